"""The second-price auction. Everyone bids their value, whatever their attitude to risk.

With W the distribution of the highest value, H_i a bidder's chance of beating its rivals, S_i its survival function
and c the seller's own value, the seller's gain from the reserve r is, up to a constant,

    ∫^r (W + Σ k_i S_i H_i) dv − (r − c) W(r),      with slope      W Σ k_i (S_i − (r − c) f_i) / F_i.

With bid preferences the winner pays the bid that would have tied with the runner-up's score. With a common value
bidders do not know their values, and `bidscope.solvers.common` finds their bids.

With several units it is the uniform-price auction: each winner pays its critical bid, the least with which it would
still have won. Without quotas that is the best losing bid. The slope is then Σ k_i H_i (S_i − (r − c) f_i).
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from bidscope.arrays import Array
from bidscope.formats.format import Format
from bidscope.formats.numerics import rounded
from bidscope.formats.numerics.contest import chances, least_winning, quotas_bind, run_contest
from bidscope.games import kind_of
from bidscope.games.common import COMMON_VALUES
from bidscope.games.kind import ROUNDING
from bidscope.model.game import Game
from bidscope.results.accounting import amounts_of
from bidscope.results.draws import Draws, best_within_quotas, bids_under, seat_factors
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome
from bidscope.solvers.chances import caps
from bidscope.solvers.quadrature import value_rule


class SecondPrice(Format):
    key = "second_price"
    label = "Second price"
    units_label = "Uniform price"

    def outcome(self, game: Game) -> Outcome:
        """The outcome at the game's reserve. A lone bidder pays the game's floor, the lowest bid that is accepted."""
        if game.common is not None:
            solution, verdict = COMMON_VALUES.second_price(game)
            bidding = partial(COMMON_VALUES.bids, game, solution.strategies)
            return self.in_money(game, **amounts_of(solution, verdict), bidding=bidding)
        if game.atoms:
            return self.in_money(game, **rounded.second_price(game), bidding=partial(truthful_bids, game))
        low, high = game.score_range
        floor = game.floor if game.counts.sum() <= game.units or game.uncertain else max(game.floor, low)
        kinks = [
            game.to_score(place, point)
            for place, player in enumerate(game.players)
            for point in (player.law.low, player.law.high, *player.law.breaks)
        ]
        edges = np.unique(np.maximum([floor, *kinks, *np.linspace(low, high, 17)], floor))
        totals = run_contest(game, lambda scores: _for_each_type(game, scores), edges)
        least = max(game.floor, _lowest_winning_value(game))
        laws = {place: game.players[place].law for place in np.flatnonzero(caps(game) * game.participations).tolist()}
        starts = {place: max(law.low, float(game.from_score(place, least))) for place, law in laws.items()}
        running = [place for place, law in laws.items() if starts[place] <= law.high]
        return self.in_money(
            game,
            **totals._asdict(),
            lowest_bid=min((starts[place] for place in running), default=None),
            highest_bid=max((laws[place].high for place in running), default=None),
            bidding=partial(truthful_bids, game),
        )

    def best_reserve(self, game: Game) -> float:
        if game.preferring or game.entrants or game.common is not None:
            return super().best_reserve(game)
        if game.atoms:
            return rounded.best_second_price_reserve(game)
        # A reserve below every winning value loses no sale, so raising it that far cannot hurt.
        start = max(game.outside, _lowest_winning_value(game))
        if start >= 1:
            return start
        scan = np.union1d(value_rule(game, start)[0], np.linspace(start, 1, 257)[1:])
        rising = _gain_slope(game, scan) > 0
        peaks = [] if rising[0] else [start]
        for index in np.flatnonzero(rising[:-1] & ~rising[1:]):
            peaks.append(brentq(lambda reserve: _gain_slope(game, np.array([reserve]))[0], *scan[index : index + 2]))
        if len(peaks) == 1:
            return float(peaks[0])
        return float(peaks[np.argmax(_gains(game, start, np.array(peaks)))])

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array:
        """Each winner pays the best losing bid that could replace it: of its own type, or of one with room left."""
        game = outcome.game
        bids = draws.values if game.common is None else bids_under(outcome, draws)
        values = np.where(draws.present(game) & ~np.isnan(bids), game.to_unit(bids * seat_factors(game)), -np.inf)
        floor = game.floor
        won = best_within_quotas(game, np.where(values >= floor - ROUNDING, values, -np.inf), generator)
        winners = np.add.reduceat(won.astype(int), game.first_seats, axis=1)
        prices = critical_scores(game, values, won, floor)
        return np.where(won.any(axis=1), (winners * game.to_money(prices) / game.factors).sum(axis=1), np.nan)

    def note(self, equilibrium: Equilibrium) -> str:
        if not quotas_bind(equilibrium.game):
            return ""
        return (
            "Under quotas, uniform price is its truthful version: each winner pays its critical bid, the worst with "
            "which it would still have won, so a type that fills its quota has a price of its own."
        )


SECOND_PRICE = SecondPrice()


def critical_scores(game: Game, scores: Array, won: NDArray[np.bool_], floor: Array | float) -> Array:
    """In each row of scores, the least with which a winner of each type would still have won. The highest wins.

    It is the best losing score that could replace it: of its own type, or of one with room left under its quota.
    """
    winners = np.add.reduceat(won.astype(int), game.first_seats, axis=1)
    losing = np.maximum.reduceat(np.where(won, floor, np.maximum(scores, floor)), game.first_seats, axis=1)
    room = winners < [math.inf if player.quota is None else player.quota for player in game.players]
    return np.maximum(losing, np.where(room, losing, floor).max(axis=1, keepdims=True))


def truthful_bids(game: Game, place: int, values: Array) -> Array:
    """Each value itself, in money; NaN for one that misses the reserve, or that cannot be drawn."""
    possible = (values >= game.least_bidding(place) - ROUNDING) & (values <= game.players[place].law.high + ROUNDING)
    return np.where(possible, game.to_money(values), np.nan)


def _lowest_winning_value(game: Game) -> float:
    """As a score."""
    return least_winning(game, [float(game.to_score(place, one.law.low)) for place, one in enumerate(game.players)])


def _for_each_type(game: Game, scores: Array) -> Array:
    """The value at which each type has these scores."""
    if game.preferring:
        return np.array([game.from_score(place, scores) for place in range(len(game.players))])
    return np.broadcast_to(scores, (len(game.players), *scores.shape))


def _gain_slope(game: Game, reserves: Array) -> Array:
    """The slope of the seller's gain over W, which keeps its sign where many bidders make W underflow."""
    below, above = chances(game, _for_each_type(game, reserves))
    density = np.array([player.participation * player.law.pdf(reserves) for player in game.players])
    lost = (reserves - game.outside) * np.minimum(density, 1e50)
    kind = kind_of(game)
    if not kind.several_units:
        slope = game.counts @ ((above - lost) / np.maximum(below, 1e-200))
    else:
        winning = kind.win_chances(game, below) + 1e-300 * np.sign(caps(game))[:, None]
        slope = game.counts @ ((above - lost) * (winning / winning.max(axis=0)))
    # Past the last value that anyone is likely to have, the gain is flat, and no peak lies there.
    return np.where(above.any(axis=0), slope, -1.0)


def _gains(game: Game, start: float, reserves: Array) -> Array:
    """The seller's gain at each reserve, up to a constant."""
    kind = kind_of(game)
    if kind.several_units:
        return game.sign * np.array([SECOND_PRICE.outcome(game.with_reserve(reserve)).total for reserve in reserves])
    counts = game.counts
    values, weights = value_rule(game, start, tuple(reserves))
    below, above = chances(game, _for_each_type(game, values))
    at_most_one_above = np.prod(below.T**counts, axis=1) + counts @ (above * kind.win_chances(game, below))
    unsold = np.prod(chances(game, _for_each_type(game, reserves))[0].T ** counts, axis=1)
    return (values < reserves[:, None]) @ (weights * at_most_one_above) - (reserves - game.outside) * unsold
