// Sends the server the link that the page was opened with, and writes the server's links to the address bar.
// One too long for an address is kept in the tab's history entry, which outlives a reload. So do the options
// for exported figures, in the tab's storage.

// Browsers refuse a page that changes its address more than a few times a second.
const PAUSE_MS = 330
// A linked scenario that takes longer than this is shown while it is being solved.
const HIDDEN_MS = 2500

const STORAGE_KEY = "bidscope-export-options"

// A browser may forbid storage. The options then last until a reload.
function recalled() {
  try { return JSON.parse(sessionStorage.getItem(STORAGE_KEY)) } catch { return null }
}

function remember(options) {
  try { sessionStorage.setItem(STORAGE_KEY, JSON.stringify(options)) } catch { /* As above. */ }
}

export function render({ model, view }) {
  const { dataset } = document.documentElement
  let pause = null
  let written = null

  function open() {
    const text = location.hash.slice(1)
    written = model.fragment
    setTimeout(() => delete dataset.restoring, HIDDEN_MS)
    const link = (text === "kept" && history.state?.fragment) || text
    model.send_msg({ open: link.slice(0, model.longest + 1), export_options: recalled() })
  }

  function write() {
    const { fragment } = model
    if (fragment === "" || fragment === written) return
    written = fragment
    const fits = fragment.length <= model.longest_in_address
    history.replaceState(fits ? null : { fragment }, "", `#${fits ? fragment : "kept"}`)
    clearTimeout(pause)
    pause = setTimeout(() => { pause = null; write() }, PAUSE_MS)
  }

  model.on("fragment", () => pause === null && write())
  model.on("export_options", () => remember(model.export_options))
  model.on("opened", () => {
    written = null
    write()
    delete dataset.restoring
  })
  addEventListener("hashchange", open)
  for (const moment of ["beforeunload", "blur", "bidscope-share"]) addEventListener(moment, write)

  // Until the document is idle, the server is not listening to it.
  const page = view.model.document
  if (page.is_idle) open()
  else page.idle.connect(open)
}
