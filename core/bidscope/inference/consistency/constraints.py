"""Consistency as smooth inequalities in the shares, which an optimiser can take once the bids that are made are fixed.

In the notation of `cutoffs`, each bid k that is made needs v(t, k) ≤ v(k, s) for t < k < s, as far as the made bids on
either side of it. With a = log(W_k / W_t) and b = log(W_s / W_k) that reads

    a − log(1 + (1 − e^−b)·(k − t)/(s − k)) ≥ 0.

The left side is the constraint's *slack*. It is free of overflow, and 0 where the two cutoffs coincide.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.consistency.cutoffs import Competition


class Constraints:
    """The constraints on shares that use only the cells ``made``.

    Attributes
    ----------
    samples
        By sample and made cell, whether the cell is part of it. The shares of a sample sum to 1.
    """

    def __init__(self, competition: Competition, made: Array) -> None:
        self.competition, self.made = competition, made
        owner, cell = np.nonzero(made)
        self._faced = np.zeros_like(owner) if competition.pooled else owner
        self.samples = self._faced == np.unique(self._faced)[:, None]
        self._triples = _, low, bid, high = _triples(competition, made).T
        self._spacing, bids = (bid - low) / (high - bid), np.arange(made.shape[1])[:, None]
        self._below, self._at = cell <= bids, cell == bids + 1
        self._latest: dict[bytes, tuple[Array, ...]] = {}

    def __len__(self) -> int:
        return len(self._spacing)

    def slacks(self, shares: Array) -> Array:
        """The slack of each constraint."""
        rise, fall, _, _ = self._gains(shares)
        return rise - np.log1p(self._spacing * (1 - fall))

    def slopes(self, shares: Array) -> Array:
        """The slope of each slack (a row) in the share of each made cell."""
        _, fall, in_below, in_at = self._gains(shares)
        kind, low, bid, high = self._triples
        each = in_below[:, self._faced].transpose(0, 2, 1) * self._below
        each += in_at[:, self._faced].transpose(0, 2, 1) * self._at
        pull = (self._spacing * fall / (1 + self._spacing * (1 - fall)))[:, None]
        return ((1 + pull) * each[kind, bid] - each[kind, low] - pull * each[kind, high]) * self.competition.powers[
            kind, None
        ]

    def errors(self, shares: Array, totals: Array) -> Array:
        """The standard error of each slack, by the delta method. ``totals`` has the size of each type's sample."""
        slopes, own = self.slopes(shares), shares[self.made]
        centred = slopes - (slopes * own) @ self.samples.T @ self.samples
        return np.sqrt(centred**2 @ (shares / totals)[self.made])

    def _gains(self, shares: Array) -> tuple[Array, ...]:
        if (key := shares.tobytes()) not in self._latest:
            kind, low, bid, high = self._triples
            logs, in_below, in_at = self.competition.log_wins(shares)
            logs = logs * self.competition.powers[:, None]
            rise, fall = logs[kind, bid] - logs[kind, low], np.exp(logs[kind, bid] - logs[kind, high])
            self._latest = {key: (rise, fall, in_below, in_at)}
        return self._latest[key]


def _triples(competition: Competition, made: Array) -> Array:
    """Rows of type, t, k and s: each comparison of bids that Theorem 1 needs, when just these cells are used."""
    can_win = np.isfinite(competition.log_wins(made / competition.totals(made.astype(float)))[0])
    rows = []
    for kind, own in enumerate(made[:, 1:]):
        contested = made[:, 1:].any(axis=0)
        if competition.robots is not None:
            contested |= competition.robots[:, 1:].any(axis=0)
        # A bid that wins no more often than the one below it is never the better deviation.
        useful = (np.append(contested, False) | np.append(True, contested)) & can_win[kind]
        places = [0, *np.flatnonzero(own).tolist(), len(own)]
        for before, bid, after in zip(places, places[1:], places[2:], strict=False):
            lower = [other for other in range(before, bid) if useful[other]]
            rows += [(kind, low, bid, high) for high in range(bid + 1, after + 1) if useful[high] for low in lower]
    return np.array(rows, dtype=int).reshape(-1, 4)
