// A button that asks the server for a file, and is busy until it comes.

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

  model.on("msg:custom", ({ error }) => {
    button.removeAttribute("aria-busy")
    message.textContent = error
  })
}
