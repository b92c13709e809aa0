"""What the size of the bid increment does: an auction beside the same one with other increments, or with none."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import InputError, SolveError
from bidscope.formats.first_price import solve
from bidscope.model.auction import Auction
from bidscope.results.equilibrium import Equilibrium

NO_GRID = {"bid_step": None, "value_step": None, "precision": None}
_STEPS_TRIED = 32


@dataclass(frozen=True, eq=False)
class IncrementCurve:
    """First-price revenue, or cost, at rising increments. No trade counts at the outside option.

    Attributes
    ----------
    amounts
        NaN where no equilibrium could be verified.
    continuous
        The amount with any bid allowed, values not rounded and no noise; NaN likewise.
    """

    steps: Array
    amounts: Array
    continuous: float


def continuous_twin(auction: Auction) -> Equilibrium | None:
    """The equilibrium with any bid allowed, values not rounded and no noise; None if it could not be verified."""
    try:
        return solve(auction.replace(NO_GRID))
    except SolveError:
        return None


def increment_curve(auction: Auction, widest: float) -> IncrementCurve:
    """The auction at evenly spaced increments up to ``widest``. Its own increment plays no part."""
    steps = np.array([float(f"{widest * (place + 1) / _STEPS_TRIED:.12g}") for place in range(_STEPS_TRIED)])
    amounts = np.full(len(steps), math.nan)
    for place, step in enumerate(steps):
        checkpoint()
        try:
            amounts[place] = solve(auction.replace({"bid_step": float(step)})).outcome.total
        except (InputError, SolveError):
            continue  # too many bids, or nothing verified: the curve has a gap
    twin = continuous_twin(auction)
    return IncrementCurve(steps, amounts, math.nan if twin is None else twin.outcome.total)
