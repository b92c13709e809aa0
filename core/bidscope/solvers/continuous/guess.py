"""A first path, and a mesh that suits it: values rise together, as under second price, and bids follow from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import Mesh, time_of
from bidscope.solvers.continuous.problem import Problem

_SHARES = np.concatenate(
    [np.geomspace(1e-12, 0.02, 80, endpoint=False), np.linspace(0.02, 0.98, 97), 1 - np.geomspace(0.015, 1e-9, 24)]
)
_MOST_CARRIED = 40  # elements; a finer mesh is fitted too closely to its own problem
_DEEPEST = -1e5  # the time at which an anchored auction is cut off; the error falls like its inverse square
_DEEPEST_WITH_ATOM = -15.0  # or where the lowest values all bid the floor, so that the cut changes nothing
# The winning bid's density in t is logistic. These edges integrate it, and counts of elements are interpolated in them.
_WINNING = np.array(
    [-24, -17, -12, -9, -6.8, -5.2, -3.9, -2.8, -1.8, -0.9, 0, 0.85, 1.7, 2.6, 3.6, 4.8, 6.2, 8, 10, 13]
)
_WINNING_COUNT = np.arange(len(_WINNING), dtype=float)


@dataclass(frozen=True, eq=False)
class Sketch:
    """A rough path at rising times, from which a path on any mesh can be read."""

    problem: Problem
    times: Array
    arcs: Array
    shades: Array  # the least margin, as a share of the least value
    least_values: Array
    span: float

    @classmethod
    def of(cls, problem: Problem) -> Sketch | None:
        """None where the distributions are too narrow, or too thin above the floor, to tell their ranks apart."""
        counts = problem.counts
        bases = np.maximum(problem.lows, 0.0)
        second_top = np.sort(np.repeat(problem.highs, np.minimum(counts, 2).astype(int)))[-2]
        spans = np.maximum(problem.highs, second_top) - bases
        own = [
            (trace.rise[::16] + low - base) / span
            for trace, low, base, span in zip(problem.traces, problem.lows, bases, spans, strict=True)
        ]
        shares = (
            np.concatenate([_SHARES, *own]) if len(own) < 8 else np.concatenate([_SHARES, *(row[::3] for row in own)])
        )
        shares = np.unique(shares[(shares >= _SHARES[0]) & (shares < 1)])
        values = bases[:, None] + spans[:, None] * shares
        arcs = problem.arcs_of_values(values)
        if problem.anchored:
            arcs = _anchor(problem, arcs, spans)
        values, ranks, _ = problem.locate(arcs)
        levels = counts @ ranks
        times = time_of(levels, problem.log_unsold)
        kept = (
            np.isfinite(times)
            & (times > np.fmax.accumulate(np.concatenate([[-np.inf], times[:-1]])) + 1e-9)
            & (values.min(axis=0) > 0)
            & (times < 25)
        )
        times, levels, values, arcs = times[kept], levels[kept], values[:, kept], arcs[:, kept]

        if len(times) < 3:
            return None

        least = values.min(axis=0)
        gaps = np.zeros_like(values)
        for _ in range(2):
            rates = (counts.sum() - 1) / ((counts * problem.thetas) @ (1 / (1 + gaps)))
            margins = _margins(least, (levels[1:] - levels[:-1]) * rates[1:])
            gaps = (values - least) / margins
        bids = least - margins
        return cls(problem, times, arcs, margins / least, least, float(bids[-1]))

    def mesh(self, fineness: float) -> Mesh:
        """Elements that resolve the sketch, with about ``fineness`` elements where one would do for a high order."""
        problem, times = self.problem, self.times
        sizes = self.least_values / self.span
        if problem.anchored:
            first = times[0]
        elif problem.log_unsold > -np.inf:
            first = min(np.interp(1e-4, sizes, times), problem.log_unsold - 3)
            first = max(first, np.interp(1e-8, sizes, times))
        else:
            first = np.interp(1e-8, sizes, times)
        first = min(first, -24.0 if problem.log_unsold == -np.inf else -4.0)
        # Many bidders make a thin layer at the top, and a thin tail keeps values rising until W is nearly 1.
        last = max(1.0 + np.log(problem.counts.sum()), min(np.interp(0.93 * sizes[-1], sizes, times) + 1.5, 10.0))
        inside = (times > first) & (times < last)
        times = np.concatenate([[first], times[inside], [last]])
        sizes = np.interp(times, self.times, np.log(sizes))
        growth = np.diff(sizes) * np.maximum(0.9 * np.exp(np.minimum(sizes[1:], 0) / 8), 0.33)
        needs = np.maximum(growth, np.diff(np.interp(times, _WINNING, _WINNING_COUNT)))
        if problem.log_unsold > -np.inf:
            needs = np.maximum(needs, np.abs(np.diff(np.arcsinh((times - problem.log_unsold) / 3))) * 1.3)
        needs = np.maximum(needs, np.abs(np.diff(np.arcsinh(times / 10))))
        total = np.concatenate([[0.0], np.cumsum(needs)])
        edges = np.interp(np.linspace(0, total[-1], int(fineness * total[-1]) + 2), total, times)
        if problem.log_unsold > -np.inf:
            return Mesh.smooth(np.concatenate([[-np.inf], edges, [np.inf]]), problem.log_unsold, np.inf)
        lowest, next_lowest = np.interp(edges[:2], times, sizes)
        slope = np.inf if problem.anchored else max(next_lowest - lowest, 1e-3) / (edges[1] - edges[0])
        return Mesh.smooth(np.append(edges, np.inf), problem.log_unsold, slope)

    def path(self, mesh: Mesh) -> Path:
        arcs = np.array([np.interp(mesh.times, self.times, row) for row in self.arcs])
        located = self.problem.locate(arcs)
        bids = located[0].min(axis=0) * (1 - np.interp(mesh.times, self.times, self.shades))
        return Path.of(self.problem, mesh, arcs, bids, located=located)


def carried_over(path: Path, problem: Problem) -> Path | None:
    """A similar problem's path as a guess for this one, on the same mesh; None if the two differ too much."""
    old, mesh = path.problem, path.mesh
    if old.players != problem.players or old.anchored != problem.anchored or len(path.bids) > _MOST_CARRIED:
        return None
    if (
        not np.array_equal(old.floor_ranks > -np.inf, problem.floor_ranks > -np.inf)
        or (old.counts != problem.counts).any()
    ):
        return None
    ranks = path.ranks
    if problem.log_unsold > -np.inf:
        if abs(problem.log_unsold - old.log_unsold) > 0.5:
            return None
        mesh = Mesh(mesh.edges, problem.log_unsold, mesh.growth, mesh.rough)
        ranks = ranks * np.where(old.floor_ranks < 0, problem.floor_ranks / old.floor_ranks, 1.0)[:, None, None]
    # The difference between two rough look-ups is exact where a distribution has not changed.
    arcs = path.arcs + problem.arcs_of_ranks(ranks) - old.arcs_of_ranks(path.ranks)
    located = problem.locate(arcs)
    return Path.of(problem, mesh, arcs, path.bids * located[0].min(axis=0) / path.values.min(axis=0), None, located)


