"""Following a curve of solutions by arc length, from no precision to the precision asked for.

A point holds the win chances and, last, the noise 1/(1 + level), where the level is the precision times the stakes.
Near Nash the win chances are linear in the noise, so a straight step along the tangent can cut it tenfold. Lengths are
relative: a win chance is measured against itself plus the noise, below which it moves no choice. With
rounded values the noise is measured absolutely, or a fold, where win chances move by about the noise, would be a cusp.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.solvers.logit.equations import FixedPoint

_MOST_STEPS = 1_500  # between leaps
_MOST_LEAPS = 10
_LEAST_LENGTH = 1e-7
_CROSSING = 1e-4  # a change of orientation within so short a step is a bifurcation, and not a jump to another stretch
_GROWTH = (4, 4, 4, 2.5, 1.5, 1, 0.8)  # of the next step, by how many corrections this one took


@dataclass(frozen=True, eq=False)
class Waypoint:
    """A point of the branch, the way ahead, the sign of the bordered Jacobian there, and the next step's length."""

    point: Array
    tangent: Array
    units: Array
    orientation: float
    length: float
    leapt: bool = False  # whether it was reached by a leap, and not along the branch


def follow(equations: FixedPoint, trail: list[Waypoint], noise: float) -> Array | None:
    """The first point of the branch with this noise, or None if the branch is lost. New waypoints extend ``trail``.

    With many rounded values, near Nash, the branch can fold more tightly than floating point resolves. It is then taken
    up again beyond the least noise that it reached.
    """
    for _ in range(_MOST_LEAPS):
        if (found := walk(equations, trail, noise, _MOST_STEPS)) is not None:
            return found
        del trail[1 + int(np.argmin([waypoint.point[-1] for waypoint in trail])) :]
        landings = (_leap(equations, trail[-1], max(share * trail[-1].point[-1], noise)) for share in (0.3, 0.8, 0.0))
        if (landed := next((point for point in landings if point is not None), None)) is None:
            break
        trail.append(replace(depart(equations, landed), leapt=True))
        if landed[-1] == noise:
            return landed
    return None


def _leap(equations: FixedPoint, here: Waypoint, noise: float) -> Array | None:
    """Let beliefs relax toward the truth at this noise, by implicit steps that lengthen into Newton's."""
    point, drag = np.append(here.point[:-1], noise), 1.0
    residuals, slopes, units = equations(point)
    for _ in range(600):
        checkpoint()
        size = np.abs(residuals).max()
        if size < equations.tolerance(noise):
            return point
        dragged = slopes + drag * np.eye(len(slopes))
        move = _solve(_factor(dragged, _last(len(point))), residuals)
        trial = np.append(np.maximum(point - units * move, 0.0)[:-1], noise)
        found = equations(trial) if np.isfinite(trial).all() else None
        if found is not None and np.abs(found[0] - drag * move[:-1]).max() < 0.7 * size:
            point, (residuals, slopes, units), drag = trial, found, drag / 3
        else:
            drag = max(4 * drag, 0.01)
    return None


def walk(equations: FixedPoint, trail: list[Waypoint], noise: float, steps: int) -> Array | None:
    """Like `follow`, but in at most so many steps, and skipping nothing."""
    beyond = next((place for place, waypoint in enumerate(trail) if waypoint.point[-1] < noise), None)
    if beyond is not None:
        before, after = trail[beyond - 1 : beyond + 1]
        if not after.leapt and (found := _between(equations, before, after, noise)) is not None:
            return found
        del trail[beyond:]
    length, least, failed = trail[-1].length, 1.0, False
    for _ in range(steps):
        here = trail[-1]
        least = min(least, here.point[-1])
        length = min(length, 0.9 * here.point[-1] / max(abs(here.tangent[-1]) * here.units[-1], 1e-300))
        ahead = _advance(equations, here, length)
        if ahead is not None and failed:  # a corner is near, and a longer step would fail again
            ahead = replace(ahead, length=min(ahead.length, 0.7 * length))
        failed = ahead is None
        if ahead is not None and ahead.point[-1] > 30 * least:
            break  # it has doubled back on itself
        if ahead is not None and ahead.point[-1] >= noise:
            trail.append(ahead)
            length = ahead.length
        elif ahead is not None and (found := _between(equations, here, ahead, noise)) is not None:
            trail.append(ahead)
            return found
        elif (length := length / 2.5) < _LEAST_LENGTH * here.point[-1] / here.units[-1]:
            break
    return None


