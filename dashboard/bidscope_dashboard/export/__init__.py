"""Figures as files."""

from __future__ import annotations

from bidscope.errors import InputError, suggest
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.figures.chart import Chart

__all__ = ["FORMATS", "PrintOptions", "figure_bytes"]

FORMATS = ("pdf", "svg", "png")


def figure_bytes(chart: Chart, format: str = "pdf", options: PrintOptions | None = None) -> bytes:
    """The chart as a file, with its fonts embedded and its legend under the plots. Safe to call from any thread.

    Parameters
    ----------
    format
        One of `FORMATS`. A file's suffix will do, in either case.
    """
    suffix = format.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"A figure cannot be saved as '{format}'. {suggest(suffix, FORMATS)}")
    # Matplotlib's drawing code is large, and most visitors never download a figure.
    from bidscope_dashboard.export.paper import render

    return render(chart, suffix, options or PrintOptions())
