// Sends the server the link that the page was opened with, and writes the server's links to the address bar.
// One too long for an address is kept in the tab's history entry, which outlives a reload. So does the store's
// memory, in the tab's storage. Each change of view or page is an entry of its own, for Back to return to.

// Browsers refuse a page that changes its address more than a few times a second.
const PAUSE_MS = 330
// A linked scenario that takes longer than this is shown while it is being solved.
const HIDDEN_MS = 2500

const STORAGE_KEY = "bidscope-memory"

// A browser may forbid storage. The memory then lasts until a reload.
function recalled() {
  try { return JSON.parse(sessionStorage.getItem(STORAGE_KEY)) } catch { return null }
}

function remember(memory) {
  try { sessionStorage.setItem(STORAGE_KEY, JSON.stringify(memory)) } catch { /* As above. */ }
}

export function render({ model, view }) {
  const { dataset } = document.documentElement
  let pause = null
  let written = null
  // Entries made since one link was opened share a visit. Among them, Back changes only the view.
  let visit = null
  let turning = false

  function open() {
    const text = location.hash.slice(1)
    written = model.fragment
    turning = true
    visit = history.state?.visit ?? Math.random()
    history.replaceState({ ...history.state, visit }, "")
    setTimeout(() => delete dataset.restoring, HIDDEN_MS)
    const link = (text === "kept" && history.state?.fragment) || text
    model.send_msg({ open: link.slice(0, model.longest + 1), memory: recalled() })
  }

  function write(replace = false) {
    const { fragment, place } = model
    // An entry of another visit is a link that has just been pasted, and is about to be opened.
    if (turning || history.state?.visit !== visit || fragment === "" || fragment === written) return
    written = fragment
    const fits = fragment.length <= model.longest_in_address
    const moved = !replace && history.state.place !== place
    const entry = [{ visit, place, fragment: fits ? null : fragment }, "", `#${fits ? fragment : "kept"}`]
    if (moved) history.pushState(...entry)
    else history.replaceState(...entry)
    clearTimeout(pause)
    pause = setTimeout(() => { pause = null; write() }, PAUSE_MS)
  }

  model.on(["fragment", "place"], () => {
    // Both may change in one message.
    queueMicrotask(() => (pause === null || history.state?.place !== model.place) && write())
  })
  model.on("memory", () => remember(model.memory))
  model.on("opened", () => {
    written = null
    turning = false
    write(true)
    delete dataset.restoring
  })
  addEventListener("popstate", ({ state }) => {
    if (state?.visit !== visit) return
    turning = true
    model.send_msg({ turn: state.place })
  })
  addEventListener("hashchange", () => history.state?.visit === visit || open())
  for (const moment of ["beforeunload", "blur", "bidscope-share"]) addEventListener(moment, () => write())

  // Until the document is idle, the server is not listening to it.
  const page = view.model.document
  if (page.is_idle) open()
  else page.idle.connect(open)
}
