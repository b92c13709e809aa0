"""The logit rule for one player, and a quadrature over values that follows it however sharp it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Player
from bidscope.solvers.grid.strategies import envelope

SLACK = 1e-12  # a value this near the first bid equals it
_UNSEEN = -50.0  # a bid whose log-odds against the best are lower is left out of sums
_BLOCK = 25_000  # pairs of a value and a bid handled at once, which then stay in the processor's cache
_TAIL = np.array([1e-12, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.2])
_RANKS = np.concatenate([_TAIL, [0.5], 1 - _TAIL[:0:-1]])
_FLANKS = np.array([-24.0, -9.0, -3.0, 0.0, 3.0, 9.0, 24.0])  # in log-odds, around a value where the best bid changes


def utility(margins: Array, theta: float) -> Array:
    return margins if theta == 1 else np.copysign(np.abs(margins) ** theta, margins)


@dataclass(frozen=True, eq=False)
class Chooser:
    """A player who chooses among the bids of a grid. Each step of ``fineness`` halves the quadrature's panels."""

    player: Player
    grid: Array
    fineness: int = 0

    def chances(self, values: Array, pulls: Array) -> Array:
        """The chance of each bid (columns) at each value (rows). A bid's pull is the precision times its win chance."""
        exponents = utility(values[:, None] - self.grid, self.player.theta) * pulls
        exponents -= exponents.max(axis=1, keepdims=True)
        weights = np.exp(exponents)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def blocks(self, pulls: Array) -> Iterator[tuple[Array, Array, slice, Array, Array]]:
        """Runs of the values that bid: values, weights, the bids they make, and those bids' chances and utility."""
        values, weights = self._atoms or self._rule(pulls)
        rows = max(_BLOCK // len(self.grid), 100)
        for start in range(0, len(values), rows):
            run = slice(start, start + rows)
            utilities = utility(values[run, None] - self.grid, self.player.theta)
            exponents = utilities * pulls
            exponents -= exponents.max(axis=1, keepdims=True)
            seen = np.flatnonzero(exponents.max(axis=0) > _UNSEEN)
            made = slice(seen[0], seen[-1] + 1)
            chances = np.exp(np.maximum(exponents[:, made], -200.0))  # smaller numbers slow the products down
            chances /= chances.sum(axis=1, keepdims=True)
            yield values[run], weights[run], made, chances, utilities[:, made]

    def respond(self, pulls: Array) -> tuple[Array, Array]:
        """The chance of each bid over all values, and its derivative (rows) by each pull (columns)."""
        size = len(self.grid)
        shares, own, slopes = np.zeros(size), np.zeros(size), np.zeros((size, size))
        for _, weights, made, chances, utilities in self.blocks(pulls):
            drawn = chances * utilities
            shares[made] += weights @ chances
            own[made] += weights @ drawn
            slopes[made, made] -= (chances * weights[:, None]).T @ drawn
        slopes[np.diag_indices(size)] += own
        return shares, slopes

    @cached_property
    def _atoms(self) -> tuple[Array, Array] | None:
        if self.player.atoms is None:
            return None
        values, chances = self.player.atoms
        bidding = values >= self.grid[0] - SLACK
        return values[bidding], chances[bidding]

    @cached_property
    def _fixed_edges(self) -> Array:
        """Panels on which the density and the utility of every bid are smooth."""
        law = self.player.law
        edges = [np.linspace(law.low, law.high, 9), law.quantile(_RANKS), np.array([self.grid[0], *law.breaks])]
        if self.player.theta != 1:
            # Utility has an infinite slope where the value equals the bid.
            near = np.ptp(self.grid[:2]) * 0.15 ** np.arange(1, 2 * self.fineness + 1)
            edges += [self.grid + shift for shift in (0.0, *near, *-near)]
        return np.unique(np.clip(np.concatenate(edges), min(max(law.low, self.grid[0]), law.high), law.high))

    def _rule(self, pulls: Array) -> tuple[Array, Array]:
        law, fixed = self.player.law, self._fixed_edges
        edges = np.unique(np.clip(np.concatenate([fixed, self._switches(pulls)]), fixed[0], fixed[-1]))
        for _ in range(self.fineness):
            edges = np.sort(np.concatenate([edges, (edges[1:] + edges[:-1]) / 2]))
        nodes, shares = gauss(5)
        values = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        # Each panel gets its exact chance, so a density that blows up or a very thin panel does no harm.
        weights = shares * np.exp(np.clip(law.log_pdf(values), -300, 300))
        weights *= (np.maximum(np.diff(law.cdf(edges)), 0) / weights.sum(axis=1))[:, None]
        return values.ravel(), weights.ravel()

    def _switches(self, pulls: Array) -> Array:
        """Edges around each value at which the best bid changes, as close together as the change is abrupt."""
        theta = self.player.theta
        best, cutoffs = envelope(self.grid, np.log(pulls.clip(1e-300)) / theta)
        margins = np.abs(cutoffs - self.grid[np.stack([best[:-1], best[1:]])]).clip(1e-12)
        steepness = np.abs(theta * margins ** (theta - 1) * pulls[np.stack([best[:-1], best[1:]])])
        edges = cutoffs[:, None] + _FLANKS / np.abs(steepness[1] - steepness[0]).clip(1e-3)[:, None]
        bounds = np.concatenate([[-np.inf], cutoffs, [np.inf]])
        return np.asarray(edges[(edges > bounds[:-2, None]) & (edges < bounds[2:, None])])
