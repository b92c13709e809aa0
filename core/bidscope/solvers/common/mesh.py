"""What each signal says about the value, and the first-price bid that follows, as polynomials on a mesh of signals.

With Y the best rival signal, v(x) is the expected value given X = Y = x, and h(x) the density of Y at x over its chance
of being lower, given X = x. The first-price bid solves

    b′ = (v − b) h,

which is stiff at the lowest signal, where h is infinite. The discontinuous Galerkin method with upwind fluxes damps
that at any width of element. Elements end where the density of signals bends, and are split until all is resolved.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.model.posterior import NEVER, NODES, TO_LEGENDRE, WEIGHTS, panel_edges
from bidscope.model.signals import Signals

_TOLERANCE = 1e-9  # of the signals' range, for the last coefficients of a curve on an element
_THINNEST = 1e-9
_MOST_ELEMENTS = 1500
_AT_START, _AT_END = legendre.legvander(np.array([-1.0, 1.0]), len(NODES) - 1) @ TO_LEGENDRE.T
_INFLOW = _AT_START / WEIGHTS
_SLOPES = 2 * legendre.legval(2 * NODES - 1, legendre.legder(TO_LEGENDRE.T)).T + np.outer(_INFLOW, _AT_START)


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of the signal: on each element, the polynomial through its ``heights`` at the nodes."""

    edges: Array
    heights: Array

    @cached_property
    def _coefficients(self) -> Array:
        return (self.heights @ TO_LEGENDRE).T

    def __call__(self, signals: Array | float) -> Array:
        edges = self.edges
        element = edges[1:-1].searchsorted(signals, side="right")
        along = np.clip((signals - edges[element]) / (edges[element + 1] - edges[element]), 0.0, 1.0)
        return np.asarray(legendre.legval(2 * along - 1, self._coefficients[:, element], tensor=False))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Elements of signals, with a row of each of these at the nodes of each.

    Attributes
    ----------
    if_tied, if_highest
        The expected value of a bidder with this signal, given that the best rival signal is the same, or is lower.
    hazard
        h above.
    highest, runner_up
        The densities of the highest signal and of the second highest.
    runner_up_value
        The expected value of the bidder with the second-highest signal, given that this is it.
    """

    edges: Array
    if_tied: Array
    if_highest: Array
    runner_up_value: Array
    hazard: Array
    highest: Array
    runner_up: Array

    @property
    def table(self) -> Array:
        return np.array(
            [self.if_tied, self.if_highest, self.runner_up_value, self.hazard, self.highest, self.runner_up]
        )

    @property
    def nodes(self) -> Array:
        return self.edges[:-1, None] + np.diff(self.edges)[:, None] * NODES

    def integral(self, heights: Array) -> float:
        return float(np.diff(self.edges) @ heights @ WEIGHTS)

    def first_price_bids(self, lowest: float) -> Array:
        """The bid at each node, if the first signal of the mesh bids ``lowest``."""
        rates = np.diff(self.edges)[:, None] * self.hazard
        # Each element is solved for no inflow and for a unit of it, and the elements are then chained.
        sides = np.stack([rates * (self.if_tied - lowest), np.broadcast_to(_INFLOW, rates.shape)], axis=2)
        systems = _SLOPES + rates[:, :, None] * np.eye(len(NODES))
        forced, free = np.moveaxis(np.linalg.solve(systems, sides), 2, 0)
        inflows = [0.0]
        for gain, carried in zip((forced @ _AT_END).tolist(), (free @ _AT_END).tolist(), strict=True):
            inflows.append(gain + carried * inflows[-1])
        return lowest + forced + free * np.array(inflows[:-1])[:, None]


@lru_cache(maxsize=32)
def whole_mesh(signals: Signals, bidders: int) -> Mesh:
    """The mesh over all signals, which serves an auction without a reserve."""
    edges = np.array([0.0, *signals.law.breaks, 1.0])
    for law, other in ((signals.common, signals.noise), (signals.noise, signals.common)):
        # A narrow peak of either law makes one in the signals, which a wide element could miss.
        for edge in (panel_edges(law)[1:-1] + other.high / 2).tolist():
            if np.abs(edges - edge).min() > other.high / 4:
                edges = np.append(edges, edge)
    edges = np.sort(edges)
    edges = edges[np.diff(edges, prepend=-1.0) > 1e-13]
    mesh = Mesh(edges, *_tabulated(signals, bidders, edges[:-1], edges[1:]))
    return _refined(signals, bidders, mesh, signals.value_range[0])


@lru_cache(maxsize=32)
def mesh_from(signals: Signals, bidders: int, screening: float, reserve: float) -> Mesh:
    """The mesh over the signals from ``screening`` up, the first of which bids the reserve."""
    whole = whole_mesh(signals, bidders)
    if screening <= 0:
        return whole
    edges = np.append(screening, whole.edges[whole.edges > screening + 1e-13])
    return _refined(signals, bidders, _remeshed(signals, bidders, whole, edges), reserve)


def _refined(signals: Signals, bidders: int, mesh: Mesh, lowest: float) -> Mesh:
    while len(mesh.edges) < _MOST_ELEMENTS:
        starts, widths = mesh.edges[:-1, None], np.diff(mesh.edges)[:, None]
        chances = [0.1 * widths * density for density in (mesh.highest, mesh.runner_up)]
        curves = np.array([mesh.if_tied, mesh.if_highest, mesh.first_price_bids(lowest), *chances])
        roughness = np.abs(curves @ TO_LEGENDRE[:, -2:]).max(axis=(0, 2))[:, None] / _TOLERANCE
        # A layer too thin for any node to see shows as a jump in the density, which is continuous and ends at 0.
        firsts, lasts = mesh.highest @ _AT_START, mesh.highest @ _AT_END
        jumps = np.abs(np.append(firsts, 0.0) - np.append(firsts[0] * (mesh.edges[0] > 0), lasts))
        hidden = NODES[0] * widths * np.maximum(jumps[:-1], jumps[1:])[:, None] > 10 * _TOLERANCE
        roughness[hidden & (roughness <= 1)] = np.inf
        # What is far from resolved is a layer or a root at one end of the element, as a rule.
        splits = (roughness > [1e4, 1, 1e4]) & (widths > _THINNEST) & (roughness * widths > 1e-5)
        if not splits.any():
            break
        added = (starts + widths * [0.15, 0.5, 0.85])[splits]
        mesh = _remeshed(signals, bidders, mesh, np.union1d(mesh.edges, added))
    return mesh


def _remeshed(signals: Signals, bidders: int, mesh: Mesh, edges: Array) -> Mesh:
    """The mesh with other edges. Only the elements that are new are tabulated."""
    old = np.minimum(mesh.edges.searchsorted(edges[:-1]), len(mesh.edges) - 2)
    new = (mesh.edges[old] != edges[:-1]) | (mesh.edges[old + 1] != edges[1:])
    table = mesh.table[:, old]
    table[:, new] = _tabulated(signals, bidders, edges[:-1][new], edges[1:][new])
    return Mesh(edges, *table)


def _tabulated(signals: Signals, bidders: int, starts: Array, ends: Array) -> Array:
    own, noise = (starts[:, None] + (ends - starts)[:, None] * NODES).ravel(), signals.noise

    def likelihoods(rows: NDArray[np.intp], draws: Array) -> list[Array]:
        errors = own[rows, None] - draws
        density, below = noise.log_pdf(errors), np.maximum(noise.log_cdf(errors), NEVER)
        rest = density + (bidders - 2) * below
        return [rest + density, rest + below, rest + noise.log_sf(errors)]

    (tied, highest, second), means = signals.given(own, likelihoods)
    hazard = (bidders - 1) * np.exp(np.minimum(tied - highest, 60.0)) * (highest > NEVER)
    densities = bidders * np.exp(highest), bidders * (bidders - 1) * np.exp(second)
    return np.array([*signals.value(own, means), hazard, *densities]).reshape(6, len(starts), len(NODES))
