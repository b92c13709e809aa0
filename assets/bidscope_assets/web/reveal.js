// Scrolls the enclosing fold into sight, and keeps it there while its controls arrive and make it grow.

const GROWING_MS = 600

export function render({ model, view }) {
  model.on("after_render", () => {
    let fold = view
    while (fold && !fold.el.classList.contains("fold")) fold = fold.parent
    if (!fold) return
    const observer = new ResizeObserver(() => fold.el.scrollIntoView({ block: "nearest" }))
    observer.observe(fold.el)
    setTimeout(() => observer.disconnect(), GROWING_MS)
  })
}
