"""A figure as plain data. It knows no plotting library, so it can be built on any thread and drawn on any backend."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.style import Pen
from bidscope_dashboard.figures.words import joined

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through points whose ``x`` rises; NaN leaves a gap. One with a name answers to hover."""

    x: ArrayLike
    y: ArrayLike
    pen: Pen
    name: str = ""


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves."""

    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    pen: Pen


@dataclass(frozen=True, eq=False)
class Dots:
    """Round markers."""

    x: ArrayLike
    y: ArrayLike
    pen: Pen


@dataclass(frozen=True)
class Bar:
    """A bar from zero to ``length``, across ``bottom`` to ``top``. Hover shows its name and text."""

    length: float
    bottom: float
    top: float
    pen: Pen
    name: str
    text: str


@dataclass(frozen=True)
class Note:
    """Text beside a point. ``align`` and ``baseline`` say which of its edges lie toward the point.

    A live page shows any ``hint`` in place of the text, which may be empty.
    """

    x: float
    y: float
    text: str
    ink: int | str = "muted"
    align: Literal["left", "center", "right"] = "left"
    baseline: Literal["top", "middle", "bottom"] = "middle"
    hint: str = ""

    def kept_within(self, x: Axis) -> Note:
        """This note, turned inward if it is near an end of the axis."""
        share = x.share(self.x)
        return replace(self, align="left" if share < 0.22 else "right" if share > 0.78 else self.align)


@dataclass(frozen=True)
class Cell:
    """A filled rectangle of a heat map, which `heat.heat_map` lays out. Hover shows its name and text."""

    left: float
    bottom: float
    right: float
    top: float
    ink: int | str
    name: str
    text: str


Layer = Curve | Band | Dots | Bar | Note | Cell
SHAPES = {Curve: "line", Dots: "dot", Band: "box", Bar: "box"}
Grip = tuple[Literal["x", "y"], float]


@dataclass(frozen=True, eq=False)
class Plot:
    """One pair of axes and what is drawn on them.

    Attributes
    ----------
    beneath
        Low strips that share its horizontal axis.
    reserve
        The axis along which a live page lets the reserve be dragged, and where on it the reserve lies.
    letter
        In a figure of several panels, the one that marks this plot.
    """

    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    title: str = ""
    beneath: tuple[Plot, ...] = ()
    reserve: Grip | None = None
    letter: str = ""

    @property
    def heading(self) -> str:
        """What is written above it."""
        return joined(f"({self.letter}) {{}}", self.title) if self.letter else self.title

    def stack(self) -> tuple[Plot, ...]:
        """The plot and its strips from the top down, of which only the last names and numbers the axis."""
        *upper, last = replace(self, beneath=()), *self.beneath
        return *(replace(plot, x=self.x.muted()) for plot in upper), replace(last, x=self.x)


@dataclass(frozen=True)
class Key:
    """An entry of the legend. ``remark`` is the end of its label, if that says more than whose it is."""

    label: str
    pen: Pen
    shape: Literal["line", "dot", "box"] = "line"
    remark: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """Plots side by side, under one legend.

    Attributes
    ----------
    title
        Names the figure in a file's properties. It is not drawn: a page has its tab, and a paper its caption.
    blocks
        The numbers behind the figure, as runs of rows. Each maps a column to an array or to one repeated entry.
    money_scale
        If all the fractional numbers in ``blocks`` are money, the range of values, which sets the digits of a table.
    format_labels
        What a table calls each format in ``blocks``.
    sentence
        What there is to notice, computed from the same numbers.
    cautions
        Doubts that the numbers rest on, which go with them into a table.
    """

    title: str
    plots: tuple[Plot, ...]
    legend: tuple[Key, ...] = ()
    blocks: tuple[Mapping[str, Any], ...] = ()
    money_scale: float | None = None
    format_labels: Mapping[str, str] | None = None
    sentence: str = ""
    cautions: tuple[str, ...] = ()

    def abreast(self) -> tuple[Plot, ...]:
        """The plots as they are drawn in one row."""
        return tuple(self.in_rows(len(self.plots))[0])

    def in_rows(self, columns: int) -> list[list[Plot]]:
        """The plots as they are drawn, so many to a row. An axis that neighbours share is named only once."""
        plots = list(self.plots)
        for place, plot in enumerate(self.plots):
            if place % columns and (plot.letter or plot.y.categorical) and plot.y == self.plots[place - 1].y:
                plots[place] = replace(plots[place], y=plot.y.muted())
            if plot.letter and any(plot.x == under.x for under in self.plots[place + columns :][:1]):
                plots[place] = replace(plots[place], x=plot.x.muted())
        return [plots[first : first + columns] for first in range(0, len(plots), columns)]

    def with_pens(self, change: Callable[[Pen, str], Pen]) -> Chart:
        """The chart with each pen changed. ``change`` is also told the shape that it draws, as a `Key` names it."""

        def repenned(plot: Plot) -> Plot:
            layers = (
                layer if isinstance(layer, Note | Cell) else replace(layer, pen=change(layer.pen, SHAPES[type(layer)]))
                for layer in plot.layers
            )
            return replace(plot, layers=tuple(layers), beneath=tuple(map(repenned, plot.beneath)))

        legend = tuple(replace(key, pen=change(key.pen, key.shape)) for key in self.legend)
        return replace(self, plots=tuple(map(repenned, self.plots)), legend=legend)

    def data(self) -> pd.DataFrame:
        """The numbers behind the figure, a row for each point or bar."""
        import pandas as pd

        frames = [pd.DataFrame(dict(block)) for block in self.blocks]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
