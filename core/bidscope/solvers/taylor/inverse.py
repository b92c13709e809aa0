"""Taylor series of inverse CDFs, for any law: read from polynomial pieces (Gayle and Richard 2008, section 2.4.4).

Each piece passes through points (F(v), v), so no root is sought. Pieces are halved until they fit and no further,
since the high derivatives of a needlessly short piece are rounding error.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law
from bidscope.solvers.taylor.series import powers_of, recentred

DEGREE = 10
_FIT = 1e-12  # of the value range
_NARROWEST = 1e-9
_LEAST_CHANCE = 1e-60
_MOST_PIECES = 4000
_SPOTS = (1 - np.cos(np.linspace(0, np.pi, 2 * DEGREE + 1))) / 2  # every other one is fitted, and the rest test the fit


class InverseCdfs:
    """The value at each chance, and its series, for several laws at once."""

    def __init__(self, laws: Sequence[Law]) -> None:
        with np.errstate(all="ignore"):
            tables = [_pieces(law) for law in laws]
        self._joints = [table[0, 1:] for table in tables]
        self._firsts = np.cumsum([0] + [table.shape[1] for table in tables[:-1]])[:, None]
        self._table = np.concatenate(tables, axis=1)

    def series(self, chances: Array, terms: int) -> Array:
        """The series in x of F⁻¹(chance · (1 + x)), which stays in range however small the chance. A row per law."""
        places = [joints.searchsorted(row) for joints, row in zip(self._joints, chances, strict=True)]
        pieces = self._table.take(self._firsts + places, axis=1)
        start, radius = pieces[:2]
        return recentred(pieces[2:], (chances - start) / radius - 1, terms) * powers_of(chances / radius, terms)


def _pieces(law: Law) -> Array:
    """A column for each piece: its least chance, half its range of chances, and its polynomial on −1..1."""
    ends = np.array([law.low, *law.breaks, law.high])
    lows, highs, kept = ends[:-1], ends[1:], []
    while len(lows):
        values = lows[:, None] + (highs - lows)[:, None] * _SPOTS
        chances = law.cdf(values)
        radii = (chances[:, -1] - chances[:, 0]) / 2
        spots = (chances - chances[:, :1]) / radii[:, None] - 1

        # A piece whose chances crowd together cannot be fitted. It is a straight line, should it be halved no more.
        polynomials = np.zeros((DEGREE + 1, len(lows)))
        polynomials[:2] = (highs + lows) / 2, (highs - lows) / 2
        even = (np.diff(spots) > 0.2 * np.diff(_SPOTS)).all(axis=1)
        rises = values[even, ::2] - lows[even, None]
        polynomials[:, even] = np.linalg.solve(polyvander(spots[even, ::2], DEGREE), rises[..., None])[..., 0].T
        polynomials[0, even] += lows[even]

        errors = np.abs(polyval(spots.T, polynomials, tensor=False) - values.T).max(axis=0)
        rounding = 4e-15 * chances[:, -1] * (highs - lows) / radii
        done = (errors <= _FIT + rounding) | (highs - lows < _NARROWEST) | (chances[:, -1] < _LEAST_CHANCE)
        done |= (radii <= 0) | (len(lows) > _MOST_PIECES)
        kept.append(np.vstack([chances[:, 0], radii, polynomials])[:, done & (radii > 0)])
        middles = (lows + highs)[~done] / 2
        lows, highs = np.concatenate([lows[~done], middles]), np.concatenate([middles, highs[~done]])
    table = np.concatenate(kept, axis=1)
    return table[:, table[0].argsort()]
