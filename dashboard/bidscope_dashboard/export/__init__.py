"""Figures and tables as files. Start at `figure_bytes`, which hands a chart to `paper`, `web` or `tables`."""

from __future__ import annotations

from collections.abc import Callable

from bidscope.errors import InputError, suggest
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.export.tables import TABLE_FORMATS, chart_table, table_bytes
from bidscope_dashboard.export.tables import PaperTable as PaperTable
from bidscope_dashboard.export.tables import outcomes_table as outcomes_table
from bidscope_dashboard.figures.chart import Chart

FORMATS = ("pdf", "svg", "png", "eps", "pgf", "html")


def figure_bytes(
    chart: Chart, format: str = "pdf", options: PrintOptions | None = None, say: Callable[[str], None] | None = None
) -> bytes:
    """The chart as a file, with its fonts embedded and its legend outside the plots. Safe to call from any thread.

    Parameters
    ----------
    format
        One of `FORMATS`, or of `TABLE_FORMATS` for the chart's numbers. A file's suffix will do, in either case.
    say
        Called with a note, if no font has some of the figure's characters.
    """
    suffix, options = format.lower().lstrip("."), options or PrintOptions()
    if suffix in TABLE_FORMATS:
        return table_bytes(chart_table(chart), suffix)
    if suffix not in FORMATS:
        raise InputError(f"A figure cannot be saved as '{format}'. {suggest(suffix, FORMATS + TABLE_FORMATS)}")
    # The drawing code is large, and most visitors never download a figure.
    if suffix == "html":
        from bidscope_dashboard.export import web

        return web.render(chart, options)
    from bidscope_dashboard.export.paper import paper_figure

    figure = paper_figure(chart, options)
    if say and suffix != "pgf" and (note := figure.lettering.note()):
        say(note)
    return figure.file(suffix)
