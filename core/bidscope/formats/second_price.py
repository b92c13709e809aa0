"""The second-price auction. Everyone bids their value, whatever their attitude to risk.

With W the distribution of the highest value, H_i a bidder's chance of beating its rivals, S_i its survival function
and c the seller's own value, the seller's gain from the reserve r is, up to a constant,

    ∫^r (W + Σ k_i S_i H_i) dv − (r − c) W(r),      with slope      W Σ k_i (S_i − (r − c) f_i) / F_i.

With several units it is the uniform-price auction: each winner pays its critical bid, the least with which it would
still have won. Without quotas that is the best losing bid. The slope is then Σ k_i H_i (S_i − (r − c) f_i).
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from bidscope.arrays import Array
from bidscope.formats import rounded
from bidscope.formats.contest import beat_rivals, chances, least_winning, run_contest, win_by_type
from bidscope.model.game import Game
from bidscope.results.outcome import Outcome, make_outcome
from bidscope.solvers.chances import caps
from bidscope.solvers.quadrature import value_rule


def second_price(game: Game) -> Outcome:
    """The outcome at the game's reserve. A lone bidder pays the game's floor, the lowest bid that is accepted."""
    if game.atoms:
        return rounded.second_price(game)
    unopposed = game.counts.sum() <= game.units
    floor = game.floor if unopposed else max(game.floor, 0.0)
    kinks = [point for player in game.players for point in (player.law.low, player.law.high, *player.law.breaks)]
    edges = np.unique(np.maximum([floor, *kinks, *np.linspace(0, 1, 17)], floor))
    totals = run_contest(game, lambda scores: _for_each_type(game, scores), edges)
    return make_outcome(
        game,
        "second_price",
        **totals._asdict(),
        lowest_bid=max(game.floor, _lowest_winning_value(game)),
        highest_bid=max(player.law.high for player, cap in zip(game.players, caps(game), strict=True) if cap),
    )


def best_second_price_reserve(game: Game) -> float:
    """The reserve, on the unit scale, that serves the seller best among all reserves."""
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


def _lowest_winning_value(game: Game) -> float:
    return least_winning(game, [player.law.low for player in game.players])


def _for_each_type(game: Game, values: Array) -> Array:
    return np.broadcast_to(values, (len(game.players), *values.shape))


def _gain_slope(game: Game, reserves: Array) -> Array:
    """The slope of the seller's gain over W, which keeps its sign where many bidders make W underflow."""
    below, above = chances(game, _for_each_type(game, reserves))
    density = np.array([player.law.pdf(reserves) for player in game.players])
    lost = (reserves - game.outside) * np.minimum(density, 1e50)
    if game.units == 1:
        slope = game.counts @ ((above - lost) / np.maximum(below, 1e-200))
    else:
        winning = win_by_type(game, below) + 1e-300 * np.sign(caps(game))[:, None]
        slope = game.counts @ ((above - lost) * (winning / winning.max(axis=0)))
    # Past the last value that anyone is likely to have, the gain is flat, and no peak lies there.
    return np.where(above.any(axis=0), slope, -1.0)


def _gains(game: Game, start: float, reserves: Array) -> Array:
    """The seller's gain at each reserve, up to a constant."""
    if game.units > 1:
        return game.sign * np.array([second_price(game.with_reserve(reserve)).total for reserve in reserves])
    counts = game.counts
    values, weights = value_rule(game, start, tuple(reserves))
    below, above = chances(game, _for_each_type(game, values))
    at_most_one_above = np.prod(below.T**counts, axis=1) + counts @ (above * beat_rivals(below, counts))
    unsold = np.prod(chances(game, _for_each_type(game, reserves))[0].T ** counts, axis=1)
    return (values < reserves[:, None]) @ (weights * at_most_one_above) - (reserves - game.outside) * unsold
