// Copies the server's flags to data attributes of <html>, where the page's style sheet can see them.

// The address bar holds the scenario, so a reload recovers from a dropped connection and from a restarted server alike.
async function reloadOnceBack() {
  const logo = document.querySelector("link[rel=icon]").href
  for (;;) {
    // At uneven times, so that a class does not come back all at once.
    await new Promise((resolve) => setTimeout(resolve, 500 + 1500 * Math.random()))
    const reply = await fetch(logo, { cache: "no-store", signal: AbortSignal.timeout(5000) }).catch(() => null)
    if (reply?.ok) return location.reload()
  }
}

export function render({ model, view }) {
  const { dataset } = document.documentElement
  const show = () => Object.assign(dataset, model.flags)
  model.on("flags", show)
  show()
  view.model.document.on_event("connection_lost", () => {
    dataset.connection = "lost"
    reloadOnceBack()
  })
}
