// A box for pasted numbers, and a button that reads them from a file. Text that the server refuses stays in the box.

export function render({ model, el }) {
  el.innerHTML = `
    <label for="box"></label>
    <textarea id="box" rows="6" wrap="off" spellcheck="false" aria-describedby="message"></textarea>
    <div class="entry-row">
      <button class="plain">Apply</button><button class="plain">Upload a file</button><span class="note"></span>
    </div>
    <input type="file" accept=".csv,.tsv,.txt,.dat,text/*" hidden>
    <p class="message" id="message" role="alert"></p>`
  const [label, box, apply, upload, note, picker, message] = el.querySelectorAll("label, textarea, button, span, input, p")
  let sent = null

  function complain(text) {
    message.textContent = text
    box.setAttribute("aria-invalid", text !== "")
  }

  function show() {
    label.textContent = model.label
    box.placeholder = model.placeholder
    note.textContent = model.note
    complain(model.message)
  }

  function fill() {
    box.value = sent = model.text
    show()
  }

  function send(content) {
    if (content.size > model.most_bytes) return complain(model.too_large)
    const reader = new FileReader()
    reader.onload = () => {
      show()
      model.send_msg({ base64: reader.result.split("base64,")[1] ?? "" })
    }
    reader.onerror = () => complain("The file cannot be read. Close any program that has it open.")
    reader.readAsDataURL(content)
  }

  function sendText() {
    if (box.value === sent && !message.textContent) return
    sent = box.value
    send(new Blob([box.value]))
  }

  box.addEventListener("change", sendText)
  apply.addEventListener("click", sendText)
  upload.addEventListener("click", () => picker.click())
  picker.addEventListener("change", () => {
    if (picker.files.length) send(picker.files[0])
    picker.value = ""
  })
  model.on("text", fill)
  model.on("msg:custom", fill)
  model.on(["label", "placeholder", "note", "message"], show)
  fill()
}
