"""The fixed point in win chances, at any level of noise, with its exact derivatives."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.grid import ties
from bidscope.solvers.logit.choice import Chooser

# Of precision times stakes. Past it a bidder tells apart payoffs that differ by a billionth of the stakes, and not far
# past it rounding would decide between them.
MOST_LEVEL = 1e9
_NOISE_UNIT = 0.01  # the least, with rounded values; see `branch`


def stakes(game: Game, grid: Array) -> Array:
    """For each player, the utility on the unit scale of the largest gain or loss that a bid can bring."""
    return np.asarray(max(1 - grid[0], 1.0) ** game.thetas)


def levels(game: Game, grid: Array) -> Array:
    """For each player, precision times stakes: a pure number, whatever the unit of money."""
    with np.errstate(divide="ignore"):
        logs = np.log(game.precision or 0.0) + game.thetas * np.log(game.scale) + np.log(stakes(game, grid))
    return np.asarray(np.exp(np.minimum(logs, 600.0)))


class FixedPoint:
    """The equations of `branch`. All players' levels rise in proportion, as they do with a common precision."""

    def __init__(self, game: Game, grid: Array, fineness: int) -> None:
        self.game, self.grid = game, grid
        self.choosers = [Chooser(player, grid, fineness) for player in game.players]
        self._stakes = stakes(game, grid)
        logs = game.thetas * np.log(game.scale) + np.log(self._stakes)
        self._ratios = np.exp(np.maximum(logs - logs.max(), -200.0))
        self.noise = 1 / (1 + min(levels(game, grid).max(), MOST_LEVEL / self._ratios.min()))

    def origin(self) -> Array:
        """The point of random bidding."""
        shares = np.array([chooser.respond(np.zeros(len(self.grid)))[0] for chooser in self.choosers])
        return np.append(_wins(self.game.counts, shares)[0], 1.0)

    def precisions(self, noise: float) -> Array:
        """Each player's precision, per unit of utility on the unit scale."""
        return np.asarray(np.minimum((1 / noise - 1) * self._ratios, MOST_LEVEL) / self._stakes)

    def tolerance(self, noise: float) -> float:
        """The residual at which a point is on the branch. Rounded values make hairpins, which need every digit."""
        return 1e-8 + 1e-14 / max(noise, 1 / MOST_LEVEL) if self.game.value_step else 2e-5

    def __call__(self, point: Array) -> tuple[Array, Array, Array]:
        """The residuals at a point, their slopes by a unit of each entry of it, and those units.

        The slopes have a last row to spare, for the equation that picks one point of the branch.
        """
        players, size, noise = len(self.choosers), len(self.grid), float(point[-1])
        believed, precisions = point[:-1].reshape(players, size), self.precisions(noise)
        rising = (1 / noise - 1) * self._ratios < MOST_LEVEL
        drifts = -(self._ratios * rising) / self._stakes / noise**2
        responses = [
            chooser.respond(row) for chooser, row in zip(self.choosers, precisions[:, None] * believed, strict=True)
        ]
        wins, by_below, by_at = _wins(self.game.counts, np.array([response[0] for response in responses]))

        floor = noise + 1 / MOST_LEVEL
        units = point + floor
        units[-1] = max(noise, _NOISE_UNIT) if self.game.value_step else noise
        held, actual = units[:-1].reshape(players, size), wins + floor
        by_below, by_at = by_below / actual[:, None], by_at / actual[:, None]

        slopes = np.zeros((len(point), len(point)))
        rows = slopes[:-1].reshape(players, size, -1)
        rows[..., -1] = 1 / held - 1 / actual
        for rival, (_, made, at) in enumerate(responses):
            # A pull only moves chance among the bids made, so it changes no other bid's chance of winning.
            block = by_below[:, rival, made, None] * at.cumsum(axis=0)
            block += (by_at - by_below)[:, rival, made, None] * at
            rows[:, made, -1] -= drifts[rival] * (block @ believed[rival, made])
            block *= -precisions[rival] * held[rival, made]
            rows[:, made, rival * size + made.start : rival * size + made.stop] = block
        rows[..., -1] *= units[-1]
        slopes.flat[:: len(point) + 1] += 1.0
        return np.log(held / actual).ravel(), slopes, units


def _wins(counts: Array, shares: Array) -> tuple[Array, Array, Array]:
    """Win chances (player, bid), and their derivatives (player, rival, bid) by the rival's chances below and at it."""
    logs, by_below, by_at = ties.log_win_slopes(counts, ties.chances_below(shares), np.maximum(shares, 1e-150))
    wins = np.exp(logs)
    return wins, by_below * wins[:, None], by_at * wins[:, None]
