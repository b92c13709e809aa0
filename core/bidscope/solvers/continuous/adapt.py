"""Solving, refining the mesh and moving the gaps, in turn, until the estimated error is small."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.gaps import Gap, revise
from bidscope.solvers.continuous.newton import converge
from bidscope.solvers.continuous.refine import errors, finer_edges, transfer

_MOST_ROUNDS = 40
_MOST_SETBACKS = 6
_MOST_NODES = 200_000  # times players
_PATIENCE = 5  # rounds at full accuracy; each later one doubles the error allowed
_MOST_RELAXED = 8.0


@dataclass(frozen=True, eq=False)
class Settled:
    """A converged path, its gaps, and its estimated error as a share of the range of bids."""

    path: Path
    gaps: Sequence[Gap]
    error: float
    rounds: int


def settle(
    path: Path, gaps: Sequence[Gap], accuracy: float, deadline: float, steps: int = 20, setbacks: int = _MOST_SETBACKS
) -> Settled | None:
    """The most accurate path that can be reached from this one, or None if Newton's method never converges."""
    best, sound = None, path
    for rounds in range(_MOST_ROUNDS):
        span = max(float(sound.bids[-1, -1]), 1e-6)
        relaxed = accuracy * min(2.0 ** max(rounds - _PATIENCE, 0), _MOST_RELAXED)
        path, converged = converge(path, 0.1 * accuracy * span, steps)
        if converged:
            span = max(float(path.bids[-1, -1]), 1e-6)
            tolerance = relaxed * span
            within, beside = errors(path)
            depths = np.maximum(-path.shares, 0.0).max(axis=(0, 2)) * np.abs(path.margins).min(axis=0).max(axis=1)
            revised, misplaced = revise(path, gaps, tolerance, within < 0.01 * depths)
            error = max(within.max(), beside.max(), misplaced) / span
            if best is None or error < best.error or len(gaps) != len(best.gaps):
                best = Settled(path, gaps, error, rounds)
            if error <= relaxed:
                break
            # Refining around a gap's end is wasted while that end is still far from its place.
            tolerance = max(tolerance, 0.01 * misplaced)
            sound, gaps = path, revised
            edges = finer_edges(path, within / tolerance, beside / tolerance, gaps)
        else:
            setbacks -= 1
            if setbacks < 0:
                break
            residuals = path.residuals().max(axis=1)
            stuck = np.flatnonzero(~(residuals < 0.1 * residuals.max()))
            thirds = path.mesh.time_at(np.repeat(stuck, 2), np.tile([1 / 3, 2 / 3], len(stuck)))
            edges = np.union1d(path.mesh.edges, thirds[np.isfinite(thirds)])
        if time.monotonic() > deadline or len(edges) * path.stations[:, 0].size > _MOST_NODES:
            break
        path = transfer(sound, path.mesh.with_edges(edges), gaps, smooth=converged)
    return best
