"""Following the solution of a system as one of its settings moves: numerical continuation, by predictor and corrector.

Each solution gives a guess at the next, which Newton's method corrects. Strides grow while that is quick, and shrink
where it fails.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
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


def continuation(
    point: Point,
    moved: Callable[[Point, Point | None, float], Point | None],
    *,
    stride: float = 1.0,
    longest: float = 2.0,
    shortest: float = 0.05,
    setbacks: int = 20,
    steps: int = 12,
) -> Iterator[Point]:
    """The solution reached so far along a path: at its start, and after each stride, whether or not that failed.

    ``moved(point, previous, stride)`` guesses the solution a stride further on, and returns None at the end.
    """
    previous = None
    yield point
    while stride >= shortest and setbacks and (guess := moved(point, previous, stride)) is not None:
        if found := corrected(guess, steps):
            previous, (point, taken) = point, found
            stride = min(stride * (2.5 if taken < 2 else 1.5 if taken < 6 else 1.0), longest)
        else:
            stride, setbacks = 0.4 * stride, setbacks - 1
        yield point


def followed(point: Point, moved: Callable[[Point, Point | None, float], Point | None], **pace: Any) -> Point:
    """The last solution of a `continuation`: the path's end, unless strides got too short or failed too often."""
    return deque(continuation(point, moved, **pace), maxlen=1).pop()


def raising(setting: str, end: float, unit: float) -> Callable[[Any, object, float], Any]:
    """A move for `followed` that raises a point's ``setting`` to ``end``, by strides in log(setting + ``unit``)."""

    def moved(point: Any, _: object, stride: float) -> Any:
        now = getattr(point, setting)
        return replace(point, **{setting: min((now + unit) * math.exp(stride) - unit, end)}) if now < end else None

    return moved
