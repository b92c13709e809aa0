"""The unknowns of the grid solver, and Newton's step for them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.banded import solve_blocks_signed
from bidscope.solvers.grid.graph import CdfGraph
from bidscope.solvers.grid.ties import log_slopes_in

_LEAST_TREMBLE = 1e-16  # chances below it are lost in rounding, and their ratios would be noise
_LEAST_ROOT = 1e-10  # but a risk lover weighs a chance at its θ-th root, which must still fall this low


@dataclass
class Allowance:
    """How many more of Newton's steps the solver may take. Unlike a clock, it gives the same answer on any machine."""

    steps: int


@dataclass(frozen=True)
class Smoothing:
    """How one path eases the equations while the barrier ε is positive. All of it vanishes with ε.

    Trembles and blur hide the thin tails of values, which are easiest to solve before the barrier is tiny.

    Attributes
    ----------
    tremble, fading
        Rivals make a random bid with a chance of about (``tremble`` × ε)^``fading``.
    blur, even
        The steps of discrete values are rounded over ``blur`` × √ε, on graphs that may be `CdfGraph.evened`.
    damping
        A chance c of bidding lower counts as about c (c / (c + √ε))^``damping``. The barrier leaves a sliver of each
        type under its lowest bid, and a risk lover, who weighs a chance at its θ-th root, would bid against that.
    """

    tremble: float
    fading: float
    blur: float
    even: bool = False
    damping: float = 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """The bids in play and the players who make them, with the settings of one path to their equilibrium."""

    bids: Array
    graphs: tuple[CdfGraph, ...]
    game: Game
    smoothing: Smoothing
    allowance: Allowance


