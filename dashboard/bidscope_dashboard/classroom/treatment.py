"""A treatment: one auction under one format, with its theory, and the rules by which bids win and pay."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.errors import InputError, suggest
from bidscope.formats import FORMATS
from bidscope.formats.first_price import solve
from bidscope.formats.second_price import critical_scores
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.model.scenario import dumps, loads
from bidscope.results.draws import Draws, admitted, best_within_quotas, bid_limit, draw, draw_bids, seat_factors
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome

MOST_IN_A_GROUP = 200


class ClassFormat(NamedTuple):
    """A way to run a round. It has the equilibrium of the format ``theory``, and the payments of ``sealed``."""

    label: str
    theory: str
    sealed: str
    clock: bool = False


CLASS_FORMATS = {
    "first_price": ClassFormat("First price", "first_price", "first_price"),
    "second_price": ClassFormat("Second price", "second_price", "second_price"),
    "all_pay": ClassFormat("All-pay", "all_pay", "all_pay"),
    "english": ClassFormat("English clock", "english", "second_price", clock=True),
    "dutch": ClassFormat("Dutch clock", "first_price", "first_price", clock=True),
}


def with_format(auction: Auction, key: str) -> Auction:
    """The auction with just the further format that a round needs, or an `InputError` that says why it has none."""
    if key not in CLASS_FORMATS:
        raise InputError(f"There is no format '{key}'. {suggest(key, CLASS_FORMATS)}")
    theory = FORMATS[CLASS_FORMATS[key].theory]
    return auction.replace({"formats": [theory.key] * theory.optional, "title": "", "description": "", "lesson": []})


@dataclass(frozen=True, eq=False)
class Treatment:
    """The settings of some rounds. Amounts are in money, and arrays have a row per group and a column per bidder."""

    scenario: str
    key: str
    equilibrium: Equilibrium
    outcome: Outcome

    @classmethod
    def of(cls, auction: Auction, key: str) -> Treatment:
        """Solve the auction under this format. It raises `BidscopeError` if that cannot be done."""
        scenario = dumps(with_format(auction, key))
        equilibrium = solve(loads(scenario))  # as it will be after a restart
        if (size := int(equilibrium.game.counts.sum())) > MOST_IN_A_GROUP:
            raise InputError(f"A group holds up to {MOST_IN_A_GROUP} bidders, not {size:,}. Lower the counts.")
        return cls(scenario, key, equilibrium, FORMATS[CLASS_FORMATS[key].theory].beside(equilibrium))

    @property
    def format(self) -> ClassFormat:
        return CLASS_FORMATS[self.key]

    @property
    def game(self) -> Game:
        return self.outcome.game

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The type or coalition of each bidder in a group."""
        return tuple(player.name for player in self.game.players for _ in range(player.count))

    @cached_property
    def factors(self) -> Array:
        """Each bidder's score for one unit of money."""
        return seat_factors(self.game)

    @cached_property
    def decimals(self) -> int:
        """How many a value is rounded to: about a thousandth of the range."""
        return max(0, 3 - math.floor(math.log10(self.game.scale) + 1e-9))

    @cached_property
    def floor(self) -> float:
        """The worst score that is accepted. Without a reserve it is no money, or the worst value if that is worse."""
        game, limit = self.game, bid_limit(self.outcome)
        if self.key == "all_pay":
            return self.outcome.reserve or 0.0
        if limit is not None:
            return limit
        worst = float(game.to_money(game.floor))
        return min(worst, 0.0) if game.side == "sale" else math.inf

    def text(self, amount: float) -> str:
        """An amount as students see it, with no more digits than it has."""
        return np.format_float_positional(round(amount, self.decimals + 2) + 0.0, trim="-")

    def deal(self, groups: int, generator: np.random.Generator, *, rounded: bool = True) -> Draws:
        """Auctions with each bidder's equilibrium bid. A bidder who is absent has no value."""
        drawn = draw(self.equilibrium, groups, generator)
        values, worth, kinds = drawn.values.copy(), drawn.worth, np.array(self.kinds)
        if rounded and not self.game.atoms:
            for name in self.outcome.bidders:
                low, high = self.equilibrium.support(name)
                values[:, kinds == name] = values[:, kinds == name].round(self.decimals).clip(low, high)
            if worth is not None:
                worth = worth.round(self.decimals) if self.game.common and self.game.common.weight else values
        present, bids = drawn.present(self.game), np.empty(values.shape)
        for name in self.outcome.bidders:
            own, first = values[:, kinds == name], self.outcome is self.equilibrium.outcome
            bids[:, kinds == name] = (
                draw_bids(self.equilibrium, name, own, generator) if first else self.outcome.bid(name, own)
            )
        values, bids = (np.where(present, amounts, np.nan) for amounts in (values, bids))
        return Draws(self.kinds, values, bids, drawn.won, drawn.lots, worth)

    def merits(self, bids: Array) -> Array:
        """Scores, signed so that the highest wins; −inf for a bid that is not made or not accepted."""
        scores = bids * self.factors
        return np.where(
            ~np.isnan(bids) if self.key == "all_pay" else admitted(self.outcome, scores),
            self.game.sign * scores,
            -np.inf,
        )

    def to_beat(self, merits: Array, won: NDArray[np.bool_]) -> Array:
        """For each winner, the bid with which it would have tied with the best loser that could replace it."""
        game = self.game
        floor: Array | float = game.sign * (
            self.floor if bid_limit(self.outcome) is not None or self.key == "all_pay" else game.to_money(game.floor)
        )
        if game.counts.sum() > game.units and bid_limit(self.outcome) is None:
            # With no reserve, any bid of a rival counts, and the worst value only stands in for none.
            floor = np.minimum(floor, np.where(np.isfinite(merits), merits, np.inf).min(axis=1, keepdims=True))
        scores = np.repeat(critical_scores(game, merits, won, floor), game.counts.astype(int), axis=1)
        return game.sign * scores / self.factors

    def settle(self, bids: Array, generator: np.random.Generator) -> tuple[NDArray[np.bool_], Array]:
        """Who wins, and what each bidder pays or, in procurement, is paid. NaN is staying out."""
        merits = self.merits(bids)
        won = best_within_quotas(self.game, merits, generator)
        if self.format.sealed == "all_pay":
            return won, np.nan_to_num(bids)
        return won, np.where(won, bids if self.format.sealed == "first_price" else self.to_beat(merits, won), 0.0)
