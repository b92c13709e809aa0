// The explorer's frame. It follows reserve_line.js in one module, and touches nothing outside its own element.

// Has every component within `root` adopt the sheet, now and as more are added. Each has a shadow root of its own.
function styleWithin(root, sheet) {
  const seen = new WeakSet()
  const observer = new MutationObserver((changes) => new Set(changes.map(({ target }) => target)).forEach(search))
  function search(parent) {
    for (const { shadowRoot: inner } of parent.querySelectorAll("*")) {
      // As on the page, a plot and its tools keep Bokeh's styles.
      if (!inner || inner.host.matches(".bk-Figure")) continue
      if (!inner.adoptedStyleSheets.includes(sheet)) inner.adoptedStyleSheets = [sheet, ...inner.adoptedStyleSheets]
      if (!seen.has(inner)) observer.observe(inner, { childList: true, subtree: true })
      seen.add(inner)
      search(inner)
    }
  }
  observer.observe(root, { childList: true, subtree: true })
  search(root)
  return observer
}

export function render({ model, el, view }) {
  el.innerHTML = `
    <div class="explorer">
      <section class="headline-region" aria-live="polite"></section>
      <section class="card settings" aria-label="Settings"></section>
      <section class="card stage-region"></section>
      <section class="card outcomes-region" aria-label="Outcomes" tabindex="0"></section>
      <div class="unseen"></div>
      <div class="alert" role="alert" hidden><span></span><button>Dismiss</button></div>
    </div>`
  const frame = el.firstElementChild, banner = frame.lastElementChild
  for (const [place, name] of ["headline", "settings", "stage", "outcomes", "unseen"].entries()) {
    frame.children[place].append(model.get_child(name))
  }
  const sheet = new CSSStyleSheet()
  sheet.replaceSync(model.component_css)
  const observer = styleWithin(frame, sheet)
  model.on("remove", () => observer.disconnect())

  function show() {
    Object.assign(view.el.dataset, model.flags)
  }
  function alert() {
    banner.firstElementChild.textContent = model.alerts[1]
    banner.hidden = !model.alerts[1]
  }
  model.on("flags", show)
  model.on("alerts", alert)
  show()
  alert()
  banner.lastElementChild.addEventListener("click", () => { banner.hidden = true })
  frame.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return model.send_msg("dismiss")
    // JupyterLab cannot see a control through its shadow root, and would take Enter and the arrows for its own commands.
    const command = event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && event.key === "Enter")
    if (!command && event.composedPath()[0].matches("input, textarea, select, button")) event.stopPropagation()
  })
  letReserveBeDragged(view.el)

  // A notebook drops changes until it has indexed the output's view. So the frame then says what it was built from.
  const { revision } = model.flags
  const waiting = setInterval(() => {
    if (!(view.root.model.id in Bokeh.index)) return
    clearInterval(waiting)
    model.send_msg(revision)
  }, 50)
  model.on("remove", () => clearInterval(waiting))
}
