"""Equilibria without mixing, for alike bidders with discrete values, by a search up the grid.

The chance of winning with a bid depends only on how many of the values bid under it, and how many bid no more. Given
those two numbers, few choices for the next bid put the value that is indifferent between the two in the right gap.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.solvers.grid.graph import CdfGraph
from bidscope.solvers.grid.strategies import SAME

MOST_VALUES = 250


def pure_steps(graph: CdfGraph, bids: Array) -> tuple[Array, Array] | None:
    """Cutoffs and probabilities of the highest-bidding pure equilibrium that starts at the first bid and skips none."""
    values, levels, player = graph.values[::2], np.append(graph.chances[::2], 1.0), graph.player
    size = len(values)
    if player.atoms is None or size > MOST_VALUES:
        return None
    gap_ends = np.append(values, np.inf)
    with np.errstate(all="ignore"):
        # By the number of values that bid under a bid, and that bid no more: the log of its Q.
        tied = 1 - levels[:, None] / levels
        shares = np.where(tied > 0, -np.expm1(player.count * np.log1p(-tied)) / (player.count * tied), 1.0)
        logs = ((player.count - 1) * np.log(levels) + np.log(shares)) / player.theta

        under, upto = np.zeros(size, dtype=int), np.arange(1, size + 1)
        trail, best = [], None
        for place, next_bid in enumerate([*bids[1:], np.inf]):
            checkpoint()
            step = next_bid - bids[place]
            indifferent = next_bid + step / np.expm1(np.maximum(logs[upto] - logs[under, upto, None], 0.0))
            fits = (indifferent >= values[upto - 1, None] - SAME) & (indifferent <= gap_ends[upto, None] + SAME)
            finished = np.flatnonzero((upto == size) & fits[:, -1])
            if len(finished):
                best = place, finished[0]
            fits &= gap_ends[upto, None] > next_bid + SAME
            parents, nexts = np.nonzero(fits & (np.arange(size + 1) > upto[:, None]))
            kept = np.unique(upto[parents] * (size + 1) + nexts, return_index=True)[1]
            parents, nexts = parents[kept], nexts[kept]
            trail.append((upto, parents, indifferent[parents, nexts]))
            under, upto = upto[parents], nexts
            if not len(upto):
                break
    if best is None:
        return None
    last, state = best
    cutoffs, counts = np.full(len(bids), values[-1]), np.full(len(bids), size)
    for place in reversed(range(last)):
        upto, parents, indifferent = trail[place]
        cutoffs[place], state = indifferent[state], parents[state]
        counts[place] = upto[state]
    return cutoffs[None], np.diff(levels[np.append(0, counts)])[None]
