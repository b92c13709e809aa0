"""Solving, refining the mesh and moving the gaps, in turn, until the estimated error is small."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bidscope.solvers.continuous.accuracy import errors
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.gaps import Gap, revise
from bidscope.solvers.continuous.newton import converge
from bidscope.solvers.continuous.refine import finer_mesh, transfer

ROUGHLY = 3e-5  # of the range of bids: the largest residual at which the error of a mesh is estimated
_LEAST_SPAN = 0.002  # errors are measured against the range of bids, but distributions are tabulated only so finely
_MOST_ROUNDS = 40
_MOST_UNKNOWNS = 100_000


@dataclass(frozen=True, eq=False)
class Settled:
    """A converged path, its gaps, and its estimated error as a share of the range of bids."""

    path: Path
    gaps: Sequence[Gap]
    error: float


def settle(
    path: Path, accuracy: float, deadline: float, gaps: Sequence[Gap] = (), *, persist: bool = True
) -> Settled | None:
    """The most accurate path that can be reached from this one, or None if Newton's method never converges."""
    best, sound, history = None, path, []
    enough = ROUGHLY * abs(float(path.bids[-1, -1])) if persist else 0.0
    for _ in range(_MOST_ROUNDS):
        span = abs(float(sound.bids[-1, -1])) + _LEAST_SPAN
        strict = 0.05 * accuracy * span
        converged = _converge_somehow(sound, path, gaps, strict, enough, deadline, persist)
        if converged is None:
            break
        sound = converged
        span = abs(float(sound.bids[-1, -1])) + _LEAST_SPAN
        tolerance = accuracy * span
        within, beside = errors(sound)
        # Newton's last step is wasted on a mesh that is about to be refined, so it is taken only once it matters.
        error = max(within.max(), beside.max())
        if enough and sound.residual > strict and (error <= tolerance or sound.residual > 0.3 * error):
            path, enough = sound, 0.0
            continue
        revised, misplaced = revise(sound, gaps, tolerance, within + sound.residual)
        error = max(error, misplaced)
        if best is None or error / span < best.error or len(gaps) != len(best.gaps):
            best = Settled(sound, gaps, error / span)
        history.append(error)
        stalled = len(history) > 5 and min(history[-5:]) > 0.5 * min(history[:-5])
        if error <= tolerance or stalled or time.thread_time() > deadline or sound.stations.size > _MOST_UNKNOWNS:
            break
        # Refining around a gap's end is wasted while that end is still far from its place.
        tolerance, gaps = max(tolerance, 0.01 * misplaced), revised
        gaining = len(history) < 2 or error < 0.5 * history[-2]
        enough = 0.0 if gaps or not gaining else min(0.01 * error, ROUGHLY * span)
        path = transfer(sound, finer_mesh(sound, within / tolerance, beside / tolerance, gaps), gaps)
    return best


def _converge_somehow(
    sound: Path, path: Path, gaps: Sequence[Gap], tolerance: float, enough: float, deadline: float, persist: bool
) -> Path | None:
    """Where Newton's method sticks, make the elements rough and start again from ``sound``; at last, all of them."""
    for setbacks in range(5):
        reached, converged = converge(path, tolerance, 40 if persist else 8, deadline, enough)
        mesh = path.mesh
        if converged or not persist or mesh.rough.all() or time.thread_time() > deadline:
            break
        residuals = reached.residuals.max(axis=1)
        stuck = (
            np.convolve(~(residuals < 0.1 * residuals.max()), np.ones(1 + 2 * setbacks), "same")[: len(residuals)] > 0
        )
        path = transfer(sound, mesh.with_edges(mesh.edges, mesh.rough | stuck | (setbacks == 3)), gaps)
    return reached if converged else None