@dataclass(frozen=True, eq=False)
class Iterate:
    """A guess at the unknowns: for each player and bid, the width of the positions that make it, and its deficit.

    ``barrier`` and ``win_weight`` say how far along its path the guess is (see `path`).
    """

    problem: Problem
    widths: Array
    deficits: Array
    barrier: float
    win_weight: float = 1.0

    @classmethod
    def indifferent(cls, problem: Problem, barrier: float) -> Iterate:
        """A start for bidders who do not yet care about winning."""
        deficits = np.tile(problem.bids - problem.bids[0] + barrier / len(problem.bids), (len(problem.graphs), 1))
        return cls(problem, 1 / deficits / (1 / deficits[0]).sum(), deficits, barrier, win_weight=0.0)

    def lowered(self, barrier: float, previous: Iterate | None) -> Iterate:
        """A guess at a lower barrier, on which widths and deficits keep to their powers of it."""
        if previous is None:
            return replace(self, barrier=barrier)
        fall = np.log(barrier / self.barrier)
        powers = np.log(self.widths / previous.widths) / np.log(self.barrier / previous.barrier)
        powers = np.where(powers < 0.1, 0.0, np.where(powers > 0.9, 1.0, powers))
        widths = self.widths * np.exp(fall * powers)
        widths /= widths.sum(axis=1, keepdims=True)
        return Iterate(self.problem, widths, barrier / widths.shape[1] / widths, barrier)

    def located(self, blur: float = 0.0) -> Array:
        """Values, chances and their slopes, by player, at the start of each bid's positions and the end of the last."""
        positions = np.zeros((len(self.widths), self.widths.shape[1] + 1))
        self.widths.cumsum(axis=1, out=positions[:, 1:])
        graphs = self.problem.graphs
        return np.stack([graph.locate(row, blur) for graph, row in zip(graphs, positions, strict=True)], axis=1)

    def improved(self) -> tuple[Iterate, float]:
        """The iterate after a step of Newton's method, and the largest relative change that the step asked for."""
        changes = self.newton()[0]
        return self.changed(changes), float(np.abs(changes).max())

    def changed(self, changes: Array) -> Iterate:
        """The iterate after as much of these changes as is safe."""
        damping = 0.9 / max(-changes[0].min(), np.abs(changes[2]).max() / 3, 0.9)
        widths = self.widths * (1 + damping * changes[0])
        widths /= widths.sum(axis=1, keepdims=True)
        deficits = self.deficits * np.maximum(1 + damping * changes[1], 0.1)
        return Iterate(self.problem, widths, deficits, self.barrier, self.win_weight)

    def _smoothed(self) -> tuple[Array, Array, Array, Array, Array]:
        """`located`, under the path's `Smoothing`."""
        smoothing, barrier, size = self.problem.smoothing, self.barrier, self.widths.shape[1]
        tremble = (barrier / (barrier + 1 / smoothing.tremble)) ** smoothing.fading
        tremble = max(tremble, min(_LEAST_TREMBLE, _LEAST_ROOT ** self.problem.game.thetas.max()))
        blur = (barrier / (20 * barrier + smoothing.blur**-2)) ** 0.5
        values, chances, value_slopes, chance_slopes, rooms = self.located(blur)
        if smoothing.damping:
            sliver = barrier**0.5
            kept = ((1 + sliver) * chances / (chances + sliver)) ** smoothing.damping
            chance_slopes = chance_slopes * kept * (1 + smoothing.damping * sliver / (chances + sliver))
            chances = chances * kept
        chances = (1 - tremble) * chances + tremble / (size + 1) * np.arange(1, size + 2)
        return values, chances, value_slopes, chance_slopes * (1 - tremble), rooms

    def newton(self, drag: float = 0.0) -> tuple[Array, int]:
        """Newton's step and the sign of its determinant.

        The step is the relative changes in widths and in deficits, and each cutoff's move over its room to a corner.
        A ``drag`` resists each cutoff's move, by that much money for a unit of position.
        """
        problem, widths, deficits, bids = self.problem, self.widths, self.deficits, self.problem.bids
        players, size = widths.shape
        problem.allowance.steps -= 1
        values, chances, value_slopes, chance_slopes, rooms = self._smoothed()
        logs, by_below, by_at = log_slopes_in(problem.game, chances[:, :-1], chances[:, 1:] - chances[:, :-1])
        by_start, by_end = (by_below - by_at) * chance_slopes[:, :-1], by_at * chance_slopes[:, 1:]
        powers = self.win_weight / problem.game.thetas[:, None]
        ratios = np.exp(powers * (logs[:, :-1] - logs[:, 1:]))

        # A worth beyond any margin arises only below all of a player's bids, where it need only be large. Capping its
        # growth there keeps it from overflowing.
        worths = values[:, 1:-1] - bids[:-1] + deficits[:, :-1]
        cap = 2 * (1 - bids[0])
        capped = np.minimum(worths, cap)
        unmet = np.zeros((2 * players, size))
        unmet[:players] = self.barrier / size - widths * deficits
        unmet[players:, :-1] = bids[1:] - bids[:-1] + deficits[:, :-1] - deficits[:, 1:] - (1 - ratios) * capped
        carried = np.where(worths > cap, 1.0, ratios)

        # At each bid the unknowns are the deficits and then the end positions, of which the last are fixed.
        blocks = np.zeros((3, 2 * players, 2 * players, size))
        own = np.arange(players)
        ends = own + players
        blocks[1, own, own], blocks[1, own, ends], blocks[0, own, ends] = widths, deficits, -deficits
        stakes = (powers * ratios * capped)[:, None]
        blocks[0, players:, players:, :-1] = -stakes * by_start[..., :-1]
        blocks[1, players:, players:, :-1] = stakes * (by_start[..., 1:] - by_end[..., :-1])
        blocks[2, players:, players:, :-1] = stakes * by_end[..., 1:]
        blocks[1, ends, ends, :-1] += (1 - carried) * value_slopes[:, 1:-1] + drag
        blocks[1, ends, own, :-1], blocks[2, ends, own, :-1], blocks[1, ends, ends, -1] = -carried, 1.0, 1.0
        blocks[0, ..., 0] = 0.0
        step, sign = solve_blocks_signed(blocks, unmet)

        # Of a width and its deficit, the smaller takes its change from the larger's, which rounding cannot swamp.
        widening, deepening = step[players:].copy(), step[:players] / deficits
        widening[:, 1:] -= step[players:, :-1]
        widening /= widths
        both, unused = unmet[:players] / (widths * deficits), widths < deficits
        widening, deepening = np.where(unused, both - deepening, widening), np.where(unused, deepening, both - widening)
        return np.array([widening, deepening, step[players:] / rooms[:, 1:]]), sign
