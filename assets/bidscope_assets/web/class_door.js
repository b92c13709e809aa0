// "Run in class". A host's key comes in the address, and is moved at once to the browser's storage: the tab's, so that
// a reload returns to the class, and the lasting one, so that the button can offer past classes.

const TAB = "bidscope-host", PAST = "bidscope-classes"

function stored(storage, name, fallback) {
  try { return JSON.parse(window[storage].getItem(name)) ?? fallback } catch { return fallback }
}

function store(storage, name, value) {
  try { window[storage].setItem(name, JSON.stringify(value)) } catch { /* The key then lasts until a reload. */ }
}

export function render({ model, el, view }) {
  el.innerHTML = `
    <div class="commands">
      <button class="action run-in-class" title="Let the class bid in this auction on their phones">Run in class</button>
      <div class="sheet past-classes" popover></div>
    </div>`
  const button = el.querySelector("button"), list = el.querySelector(".sheet")
  const past = () => stored("localStorage", PAST, [])
  const open = (key, fresh) => model.send_msg({ key, fresh, base: new URL(".", location.href.split(/[?#]/)[0].replace(/\/?$/, "/")).href })

  function choice(label, key) {
    const entry = Object.assign(document.createElement("button"), { textContent: label, className: "choice" })
    entry.addEventListener("click", () => { list.hidePopover(); open(key, Boolean(key)) })
    return entry
  }

  button.addEventListener("click", () => {
    if (!past().length) return open("", false)
    const heading = Object.assign(document.createElement("h2"), { textContent: "Or reopen one" })
    list.replaceChildren(choice("Start a new class", ""), heading, ...past().map(({ key, title, date }) => choice(`${date} · ${title}`, key)))
    list.showPopover()
  })

  model.on("held", () => {
    const { key, title } = model.held
    store("sessionStorage", TAB, key ?? null)
    if (!key || past().some((one) => one.key === key)) return
    store("localStorage", PAST, [{ key, title, date: new Date().toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) }, ...past()].slice(0, 100))
  })
  model.on("dropped", () => {
    store("sessionStorage", TAB, null)
    store("localStorage", PAST, past().filter(({ key }) => key !== model.dropped))
  })

  const given = new URLSearchParams(location.search).get("key")
  if (given) {
    store("sessionStorage", TAB, given)
    history.replaceState(history.state, "", location.pathname + location.hash)
  }
  // Until the document is idle, the server is not listening to it.
  const key = given ?? stored("sessionStorage", TAB, null), page = view.model.document
  if (key && page.is_idle) open(key, Boolean(given))
  else if (key) page.idle.connect(() => open(key, Boolean(given)))
}
