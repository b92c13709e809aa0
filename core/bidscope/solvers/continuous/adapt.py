"""Solving, refining the mesh and moving the gaps, in turn, until the estimated error is small."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bidscope.solvers.continuous.accuracy import errors
from bidscope.solvers.continuous.effort import Effort
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.gaps import Gap, revise
from bidscope.solvers.continuous.newton import converge
from bidscope.solvers.continuous.refine import finer_mesh, transfer

ROUGHLY = 3e-5  # of the range of bids: the largest residual at which the error of a mesh is estimated
_LEAST_SPAN = 0.002  # errors are measured against the range of bids, but distributions are tabulated only so finely
_IN_TOTALS = 1e-6  # of the range of bids: the most that a path's error may average over the winning bid
_HOPEFUL = 3e-4  # an error in some element beyond which a path is not worth checking
_NEAR = 0.1  # of a mesh's error: a residual that may be left on the next mesh
_LONG = 400_000  # of `Effort.work`
_MOST_ROUNDS = 40
_MOST_UNKNOWNS = 100_000


@dataclass(frozen=True, eq=False)
class Settled:
    """A converged path, its gaps, and its estimated error as a share of the range of bids."""

    path: Path
    gaps: Sequence[Gap]
    error: float


def settle(path: Path, accuracy: float, effort: Effort, *, persist: bool = True) -> Iterator[Settled | None]:
    """Paths worth checking, and None between rounds.

    An easy problem gives one path, at the accuracy asked for. Once the work grows long, or refining stops helping, any
    path will do whose totals are accurate and whose bids pass the check.
    """
    sound, history = path, []
    gaps: Sequence[Gap] = ()
    withheld, near = None, 0.0
    enough = ROUGHLY * abs(float(path.bids[-1, -1])) if persist else 0.0
    for _ in range(_MOST_ROUNDS):
        span = abs(float(sound.bids[-1, -1])) + _LEAST_SPAN
        strict = 0.05 * accuracy * span
        converged = yield from _converge_somehow(sound, path, gaps, strict, enough, near, effort, persist)
        if converged is None:
            break
        sound = converged
        span = abs(float(sound.bids[-1, -1])) + _LEAST_SPAN
        tolerance = accuracy * span
        within, beside = (np.fmax(part, 0.0) for part in errors(sound))
        # Newton's last step is wasted on a mesh that is about to be refined, so it is taken only once it matters.
        error = max(within.max(), beside.max())
        if strict < sound.residual <= enough and (error <= tolerance or sound.residual > 0.3 * error):
            path, enough = sound, 0.0
            continue
        revised, misplaced = revise(sound, gaps, tolerance, within + sound.residual)
        error = max(error, misplaced, sound.residual)
        settled = Settled(sound, gaps, error / span)
        if error <= tolerance:
            yield settled
            return
        chances = np.diff(np.exp(sound.mesh.edge_levels))
        in_totals = chances @ (within + sound.residuals.max(axis=1)) / chances.sum()
        if persist and in_totals <= _IN_TOTALS * span and max(within.max(), misplaced) <= _HOPEFUL:
            withheld = settled
        if withheld and effort.work > _LONG:
            effort.step(sound.arcs.size)  # for the check
            yield withheld
            withheld = None
        yield None
        history.append(error)
        stalled = len(history) > 5 and min(history[-5:]) > 0.5 * min(history[:-5])
        if stalled or sound.arcs.size > _MOST_UNKNOWNS:
            break
        # Refining around a gap's end is wasted while that end is still far from its place.
        tolerance, gaps = max(tolerance, 0.01 * misplaced), revised
        gaining = len(history) < 2 or error < 0.5 * history[-2]
        enough = 0.0 if gaps or not gaining else min(0.01 * error, ROUGHLY * span)
        near = min(_NEAR * within.max(), ROUGHLY * span)
        path = transfer(sound, finer_mesh(sound, within / tolerance, beside / tolerance, gaps), gaps)
    yield withheld


def _converge_somehow(
    sound: Path,
    path: Path,
    gaps: Sequence[Gap],
    tolerance: float,
    enough: float,
    near: float,
    effort: Effort,
    persist: bool,
) -> Generator[None, None, Path | None]:
    """Where Newton's method sticks, make the elements rough and start again from ``sound``; at last, all of them.

    Sticking at a residual under ``near`` is no failure, since the mesh errs by more than that.
    """
    for setbacks in range(5):
        reached, converged = converge(path, tolerance, 40 if persist else 8, effort, enough)
        if converged or reached.residual <= near:
            return reached
        mesh = path.mesh
        if not persist or mesh.rough.all():
            break
        yield None
        residuals = reached.residuals.max(axis=1)
        stuck = (
            np.convolve(~(residuals < 0.1 * residuals.max()), np.ones(1 + 2 * setbacks), "same")[: len(residuals)] > 0
        )
        path = transfer(sound, mesh.with_edges(mesh.edges, mesh.rough | stuck | (setbacks == 3)), gaps)
    return None
