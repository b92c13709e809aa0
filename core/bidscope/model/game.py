"""The auction as solvers see it: frozen, always a sale, with values on 0..1.

Procurement is mirrored here and nowhere else: the highest cost becomes the value 0, and the lowest the value 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.auction import Auction, Bidder
from bidscope.model.declared import within
from bidscope.model.distributions.law import Law, highest_of
from bidscope.model.quotas import unopposed
from bidscope.model.signals import Signals, signals_of
from bidscope.model.steps import MOST_STEPS, Atoms, best_of, rounded_up, tidy, whole_steps

Amount = TypeVar("Amount", float, Array)

RAREST = 1e-7  # the least participation that a solver is given, so that even a type that never comes has bids
_SAME_RESERVE = 1e-9  # of the value range: a reserve this near a rounded value is that value


@dataclass(frozen=True)
class Player:
    """``count`` alike bidders, each of ``members`` people, with utility margin^theta.

    Under a value step, ``atoms`` holds the values that can be drawn, and ``law`` is the law before rounding.
    With an ``entry_cost``, which is on the unit scale, ``participation`` is for each format to find. With a common
    value, ``law`` is that of the signal.
    """

    name: str
    count: int
    members: int
    theta: float
    law: Law
    coalition: bool = False
    atoms: Atoms | None = field(default=None, compare=False)  # follows from the law and the game's value step
    quota: int | None = None  # the most units that these bidders may win together
    preference: float = 0.0
    participation: float = 1.0
    entry_cost: float | None = None


@dataclass(frozen=True)
class Game:
    """Players and rules on the unit scale. ``reserve`` is −inf where there is none, or where it is yet to be chosen.

    ``bid_step``, ``value_step`` and ``precision`` stay in the user's money; `bid_grid` is on the unit scale. The
    reserve applies to scores, which are bids unless a player has a preference.
    """

    players: tuple[Player, ...]
    side: str
    origin: float
    scale: float
    reserve: float
    outside: float
    bid_step: float | None = None
    value_step: float | None = None
    precision: float | None = None
    units: int = 1
    formats: tuple[str, ...] = ()
    common: Signals | None = None

    @classmethod
    def of(cls, auction: Auction) -> Game:
        """Check an auction and freeze it."""
        auction.validate()
        low, high = auction.value_range()
        sale = auction.side == "sale"
        units, worst_cost = auction.units or 1, high
        if isinstance(auction.reserve, float) and unopposed(auction.bidders, units):
            # Those who face no rival bid the reserve, however far off it is, so the scale must reach it.
            low, high = (min(low, auction.reserve), high) if sale else (low, max(high, auction.reserve))
        origin, unit = (low, high - low) if sale else (high, low - high)
        types: dict[str, Bidder] = {bidder.name: bidder for bidder in auction.bidders}
        laws = {name: bidder.distribution.law() for name, bidder in types.items()}
        step, size = auction.value_step, max(abs(low), abs(high))
        rounded = {name: _unit_atoms(rounded_up(law, step, size), origin, unit) for name, law in laws.items() if step}

        signals = None
        if auction.common is not None:
            noise, weight = laws[auction.bidders[0].name], auction.common.weight
            signals = signals_of(auction.common.distribution.law(), noise, weight, unit)
            worst_cost -= weight * noise.high

        def player(name: str, count: int, members: dict[str, int], coalition: bool) -> Player:
            joined = {each: number for each, number in members.items() if number}
            with within(f"{name}.distribution", f"Bidder '{name}'"):
                draws = tuple((laws[each], number) for each, number in joined.items())
                law = _unit_law(draws, origin, unit) if signals is None else signals.law
            first = types[next(iter(joined))]
            return Player(
                name,
                count,
                sum(joined.values()),
                1 - first.risk_aversion,
                law,
                coalition,
                best_of([(rounded[each], number) for each, number in joined.items()]) if step else None,
                types[name].quota if units > 1 else None,
                first.preference or 0.0,
                1.0 if first.participation is None else first.participation,
                None if first.entry_cost is None else first.entry_cost / abs(unit),
            )

        players = []
        for name, bidder in types.items():
            alone = bidder.count - sum(coalition.members.get(name, 0) for coalition in auction.coalitions)
            if alone:
                players.append(player(name, alone, {name: 1}, False))
        players += [player(coalition.name, 1, coalition.members, True) for coalition in auction.coalitions]

        reserve = (auction.reserve - origin) / unit if isinstance(auction.reserve, float) else -math.inf
        outside = auction.outside_option
        if outside is None:
            outside = 0.0 if sale else worst_cost
        game = cls(
            tuple(players),
            auction.side,
            origin,
            high - low,
            reserve,
            (outside - origin) / unit,
            bid_step=auction.bid_step,
            value_step=step,
            precision=auction.precision,
            units=units,
            formats=tuple(auction.formats),
            common=signals,
        )
        return game.with_reserve(reserve)

    @property
    def sign(self) -> float:
        """1 in a sale and −1 in procurement."""
        return 1.0 if self.side == "sale" else -1.0

    @property
    def coalitions(self) -> list[Player]:
        return [player for player in self.players if player.coalition]

    @cached_property
    def counts(self) -> Array:
        return np.array([player.count for player in self.players], dtype=float)

    @cached_property
    def first_seats(self) -> list[int]:
        """The column of each player's first bidder, in a row that has every bidder."""
        return (self.counts.cumsum() - self.counts).astype(int).tolist()

    @cached_property
    def thetas(self) -> Array:
        return np.array([player.theta for player in self.players])

    @cached_property
    def atoms(self) -> tuple[Atoms, ...]:
        """Each player's rounded values; empty without a value step."""
        return tuple(player.atoms for player in self.players if player.atoms is not None)

    @cached_property
    def factors(self) -> Array:
        """Each player's score for one unit of money."""
        return np.array([1 + player.preference for player in self.players]) ** self.sign

    @cached_property
    def shifts(self) -> Array:
        """Each player's score for a bid of 0 on the unit scale."""
        return (self.factors - 1) * self.origin / (self.sign * self.scale)

    def to_score(self, place: int, amount: Amount) -> Amount:
        """The score of a player's bid or value, both on the unit scale."""
        return self.factors[place] * amount + self.shifts[place]

    def from_score(self, place: int, score: Amount) -> Amount:
        """The bid with which a player reaches a score."""
        return (score - self.shifts[place]) / self.factors[place]

    def reserve_for(self, place: int) -> float:
        """The worst bid that is accepted of a player, or −inf."""
        return float(self.from_score(place, self.reserve))

    def least_bidding(self, place: int) -> float:
        """The player's lowest value that meets the reserve."""
        return max(self.players[place].law.low, self.reserve_for(place))

    @cached_property
    def score_range(self) -> tuple[float, float]:
        """The lowest and the highest score of any value. Without preferences or a common value they are 0 and 1."""
        if self.common is not None:
            return self.common.value_range
        if not self.preferring:
            return 0.0, 1.0
        ends = np.array([(player.law.low, player.law.high) for player in self.players]).T * self.factors + self.shifts
        return float(ends.min()), float(ends.max())

    @cached_property
    def participations(self) -> Array:
        return np.array([player.participation for player in self.players])

    @cached_property
    def entrants(self) -> list[int]:
        """The places of the players who pay to take part."""
        return [place for place, player in enumerate(self.players) if player.entry_cost]

    @cached_property
    def preferring(self) -> bool:
        """Whether anyone has a bid preference."""
        return any(player.preference for player in self.players)

    @cached_property
    def uncertain(self) -> bool:
        """Whether a bidder may be absent."""
        return bool(self.entrants) or any(player.participation < 1 for player in self.players)

    def with_entry(self, chances: Array) -> Game:
        """The game in which the `entrants` take part with these chances."""
        players = list(self.players)
        for place, chance in zip(self.entrants, chances.tolist(), strict=True):
            players[place] = replace(players[place], participation=chance)
        return replace(self, players=tuple(players))

    def to_money(self, amount: Amount) -> Amount:
        """A value, bid or reserve on the unit scale, in the user's money."""
        return self.origin + self.sign * self.scale * amount

    def to_unit(self, money: Amount) -> Amount:
        """A value, bid or reserve in the user's money, on the unit scale."""
        return (money - self.origin) / (self.sign * self.scale)

    def to_tidy_money(self, amount: Array | float) -> Array:
        """Likewise, but exactly as the user would write a bid of the grid, or a value that was rounded."""
        size = max(abs(self.origin), abs(self.to_money(1.0)))
        return tidy(self.to_money(np.asarray(amount, dtype=float)), size)

    def tidied(self, reserve: float) -> float:
        """The reserve as it would be read from a file, so that it equals a rounded value wherever it does on paper."""
        return float(self.to_unit(self.to_tidy_money(reserve))) + 0.0

    @property
    def floor(self) -> float:
        """The lowest bid that any format accepts.

        It is the reserve. Without one it is the lowest score, except in a sale on a grid, whose bids start at no money.
        """
        if math.isfinite(self.reserve):
            return self.reserve
        on_grid = self.bid_step is not None and self.side == "sale"
        return self._snapped(self.to_unit(0.0) if on_grid else self.score_range[0])

    @cached_property
    def bid_grid(self) -> Array | None:
        """The rising bids that are allowed, or None where any bid is.

        They start at the `floor`, and end at the last step that does not pass the highest value. The first bid is
        there even if it does.
        """
        if self.bid_step is None:
            return None
        first = self.floor
        count = whole_steps((1 - first) * self.scale, self.bid_step)
        if count > MOST_STEPS + 1:  # The auction's own reserve has been checked, but a search tries others.
            raise InputError(
                f"At other reserves the grid has more than {MOST_STEPS:,} steps. Raise bid_step.", "bid_step"
            )
        steps = np.arange(count + 1)
        grid = self.to_unit(self.to_tidy_money(first + steps * (self.bid_step / self.scale))) + 0.0
        grid[0] = first
        grid.flags.writeable = False
        return grid

    def with_reserve(self, reserve: float) -> Game:
        return replace(self, reserve=self._snapped(reserve))

    def _snapped(self, limit: float) -> float:
        """A limit on bids, moved onto a rounded value that it misses by a rounding error, so that this value bids."""
        if not (self.atoms and math.isfinite(limit)):
            return limit
        values = np.concatenate([atoms.values for atoms in self.atoms])
        nearest = float(values[np.abs(values - limit).argmin()])
        # Far from zero, the last digits of an amount of money are a larger share of the range.
        return nearest if abs(nearest - limit) <= _SAME_RESERVE + 1e-13 * abs(self.origin) / self.scale else limit

    def without_quotas(self) -> Game:
        return replace(self, players=tuple(replace(player, quota=None) for player in self.players))

    def without_preferences(self) -> Game:
        return replace(self, players=tuple(replace(player, preference=0.0) for player in self.players))

    def log_cdfs(self, values: Array | float, *, own: bool = False) -> Array:
        """Each player's log-CDF, a row per player: at the same values or, with ``own``, at its own row of them."""
        values = np.asarray(values, dtype=float)
        lows, widths = self._supports.reshape(2, -1, *[1] * (values.ndim - own))
        positions = (values - lows) / widths
        inside = np.minimum(np.maximum(positions, 0.0), 1.0)
        with np.errstate(all="ignore"):
            for place, player in enumerate(self.players):
                inside[place] = player.law.shape.log_cdf(inside[place])
        np.minimum(inside, 0.0, out=inside)
        inside[positions <= 0], inside[positions >= 1] = -np.inf, 0.0
        return inside

    @cached_property
    def _supports(self) -> Array:
        return np.array([(player.law.low, player.law.width) for player in self.players]).T


def _unit_atoms(atoms: Atoms, origin: float, unit: float) -> Atoms:
    order = slice(None, None, 1 if unit > 0 else -1)
    return Atoms(((atoms.values - origin) / unit + 0.0)[order], atoms.chances[order])


@lru_cache(maxsize=128)
def _unit_law(draws: tuple[tuple[Law, int], ...], origin: float, unit: float) -> Law:
    law = highest_of([(law.placed(origin, unit), count) for law, count in draws])
    law.trace  # noqa: B018 - a law that cannot be tabulated is refused here, where its bidder's name is known
    return law
