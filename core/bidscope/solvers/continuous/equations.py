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


@dataclass(frozen=True, eq=False)
class Path:
    """Values and bids at the nodes of a mesh. Arrays run over players, elements and nodes.

    Attributes
    ----------
    stations, bids
        The unknowns.
    idle
        By player and element, whether the element lies in a gap of the player's bids. Its station there is its rank.
    slopes
        Of the value in the station.
    shares
        The derivative of each rank along the element.
    climbs
        The derivative of the bid along the element.
    conditions, excess
        What is left of the first-order conditions, and of the ranks' adding up to the level.
    """

    problem: Problem
    mesh: Mesh
    stations: Array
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

    @classmethod
    def of(cls, problem: Problem, mesh: Mesh, stations: Array, bids: Array, idle: Array | None = None) -> Path:
        values, ranks, slopes = problem.locate(stations)
        if idle is not None:
            ranks[idle], slopes[idle] = stations[idle], 0.0
            values[idle] = np.broadcast_to(bids + 1.0, values.shape)[idle]  # a unit margin weighs the rank's standstill
        margins = values - bids
        shares, climbs = mesh.handed_down(ranks), mesh.handed_up(bids)
        conditions = margins * (mesh.paces - shares) - problem.thetas[:, None, None] * climbs
        if idle is not None:
            conditions[idle] = -shares[idle]
        excess = (problem.counts @ ranks.reshape(len(ranks), -1)).reshape(bids.shape) - mesh.levels
        return cls(
            problem, mesh, stations, bids, idle, values, ranks, slopes, margins, shares, climbs, conditions, excess
        )

    @cached_property
    def held_stations(self) -> Array:
        """The stations, with that of the value at the jump throughout each gap."""
        if self.idle is None:
            return self.stations
        stations = self.stations.copy()
        for player in np.flatnonzero(self.idle.any(axis=1)):
            top = self.problem.traces[player].station[-1]
            idle, places = self.idle[player], np.arange(len(self.bids) + 1)
            next_active = np.minimum.accumulate(np.where(np.append(idle, False), places[-1], places)[::-1])[::-1]
            handed = np.append(np.minimum(self.mesh.at_bottom(stations[player]), top), top)
            stations[player, idle] = handed[next_active[:-1][idle], None]
        return stations

    @cached_property
    def held_values(self) -> Array:
        """The highest value that each player really has among those that bid no more."""
        values = self.values if self.idle is None else self.problem.locate(self.held_stations)[0]
        return np.minimum(values, self.problem.highs[:, None, None])

    @cached_property
    def residuals(self) -> Array:
        """How far each node is from solving the equations, in money."""
        unmet = np.abs(self.conditions).max(axis=0) + np.abs(self.excess) * self.margins.min(axis=0)
        return unmet / (1 + np.abs(self.mesh.paces))

    def newton_step(self) -> tuple[Array, Array]:
        """The changes in stations and bids that solve the linearised equations."""
        mesh, counts = self.mesh, self.problem.counts
        players, elements, order = self.stations.shape
        thetas = self.problem.thetas[:, None, None]
        # A negative margin times a negative gain in chance is a false root, from which this steers away.
        rivals = mesh.paces - self.shares
        rivals = np.where(rivals < -0.1 * mesh.paces, -rivals, rivals)
        if self.idle is not None:
            thetas = np.where(self.idle[..., None], 0.0, thetas)
            rivals[self.idle] = 0.0
        # A node at which nobody's rank can move would leave its level out of reach.
        rank_slopes = np.maximum(1 - self.slopes, np.minimum(1e-2 * np.abs(self.excess), 1e-2) + 1e-14)

        # Each player's stations answer to: the element's bids, the bid from below, its rank from above, and a constant.
        own = -self.margins[..., None] * mesh.downward * rank_slopes[..., None, :]
        own.reshape(players, elements, -1)[..., :: order + 1] += self.slopes * rivals
        causes = np.empty((players, elements, order, order + 3))
        causes[..., :order] = thetas[..., None] * mesh.upward
        causes.reshape(players, elements, -1)[..., :: order + 4] += rivals
        causes[..., order] = -thetas * mesh.from_below
        causes[..., order + 1] = self.margins * mesh.from_above
        causes[..., order + 2] = -self.conditions
        stations = np.linalg.solve(own, causes)
        ranks = rank_slopes[..., None] * stations

        # The element's bids answer to: the bid from below, every rank from above, and a constant.
        level = (counts @ ranks.reshape(players, -1)).reshape(elements, order, order + 3)
        causes = np.empty((elements, order, players + 2))
        causes[..., 0] = level[..., order]
        causes[..., 1:-1] = ranks[..., order + 1].transpose(1, 2, 0) * counts
        causes[..., -1] = level[..., order + 2] + self.excess
        bids = np.linalg.solve(-level[..., :order], causes)

        handed = (mesh.bottom[:, None] @ ranks)[:, :, 0].transpose(1, 0, 2)
        down = handed[..., :order] @ bids
        down[..., 0] += handed[..., order]
        down.reshape(elements, -1)[:, 1 :: players + 3] += handed[..., order + 1]
        down[..., -1] += handed[..., order + 2]
        inflows = _inflows((mesh.top[:, None] @ bids)[:, 0], down)

        local = np.empty((players, elements, order + 3, 1))
        bid_step = bids[..., :-1] @ inflows[..., None] + bids[..., -1:]
        local[:, :, :order] = bid_step
        local[:, :, order, 0] = inflows[:, 0]
        local[:, :, order + 1, 0] = inflows[:, 1:].T
        local[:, :, order + 2] = 1.0
        return (stations @ local)[..., 0], bid_step[..., 0]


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
