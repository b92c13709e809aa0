"""Tooltips. Bokeh escapes whatever a column or a formatter gives, so names stay text."""

# Bokeh's type stubs leave out several models and most of their properties.
# mypy: disable-error-code="abstract, arg-type, attr-defined, call-arg"

from __future__ import annotations

from typing import Any

from bokeh.models import CustomJS, CustomJSHover, HoverTool, Quad

from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.figures.elements import LayerTable
from bidscope_dashboard.figures.style import Theme

# Curve `row` at x, by bisection and interpolation; NaN where it has no name or no point.
_READ = """
const [names, colours, x_name, x_decimals, y_name, y_decimals] = source.tags
const read = (row, x) => {
  const xs = source.data.xs[row], ys = source.data.ys[row]
  let low = 0, high = xs.length - 1
  if (!names[row] || !(x >= xs[low] && x <= xs[high])) return NaN
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (xs[middle] <= x) low = middle; else high = middle
  }
  return ys[low] + (ys[high] - ys[low]) * (x - xs[low]) / (xs[high] - xs[low] || 1)
}
"""
_HAS_POINT = "return isFinite(read(cb_data.vars.index, cb_data.vars.x))"
_FORMAT = """
const {index, x} = special_vars
const show = (number, decimals) => {
  if (decimals > 10) return number.toExponential(3)
  const places = Math.max(decimals, 0), unit = 10 ** (places - decimals)
  const style = {minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "negative"}
  return (unit > 1 ? Math.round(number / unit) * unit : number).toLocaleString("en-US", style).replace("-", "−")
}
if (format == "name") return names[index]
if (format == "colour") return colours[index]
if (format == "number") return show(read(index, x), y_decimals)
for (let row = 0; row < index; row++) if (isFinite(read(row, x))) return ""
return `${x_name}: ${show(x, x_decimals)}\\n${y_name}`
"""


def shape_tooltip(theme: Theme) -> str:
    """The tooltip of a bar or of a heat map's cell, in terms of its element's dimensions."""
    return _tooltip("", "@colour", "@name", "@text", theme)


def aim_at_shapes(figure: Any, kind: str, source: Any) -> None:
    """Have that tooltip follow the pointer, and answer all along a bar's row, however short the bar is."""
    [tool] = figure.select(HoverTool)
    tool.point_policy = "follow_mouse"
    if kind == "bars":
        tool.renderers = [_invisible_targets(figure, source, "bottom", "top")]


def add_curve_hover(figure: Any, source: Any, theme: Theme) -> None:
    """List every named curve at the pointer's ``x``, so that nobody has to aim at a thin line."""
    heading = '<div style="white-space:pre;opacity:.75">$x{heading}</div>'
    tool = HoverTool(
        renderers=[_invisible_targets(figure, source, -1e30, 1e30)],
        tooltips=_tooltip(heading, "$x{colour}", "$x{name}", "$x{number}", theme),
        formatters={"$x": CustomJSHover(args={"source": source}, code=_READ + _FORMAT)},
        # Not as a module, which the browser would wait for with the plot's tab half built; see `views.page`.
        filters={"$x": CustomJS(args={"source": source}, code=_READ + _HAS_POINT, module=False)},
        point_policy="follow_mouse",
    )
    figure.add_tools(tool)


def describe_curves(source: Any, plot: Plot, curves: LayerTable) -> None:
    """Tell that tooltip of the curves and the axes, in the tags of the curves' data source.

    HoloViews would send the names for a tooltip of its own, but its pass over every dimension doubles an update's time.
    """
    axes = plot.x.name, plot.x.decimals + 1, plot.y.name, plot.y.decimals + 1
    source.tags = [curves["name"], curves["colour"], *axes]


def _invisible_targets(figure: Any, source: Any, bottom: float | str, top: float | str) -> Any:
    glyph = Quad(left=-1e30, right=1e30, bottom=bottom, top=top, fill_color=None, line_color=None)
    return figure.add_glyph(source, glyph)


def _tooltip(heading: str, colour: str, name: str, number: str, theme: Theme) -> str:
    return (
        f'<div style="font-size:{theme.font_size}px;font-variant-numeric:tabular-nums">{heading}'
        '<div style="display:flex;gap:.5em;align-items:center">'
        f'<span style="flex:none;width:.7em;height:.7em;border-radius:50%;background:{colour}"></span>'
        f'<span style="flex:1;white-space:pre">{name}</span><b>{number}</b></div></div>'
    )
