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

_LEAST_SPAN = 0.002  # errors are measured against the range of bids, but distributions are tabulated only so finely
_MOST_ROUNDS = 30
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
    for _ in range(_MOST_ROUNDS):
        span = abs(float(sound.bids[-1, -1])) + _LEAST_SPAN
        converged = _converge_somehow(sound, path, gaps, 0.05 * accuracy * span, deadline, persist)
        if converged is None:
            break
        sound = converged
        span = abs(float(sound.bids[-1, -1])) + _LEAST_SPAN
        tolerance = accuracy * span
        within, beside = errors(sound)
        revised, misplaced = revise(sound, gaps, tolerance, within)
        error = max(within.max(), beside.max(), misplaced)
        if best is None or error / span < best.error or len(gaps) != len(best.gaps):
            best = Settled(sound, gaps, error / span)
        history.append(error)
        stalled = len(history) > 5 and min(history[-5:]) > 0.5 * min(history[:-5])
        if error <= tolerance or stalled or time.thread_time() > deadline or sound.stations.size > _MOST_UNKNOWNS:
            break
        # Refining around a gap's end is wasted while that end is still far from its place.
        tolerance, gaps = max(tolerance, 0.01 * misplaced), revised
        path = transfer(sound, finer_mesh(sound, within / tolerance, beside / tolerance, gaps), gaps)
    return best


def _converge_somehow(
    sound: Path, path: Path, gaps: Sequence[Gap], tolerance: float, deadline: float, persist: bool
) -> Path | None:
    """Where Newton's method sticks, make the elements rough and start again from ``sound``; at last, all of them."""
    for setbacks in range(5):
        reached, converged = converge(path, tolerance, 40 if persist else 8, deadline)
        mesh = path.mesh
        if converged or not persist or mesh.rough.all() or time.thread_time() > deadline:
            break
        residuals = reached.residuals.max(axis=1)
        stuck = (
            np.convolve(~(residuals < 0.1 * residuals.max()), np.ones(1 + 2 * setbacks), "same")[: len(residuals)] > 0
        )
        path = transfer(sound, mesh.with_edges(mesh.edges, mesh.rough | stuck | (setbacks == 3)), gaps)
    return reached if converged else None
