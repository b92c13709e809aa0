"""The equilibrium conditions on a mesh of bids, Newton's step for them, and the mesh's refinement."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.banded import solve_blocks
from bidscope.solvers.chances import log_win_slopes
from bidscope.solvers.units.positions import Contenders

_BY_BID, _BY_VALUE, _BY_CHANCE = 0.25, 0.25, 0.5  # weights in the spacing of the mesh
_LARGE = 2.0  # a shortfall beyond this only says that a bid is far from best, and stops compounding
_GRADING = 0.15  # how much wider than its neighbour a cell may be
_ZOOM = 8.0  # how much narrower one refinement makes the cells at a corner
_SLIGHT_CORNER = 2e-7  # a shortfall, on the unit scale
_LEEWAY = 0.2  # of a cell's size: how far a step may overshoot a width, which is then cut off above 0
_FAR = 1e-5  # a bid with a larger shortfall is never used
_BEND = 8.0  # a second difference of bids, over the span and the square of the usual cell
_NARROWEST = 1e-7


def running_sums(widths: Array) -> Array:
    """Where cells of these widths start and end, scaled to run from 0 to 1."""
    ends = np.zeros((*widths.shape[:-1], widths.shape[-1] + 1))
    np.cumsum(widths, axis=-1, out=ends[..., 1:])
    return ends / ends[..., -1:]


def _graded_marks(cells: int, corners: Array, sizes: Array) -> Array:
    """Ends of cells on 0..1, about 1 / ``cells`` apart, which narrow gradually to these sizes at these corners."""
    corners, sizes = np.append(corners, 0.0), np.append(sizes, 20 / cells**2)
    offsets = np.outer(sizes, np.expm1(_GRADING * np.arange(90)) / _GRADING)
    around = corners[:, None] + np.hstack([-offsets, offsets])
    points = np.union1d(np.linspace(0, 1, cells + 1), around.clip(0, 1))
    wanted = np.full(len(points), 1 / cells)
    np.minimum.at(wanted, points.searchsorted(corners), sizes)
    from_below = _GRADING * points + np.minimum.accumulate(wanted - _GRADING * points)
    from_above = np.minimum.accumulate((wanted + _GRADING * points)[::-1])[::-1] - _GRADING * points
    wanted = np.minimum(from_below, from_above)
    counts = np.append(0.0, np.cumsum(2 * np.diff(points) / (wanted[1:] + wanted[:-1])))
    return np.interp(np.linspace(0, counts[-1], round(counts[-1]) + 1), counts, points)


def _turns_back(step: Array, last: Array) -> bool:
    """Whether a long step mostly undoes the last, as when Newton's method leaps to and fro across a corner."""
    return bool(np.abs(step).max() > 0.2 and np.vdot(step, last) < -0.5 * np.linalg.norm(step) * np.linalg.norm(last))


