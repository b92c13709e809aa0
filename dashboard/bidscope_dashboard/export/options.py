"""How a figure is set on paper: its look, and the author's words and limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from bidscope.errors import InputError
from bidscope.results.display import printable
from bidscope_dashboard.figures.panels import MOST_PANELS
from bidscope_dashboard.figures.words import Maths

WIDTHS = {"column": 3.3, "page": 6.5}  # inches
WIDTH_LIMITS = (2.5, 14.0)
DPI_LIMITS = (50, 1200)
LONGEST_TEXT = 200
Limits = tuple[float | None, float | None]
NO_LIMITS: Limits = None, None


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
    x_labels, y_labels, panel_titles
        The author's names for the axes and the plots, one for each plot in turn. An empty one keeps the figure's own.
    x_limits, y_limits
        The ends of the axes, likewise. None keeps an end.
    legend
        The author's words for entries of the legend, and for named rows. Empty words leave an entry out.
    math
        Whether, in all the author's words, what stands between dollar signs is mathematics.
    curve_labels
        Whether to name curves where they run, rather than in the legend.
    columns
        How many plots stand in a row. By default as many as fit.
    """

    width: float = WIDTHS["page"]
    grey: bool = False
    serif: bool = False
    dpi: int = 300
    title: str = ""
    x_labels: tuple[str, ...] = ()
    y_labels: tuple[str, ...] = ()
    panel_titles: tuple[str, ...] = ()
    x_limits: tuple[Limits, ...] = ()
    y_limits: tuple[Limits, ...] = ()
    legend: Mapping[str, str] = field(default_factory=dict)
    math: bool = False
    curve_labels: bool = False
    columns: int | None = None

    def __post_init__(self) -> None:
        if not WIDTH_LIMITS[0] <= self.width <= WIDTH_LIMITS[1]:
            raise _bad_width(f"{self.width:g}")
        if not isinstance(self.dpi, int | float) or not DPI_LIMITS[0] <= self.dpi <= DPI_LIMITS[1]:
            raise InputError(f"The resolution must be {DPI_LIMITS[0]} to {DPI_LIMITS[1]} dots per inch. Try 300.")
        if self.columns is not None and self.columns not in range(1, MOST_PANELS + 1):
            raise InputError(f"The panels can stand in 1 to {MOST_PANELS} columns. Try 2.")
        for text in (self.title, *self.x_labels, *self.y_labels, *self.panel_titles, *self.legend.values()):
            if not isinstance(text, str):
                raise InputError(f"A title or label must be text, not a {type(text).__name__}. Put it in quotes.")
            if len(text) > LONGEST_TEXT:
                raise InputError(f"A title or label may have {LONGEST_TEXT} characters. Put the rest in the caption.")

    def words(self, text: str) -> str:
        """One of the author's texts as it is drawn."""
        clean = printable(text).strip()
        if not (self.math and "$" in clean):
            return clean
        from bidscope_dashboard.export.maths import check_maths  # It brings Matplotlib.

        return check_maths(Maths(clean))

    @property
    def heading(self) -> str:
        """The title as it is drawn."""
        return self.words(self.title)

    def flags(self) -> list[str]:
        """The flags of ``bidscope plot`` that ask for these options."""
        width = next((name for name, inches in WIDTHS.items() if inches == self.width), self.width)
        flags = [f"--width={width}", f"--dpi={self.dpi}"]
        switches = {"grey": self.grey, "serif": self.serif, "math": self.math, "curve-labels": self.curve_labels}
        flags += [f"--{name}" for name, on in switches.items() if on]
        flags += [f"--title={self.heading}"] * bool(self.heading) + [f"--columns={self.columns}"] * bool(self.columns)
        in_turn = {"x-label": self.x_labels, "y-label": self.y_labels, "panel-title": self.panel_titles}
        in_turn["x-limits"], in_turn["y-limits"] = (tuple(map(_text, all)) for all in (self.x_limits, self.y_limits))
        flags += [f"--{name}={text}" for name, texts in in_turn.items() if any(texts) for text in texts]
        return flags + [f"--legend={old}={new}" for old, new in self.legend.items()]


def _text(limits: Limits) -> str:
    return "" if limits == NO_LIMITS else ":".join("" if end is None else repr(end) for end in limits)


def read_limits(given: object) -> Limits:
    """The ends of an axis, from a pair or from text such as ``0:5``. Either end may be left out."""
    if given is None or (isinstance(given, str) and not given.strip()):
        return NO_LIMITS
    try:
        ends = given.replace("−", "-").replace(" to ", ":").split(":") if isinstance(given, str) else given
        low, high = (_end(end) for end in ends)  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise InputError(
            f"Cannot read {printable(repr(given))[:40]} as the limits of an axis. Give two numbers with no thousands "
            "mark, as in 0:2.5, and leave out one to keep that end."
        ) from None
    return low, high


def _end(given: str | float | None) -> float | None:
    if isinstance(given, str):
        whole, comma, decimals = given.strip().partition(",")
        if comma and len(decimals) == 3 and whole.strip("-+0"):
            raise ValueError(given)  # 1,500 is either of two numbers.
        given = given.strip().replace(",", ".") or None
    if given is not None and not math.isfinite(float(given)):
        raise ValueError(given)
    return None if given is None else float(given)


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
