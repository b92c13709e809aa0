"""A figure that follows a slider. Each plot is a HoloViews `DynamicMap`, and a `Pipe` brings it the next chart."""

from __future__ import annotations

from typing import Any

import holoviews as hv
import numpy as np
import panel as pn

from bidscope_dashboard.figures.chart import Chart, Plot
from bidscope_dashboard.figures.elements import LayerTable, tables
from bidscope_dashboard.figures.legend import legend_html
from bidscope_dashboard.figures.screen import screen_overlay
from bidscope_dashboard.figures.style import Theme

# Each unseen curve costs as much time as a real one, so past this many the plots are made anew.
_MOST_UNSEEN_CURVES = 12


class LiveFigure:
    """A legend over a row of plots, which shows the latest chart.

    Parameters
    ----------
    layout
        Options of the column that holds them.

    Attributes
    ----------
    panel
        That column. It stretches both ways, and is empty until the first `show`.
    """

    def __init__(self, **layout: Any) -> None:
        self.panel = pn.Column(sizing_mode="stretch_both", margin=0, **layout)
        self._legend = pn.pane.HTML(disable_math=True, sizing_mode="stretch_width", margin=(4, 8, 2, 8))
        self._structure: object = None
        self._pipes: list[hv.streams.Pipe] = []

    def show(self, chart: Chart, theme: Theme | None = None) -> bool:
        """Show the chart, and say whether its plots had to be made anew.

        They are when the theme, the number of plots or their kinds of layer changed. Other numbers, other labels
        and a few more or fewer bidders go through the pipes, which takes a fraction of the time.
        """
        theme = theme or Theme()
        frames = [(plot, tables(plot, theme), theme) for plot in chart.abreast()]
        structure = theme, [list(by_kind) for _, by_kind, _ in frames]
        self._legend.object = legend_html(chart.legend, theme)
        if structure == self._structure and all(
            _count(pipe.data[1]["curves"]) - _count(by_kind["curves"]) <= _MOST_UNSEEN_CURVES
            for pipe, (_, by_kind, _) in zip(self._pipes, frames, strict=True)
        ):
            for pipe, (plot, by_kind, _) in zip(self._pipes, frames, strict=True):
                before = pipe.data[1]
                padded = {kind: _padded(table, _count(before[kind]), plot) for kind, table in by_kind.items()}
                pipe.send((plot, padded, theme))
            return False
        self._structure, self._pipes = structure, [hv.streams.Pipe(data=frame) for frame in frames]
        plots = [hv.DynamicMap(lambda data: screen_overlay(*data), streams=[pipe]) for pipe in self._pipes]
        panes = [
            pn.pane.HoloViews(plot, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0)
            for plot in plots
        ]
        self.panel.objects = [self._legend, pn.Row(*panes, sizing_mode="stretch_both", margin=0)]
        return True

    def clear(self) -> None:
        """Show nothing."""
        self._structure, self._pipes, self.panel.objects = None, [], []


def _count(table: LayerTable) -> int:
    return len(table["colour"])


def _padded(table: LayerTable, rows: int, plot: Plot) -> LayerTable:
    """The table, brought up to so many rows with ones that cannot be seen.

    When a change of axis comes with new data, Bokeh paints before it has counted the rows again. If some have gone, it
    fails halfway and leaves the plot without its axes.
    """
    x, y = plot.x.start, plot.y.start
    blank: dict[str, Any] = {
        **dict.fromkeys(("x", "left", "right"), x),
        **dict.fromkeys(("y", "bottom", "top"), y),
        **dict.fromkeys(("name", "text", "dash"), ""),
        **dict.fromkeys(("opacity", "fill", "weight"), 0.0),
        "xs": np.full(3, x),
        "ys": np.full(3, y),
        "colour": "#ffffff",
        "align": "left",
        "baseline": "top",
    }
    return {name: column + [blank[name]] * (rows - len(column)) for name, column in table.items()}
