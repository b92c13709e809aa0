// A slider with a box for an exact number. The page's state lives on the server: this sends what the user did, and
// shows `model.value` once the server has answered all of it.

// One value is in flight at a time, so a drag goes as fast as the server answers and never queues up. A slow answer is
// waited for only this long; the next value then supersedes it.
const PATIENCE_MS = 400

export function render({ model, el }) {
  el.innerHTML = `
    <div class="number-row"><label for="box"></label><input id="box" type="text" autocomplete="off"></div>
    <input type="range">
    <p class="message" id="message" role="alert"></p>`
  const [label, box, slider, message] = el.querySelectorAll("label, input, p")
  box.setAttribute("aria-describedby", "message")

  let sent = model.answered
  let unsent = null
  let timer = null
  let dragging = false
  let typing = false

  function flush() {
    clearTimeout(timer)
    timer = null
    if (unsent === null) return
    model.send_msg({ text: unsent, serial: ++sent })
    unsent = null
    timer = setTimeout(flush, PATIENCE_MS)
  }

  function fillTrack() {
    const share = (slider.value - slider.min) / (slider.max - slider.min)
    slider.style.setProperty("--filled", `${100 * share}%`)
  }

  function show() {
    label.textContent = model.label
    label.title = model.hint
    slider.setAttribute("aria-label", model.label)
    box.placeholder = model.placeholder
    box.setAttribute("aria-invalid", model.message !== "")
    message.textContent = model.message
    if (dragging || unsent !== null || model.answered < sent) return
    Object.assign(slider, { min: model.start, max: model.end, step: model.step })
    slider.value = model.position
    slider.classList.toggle("unset", model.text === "")
    if (!typing) box.value = model.text
    fillTrack()
  }

  slider.addEventListener("input", () => {
    box.value = unsent = slider.value
    slider.classList.remove("unset")
    fillTrack()
    if (timer === null) flush()
  })
  slider.addEventListener("pointerdown", () => { dragging = true })
  for (const ending of ["pointerup", "pointercancel", "blur"]) {
    slider.addEventListener(ending, () => { dragging = false; show() })
  }
  box.addEventListener("input", () => { typing = true })
  box.addEventListener("blur", () => { typing = false })
  box.addEventListener("change", () => {
    typing = false
    unsent = box.value
    flush()
  })

  model.on("answered", () => {
    if (model.answered >= sent) flush()
    show()
  })
  model.on(["label", "hint", "placeholder", "message", "text", "position", "start", "end", "step"], show)
  show()
}
