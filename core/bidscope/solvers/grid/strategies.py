"""Step functions from values to the bids of a grid, on the unit scale."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.grid import ties

SAME = 1e-10  # values and bids this close are one


@dataclass(frozen=True, eq=False)
class GridStrategies:
    """How each player bids on a grid. A value under the lowest bid stays out.

    Attributes
    ----------
    grid
        The rising bids.
    probabilities
        By player and bid. What a row lacks of 1 stays out.
    cutoffs
        By player and bid: the value at which the player passes from that bid to a higher one, kept within its values.
        An unused bid repeats the cutoff before it.
    atoms
        Each player's values and their chances, or None where values are continuous. A value on a cutoff may mix.
    """

    grid: Array
    probabilities: Array
    cutoffs: Array
    atoms: tuple[tuple[Array, Array] | None, ...]

    @cached_property
    def below(self) -> Array:
        """The chance that each player bids under each bid, or stays out."""
        return ties.chances_below(self.probabilities)

    def bid_chances(self, player: int, values: Array) -> Array:
        """The chance that each value (a row) makes each bid (a column). A row of zeros stays out."""
        values = np.ravel(values)
        chances = np.zeros((len(values), len(self.grid)))
        chances[np.arange(len(values)), self._places(player, values)] = 1.0
        for value, mix in self._mixes[player]:
            chances[np.abs(values - value) <= SAME] = mix
        chances[values < self.grid[0] - SAME] = 0.0
        return chances

    def bids(self, player: int, values: Array) -> Array:
        """The bid of each value, or its mean bid where it mixes. One that stays out bids itself."""
        bids = self.grid[self._places(player, values)]
        for value, mix in self._mixes[player]:
            bids = np.where(np.abs(values - value) <= SAME, mix @ self.grid, bids)
        return np.where(values >= self.grid[0] - SAME, bids, values)

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        """The log of the chance that each bid wins, a row per player. A bid off the grid ties with nobody."""
        places = self.grid.searchsorted(np.asarray(bids) + SAME) - 1
        below, at = self.below[:, places], self.probabilities[:, places]
        on_grid = bids <= self.grid[places] + SAME
        logs = ties.log_chances_in(game, np.where(on_grid, below, below + at), at * on_grid)
        return np.where(places < 0, -np.inf, logs)

    def best_responses(self, game: Game, player: int, values: Array) -> Array:
        """The grid bid that serves each value best; its own bid where none does better."""
        chances = self.log_win_chances(game, self.grid)[player] / game.thetas[player]
        with np.errstate(divide="ignore"):
            payoffs = np.log(np.maximum(values[:, None] - self.grid, 0.0)) + chances
        own = payoffs[np.arange(len(values)), self._places(player, values)]
        better = payoffs.max(axis=1) > own + 1e-7
        return np.where(better, self.grid[payoffs.argmax(axis=1)], self.bids(player, values))

    def _places(self, player: int, values: Array) -> Array:
        """The lowest bid that each value makes."""
        cutoffs = self.cutoffs[player]
        first = (self.probabilities[player] > 0).argmax()
        places = cutoffs.searchsorted(np.minimum(values, cutoffs[-1]) - SAME)
        # A tail too thin for floating point has no probability, yet its values keep the bids that the cutoffs give.
        in_tail = (values < cutoffs[max(first - 1, 0)] - SAME) & (self.atoms[player] is None)
        return np.where(in_tail, places, np.maximum(places, first))

    @cached_property
    def _mixes(self) -> list[list[tuple[float, Array]]]:
        """For each player, the values that lie on a cutoff, each with its chances of every bid."""
        mixes: list[list[tuple[float, Array]]] = [[] for _ in self.atoms]
        for player, atoms in enumerate(self.atoms):
            if atoms is None:
                continue
            (values, chances), cutoffs, below = atoms, self.cutoffs[player], self.below[player]
            firsts, lasts = cutoffs.searchsorted(values - SAME), cutoffs.searchsorted(values + SAME)
            tops, upto = np.cumsum(chances), below + self.probabilities[player]
            for atom in np.flatnonzero(lasts > firsts):
                shared = np.minimum(upto, tops[atom]) - np.maximum(below, tops[atom] - chances[atom])
                shared[: firsts[atom]] = shared[lasts[atom] + 1 :] = shared[shared < 1e-14] = 0.0
                if shared.any():
                    mixes[player].append((values[atom], shared / shared.sum()))
        return mixes


def envelope(grid: Array, log_slopes: Array) -> tuple[Array, Array]:
    """The places of the bids that are best for some value, and the values at which each gives way to the next.

    Bids rank as (value − bid) · slope does, where the slope is the chance of winning to the power 1/θ.
    """
    bids, logs = grid.tolist(), log_slopes.tolist()
    best, cutoffs = [0], [-np.inf]
    for place in range(1, len(bids)):
        if logs[place] <= logs[best[-1]] + 1e-12:
            continue
        while True:
            last = best[-1]
            cutoff = bids[place] + (bids[place] - bids[last]) / math.expm1(min(logs[place] - logs[last], 700.0))
            if cutoff > cutoffs[-1]:
                break
            best.pop()
            cutoffs.pop()
        best.append(place)
        cutoffs.append(cutoff)
    return np.array(best), np.array(cutoffs[1:])
