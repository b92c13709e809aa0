"""The best-response check on a bid grid. It sees strategies and distributions, and tries every bid of the grid.

A bid b that wins with chance P is worth (v − b) P^(1/θ) to the value v, which is a line in v. So a bid that is best for
the lowest and the highest value that make it is best for all between, and trying those two tries every value.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.model.game import Game, Player
from bidscope.solvers.chances import win_chances
from bidscope.solvers.grid import ties
from bidscope.solvers.grid.strategies import SAME, GridStrategies
from bidscope.verify.verdict import Verdict

MOST_REGRET = 1e-8  # of the value range
MOST_LOSS = 1e-6  # likewise, for the loss given that the better bid wins
_RARE = 1e-9  # the loss is not judged at a bid that wins only if a rival does something this rare
_SLACK = 1e-8  # in a value or a chance, between the probabilities and the bid functions
_AT_ONCE = 256


def check(game: Game, strategies: GridStrategies) -> Verdict:
    """Try every bid, and staying out, for every value of every player."""
    grid, at = strategies.grid, strategies.probabilities
    below = ties.chances_below(at)
    logs = ties.log_chances_in(game, below, at)
    rare = below + at < _RARE
    judged = game.counts @ rare - rare == 0 if game.units == 1 else win_chances(game, (below + at) * ~rare) > 0
    regret = loss = bid_error = 0.0
    worst = 0.0, 0, 0.0
    for place, player in enumerate(game.players):
        if player.quota == 0:
            continue  # it can never win
        made = _made(player, strategies, place)
        if made is None:
            return Verdict(np.inf, np.inf, np.inf, False, place, player.law.low)
        for start in range(0, len(made[0]), _AT_ONCE):
            checkpoint()
            values, bids = (row[start : start + _AT_ONCE] for row in made)
            gains = _gains(grid, logs[place] / player.theta, values, bids, 0.0 if player.atoms is not None else SAME)
            overbids = np.maximum(grid[bids] - values, 0.0)
            regrets = np.maximum((gains * np.exp(logs[place])).max(axis=1), overbids * np.exp(logs[place, bids]))
            gains *= judged[place]
            losses = np.maximum(gains.max(axis=1), overbids)
            gaps = np.abs(grid[gains.argmax(axis=1)] - grid[bids]) * (losses > MOST_LOSS)
            regret, loss, bid_error = max(regret, regrets.max()), max(loss, losses.max()), max(bid_error, gaps.max())
            badness = np.nan_to_num(np.maximum(regrets / MOST_REGRET, losses / MOST_LOSS), nan=np.inf)
            worst = max(worst, (float(badness.max()), place, float(values[badness.argmax()])))
    regret += SAME * (not game.atoms)  # the leeway that continuous values were given
    return Verdict(float(regret), float(loss), float(bid_error), worst[0] <= 1, *worst[1:])


def _made(player: Player, strategies: GridStrategies, place: int) -> tuple[Array, Array] | None:
    """Values and the places of bids that they make; None unless those bids add up to the stated probabilities."""
    grid, at, cutoffs = strategies.grid, strategies.probabilities[place], strategies.cutoffs[place]
    if not ((at >= 0).all() and (np.diff(cutoffs) >= 0).all()):
        return None
    if player.atoms is not None:
        values, chances = player.atoms
        mixes = strategies.bid_chances(place, values)
        entering = mixes.sum(axis=1)[values > grid[0] + _SLACK]
        if not (np.abs(chances @ mixes - at).max() <= _SLACK and np.allclose(entering, 1)):
            return None
        atoms, bids = np.nonzero(mixes * (chances > 0)[:, None])
        return values[atoms], bids
    law = player.law
    edges = np.append(np.clip(grid[0], law.low, law.high), cutoffs)
    levels = 1 - at.sum() + np.append(0, at.cumsum())
    if not ((law.cdf(edges - _SLACK) - _SLACK <= levels) & (levels <= law.cdf(edges + _SLACK) + _SLACK)).all():
        return None
    used = np.flatnonzero(at > 0)
    return np.concatenate([edges[used], edges[used + 1]]), np.tile(used, 2)


def _gains(grid: Array, chances: Array, values: Array, bids: Array, leeway: float) -> Array:
    """What each bid of the grid (a column) gains over each value's own, given that it wins.

    A continuous value may be ``leeway`` higher: a cutoff can exceed its bid by less than rounding can show.
    """
    margins = values - grid[bids]
    margins = np.where(margins > 1e-13, margins, 0.0) + leeway
    with np.errstate(all="ignore"):
        kept = np.exp(np.log(margins)[:, None] + chances[bids, None] - chances)
    return np.where(chances > -np.inf, np.maximum(values[:, None] - grid - kept, 0.0), 0.0)
