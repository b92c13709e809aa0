// The masthead's buttons, and the keys that stand for them.

const KEYS = { b: "pin", p: "present", d: "dark", "[": "previous", "]": "next" }
// A presenter's clicker sends the page keys.
const LESSON_KEYS = { ArrowRight: "forward", PageDown: "forward", ArrowLeft: "back", PageUp: "back" }

function find(selector, root = document) {
  const found = root.querySelector(selector)
  if (found) return found
  for (const { shadowRoot } of root.querySelectorAll("*")) {
    const within = shadowRoot && find(selector, shadowRoot)
    if (within) return within
  }
  return null
}

export function render({ model, el }) {
  el.innerHTML = `
    <div class="commands">
      <button name="undo" title="Undo (Ctrl+Z)">Undo</button>
      <button name="redo" title="Redo (Ctrl+Shift+Z)">Redo</button>
      <button name="pin" title="Keep this auction in the figures and the table, to compare with (B)"></button>
      <i></i>
      <button name="present" title="Large type and thick lines, and the lesson step by step (P)">Present</button>
      <button name="dark" title="Light on dark (D)">Dark</button>
      <i></i>
      <button name="share" title="Copy a link to this scenario and tab">Copy link</button>
      <button name="new" title="Start from two alike bidders">New</button>
      <button name="open" title="Open a scenario file">Open</button>
      <input class="scenario-file" type="file" hidden>
    </div>`
  const buttons = Object.fromEntries([...el.querySelectorAll("button")].map((button) => [button.name, button]))
  const picker = el.querySelector("input")
  const send = (command, more) => model.send_msg({ command, ...more })

  async function share() {
    dispatchEvent(new Event("bidscope-share"))
    let answer = "Too large"
    if (location.hash !== "#kept") {
      try {
        await navigator.clipboard.writeText(location.href)
        answer = "Copied"
      } catch {
        // Browsers give the clipboard only to pages from this machine or over HTTPS.
        return prompt("Copy this link:", location.href)
      }
    }
    buttons.share.textContent = answer
    setTimeout(() => { buttons.share.textContent = "Copy link" }, 1500)
  }

  const local = { share, open: () => picker.click() }
  for (const [name, button] of Object.entries(buttons)) {
    button.className = "action"
    button.addEventListener("click", local[name] ?? (() => send(name)))
    // On a narrow screen the buttons stand in a menu.
    if (name !== "share") button.addEventListener("click", () => document.querySelector("#actions:popover-open")?.hidePopover())
  }

  picker.addEventListener("change", () => {
    const [file] = picker.files
    if (!file) return
    const reader = new FileReader()
    reader.onload = () => send("open", { name: file.name, base64: reader.result.split("base64,")[1] ?? "" })
    reader.onerror = () => send("open", { name: file.name })
    // One byte past the limit is enough for the server to refuse it.
    reader.readAsDataURL(file.slice(0, model.most_bytes + 1))
    picker.value = ""
  })

  addEventListener("keydown", (event) => {
    const [target] = event.composedPath()
    if (event.key === "Escape") {
      if (target.matches?.("input")) target.blur() // which enters what was typed
      return send("dismiss")
    }
    const presenting = model.state.present || document.documentElement.dataset.lesson
    const takesArrows = event.key.startsWith("Arrow") && target.matches?.("input, select, textarea")
    if (presenting && event.key in LESSON_KEYS && !takesArrows && !(event.altKey || event.ctrlKey || event.metaKey)) {
      event.preventDefault()
      if (!event.repeat) send(LESSON_KEYS[event.key], { still: matchMedia("(prefers-reduced-motion)").matches })
      return
    }
    if (target.matches?.("textarea, select, input:not([type=range], [type=checkbox], [type=radio])")) return
    const key = event.key.toLowerCase()
    if ((event.ctrlKey || event.metaKey) && !event.altKey) {
      if (key !== "z" && key !== "y") return
      send(key === "y" || event.shiftKey ? "redo" : "undo")
    } else if (event.repeat || (event.altKey && /[a-z]/.test(key))) return
    else if (key in KEYS) send(KEYS[key])
    else if (key === "?") find("#help")?.togglePopover()
    else if (key === "r") find(".reserve")?.shadowRoot.querySelector("[type=range]").focus()
    else if (key === "s") document.documentElement.toggleAttribute("data-bare")
    else return
    event.preventDefault()
  })

  function show() {
    const { undo, redo, pin, pinned, present, dark } = model.state
    buttons.undo.disabled = !undo
    buttons.redo.disabled = !redo
    buttons.pin.disabled = !pin
    buttons.pin.textContent = pinned ? "Unpin baseline" : "Pin baseline"
    buttons.present.setAttribute("aria-pressed", present)
    buttons.dark.setAttribute("aria-pressed", dark)
  }
  model.on("state", show)
  show()
}
