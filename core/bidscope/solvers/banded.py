"""Linear systems in which each block of unknowns meets only its two neighbours."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgbsv

from bidscope.arrays import Array


def solve_blocks(blocks: Array, constants: Array) -> Array:
    """Solve a block-tridiagonal system whose rows may differ widely in size.

    ``blocks`` is indexed by the neighbour (before, here, after), the equation, the unknown and the place in the chain.
    ``constants`` and the answer are indexed by the equation or unknown, and the place.
    A singular system raises `LinAlgError`.
    """
    return solve_blocks_signed(blocks, constants)[0]


def solve_blocks_signed(blocks: Array, constants: Array) -> tuple[Array, int]:
    """`solve_blocks`, and the sign of the determinant, which changes where a path of solutions turns back."""
    size, count = constants.shape
    scales = 1 / np.abs(blocks).max(axis=(0, 2))
    reach = 2 * size - 1
    band = np.zeros((count + 2, size, 3 * reach + 1))
    band.ravel()[_band_places(size, count)] = (blocks * scales[:, None]).ravel()
    flat = band[1:-1].reshape(count * size, -1).T
    factors, pivots, answer, failed = dgbsv(reach, reach, flat, (constants * scales).T.ravel(), overwrite_ab=True)
    if failed:
        raise np.linalg.LinAlgError("The system is singular.")
    flips = np.count_nonzero((factors[2 * reach] < 0) != (pivots != np.arange(len(pivots))))
    return answer.reshape(count, size).T, -1 if flips % 2 else 1


@lru_cache(maxsize=4)
def _band_places(size: int, count: int) -> Array:
    """Where each entry of the blocks lies in LAPACK's band storage, padded by a block at each end."""
    reach = 2 * size - 1
    neighbour, row, column, place = np.ogrid[:3, :size, :size, :count]
    diagonal = 2 * reach + row - column - (neighbour - 1) * size
    return (((place + neighbour) * size + column) * (3 * reach + 1) + diagonal).ravel()
