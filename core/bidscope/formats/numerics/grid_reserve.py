"""The search for the best reserve where bids lie on a grid.

The grid starts at the reserve and moves with it. So the seller's gain ripples with the period of a step, it can jump,
and it depends on the reserve even below every value: there the reserve still decides where the bids fall.

The search scans the values, and the steps just under them. It then keeps halving whichever gap between two reserves
could hide the highest gain, judged by the slopes around it (a local form of the Piyavskii–Shubert method).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import cast

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.game import Game

_STEPS_UNDER = 2  # rivals outbid whatever lies further under every value
_PHASES = 6  # reserves tried within one step
_MOST_HALVINGS = 40  # in each of two rounds
_MOST_FAILURES = 8  # each is slow, so the search ends if they are also more than a quarter of all
_PRECISION = 1e-5  # of the value range: smaller gains are not sought


def search(game: Game, gain: Callable[[float], float], scan: Array) -> dict[float, float]:
    """The gain at each reserve that was tried, starting with ``scan``. It is NaN where no equilibrium was found."""
    step = cast(float, game.bid_step) / game.scale
    gains: dict[float, float] = {}
    values = np.concatenate([[], *(atoms.values for atoms in game.atoms)])

    def attempt(reserves: Array) -> None:
        for reserve in map(game.tidied, reserves):
            if sum(map(math.isnan, gains.values())) > max(_MOST_FAILURES, len(gains) / 4):
                return
            if 0 <= reserve <= 1:
                gains[reserve] = gain(reserve)
            elif -(_STEPS_UNDER + 1) * step <= reserve < 0:
                with suppress(InputError):  # the grid has grown past the most bids that are allowed
                    gains[reserve] = gain(reserve)

    attempt(scan)
    attempt(-step / _PHASES * np.arange(1, _STEPS_UNDER * _PHASES + 1))
    for _ in range(2):
        if not (solved := [reserve for reserve in gains if not math.isnan(gains[reserve])]):
            break
        # A scan coarser than the ripples shows where to look, but not which phase of the grid is best.
        attempt(max(solved, key=gains.__getitem__) + step / _PHASES * np.arange(-_PHASES, _PHASES + 1))
        for _ in range(_MOST_HALVINGS):
            tried = len(gains)
            attempt(_next_reserve(gains, values))
            if len(gains) == tried:
                break
    return gains


def _next_reserve(gains: dict[float, float], values: Array) -> Array:
    """A reserve inside the most promising gap, or none if no gap promises more than the best gain so far."""
    reserves, heights = np.array(sorted(gains.items())).T
    widths = np.diff(reserves)
    slopes = np.pad(np.nan_to_num(np.abs(np.diff(heights)) / widths), 1)
    # Payments follow the reserve about one for one, so a much steeper chord is a jump, and says nothing of the slope.
    steepest = np.minimum(np.maximum.reduce([slopes[:-2], slopes[1:-1], slopes[2:]]), 2.0)
    hopes = np.nan_to_num(np.fmax(heights[:-1], heights[1:]), nan=-np.inf) + steepest * widths / 2
    if not len(hopes) or hopes.max() <= np.nanmax(heights) + _PRECISION:
        return np.empty(0)
    low, high = reserves[hopes.argmax() :][:2]
    # The gain drops just past each rounded value, so those are the likeliest peaks.
    inside, middle = values[(values > low + 1e-9) & (values < high - 1e-9)], (low + high) / 2
    return np.array([inside[np.abs(inside - middle).argmin()] if len(inside) else middle])
