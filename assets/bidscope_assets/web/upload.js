// A button and drop zone that sends a file in pieces, each once the server has taken the one before.

const PIECE = 1 << 20 // A message of many megabytes would close the connection.
// The file and serial number of each upload under way. They outlast the button, which a change of tool replaces.
const underWay = globalThis.bidscopeUploads ??= new Map()

function encode(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "")
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

export function render({ model, el }) {
  el.innerHTML = `
    <div class="drop-zone">
      <button class="plain"></button><span class="note"></span>
      <progress hidden aria-label="Upload"></progress><button class="plain" hidden>Cancel</button>
    </div>
    <input type="file" hidden>
    <p class="message" role="alert"></p>`
  const [zone, choose, note, progress, cancel, picker, message] = el.querySelectorAll("div, button, span, progress, input, p")
  choose.textContent = model.label
  note.textContent = model.hint
  let file = null
  let serial = null

  function settle(complaint = "") {
    file = serial = null
    underWay.delete(model.key)
    progress.hidden = cancel.hidden = true
    note.hidden = false
    message.textContent = complaint
  }

  function follow(upload) {
    ({ file, serial } = upload)
    underWay.set(model.key, upload)
    Object.assign(progress, { max: file.size || 1, value: 0, hidden: false })
    cancel.hidden = false
    note.hidden = true
    message.textContent = ""
  }

  function start(chosen) {
    if (!chosen) return
    follow({ file: chosen, serial: Math.random() })
    model.send_msg({ serial, name: file.name, size: file.size })
  }

  model.on("msg:custom", async (reply) => {
    if (reply.serial !== serial) return
    if (reply.from === undefined) return settle(reply.error)
    progress.value = reply.from
    try {
      model.send_msg({ ...reply, base64: await encode(file.slice(reply.from, reply.from + PIECE)) })
    } catch {
      model.send_msg({ serial: reply.serial })
      settle("The file cannot be read. Close any program that has it open.")
    }
  })
  model.on("cleared", () => { message.textContent = "" })
  choose.addEventListener("click", () => picker.click())
  cancel.addEventListener("click", () => {
    model.send_msg({ serial })
    settle()
  })
  picker.addEventListener("change", () => {
    start(picker.files[0])
    picker.value = ""
  })
  zone.addEventListener("dragover", (event) => event.preventDefault())
  zone.addEventListener("drop", (event) => {
    event.preventDefault()
    start(event.dataTransfer.files[0])
  })
  if (underWay.has(model.key)) {
    follow(underWay.get(model.key))
    model.send_msg({ serial, resume: true })
  }
}
