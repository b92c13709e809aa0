// The player's move. Enter bids, and Enter again deals the next auction, so the keyboard alone can play.

export function render({ model, el, view }) {
  if (model.blank) return
  el.innerHTML = `
    <form>
      <p class="own"><span></span> <b></b></p>
      <label>Your bid <input class="bk-input" type="text" inputmode="decimal" autocomplete="off" maxlength="40"></label>
      <button type="submit" class="plain primary"></button>
      <button type="button" class="plain">Stay out</button>
    </form>
    <p class="message" role="alert"></p>`
  const [form, prompt, amount, box, go, out, message] = el.querySelectorAll("form, span, b, input, button, .message")
  const send = (move) => model.send_msg({ move, text: box.value, dealt: model.dealt, settled: model.settled })
  let dealt = model.dealt

  function show() {
    prompt.textContent = model.prompt
    amount.textContent = model.amount
    message.textContent = model.message
    box.setAttribute("aria-invalid", model.message !== "")
    box.readOnly = model.settled
    go.textContent = model.settled ? "Next auction" : "Place bid"
    const playing = form.matches(":focus-within")
    if (model.settled && out.matches(":focus")) go.focus()
    out.disabled = model.settled
    if (dealt === model.dealt) return
    dealt = model.dealt
    box.value = ""
    if (playing) box.focus()
  }

  form.addEventListener("submit", (event) => { event.preventDefault(); send("bid") })
  // The second half of a double click would sweep the result away.
  go.addEventListener("click", (event) => { if (event.detail > 1) event.preventDefault() })
  out.addEventListener("click", () => { box.value = ""; send("out") })
  model.on(["prompt", "amount", "message", "settled", "dealt"], show)
  // The form may arrive after the plot beneath it was laid out, and Bokeh would not notice the room that it takes.
  model.on("after_render", () => requestAnimationFrame(() => el.isConnected && view.root.compute_layout()))
  show()
}
