"""Newton's method, damped node by node so that margins stay positive and no step outruns its linear model."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.solvers.continuous.equations import Path

_KEPT = 0.2  # the least share of a margin that one step leaves


def converge(path: Path, tolerance: float, steps: int) -> tuple[Path, bool]:
    """The path with the least residual that ``steps`` reach, and whether that is within ``tolerance``."""
    best, least = path, np.inf
    for taken in range(steps + 1):
        checkpoint()
        residual = path.residuals().max()
        if residual < least:
            best, least = path, residual
        if not residual > tolerance or taken == steps:
            break
        try:
            path = _step(path, tolerance)
        except np.linalg.LinAlgError:
            break
    return best, bool(least <= tolerance)


def _step(path: Path, slack: Array | float) -> Path:
    problem = path.problem
    stations, bids = path.newton_step()
    slack = slack + 0.003 * np.abs(path.margins).max(axis=0)
    margins = np.maximum(path.margins, 0.0) + slack
    damping = (1 - _KEPT) / np.maximum(((bids - path.slopes * stations) / margins).max(axis=0), 1 - _KEPT)
    stations, bids = damping * stations, path.bids + damping * bids
    trial = Path.of(problem, path.mesh, path.stations + stations, bids, path.idle)

    # Where a distribution bends sharply, the rank or the value moves much further than the step foresaw.
    values = path.values + path.slopes * stations
    surprise = trial.values - values
    leeway = path.mesh.levels / problem.counts[:, None, None] * -0.1
    onward = surprise * stations > 0
    too_far = np.abs(surprise) > np.where(onward, 0.5 * (np.maximum(values - bids, 0.0) + slack), leeway)
    if path.idle is not None:
        too_far[path.idle] = False
    if not too_far.any():
        return trial
    direction = np.sign(stations)
    by_value = problem.stations_of_values(values + 0.5 * direction * np.maximum(values - bids, 0.0))
    by_rank = problem.stations_of_ranks(trial.ranks + surprise + direction * leeway)
    share = np.fmin(np.fmax((np.where(onward, by_value, by_rank) - path.stations) / stations, 0.0), 1.0)
    share = np.maximum(share, np.fmin(1e-4 * path.bids[-1, -1] / np.abs(stations), 1.0))  # the look-ups are rough
    return Path.of(problem, path.mesh, path.stations + np.where(too_far, share, 1.0) * stations, bids, path.idle)