@dataclass(frozen=True, eq=False)
class BidMesh:
    """Cells with a bid each, and for each player the width of the positions in each cell and its shortfall there.

    Attributes
    ----------
    marks
        The ends of the cells in a blend of bid, values and chances that runs from 0 to 1. They stay put while the bids
        move, so bids crowd wherever bidders do.
    weight
        The power to which bidders raise their chance of winning: 1 in the true auction.
    trend
        The relative change in each width that Newton's last step asked for.
    """

    contenders: Contenders
    marks: Array
    bids: Array
    widths: Array
    shortfalls: Array
    barrier: float
    weight: float = 1.0
    trend: Array | None = None

    @classmethod
    def indifferent(cls, contenders: Contenders, cells: int, barrier: float) -> BidMesh:
        """A start for bidders who do not yet care about winning."""
        marks, players = _graded_marks(cells, np.empty(0), np.empty(0)), len(contenders.places)
        climbs, sizes = contenders.span * marks[:-1], np.diff(marks)
        widths, shortfalls = (np.tile(row, (players, 1)) for row in (sizes, barrier * contenders.span / cells + climbs))
        return cls(contenders, marks, contenders.floor + climbs, widths, shortfalls, barrier, weight=0.0)

    @property
    def used(self) -> Array:
        """Whether each player bids in each cell, or has only the sliver of values there that the barrier leaves.

        A width is measured against the positions so far, since a tail that holds almost no chance still guides rivals.
        """
        used = self.shortfalls < 0.1 * self.contenders.span * self.widths / running_sums(self.widths)[:, 1:]
        used &= self.shortfalls < _FAR * self.contenders.span
        used[np.arange(len(used)), self.widths.argmax(axis=1)] = True
        return used

    @property
    def reach(self) -> float:
        """How far above the floor the bids go, leaving out the slivers above them."""
        last = (running_sums(self.widths)[:, 1:-1].min(axis=0) < 0.995).sum()
        return float(self.bids[last] - self.contenders.floor)

    def corners(self) -> tuple[Array, Array]:
        """The marks at which a player starts or stops bidding, and the size that cells should have there next."""
        used, sizes = self.used, np.diff(self.marks)
        used[:, 1:-1] |= used[:, :-2] & used[:, 2:]  # a skipped cell is the zigzag of central differences
        shortfalls = np.maximum(self.shortfalls[:, 1:], self.shortfalls[:, :-1])
        errors = (shortfalls * (used[:, 1:] != used[:, :-1])).max(axis=0)
        (found,) = errors.nonzero()
        shares = np.maximum(_SLIGHT_CORNER / errors[found], 1 / _ZOOM)
        return self.marks[found + 1], np.maximum(shares * sizes[found], _NARROWEST)

    def bends(self, cells: int) -> tuple[Array, Array]:
        """The marks at which the bids bend too sharply for this many cells, and the size of cell needed there."""
        marks = self.marks[:-1]
        slopes = (self.bids[2:] - self.bids[:-2]) / (marks[2:] - marks[:-2])  # over two cells, to pass over zigzags
        sizes = (marks[3:-1] - marks[1:-3]) / 2
        errors = np.abs(slopes[2:] - slopes[:-2]) * sizes / self.contenders.span
        sizes = sizes * np.maximum(np.sqrt(_BEND / (errors + 1e-300)) / cells, 0.3)
        return marks[2:-2][sizes < 1 / cells], np.maximum(sizes[sizes < 1 / cells], _NARROWEST)

    def refined(self, cells: int, corners: Array, sizes: Array, barrier: float) -> BidMesh:
        """The same bidding, as a guess under this barrier, on about this many cells and more at the corners."""
        old, new = self.marks, _graded_marks(cells, corners, sizes)
        old_middles, middles = (old[1:] + old[:-1]) / 2, (new[1:] + new[:-1]) / 2
        widths = np.diff([np.interp(new, old, row) for row in running_sums(self.widths)])
        shortfalls = np.exp([np.interp(middles, old_middles, row) for row in np.log(self.shortfalls)])
        widths = np.maximum(widths, 0.1 * self._products(new) / shortfalls)
        bids = np.interp(middles, old_middles, self.bids)
        bids[0] = self.contenders.floor
        return replace(self, marks=new, bids=bids, widths=widths, shortfalls=shortfalls, barrier=barrier, trend=None)

    def lowered(self, barrier: float, previous: BidMesh | None) -> BidMesh:
        """A guess under a lower barrier. Each width follows the power of it that it has since ``previous``."""
        if previous is None:
            return replace(self, barrier=barrier, trend=None)
        ratio = barrier / self.barrier
        powers = np.clip(np.log(self.widths / previous.widths) / np.log(self.barrier / previous.barrier), 0.0, 1.5)
        widths = self.widths * ratio**powers
        widths /= widths.sum(axis=1, keepdims=True)
        return replace(
            self, widths=widths, shortfalls=self.shortfalls * ratio ** (1 - powers), barrier=barrier, trend=None
        )

    def improved(self) -> tuple[BidMesh, float]:
        """The mesh after a step of Newton's method, and the largest relative change that the step asked for."""
        widths, shortfalls = self.widths, self.shortfalls
        wanted, stiffness = self._products(self.marks) / widths, shortfalls / widths
        blocks, unmet = self._linearised(wanted - shortfalls, stiffness)
        step = np.zeros((len(unmet), len(self.marks)))
        # Positions near 0 differ in size by many orders, so each unknown is measured against its cells' widths.
        sizes = np.ones_like(step)
        sizes[:-1, 1:-1], sizes[-1, 1:] = np.minimum(widths[:, 1:], widths[:, :-1]), np.diff(self.marks)
        blocks *= np.array([sizes[:, :-2], sizes[:, 1:-1], sizes[:, 2:]])[:, None]
        step[:, 1:-1] = solve_blocks(blocks, -unmet) * sizes[:, 1:-1]

        widening = np.diff(step[:-1])
        deepening = wanted - shortfalls - stiffness * widening
        damping = 0.9 / max(-(widening / (widths + _LEEWAY * np.diff(self.marks))).min(), 0.9)
        trend = widening / (2 * widths + np.abs(widening))
        if self.trend is not None and _turns_back(trend, self.trend):
            damping /= 2
        mesh = replace(
            self,
            trend=trend,
            bids=self.bids + damping * step[-1, :-1],
            widths=np.maximum(widths + damping * widening, 0.1 * widths),
            shortfalls=np.maximum(shortfalls + damping * deepening, 0.1 * shortfalls),
        )
        return mesh, float(np.abs([widening / widths, deepening / shortfalls]).max())

    def _products(self, marks: Array) -> Array:
        """What the barrier asks of each cell's width times its shortfall."""
        sizes = np.diff(marks)
        return self.barrier * self.contenders.span * sizes * sizes.max()

    def _linearised(self, lacking: Array, stiffness: Array) -> tuple[Array, Array]:
        """The Jacobian and the residuals of the conditions between cells: one for each player, then the mesh's.

        The barrier's condition is eliminated: a shortfall changes by ``lacking`` − ``stiffness`` × its width's change.
        The blocks are indexed by the unknowns below, here or above; the equation; the unknown; and the place.
        """
        contenders, bids, shortfalls = self.contenders, self.bids, self.shortfalls
        players, cells = shortfalls.shape
        ends = running_sums(self.widths)
        located = contenders.locate(np.hstack([ends, (ends[:, 1:] + ends[:, :-1]) / 2]))
        values, ranks, value_slopes, rank_slopes = located[..., : cells + 1]
        _, middles, _, middle_slopes = located[..., cells + 1 :]
        logs, slopes = log_win_slopes(contenders.game, middles)
        chances, slopes = np.exp(ranks), slopes * middle_slopes / 2

        powers = 1 / contenders.game.thetas[:, None]
        growth = powers * np.maximum(np.diff(logs), 0.0)
        eased = 1 / np.hypot(1, growth * self.barrier**0.5)
        growth *= self.weight * eased
        worths = values[:, 1:-1] - (bids[1:] + bids[:-1]) / 2 + np.minimum(shortfalls[:, 1:], _LARGE)
        lower = (2 + growth) / (2 + 2 * growth)
        upper = lower + growth * (shortfalls[:, 1:] < _LARGE)
        stakes = ((worths - np.diff(shortfalls) / (2 * (1 + growth) ** 2)) * self.weight * powers * eased**3)[:, None]
        under = contenders.least_bids[:, None] - bids
        fined = self.weight * (under > 0)

        by_value, by_chance = _BY_VALUE / np.ptp(values, axis=1), _BY_CHANCE / (np.ptp(chances, axis=1) + 1e-12)
        by_bid = _BY_BID / contenders.span
        progress = (by_value @ (values - values[:, :1]) + by_chance @ (chances - chances[:, :1])) / players
        paces = (by_value[:, None] * value_slopes + by_chance[:, None] * chances * rank_slopes) / players

        unmet = np.empty((players + 1, cells - 1))
        unmet[:-1] = growth * worths - np.diff(bids + fined * under) + lower * np.diff(shortfalls)
        unmet[:-1] += upper * lacking[:, 1:] - lower * lacking[:, :-1]
        unmet[-1] = progress[1:-1] + by_bid * (bids[1:] - contenders.floor) - self.marks[1:-1]

        blocks, own = np.zeros((3, players + 1, players + 1, cells - 1)), np.arange(players)
        blocks[0, :-1, :-1] = -stakes * slopes[..., :-1]
        blocks[1, :-1, :-1] = stakes * np.diff(slopes)
        blocks[2, :-1, :-1] = stakes * slopes[..., 1:]
        blocks[0, own, own] -= lower * stiffness[:, :-1]
        blocks[1, own, own] += growth * value_slopes[:, 1:-1] + upper * stiffness[:, 1:] + lower * stiffness[:, :-1]
        blocks[2, own, own] -= upper * stiffness[:, 1:]
        blocks[0, :-1, -1], blocks[1, :-1, -1] = 1 - growth / 2 - fined[:, :-1], -1 - growth / 2 + fined[:, 1:]
        blocks[1, -1, :-1], blocks[1, -1, -1] = paces[:, 1:-1], by_bid
        blocks[0, ..., 0] = blocks[2, ..., -1] = 0.0
        return blocks, unmet
