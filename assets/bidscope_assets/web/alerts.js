// The banner that tells the visitor of a failure. It needs neither Bokeh nor the server, since either may be what failed.

// On a class's shared network a page can be slow to come, so its absence is taken for a failure only after this long.
const LOADING_MS = 20_000

function showAlert(text) {
  const banner = document.querySelector(".alert")
  banner.querySelector("span").textContent = text
  banner.hidden = text === ""
  if (text) delete document.documentElement.dataset.restoring
}

function connected() {
  return "result" in document.documentElement.dataset
}

function notLoaded() {
  showAlert(
    "This page has not connected to Bidscope. Reload it. If it is behind a proxy, the proxy must pass websockets on, " +
    `and the server must be started with --allow-websocket-origin ${location.host}`,
  )
}

function failed(cause) {
  if (document.documentElement.dataset.connection === "lost") return
  if (!connected()) return notLoaded()
  showAlert("Part of this page failed in the browser, so it may be out of date. Reload it: the address keeps your scenario.")
  dispatchEvent(new CustomEvent("bidscope-failure", { detail: String(cause?.stack ?? cause) }))
}

addEventListener("bidscope-alert", (event) => showAlert(event.detail))
// A notice with no error, such as that of a ResizeObserver, is no failure.
addEventListener("error", (event) => event.error && failed(event.error))
addEventListener("unhandledrejection", (event) => failed(event.reason))
addEventListener("keydown", (event) => event.key === "Escape" && showAlert(""))
addEventListener("DOMContentLoaded", () => {
  document.querySelector(".alert button").addEventListener("click", () => showAlert(""))
  setTimeout(() => connected() || notLoaded(), LOADING_MS)
})
