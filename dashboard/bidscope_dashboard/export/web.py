"""A chart as one web page that holds all it needs, and keeps its tooltips."""

from __future__ import annotations

import json
from functools import cache
from html import escape

from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models import Column, Row
from bokeh.resources import Resources
from holoviews.plotting.bokeh import BokehRenderer

from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.elements import tables
from bidscope_dashboard.figures.legend import legend_html
from bidscope_dashboard.figures.screen import row_styles, screen_overlay, stack_styles
from bidscope_dashboard.figures.style import Theme

_SANS, _SERIF = "Helvetica, Arial, sans-serif", "Times New Roman, Times, serif"
# Type on screen is larger than in print, so the figure grows with it to keep its proportions.
_PIXELS_PER_INCH = 150


def render(chart: Chart, options: PrintOptions) -> bytes:
    """The bytes of the chart's page."""
    font = _SERIF if options.serif else _SANS
    theme = Theme(grey=options.grey)
    renderer = BokehRenderer.instance()
    # A document of its own, or HoloViews would set its theme on that of the visitor who asked for the file.
    layout = Row(sizing_mode="stretch_both")
    for stack in (plot.stack() for plot in chart.abreast()):
        column = Column(sizing_mode="stretch_both", styles=stack_styles(stack[0], theme))
        for row, plot in enumerate(stack):
            figure = renderer.get_plot(screen_overlay(plot, tables(plot, theme), theme), doc=Document()).state
            figure.styles = row_styles(row, len(stack))
            column.children.append(figure)
        layout.children.append(column)
    for model in layout.references():
        for name in model.properties():
            if name.endswith("text_font"):
                setattr(model, name, {"value": font} if name in model.dataspecs() else font)
    # With no "<" left, no name can end the script that holds it.
    item = json.dumps(json_item(layout)).replace("<", "\\u003c")
    width = max(round(_PIXELS_PER_INCH * options.width), 360 * len(chart.plots))
    heading = f"<h1>{escape(options.heading)}</h1>" if options.heading else ""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(chart.title)}</title>
<link rel="icon" href="data:,">
<style>
body {{ max-width: {width}px; margin: 16px auto; background: white; font-family: {font}; --bokeh-base-font: {font}; }}
h1 {{ margin: 0 8px 8px; font-size: 19px; font-weight: normal; text-align: center; }}
#figure {{ height: {max(440, round(0.6 * width))}px; }}
</style>
{_library()}
</head>
<body>
{heading}{legend_html(chart, theme)}<div id="figure"></div>
<script>Bokeh.embed.embed_item({item}, "figure")</script>
</body>
</html>
""".encode()


@cache
def _library() -> str:
    scripts = Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw
    return "\n".join(f"<script>{script}</script>" for script in scripts)
