// Download buttons for a figure or a table. A figure's options are on a sheet that is built when opened.

// One look serves every figure of the page, and each figure has its own words.
const settings = globalThis.bidscopeExport ??= recalled() ?? {
  look: { format: "pdf", width: "page", ink: "colour", face: "sans", dpi: "300" },
  words: {},
}

// The tab keeps them through a reload, unless the browser forbids storage.
function recalled() {
  try { return JSON.parse(sessionStorage.getItem("bidscope-export")) } catch { return null }
}

function remember() {
  try { sessionStorage.setItem("bidscope-export", JSON.stringify(settings)) } catch { /* They last until a reload. */ }
}

const MENUS = {
  format: ["Format", { pdf: "PDF", svg: "SVG", png: "PNG", html: "HTML, with tooltips" }],
  dpi: ["Resolution", { 100: "100 dpi", 150: "150 dpi", 300: "300 dpi", 600: "600 dpi", 1200: "1200 dpi" }],
  width: ["Width", { page: "Page, 6.5 in", column: "Column, 3.3 in" }],
  ink: ["Ink", { colour: "Colour", grey: "Greyscale" }],
  face: ["Type", { sans: "Sans serif", serif: "Serif" }],
}

const STYLE = `
.export-row { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 8px; }
.export-sheet { width: min(31em, 100vw - 32px); padding: 14px 18px 16px; }
.export-sheet h2:not(:first-child) { margin-top: 14px; padding-top: 12px; border-top: 1px solid var(--line); }
.export-sheet .note { margin: 2px 0 8px; }
.export-fields { display: grid; grid-template-columns: 1fr 1fr; gap: 6px 12px; margin: 8px 0 12px; }
.export-fields div { min-width: 0; }
.export-fields .wide { grid-column: 1 / -1; }
.export-fields :is(input, select) {
  box-sizing: border-box;
  display: block;
  width: 100%;
  height: 2.3em;
  margin-top: 2px;
  padding: 0 8px;
  border: 1px solid var(--edge);
  border-radius: 6px;
  background: var(--paper);
  color: var(--text);
  font: inherit;
}
.export-fields div:has(:disabled) { opacity: 0.5; }
button.export-more { padding: 5px 10px; }`

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children)
  return element
}

export function render({ model, el }) {
  const waiting = new Map() // By a file's ending: the button that asked for it, and where its message goes.

  function download(label, title, ending, message) {
    const button = make("button", { className: "download", title }, label)
    button.addEventListener("click", () => {
      const wanted = ending ?? settings.look.format
      waiting.get(wanted)?.button.removeAttribute("aria-busy")
      waiting.set(wanted, { button, message })
      message.textContent = ""
      button.setAttribute("aria-busy", true)
      model.send_msg({ ending: wanted, settings })
    })
    button.addEventListener("blur", () => { message.textContent = "" })
    return button
  }

  function field(label, control, className = "") {
    control.id = `export-${label.replace(/\W+/g, "-")}`
    return make("div", { className }, make("label", { htmlFor: control.id }, label), control)
  }

  function box(label, holder, key, placeholder, className) {
    const input = make("input", { type: "text", value: holder[key] ??= "", placeholder, maxLength: 200 })
    input.addEventListener("input", () => { holder[key] = input.value; remember() })
    return field(label, input, className)
  }

  function fill(sheet) {
    const menus = {}
    const follow = () => { menus.dpi.disabled = settings.look.format !== "png" }
    const fields = Object.entries(MENUS).map(([key, [label, choices]]) => {
      const menu = menus[key] = make("select", {}, ...Object.entries(choices).map(([value, text]) => new Option(text, value)))
      menu.value = settings.look[key]
      menu.addEventListener("change", () => { settings.look[key] = menu.value; remember(); follow() })
      return field(label, menu)
    })
    follow()
    const words = settings.words[model.figure] ??= { title: "", x: [], y: [] }
    fields.push(box("Title", words, "title", "None", "wide"))
    model.axes.forEach(([x, y], place) => {
      const which = model.axes.length > 1 ? `, plot ${place + 1}` : ""
      fields.push(box(`Horizontal axis${which}`, words.x, place, x), box(`Vertical axis${which}`, words.y, place, y))
    })
    const message = make("p", { className: "message", role: "alert" })
    sheet.replaceChildren(
      make("h2", {}, "This figure"),
      make("div", { className: "export-fields" }, ...fields),
      make("div", { className: "export-row" },
        download("Figure", "Download this figure, as set above", null, message),
        download("Numbers as LaTeX", "Download this figure's numbers as a booktabs table", "tex", message)),
      message,
    )
    if (model.bundle) {
      message.before(
        make("h2", {}, "Everything for a paper"),
        make("p", { className: "note" }, "The scenario, its figures in this look, its tables, and a script that remakes them."),
        download("Bundle", "Download one ZIP file", "zip", message),
      )
    }
  }

  const message = make("p", { className: "message floating", role: "alert" })
  const row = make("div", { className: "export-row" })
  el.append(make("style", {}, STYLE), row, message)
  if (model.figure) {
    const sheet = make("div", { className: "sheet export-sheet", popover: "auto" })
    sheet.addEventListener("beforetoggle", (event) => event.newState === "open" && fill(sheet))
    row.append(
      download("PDF", "Download this figure", "pdf", message),
      download("CSV", "Download this figure's numbers", "csv", message),
      make("button", { className: "plain export-more", title: "Other formats, options for print, and the bundle", popoverTargetElement: sheet }, "Export…"),
    )
    el.append(sheet)
  } else {
    row.append(
      download("Table as CSV", "Download this table, with every digit", "csv", message),
      download("LaTeX", "Download this table for booktabs", "tex", message),
    )
  }

  model.on("msg:custom", ({ ending, error }) => {
    const asked = waiting.get(ending)
    asked?.button.removeAttribute("aria-busy")
    if (error) {
      // The sheet may have been closed in the meantime.
      const place = asked?.button.offsetParent ? asked.message : message
      place.textContent = error
    }
  })
}
