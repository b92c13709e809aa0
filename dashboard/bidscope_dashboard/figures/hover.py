"""Tooltips. Bokeh escapes whatever a column or a formatter gives, so names stay text."""

# Bokeh's type stubs leave out several models and most of their properties.
# mypy: disable-error-code="abstract, arg-type, attr-defined, call-arg"

from __future__ import annotations

from typing import Any

from bokeh.models import CustomJS, CustomJSHover, HoverTool, Quad

from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.figures.style import Theme

# Curve `row` at x, by bisection and interpolation; NaN where it has no name or no point.
_READ = """
const read = (row, x) => {
  const xs = source.data.xs[row], ys = source.data.ys[row]
  let low = 0, high = xs.length - 1
  if (!source.data.name[row] || !(x >= xs[low] && x <= xs[high])) return NaN
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (xs[middle] <= x) low = middle; else high = middle
  }
  return ys[low] + (ys[high] - ys[low]) * (x - xs[low]) / (xs[high] - xs[low] || 1)
}
"""
_HAS_POINT = "return isFinite(read(cb_data.vars.index, cb_data.vars.x))"
_FORMAT = """
const [x_name, x_decimals, y_name, y_decimals] = source.tags
const {index, x} = special_vars
const show = (number, decimals) => {
  if (decimals > 10) return number.toExponential(3)
  const places = Math.max(decimals, 0), unit = 10 ** (places - decimals)
  const style = {minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "negative"}
  return (unit > 1 ? Math.round(number / unit) * unit : number).toLocaleString("en-US", style).replace("-", "−")
}
if (format == "number") return show(read(index, x), y_decimals)
for (let row = 0; row < index; row++) if (isFinite(read(row, x))) return ""
return `${x_name}: ${show(x, x_decimals)}\\n${y_name}`
"""


def tooltip(kind: str, theme: Theme) -> str:
    """The tooltip of the element that answers to the pointer: a swatch, a name and a number."""
    heading = '<div style="white-space:pre;opacity:.75">$x{heading}</div>' if kind == "curves" else ""
    number = "$x{number}" if kind == "curves" else "@text"
    return (
        f'<div style="font-size:{theme.font_size}px;font-variant-numeric:tabular-nums">{heading}'
        '<div style="display:flex;gap:.5em;align-items:center">'
        '<span style="flex:none;width:.7em;height:.7em;border-radius:50%;background:@colour"></span>'
        f'<span style="flex:1;white-space:pre">@name</span><b>{number}</b></div></div>'
    )


def widen_targets(figure: Any, kind: str, source: Any) -> None:
    """Have the figure's tooltip answer all along a bar's row, and for every named curve at the pointer's ``x``.

    Nobody then has to aim at a thin line or a short bar.
    """
    [tool] = figure.select(HoverTool)
    tool.point_policy = "follow_mouse"
    if kind == "cells":
        return
    bottom, top = ("bottom", "top") if kind == "bars" else (-1e30, 1e30)
    invisible = Quad(left=-1e30, right=1e30, bottom=bottom, top=top, fill_color=None, line_color=None)
    tool.renderers = [figure.add_glyph(source, invisible)]
    if kind == "curves":
        tool.formatters = {"$x": CustomJSHover(args={"source": source}, code=_READ + _FORMAT)}
        # Not as a module, which the browser would wait for with the plot's tab half built; see `views.page`.
        tool.filters = {"$x": CustomJS(args={"source": source}, code=_READ + _HAS_POINT, module=False)}


def describe_axes(source: Any, plot: Plot) -> None:
    """Tell the curves' tooltip the axes' names and digits. It finds them in the tags of the curves' data source."""
    source.tags = [plot.x.name, plot.x.decimals + 1, plot.y.name, plot.y.decimals + 1]
