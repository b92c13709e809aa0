"""Newton's method, damped node by node so that margins stay positive and no step outruns its linear model."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.solvers.continuous.equations import Path

_RETREATS = 4
_KEPT = 0.2  # the least share of a margin that one step leaves


def converge(path: Path, tolerance: float, steps: int) -> tuple[Path, bool]:
    """The path with the least residual that ``steps`` reach, and whether that is within ``tolerance``."""
    best, sizes = path, [_size(path)]
    for _ in range(steps):
        checkpoint()
        if not path.residuals.max() > tolerance:
            break
        try:
            stations, bids = path.newton_step()
        except np.linalg.LinAlgError:
            break
        damping = min(1.0, 0.5 * abs(path.bids[-1, -1]) / np.abs(bids).max())
        trials = []
        for _ in range(_RETREATS):
            trials.append(_step(path, tolerance, damping * stations, path.bids + damping * bids))
            if _size(trials[-1]) < sizes[-1]:
                break
            damping /= 2.5
        else:
            trials.append(trials[1])  # a node sits on a corner, and only a step across shows the slope beyond it
        path = trials[-1]
        sizes.append(_size(path))
        if path.residuals.max() < best.residuals.max():
            best = path
        if len(sizes) > 6 and min(sizes[-6:]) > 0.7 * min(sizes[:-6]):
            break
    return best, bool(best.residuals.max() <= tolerance)


def _size(path: Path) -> float:
    return float(np.vdot(path.residuals, path.residuals))


def _step(path: Path, tolerance: float, stations: Array, bids: Array) -> Path:
    """Bids take the whole step, since they must stay smooth. Each value then goes as far as its model holds."""
    problem = path.problem
    trial = Path.of(problem, path.mesh, path.stations + stations, bids, path.idle)

    # A margin that is tiny beside another's may dip below zero, as polynomials do near a power law's root.
    slack = tolerance + 0.003 * np.abs(path.margins).max(axis=0)
    least = _KEPT * np.maximum(path.margins, 0.0) - slack
    thin = trial.margins < least

    # Where a distribution bends sharply, the rank or the value moves much further than the step foresaw.
    values = path.values + path.slopes * stations
    surprise = trial.values - values
    leeway = path.mesh.levels / problem.counts[:, None, None] * -0.1
    onward = surprise * stations > 0
    room = 0.5 * np.maximum(values - bids, 0.0) + slack
    too_far = np.abs(surprise) > np.where(onward, room, leeway)
    if path.idle is not None:
        too_far[path.idle] = thin[path.idle] = False
    if not too_far.any() and not thin.any():
        return trial
    direction = np.sign(stations)
    by_value = problem.stations_of_values(values + direction * room)
    by_rank = problem.stations_of_ranks(trial.ranks + surprise + direction * leeway)
    share = np.fmin(np.fmax((np.where(onward, by_value, by_rank) - path.stations) / stations, 0.0), 1.0)
    share = np.maximum(share, np.fmin(1e-4 * path.bids[-1, -1] / np.abs(stations), 1.0))  # the look-ups are rough
    moved = path.stations + np.where(too_far, share, 1.0) * stations
    moved = np.where(thin, np.maximum(moved, problem.stations_of_values(bids + least + slack)), moved)
    return Path.of(problem, path.mesh, moved, bids, path.idle)
