"""The identified set for two units: all pairs of values at which a schedule is a best response.

Each deviation rules out a half-plane of values, so the set is a convex polygon. A large square is clipped by the best
deviation at each of its corners, until no corner has one that gains.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.bounds.linear_programmes import FAR
from bidscope.inference.bounds.payoffs import ChoiceSet

Corner = tuple[float, float]
_ROUNDS = 60


def identified_set(choice: ChoiceSet, tolerance: float, allowed: Array | None = None) -> Array:
    """Corners of the values, rising or not, at which no ``allowed`` deviation gains more than ``tolerance``.

    The polygon holds the whole set, and at its corners the gain is at most 5% over the tolerance.
    """
    win, pay = choice.changes()
    if allowed is not None:
        used = np.asarray(allowed.any(axis=0))
        used[-1] = True
        win, pay = win[:, used], np.where(allowed, pay, 1e4 * FAR)[:, used]
    corners = [(-FAR, -FAR), (FAR, -FAR), (FAR, FAR), (-FAR, FAR)]
    settled: set[Corner] = set()
    for _ in range(_ROUNDS):
        if not (fresh := [corner for corner in corners if corner not in settled]):
            break
        gains = np.array(fresh)[:, :, None] * win - pay
        first, second = _best_pairs(gains[:, 0], gains[:, 1], choice.steps == 1)
        cuts = zip(
            win[0, first].tolist(), win[1, second].tolist(), (pay[0, first] + pay[1, second]).tolist(), strict=True
        )
        for corner, (across, up, paid) in zip(fresh, cuts, strict=True):
            if across * corner[0] + up * corner[1] - paid <= 1.05 * tolerance:
                settled.add(corner)
            elif corner in corners:
                corners = _clip(corners, across, up, paid + tolerance)
    return np.array(corners).reshape(-1, 2)


def _best_pairs(first: Array, second: Array, one_step: bool) -> tuple[Array, Array]:
    """The dynamic programme for two units, at many values at once."""
    before = np.maximum.accumulate(first, axis=1)
    if one_step:
        before[:, :-1] = first[:, :-1]
    last = (before + second).argmax(axis=1)
    # The first column to reach the running maximum is never past the second unit's.
    chosen = (first == before[np.arange(len(last)), last][:, None]).argmax(axis=1)
    return np.where(last < first.shape[1] - 1, last, chosen) if one_step else chosen, last


def _clip(corners: list[Corner], across: float, up: float, most: float) -> list[Corner]:
    kept = []
    last_x, last_y = corners[-1]
    last = across * last_x + up * last_y - most
    for x, y in corners:
        over = across * x + up * y - most
        if over * last < 0:
            share = last / (last - over)
            kept.append((last_x + share * (x - last_x), last_y + share * (y - last_y)))
        if over <= 0:
            kept.append((x, y))
        last_x, last_y, last = x, y, over
    return kept


def extent(corners: Array) -> tuple[Array, Array]:
    """The least and most of the first value, the second and their sum; infinite where the polygon is open."""
    if not len(corners):
        return np.full(3, np.nan), np.full(3, np.nan)
    points = np.column_stack([corners, corners.sum(axis=1)])
    far = np.abs(corners).max(axis=1) > FAR - 1e-6
    ends = []
    for sign in (1, -1):
        least = (sign * points).min(axis=0)
        closed = (sign * points[~far]).min(axis=0, initial=np.inf)
        ends.append(sign * np.where(least < np.minimum(closed, FAR) - 1e-3, -np.inf, least))
    return ends[0], ends[1]
