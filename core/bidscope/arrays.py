"""Array types and the few numerical idioms that every layer shares."""

from __future__ import annotations

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def log_difference(larger: Array | float, smaller: Array | float) -> Array:
    """log(e^larger − e^smaller), without overflow; −inf where rounding leaves no difference."""
    return larger + np.log(-np.expm1(np.fmin(smaller - larger, 0.0)))


@cache
def gauss(points: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2
