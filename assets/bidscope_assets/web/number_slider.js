// A slider with a box for an exact number. The page's state lives on the server: this sends what the user did, and
// shows `model.value` once the server has answered all of it.

// One value is in flight at a time, so a drag goes as fast as the server answers and never queues up. A slow answer is
// waited for only this long; the next value then supersedes it.
const PATIENCE_MS = 400
// Playing takes about this many frames from end to end. Each waits for the result of the last, however long it takes.
const FRAMES = 50
const FRAME_MS = 120
const SLOWEST_FRAME_MS = 900

export function render({ model, el, view }) {
  el.innerHTML = `
    <div class="number-row"><label for="box"></label><button class="animate"></button><input id="box" type="text" autocomplete="off"></div>
    <input type="range">
    <p class="message" id="message" role="alert"></p>`
  const [label, play, box, slider, message] = el.querySelectorAll("label, button, input, p")
  box.setAttribute("aria-describedby", "message")

  let sent = model.answered
  let unsent = null
  let timer = null
  let dragging = false
  let typing = false
  // Entries with the same number are undone together.
  let gesture = 0
  let player = null
  // Whether the server was last told of a drag or an animation, during which it holds the axes still.
  let moving = false

  function flush() {
    clearTimeout(timer)
    timer = null
    if (unsent === null) return
    moving = dragging || player !== null
    model.send_msg({ text: unsent, serial: ++sent, gesture, moving, toward: player === null ? null : textAt(slider.max) })
    unsent = null
    timer = setTimeout(flush, PATIENCE_MS)
  }

  function comeToRest() {
    if (unsent !== null) flush()
    else if (moving) model.send_msg({ moving: moving = false })
  }

  function textAt(position) {
    return model.logarithmic ? String(Number((10 ** position).toPrecision(2))) : position
  }

  function fillTrack() {
    const share = (slider.value - slider.min) / (slider.max - slider.min)
    slider.style.setProperty("--filled", `${100 * share}%`)
  }

  function slide() {
    box.value = unsent = textAt(slider.value)
    slider.classList.remove("unset")
    fillTrack()
    if (timer === null) flush()
  }

  function grab() {
    dragging = true
    gesture++
  }

  function release() {
    if (!dragging) return
    dragging = false
    comeToRest()
    show()
  }

  function setPlayer(interval) {
    const stops = player !== null && interval === null
    clearInterval(player)
    player = interval
    if (stops) comeToRest()
    play.setAttribute("aria-pressed", player !== null)
    play.title = player === null ? "Animate this slider (Space)" : "Pause (Space)"
    play.setAttribute("aria-label", player === null ? "Animate" : "Pause")
  }

  function togglePlay() {
    if (player !== null) return setPlayer(null)
    dispatchEvent(new Event("bidscope-animate"))
    gesture++
    const [start, end, step] = [slider.min, slider.max, slider.step].map(Number)
    const stride = step * Math.max(1, Math.round((end - start) / step / FRAMES))
    const pace = Math.min(SLOWEST_FRAME_MS, FRAME_MS * Math.max(1, FRAMES * stride / (end - start)))
    let position = Number(slider.value) > end - step / 2 ? start - stride : Number(slider.value)
    function frame() {
      if (!el.isConnected || document.hidden) return setPlayer(null)
      if (model.answered < sent) return
      if (model.message !== "" || position > end - step / 2) return setPlayer(null)
      slider.value = position = Math.min(end, position + stride)
      slide()
    }
    setPlayer(setInterval(frame, pace))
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

  setPlayer(null)
  play.addEventListener("click", togglePlay)
  // Anything else that the user does takes over from the animation.
  const pause = (event) => event.composedPath().includes(play) || event.key === " " || setPlayer(null)
  const interruptions = ["bidscope-animate", "pointerdown", "keydown"]
  for (const name of interruptions) addEventListener(name, pause, true)
  model.on("remove", () => {
    setPlayer(null)
    for (const name of interruptions) removeEventListener(name, pause, true)
  })

  slider.addEventListener("input", slide)
  slider.addEventListener("pointerdown", grab)
  slider.addEventListener("keydown", (event) => {
    if (event.key === " ") event.preventDefault()
    if (event.repeat) return
    if (event.key === " ") togglePlay()
    else gesture++
  })
  for (const ending of ["pointerup", "pointercancel", "blur"]) {
    slider.addEventListener(ending, release)
  }
  if (model.follows_line) {
    // A page may hold several explorers, each with a line of its own.
    let owner = view
    while (owner && !owner.model.css_classes?.includes("bidscope-explorer")) owner = owner.parent
    const region = owner?.el ?? window
    region.addEventListener("bidscope-reserve", ({ detail: { phase, value } }) => {
      if (phase === "start") return grab()
      if (phase === "end") return release()
      slider.value = value
      slide()
    })
  }
  box.addEventListener("input", () => { typing = true })
  box.addEventListener("blur", () => { typing = false })
  box.addEventListener("change", () => {
    typing = false
    gesture++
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
