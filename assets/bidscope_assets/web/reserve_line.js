// Lets the reserve be dragged in any plot of a region, the window or an explorer, whose tags say where it lies. The
// region's slider does the rest, so such a drag is paced, rounded and undone like any other.

function letReserveBeDragged(region) {
  // How near the pointer must be, in pixels. The ends of a level line have its label beside them.
  const NEAR = 9, NEAR_LABEL = 24, NEAR_FINGER = 22, LABEL_WIDTH = 170
  const views = new WeakMap()

  // The line under a pointer, if any.
  function lineAt(event, { clientX, clientY }, touch) {
    const element = event.composedPath().find((node) => node.classList?.contains("bk-Figure"))
    if (!element) return null
    if (!views.has(element)) views.set(element, [...Bokeh.index.all_views()].find((view) => view.el === element))
    const view = views.get(element)
    const [tag, axis, reserve] = view?.model.tags ?? []
    if (tag !== "reserve") return null
    const corner = element.getBoundingClientRect(), frame = view.frame.bbox
    const x = clientX - corner.left - frame.left, y = frame.bottom - (clientY - corner.top)
    const level = axis === "y"
    const [along, across, length, width] = level ? [y, x, frame.height, frame.width] : [x, y, frame.width, frame.height]
    const { start, end } = level ? view.model.y_range : view.model.x_range
    const perPixel = (end - start) / length
    const byLabel = level && Math.min(across, width - across) < LABEL_WIDTH
    const reach = byLabel ? NEAR_LABEL : touch ? NEAR_FINGER : NEAR
    const near = across >= 0 && across <= width && Math.abs(along - (reserve - start) / perPixel) <= reach
    return near ? { level, reserve, perPixel, start, end } : null
  }

  const tell = (phase, value) => region.dispatchEvent(new CustomEvent("bidscope-reserve", { detail: { phase, value } }))

  region.addEventListener("pointermove", (event) => {
    const line = !event.buttons && lineAt(event, event, false)
    // Bokeh has just set its own cursor, and will again at the next move.
    if (line) event.composedPath()[0].style.cursor = line.level ? "ns-resize" : "ew-resize"
  })
  // Or the finger would scroll the page.
  region.addEventListener("touchstart", (event) => lineAt(event, event.touches[0], true) && event.preventDefault(), { passive: false })

  region.addEventListener("pointerdown", (down) => {
    const line = down.button === 0 && lineAt(down, down, down.pointerType === "touch")
    if (!line) return
    down.stopPropagation()
    down.preventDefault()
    const drag = new AbortController(), options = { signal: drag.signal }
    let moved = false
    addEventListener("pointermove", (event) => {
      const pixels = line.level ? down.clientY - event.clientY : event.clientX - down.clientX
      if (!moved && Math.abs(pixels) < 3) return
      if (!moved) tell("start")
      moved = true
      tell("move", Math.min(line.end, Math.max(line.start, line.reserve + pixels * line.perPixel)))
    }, options)
    for (const ending of ["pointerup", "pointercancel"]) {
      addEventListener(ending, () => { drag.abort(); if (moved) tell("end") }, options)
    }
  }, true)
}
