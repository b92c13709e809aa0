"""Bounds in closed form, from deviations that move a run of units to one price.

Raising units up to q to at least a price p adds win chances ΔW ≥ 0 and payments Δpay. If values do not rise, each of
those units is worth v_q or more, so the move gains no more than a tolerance only if v_q ≤ (ΣΔpay + tolerance)/ΣΔW.
Lowering units from q on bounds v_q from below likewise. For small moves these are equations 15 and 16 of
McAdams (2005), and his Theorem 4 rejects a schedule whose bounds cross.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.bounds.payoffs import ChoiceSet

_LEAST_CHANGE = 1e-9


def within_reach(choice: ChoiceSet, reach: int) -> Array:
    """Unit by price: whether a move is local, that is, by ``reach`` columns or fewer."""
    columns = np.arange(len(choice.prices))
    return np.abs(columns - choice.bid[:, None]) <= reach


def run_bounds(choice: ChoiceSet, tolerance: float, reach: int) -> tuple[Array, Array]:
    """Lower and upper bounds on non-increasing values, each with a row for local deviations and a row for all."""
    win, pay = choice.changes()
    bid, columns = choice.bid[:, None], np.arange(len(choice.prices))
    up, down = columns < bid, columns > bid
    may_raise, may_lower = up, down
    if choice.steps is not None:
        levels = np.unique(choice.bid[: choice.demanded])
        above = np.searchsorted(levels, columns)
        below = len(levels) - np.searchsorted(levels, columns, side="right")
        from_next = len(levels) - np.searchsorted(levels, np.append(choice.bid[1:], columns[-1]))
        to_previous = np.searchsorted(levels, np.append(-1, choice.bid[:-1]), side="right")
        may_raise = up & (above + 1 + from_next[:, None] <= choice.steps)
        may_lower = down & (to_previous[:, None] + (columns < columns[-1]) + below <= choice.steps)
    gained, paid = (np.cumsum(table * up, axis=0) for table in (win, pay))
    lost, saved = (-np.cumsum((table * down)[::-1], axis=0)[::-1] for table in (win, pay))
    ceiling = np.divide(
        paid + tolerance, gained, out=np.full(win.shape, np.inf), where=may_raise & (gained > _LEAST_CHANGE)
    )
    floor = np.divide(
        saved - tolerance, lost, out=np.full(win.shape, -np.inf), where=may_lower & (lost > _LEAST_CHANGE)
    )
    near = within_reach(choice, reach)
    upper = np.array([ceiling.min(axis=1, where=near, initial=np.inf), ceiling.min(axis=1)])
    lower = np.array([floor.max(axis=1, where=near, initial=-np.inf), floor.max(axis=1)])
    return np.maximum.accumulate(lower[:, ::-1], axis=1)[:, ::-1], np.minimum.accumulate(upper, axis=1)
