"""A chart as one web page that holds all it needs, and keeps its tooltips."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import cache, partial
from html import escape
from typing import Any

from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models import Column, Row, Spacer
from bokeh.resources import Resources
from holoviews.plotting.bokeh import BokehRenderer

from bidscope_dashboard.export.arrangement import Arrangement
from bidscope_dashboard.export.edits import edited
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.figures.chart import Chart, Plot
from bidscope_dashboard.figures.curve_labels import with_curve_labels
from bidscope_dashboard.figures.elements import tables
from bidscope_dashboard.figures.legend import legend_html
from bidscope_dashboard.figures.screen import row_styles, screen_overlay, stack_styles
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.figures.words import Maths

_SANS, _SERIF = "Helvetica, Arial, sans-serif", "Times New Roman, Times, serif"
# Type on screen is larger than in print, so the figure grows with it to keep its proportions.
_PIXELS_PER_INCH = 150
_LABEL_DPI = 110  # at which a label on screen is as large as one in print


def render(chart: Chart, options: PrintOptions) -> bytes:
    """The bytes of the chart's page."""
    font, theme = _SERIF if options.serif else _SANS, Theme(grey=options.grey)
    chart = edited(chart, options)
    columns = options.columns or (Arrangement.of(chart, options).columns if chart.plots[0].letter else len(chart.plots))
    columns = min(columns, len(chart.plots))
    width = max(round(_PIXELS_PER_INCH * options.width), 360 * columns)
    height = max(440, round(0.6 * width)) if columns == len(chart.plots) else 400
    if options.curve_labels:
        # Bokeh sets no mathematics within a plot.
        plain = replace(chart, legend=tuple(key for key in chart.legend if not isinstance(key.label, Maths)))
        labelled = with_curve_labels(plain, ((width / columns - 110) / _LABEL_DPI, (height - 90) / _LABEL_DPI))
        kept = (key for key in chart.legend if key in labelled.legend or key not in plain.legend)
        chart = replace(labelled, legend=tuple(kept))
    # A document of its own, or HoloViews would set its theme on that of the visitor who asked for the file.
    rows = chart.in_rows(columns)
    layout = Column(sizing_mode="stretch_both")
    for row in rows:
        gaps = (Spacer(sizing_mode="stretch_both", styles={"flex": "1 1 0px"}) for _ in range(columns - len(row)))
        children: list[Any] = [*(_stack(plot, theme) for plot in row), *gaps]
        layout.children.append(Row(children=children, sizing_mode="stretch_both"))
    for model in layout.references():
        for name in model.properties():
            if name.endswith("text_font"):
                setattr(model, name, {"value": font} if name in model.dataspecs() else font)
    # With no "<" left, no name can end the script that holds it.
    item = json.dumps(json_item(layout)).replace("<", "\\u003c")
    heading = f"<h1>{_html(options.heading, 19)}</h1>" if options.heading else ""
    legend = legend_html(chart, theme, partial(_html, size=theme.font_size + 1))
    maths = any(
        isinstance(text, Maths) for plot in chart.plots for text in (plot.title, plot.x.name, plot.y.name, *plot.y.rows)
    )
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
#figure {{ height: {height * len(rows)}px; }}
</style>
{_library(maths)}
</head>
<body>
{heading}{legend}<div id="figure"></div>
<script>Bokeh.embed.embed_item({item}, "figure")</script>
</body>
</html>
""".encode()


def _stack(whole: Plot, theme: Theme) -> Column:
    stack = whole.stack()
    column = Column(sizing_mode="stretch_both", styles=stack_styles(stack[0], theme))
    for row, plot in enumerate(stack):
        overlay = screen_overlay(plot, tables(plot, theme), theme)
        figure = BokehRenderer.instance().get_plot(overlay, doc=Document()).state
        figure.styles = row_styles(row, len(stack))
        column.children.append(figure)
    return column


def _html(text: str, size: float) -> str:
    """The text as typed, with each formula as a picture for type of ``size`` pixels."""
    if not isinstance(text, Maths):
        return escape(text)
    from bidscope_dashboard.export.maths import as_picture

    parts = (as_picture(part, size) if place % 2 else escape(part) for place, part in enumerate(text.parts()))
    return f"<span>{''.join(parts)}</span>"


@cache
def _library(maths: bool) -> str:
    components: Any = ["bokeh", "bokeh-mathjax"] if maths else ["bokeh"]
    scripts = Resources(mode="inline", components=components, log_level="warn").js_raw
    return "\n".join(f"<script>{script}</script>" for script in scripts)
