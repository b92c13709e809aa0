// The main tabs, the one on show, and a menu of the rest.

export function render({ model, el }) {
  el.innerHTML = `
    <div class="tab-strip"><span></span><button class="tab more" popovertarget="more">More</button></div>
    <div id="more" class="menu" popover></div>`
  const [strip, more, menu] = el.querySelectorAll("span, button, .menu")

  function entry({ key, label, unfit }, inMenu) {
    const button = document.createElement("button")
    button.textContent = label
    button.className = inMenu ? "menu-item" : "tab"
    button.classList.toggle("bk-active", key === model.value)
    button.classList.toggle("unfit", unfit !== "")
    button.setAttribute("aria-current", key === model.value)
    button.dataset.key = key
    button.title = unfit
    button.addEventListener("click", () => {
      menu.hidePopover()
      // Were it set here, a turn that the server made at the same moment would leave the wrong tab marked.
      model.send_msg(key)
    })
    return button
  }

  function show() {
    const focused = strip.getRootNode().activeElement?.dataset.key
    const inSight = (tab) => tab.main || tab.key === model.value
    const ordered = model.tabs.toSorted((one, other) => other.main - one.main)
    strip.replaceChildren(...ordered.filter(inSight).map((tab) => entry(tab, false)))
    menu.replaceChildren(...ordered.filter((tab) => !inSight(tab)).map((tab) => entry(tab, true)))
    more.hidden = !menu.children.length
    if (focused) strip.querySelector(".bk-active")?.focus()
  }

  menu.addEventListener("beforetoggle", () => {
    const { left, bottom } = more.getBoundingClientRect()
    menu.style.inset = `${bottom}px auto auto min(${left}px, 100vw - 15em)`
    menu.style.maxHeight = `calc(100dvh - ${bottom + 20}px)`
  })
  model.on(["tabs", "value"], show)
  show()
}
