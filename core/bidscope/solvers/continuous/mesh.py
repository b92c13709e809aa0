"""Elements along the chance W of the winning bid, and the polynomials on them.

Edges are *times* t = log((W − W₀) / (1 − W)), with W₀ the chance of no sale, so that a power law at either end is
smooth in t. An element that reaches an end, at t = ±∞, is laid out evenly in the level s = log W instead.

Polynomials ring at a jump, as where a value leaps a stretch that holds no chance. An element marked *rough* gives each
node a cell and takes plain one-sided differences, which are less accurate and never ring.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import expit

from bidscope.arrays import Array, gauss, log_difference

ORDER = 8
NODES, WEIGHTS = gauss(ORDER)
CELLS = np.concatenate([[0.0], np.cumsum(WEIGHTS)])
MODES = np.linalg.inv(legendre.legvander(2 * NODES - 1, ORDER - 1))  # from nodal values to Legendre coefficients
_PLAIN = 2 * legendre.legval(2 * NODES - 1, legendre.legder(MODES)).T
_POWERS = np.linalg.inv(np.vander(2 * NODES - 1))


def evaluation(points: Array) -> Array:
    """The matrix that evaluates a polynomial at ``points`` of 0..1, from its values at the nodes."""
    return np.vander(2 * points - 1, ORDER) @ _POWERS


def integration(points: Array) -> Array:
    """The matrix that integrates a polynomial from 0 to ``points``."""
    return legendre.legvander(2 * points - 1, ORDER) @ legendre.legint(MODES, lbnd=-1) / 2


@cache
def _operators() -> tuple[Array, ...]:
    """Each of a mesh's operators, for a smooth element and for a rough one."""
    bottom, top = evaluation(np.array([0.0, 1.0]))
    unit = np.eye(ORDER)
    return (
        np.array([NODES, CELLS[:-1]]),
        np.array([bottom, unit[0]]),
        np.array([top, unit[-1]]),
        np.array([_PLAIN + np.outer(bottom / WEIGHTS, bottom), (unit - np.eye(ORDER, k=-1)) / WEIGHTS[:, None]]),
        np.array([_PLAIN - np.outer(top / WEIGHTS, top), (np.eye(ORDER, k=1) - unit) / WEIGHTS[:, None]]),
    )


_SMOOTH_DOWNWARD, _ROUGH_DOWNWARD = _operators()[-1].transpose(0, 2, 1).copy()


def level_of(times: Array, log_unsold: float) -> Array:
    """log W at each time."""
    short = math.expm1(log_unsold) * expit(-times)
    return np.where(short > -0.5, np.log1p(short), np.logaddexp(log_unsold, times) - np.logaddexp(0.0, times))


def time_of(levels: Array, log_unsold: float) -> Array:
    """The time at each log W."""
    return log_difference(levels, log_unsold) - log_difference(0.0, levels)


@dataclass(eq=False)
class Mesh:
    """Elements between ``edges``, from the lowest bid to the highest. Arrays have a row for each.

    Attributes
    ----------
    growth
        The slope in time of the log of the bid at the lowest edge. It is infinite where that edge is the floor itself.
    bottom, top
        Give a quantity at an element's ends from its nodal values.
    upward, downward
        Differentiate with nothing flowing in from below, or from above.
    climbing
        `upward`, with a last column for what flows in.
    paces
        The derivative of the level along each element.
    leeway
        Turns what is left of an equation at a node into money.
    """

    edges: Array
    log_unsold: float
    growth: float
    rough: Array

    def __post_init__(self) -> None:
        edges, log_unsold, kinds = self.edges, self.log_unsold, self.rough.astype(int)
        nodes, self.bottom, self.top, self.upward, self.downward = (part[kinds] for part in _operators())
        self._any_rough = bool(self.rough.any())
        self.from_below, self.from_above = self.bottom / WEIGHTS, self.top / WEIGHTS
        if self.growth < np.inf:
            rate = self.growth * (edges[1] - edges[0])
            inflow = self.bottom[0] * math.exp(-rate * WEIGHTS[0]) if kinds[0] else self.bottom[0] @ _PLAIN / rate
            self.upward[0] -= np.outer(self.from_below[0], inflow)
        self.climbing = np.concatenate([self.upward, -self.from_below[..., None]], axis=-1)

        self.edge_levels = ends = level_of(edges, log_unsold)
        self.times = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * nodes
        self.levels = level_of(self.times, log_unsold)
        for end in (0, len(edges) - 2) if edges[0] == -np.inf else (len(edges) - 2,):
            self.levels[end] = ends[end] + (ends[end + 1] - ends[end]) * (nodes[end] if end else NODES)
            self.times[end] = time_of(self.levels[end], log_unsold)
        self.paces = self.handed_down(self.levels)
        self.leeway = 1 / (1 + np.abs(self.paces))

    @classmethod
    def smooth(cls, edges: Array, log_unsold: float, growth: float) -> Mesh:
        return cls(edges, log_unsold, growth, np.zeros(len(edges) - 1, dtype=bool))

    def with_edges(self, edges: Array, rough: Array) -> Mesh:
        return Mesh(edges, self.log_unsold, self.growth, rough)

    def at_bottom(self, field: Array) -> Array:
        return np.vecdot(field, self.bottom)

    def at_top(self, field: Array) -> Array:
        return np.vecdot(field, self.top)

    def handed_down(self, field: Array) -> Array:
        """The derivative of a quantity that is 0 at the top and is handed down from each element to the next."""
        rows = field.reshape(-1, ORDER)
        slopes = (rows @ _SMOOTH_DOWNWARD).reshape(field.shape)
        inflows = np.zeros(field.shape[:-1])
        if self._any_rough:
            slopes[..., self.rough, :] = field[..., self.rough, :] @ _ROUGH_DOWNWARD
        inflows[..., :-1] = self.at_bottom(field)[..., 1:]
        slopes += inflows[..., None] * self.from_above
        return slopes

    def handed_up(self, field: Array) -> Array:
        """The derivative of the bid, which is handed up from the bottom."""
        slopes = (self.upward @ field[..., None])[..., 0]
        slopes[1:] -= self.at_top(field)[:-1, None] * self.from_below[1:]
        return slopes

    def place(self, times: Array) -> tuple[Array, Array]:
        """The element that holds each time, and how far along it the time lies."""
        element = self.edges[1:-1].searchsorted(times)
        start, end = self.edges[element], self.edges[element + 1]
        low, high = self.edge_levels[element], self.edge_levels[element + 1]
        evenly = (level_of(times, self.log_unsold) - low) / (high - low)
        return element, np.where(np.isfinite(end - start), (times - start) / (end - start), evenly).clip(0, 1)

    def time_at(self, elements: Array, along: Array) -> Array:
        """The inverse of `place`."""
        start, end = self.edges[elements], self.edges[elements + 1]
        low, high = self.edge_levels[elements], self.edge_levels[elements + 1]
        evenly = time_of(low + along * (high - low), self.log_unsold)
        return np.where(np.isfinite(end - start), start + along * (end - start), evenly)
