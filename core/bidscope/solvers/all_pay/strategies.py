"""Bid functions of an all-pay auction, and the totals that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.solvers.all_pay.equations import log_mean
from bidscope.solvers.all_pay.field import TILT, Field

_SHIFT = 1e-8  # the most that a log rank is corrected


@dataclass(frozen=True, eq=False)
class AllPayBids:
    """Rising log bids, and each group's log rank and log value at them. Between nodes, log bid is straight in log rank.

    A group jumps over the bids at which its rank stands still. Under its first node it stays out or, where there is
    no least bid, bids nothing.
    """

    field: Field
    log_bids: Array
    ranks: Array
    values: Array

    @cached_property
    def counts(self) -> Array:
        return np.array([float(group.count) for group in self.field.groups])

    @cached_property
    def log_wins(self) -> Array:
        """Each group's log chance of winning with each node's bid."""
        return self.counts @ self.ranks - self.ranks

    @cached_property
    def _keys(self) -> Array:
        """What orders each group's values at the nodes: log rank, tilted by log value.

        In a thin tail, the least error in a tabulated rank would put values on the wrong side of a jump. So each
        rank is moved to the true one of its value, as far as that shifts no chance to speak of.
        """
        true = [
            group.log_ranks(group.law.log_cdf(np.exp(values) / group.factor - group.offset))
            for group, values in zip(self.field.groups, self.values, strict=True)
        ]
        ranks = np.clip(true, self.ranks - _SHIFT, self.ranks + _SHIFT)
        return np.maximum.accumulate(ranks + TILT * (self.values - self.values[:, -1:]), axis=1)

    def log_bid(self, place: int, values: Array) -> Array:
        """The log score that each value, on the game's unit scale, bids; −inf under the first node."""
        group, knots = self.field.groups[place], self._keys[place]
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(group.scores(values), 0.0)) - self.values[place, -1]
        keys = np.minimum(group.log_ranks(group.law.log_cdf(values)) + TILT * logs, knots[-1])
        last = int(np.searchsorted(knots, knots[-1]))
        if not last:
            return np.full(keys.shape, -np.inf)
        return np.interp(keys, knots[: last + 1], self.log_bids[: last + 1], left=-np.inf)

    def log_win(self, place: int, log_bids: Array) -> Array:
        """The log chance that each bid wins."""
        return np.interp(log_bids, self.log_bids, self.log_wins[place], left=-np.inf)

    def top_bid(self, place: int) -> float:
        return float(np.exp(self.log_bid(place, np.array(self.field.groups[place].law.high))))

    @cached_property
    def wins(self) -> Array:
        """One bidder's chance of winning, for each group."""
        return np.diff(self.ranks) @ log_mean(self.counts @ self.ranks)

    @cached_property
    def payments(self) -> Array:
        """One bidder's expected bid, as a score."""
        return (np.diff(self.ranks) * log_mean(self.ranks + self.log_bids)).sum(axis=1)

    def surplus(self, place: int) -> float:
        """The expected surplus of a bidder who takes part, as a score: ∫ (1 − F) H dv, by the envelope theorem."""
        group = self.field.groups[place]
        law, own = group.law, np.exp(self.values[place]) / group.factor - group.offset
        edges = np.unique(np.concatenate([own, law.low + law.trace.rise, np.linspace(law.low, law.high, 129)]))
        edges = edges[edges >= own[0]]
        nodes, weights = gauss(2)
        values = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        chances = np.exp(self.log_win(place, self.log_bid(place, values)))
        return group.factor * float(np.diff(edges) @ (chances * law.sf(values)) @ weights)
