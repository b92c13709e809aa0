"""Following the solution of a system as one of its settings moves, in strides that adapt to Newton's method."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np

from bidscope.cancel import checkpoint

Point = TypeVar("Point", bound="Improvable")


class Improvable(Protocol):
    """A guess at the solution of a system."""

    def improved(self: Point) -> tuple[Point, float]:
        """The guess after a step of Newton's method, and the size of the change that the step asked for."""


def corrected(guess: Point, steps: int, tolerance: float = 0.5) -> tuple[Point, int] | None:
    """The solution near a guess and the steps that it took; None if they were too many."""
    for taken in range(steps):
        checkpoint()
        try:
            with np.errstate(all="ignore"):
                guess, change = guess.improved()
        except np.linalg.LinAlgError:
            return None
        if not math.isfinite(change):
            return None
        if change < tolerance:
            return guess, taken
    return None


def followed(
    point: Point,
    moved: Callable[[Point, Point | None, float], Point | None],
    *,
    stride: float = 1.0,
    longest: float = 2.0,
    shortest: float = 0.05,
    setbacks: int = 20,
    steps: int = 12,
) -> Point:
    """The last solution reached along a path: its end, unless strides got too short or failed too often.

    ``moved(point, previous, stride)`` guesses the solution a stride further on, and returns None at the end.
    """
    previous = None
    while stride >= shortest and setbacks and (guess := moved(point, previous, stride)) is not None:
        if found := corrected(guess, steps):
            previous, (point, taken) = point, found
            stride = min(stride * (2.5 if taken < 2 else 1.5 if taken < 6 else 1.0), longest)
        else:
            stride, setbacks = 0.4 * stride, setbacks - 1
    return point


def raising(setting: str, end: float, unit: float) -> Callable[[Any, object, float], Any]:
    """A move for `followed` that raises a point's ``setting`` to ``end``, by strides in log(setting + ``unit``)."""

    def moved(point: Any, _: object, stride: float) -> Any:
        now = getattr(point, setting)
        return replace(point, **{setting: min((now + unit) * math.exp(stride) - unit, end)}) if now < end else None

    return moved