def depart(equations: FixedPoint, point: Array) -> Waypoint:
    """A waypoint at a solution, heading toward less noise."""
    _, slopes, units = equations(point)
    tangent, orientation = _heading(_factor(slopes, -_last(len(point))))
    return Waypoint(point, tangent, units, orientation, 0.8)


def settle(equations: FixedPoint, point: Array) -> Array | None:
    """Newton's method at the point's own noise, until rounding is all that is left."""
    best, least = point, np.inf
    for _ in range(12):
        checkpoint()
        residuals, slopes, units = equations(point)
        size = float(np.abs(residuals).max())
        if not size < least * 0.9 and least < 1e-2:
            break
        if size < least:
            best, least = point, size
        if size < 1e-12 or not size < 10:
            break
        move = _solve(_factor(slopes, _last(len(point))), residuals)
        if not np.isfinite(move).all():
            break
        point = np.append(np.maximum(point - units * move, 0.0)[:-1], point[-1])
    return best if least < 1e-5 else None


def _between(equations: FixedPoint, before: Waypoint, after: Waypoint, noise: float) -> Array | None:
    share = (before.point[-1] - noise) / (before.point[-1] - after.point[-1])
    guess = before.point + share * (after.point - before.point)
    guess[-1] = noise
    found = settle(equations, guess)
    if found is None:
        return None
    units = np.maximum(before.units, after.units)
    strayed = np.abs((found - guess) / units).max() > np.abs((after.point - before.point) / units).max() + 1e-4
    return None if strayed else found


def _advance(equations: FixedPoint, here: Waypoint, length: float) -> Waypoint | None:
    """One step along the tangent and back to the branch, or None if that was too far to be sure of it."""
    point = np.maximum(here.point + length * here.units * here.tangent, 0.0)
    last = np.inf
    for growth in _GROWTH:
        checkpoint()
        if not 0 < point[-1] <= 1:
            return None
        residuals, slopes, units = equations(point)
        ahead = here.tangent * here.units / units
        ahead /= np.linalg.norm(ahead)
        factors = _factor(slopes, ahead)
        move = _solve(factors, residuals)
        size = max(np.abs(move).max(), np.abs(residuals).max())
        # The point that was evaluated is kept: near Nash even the least further move can tip a choice.
        if size < equations.tolerance(point[-1]):
            tangent, orientation = _heading(factors)
            turned = tangent @ ahead < 0.7 * np.linalg.norm(tangent) or orientation != here.orientation
            if turned and length > _CROSSING * point[-1] / units[-1]:
                return None
            return Waypoint(point, tangent, units, orientation, length * growth)
        if not size < min(last / 2, 1.0):
            return None
        point, last = np.maximum(point - units * move, 0.0), size
    return None


def _last(size: int) -> Array:
    return np.append(np.zeros(size - 1), 1.0)


def _factor(slopes: Array, border: Array) -> tuple[Array, Array]:
    """The factors of the slopes, which it overwrites, with the border as their last row."""
    slopes[-1] = border
    triangles, pivots, _ = dgetrf(slopes.T, overwrite_a=True)  # a singular matrix gives a move that is refused
    return triangles, pivots


def _solve(factors: tuple[Array, Array], residuals: Array, last: float = 0.0) -> Array:
    return np.asarray(dgetrs(*factors, np.concatenate([residuals, [last]]), trans=1)[0])


def _heading(factors: tuple[Array, Array]) -> tuple[Array, float]:
    """The tangent, with a largest entry of 1, and the sign of the determinant."""
    triangles, pivots = factors
    tangent = _solve(factors, np.zeros(len(pivots) - 1), 1.0)
    flips = (np.diag(triangles) < 0).sum() + (pivots != np.arange(len(pivots))).sum()
    return tangent / np.abs(tangent).max(), -1.0 if flips % 2 else 1.0
