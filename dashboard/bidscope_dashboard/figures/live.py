"""A figure that follows a slider. Each plot is a HoloViews `DynamicMap`, and a `Pipe` brings it the next chart."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakMethod

import holoviews as hv
import numpy as np
import panel as pn

from bidscope_dashboard.figures.chart import Chart, Note, Plot
from bidscope_dashboard.figures.elements import LayerTable, tables
from bidscope_dashboard.figures.legend import legend_html
from bidscope_dashboard.figures.screen import add_zoom, row_styles, screen_overlay, stack_styles
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.figures.viewport import Viewport

# Each unseen curve costs as much time as a real one, so past this many the plots are made anew.
_MOST_UNSEEN_CURVES = 12


class _Frame(NamedTuple):
    """What a pipe carries."""

    plot: Plot
    by_kind: dict[str, LayerTable]
    theme: Theme


class LiveFigure:
    """A legend over a row of plots, which shows the latest chart.

    Parameters
    ----------
    run
        Is given what the visitor's zoom or click calls for, to run where its failures are reported.
    layout
        Options of the column that holds them.

    Attributes
    ----------
    panel
        That column. It stretches both ways, and is empty until the first `show`.
    on_click
        Called with a plot that was clicked, and the point on its axes.
    """

    def __init__(self, run: Callable[[Callable[[], None]], None] = lambda action: action(), **layout: Any) -> None:
        self.panel = pn.Column(sizing_mode="stretch_both", margin=0, **layout)
        self.on_click: Callable[[Plot, float, float], None] = lambda plot, x, y: None
        self._run, self._viewport = run, Viewport()
        self._legend = pn.pane.HTML(disable_math=True, sizing_mode="stretch_width", margin=(4, 8, 2, 8))
        self._structure: object = None
        self._pipes: list[hv.streams.Pipe] = []
        self._plots: tuple[Plot, ...] = ()
        self._x_ranges: dict[int, Any] = {}
        self._show_again: Callable[[], object] = lambda: None

    def show(
        self, chart: Chart, theme: Theme | None = None, still: bool = False, destination: Chart | None = None
    ) -> bool:
        """Show the chart, and say whether its plots had to be made anew. The last two are as in `Viewport.framed`.

        They are when the theme, the number of plots or their kinds of layer changed. Other numbers, other labels
        and a few more or fewer bidders go through the pipes, which takes a fraction of the time.
        """
        theme = theme or Theme()
        self._show_again = partial(self.show, chart, theme, still, destination)
        framed = self._viewport.framed(chart, still, destination)
        self._plots = framed.plots if theme.narrow else framed.abreast()
        stacks = [_with_hints(plot).stack() for plot in self._plots]
        frames = [_Frame(plot, tables(plot, theme), theme) for stack in stacks for plot in stack]
        structure = (
            replace(theme, narrow=False),
            [len(stack) for stack in stacks],
            [list(frame.by_kind) for frame in frames],
        )
        self._legend.object = legend_html(chart, theme)
        if structure == self._structure and all(
            _count(pipe.data.by_kind["curves"]) - _count(frame.by_kind["curves"]) <= _MOST_UNSEEN_CURVES
            for pipe, frame in zip(self._pipes, frames, strict=True)
        ):
            for pipe, (plot, by_kind, _) in zip(self._pipes, frames, strict=True):
                before = pipe.data.by_kind
                padded = {kind: _padded(table, _count(before[kind]), plot) for kind, table in by_kind.items()}
                if not _same(frame := _Frame(plot, padded, theme), pipe.data):
                    pipe.send(frame)
            for pane in self.panel.select(pn.pane.HoloViews):
                pane.object.reset()  # Or a pane that is shown afresh would draw the first chart that it ever had.
            return False
        self._structure, self._pipes = structure, [hv.streams.Pipe(data=frame) for frame in frames]
        pipes = iter(self._pipes)
        columns = [
            pn.Column(
                *(self._pane(next(pipes), place, row, len(stack)) for row in range(len(stack))),
                css_classes=["plot-stack"],
                styles={**stack_styles(stack[0], theme), "--strips": str(len(stack) - 1)},
                sizing_mode="stretch_both",
            )
            for place, stack in enumerate(stacks)
        ]
        self.panel.objects = [self._legend, pn.Row(*columns, css_classes=["plots"], sizing_mode="stretch_both")]
        return True

    def reset_zoom(self) -> None:
        """Give every plot its own axes at the next `show`."""
        self._viewport.reset()

    def clear(self) -> None:
        """Show nothing."""
        self._structure, self._pipes, self.panel.objects = None, [], []

    def _pane(self, pipe: hv.streams.Pipe, place: int, row: int, rows: int) -> pn.pane.HoloViews:
        # HoloViews keeps a plot's hooks for as long as the plot lives, so one that held this figure would hold both.
        weakly = WeakMethod(self._share_axis if row else self._listen)

        def set_up(figure: Any) -> None:
            if (method := weakly()) is not None:
                method(place, figure)

        plot = hv.DynamicMap(lambda data: screen_overlay(data.plot, data.by_kind, data.theme, set_up), streams=[pipe])
        return pn.pane.HoloViews(
            plot, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0, styles=row_styles(row, rows)
        )

    def _share_axis(self, place: int, figure: Any) -> None:
        figure.x_range = self._x_ranges[place]

    def _listen(self, place: int, figure: Any) -> None:
        def act(event: Any) -> None:
            if event.event_name == "tap":
                self.on_click(self._plots[place], event.x, event.y)
                return
            if event.event_name == "reset":
                self._viewport.reset(place)
            else:
                self._viewport.zoom(place, (event.x0, event.x1), (event.y0, event.y1))
            self._show_again()  # with ticks that suit the limits

        self._x_ranges[place] = figure.x_range
        add_zoom(figure, above=len(self._plots) > 2)  # Three plots abreast have no width to give.
        for name in "tap", "reset", "rangesupdate":
            figure.on_event(name, lambda event: self._run(lambda: act(event) if place < len(self._plots) else None))


def _with_hints(plot: Plot) -> Plot:
    layers = (replace(one, text=one.hint) if isinstance(one, Note) and one.hint else one for one in plot.layers)
    return replace(plot, layers=tuple(layers))


def _count(table: LayerTable) -> int:
    return len(table["colour"])


def _same(frame: _Frame, other: _Frame) -> bool:
    """Whether the two would be drawn alike, as the densities are while the reserve moves."""
    return all(getattr(frame.plot, key) == getattr(other.plot, key) for key in ("x", "y", "title", "reserve")) and all(
        len(column) == len(old) and all(map(np.array_equal, column, old))
        for kind, table in frame.by_kind.items()
        for column, old in zip(table.values(), other.by_kind[kind].values(), strict=True)
    )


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
