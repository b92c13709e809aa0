// The gallery: every example's card, under its topic, in a dialog that is built when first opened.

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties))
}

export function render({ model, el }) {
  const opener = add(el, "button", { className: "browse", textContent: "Gallery" })
  opener.setAttribute("aria-haspopup", "dialog")
  const dialog = add(el, "dialog", { ariaLabel: "Gallery of examples" })

  function build() {
    const body = add(dialog, "div")
    const head = add(body, "header")
    add(head, "h1", { textContent: "Pick a question" })
    add(head, "button", { className: "plain", textContent: "Close", onclick: () => dialog.close() })
    const topics = new Map()
    for (const { name, title, topic, question } of model.cards) {
      if (!topics.has(topic)) {
        add(body, "h2", { textContent: topic })
        topics.set(topic, add(body, "div", { className: "cards" }))
      }
      const card = add(topics.get(topic), "button", { className: "example-card", value: name })
      add(card, "b", { textContent: title })
      add(card, "span", { textContent: question })
      card.onclick = () => { dialog.close(); model.send_msg(name) }
    }
  }

  opener.onclick = () => {
    if (!dialog.firstChild) build()
    dialog.showModal()
    for (const card of dialog.querySelectorAll(".example-card")) {
      card.setAttribute("aria-current", card.value === model.current)
      if (card.value === model.current) card.focus()
    }
  }
  dialog.onclick = (event) => { if (event.target === dialog) dialog.close() }
  // The page's shortcuts must not act behind the dialog.
  dialog.onkeydown = (event) => event.stopPropagation()
}
