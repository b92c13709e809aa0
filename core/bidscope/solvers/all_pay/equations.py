"""The equilibrium of an all-pay auction on one mesh, by a primal-dual interior-point method.

Go down through the bids b. At each, group i has a marginal value v_i, of rank G_i, which would win with the chance
H_i = Π_j G_j^k_j / G_i. Let y_i be the bid at which that value would do just as well with H_i as it does in
equilibrium. By the envelope theorem dy_i = v_i dH_i, and y_i = v_i H_i at the bottom, where the marginal value gains
nothing. No value may gain by another bid, so b ≥ y_i; and the group makes the bid b only where b = y_i:

    slack_i = log b − log y_i ≥ 0,      dz_i ≥ 0,      slack_i dz_i = 0,

with z_i the place on the group's `Graph`. This one complementarity problem holds the first-order conditions of Amann
and Leininger (1996), and the late entries, jumps and drop-outs of Parreiras and Rubinchik (2010). The mesh is in
Σ z_i, whose length is set by b being the least bid at the bottom. Each product is held at a barrier that falls to 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgbsv
from scipy.special import exprel

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.solvers.all_pay.field import Field, graph_of

_STIFFNESS = 1e-9  # where no group's rank moves, their paces are arbitrary, and this keeps them as they are
# With no reserve the mesh ends at this share of the highest value: the second, if the lowest bids often win.
_NEGLIGIBLE = 1e-11, 1e-8


class State(NamedTuple):
    """The unknowns, a column per node from the bottom up.

    ``steps`` holds each group's dz in the cell under the node. Under the first node they only weigh the groups.
    """

    steps: Array
    slacks: Array
    log_bids: Array

    @property
    def z(self) -> Array:
        z = np.zeros(self.steps.shape)
        z[:, :-1] = -self.steps[:, :0:-1].cumsum(axis=1)[:, ::-1]
        return z


def log_mean(logs: Array) -> Array:
    """The mean over each cell of an amount whose rising log is straight between the nodes."""
    return np.exp(logs[..., 1:]) * exprel(-np.diff(logs))


class Equations:
    """The equations of a field of bidders, with four aids to Newton's method.

    Parameters
    ----------
    smoothing
        How far corners in the graphs are rounded. It changes the auction, so it must end at 0.
    cushion
        A share of the highest value that is added to b and every y. The solution is the same, but not the way to it.
    softness
        The highest barrier that may be left at the lowest bids.
    damping
        How much a step is held back at low bids, where the groups' paces are nearly arbitrary.
    """

    def __init__(
        self, field: Field, smoothing: float = 0.0, cushion: float = 0.0, softness: float = 1e-6, damping: float = 0.0
    ) -> None:
        self.softness, self.damping = softness, damping
        self.graphs = [graph_of(group).smoothed(smoothing) if smoothing else graph_of(group) for group in field.groups]
        self.counts = np.array([float(group.count) for group in field.groups])
        negligible = _NEGLIGIBLE[any(group.participation < 1 or group.low < 0 for group in field.groups)]
        self.log_least = float(np.log(max(field.least, negligible * min(group.high for group in field.groups))))
        self.cushion = cushion * min(group.high for group in field.groups)

    def at(self, z: Array) -> Array:
        """Log ranks, log values and the latter's slopes, each with a row per group."""
        return np.array([graph.at(row) for graph, row in zip(self.graphs, z, strict=True)]).swapaxes(0, 1)

    def start(self, cells: int, barrier: float) -> State:
        """Near the second-price allocation, in which equal values bid alike."""
        levels = np.concatenate(
            [np.append(graph.values[::-7], graph.values[-1] - np.arange(40)) for graph in self.graphs]
        )
        z = np.array([np.interp(np.unique(levels), graph.values, graph.z) for graph in self.graphs])
        ranks, values, _ = self.at(z)
        worth, totals = (values + self.counts @ ranks - ranks).max(axis=0), z.sum(axis=0)
        depth = max(-np.interp(self.log_least, worth, totals), 1e-13)
        mesh = -np.expm1(np.linspace(np.log1p(depth), 0, cells + 1))
        steps = np.diff([np.interp(mesh, totals, row) for row in z]) + barrier * np.diff(mesh)
        state = State(np.column_stack([np.ones(len(z)), steps]), np.empty(0), np.empty(0))
        ranks, values, _ = self.at(state.z)
        wins = self.counts @ ranks - ranks
        rises = np.column_stack([np.exp(values + wins)[:, 0], log_mean(values + wins) * np.diff(wins)])
        offers = np.log(self.cushion + rises.cumsum(axis=1))
        log_bids = offers.max(axis=0) + barrier * len(z)
        return State(state.steps, log_bids - offers, log_bids)

    def step(self, state: State, barrier: float, reach: float) -> tuple[State, float]:
        """One Newton step, which moves no z by more than ``reach``; and its size where much is at stake."""
        checkpoint()
        steps, slacks, log_bids = state
        (size, nodes), widths = steps.shape, steps.sum(axis=0)
        heights = np.exp(np.clip(log_bids - log_bids[-1], -100, 0))
        # Little is at stake at low bids, so a higher barrier may keep them smooth.
        barriers = np.minimum(barrier / heights, max(barrier, self.softness))
        stiffness = np.clip(self.damping / heights, _STIFFNESS, 0.01)
        shares, block = steps / widths, 2 * size + 1
        ranks, values, slopes = self.at(state.z)
        wins, offers = self.counts @ ranks - ranks, log_bids - slacks
        worth = values + wins
        mean, gained, rise = log_mean(worth), np.maximum(np.diff(wins), 0), np.maximum(np.diff(worth), 1e-5)
        before = np.exp(offers[:, :-1])
        reached = before + mean * gained
        first = np.exp(worth[:, 0]) + self.cushion
        errors = offers - np.log(np.column_stack([first, reached]))
        mean /= reached
        upper = mean * gained * (-1 / np.expm1(-rise) - 1 / rise)
        lower = mean * gained - upper

        # Unknowns of a node: z at the node below, the slacks, the log bid. Rows: products, envelopes, the cell's width.
        band = np.zeros((nodes + 1, block, 3 * block + 1))

        def put(row: int, column: int, entries: Array | float, first: int = 0) -> None:
            shift, place = divmod(column, block)
            band[first + shift : nodes + shift, place, 2 * block + row - column] = entries

        scale, rank_slopes = 1 / (slacks + steps), (1 - slopes) / self.counts[:, None]
        by_first = np.exp(worth[:, 0]) / first
        by_upper = np.column_stack([by_first, upper])
        by_wins, by_wins_below = np.column_stack([by_first, upper + mean]), lower - mean
        for own in range(size):
            row = size + own
            put(own, own, -(slacks[own] + stiffness) * scale[own])
            put(own, block + own, (slacks[own] + stiffness) * scale[own])
            put(own, row, steps[own] * scale[own])
            put(2 * size, own, -1.0)
            put(2 * size, block + own, 1.0)
            put(row, row, -1.0)
            put(row, 2 * size, 1.0)
            put(row, row - block, before[own] / reached[own], 1)
            put(row, -1, -before[own] / reached[own], 1)
            for other in range(size):
                moved = (self.counts[other] - (other == own)) * rank_slopes[other]
                above, below = by_wins[own] * moved, by_wins_below[own] * moved[:-1]
                if other == own:
                    above, below = above + by_upper[own] * slopes[own], below + lower[own] * slopes[own, :-1]
                put(row, block + other, -above)
                put(row, other, -below, 1)
        # The mesh grows or shrinks near the bottom, so that the rest stays where it is.
        grown = widths * (1 - np.clip(heights - heights[0], 0, 1)) ** 20
        sides = np.zeros((2, nodes, block))
        sides[0, :, :size], sides[0, :, size:-1] = ((barriers * widths - steps * slacks) * scale).T, -errors.T
        sides[1, :, -1], sides[1, :, :size] = grown, (barriers * grown * scale).T
        *_, solved, singular = dgbsv(
            block, block, band[:-1].reshape(nodes * block, -1).T, sides.reshape(2, -1).T, True, True
        )
        if singular or not np.isfinite(solved).all():
            raise np.linalg.LinAlgError
        fixed, stretched = solved.T.reshape(2, nodes, block)
        missed = np.log(np.exp(self.log_least) + self.cushion) + size * barriers[0] - log_bids[0]
        slope = max(abs(stretched[0, -1]), -1e-4 * np.log(heights[0]), 1e-14)
        stretch = float(np.clip((fixed[0, -1] - missed) / slope, -0.2, 0.3))
        move = (fixed + stretch * stretched).T
        new_slacks = move[size:-1]
        # A step far smaller than its slack would be lost in the rounding of a difference.
        new_steps = np.where(
            shares + stiffness < 1e-4 * slacks,
            (barriers * (widths + stretch * grown) - steps * new_slacks) / slacks - steps,
            np.diff(move[:size], append=0.0),
        )
        length = min(1.0, reach / (np.abs(np.append(move[:size, 1:], move[size:])).max() + 1e-300))
        # Each amount stays positive by itself, so that one cell cannot hold back the rest.
        widths = widths + length * stretch * grown
        steps, slacks = _kept_positive(steps, length * new_steps), _kept_positive(slacks, length * new_slacks)
        steps *= widths / steps.sum(axis=0)
        in_bids = np.abs(np.vstack([errors, move[size:]])).max(axis=0) * np.sqrt(heights + barrier)
        in_ranks = ((1 - slopes[:, :-1]) * np.abs(move[:size, 1:])).max(axis=0)
        in_ranks *= np.sqrt(heights + np.exp(self.counts @ ranks) + barrier)[:-1]
        error = max(in_bids.max(), in_ranks.max(), abs(missed) * np.sqrt(heights[0] + barrier))
        return State(steps, slacks, log_bids + length * move[-1]), float(error)


def _kept_positive(amounts: Array, changes: Array) -> Array:
    return np.maximum(amounts + changes, 0.01 * amounts)
