"""What the figures of an auction share: its words, its bidders' pens, and how a function becomes a curve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from bidscope.formats import FORMATS
from bidscope.model.coverage import rules_of
from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Curve, Dots, Key, Note
from bidscope_dashboard.figures.style import RESERVE, Pen, bidder_pen

if TYPE_CHECKING:
    from bidscope.model.auction import Auction
    from bidscope.results.equilibrium import Equilibrium

_MOST_DOTS = 60
# Formats often coincide, so each has a dash of its own, through whose gaps the others show.
_FORMAT_PENS = {
    "first_price": Pen("first_price"),
    "second_price": Pen("second_price", dash=(3, 2)),
    "optimal": Pen("text", dash=(1, 2), weight=0.6),
    "all_pay": Pen(2, dash=(5, 2, 1, 2), weight=0.85),
    "third_price": Pen(1, dash=(8, 4), weight=0.85),
    "english": Pen(5, dash=(1, 1), weight=1.1),
}
_FORMAT_FILLS = 1.0, 0.4, 0.0, 0.7, 0.2, 0.55
_AUCTIONS: WeakKeyDictionary[Equilibrium, Auction] = WeakKeyDictionary()


@dataclass(frozen=True)
class Words:
    """What things are called on one side of the market, in lower case."""

    value: str
    margin: str
    margin_formula: str
    payment: str
    bound: str
    shut_out: str


WORDS = {
    "sale": Words("value", "shading", "value − bid", "revenue", "ceiling", "above every value"),
    "procurement": Words("cost", "markup", "bid − cost", "cost", "floor", "below every cost"),
}


def words_of(equilibrium: Equilibrium) -> Words:
    """The words of its side. Under a common value, what a bidder knows is a signal."""
    words = WORDS[equilibrium.outcome.side]
    if equilibrium.game.common is None:
        return words
    formula = words.margin_formula.replace(words.value, "signal")
    return replace(words, value="signal", margin_formula=formula, shut_out="more than any signal warrants")


@dataclass(frozen=True)
class AuctionKey:
    """An auction with some settings changed and its texts left out, fit to be the key of a cache."""

    settings: str
    auction: Auction = field(compare=False)

    @classmethod
    def of(cls, auction: Auction, **changes: Any) -> AuctionKey:
        bare = auction.replace({**changes, "title": "", "description": "", "lesson": []})
        return cls(repr(bare.to_dict()), bare)


def auction_of(equilibrium: Equilibrium) -> Auction:
    """Its auction, to read only. `Equilibrium.auction` makes a new copy each time, which takes milliseconds."""
    if equilibrium not in _AUCTIONS:
        _AUCTIONS[equilibrium] = equilibrium.auction
    return _AUCTIONS[equilibrium]


def bidder_pens(auction: Auction) -> dict[str, Pen]:
    """Each bidder type's and coalition's pen, by name. A type keeps its pen when a coalition takes all its members."""
    names = [bidder.name for bidder in auction.bidders] + [coalition.name for coalition in auction.coalitions]
    weight = 1.0 if len(names) <= 8 else 0.7
    return {name: replace(bidder_pen(place), weight=weight) for place, name in enumerate(names)}


def format_pen(key: str) -> Pen:
    """A format's line. One that has none of its own gets a bidder's, by its place among the formats."""
    return _FORMAT_PENS.get(key) or bidder_pen(list(FORMATS).index(key))


def format_fill(place: int) -> float:
    """How the bars of the format at this place in a comparison are filled."""
    return _FORMAT_FILLS[place % len(_FORMAT_FILLS)]


def own_reserves(equilibrium: Equilibrium) -> dict[str, float]:
    """The reserve of each bidder for whom a preference eases it."""
    outcome = equilibrium.outcome
    reserves = {name: outcome.reserve_for(name) for name in equilibrium.names}
    return {name: float(own) for name, own in reserves.items() if own is not None and own != outcome.reserve}


def reserve_pen(pen: Pen) -> Pen:
    """The line of one bidder's own reserve."""
    return replace(RESERVE, ink=pen.ink)


def reserve_keys(equilibrium: Equilibrium) -> tuple[Key, ...]:
    """The legend's entries for the `own_reserves`."""
    pens = bidder_pens(auction_of(equilibrium))
    return tuple(Key(f"Reserve for {name}", reserve_pen(pens[name])) for name in own_reserves(equilibrium))


