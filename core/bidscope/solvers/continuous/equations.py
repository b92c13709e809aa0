"""The collocation equations, and Newton's step for them.

The Jacobian is banded, and most of its band is empty. So each player's unknowns are eliminated element by element,
then the bids, which leaves a narrow banded system in what flows between neighbouring elements.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg.lapack import dgbsv

from bidscope.arrays import Array
from bidscope.solvers.continuous.mesh import Mesh
from bidscope.solvers.continuous.problem import Problem


@dataclass(eq=False)
class Path:
    """Values and bids at the nodes of a mesh. Arrays run over players, elements and nodes.

    Attributes
    ----------
    arcs, bids
        The unknowns.
    idle
        By player and element, whether the element lies in a gap of the player's bids. Its arc there is its rank.
    slopes
        Of the value in the arc.
    shares
        The derivative of each rank along the element.
    climbs
        The derivative of the bid along the element.
    conditions, excess
        What is left of the first-order conditions, and of the ranks' adding up to the level.
    residuals, residual
        How far each node is from solving the equations, in money, and the worst of them.
    """

    problem: Problem
    mesh: Mesh
    arcs: Array
    bids: Array
    idle: Array | None
    values: Array
    ranks: Array
    slopes: Array
    margins: Array
    shares: Array
    climbs: Array
    conditions: Array
    excess: Array
    residuals: Array
    residual: float

    @classmethod
    def of(
        cls,
        problem: Problem,
        mesh: Mesh,
        arcs: Array,
        bids: Array,
        idle: Array | None = None,
        located: tuple[Array, Array, Array] | None = None,
    ) -> Path:
        """``located`` is `Problem.locate` of the arcs, where the caller has it already."""
        values, ranks, slopes = located or problem.locate(arcs)
        if idle is not None:
            ranks[idle], slopes[idle] = arcs[idle], 0.0
            values[idle] = np.broadcast_to(bids + 1.0, values.shape)[idle]  # a unit margin weighs the rank's standstill
        margins = values - bids
        shares, climbs = mesh.handed_down(ranks), mesh.handed_up(bids)
        conditions = margins * (mesh.paces - shares) - problem.thetas[:, None, None] * climbs
        if idle is not None:
            conditions[idle] = -shares[idle]
        excess = (problem.counts @ ranks.reshape(len(ranks), -1)).reshape(bids.shape) - mesh.levels
        residuals = (np.abs(conditions).max(axis=0) + np.abs(excess) * margins.min(axis=0)) * mesh.leeway
        fields = values, ranks, slopes, margins, shares, climbs, conditions, excess, residuals
        return cls(problem, mesh, arcs, bids, idle, *fields, float(residuals.max()))

    @cached_property
    def held_arcs(self) -> Array:
        """The arcs, with that of the value at the jump throughout each gap."""
        if self.idle is None:
            return self.arcs
        arcs = self.arcs.copy()
        for player in np.flatnonzero(self.idle.any(axis=1)):
            top = self.problem.traces[player].arc[-1]
            idle, places = self.idle[player], np.arange(len(self.bids) + 1)
            next_active = np.minimum.accumulate(np.where(np.append(idle, False), places[-1], places)[::-1])[::-1]
            handed = np.append(np.minimum(self.mesh.at_bottom(arcs[player]), top), top)
            arcs[player, idle] = handed[next_active[:-1][idle], None]
        return arcs

    @cached_property
    def held_values(self) -> Array:
        """The highest value that each player really has among those that bid no more."""
        values = self.values if self.idle is None else self.problem.locate(self.held_arcs)[0]
        return np.minimum(values, self.problem.highs[:, None, None])

    def newton_step(self) -> tuple[Array, Array]:
        """The changes in arcs and bids that solve the linearised equations."""
        mesh, counts = self.mesh, self.problem.counts[:, None]
        players, elements, order = self.arcs.shape
        thetas = self.problem.thetas[:, None, None]
        # A negative margin times a negative gain in chance is a false root, from which this steers away.
        rivals = mesh.paces - self.shares
        rivals = np.where(rivals < -0.1 * mesh.paces, -rivals, rivals)
        if self.idle is not None:
            thetas = np.where(self.idle[..., None], 0.0, thetas)
            rivals[self.idle] = 0.0
        # A node at which nobody's rank can move would leave its level out of reach.
        rank_slopes = np.maximum(1 - self.slopes, np.minimum(1e-2 * np.abs(self.excess), 1e-2) + 1e-14)

        # Over its margin, each condition ties a player's ranks to the climb of the bids, the bids, and a constant.
        # From here nodes come first, so that NumPy's inner loops run over all players and elements.
        terms = np.empty((4, order, players, elements))
        by_node, over = terms.transpose(0, 2, 3, 1), 1 / (self.margins + 1e-100)
        by_node[0], by_node[1], by_node[2] = thetas * over, rivals * over, -self.conditions * over
        by_node[3] = mesh.from_above
        own = np.empty((order, order, players, elements))
        own[:] = -mesh.downward.transpose(1, 2, 0)[:, :, None]
        own.reshape(-1, players, elements)[:: order + 1] += terms[1] * (self.slopes / rank_slopes).transpose(2, 0, 1)
        _invert(own.reshape(order, order, -1))

        # The element's bids answer to: the bid from below, every rank from above, and a constant.
        by_climb, by_bid = np.einsum("ijpe,tjpe->tije", own, terms[:2] * counts).transpose(0, 3, 1, 2)
        by_constant, by_above = np.einsum("ijpe,tjpe->tipe", own, terms[2:]) * counts
        level = by_climb @ mesh.climbing
        causes = np.empty((elements, order, players + 2))
        causes[..., 0] = level[..., order]
        causes[..., 1:-1] = by_above.transpose(2, 0, 1)
        causes[..., -1] = by_constant.sum(axis=1).T + self.excess
        bids = np.linalg.solve(-by_bid - level[..., :order], causes)

        # So do the ranks that it hands down.
        handed = terms * np.einsum("ijpe,ie->jpe", own, mesh.bottom.T.copy())
        by_climb, by_bid = handed[:2].transpose(0, 3, 2, 1)
        by_constant, by_above = handed[2:].sum(axis=1)
        climbed = by_climb @ mesh.climbing
        down = (climbed[..., :order] + by_bid) @ bids
        down[..., 0] += climbed[..., order]
        down.reshape(elements, -1)[:, 1 :: players + 3] += by_above.T
        down[..., -1] += by_constant.T
        inflows = _inflows((mesh.top[:, None] @ bids)[:, 0], down)

        bid_step = (bids[..., :-1] @ inflows[..., None])[..., 0] + bids[..., -1]
        pushes = terms[0] * mesh.handed_up(bid_step).T[:, None] + terms[1] * bid_step.T[:, None]
        pushes += terms[2] + terms[3] * inflows[:, 1:].T
        return np.einsum("ijpe,jpe->ipe", own, pushes).transpose(1, 2, 0).copy() / rank_slopes, bid_step


def _invert(matrices: Array) -> None:
    """Gauss–Jordan elimination in place, of matrices stacked along the last axis. LAPACK would take them one by one.

    An upwind derivative plus a positive diagonal needs no pivoting.
    """
    update = np.empty_like(matrices)
    for node, row in enumerate(matrices):
        column = matrices[:, node, None].copy()
        matrices[:, node], row[node] = 0.0, 1.0
        scaled = row / column[node]
        matrices -= np.multiply(column, scaled, out=update)
        row[:] = scaled


def _inflows(up: Array, down: Array) -> Array:
    """The bid and the ranks that flow into each element, given how its outflows answer to them."""
    elements, players = down.shape[:2]
    width = players + 1
    lower, upper = width, 2 * players
    band = np.zeros((elements * width, 2 * lower + upper + 1))
    band[:, lower + upper] = 1.0
    bid_places, rank_places = _band_places(elements, players)
    flat = band.reshape(-1)
    flat[bid_places], flat[rank_places] = -up[:-1, :-1], -down[1:, :, :-1]
    constants = np.zeros((elements, width))
    constants[1:, 0], constants[:-1, 1:] = up[:-1, -1], down[1:, :, -1]
    *_, solution, failed = dgbsv(lower, upper, band.T, constants.ravel(), overwrite_ab=True, overwrite_b=True)
    if failed:
        raise np.linalg.LinAlgError
    return solution.reshape(elements, width)


@lru_cache(maxsize=64)
def _band_places(elements: int, players: int) -> tuple[Array, Array]:
    width = players + 1
    diagonal = width + 2 * players
    depth = diagonal + width + 1
    firsts = width * np.arange(elements - 1)[:, None]
    columns = firsts + np.arange(width)
    bids = columns * depth + diagonal + (firsts + width) - columns
    columns, rows = (columns + width)[:, None, :], (firsts + np.arange(1, width))[:, :, None]
    return bids, columns * depth + diagonal + rows - columns
