"""Which values make each bid a best response: Theorem 1 of Paarsch and Robert (2003).

Money is counted in steps from the first bid, mirrored to a sale. ``shares`` has a row per type: the chance of staying
out, then of each bid. With ties drawn by lot, bid k wins with chance

    Γ_k = ∫₀¹ Π_rivals (below_k + x·at_k) dx,

and the bid above the last wins for sure. A bidder with utility x^θ ranks bids by (v − k)·W_k, where W = Γ^(1/θ), so
bids t < s tie at the value

    v(t, s) = s + (s − t) / (W_s / W_t − 1).

Bid k is best for the values from max_t v(t, k) to min_s v(k, s). Shares are consistent if no bid that is made has
that range empty.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.grid.ties import log_win_slopes

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Competition:
    """Who bids against whom.

    Attributes
    ----------
    rivals
        How many rivals of each kind (column) a type (row) faces. Private types face one kind, their mixture; then
        ``shares`` sums to 1 as a whole, and otherwise row by row.
    powers
        Each type's 1/θ.
    robots, people
        By kind of rival, how often robots stayed out and made each bid, and the size of the people's sample. Robots
        are met in that proportion, and ``shares`` are those of people alone.
    """

    rivals: Array
    powers: Array
    robots: Array | None = None
    people: Array | float = 1.0

    @property
    def pooled(self) -> bool:
        """Whether all types face the same mixture."""
        return self.rivals.shape[1] == 1

    def redrawn(self, random: np.random.Generator) -> Competition:
        """The same, with another sample of the robots' bids."""
        if self.robots is None:
            return self
        sizes = self.robots.sum(axis=1)
        return replace(self, robots=random.multinomial(sizes.astype(int), self.robots / np.maximum(sizes, 1)[:, None]))

    def totals(self, amounts: Array) -> Array:
        """For each type, the total of the sample that it is part of."""
        return np.full((len(amounts), 1), amounts.sum()) if self.pooled else amounts.sum(axis=1, keepdims=True)

    def log_wins(self, shares: Array) -> tuple[Array, Array, Array]:
        """log Γ by type and bid, and its slopes by type, kind of rival and bid in ``below`` and in ``at``."""
        faced = shares.sum(axis=0, keepdims=True) if self.pooled else shares
        weight: Array | float = 1.0
        if self.robots is not None:
            everyone = self.people + self.robots.sum(axis=1, keepdims=True)
            weight = self.people / everyone
            faced = weight * faced + self.robots / everyone
        below, at = faced.cumsum(axis=1), np.zeros(faced.shape)
        at[:, :-1] = faced[:, 1:]
        bidders = self.rivals[0] + (np.arange(len(faced)) == 0)
        empty = below + at <= 0
        logs, in_below, in_at = log_win_slopes(bidders, np.where(empty, 1.0, below), at)
        own = np.zeros(len(shares), int) if self.pooled else slice(None)
        return np.where(self.rivals @ empty > 0, -np.inf, logs[own]), weight * in_below[own], weight * in_at[own]

    def indifference(self, shares: Array) -> Array:
        """v(t, s) by type, t and s: NaN unless t < s, and infinite where the higher bid wins no more often."""
        logs = self.log_wins(shares)[0] * self.powers[:, None]
        lower, higher = np.ogrid[: logs.shape[1], : logs.shape[1]]
        with np.errstate(all="ignore"):
            values = higher + (higher - lower) / np.expm1(np.maximum(logs[:, None, :] - logs[:, :, None], 0.0))
        # Two bids that never win say nothing about each other.
        return np.where(lower < higher, values, np.nan)

    def ranges(self, shares: Array) -> tuple[Array, Array]:
        """By type and bid, the lowest and the highest value for which the bid is best. Nobody bids above value."""
        ties = self.indifference(shares)
        lowest = np.fmax(np.fmax.reduce(ties, axis=1), np.arange(ties.shape[1]))
        return lowest[:, :-1], np.fmin.reduce(ties, axis=2)[:, :-1]

    def never_best(self, shares: Array, tolerance: float = _ROUNDING) -> Array:
        """By type and bid, whether no value makes the bid a best response."""
        lowest, highest = self.ranges(shares)
        return np.isinf(lowest) | (lowest > highest * (1 + tolerance))

    def unexplained(self, shares: Array, tolerance: float = _ROUNDING) -> Array:
        """By type and bid, whether the bid is made though no value explains it."""
        return (shares[:, 1:] > 0) & self.never_best(shares, tolerance)

    def cutoffs(self, shares: Array) -> Array:
        """By type and bid, the value that ties it with the next, passing over bids that are neither made nor best."""
        kept = (shares[:, 1:] > 0) | ~self.never_best(shares)
        bids, found = np.arange(kept.shape[1]), []
        for own, ties in zip(kept, self.indifference(shares), strict=True):
            places = np.append(np.flatnonzero(own), len(bids))
            after = np.searchsorted(places, bids, side="right")
            found.append(np.where(after > 0, ties[places[after - 1], places[after]], np.nan))
        return np.array(found)
