"""What an auction format yields for the seller and for each bidder, in money."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.quadrature import possible_gains
from bidscope.solvers.solution import Solution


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
    """

    count: int
    members: int
    win: float
    surplus: float
    coalition: bool = False
    bid_probabilities: tuple[float, ...] | None = None
    win_given_bid: tuple[float, ...] | None = None
    cutoffs: tuple[float, ...] | None = None

    @property
    def surplus_per_member(self) -> float:
        return self.surplus / self.members

    def to_dict(self) -> dict[str, Any]:
        shared: dict[str, Any] = {"surplus_per_member": self.surplus_per_member} if self.coalition else {}
        if self.bid_probabilities is not None:
            by_bid = {key: getattr(self, key) for key in ("bid_probabilities", "win_given_bid", "cutoffs")}
            shared |= {key: None if numbers is None else list(numbers) for key, numbers in by_bid.items()}
        return {"count": self.count, "win": self.win, "surplus": self.surplus, **shared}


class ByName(Mapping[str, BidderOutcome]):
    """A read-only mapping that, unlike a mapping proxy, can travel between processes."""

    def __init__(self, items: dict[str, BidderOutcome]) -> None:
        self._items = items

    def __getitem__(self, name: str) -> BidderOutcome:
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
    units, traded
        The number of units on offer, and the expected number that change hands.
    regret_share
        With several units, the most that a type expects to gain from best responses, over its expected profit.
    approximation
        Under the method ``"cse"``, the degree and Q(k); otherwise None.
    """

    format: str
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
    bids: tuple[float, ...] | None = None
    units: int = 1
    traded: float = math.nan
    regret_share: float | None = None
    approximation: Approximation | None = None

    @property
    def untraded(self) -> float:
        """The expected number of units left over, each of which counts at the outside option."""
        return self.unsold if self.units == 1 else self.units - self.traded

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
            **({} if self.units == 1 else {"traded": self.traded, "regret_share": self.regret_share}),
            **({} if self.bids is None else {"bids": list(self.bids)}),
            "bidders": {name: bidder.to_dict() for name, bidder in self.bidders.items()},
        }

    def __str__(self) -> str:
        from bidscope.results.display import text_table

        return text_table({self.format: self})

    def _repr_html_(self) -> str:
        from bidscope.results.display import html_table

        return html_table({self.format: self})


def seller_gain(game: Game, solution: Solution) -> float:
    """What a reserve is chosen to maximise, on the unit scale: the payment, and the outside option of what is left."""
    left = solution.unsold if solution.traded is None else game.units - solution.traded
    return solution.payment + left * game.outside


_possible_gains = lru_cache(maxsize=64)(possible_gains)


def make_outcome(
    game: Game,
    format: str,
    *,
    payment: float,
    unsold: float,
    wins: Sequence[float] | Array,
    surpluses: Sequence[float] | Array,
    lowest_bid: float | None,
    highest_bid: float | None,
    regret: float = 0.0,
    bid_error: float = 0.0,
    regret_share: float | None = 0.0,
) -> Outcome:
    """An outcome from unit-scale numbers. ``wins`` and ``surpluses`` are for one bidder of each player."""
    sold = 1 - unsold if game.units == 1 else min(float(game.counts @ wins), game.units)
    gains = payment + float(game.counts @ surpluses) - sold * game.outside
    possible = _possible_gains(game.with_reserve(-math.inf))
    ends: list[float | None] = [None, None]
    if sold > 0 and lowest_bid is not None and highest_bid is not None:
        ends = [*sorted(float(game.to_money(bid)) for bid in (lowest_bid, highest_bid))]
    least_surplus = 0.0 if game.precision is None else -math.inf  # only noisy bidders can expect a loss
    bidders = {
        player.name: BidderOutcome(
            player.count,
            player.members,
            min(max(float(win), 0.0), 1.0),
            max(float(surplus), least_surplus) * game.scale,
            player.coalition,
        )
        for player, win, surplus in zip(game.players, wins, surpluses, strict=True)
    }
    paid = float(game.origin * sold + game.sign * game.scale * payment) + 0.0
    outside_option = float(game.to_tidy_money(game.outside)) + 0.0
    return Outcome(
        format=format,
        side=game.side,
        payment=paid,
        total=paid + outside_option * float(unsold if game.units == 1 else game.units - sold),
        outside_option=outside_option,
        reserve=float(f"{game.to_money(game.reserve):.15g}") if math.isfinite(game.reserve) else None,
        unsold=float(unsold),
        efficiency=min(float(gains / possible), 1.0) if possible > 0 else float(sold == 0),
        lowest_bid=ends[0],
        highest_bid=ends[1],
        regret=float(regret) * game.scale,
        bid_error=float(bid_error) * game.scale,
        bidders=ByName(bidders),
        units=game.units,
        traded=float(sold),
        regret_share=regret_share if game.units > 1 else None,
    )
