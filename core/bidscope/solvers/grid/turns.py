"""Where the path of ladders turns back toward higher barriers, the solver follows it by its length, or leaps on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.following import corrected
from bidscope.solvers.grid.ladder import Ladder

_NUDGE = 1e-5
_MOST_STRIDES = 1500


@dataclass(frozen=True, eq=False)
class _Free:
    """A ladder whose barrier is an unknown too, with the changes that a rise in the barrier's log brings."""

    ladder: Ladder
    tangent: Array | None = None
    sign: int = 0

    def improved(self) -> tuple[_Free, float]:
        """The shortest of Newton's steps back to the path."""
        changes, sign = self.ladder.newton()
        tangent = (replace(self.ladder, barrier=self.ladder.barrier * (1 + _NUDGE)).newton()[0] - changes) / _NUDGE
        rise = -float(np.vdot(changes, tangent) / (1 + np.vdot(tangent, tangent)))
        changes = changes + rise * tangent
        return _Free(self.ladder.changed(changes, rise), tangent, sign), max(float(np.abs(changes).max()), abs(rise))


def leap(ladder: Ladder) -> Ladder | None:
    """A ladder at a lower barrier, on whatever branch of the path Newton's method comes to."""
    leaps = (corrected(replace(ladder, barrier=ladder.barrier * fall), 40, 0.1) for fall in (0.5, 0.15, 0.02))
    return next((found[0] for found in leaps if found), None)


def past_turn(ladder: Ladder, downward: int) -> Ladder | None:
    """A ladder further along the path, at a lower barrier. The determinant's sign is ``downward`` where it descends."""
    found, stride = corrected(_Free(ladder), 20, 1e-3), 0.3
    if found is None:
        return None
    point = found[0]
    for _ in range(_MOST_STRIDES):
        assert point.tangent is not None
        if point.ladder.barrier < 0.6 * ladder.barrier and point.sign == downward:
            return point.ladder
        rise = -point.sign * downward * stride / max(float(np.abs(point.tangent).max()), 1.0)
        if found := corrected(_Free(point.ladder.changed(rise * point.tangent, rise)), 5, 0.1 * stride):
            point, stride = found[0], min(stride * (1.5 if found[1] < 2 else 1.0), 0.8)
        elif (stride := stride / 3) < 1e-3:
            break
    return None
