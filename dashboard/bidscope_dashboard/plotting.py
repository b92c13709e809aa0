"""`plot` and `figure`: the figures of the page and the command, for a result in Python."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import holoviews as hv

# The first backend that HoloViews loads becomes its current one, and that must not be the one for print.
import holoviews.plotting.bokeh

from bidscope.errors import InputError, suggest
from bidscope.formats.comparison import Comparison
from bidscope_dashboard.export.edits import edited
from bidscope_dashboard.export.options import PrintOptions, read_limits, read_width
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.curve_labels import with_curve_labels
from bidscope_dashboard.figures.ghosts import MOST_BASELINES, Baseline, usual_name
from bidscope_dashboard.figures.plain_elements import plain_elements
from bidscope_dashboard.figures.results import chart_of, solved
from bidscope_dashboard.figures.style import Theme

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AS_GIVEN = ("grey", "serif", "dpi", "title", "math", "curve_labels", "columns")
_IN_TURN = {"x_label": "x_labels", "y_label": "y_labels", "panel_title": "panel_titles"}
LOOK = ("width", *_AS_GIVEN, *_IN_TURN, "x_limits", "y_limits", "legend", "baseline", "baseline_name")
_PIXELS_PER_INCH = 108


def plot(result: Any, view: str | Iterable[str] | None = None, **options: Any) -> hv.Overlay | hv.Layout:
    """A view of a result as an ordinary HoloViews object: overlay it, lay it out, restyle it.

    Each series is an element under its own label, such as a `Curve` from ``value`` to ``bid`` for each bidder. A view
    of one plot is an `Overlay`, and one of several a `Layout`. The arguments are those of `figure`.

    Examples
    --------
    >>> import bidscope as bs
    >>> bids = plot(bs.compare(bs.example("gayle-richard-1")), "bids")
    >>> [curve.label for curve in bids.Curve], bids.Curve.High.dimensions(label="name")
    (['median', 'low', 'high'], ['value', 'bid'])
    """
    chart, look = _requested(result, view, options)
    chart = edited(chart, look)
    columns = look.columns or min(len(chart.plots), 2)
    size = max(round(_PIXELS_PER_INCH * look.width / columns), 440 if columns > 1 else 0), 440
    if look.curve_labels:
        chart = with_curve_labels(chart, ((size[0] - 110) / _PIXELS_PER_INCH, (size[1] - 130) / _PIXELS_PER_INCH))
    _start_holoviews()
    return plain_elements(chart, Theme(grey=look.grey), columns, size, look.heading, look.serif)


def figure(result: Any, view: str | Iterable[str] | None = None, **options: Any) -> Figure:
    """The Matplotlib figure that ``bidscope plot`` would save. Its ``savefig`` writes the same file.

    Parameters
    ----------
    result
        An `Auction`, or what `compare`, `solve`, `sweep`, `estimate`, `compare_models`, `consistency`, `bounds` or
        `recombine` returns. A list of them, or a dictionary by title, gives a lettered panel for each.
    view
        The name of a view, or a list of them for a panel each. By default the result's first, such as ``"bids"``.
    width
        ``"page"``, ``"column"``, inches, or a length such as ``"84mm"``.
    grey, serif, dpi
        Whether to do without colour, whether to use a serif face, and the resolution of a PNG.
    title, panel_title, x_label, y_label
        Your words. All but the first may be a list, with an entry for each plot.
    x_limits, y_limits
        A pair of numbers, either of which may be None; or a list of pairs, one for each plot.
    legend
        A dictionary from entries of the legend to your words. Empty words leave the entry out.
    math
        Whether, in your words, what stands between dollar signs is mathematics. Bidders' names always stay text.
    curve_labels
        Whether to name curves where they run, rather than in the legend.
    columns
        How many panels stand in a row.
    baseline, baseline_name
        Another auction or result to draw faintly behind; or up to four, in a list or a dictionary by name.
    **options
        The view's own, such as ``bidder`` and ``value`` for ``"best-response"``.

    Examples
    --------
    >>> import bidscope as bs
    >>> float(figure(bs.example("gayle-richard-1"), "bids", width="column", grey=True).get_figwidth())
    3.3
    """
    from bidscope_dashboard.export.paper import paper_figure

    drawn = paper_figure(*_requested(result, view, options))
    if note := drawn.lettering.note():
        warnings.warn(note, stacklevel=2)
    return drawn


def _requested(result: Any, view: str | Iterable[str] | None, options: dict[str, Any]) -> tuple[Chart, PrintOptions]:
    given = {name: value for name, value in options.items() if value is not None}
    own = {name: value for name, value in given.items() if name not in LOOK}
    look, baselines = _look(given), _baselines(given.get("baseline", []), _listed(given.get("baseline_name", [])))
    if not (results := _named(result)):
        raise InputError("There is nothing to draw. Pass at least one result.")
    views = view.split(",") if isinstance(view, str) else [] if view is None else _listed(view)
    try:
        return chart_of(results, views, own, baselines), look
    except InputError as error:
        if error.setting in own and (near := suggest(error.setting, LOOK)).startswith("Did you"):
            raise InputError(f"There is no option '{error.setting}'. {near}", error.setting) from None
        raise


def _look(given: dict[str, Any]) -> PrintOptions:
    if not isinstance(legend := given.get("legend", {}), Mapping):
        raise InputError('Give legend a dictionary from entries to your words, such as {"low": "Fringe"}.', "legend")
    look = PrintOptions(read_width(str(given.get("width", "page"))), legend=dict(legend))
    changes: dict[str, Any] = {name: given[name] for name in _AS_GIVEN if name in given}
    changes |= {field: tuple(text or "" for text in _listed(given.get(name, []))) for name, field in _IN_TURN.items()}
    for name in "x_limits", "y_limits":
        ends = _listed(given.get(name, []))
        several = all(end is None or isinstance(end, Iterable) for end in ends)
        changes[name] = tuple(map(read_limits, ends if several else [ends]))
    return replace(look, **changes)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _named(results: Any) -> list[tuple[str, Any]]:
    if isinstance(results, Mapping):
        return [(str(name), result) for name, result in results.items()]
    return [("", result) for result in (results if isinstance(results, list | tuple) else [results])]


def _baselines(given: Any, names: list[str]) -> list[Baseline]:
    named = _named(given)
    if len(named) > MOST_BASELINES or len(names) > len(named):
        raise InputError(f"Give at most {MOST_BASELINES} baselines, and at most one name for each.", "baseline")
    baselines = []
    for place, (name, one) in enumerate(named):
        if not isinstance(result := solved(one), Comparison):
            raise InputError(f"A baseline is an auction or its result, not a {type(one).__name__}.", "baseline")
        baselines.append(Baseline(result, str(names[place]) if place < len(names) else name or usual_name(place)))
    return baselines


def _start_holoviews() -> None:
    """Do what ``hv.extension`` would, unless the user has: or ``hv.opts`` is empty, and a cell shows only text."""
    hv.Store.set_current_backend(hv.Store.current_backend)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel") and not hv.Store.render(hv.Div(""))[0]:
        hv.extension("bokeh", logo=False)
