// Copies the server's flags to data attributes of <html>, where the page's style sheet can see them.

export function render({ model, view }) {
  const { dataset } = document.documentElement
  const show = () => Object.assign(dataset, model.flags)
  model.on("flags", show)
  show()
  view.model.document.on_event("connection_lost", () => { dataset.connection = "lost" })
  view.model.document.on_event("client_reconnected", () => { delete dataset.connection })
}
