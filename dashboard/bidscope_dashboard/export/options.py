"""How a figure is set on paper."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bidscope.errors import InputError
from bidscope.results.display import printable
from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Chart

WIDTHS = {"column": 3.3, "page": 6.5}  # inches
WIDTH_LIMITS = (2.5, 14.0)
DPI_LIMITS = (50, 1200)
LONGEST_TEXT = 200


@dataclass(frozen=True)
class PrintOptions:
    """The look of an exported figure.

    Attributes
    ----------
    width
        In inches. The default is the text width of a journal page; type keeps its size at any width.
    grey, serif
        Whether to do without colour, and to use a serif face.
    dpi
        Dots per inch of a PNG file.
    title
        Drawn above the figure.
    x_labels, y_labels
        The author's names for the axes, one for each plot in turn. An empty one keeps the figure's own.
    """

    width: float = WIDTHS["page"]
    grey: bool = False
    serif: bool = False
    dpi: int = 300
    title: str = ""
    x_labels: tuple[str, ...] = ()
    y_labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not WIDTH_LIMITS[0] <= self.width <= WIDTH_LIMITS[1]:
            raise _bad_width(f"{self.width:g}")
        if not DPI_LIMITS[0] <= self.dpi <= DPI_LIMITS[1]:
            raise InputError(f"The resolution must be {DPI_LIMITS[0]} to {DPI_LIMITS[1]} dots per inch. Try 300.")
        if max(map(len, (self.title, *self.x_labels, *self.y_labels))) > LONGEST_TEXT:
            raise InputError(f"A title or label may have {LONGEST_TEXT} characters. Put the rest in the caption.")

    def relabelled(self, chart: Chart) -> Chart:
        """The chart in the author's words. An axis keeps its unit, since its ticks count in it."""
        count = len(chart.plots)
        if any(self.x_labels[count:] + self.y_labels[count:]):
            plots = "one plot" if count == 1 else f"{count} plots"
            raise InputError(f"This figure has {plots}. Give at most one label for each axis of each plot.")

        def named(axis: Axis, labels: tuple[str, ...], place: int) -> Axis:
            label = printable(labels[place]).strip() if place < len(labels) else ""
            return replace(axis, name=label or axis.name)

        renamed = tuple(
            replace(plot, x=named(plot.x, self.x_labels, place), y=named(plot.y, self.y_labels, place))
            for place, plot in enumerate(chart.plots)
        )
        return replace(chart, plots=renamed, title=self.heading or chart.title)

    @property
    def heading(self) -> str:
        """The title as it is drawn."""
        return printable(self.title).strip()

    def flags(self) -> list[str]:
        """The flags of ``bidscope plot`` that ask for these options."""
        width = next((name for name, inches in WIDTHS.items() if inches == self.width), self.width)
        flags = [f"--width={width}", f"--dpi={self.dpi}", *["--grey"] * self.grey, *["--serif"] * self.serif]
        flags += [f"--title={self.heading}"] * bool(self.heading)
        for axis, labels in (("x", self.x_labels), ("y", self.y_labels)):
            flags += [f"--{axis}-label={label}" for label in labels if any(labels)]
        return flags


def read_width(text: str) -> float:
    """Inches, from ``column``, ``page``, a number of inches, or a length such as ``84mm``."""
    plain = text.strip().lower().replace(",", ".")
    if plain in WIDTHS:
        return WIDTHS[plain]
    per_inch = {"mm": 25.4, "cm": 2.54, "pt": 72.27, "in": 1.0}
    number, unit = (plain[:-2], plain[-2:]) if plain[-2:] in per_inch else (plain, "in")
    try:
        return float(number) / per_inch[unit]
    except ValueError:
        raise _bad_width(f"'{text[:40]}'") from None


def _bad_width(given: str) -> InputError:
    low, high = WIDTH_LIMITS
    return InputError(
        f"The width cannot be {given}. Give column, page, or {low:g} to {high:g} inches, as in 5 or 84mm."
    )
