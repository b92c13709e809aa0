"""Which part of each plot is in sight: its own axes, those held still during a drag, or the visitor's own zoom."""

from __future__ import annotations

from dataclasses import replace

from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Chart, Plot
from bidscope_dashboard.figures.framing import covering, reframed, same_measures, zoomed

Limits = tuple[float, float]


class Viewport:
    """The axes of one figure over time."""

    def __init__(self) -> None:
        self._windows: dict[int, tuple[Limits, Limits]] = {}
        self._last: tuple[Plot, ...] = ()
        self._destination: Chart | None = None

    def zoom(self, place: int, x: Limits, y: Limits) -> None:
        """Keep the plot at this place between these limits, until `reset`."""
        if all(start + 1e-9 * max(abs(start), abs(end)) < end < start + 1e100 for start, end in (x, y)):
            self._windows[place] = x, y

    def reset(self, place: int | None = None) -> None:
        """Give one plot, or all, its own axes back."""
        self._windows = {other: window for other, window in self._windows.items() if place not in (None, other)}

    def framed(self, chart: Chart, still: bool = False, destination: Chart | None = None) -> Chart:
        """The chart on the axes in sight.

        Parameters
        ----------
        still
            Whether a drag or an animation is going on, during which the axes stay as they were.
        destination
            The chart at which an animation will end. The axes make room for it at the start.
        """
        plots = chart.plots
        if not _alike(plots, self._last):
            self._windows = {}
        elif still:
            held = self._last
            if destination is not None and destination is not self._destination and _alike(plots, destination.plots):
                held = tuple(map(_widened, map(_widened, held, plots), destination.plots))
            plots = tuple(map(_held, plots, held))
        self._last, self._destination = plots, destination
        return replace(chart, plots=tuple(self._zoomed(place, plot) for place, plot in enumerate(plots)))

    def _zoomed(self, place: int, plot: Plot) -> Plot:
        if place not in self._windows:
            return plot
        x, y = self._windows[place]
        return reframed(plot, zoomed(plot.x, *x), zoomed(plot.y, *y))


def _alike(plots: tuple[Plot, ...], others: tuple[Plot, ...]) -> bool:
    return len(plots) == len(others) and all(
        same_measures(plot, other) and _rows(plot.y) == _rows(other.y) and _alike(plot.beneath, other.beneath)
        for plot, other in zip(plots, others, strict=True)
    )


def _rows(axis: Axis) -> object:
    return axis.ticks if axis.categorical else None


def _held(plot: Plot, still: Plot) -> Plot:
    return replace(reframed(plot, still.x, still.y), beneath=tuple(map(_held, plot.beneath, still.beneath)))


def _widened(plot: Plot, other: Plot) -> Plot:
    beneath = tuple(map(_widened, plot.beneath, other.beneath))
    return replace(plot, x=covering(plot.x, other.x), y=covering(plot.y, other.y), beneath=beneath)
