"""The check of a logit equilibrium, and what its noise costs.

Noisy bidders do not best respond, so what is checked is the fixed point, in three parts: the strategies follow the
logit rule at the auction's precision; they add up to the stated bid probabilities; and those give the win chances that
the bidders believe in. The rule is written out afresh, and continuous values are integrated by adaptive Simpson over
their ranks, which shares nothing with the solver's quadrature and so measures its error.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import softmax

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.model.game import Game, Player
from bidscope.model.utility import certainty_equivalent, utility
from bidscope.solvers.logit.choice import SLACK, switches
from bidscope.solvers.logit.equations import MOST_LEVEL, levels, stakes
from bidscope.solvers.logit.strategies import LogitStrategies
from bidscope.verify.verdict import Verdict

MOST_QUADRATURE_ERROR = 1e-5  # in the chance of bidding at most any bid
_MOST_GAP = 1e-9  # in any chance, where nothing is approximated
_ROUNDING = 2e-14  # added to that for each unit of precision times stakes, which multiplies the payoffs' last digit
_PANEL_ERROR = 2e-8
_ROWS = 400
# In log-odds x around a change of the best bid. A choice between two bids costs x / (1 + eˣ), which peaks at 1.278.
_COSTLY_ODDS = np.array([-3.0, -1.278, 0.0, 1.278, 3.0])
_MOST_PEAKS, _ZOOMS = 24, 7


def check(game: Game, strategies: LogitStrategies) -> Verdict:
    """Whether the strategies are a fixed point.

    ``loss`` is the largest error in a chance. ``regret`` is the most that the noise costs any value, and ``bid_error``
    the largest gap between a mean bid and the best one.
    """
    grid = strategies.grid
    wins = np.exp(strategies.log_win_chances(game, grid))
    sharpness = np.minimum(levels(game, grid), MOST_LEVEL)
    allowed = _MOST_GAP + _ROUNDING * float(sharpness.max()) + (0.0 if game.value_step else MOST_QUADRATURE_ERROR)
    gaps, made, tried = [], [], []
    for place, player in enumerate(game.players):
        beliefs = strategies.beliefs[place]
        pulls = sharpness[place] / stakes(game, grid)[place] * beliefs

        def rule(values: Array, player: Player = player, pulls: Array = pulls) -> Array:
            return np.asarray(softmax(_utilities(player, values, grid) * pulls, axis=1))

        values = _tried_values(player, grid, pulls)
        totals = _expected(player, grid, lambda values: np.cumsum(rule(values), axis=1))
        errors = (
            np.abs(strategies.bid_chances(place, values) - rule(values)).max(initial=0.0),
            np.abs(totals - np.cumsum(strategies.probabilities[place])).max(),
            # Relative, since precise bidders mind small chances too.
            (np.abs(beliefs - wins[place]) / (wins[place] + 1 / (1 + sharpness.max()))).max() / 2,
        )
        gaps.append(np.max(errors))
        made.append(np.diff(totals, prepend=0.0).clip(0.0))
        tried.append(values)
    # The regret may be smaller than the solver's quadrature error, so it is measured against the chances found here.
    wins = replace(strategies, probabilities=np.array(made)).win_chances
    regrets, bid_errors, costliest = np.transpose(
        [_most_lost(strategies, place, values, wins[place]) for place, values in enumerate(tried)]
    )
    worst = int(np.argmax(gaps))
    gap = float(gaps[worst])
    return Verdict(float(regrets.max()), gap, float(bid_errors.max()), gap <= allowed, worst, float(costliest[worst]))


def noise_costs(game: Game, strategies: LogitStrategies) -> Array:
    """What one bidder of each player would gain on average by best responding while the others went on erring.

    It is in money on the unit scale: at each value, the sure amount that is worth the best bid, less the one that is
    worth the noisy bid.
    """
    grid = strategies.grid
    wins = np.exp(strategies.log_win_chances(game, grid))

    def cost(place: int, values: Array) -> Array:
        return _costs(game.players[place], values, grid, strategies.bid_chances(place, values), wins[place])[0][:, None]

    return np.array([_expected(p, grid, partial(cost, place))[0] for place, p in enumerate(game.players)])


def _utilities(player: Player, values: Array, grid: Array) -> Array:
    return utility(np.subtract.outer(values, grid), player.theta, SLACK)


def _costs(player: Player, values: Array, grid: Array, chances: Array, wins: Array) -> tuple[Array, Array]:
    """What the noise costs each value, and its best bid."""
    payoffs = _utilities(player, values, grid) * wins
    both = np.stack([payoffs.max(axis=1), (payoffs * chances).sum(axis=1)])
    best, noisy = certainty_equivalent(both, player.theta)
    return np.maximum(best - noisy, 0.0), grid[payoffs.argmax(axis=1)]


def _tried_values(player: Player, grid: Array, pulls: Array) -> Array:
    """Every rounded value that bids; or even steps, and more wherever the cost of noise can have a narrow peak."""
    if player.atoms:
        return player.atoms.values[player.atoms.values >= grid[0] - SLACK]
    low, high = max(player.law.low, grid[0]), player.law.high
    cutoffs, rates = switches(grid, pulls, player.theta)
    narrow = (cutoffs[:, None] + _COSTLY_ODDS / rates[:, None]).ravel()
    values = np.unique(np.concatenate([np.linspace(low, high, 401), narrow, grid if player.theta != 1 else []]))
    return values[(values >= low) & (values <= high)]


def _most_lost(strategies: LogitStrategies, place: int, values: Array, wins: Array) -> tuple[float, float, float]:
    """The most that noise costs any value, the largest gap from a mean bid to the best, and the costliest value tried.

    Between continuous values, it zooms in on the highest peaks of the cost.
    """
    player, grid = strategies.game.players[place], strategies.grid
    if not values.size:
        return 0.0, 0.0, float(grid[0])
    chances = strategies.bid_chances(place, values)
    costs, best = _costs(player, values, grid, chances, wins)
    highest, around = float(costs.max()), np.pad(costs, 1)
    peaks = np.flatnonzero((costs >= around[:-2]) & (costs >= around[2:]))
    peaks = peaks[np.argsort(costs[peaks])[-_MOST_PEAKS:]]
    lefts, rights = values.take(peaks - 1, mode="clip"), values.take(peaks + 1, mode="clip")
    for _ in range(0 if player.atoms else _ZOOMS):
        near = np.linspace(lefts, rights, 9, axis=1)
        heights = _costs(player, near.ravel(), grid, strategies.bid_chances(place, near.ravel()), wins)[0]
        tops, rows = heights.reshape(near.shape).argmax(axis=1), np.arange(len(near))
        lefts, rights = near[rows, np.maximum(tops - 1, 0)], near[rows, np.minimum(tops + 1, 8)]
        highest = max(highest, float(heights.max(initial=0.0)))
    return highest, float(np.abs(chances @ grid - best).max()), float(values[costs.argmax()])


def _expected(player: Player, grid: Array, function: Callable[[Array], Array]) -> Array:
    """The integral of a row of amounts over the values that bid."""
    if player.atoms:
        bidding = player.atoms.values >= grid[0] - SLACK
        return np.asarray(player.atoms.chances[bidding] @ function(player.atoms.values[bidding]))

    def at(ranks: Array) -> Array:
        return function(np.maximum(player.law.quantile(ranks), grid[0]))

    ranks = np.linspace(float(player.law.cdf(grid[0])), 1.0, 129)
    heights = at(ranks)
    total, size = np.zeros(heights.shape[1]), max(1.0, np.abs(heights).max())
    waiting = [(ranks[:-1:2], ranks[2] - ranks[0], heights[:-1:2], heights[1::2], heights[2::2])]
    while waiting:
        checkpoint()
        starts, width, left, middle, right = waiting.pop()
        first, third = np.split(at(np.concatenate([starts + width / 4, starts + 3 * width / 4])), 2)
        coarse = (left + 4 * middle + right) * (width / 6)
        fine = (left + 4 * (first + third) + 2 * middle + right) * (width / 12)
        # Across a steep rise the two rules can agree by chance.
        steep = (np.abs(right - left).max(axis=1) > 0.25 * size) & (width > _PANEL_ERROR)
        rough = steep | (np.abs(fine - coarse).max(axis=1) > _PANEL_ERROR * size)
        total += (fine + (fine - coarse) / 15)[~rough].sum(axis=0)
        pairs = (starts, starts + width / 2), (left, middle), (first, third), (middle, right)
        halves = [np.concatenate([one[rough], other[rough]]) for one, other in pairs]
        for start in range(0, len(halves[0]), _ROWS):
            starts, left, middle, right = (half[start : start + _ROWS] for half in halves)
            waiting.append((starts, width / 2, left, middle, right))
    return total
