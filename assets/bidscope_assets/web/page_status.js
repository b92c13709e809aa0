// Copies the server's flags to data attributes of <html>, where the page's style sheet can see them. Passes the
// server's alerts to the banner, and the browser's failures to the server's log.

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
  function show() {
    Object.assign(dataset, model.flags)
    // Panel makes its panes visible whatever holds them, so a hidden page's would still take clicks.
    const pages = { main: ["auction"], "aside.settings": ["auction", "class"], ".data-region": ["data"], ".class-region": ["class"] }
    for (const [part, shownOn] of Object.entries(pages)) document.querySelector(part).inert = !shownOn.includes(model.flags.page)
  }
  const alert = () => dispatchEvent(new CustomEvent("bidscope-alert", { detail: model.alerts[1] }))
  model.on("flags", show)
  model.on("alerts", alert)
  show()
  alert()
  addEventListener("bidscope-failure", (event) => model.send_msg(event.detail))

  // As in the style sheets. Until the document is idle, the server is not listening to it.
  const phone = matchMedia("(max-width: 700px)"), page = view.model.document
  const tellWidth = () => model.send_msg({ narrow: phone.matches })
  phone.addEventListener("change", tellWidth)
  if (phone.matches && page.is_idle) tellWidth()
  else if (phone.matches) page.idle.connect(tellWidth)
  view.model.document.on_event("connection_lost", () => {
    dataset.connection = "lost"
    reloadOnceBack()
  })
}