def own_reserve_uprights(equilibrium: Equilibrium, x: Axis, y: Axis) -> list[Curve]:
    """The `own_reserves`, in a plot over values."""
    pens, reserves = bidder_pens(auction_of(equilibrium)), own_reserves(equilibrium)
    return [upright(own, y, reserve_pen(pens[name])) for name, own in reserves.items() if x.holds(own)]


def rule_names(auction: Auction, *allowed: str) -> str:
    """The rules that set its first-price game apart from a plain one, within a sentence."""
    settings = {**auction.settings(), **auction.bidders[0].settings()}
    rules = [key for key in rules_of(auction) if key in settings and key not in ("coalitions", *allowed)]
    return " and ".join(f"the {str(settings[key].label).lower()}" for key in rules)


def listed(parts: Sequence[str]) -> str:
    """Phrases within a sentence, with ", and" before the last."""
    return ", and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def pale(pen: Pen) -> Pen:
    """A broad, faint stroke, for the verified curve that an approximation is drawn over."""
    return replace(pen, dash=(), weight=2.4 * pen.weight, opacity=0.25)


def bidder_keys(equilibrium: Equilibrium) -> tuple[Key, ...]:
    """The legend's entries for those who bid."""
    pens = bidder_pens(auction_of(equilibrium))
    return tuple(Key(name, pens[name]) for name in equilibrium.names)


def quoted(name: str) -> str:
    """A bidder's name within a sentence."""
    return f"“{name}”"


def value_range(equilibrium: Equilibrium) -> tuple[float, float]:
    """The lowest and highest value of any bidder."""
    ends = [end for name in equilibrium.names for end in equilibrium.support(name)]
    return min(ends), max(ends)


def upright(x: float, y: Axis, pen: Pen) -> Curve:
    """A line across the plot at this ``x``."""
    return Curve([x, x], [y.start, y.end], pen)


def level(y: float, x: Axis, pen: Pen) -> Curve:
    """A line across the plot at this ``y``."""
    return Curve([x.start, x.end], [y, y], pen)


def upright_label(text: str, position: float, x: Axis, y: float, *, top: bool, left: bool) -> Note:
    """The label of an upright line, on the side asked for unless the plot's edge leaves no room."""
    share = x.share(position)
    left = share > 0.75 or (left and share > 0.25)
    return Note(position, y, text, align="right" if left else "left", baseline="top" if top else "bottom")


def staircase(edges: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a function that has each height between two neighbouring edges."""
    return np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)


def over_bids(
    equilibrium: Equilibrium, function: Callable[[np.ndarray], np.ndarray], low: float, high: float
) -> tuple[np.ndarray, np.ndarray]:
    """Points on a function of the bid: a `trace`, or on a grid the bids that just cover the range."""
    if not equilibrium.kind.on_grid:
        return trace(function, low, high)
    grid = np.array(equilibrium.outcome.bids)
    bids = grid[max(int(grid.searchsorted(low, "right")) - 2, 0) : int(grid.searchsorted(high)) + 2]
    return bids, np.asarray(function(bids), dtype=float)


def grid_dots(equilibrium: Equilibrium, curve: Curve) -> list[Dots]:
    """On a bid grid, marks that show that only the curve's own points can be bid."""
    if not equilibrium.kind.on_grid or np.size(curve.x) > _MOST_DOTS:
        return []
    return [Dots(curve.x, curve.y, Pen(curve.pen.ink, weight=0.7))]


def trace(function: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Points on a function, closer together where it bends, jumps or ends. NaN stands for whatever is not finite."""

    def heights(x: np.ndarray) -> np.ndarray:
        y = np.asarray(function(x), dtype=float)
        return np.where(np.isfinite(y), y, np.nan)

    x = np.linspace(low, high, 121)
    y = heights(x)
    finite = y[np.isfinite(y)]
    if not finite.size or high <= low:
        return x, y
    # A fraction of a pixel, but above the rounding in a flat curve.
    tolerance = max(4e-4 * np.ptp(finite), 1e-13 * np.abs(finite).max())
    for _ in range(4):
        with np.errstate(invalid="ignore"):
            chord = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
        bent = np.abs(y[1:-1] - chord) > tolerance
        coarse = np.append(bent, False) | np.insert(bent, 0, False) | (np.isnan(y[:-1]) != np.isnan(y[1:]))
        if not coarse.any() or x.size > 600:
            break
        more = (x[:-1][coarse, None] + np.diff(x)[coarse, None] * [0.25, 0.5, 0.75]).ravel()
        x, order = np.unique(np.concatenate([x, more]), return_index=True)
        y = np.concatenate([y, heights(more)])[order]
    return x, y
