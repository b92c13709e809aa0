"""Where a density bends or jumps, found by finite differences for SciPy's laws, which do not say.

Solvers end their mesh intervals at these points, since a polynomial fits badly across one.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.model.distributions.shape import Formula, Shape

_CELLS = 2048
_MOST_POINTS = 400
_ZOOM = np.linspace(-1.0, 1.0, 17)


def kinks_and_edges(shape: Shape) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The positions at which a shape's density bends, and those at which it jumps.

    A density's fourth differences over a step h are of order h⁴ where it is smooth, h at a kink and 1 at a jump. So
    each peak of them is followed to ever smaller steps, and kept if it fades no faster than a kink's.
    """

    def density(positions: Array) -> Array:
        return np.minimum(np.nan_to_num(np.exp(shape.log_pdf(np.clip(positions, 0.0, 1.0)))), 1e100)

    grid = (np.arange(_CELLS) + 0.5) / _CELLS
    heights = density(grid)
    differences = np.abs(np.diff(heights, 4))
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(differences, 3), 7)
    peaks = np.flatnonzero((nearby.argmax(axis=1) == 3) & (differences > 1e-7 * heights[2:-2]) & (differences > 1e-12))
    peaks = peaks[np.argsort(-differences[peaks])[:_MOST_POINTS]]
    if not len(peaks):
        return (), ()

    centres, reach, sizes = grid[peaks + 2], 4 / _CELLS, []
    for _ in range(30):
        centres, size = _largest_difference(density, centres, reach)
        sizes.append(size)
        reach /= 2
        if len(sizes) == 12:
            # Over ten halvings a kink fades by 1e3, and a smooth stretch by 1e12 or down to its rounding.
            # The last three tell a kink from a smooth peak that is narrower than the first steps.
            lasting = (size > 3e-5 * sizes[1]) & (size > 1e-2 * sizes[-4])
            real = lasting & (size > 1e-11 * density(centres)) & (np.abs(centres - 0.5) < 0.5 - 1e-5)
            if not real.any():
                return (), ()
            abrupt, located = (size > 1e-2 * sizes[1])[real], centres[real]
            centres = located
    # Rounding hides a kink before the last steps, so its place is taken from the step at which it was still plain.
    kinks = located[~abrupt]
    for step in range(12, 20):
        kinks = _largest_difference(density, kinks, 4 / _CELLS / 2**step)[0]
    return _distinct(kinks), _distinct(centres[abrupt])


def _largest_difference(density: Formula, centres: Array, reach: float) -> tuple[Array, Array]:
    """Where within ``reach`` of each centre the fourth difference is largest, and its size there."""
    points = centres[:, None] + reach * _ZOOM
    differences = np.abs(np.diff(density(points), 4, axis=1))
    return points[np.arange(len(points)), differences.argmax(axis=1) + 2], differences.max(axis=1)


def _distinct(positions: Array) -> tuple[float, ...]:
    positions = np.sort(positions)
    return tuple(positions[np.diff(positions, prepend=-1.0) > 1e-7].tolist())