def _anchor(problem: Problem, arcs: Array, spans: Array) -> Array:
    """Follow the anchoring bidder's rank far down, while its rivals' values near the floor like its inverse."""
    leader = problem.lows.argmax()
    deepest = _DEEPEST_WITH_ATOM if problem.atom_at_floor else _DEEPEST
    deeper = -np.geomspace(-deepest, 1.0, 60)
    own = np.union1d(deeper, arcs[leader][arcs[leader] > deepest])
    arcs = np.broadcast_to(own, (len(arcs), len(own)))
    values, ranks, _ = problem.locate(arcs)
    shares = (values[leader] - problem.lows[leader]) / spans[leader]
    lead = min(problem.lows[leader] / np.delete(spans, leader).max(), 1.0)
    shares = shares + (1 - shares) * lead / (1 - ranks[leader])
    arcs = problem.arcs_of_values(spans[:, None] * shares)
    arcs[leader] = own
    return arcs


def _margins(values: Array, growths: Array) -> Array:
    """The margin m with dm = dv − m dg, from half the first value, with v linear in g on each step."""
    growths = np.maximum(growths, 1e-300)
    gained = np.concatenate(
        [values[:1] / 2, np.maximum(values[1:] - values[:-1], 1e-300) * -np.expm1(-growths) / growths]
    )
    totals = np.concatenate([[0.0], np.cumsum(np.minimum(growths, 50.0))])
    return np.exp(np.logaddexp.accumulate(np.log(gained) + totals) - totals)
