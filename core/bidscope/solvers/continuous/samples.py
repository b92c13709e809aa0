"""A path read at evenly spaced points of each element, ends included."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import CELLS, NODES, ORDER, WEIGHTS, evaluation, integration

INTERVALS = 20  # between the samples of one element
_POINTS = np.linspace(0, 1, INTERVALS + 1)
AT_SAMPLES = evaluation(_POINTS).T
_INTEGRALS = integration(_POINTS).T
_CELL_INTEGRALS = np.clip(_POINTS - CELLS[:-1, None], 0, WEIGHTS[:, None])
_NODE_BELOW = np.clip(NODES.searchsorted(_POINTS) - 1, 0, ORDER - 1)


@dataclass(frozen=True, eq=False)
class Samples:
    """Integrals of the derivatives in the equations, which makes each quantity continuous from element to element.

    Attributes
    ----------
    points, slopes
        A row of values for each player, a row of ranks for each, and the bids; then elements; then samples.
    """

    path: Path
    points: Array
    slopes: Array

    @classmethod
    def of(cls, path: Path) -> Samples:
        mesh, values = path.mesh, path.held_values
        rises = mesh.handed_down(values)
        rises[:, -1] += mesh.at_top(values)[:, -1:] * mesh.from_above[-1]
        derivatives = np.concatenate([rises, path.shares, path.climbs[None]])
        lowest_bids = mesh.at_top(path.bids) - path.climbs @ WEIGHTS
        bottoms = np.concatenate([mesh.at_bottom(values), mesh.at_bottom(path.ranks), lowest_bids[None]])
        points, slopes = derivatives @ _INTEGRALS, derivatives @ AT_SAMPLES
        if mesh.rough.any():
            points[:, mesh.rough], slopes[:, mesh.rough] = derivatives[:, mesh.rough] @ _CELL_INTEGRALS, np.nan
        points += bottoms[..., None]

        # Where a player makes no bids, rounding must not leave it a sliver of values that seem to make them.
        spent = values >= path.problem.highs[:, None, None]
        if path.idle is not None or spent.any():
            still = spent[..., _NODE_BELOW]
            if path.idle is not None:
                still[path.idle] = True
            np.copyto(points[: len(values)], values[..., _NODE_BELOW], where=still)
        return cls(path, points, slopes)

    def in_a_row(self) -> Array:
        """The points from the lowest bid to the highest, with each edge once."""
        rows = self.points[..., :-1].reshape(len(self.points), -1)
        return np.concatenate([rows, self.points[:, -1, -1:]], axis=1)

    def time_at(self, place: float) -> float:
        """The time at a place of `in_a_row`, which may fall between samples."""
        element = min(int(place // INTERVALS), self.points.shape[1] - 1)
        return float(self.path.mesh.time_at(np.array(element), np.array(place / INTERVALS - element)))
