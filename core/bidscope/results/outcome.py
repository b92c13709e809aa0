"""What an auction format yields for the seller and for each bidder, in money, and the table that shows it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bidscope.arrays import Array
from bidscope.errors import InputError, suggest
from bidscope.games.kind import Kind
from bidscope.model.game import Game
from bidscope.results.display import (
    BLANK,
    Rows,
    format_money,
    format_number,
    format_share,
    format_slight,
    format_slight_share,
    html_tables,
    text_tables,
)

Item = TypeVar("Item")
Bidding = Callable[[int, Array], Array]

_RARE = 5e-7  # a bid with less chance than this would print as never made
_MOST_BIDS = 30  # rows for one bidder


@dataclass(frozen=True)
class BidderOutcome:
    """The chance of winning and the expected surplus of one bidder. A coalition is one bidder of several members.

    Attributes
    ----------
    bid_probabilities, win_given_bid
        On a bid grid, the chance of making each of the outcome's ``bids``, and of winning with it.
    cutoffs
        On a bid grid, where each bid gives way to the next more aggressive one: the highest value that bids it or
        less, or in procurement the lowest cost that bids it or more. None for noisy bidders.
    participation
        The chance of taking part, where the auction leaves it open. ``win`` and ``surplus`` are then for one potential
        bidder, and ``surplus`` is net of any entry cost.
    entrants_surplus
        The surplus of a bidder who takes part, before any entry cost.
    """

    count: int
    members: int
    win: float
    surplus: float
    coalition: bool = False
    bid_probabilities: tuple[float, ...] | None = None
    win_given_bid: tuple[float, ...] | None = None
    cutoffs: tuple[float, ...] | None = None
    participation: float | None = None
    entrants_surplus: float = field(default=0.0, compare=False, repr=False)

    @property
    def surplus_per_member(self) -> float:
        return self.surplus / self.members

    def to_dict(self) -> dict[str, Any]:
        shared: dict[str, Any] = {"surplus_per_member": self.surplus_per_member} if self.coalition else {}
        if self.participation is not None:
            shared["participation"] = self.participation
        if self.bid_probabilities is not None:
            by_bid = {key: getattr(self, key) for key in ("bid_probabilities", "win_given_bid", "cutoffs")}
            shared |= {key: None if numbers is None else list(numbers) for key, numbers in by_bid.items()}
        return {"count": self.count, "win": self.win, "surplus": self.surplus, **shared}


class ByName(Mapping[str, Item]):
    """A read-only mapping that, unlike a mapping proxy, can travel between processes."""

    def __init__(self, items: dict[str, Item]) -> None:
        self._items = items

    def __getitem__(self, name: str) -> Item:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Approximation:
    """The label of polynomial strategies, which are not an equilibrium.

    Attributes
    ----------
    q
        Q(k) of Higgins (2010): the most that a type expects to gain from best responses, over its expected profit.
    estimator
        How the chances of winning under a user's rule were estimated, or None where they are exact.
    """

    degree: int
    q: float
    monotone: bool
    estimator: str | None

    @property
    def percent(self) -> str:
        """Q to two digits, and never 0."""
        return f"{float(f'{max(100 * self.q, 1e-4):.2g}'):g}%"

    def __str__(self) -> str:
        return f"Q({self.degree}) {'=' if self.q >= 1e-6 else '<'} {self.percent}"


@dataclass(frozen=True)
class Outcome:
    """The expected results of one format.

    Attributes
    ----------
    format, label
        The format's key, and what tables call it.
    payment
        The winners' expected payment, counting 0 when nothing is traded: `revenue` in a sale, `cost` in procurement.
    total
        The payment, plus the outside option of each unit that is not traded: `total_revenue` in a sale, `total_cost`
        in procurement. Formats that trade at different rates can be ranked only by this.
    outside_option
        The seller's own value, or the buyer's cost of going without, for one unit.
    reserve
        The reserve used, or None.
    unsold
        The chance of no trade at all.
    efficiency
        The share of the possible gains from trade that is realised. Quotas do not lower what is possible.
    lowest_bid, highest_bid
        The range of the bids that can win; None when no bid can.
    regret
        The most that any bidder at any value gains by deviating, in money.
    bid_error
        The largest gap between a bid and the best response.
    bids
        The rising bids of the grid, or None where any bid is allowed.
    units, traded, untraded
        The number of units on offer, and the expected numbers that change hands and that are left over.
    regret_share
        With several units, the most that a type expects to gain from best responses, over its expected profit.
    approximation
        Under the method ``"cse"``, the degree and Q(k); otherwise None.
    sampling_error
        Where the payment is found by quasi-Monte Carlo, how far off it may be: five standard errors. Otherwise 0.
    game, bidding
        Internal: the game with this format's own reserve and entry, and what gives a player's bids, in money, from its
        place and its values on the unit scale.
    """

    format: str
    label: str
    side: str
    payment: float
    total: float
    outside_option: float
    reserve: float | None
    unsold: float
    efficiency: float
    lowest_bid: float | None
    highest_bid: float | None
    regret: float
    bid_error: float
    bidders: Mapping[str, BidderOutcome]
    units: int
    traded: float
    untraded: float
    regret_share: float | None
    kind: Kind = field(compare=False, repr=False)
    game: Game = field(compare=False, repr=False)
    bidding: Bidding | None = field(default=None, compare=False, repr=False)
    bids: tuple[float, ...] | None = None
    approximation: Approximation | None = None
    sampling_error: float = 0.0

    @property
    def payment_key(self) -> str:
        """What this side calls the payment."""
        return "revenue" if self.side == "sale" else "cost"

    @property
    def total_key(self) -> str:
        """What this side calls the total."""
        return f"total_{self.payment_key}"

    @property
    def revenue(self) -> float:
        return self._named("revenue", self.payment_key, self.payment)

    @property
    def cost(self) -> float:
        return self._named("cost", self.payment_key, self.payment)

    @property
    def total_revenue(self) -> float:
        return self._named("total_revenue", self.total_key, self.total)

    @property
    def total_cost(self) -> float:
        return self._named("total_cost", self.total_key, self.total)

    def bid(self, name: str, values: ArrayLike) -> Array:
        """The bid of each value, or signal, under this format. NaN for one that stays out, or that cannot be drawn."""
        if name not in self.bidders:
            raise InputError(f"Nobody named {name!r} bids in this auction. {suggest(name, self.bidders)}", "name")
        if self.bidding is None:
            raise InputError(f"{self.label} has no bid functions here. Ask another format.", "format")
        try:
            amounts = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise InputError("Values and bids must be numbers, or arrays of numbers.") from None
        return self.bidding(list(self.bidders).index(name), self.kind.to_unit(self.game, amounts))[()]

    def reserve_for(self, name: str) -> float | None:
        """The worst bid that is accepted of this bidder: the reserve, eased by any preference."""
        return None if self.reserve is None else self.reserve / self.game.factors[list(self.bidders).index(name)]

    def _named(self, asked: str, key: str, amount: float) -> float:
        if asked != key:
            raise AttributeError(f"A {self.side} has no {asked}. Ask for its {key}.")
        return amount

    def to_dict(self) -> dict[str, Any]:
        """The outcome as plain data, fit for JSON."""
        keys = ("reserve", "unsold", "efficiency", "lowest_bid", "highest_bid", "regret", "bid_error")
        return {
            **({} if self.approximation is None else {"approximation": asdict(self.approximation)}),
            self.payment_key: self.payment,
            self.total_key: self.total,
            **{key: getattr(self, key) for key in keys},
            **({"traded": self.traded, "regret_share": self.regret_share} if self.kind.several_units else {}),
            **({"sampling_error": self.sampling_error} if self.sampling_error else {}),
            **({} if self.bids is None else {"bids": list(self.bids)}),
            "bidders": {name: bidder.to_dict() for name, bidder in self.bidders.items()},
        }

    def __str__(self) -> str:
        return text_tables(outcome_tables([self]))

    def _repr_html_(self) -> str:
        return html_tables(outcome_tables([self]))


def outcome_rows(outcomes: Collection[Outcome], scale: float | None = None) -> Rows:
    """The table of outcomes as plain text cells: a row of headings, then a label and a cell for each format.

    ``scale`` is the span of values, which sets the digits shown. Without it the range of bids stands in.
    """
    columns = list(outcomes)
    first = columns[0]
    span = scale or _span(columns)

    def money(label: str, amounts: list[float | None]) -> list[str]:
        return [label, *(format_money(amount, span) for amount in amounts)]

    def share(label: str, shares: list[float | None]) -> list[str]:
        return [label, *map(format_share, shares)]

    sale = first.side == "sale"
    rows = [
        ["", *(outcome.label for outcome in columns)],
        money("Expected revenue" if sale else "Expected cost", [outcome.payment for outcome in columns]),
        money("Reserve", [outcome.reserve for outcome in columns]),
        share("Chance of no sale" if sale else "Chance of no purchase", [outcome.unsold for outcome in columns]),
        share("Efficiency", [outcome.efficiency for outcome in columns]),
    ]
    if first.kind.several_units:
        traded = [format_number(outcome.traded, 3) for outcome in columns]
        rows.insert(3, [f"Units {'sold' if sale else 'bought'}, of {first.units}", *traded])
        rows.append(["Regret", *(format_slight(outcome.regret) for outcome in columns)])
        rows.append(["Regret, share of profit", *(format_slight_share(outcome.regret_share) for outcome in columns)])
    if first.outside_option:
        rows.insert(2, money("Total, with outside option", [outcome.total for outcome in columns]))
    if any(outcome.approximation for outcome in columns):
        rows.insert(1, ["Approximation", *(str(outcome.approximation or BLANK) for outcome in columns)])
    for name, bidder in first.bidders.items():
        results = [outcome.bidders[name] for outcome in columns]
        each = f", each of {bidder.count}" if bidder.count > 1 else ""
        if bidder.participation is not None:
            rows.append(share(f"{name}: chance of taking part", [result.participation for result in results]))
        rows.append(share(f"{name}: chance of winning{each}", [result.win for result in results]))
        rows.append(money(f"{name}: surplus{each}", [result.surplus for result in results]))
        if bidder.members > 1:
            rows.append(money(f"{name}: surplus per member", [result.surplus_per_member for result in results]))
    return rows


def _grid_rows(outcome: Outcome, scale: float | None = None) -> Rows:
    """The table of the bids that are made, under a row of headings; no rows at all without a bid grid."""
    if outcome.bids is None:
        return []
    span, rows = scale or _span([outcome]), []
    for name, bidder in outcome.bidders.items():
        chances, wins = bidder.bid_probabilities or (), bidder.win_given_bid or ()
        made = [place for place, chance in enumerate(chances) if chance >= _RARE]
        listed = made if len(made) <= _MOST_BIDS else made[: _MOST_BIDS // 2] + made[-_MOST_BIDS // 2 :]
        for count, place in enumerate(listed):
            if count == _MOST_BIDS // 2 and len(made) > len(listed):
                rows.append([f"({len(made) - len(listed):,} more)", "", "", "", ""])
            cutoff = None if bidder.cutoffs is None else bidder.cutoffs[place]
            shares = map(format_share, (chances[place], wins[place]))
            rows.append([name, f"{outcome.bids[place]:,.13g}", *shares, format_money(cutoff, span)])
        if (out := 1 - sum(chances)) >= _RARE:
            rows.append([name, "none", format_share(out), BLANK, BLANK])
    cutoff_heading = "Cutoff: up to value" if outcome.side == "sale" else "Cutoff: down to cost"
    rows.insert(0, ["First price", "Bid", "Probability", "Chance of winning", cutoff_heading])
    return rows if any(bidder.cutoffs for bidder in outcome.bidders.values()) else [row[:-1] for row in rows]


def outcome_tables(outcomes: Collection[Outcome], scale: float | None = None) -> list[Rows]:
    """The table of outcomes, and the table of bids of any that has a grid."""
    tables = [outcome_rows(outcomes, scale), *(_grid_rows(outcome, scale) for outcome in outcomes)]
    return [rows for rows in tables if rows]


def _span(outcomes: list[Outcome]) -> float:
    spans = [
        outcome.highest_bid - outcome.lowest_bid
        for outcome in outcomes
        if outcome.highest_bid is not None and outcome.lowest_bid is not None
    ]
    return max((span for span in spans if span > 0), default=abs(outcomes[0].payment))
