"""The optimal auction of Myerson (1981), for risk-neutral bidders.

The object goes to the highest ironed virtual value, if that exceeds the seller's own value. Values in an ironed stretch
tie, and draw lots. Several units go to the highest ironed virtual values. Quotas are ignored, so that the result bounds
every auction.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from bidscope.arrays import Array
from bidscope.formats.format import Format
from bidscope.formats.numerics import rounded
from bidscope.formats.numerics.contest import least_winning, quotas_bind, run_contest
from bidscope.formats.numerics.ironing import VirtualValues
from bidscope.model.game import Game
from bidscope.results.draws import Draws
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome


class Optimal(Format):
    key = "optimal"
    label = "Optimal auction"
    benchmark = True

    def outcome(self, game: Game, *, trade_all: bool = False) -> Outcome:
        """The outcome of the auction that serves the seller best. The game's own reserve plays no part.

        Bidders report their values, so the range of bids is the range of values that can win. A reserve is reported
        only where all types face the same one. With ``trade_all`` it is the best of those that always trade every unit.
        """
        return _designed(game.with_reserve(-math.inf).without_quotas().without_preferences(), trade_all)

    def best_reserve(self, game: Game) -> float:
        return -math.inf  # it sets one for each type

    def beside(self, equilibrium: Equilibrium) -> Outcome:
        return self.outcome(equilibrium.game, trade_all=needs_every_unit(equilibrium))

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array | None:
        """Each winner pays the least value with which it would still have won, given the lots that settle ties."""
        game = equilibrium.game
        if game.atoms:
            return None
        least = -math.inf if needs_every_unit(equilibrium) else game.outside
        tables = [VirtualValues.of(player.law, int(game.counts.sum()), least) for player in game.players]
        seats = [np.array(draws.names) == player.name for player in game.players]
        values = game.to_unit(draws.values)
        # A last column stands for the seller, who wins its ties.
        scores = np.full((len(values), values.shape[1] + 1), least)
        for table, own in zip(tables, seats, strict=True):
            scores[:, :-1][:, own] = table.scores_at(values[:, own])
        scores[:, :-1][~draws.present(game)] = -math.inf
        lots = np.column_stack([generator.random(values.shape), np.ones(len(values))])
        order = np.lexsort((-lots, -scores))
        places = np.minimum(game.units, (order == values.shape[1]).argmax(axis=1))[:, None]
        won = order.argsort(axis=1)[:, :-1] < places
        rival = np.take_along_axis(order, places, axis=1)
        to_beat, lot = (np.take_along_axis(each, rival, axis=1) for each in (scores, lots))
        to_beat = np.where(lots[:, :-1] > lot, to_beat, np.nextafter(to_beat, np.inf))
        for table, own in zip(tables, seats, strict=True):
            values[:, own] = np.interp(to_beat[:, own], table.scores, table.values)
        return np.where(won.any(axis=1), (won * game.to_money(values)).sum(axis=1), np.nan)

    def why_absent(self, game: Game) -> str:
        if game.entrants:
            return "The optimal auction is left out: Myerson's design takes the bidders as given, and here they enter."
        if game.common is not None:
            return "The optimal auction is left out: Myerson's design is optimal only for independent private values."
        if (game.thetas == 1).all():
            return ""
        return "The optimal auction is left out: Myerson's design is optimal only when every bidder is risk neutral."

    def note(self, equilibrium: Equilibrium) -> str:
        traits = ["ignores the quotas"] * quotas_bind(equilibrium.game)
        traits += ["ignores the preferences"] * equilibrium.game.preferring
        traits += ["buys every unit, since no outside option is set"] * needs_every_unit(equilibrium)
        return f"The optimal auction is Myerson's bound: it {' and '.join(traits)}." if traits else ""


OPTIMAL = Optimal()


def needs_every_unit(equilibrium: Equilibrium) -> bool:
    """Whether the buyer must have all of several units, having named neither a reserve nor a cost of going without."""
    named = equilibrium.settings.keys() & {"reserve", "outside_option"}
    return equilibrium.kind.several_units and equilibrium.game.side == "procurement" and not named


@lru_cache(maxsize=16)
def _designed(game: Game, trade_all: bool) -> Outcome:
    """Kept, because a sweep or a drag of the reserve asks for the same one at every point."""
    if game.atoms:
        reserve, amounts = rounded.optimal_auction(game)
        return OPTIMAL.in_money(game.with_reserve(reserve), **amounts)
    bidders = int(game.counts.sum())
    tables = [
        VirtualValues.of(player.law, bidders, -math.inf if trade_all else game.outside) for player in game.players
    ]
    least = min(table.scores[0] for table in tables) if trade_all else game.outside

    def values_at(scores: Array) -> Array:
        return np.array([table.values_at(scores) for table in tables])

    # The scores' own spacing shows where the probability lies, which spares rounds of splitting.
    scores = np.sort(np.concatenate([table.scores for table in tables]))
    scores = scores[scores > least]
    edges = np.concatenate([[least], scores[:: len(scores) // 24 + 1], *(table.kinks for table in tables)])
    totals = run_contest(game, values_at, np.unique(np.maximum(edges, least)))

    reserves = np.maximum(values_at(np.array([game.outside])), game.outside)
    least_winning_score = max(least, least_winning(game, [table.scores[0] for table in tables]))
    contenders = [table for table in tables if table.scores[-1] > least_winning_score]
    lowest = min((table.values_at(np.array([least_winning_score]))[0] for table in contenders), default=1.0)
    shared = float(reserves.min()) if np.ptp(reserves) < 1e-9 and not trade_all else -math.inf
    return OPTIMAL.in_money(game.with_reserve(shared), **totals._asdict(), lowest_bid=float(lowest), highest_bid=1.0)
