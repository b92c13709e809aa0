"""How noisy bidders bid: by the logit rule, given what they believe about their chances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.grid.strategies import GridStrategies, envelope
from bidscope.solvers.logit.choice import SLACK, Chooser

_MOST_AT_ONCE = 500_000  # pairs of a value and a bid


@dataclass(frozen=True, eq=False)
class LogitStrategies:
    """The methods of `GridStrategies`, for bidders who err. All is on the unit scale.

    Attributes
    ----------
    probabilities
        The chance that each player (rows) makes each bid. What is missing from 1 stays out.
    beliefs
        The win chances to which each player responds. In equilibrium they are the true ones.
    precisions
        Each player's, per unit of utility.
    leapt
        Whether a stretch of the branch from random bidding had to be skipped.
    """

    game: Game
    grid: Array
    probabilities: Array
    beliefs: Array
    precisions: Array
    leapt: bool = False

    @cached_property
    def win_chances(self) -> Array:
        """The chance that each player wins with each bid."""
        return np.exp(self.log_win_chances(self.game, self.grid))

    @property
    def cutoffs(self) -> Array:
        """All NaN: every value makes every bid."""
        return np.full_like(self.probabilities, np.nan)

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        """The log of the chance that each bid wins, a row per player. It depends on the probabilities alone."""
        return GridStrategies(self.grid, self.probabilities, self.cutoffs, ()).log_win_chances(game, bids)

    @cached_property
    def absences(self) -> Array:
        """The chance that each player stays out."""
        first = self.grid[0]
        return np.array([p.atoms.cdf(first - SLACK) if p.atoms else p.law.cdf(first) for p in self.game.players])

    def bid_chances(self, player: int, values: Array) -> Array:
        """The chance of each bid (last axis) at each value; all 0 for a value that stays out."""
        values = np.asarray(values, dtype=float)
        chooser = Chooser(self.game.players[player], self.grid)
        chances = chooser.chances(values.ravel(), self.precisions[player] * self.beliefs[player])
        chances[values.ravel() < self.grid[0] - SLACK] = 0.0
        return chances.reshape(*values.shape, len(self.grid))

    def bids(self, player: int, values: Array) -> Array:
        """The mean bid of each value. One that stays out bids itself."""
        values = np.asarray(values, dtype=float)
        runs = np.array_split(values.ravel(), values.size * len(self.grid) // _MOST_AT_ONCE + 1)
        means = np.concatenate([self.bid_chances(player, run) @ self.grid for run in runs]).reshape(values.shape)
        return np.where(values < self.grid[0] - SLACK, values, means)

    def best_responses(self, game: Game, player: int, values: Array) -> Array:
        """The bid that would serve each value best, which is also its likeliest."""
        best, cutoffs = envelope(self.grid, self.log_win_chances(game, self.grid)[player] / game.thetas[player])
        return np.where(values < self.grid[0] - SLACK, values, self.grid[best[np.searchsorted(cutoffs, values)]])
