"""One path of ladders, from bidders who ignore their chances to an equilibrium.

Where the path turns back, it is not followed round: stretches of the grid turn independently, so the turns multiply.
Instead the cutoffs drift toward best responses, against a drag, until they come to rest on another stretch of it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bidscope.cancel import checkpoint
from bidscope.solvers.following import corrected, followed, raising
from bidscope.solvers.grid.courses import Course
from bidscope.solvers.grid.ladder import Field, Ladder

_FIRST_BARRIER, _LAST_BARRIER = 0.03, 1e-24
_FAIR_BARRIER = 1e-12  # a path lost below this is often lost where nobody wins, and its end is worth checking
_DRIFT_STEPS = 60

Move = Callable[[Ladder, Ladder | None, float], Ladder | None]


def path_end(field: Field, patience: int) -> Ladder | None:
    """The ladder at the lowest barrier reached, or None if that is far from an equilibrium.

    The path is given up after ``patience`` drifts in a row that do not come to rest.
    """
    bolder = raising("boldness", 1.0, unit=float(field.thetas.min() / field.counts.sum()))

    def lower(ladder: Ladder, previous: Ladder | None, stride: float) -> Ladder | None:
        barrier = max(ladder.barrier * math.exp(-stride), _LAST_BARRIER)
        return ladder.lowered(barrier, previous) if ladder.barrier > _LAST_BARRIER else None

    if (found := corrected(Ladder.indifferent(field, _FIRST_BARRIER), 40)) is None:
        return None
    with np.errstate(all="ignore"):
        stable = found[0].newton()[1]
    if (ladder := _travelled(found[0], bolder, stable, patience, longest=2.0, leap=0.3)).boldness < 1:
        return None
    ladder = _travelled(ladder, lower, stable, patience, longest=12.0, leap=1.5)
    return _polished(ladder, stable) if ladder.barrier < _FAIR_BARRIER else None


def _travelled(ladder: Ladder, moved: Move, stable: int, patience: int, longest: float, leap: float) -> Ladder:
    """The last solution reached by following the path, and by a leap and a drift wherever that stalls."""
    while True:
        ladder = drifting = followed(ladder, moved, longest=longest, shortest=leap / 5)
        if moved(ladder, None, leap) is None:
            return ladder
        for _ in range(patience):
            drifting, rests = _drifted(moved(drifting, None, leap) or drifting, stable)
            if rests:
                break
        else:
            return ladder
        ladder = drifting


def _drifted(ladder: Ladder, stable: int) -> tuple[Ladder, bool]:
    """The ladder after implicit steps toward best responses, which lengthen into Newton's, and whether it rests.

    Unless the determinant has the sign ``stable``, the drag is too weak, and the step would run against the drift.
    """
    drag = 0.1
    for _ in range(min(_DRIFT_STEPS, ladder.field.allowance.steps)):
        checkpoint()
        try:
            with np.errstate(all="ignore"):
                changes, sign = ladder.newton(drag)
        except np.linalg.LinAlgError:
            break
        if not math.isfinite(size := float(np.abs(changes).max())):
            break
        if sign != stable and drag < 1e6:
            drag *= 4
            continue
        shift = float(np.abs((changes[0] * ladder.widths).cumsum(axis=1)).max())
        ladder = ladder.changed(changes)
        if size < 0.5 and drag < 1e-3 and (found := corrected(ladder, 1)):
            return found[0], True
        # A bid that comes into use asks for a huge relative change, though the cutoffs hardly move.
        haste = min(size / 10, shift / 0.05)
        drag *= 0.5 if haste < 1 else 1.5 if haste > 10 else 1.0
    return ladder, False


def _polished(ladder: Ladder, stable: int) -> Ladder:
    """Solved to rounding, on courses that are exact near its cutoffs."""
    for _ in range(6):
        cutoffs = ladder.located()[0]
        courses = tuple(map(Course.sharpened, ladder.field.courses, cutoffs))
        sharper = replace(ladder, field=replace(ladder.field, courses=courses))
        if not (found := corrected(sharper, 25, 1e-4) or corrected(_drifted(sharper, stable)[0], 25, 1e-4)):
            break
        # A cutoff may exceed its bid by very little, and the choice there turns on the digits of that excess.
        ladder = (corrected(found[0], 3, 1e-8) or found)[0]
        if np.abs(ladder.located()[0] - cutoffs).max() < 1e-6:
            break
    return ladder
