"""The logit rule for one player, and a quadrature over values that follows it however sharp it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Player
from bidscope.model.utility import utility
from bidscope.solvers.grid.strategies import envelope

SLACK = 1e-12  # a value this near a bid equals it
_UNSEEN = -50.0  # a bid whose log-odds against the best are lower is left out of sums
_BLOCK = 25_000  # pairs of a value and a bid handled at once, which then stay in the processor's cache
_MOST_KEPT = 250_000  # likewise, of their utilities
_TAIL = np.array([1e-12, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.2])
_RANKS = np.concatenate([_TAIL, [0.5], 1 - _TAIL[:0:-1]])
_FLANKS = np.array([-24.0, -9.0, -3.0, 0.0, 3.0, 9.0, 24.0])  # in log-odds, around a value where the best bid changes


def switches(grid: Array, pulls: Array, theta: float) -> tuple[Array, Array]:
    """The values at which the best bid changes, and how fast the two bids' log-odds move with the value there."""
    best, cutoffs = envelope(grid, np.log(pulls.clip(1e-300)) / theta)
    pairs = np.stack([best[:-1], best[1:]])
    steepness = theta * np.abs(cutoffs - grid[pairs]).clip(1e-12) ** (theta - 1) * pulls[pairs]
    return cutoffs, np.abs(steepness[1] - steepness[0]).clip(1e-3)


@dataclass(frozen=True, eq=False)
class Chooser:
    """A player who chooses among the bids of a grid. Each step of ``fineness`` above 0 halves the quadrature's panels.

    Below 0 the panels need not end at the bids, which saves most of the work on a fine grid.
    """

    player: Player
    grid: Array
    fineness: int = 0

    def chances(self, values: Array, pulls: Array) -> Array:
        """The chance of each bid (columns) at each value (rows). A bid's pull is the precision times its win chance."""
        exponents = utility(values[:, None] - self.grid, self.player.theta, SLACK) * pulls
        exponents -= exponents.max(axis=1, keepdims=True)
        weights = np.exp(exponents)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def blocks(self, pulls: Array) -> Iterator[tuple[Array, Array, slice, Array, Array]]:
        """Runs of the values that bid: values, weights, the bids they make, and those bids' chances and utility."""
        for values, weights, utilities in self._kept_runs or self._runs(*(self._atoms or self._rule(pulls))):
            # With a row for each bid, the passes over bids run along memory, which is several times faster.
            exponents = utilities * pulls[:, None]
            exponents -= exponents.max(axis=0)
            seen = np.flatnonzero(exponents.max(axis=1) > _UNSEEN)
            made = slice(seen[0], seen[-1] + 1)
            chances = np.maximum(exponents[made], -200.0)  # smaller numbers slow the products down
            np.exp(chances, out=chances)
            chances *= 1 / chances.sum(axis=0)
            yield values, weights, made, chances.T, utilities[made].T

    def respond(self, pulls: Array) -> tuple[Array, slice, Array]:
        """The chance of each bid over all values; the bids made; and among those, each chance's slope in each pull."""
        shares, parts = np.zeros(len(self.grid)), []
        for _, weights, made, chances, utilities in self.blocks(pulls):
            drawn = chances * utilities
            drawn *= -weights[:, None]
            shares[made] += weights @ chances
            slopes = chances.T @ drawn
            slopes.flat[:: len(slopes) + 1] -= drawn.sum(axis=0)
            parts.append((made, slopes))
        if len(parts) == 1:
            return shares, *parts[0]
        slopes = np.zeros((len(shares), len(shares)))
        for made, part in parts:
            slopes[made, made] += part
        return shares, slice(0, len(shares)), slopes

    def _runs(self, values: Array, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Runs of the values and their weights, with the utility of each bid (a row) to each value."""
        size = max(_BLOCK // len(self.grid), 100, len(self.grid) // 3)  # each run adds up a square of slopes
        for start in range(0, len(values), size):
            run = slice(start, start + size)
            yield values[run], weights[run], utility(values[run] - self.grid[:, None], self.player.theta, SLACK)

    @cached_property
    def _atoms(self) -> tuple[Array, Array] | None:
        if self.player.atoms is None:
            return None
        values, chances = self.player.atoms
        bidding = values >= self.grid[0] - SLACK
        return values[bidding], chances[bidding]

    @cached_property
    def _kept_runs(self) -> list[tuple[Array, Array, Array]]:
        """The runs of rounded values, which never change, unless they are too many to keep."""
        few = self._atoms is not None and len(self._atoms[0]) * len(self.grid) <= _MOST_KEPT
        return list(self._runs(*self._atoms)) if self._atoms and few else []

    @cached_property
    def _fixed_edges(self) -> Array:
        """Panels on which the density and the utility of every bid are smooth."""
        law = self.player.law
        edges = [np.linspace(law.low, law.high, 9), law.quantile(_RANKS), np.array([self.grid[0], *law.breaks])]
        if self.player.theta != 1 and self.fineness >= 0:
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
        cutoffs, rates = switches(self.grid, pulls, self.player.theta)
        edges = cutoffs[:, None] + _FLANKS / rates[:, None]
        bounds = np.concatenate([[-np.inf], cutoffs, [np.inf]])
        # On a fine grid the odds hardly move from one change to the next, and a run of such changes shares a panel.
        moves = np.sqrt(rates * (bounds[2:] - bounds[:-2]) / 2).clip(max=1.0)
        kept = np.diff(np.floor(moves.cumsum()), prepend=-1.0) > 0
        return np.asarray(edges[(edges > bounds[:-2, None]) & (edges < bounds[2:, None]) & kept[:, None]])
