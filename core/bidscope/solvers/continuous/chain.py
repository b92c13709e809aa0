"""A slower and sturdier way to solve the one-unit auction: an interior-point (barrier) method.

It is for auctions in which a type skips a range of bids, or has a range of values with no chance. Collocation must find
where each skip starts and ends, and Newton's method can stick there. This method needs no such search.

**The unknowns.** The equilibrium is a curve that runs from the lowest winning bid to the highest. A point on it gives a
bid b and, for each type i, the value v_i that makes that bid. A *chain* is a row of such points, called knots, and a
*cell* is the stretch between two of them. A type's place is given by its arc z_i = v_i + x_i, where x_i = log F_i(v_i).
That is distance along the graph of log F_i, so it keeps moving where the value, or the chance, stands still. Each knot
keeps the sum of its arcs fixed, and the knots thereby spread over a jump in value as over any other stretch.

**The equations.** Let s = Σ k_i x_i, for k_i bidders of type i, so that s − x_i is the log of the chance of winning.
The margin is m_i = v_i − b, and utility is margin^θ_i. The *deficit* D_i ≥ 0 is how much more the value v_i would earn
with its best bid than with b, in money given that b wins. Then

    (m_i + D_i) (ds − dx_i) = θ_i (db − dD_i)        D_i dz_i = 0

Where D_i = 0 the first is the usual first-order condition. The second says that a type either has no deficit, or stands
still and so makes none of these bids. The pair is a complementarity problem.

**The method.** As in any interior-point method, the 0 on the right is replaced by a *barrier* ε, times a fixed weight
for each cell. Every type then makes every bid a little, and the equations are smooth. Newton's method solves them at a
large ε, and follows the solution as ε falls to nearly 0; `barrier` drives that. The first equation is taken by the
trapezoid rule on each cell, and the second ties a cell's width dz_i to the deficit at its top. A cell meets only its
neighbours, so each Newton step is a block-tridiagonal system.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.banded import solve_blocks
from bidscope.solvers.continuous.guess import Sketch
from bidscope.solvers.continuous.problem import Problem
from bidscope.solvers.curves import BLUR

_SLIVER = 0.003  # of a cell: a width whose relative change does not hold back the whole step
_GAP_AT_FLOOR = 1e-4  # of the value range
_ROUNDING = 1e-12  # of an arc
_STIFFEST = 1e9  # of a deficit in its cell's width; stiffer cells would drown the others in rounding
_NARROWEST = 100 / _STIFFEST  # a first cell's width, as a share of the margin there


@dataclass(frozen=True, eq=False)
class Chain:
    """Arrays run over players, then over knots or the cells between them.

    Attributes
    ----------
    widths
        How far each arc moves in each cell. In a gap that is too little to be had as a difference.
    deficits
        At the top of each cell.
    weights, barrier
        Their product is what each cell's deficit times its width must come to.
    lean, refund
        Where the chance of winning grows many times over within a cell, the trapezoid rule oscillates. ``lean`` moves
        it toward one-sided differences, which do not: 0 is the trapezoid rule, and 1/2 is fully one-sided. Leaning
        understates the margin, and ``refund`` adds that back, as far as it changes smoothly from cell to cell.
    """

    problem: Problem
    widths: Array
    bids: Array
    deficits: Array
    weights: Array
    barrier: float = 1.0
    lean: Array | float = 0.5
    refund: Array | float = 0.0

    @classmethod
    def of(cls, sketch: Sketch, cells: int, lift: float) -> Chain:
        """The sketch, with the weights under which it is nearly a solution at a barrier of 1.

        Its bids and deficits are raised by ``lift`` times the range of bids.
        """
        problem = sketch.problem
        tops = (problem.highs - problem.lows)[:, None]
        edges = sketch.mesh(1.0).edges
        edges = np.append(edges[np.isfinite(edges)], sketch.times[-1])
        if problem.log_unsold > -np.inf:
            lowest = np.interp(1e-8 * sketch.span, sketch.least_values, sketch.times)
            edges = np.append(min(float(lowest), edges[0] - 1), edges)

        # Knots follow the elements that collocation would take, and also the values, so that no leap goes without.
        arcs = np.concatenate([sketch.arcs, np.maximum(sketch.arcs[:, -1:], tops) + 1e-9], axis=1)
        marks, values = arcs.sum(axis=0), problem.locate(arcs)[0]
        places = np.append(np.interp(sketch.times, edges, np.arange(len(edges))), len(edges))
        places += 5 * ((values - values[:, :1]) / (values[:, -1:] - values[:, :1])).mean(axis=0)
        first = max(int(sketch.times.searchsorted(edges[0])) - 1, 0)
        wanted = np.interp(np.linspace(places[first], places[-1], cells + 1), places[first:], marks[first:])
        # Just past a gap, knots can crowd so that their cells are too stiff for a deficit ever to fall there.
        stakes = np.interp(wanted, marks[:-1], sketch.shades * sketch.least_values)
        wanted = wanted[np.diff(wanted, append=np.inf) > _NARROWEST * stakes]
        arcs = np.array([np.interp(wanted, marks, row) for row in arcs])
        if problem.log_unsold > -np.inf and problem.locate(arcs[:, :1])[0].min() > _GAP_AT_FLOOR:
            # The sketch starts where trade does. Begun past a gap, the chain would let rivals tie at the reserve.
            floor = problem.arcs_of_values(np.full((len(arcs), 1), 1e-8 * sketch.span))
            across = floor + (arcs[:, :1] - floor) * np.linspace(0, 1, cells // 5, endpoint=False)
            arcs, wanted = np.hstack([across, arcs]), np.append(across.sum(axis=0), wanted)
        values = problem.locate(arcs)[0]
        bids = values.min(axis=0)
        margins = bids * np.interp(wanted, marks[:-1], sketch.shades)
        bids[0] = 0.0 if problem.anchored or problem.log_unsold > -np.inf else bids[0] - margins[0]

        # The sketch carries a weak type past its top value. Here its last values are spread over those bids.
        knees = tops - 0.1 * np.minimum(tops - arcs[:, :1], tops)
        arcs = np.minimum(arcs, knees + np.abs(arcs - knees) * (tops - knees) / (arcs[:, -1:] - knees))
        widths = np.maximum(np.diff(arcs), 1e-14)
        deficits = (margins + np.maximum(values - problem.locate(arcs)[0], 0.0))[:, 1:]
        # Raising bids and deficits alike changes no first-order condition, and moves the start away from the bounds.
        raised = lift * bids[-1]
        bids[1:] += raised
        deficits += raised
        return cls(problem, widths, bids, deficits, widths * deficits)

    @cached_property
    def arcs(self) -> Array:
        rest = np.zeros((len(self.widths), len(self.bids)))
        rest[:, :-1] = np.cumsum(self.widths[:, ::-1], axis=1)[:, ::-1]
        return (self.problem.highs - self.problem.lows)[:, None] - rest

    @cached_property
    def located(self) -> tuple[Array, Array, Array]:
        return self.problem.locate(self.arcs)

    @cached_property
    def offers(self) -> Array:
        """Each bid less its deficit."""
        return self.bids - _after_zero(self.deficits)

    @property
    def scale(self) -> float:
        """What the check's limits are a share of."""
        return min(max(10 * float(self.bids[-1]), 0.04), 1.0)

    @cached_property
    def idle(self) -> Array:
        """By player and cell, whether the deficit is more than the barrier explains, so that no bids are made."""
        margins = np.abs(self.located[0] - self.bids)[:, 1:].max(axis=0)
        return (self.deficits > 5e-8 * self.scale) & (self.deficits**2 > 10 * self.barrier * margins**2)

    def under(self, barrier: float) -> Chain:
        """The start for another barrier. Every cell leans while the barrier is high enough to hide that."""
        values, ranks, _ = self.located
        steps, rises, margins = np.diff(ranks), np.diff(values), np.abs(values - self.offers)[:, 1:]
        keenness = np.maximum(1 / self.problem.thetas[:, None], rises / (margins * np.abs(steps) + 1e-300))
        stiffness = np.maximum(self.problem.rivals @ steps * keenness, 1e-9)
        lean = np.minimum(30 * barrier + 0.5 / (1 + stiffness**-2), 0.5)
        lengths = self.widths.sum(axis=0)
        rates = np.pad((rises + np.diff(self.offers)) / lengths, ((0, 0), (1, 1)), mode="edge")
        steady = np.min([rates[:, :-2], rates[:, 1:-1], rates[:, 2:]], axis=0)
        # Bids that next to never win can have margins far below the refund's own error, and go without a little of it.
        withheld = 2e-6 * self.scale / (1 + 1e4 * np.exp(self.problem.counts @ ranks[:, 1:]))
        refund = np.maximum(lean * lengths * steady / (1 + 30 * barrier) - withheld, 0.0)
        return replace(self, barrier=barrier, lean=lean, refund=refund)

    def improved(self, stride: float) -> tuple[Chain, float]:
        """The chain after at most this share of Newton's step, and the largest relative change in the whole step."""
        widths, deficits = self.widths, self.deficits
        yielding = widths + deficits / _STIFFEST
        stiffness, slack = deficits / yielding, (self.barrier * self.weights - deficits * widths) / yielding
        step = self._newton_step(stiffness, slack)
        widening = np.diff(step[:-1], append=0.0)
        deepening = slack - stiffness * widening
        room = yielding + _SLIVER * widths.sum(axis=0)
        damping = min(0.9 / max(-(widening / (room + _ROUNDING)).min(), 0.9), stride)
        # Keeping a width positive must not lengthen its cell, or the first knot would sink under the floor.
        kept = np.maximum(widths + damping * widening, 0.1 * widths)
        chain = replace(
            self,
            widths=kept * (widths.sum(axis=0) / kept.sum(axis=0)),
            bids=self.bids + damping * np.append(0.0, step[-1]),
            deficits=np.maximum(deficits + damping * deepening, 0.1 * deficits),
        )
        changes = widening / (room + 100 * _ROUNDING), deepening / (deficits + 1e-8)
        return chain, float(max(np.abs(changes).max(), stride / damping - 1))

    def _newton_step(self, stiffness: Array, slack: Array) -> Array:
        """For each cell, the changes in the arcs at its bottom and in the bid at its top.

        A deficit changes by its slack, less its stiffness times the change in its cell's width.
        """
        (players, cells), (values, ranks, slopes), offers = self.widths.shape, self.located, self.offers
        thetas, rivals, own = self.problem.thetas[:, None], self.problem.rivals, np.arange(players)
        heavy, light = 0.5 + self.lean, 0.5 - self.lean
        gains = rivals @ np.diff(ranks)
        margins = heavy * (values[:, :-1] - offers[:, 1:]) + light * (values[:, 1:] - offers[:, :-1]) + self.refund
        by_upper, by_lower = -heavy * gains - thetas, thetas - light * gains
        unmet = np.zeros((players + 1, cells))
        unmet[:-1] = margins * gains - thetas * np.diff(offers) - by_upper * slack
        unmet[:-1, 1:] -= by_lower[:, 1:] * slack[:, :-1]

        blocks = np.zeros((3, players + 1, players + 1, cells))
        stakes, below = rivals[..., None] * margins[:, None], by_lower * _after_zero(stiffness[:, :-1])
        blocks[1, :-1, :-1], blocks[2, :-1, :-1] = stakes * (slopes[:, :-1] - 1), stakes * (1 - slopes[:, 1:])
        blocks[0, own, own] = -below
        blocks[1, own, own] += heavy * gains * slopes[:, :-1] - by_upper * stiffness + below
        blocks[2, own, own] += light * gains * slopes[:, 1:] + by_upper * stiffness
        blocks[0, :-1, -1], blocks[1, :-1, -1], blocks[1, -1, :-1] = by_lower, by_upper, 1.0
        blocks[0, ..., 0] = blocks[2, ..., -1] = 0.0
        return solve_blocks(blocks, -unmet)

    def needs(self) -> Array:
        """Roughly how many pieces each cell needs, for straight lines through the knots to pass the check."""
        problem, bids, (values, ranks, _) = self.problem, self.bids, self.located
        keenness, margins = problem.rivals @ ranks / problem.thetas[:, None], np.abs(values - bids)
        climbs = np.maximum(np.diff(bids), 1e-300)
        share = climbs[:-1] / (climbs[:-1] + climbs[1:])

        def bend(rows: Array) -> Array:
            return np.abs(rows[:, 1:-1] - rows[:, :-2] - share * (rows[:, 2:] - rows[:, :-2])) / 4

        gains = np.minimum(np.diff(keenness), 1.0)
        bends = margins[:, 1:-1] * bend(keenness) + bend(values) * np.minimum(gains[:, 1:], gains[:, :-1])
        bends = np.pad(bends, ((0, 0), (1, 1)))
        bends = np.maximum(bends[:, 1:], bends[:, :-1])

        # Two errors fall only in proportion to a cell's size. A value is read as rising evenly, though the cell's
        # chance may lie at one end; and a type that takes up bidding inside a cell, as bidding all over it.
        centres, middles, _ = problem.locate(self.arcs[:, :-1] + self.widths / 2)
        rises = np.diff(values)
        skews = np.abs(middles - ranks[:, :-1] - np.diff(ranks) * (centres - values[:, :-1]) / (rises + 1e-300))
        skews = np.minimum(2 * problem.rivals @ (skews * (rises > BLUR) * ~self.idle), 1.0)
        lacking = np.where(self.idle, self.deficits, 0.0)
        before = _after_zero(lacking[:, :-1])
        abrupt = margins[:, 1:] / problem.thetas[:, None] * skews + before * ~self.idle

        # In a gap, an error matters only if it could make up the deficit.
        spare = np.minimum(lacking, before)
        allowed = 2e-7 * self.scale / np.maximum(np.exp(problem.rivals @ ranks[:, 1:]), 0.04)
        bends, abrupt = (np.maximum(error - spare, 0.0) / allowed for error in (bends, abrupt))
        return np.maximum(np.sqrt(bends), 0.3 * abrupt).max(axis=0)

    def split(self, pieces: Array) -> Chain:
        """The same bidding, with each cell cut in so many even pieces."""
        places = np.append(0, np.cumsum(pieces))
        finer = np.arange(places[-1] + 1)
        deficits = np.array([np.interp(finer[1:], places[1:], row) for row in self.deficits])
        widths, weights = (np.repeat(rows / pieces, pieces, axis=1) for rows in (self.widths, self.weights))
        return Chain(self.problem, widths, np.interp(finer, places, self.bids), deficits, weights, self.barrier)


def _after_zero(rows: Array) -> Array:
    return np.concatenate([np.zeros((len(rows), 1)), rows], axis=1)
