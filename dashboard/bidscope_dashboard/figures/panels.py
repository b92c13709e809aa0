"""Several charts as the lettered panels of one figure, with shared axes and one legend."""

from __future__ import annotations

import bisect
import itertools
import string
from collections.abc import Sequence
from dataclasses import replace

from bidscope.errors import InputError
from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Chart, Key, Note, Plot
from bidscope_dashboard.figures.framing import covering, reframed
from bidscope_dashboard.figures.style import BIDDER_DASHES, Pen

MOST_PANELS = 12
# For the lines of a later view whose own pattern is taken, as first price's solid line is by the first bidder.
_DASHES = (*BIDDER_DASHES, (9, 1, 1, 1), (8, 1, 3, 1), (4, 1, 4, 1, 1, 1))


def check_panels(count: int) -> None:
    """Refuse more panels than can be read on a page."""
    if count > MOST_PANELS:
        raise InputError(f"A figure holds up to {MOST_PANELS} panels, and this one has {count}. Split it in two.")


def panels(charts: Sequence[Chart], titles: Sequence[str]) -> Chart:
    """One chart of all the plots. Those that measure the same thing get the same limits.

    Lines with the same name are drawn alike in every panel, and lines with different names differently.
    """
    check_panels(sum(len(chart.plots) for chart in charts))
    taken: dict[str, Pen] = {}
    charts = [_in_step(chart, taken) for chart in charts]
    letters = iter(string.ascii_lowercase)
    plots: list[Plot] = []
    found_in: dict[Key, list[str]] = {}
    blocks = []
    for chart, title in zip(charts, titles, strict=True):
        own = [
            replace(plot, letter=next(letters), title=": ".join(filter(None, [title, plot.title])))
            for plot in chart.plots
        ]
        plots += own
        for key in chart.legend:
            found_in.setdefault(key, []).extend(plot.letter for plot in own)
        blocks += [{"panel": title, **block} for block in chart.blocks]
    shared = [
        reframed(plot, _shared(plot.x, [each.x for each in plots]), _shared(plot.y, [each.y for each in plots]))
        for plot in plots
    ]
    labels = {key: label for chart in charts for key, label in (chart.format_labels or {}).items()}
    title = "; ".join(dict.fromkeys(chart.title for chart in charts))
    cautions = tuple(dict.fromkeys(caution for chart in charts for caution in chart.cautions))
    return Chart(title, tuple(shared), _one_legend(found_in), tuple(blocks), format_labels=labels, cautions=cautions)


def _shared(axis: Axis, others: Sequence[Axis]) -> Axis:
    if not axis.linear:
        return axis
    whole, *alike = (other for other in others if other.linear and other.name == axis.name)
    for other in alike:
        whole = covering(whole, other)
    return whole


def _in_step(chart: Chart, taken: dict[str, Pen]) -> Chart:
    """The chart in pens that agree with those ``taken`` by earlier charts, to which its own are added."""
    lines = {_whose(key): key.pen for key in chart.legend if key.shape == "line" and _is_plain(key.pen)}
    earlier = list(taken.values())
    inks: dict[int | str, int | str] = {}
    dashes: dict[tuple[int | str, tuple[int, ...]], tuple[int, ...]] = {}
    for name, pen in lines.items():
        if name not in taken:
            busy = [*taken.values(), *(own for other, own in lines.items() if other not in taken)]
            ink, dash = pen.ink, pen.dash
            if isinstance(ink, int) and any(other.ink == ink for other in earlier):
                ink = next(free for free in itertools.count() if all(other.ink != free for other in busy))
            if any(_look(other.dash) == _look(dash) for other in earlier):
                used = {_look(other.dash) for other in busy}
                dash = next((free for free in _DASHES if _look(free) not in used), dash)
            taken[name] = Pen(ink, dash)
        dashes[pen.ink, pen.dash] = taken[name].dash
        if isinstance(pen.ink, int):
            inks[pen.ink] = taken[name].ink

    def changed(pen: Pen, shape: str) -> Pen:
        return replace(pen, ink=inks.get(pen.ink, pen.ink), dash=dashes.get((pen.ink, pen.dash), pen.dash))

    def with_notes(plot: Plot) -> Plot:
        layers = (replace(one, ink=inks.get(one.ink, one.ink)) if isinstance(one, Note) else one for one in plot.layers)
        return replace(plot, layers=tuple(layers))

    chart = chart.with_pens(changed)
    return replace(chart, plots=tuple(map(with_notes, chart.plots)))


def _look(dash: tuple[int, ...]) -> tuple[int, ...]:
    """What the eye keeps of a pattern: whether each stroke is a dot, or a short, middling or long dash."""
    return tuple(bisect.bisect([2, 3, 6], stroke) for stroke in dash[::2])


def _is_plain(pen: Pen) -> bool:
    """Whether a line is known by its colour and pattern, and not by being faint, as a guide or a baseline is."""
    return pen.opacity == 1 and pen.ink not in ("guide", "muted")


def _whose(key: Key) -> str:
    return key.label.removesuffix(key.remark)


def _one_legend(found_in: dict[Key, list[str]]) -> tuple[Key, ...]:
    """Each entry once. One that could be taken for another says which panels it is for."""
    merged: dict[tuple[str, str, Pen], tuple[Key, list[str]]] = {}
    for key, letters in found_in.items():
        # A bidder's line is thinner in a crowd, and is the same line still.
        merged.setdefault((key.label, key.shape, replace(key.pen, weight=1)), (key, []))[1].extend(letters)
    keys = []
    for key, letters in merged.values():
        doubtful = any(
            other is not key and other.shape == key.shape and (other.label == key.label or other.pen == key.pen)
            for other, elsewhere in merged.values()
            if elsewhere != letters
        )
        keys.append(replace(key, label=f"{key.label} ({', '.join(sorted(letters))})") if doubtful else key)
    return tuple(keys)
