// Saves the files that the server has made.

export function render({ model }) {
  model.on("msg:custom", ({ filename, base64 }) => {
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]))
    link.download = filename
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
  })
}
