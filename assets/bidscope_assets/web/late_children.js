// Mends a race in Bokeh 3.9 that leaves a tab without its figure.
//
// A row or column listens for new children only once it has been built, and building waits for scripts. A figure that
// is replaced in that time, as when a tab is opened on a busy machine, is never drawn. So each looks again when shown.

{
  const box = Bokeh.require("models/layouts/flex_box").FlexBoxView.prototype
  const { build_child_views, after_render } = box
  const builtFor = new WeakMap()

  box.build_child_views = function () {
    builtFor.set(this, [...this.child_models])
    return build_child_views.call(this)
  }

  box.after_render = function () {
    after_render.call(this)
    const wanted = this.child_models
    const built = builtFor.get(this) ?? wanted
    if (built.length !== wanted.length || built.some((child, place) => child !== wanted[place])) this.update_children()
  }
}
