"""Bid preferences and uncertain participation, each turned into a plain first-price auction.

In scores, a preference only rescales a type's values. A bidder who is absent is one whose value misses the reserve, so
a type that takes part with chance p has the distribution 1 − p + p F above the reserve, or above the lowest value if
there is none. The plain auction is solved and checked as any other, and its answer is read back in money.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from bidscope.arrays import Array
from bidscope.model.distributions.families import Uniform
from bidscope.model.distributions.law import Law, mixture_of
from bidscope.model.game import RAREST, Game
from bidscope.solvers.solution import Solution, Strategies

_ABSENT_WIDTH = 0.125  # of the range of scores: the stretch under the reserve that holds absent bidders
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class PlainTwin:
    """The plain auction of an uneven ``game``. Its unit scale runs from the score ``start`` over ``span``."""

    game: Game
    plain: Game
    start: float
    span: float

    @classmethod
    def of(cls, game: Game) -> PlainTwin:
        low, high = game.score_range
        # The floor is bid by whoever may meet no rival, so the scale must reach it.
        reaches = game.uncertain or min(player.law.low for player in game.players) > 0
        low = min(low, game.floor) if reaches else low
        start = low - _ABSENT_WIDTH * (high - low) * game.uncertain
        span, players = high - start, []
        for player, factor, shift in zip(game.players, game.factors, game.shifts, strict=True):
            chance = max(player.participation, RAREST)
            law = _plain_law(player.law, (start - shift) / factor, span / factor, chance, (low - start) / span)
            players.append(replace(player, law=law, preference=0.0, participation=1.0, entry_cost=None))
        reserve = game.floor if game.uncertain else game.reserve
        plain = replace(
            game,
            players=tuple(players),
            origin=game.to_money(start),
            scale=game.scale * span,
            reserve=(reserve - start) / span,
            formats=(),
        )
        return cls(game, plain, start, span)

    def inward(self, place: int, amounts: Array) -> Array:
        """A player's values or bids, as the plain auction has them."""
        return (self.game.to_score(place, amounts) - self.start) / self.span

    def outward(self, place: int, amounts: Array) -> Array:
        """The inverse of `inward`."""
        return self.game.from_score(place, self.start + self.span * amounts)

    def read(self, found: Solution) -> Solution:
        """The plain auction's solution, in the terms of the uneven one."""
        game, places = self.game, range(len(self.game.players))
        assert found.payments is not None
        shares = game.participations / np.maximum(game.participations, RAREST)  # less than 1 for those who never come
        wins = shares * found.wins
        scores = self.start * wins + self.span * shares * found.payments
        payments = (scores - game.shifts * wins) / game.factors
        strategies = UnevenStrategies(self, found)
        lows, highs = np.transpose(
            [
                strategies.bids(place, np.array([game.least_bidding(place), game.players[place].law.high]))
                for place in places
            ]
        )
        floors = [self.outward(place, np.array(found.lowest_bid or 0.0)) for place in places]
        winning = wins > 0
        return Solution(
            strategies,
            float(game.counts @ payments),
            found.unsold
            if shares.all()
            else max(1 - float(game.counts @ wins), 0.0)
            if game.units == 1
            else found.unsold,
            wins,
            self.span * shares * found.surpluses / game.factors,
            float(np.maximum(lows, floors)[winning].min()) if winning.any() else None,
            float(highs[winning].max()) if winning.any() else None,
            found,
            found.traded,
            payments,
        )


@dataclass(frozen=True, eq=False)
class UnevenStrategies:
    """The bid functions of a `PlainTwin`, with each player's values and bids in money rather than in scores."""

    twin: PlainTwin
    found: Solution

    @property
    def plain(self) -> Strategies:
        return self.found.strategies

    def bids(self, player: int, values: Array) -> Array:
        # A lowest value above the reserve lies at the top of a gap, and rounding must not drop it in.
        inside = np.maximum(values, self.twin.game.players[player].law.low + _ROUNDING * self.twin.game.uncertain)
        return self.twin.outward(player, self.plain.bids(player, self.twin.inward(player, inside)))

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        rows = np.empty((len(game.players), len(bids)))
        for factor in np.unique(game.factors):
            alike = game.factors == factor
            scores, floor = self.twin.inward(int(alike.argmax()), bids), self.found.lowest_bid
            if floor is not None:
                scores = np.where(np.abs(scores - floor) <= _ROUNDING, floor, scores)
            rows[alike] = self.plain.log_win_chances(self.twin.plain, scores)[alike]
        return rows


@lru_cache(maxsize=256)
def _plain_law(law: Law, origin: float, unit: float, participation: float, absent_below: float) -> Law:
    placed = law.placed(origin, unit)
    if participation == 1:
        return placed
    return mixture_of([(_even().placed(0.0, 1 / absent_below), 1 - participation), (placed, participation)])


@lru_cache(maxsize=1)
def _even() -> Law:
    return Uniform(low=0, high=1).law()
