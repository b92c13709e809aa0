// A button that asks the server for a file, and saves it when it comes.

export function render({ model, el }) {
  const button = document.createElement("button")
  button.className = "download"
  button.textContent = model.label
  button.title = model.hint
  const message = document.createElement("p")
  message.className = "message floating"
  message.setAttribute("role", "alert")
  el.append(button, message)

  button.addEventListener("click", () => {
    message.textContent = ""
    button.setAttribute("aria-busy", true)
    model.send_msg({})
  })
  button.addEventListener("blur", () => { message.textContent = "" })

  model.on("msg:custom", ({ filename, base64, error }) => {
    button.removeAttribute("aria-busy")
    if (error) {
      message.textContent = error
      return
    }
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]))
    link.download = filename
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
  })
}
