"""The graph of log F as a cubic spline, from which solvers read values and quantiles of any distribution alike.

A point of the graph has a *rise* (its value less the lowest value) and a *rank* (its log F). Neither is a well-behaved
function of the other: the rank stands still where the density vanishes, and the rise where it blows up. So the graph is
a parametric curve in their sum, the *arc*, which is its arc length in the L1 norm. Both have slopes between 0 and 1 in
the arc. The spline is a monotone cubic Hermite interpolant (Fritsch and Carlson, 1980), refined to a tolerance.

The graph is extended at both ends. Below the table only the rank falls. Above the top value only the rise grows: there
an arc is a value that nobody holds, the one that would make a given bid if somebody did.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.distributions.shape import Shape

TOLERANCE = 3e-10  # distance of the spline from the graph, as a share of the width
NEAREST = 1e-13  # how near an end or an edge the table reaches
_END = np.concatenate([np.geomspace(NEAREST, 1e-5, 55, endpoint=False), np.geomspace(1e-5, 0.005, 100, endpoint=False)])
_BULK = np.concatenate([np.geomspace(0.005, 0.15, 160, endpoint=False), np.linspace(0.15, 0.995, 281)])
_POSITIONS = np.concatenate([_END, _BULK, 1 - _END[::-2]])  # enough for most smooth shapes, which then take one pass
_AROUND_EDGE = np.concatenate([-_END[::2], _END[::2]])


@dataclass(frozen=True, eq=False)
class Trace:
    """Knots of the graph, and the cubic that gives the rise above each knot's arc."""

    arc: Array
    rise: Array
    rank: Array
    cubic: Array  # rows: start arc, then four coefficients; a column per interval, with the two extensions

    @classmethod
    def of(cls, shape: Shape, width: float) -> Trace:
        """Tabulate a shape, splitting each interval until a point near its middle is within tolerance."""
        positions = _POSITIONS
        if shape.kinks or shape.edges:
            positions = np.concatenate([positions, shape.kinks, *(edge + _AROUND_EDGE for edge in shape.edges)])
            positions = np.unique(positions[(positions >= NEAREST) & (positions <= 1 - NEAREST)])
        with np.errstate(all="ignore"):
            for _ in range(8):
                trace = cls._through(shape, width, positions)
                positions = trace.rise[:-1] / width
                gaps = positions[1:] - positions[:-1]
                middles = positions[:-1] + 0.42 * gaps  # off centre, where the error of an S-shaped piece would vanish
                rank = shape.log_cdf(middles)
                rise = middles * width
                miss = np.abs(trace.rise_within(rise + rank) - rise)
                allowed = np.minimum(TOLERANCE * width, 1e-4 * np.minimum(rise, -rank)) + 1e-14
                coarse = (miss > allowed) & (gaps > NEAREST)
                if not coarse.any() or len(positions) > 100_000:
                    break
                pieces = np.where(coarse, np.ceil(1.3 * (miss / allowed) ** 0.25), 1)
                counts = np.concatenate([[0], np.cumsum(np.minimum(pieces, 16))])
                positions = np.interp(np.arange(counts[-1] + 1), counts, positions)
        return trace

    @classmethod
    def _through(cls, shape: Shape, width: float, positions: Array) -> Trace:
        rank = np.minimum(shape.log_cdf(positions), 0.0)
        slope = width / (width + np.exp(shape.log_pdf(positions) - rank))
        usable = (rank > -1e12) & (slope >= 0)
        if not usable.all():
            positions, rank, slope = positions[usable], rank[usable], slope[usable]
        if len(positions) < 10:
            raise InputError("The distribution has almost no chance between low and high. Move them, or widen it.")
        knots = np.empty((4, len(positions) + 1))
        arc, rise, ranks, slopes = knots
        rise[:-1], ranks[:-1], slopes[:-1] = positions * width, np.maximum.accumulate(rank), slope
        rise[-1], ranks[-1], slopes[-1] = width, 0.0, slope[-1]
        np.add(rise, ranks, out=arc)
        if not (distinct := arc[1:] > arc[:-1]).all():
            knots = knots.compress(np.append(distinct, True), axis=1)
        arc, rise, rank, slope = knots

        step = arc[1:] - arc[:-1]
        secant = (rise[1:] - rise[:-1]) / step
        most = 3 * secant
        least = np.maximum(most - 2, 0.0)  # between these, both rise and rank are monotone
        left = np.minimum(np.maximum(slope[:-1], least), most)
        right = np.minimum(np.maximum(slope[1:], least), most)
        cubic = np.empty((5, len(arc) + 1))
        cubic[:, 0] = arc[0], rise[0], 0, 0, 0
        twist = left + right - 2 * secant
        cubic[:2, 1:-1], cubic[2, 1:-1] = knots[:2, :-1], left
        cubic[3, 1:-1], cubic[4, 1:-1] = (secant - left - twist) / step, twist / (step * step)
        cubic[:, -1] = width, width, 1, 0, 0
        return cls(arc, rise, rank, cubic)

    def rise_within(self, arcs: Array) -> Array:
        """The rise at one arc in each interval but the last, which needs no search."""
        start, constant, linear, square, cube = self.cubic[:, 1:-2]
        offset = arcs - start
        return constant + offset * (linear + offset * (square + offset * cube))

    def at(self, arcs: Array) -> tuple[Array, Array]:
        """The rise at each arc, and its slope there. The rank is the arc less the rise."""
        start, constant, linear, square, cube = self.cubic.take(self.arc.searchsorted(arcs), axis=1)
        offset = arcs - start
        bend = square + offset * cube
        return constant + offset * (linear + offset * bend), linear + offset * (2 * bend + offset * cube)

    def rise_at(self, ranks: Array) -> Array:
        """The least rise that has each rank."""
        ranks = np.minimum(np.maximum(ranks, self.rank[0]), 0.0)
        upper = np.minimum(np.maximum(self.rank.searchsorted(ranks), 1), len(self.rank) - 1)
        below, above = self.arc[upper - 1], self.arc[upper]
        share = (ranks - self.rank[upper - 1]) / np.maximum(self.rank[upper] - self.rank[upper - 1], 1e-300)
        arcs = below + share * (above - below)
        for _ in range(3):
            rise, slope = self.at(arcs)
            arcs = arcs + (ranks - arcs + rise) / np.maximum(1 - slope, 1e-12)
            arcs = np.minimum(np.maximum(arcs, below), above)
        return np.where(ranks <= self.rank[0], 0.0, np.where(ranks >= 0, self.rise[-1], self.at(arcs)[0]))

    def rank_at(self, rise: float) -> float:
        """The rank of one rise on the spline itself, to rounding."""
        if not self.rise[0] < rise < self.rise[-1]:
            return 0.0 if rise >= self.rise[-1] else float(self.rank[0])
        interval = int(self.rise.searchsorted(rise))
        start, constant, linear, square, cube = self.cubic[:, interval].tolist()

        def excess(offset: float) -> float:
            return constant - rise + offset * (linear + offset * (square + offset * cube))

        step = float(self.arc[interval]) - start
        return start + (brentq(excess, 0.0, step, xtol=1e-16) if excess(step) > 0 else step) - rise
