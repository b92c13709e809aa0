// The masthead's choice between the auction and the data.

export function render({ model, el }) {
  el.innerHTML = `
    <nav class="commands" aria-label="Pages">
      <button class="action" name="auction" title="Describe an auction and see its equilibrium">Auction</button>
      <button class="action" name="data" title="From a file of bids to bidders' values">Data</button>
    </nav>`
  const buttons = el.querySelectorAll("button")
  function show() {
    document.documentElement.dataset.page = model.page
    // Panel makes its panes visible whatever holds them, so a hidden page's would still take clicks.
    for (const part of document.querySelectorAll("main, aside.settings, .data-region")) {
      part.inert = part.matches(".data-region") !== (model.page === "data")
    }
    for (const button of buttons) button.setAttribute("aria-pressed", button.name === model.page)
  }
  for (const button of buttons) button.addEventListener("click", () => model.send_msg(button.name))
  model.on("page", show)
  show()
}
