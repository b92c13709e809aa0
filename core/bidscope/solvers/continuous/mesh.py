"""Elements along the chance W of the winning bid, and the polynomials on them.

Edges are *times* t = log((W − W₀) / (1 − W)), with W₀ the chance of no sale, so that a power law at either end is
smooth in t. An element that reaches an end, at t = ±∞, is laid out evenly in the level s = log W instead.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import expit

from bidscope.arrays import Array, gauss, log_difference


@dataclass(frozen=True, eq=False)
class Basis:
    """Polynomials through Gauss nodes on 0..1, with derivatives that take a value flowing in at one end.

    Attributes
    ----------
    bottom, top
        Give a polynomial's value at 0 and at 1 from its nodal values.
    plain
        Differentiates.
    upward, downward
        Differentiate with zero inflow at 0, or at 1. An inflow adds ``-from_below`` or ``from_above`` times itself.
    modes
        Gives the Legendre coefficients.
    """

    nodes: Array
    weights: Array
    modes: Array
    bottom: Array
    top: Array
    plain: Array
    upward: Array
    downward: Array
    from_below: Array
    from_above: Array

    def at(self, points: Array) -> Array:
        """The matrix that evaluates at ``points``."""
        return legendre.legvander(2 * points - 1, len(self.nodes) - 1) @ self.modes

    def integral(self, points: Array) -> Array:
        """The matrix that integrates from 0 to ``points``."""
        return legendre.legvander(2 * points - 1, len(self.nodes)) @ legendre.legint(self.modes, lbnd=-1) / 2


@cache
def basis_of(order: int) -> Basis:
    """The basis with ``order`` nodes."""
    nodes, weights = gauss(order)
    modes = np.linalg.inv(legendre.legvander(2 * nodes - 1, order - 1))
    bottom, top = legendre.legvander([-1.0, 1.0], order - 1) @ modes
    plain = 2 * legendre.legval(2 * nodes - 1, legendre.legder(modes)).T
    below, above = bottom / weights, top / weights
    upward, downward = plain + np.outer(below, bottom), plain - np.outer(above, top)
    return Basis(nodes, weights, modes, bottom, top, plain, upward, downward, below, above)


def level_of(times: Array, log_unsold: float) -> Array:
    """log W at each time."""
    short = math.expm1(log_unsold) * expit(-times)
    return np.where(short > -0.5, np.log1p(short), np.logaddexp(log_unsold, times) - np.logaddexp(0.0, times))


def time_of(levels: Array, log_unsold: float) -> Array:
    """The time at each log W."""
    return log_difference(levels, log_unsold) - log_difference(0.0, levels)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Elements between ``edges``, from the lowest bid to the highest. Arrays have a row of nodes for each.

    Attributes
    ----------
    paces
        The derivative of the level along each element.
    growth
        The slope in time of the log of the bid at the lowest edge. It is infinite where that edge is the floor itself.
    lowest_upward
        Differentiates the bid in the lowest element, where it flows in with that growth.
    """

    edges: Array
    basis: Basis
    log_unsold: float
    edge_levels: Array
    times: Array
    levels: Array
    paces: Array
    growth: float
    lowest_upward: Array

    @classmethod
    def of(cls, edges: Array, order: int, log_unsold: float, growth: float) -> Mesh:
        basis = basis_of(order)
        edge_levels = level_of(edges, log_unsold)
        times = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * basis.nodes
        levels = level_of(times, log_unsold)
        for end in (0, len(edges) - 2) if edges[0] == -np.inf else (len(edges) - 2,):
            levels[end] = edge_levels[end] + (edge_levels[end + 1] - edge_levels[end]) * basis.nodes
            times[end] = time_of(levels[end], log_unsold)
        rate = growth * (edges[1] - edges[0])
        inflow = basis.bottom @ basis.plain / rate if order > 2 else basis.bottom * math.exp(-rate) * (order == 1)
        lowest = basis.upward - np.outer(basis.from_below, inflow)
        paces = downward_derivative(levels, basis)
        return cls(edges, basis, log_unsold, edge_levels, times, levels, paces, growth, lowest)

    def with_edges(self, edges: Array, order: int | None = None) -> Mesh:
        return Mesh.of(edges, order or len(self.basis.nodes), self.log_unsold, self.growth)

    def place(self, times: Array) -> tuple[Array, Array]:
        """The element that holds each time, and how far along it the time lies."""
        element = self.edges[1:-1].searchsorted(times)
        start, end = self.edges[element], self.edges[element + 1]
        low, high = self.edge_levels[element], self.edge_levels[element + 1]
        evenly = (level_of(times, self.log_unsold) - low) / (high - low)
        return element, np.clip(np.where(np.isfinite(end - start), (times - start) / (end - start), evenly), 0, 1)

    def time_at(self, elements: Array, along: Array) -> Array:
        """The inverse of `place`."""
        start, end = self.edges[elements], self.edges[elements + 1]
        low, high = self.edge_levels[elements], self.edge_levels[elements + 1]
        evenly = time_of(low + along * (high - low), self.log_unsold)
        return np.where(np.isfinite(end - start), start + along * (end - start), evenly)


def downward_derivative(field: Array, basis: Basis) -> Array:
    """The derivative of a quantity that is 0 at the top and is handed down from each element to the next."""
    slopes = field @ basis.downward.T
    slopes[..., :-1, :] += (field[..., 1:, :] @ basis.bottom)[..., None] * basis.from_above
    return slopes


def upward_derivative(field: Array, mesh: Mesh) -> Array:
    """The derivative of the bid, which is handed up from the bottom."""
    basis = mesh.basis
    slopes = field @ basis.upward.T
    slopes[0] = mesh.lowest_upward @ field[0]
    slopes[1:] -= (field[:-1] @ basis.top)[:, None] * basis.from_below
    return slopes
