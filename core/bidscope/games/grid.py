"""Bids that rise in steps, with ties by lot. Values may be rounded too, and a value may then mix between bids."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, cast

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.games.kind import ROUNDING, Kind
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.model.steps import MOST_STEPS, whole_steps
from bidscope.solvers import grid
from bidscope.solvers.solution import Lotteries, Solution
from bidscope.verify import grid_check
from bidscope.verify.verdict import Verdict


class BidGrid(Kind):
    name = "a bid grid"
    needs: ClassVar[tuple[str, ...]] = ("bid_step",)
    allows: ClassVar[tuple[str, ...]] = ("value_step", "coalitions", "english")
    reasons: ClassVar[Mapping[str, str]] = {
        "value_step": "with rounded values and no bid grid, bidders mix over whole ranges of bids, "
        "which no solver covers"
    }
    solver = "grid"
    methods: ClassVar[tuple[str, ...]] = ()
    sources: ClassVar[tuple[str, ...]] = ("paarsch2003",)
    on_grid = True
    first_price_only: ClassVar[str] = "The grid applies"

    def check_limits(self, auction: Auction) -> None:
        super().check_limits(auction)
        step, span, (low, high) = auction.bid_step, bid_span(auction), auction.value_range()
        if step is not None and whole_steps(span, step) > MOST_STEPS:
            values = "values" if auction.side == "sale" else "costs"
            nearer = f", or set a reserve nearer the {values}" * (span > 2 * (high - low))
            raise InputError(
                f"bid_step = {step:g} makes more than {MOST_STEPS:,} steps between the bids. Raise it to "
                f"{1.005 * span / MOST_STEPS:.3g} or more, or leave it out to allow any bid{nearer}.",
                "bid_step",
            )
        widest = max(top - bottom for bottom, top in (bidder.distribution.support() for bidder in auction.bidders))
        if auction.value_step is not None and whole_steps(widest, auction.value_step) > MOST_STEPS:
            raise InputError(
                f"value_step = {auction.value_step:g} makes more than {MOST_STEPS:,} values. Raise it to "
                f"{1.005 * widest / MOST_STEPS:.3g} or more, or leave it out.",
                "value_step",
            )

    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        return grid.candidates(game, start)

    def check(self, game: Game, strategies: Any) -> Verdict:
        return grid_check.check(game, strategies)

    def to_unit(self, game: Game, money: Array) -> Array:
        """Rounded as the grid is, so that 0.1 + 0.2 is the bid, or the value, 0.3."""
        with np.errstate(all="ignore"):
            return np.asarray(game.to_unit(game.to_tidy_money(game.to_unit(money))))

    def bids(self, game: Game, strategies: Lotteries, place: int, values: Array) -> Array:
        chances = self.bid_chances(game, strategies, place, values)
        rising = np.sort(game.to_tidy_money(_grid(game)))
        with np.errstate(invalid="ignore"):
            return np.asarray(chances @ rising / chances.sum(axis=-1))

    def bid_chances(self, game: Game, strategies: Lotteries, place: int, values: Array) -> Array:
        law, flat = game.players[place].law, values.ravel()
        possible = (flat >= law.low - ROUNDING) & (flat <= law.high + ROUNDING)
        chances = np.zeros((flat.size, len(_grid(game))))
        if possible.any():
            chances[possible] = strategies.bid_chances(place, flat[possible])
        return chances[:, :: int(game.sign)].reshape(*values.shape, chances.shape[1])

    def best_responses(self, game: Game, strategies: Lotteries, place: int, values: Array) -> Array:
        found = strategies.best_responses(game, place, np.nan_to_num(values))
        return np.where(values >= _grid(game)[0] - ROUNDING, game.to_tidy_money(found), np.nan)

    def likely_cause(self, game: Game) -> str:
        return "The likely cause: many bids are almost equally good. Change bid_step a little."

    def equilibrium_note(self, game: Game, strategies: Any, verdict: Verdict) -> str:
        return (
            "A bid grid can have several equilibria. In this one, bidders of a type bid alike and nobody risks a loss. "
            "Where that still leaves several, the same auction always gives the same one."
        )

    def comparison_note(self, game: Game) -> str:
        values = ("rounded " if game.atoms else "") + ("values" if game.side == "sale" else "costs")
        note = (
            f"{self.first_price_only} to first price only: in the other formats bidders state their {values} exactly."
        )
        floor_binds = game.floor > 0 or (game.floor < 0 and game.counts.sum() == 1)
        if game.reserve == -math.inf and floor_binds:
            note += (
                " With no reserve, bids start at 0 in first and second price alike. Set a reserve to move that floor."
            )
        return note


def bid_span(auction: Auction) -> float:
    """The range of money that the grid must cover."""
    (low, high), sale = auction.value_range(), auction.side == "sale"
    if isinstance(auction.reserve, float):
        return high - auction.reserve if sale else auction.reserve - low
    return high if sale and auction.reserve is None else high - low


def _grid(game: Game) -> Array:
    return cast(Array, game.bid_grid)
