"""A path read at evenly spaced points of each element, ends included."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import basis_of


@cache
def _samplers(order: int) -> tuple[Array, Array]:
    basis, points = basis_of(order), np.linspace(0, 1, 2 * order + 5 if order > 2 else order + 1)
    return basis.integral(points).T, basis.at(points).T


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
        basis = path.mesh.basis
        integrate, evaluate = _samplers(len(basis.nodes))
        values = path.held_values
        tops = np.concatenate([values[:, 1:] @ basis.bottom, values[:, -1:] @ basis.top], axis=1)
        rises = values @ basis.downward.T + tops[..., None] * basis.from_above
        derivatives = np.concatenate([rises, path.shares, path.climbs[None]])
        lowest_bids = path.bids @ basis.top - path.climbs @ basis.weights
        bottoms = np.concatenate([values @ basis.bottom, path.ranks @ basis.bottom, lowest_bids[None]])
        return cls(path, bottoms[..., None] + derivatives @ integrate, derivatives @ evaluate)

    @property
    def intervals(self) -> int:
        """Between the samples of one element."""
        return self.points.shape[-1] - 1

    def in_a_row(self) -> Array:
        """The points from the lowest bid to the highest, with each edge once."""
        rows = self.points[..., :-1].reshape(len(self.points), -1)
        return np.concatenate([rows, self.points[:, -1, -1:]], axis=1)

    def times(self, places: Array) -> Array:
        """The time at each place of `in_a_row`, which may fall between samples."""
        elements = np.minimum(places // self.intervals, self.points.shape[1] - 1).astype(int)
        return self.path.mesh.time_at(elements, places / self.intervals - elements)


def nodal_samples(field: Array) -> Array:
    """A quantity's own polynomials at the points of `Samples`, with no regard to its neighbours."""
    return field @ _samplers(field.shape[-1])[1]
