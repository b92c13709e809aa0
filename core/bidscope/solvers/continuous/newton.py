"""Newton's method, damped node by node so that margins stay positive and no step outruns its linear model."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.effort import Effort
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import WEIGHTS

_RETREATS = 4
_STRIDE = 0.02  # of the range of bids
_KEPT = 0.05  # the least share of a margin that one step leaves


def converge(path: Path, tolerance: float, steps: int, effort: Effort, enough: float = 0.0) -> tuple[Path, bool]:
    """The path with the least residual that ``steps`` reach, and whether that is within ``tolerance`` or ``enough``."""
    best, sizes, enough = path, [_size(path)], max(enough, tolerance)
    for _ in range(steps):
        if not path.residual > enough:
            break
        effort.step(path.arcs.size)
        try:
            arcs, bids = path.newton_step()
        except np.linalg.LinAlgError:
            break
        damping = min(1.0, 0.5 * abs(path.bids[-1, -1]) / np.abs(bids).max())
        trials = []
        for _ in range(_RETREATS):
            trials.append(_contested(path, _step(path, tolerance, damping * arcs, path.bids + damping * bids)))
            if _size(trials[-1]) < sizes[-1]:
                break
            damping /= 2.5
        else:
            trials.append(trials[1])  # a node sits on a corner, and only a step across shows the slope beyond it
        path = trials[-1]
        sizes.append(_size(path))
        if path.residual < best.residual:
            best = path
        if len(sizes) > 6 and min(sizes[-6:]) > 0.7 * min(sizes[:-6]):
            break
    return best, best.residual <= enough


def creep(path: Path, effort: Effort) -> Path:
    """Follow Newton's direction in short steps until a whole one is short, whatever the residual does on the way."""
    start = path
    for _ in range(60):
        effort.step(path.arcs.size)
        try:
            arcs, bids = path.newton_step()
        except np.linalg.LinAlgError:
            break
        damping = min(1.0, _STRIDE * abs(path.bids[-1, -1]) / np.abs(bids).max())
        path = _contested(path, _step(path, 1e-10, damping * arcs, path.bids + damping * bids))
        if damping == 1:
            return path
    return start


def _size(path: Path) -> float:
    return float(np.vdot(path.residuals, path.residuals))


def _contested(path: Path, trial: Path) -> Path:
    """The trial, with a rival held back from its top value wherever fewer than two bidders would be left to bid."""
    problem = path.problem
    if trial.ranks.max() < 0:
        return trial
    lonely = (problem.counts @ (trial.ranks < 0).reshape(len(problem.counts), -1)).reshape(trial.bids.shape) < 2
    if not lonely.any():
        return trial
    held = lonely & (trial.ranks >= 0) & (path.ranks < 0)
    if trial.idle is not None:
        held[trial.idle] = False
    if not held.any():
        return trial
    arcs = np.where(held, problem.arcs_of_ranks(0.2 * path.ranks), trial.arcs)
    return Path.of(problem, trial.mesh, arcs, trial.bids, trial.idle)


def _step(path: Path, tolerance: float, arcs: Array, bids: Array) -> Path:
    """Bids take the whole step, since they must stay smooth. Each value then goes as far as its model holds."""
    problem = path.problem
    moved = path.arcs + arcs
    values, *_ = located = problem.locate(moved)

    # Where a distribution bends sharply, the step's value and rank cannot both be had. Weigh them as the node's own
    # first-order condition does.
    mesh, step = path.mesh, arcs
    value_moves = path.slopes * step
    by_value = np.maximum(mesh.paces - path.shares, 0.01 * mesh.paces)
    by_rank = (np.abs(path.margins) + tolerance) / WEIGHTS
    foreseen = by_value * value_moves + by_rank * (step - value_moves)
    surprise = (values - path.values - value_moves) * (by_value - by_rank)
    astray = np.abs(surprise) > 0.5 * np.abs(foreseen) + tolerance

    # A margin that is tiny beside another's may dip below zero, as polynomials do near a power law's root.
    slack = tolerance + 0.003 * np.abs(path.margins).max(axis=0)
    least = bids + _KEPT * np.maximum(path.margins, 0.0) - slack
    if path.idle is not None:
        astray[path.idle], least[path.idle] = False, -np.inf
    if not astray.any() and (values >= least).all():
        return Path.of(problem, mesh, moved, bids, path.idle, located)
    target = foreseen + by_value * path.values + by_rank * path.ranks
    moved[astray], values[astray] = problem.crossings(
        np.nonzero(astray)[0], by_value[astray], by_rank[astray], target[astray]
    )
    thin = values < least
    if thin.any():
        # The value gives back what it can of its own step, and the bid yields the rest.
        lifted = np.minimum(problem.arcs_of_values(least + slack), path.arcs)
        moved = np.where(thin, np.maximum(moved, lifted), moved)
    located = problem.locate(moved)
    if thin.any():
        bids = bids - np.maximum(np.minimum(least, bids - slack) - located[0], 0.0).max(axis=0)
    return Path.of(problem, mesh, moved, bids, path.idle, located)
