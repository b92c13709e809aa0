"""The legend on screen. It is HTML above the plots, so it wraps to any width and covers no curve."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.style import DOT_SIZE, Pen, Theme


def dash_pixels(dash: tuple[int, ...], width: float) -> str:
    """A dash pattern for a line this wide, in the whole pixels that Bokeh asks for."""
    return " ".join(str(max(1, round(length * width))) for length in dash)


def swatch(pen: Pen, theme: Theme, shape: str = "line") -> str:
    """A sample of the pen, as inline SVG."""
    colour, size = theme.colour(pen.ink), theme.font_size
    paint = f'stroke="{colour}" stroke-opacity="{pen.opacity}" fill="{colour}" fill-opacity="{pen.fill}"'
    length = size
    if shape == "line":
        length, width = round(2.8 * size), pen.weight * theme.line_width
        dash = dash_pixels(pen.dash, width) or "none"
        mark = f'<path d="M0 {size / 2}h{length}" stroke-width="{width:.2f}" stroke-dasharray="{dash}" {paint}/>'
    elif shape == "dot":
        radius = min(DOT_SIZE / 2 * pen.weight * theme.line_width, size / 2 - 1)
        mark = f'<circle cx="{size / 2}" cy="{size / 2}" r="{radius:.2f}" stroke-width="1.4" {paint}/>'
    else:
        mark = f'<rect x="1" y="1" width="{size - 2}" height="{size - 2}" stroke-width="1.2" {paint}/>'
    return f'<svg width="{length}" height="{size}" style="flex:none" aria-hidden="true">{mark}</svg>'


def described(chart: Chart) -> str:
    """The figure in words, for someone who cannot see it."""
    axes = (
        f"{plot.y.label or 'Bars'} against {stack.x.label.lower()}, from {stack.x.text(stack.x.start)} to "
        f"{stack.x.text(stack.x.end)}."
        for stack in chart.plots
        for plot in (stack, *stack.beneath)
    )
    keys = f"Legend: {'; '.join(key.label for key in chart.legend)}." * bool(chart.legend)
    return " ".join(filter(None, [f"{chart.title}.", chart.sentence, *axes, keys]))


def legend_html(chart: Chart, theme: Theme, as_html: Callable[[str], str] = escape) -> str:
    """The keys in rows, with their labels as typed. To a screen reader it stands for the whole figure."""
    entries = "".join(
        '<span style="display:inline-flex;align-items:center;gap:.45em;white-space:pre-wrap;overflow-wrap:anywhere">'
        f"{swatch(key.pen, theme, key.shape)}{as_html(key.label)}</span>"
        for key in chart.legend
    )
    return (
        f'<div class="figure-legend" role="img" aria-label="{escape(described(chart))}" '
        'style="display:flex;flex-wrap:wrap;justify-content:center;gap:.15em 1.4em;'
        f'font-size:{theme.font_size + 1}px;color:{theme.colour("text")}">{entries}</div>'
    )
