"""The plane of two bidders' values, cut by who wins under first price, under efficiency and in the optimal auction."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError, suggest
from bidscope.formats import format_labels
from bidscope.games import kind_of
from bidscope.studies.boundaries import Boundary, boundaries
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import WORDS, auction_of, bidder_pens, format_pen, quoted
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction
    from bidscope.results.equilibrium import Equilibrium

_PENS = {
    "efficient": format_pen("second_price"),
    "optimal": Pen("text", dash=(1, 2), weight=0.9),
    "first_price": format_pen("first_price"),
}
_NO_TRADE = Pen("guide", fill=0.16)
_MISALLOCATED = Pen("first_price", fill=0.13)


def why_no_plane(auction: Auction) -> str:
    """Why no line parts the winners, or ``""``."""
    kind = kind_of(auction)
    if kind.several_units:
        return "With several units, both of two bidders can win, so no line parts them."
    if auction.common is not None:
        return "With a common value the bidders are alike, and the best signal always wins."
    if kind.on_grid:
        return "On a grid whole ranges of values tie, so no line parts the winners."
    in_rings = sum(sum(coalition.members.values()) - 1 for coalition in auction.coalitions)
    return "" if sum(bidder.count for bidder in auction.bidders) - in_rings > 1 else "This figure needs two rivals."


def chosen_pair(equilibrium: Equilibrium, bidder: str | None, rival: str | None) -> tuple[str, str]:
    """Those named, or by default the first type and the last. Two bidders of one type are a pair too."""
    names = equilibrium.names
    bidder = bidder or names[0]
    rival = rival or next((name for name in reversed(names) if name != bidder), bidder)
    for name in bidder, rival:
        if name not in names:
            raise InputError(f"No bidder is named '{name}'. {suggest(name, names)}", "bidder")
    if bidder == rival and equilibrium.outcome.bidders[bidder].count < 2:
        raise InputError(f"'{bidder}' is one bidder, and cannot be its own rival. Choose another.", "rival")
    return bidder, rival


def plane_chart(comparison: Comparison, bidder: str | None = None, rival: str | None = None) -> Chart:
    """The values of ``bidder`` across and of ``rival`` up. On each line the two tie under one rule."""
    equilibrium = comparison.first_price
    if reason := why_no_plane(auction_of(equilibrium)):
        raise InputError(reason, "bidders")
    names, side = chosen_pair(equilibrium, bidder, rival), equilibrium.outcome.side
    word, sale, lines = WORDS[side].value, side == "sale", boundaries(comparison, *names)
    shown = (names[0], f"another {names[1]}") if names[0] == names[1] else names
    x, y = (
        number_axis(f"{word.capitalize()} of {label}", ends := equilibrium.support(name)).cropped(*ends)
        for name, label in zip(names, shown, strict=True)
    )
    labels = {**format_labels(equilibrium.kind), "efficient": "Efficient"}
    actual, efficient = lines["first_price"], lines["efficient"]

    # Past its ends a line follows the frame, which is what the band between two of them needs.
    across = np.union1d(actual.first, np.clip([x.start, x.end, *efficient.first], x.start, x.end))
    across = across[(across >= actual.reserves[0]) if sale else (across <= actual.reserves[0])]
    ties = np.interp(across, actual.first, actual.second) if actual.first.size else across
    layers: list[Layer] = [Band(across, np.clip(across, y.start, y.end), np.clip(ties, y.start, y.end), _MISALLOCATED)]
    legend = [Key(labels[key], _PENS[key]) for key in lines]
    legend.append(Key(f"First price favours the {'lower value' if sale else 'higher cost'}", _MISALLOCATED, "box"))
    corner = (x.start, y.start) if sale else (x.end, y.end)
    if _shuts_out(actual, corner):
        layers.append(Band([corner[0], actual.reserves[0]], corner[1], actual.reserves[1], _NO_TRADE))
        legend.append(Key("Neither meets the reserve", _NO_TRADE, "box"))
    for key, pen in _PENS.items():
        if key in lines:
            layers += [Curve(lines[key].first, lines[key].second, pen, labels[key]), *_corner(lines[key], corner, pen)]
    alone = sum(each.count for each in equilibrium.outcome.bidders.values()) == 2
    layers += _winners(equilibrium, names, shown, x, y, "wins" if alone else "is ahead")
    blocks = tuple(
        {"boundary": key, f"{word}_of_bidder": line.first, f"{word}_of_rival": line.second}
        for key, line in lines.items()
    )
    sentence = _sentence(lines, names, side, x)
    return Chart("Who wins", (Plot(x, y, tuple(layers)),), tuple(legend), blocks, sentence=sentence)


def _shuts_out(line: Boundary, corner: tuple[float, float]) -> bool:
    return not np.isclose(line.reserves, corner, rtol=1e-9, atol=0).any()


def _corner(line: Boundary, corner: tuple[float, float], pen: Pen) -> list[Curve]:
    """The edge of the region in which neither is served."""
    (first, second), thin = line.reserves, Pen(pen.ink, pen.dash, weight=0.6 * pen.weight)
    return [Curve([corner[0], first, first], [second, second, corner[1]], thin)] * _shuts_out(line, corner)


def _winners(
    equilibrium: Equilibrium, names: tuple[str, str], shown: tuple[str, str], x: Axis, y: Axis, verb: str
) -> list[Note]:
    pens, order = bidder_pens(auction_of(equilibrium)), (0, 1) if equilibrium.outcome.side == "sale" else (1, 0)
    lower, upper = ((f"{shown[place]} {verb}", pens[names[place]].ink) for place in order)
    return [Note(x.end, y.start, *lower, "right", "bottom"), Note(x.start, y.end, *upper, "left", "top")]


def _sentence(lines: dict[str, Boundary], names: tuple[str, str], side: str, x: Axis) -> str:
    """Whom each rule favours, and by how much at most."""
    sign, word, slight = 1 if side == "sale" else -1, WORDS[side].value, 2e-3 * (x.end - x.start)

    def favour(line: Boundary) -> tuple[str, float] | None:
        gaps = sign * (line.second - line.first)
        gap = float(gaps[np.abs(gaps).argmax()]) if gaps.size else 0.0
        return (quoted(names[gap < 0]), abs(gap)) if abs(gap) > slight else None

    if not lines["first_price"].first.size:
        return f"Under first price, who is ahead does not turn on the {word}s of both."
    if (first := favour(lines["first_price"])) is None:
        return f"Of these two, first price always picks the {'higher' if sign > 0 else 'lower'} {word}."
    text = f"First price lets {first[0]} beat a {word} up to {x.text(first[1])} {'higher' if sign > 0 else 'lower'}"
    if "optimal" in lines and (best := favour(lines["optimal"])):
        text += "; the optimal auction favours " + ("it too" if best[0] == first[0] else best[0])
    return text + "."
