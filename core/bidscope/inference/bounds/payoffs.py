"""A schedule's expected payoff, unit by unit, and the best response by dynamic programming.

Everything here is a sale, with prices measured up from the reserve. Unit q is won with a bid b above s_q, the price at
which rivals leave q units. With W_q(b) the chance of that and A_q(b) its integral from the reserve to b, a schedule
earns Σ_q v_q W_q(b_q) − pay_q(b_q), where

    pay-as-bid:      pay_q(b) = b W_q(b)
    uniform price:   pay_q(b) = b W_q(b) − q A_q(b) + (q − 1) A_{q−1}(b).

The second is Proposition 2 of McAdams (2005), integrated by parts: the price is the highest losing bid.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bidscope.arrays import Array


def payments(prices: Array, win: Array, area: Array, pricing: str) -> Array:
    """What each unit adds to the expected payment. The last two axes are unit and price."""
    if pricing == "pay-as-bid":
        return prices * win
    saved = np.arange(1, win.shape[-2] + 1)[:, None] * area
    return prices * win - np.diff(saved, axis=-2, prepend=0.0)


@dataclass(frozen=True)
class ChoiceSet:
    """One schedule among all that its bidder could have bid.

    Columns are prices, falling; the last, priced −inf, is no bid. A schedule is a column for each unit.
    """

    prices: Array
    win: Array
    pay: Array
    bid: Array
    steps: int | None = None

    @classmethod
    def among(cls, prices: Array, win: Array, pay: Array, bid: Array, steps: int | None = None) -> ChoiceSet:
        """From distinct prices in any order, which include those of ``bid``; NaN there is no bid."""
        order = np.argsort(-prices)
        nothing = np.zeros((len(win), 1))
        columns = np.searchsorted(-prices[order], -bid)
        win, pay = (np.hstack([table[:, order], nothing]) for table in (win, pay))
        return cls(np.append(prices[order], -np.inf), win, pay, columns, steps)

    @property
    def demanded(self) -> int:
        return int(np.count_nonzero(self.bid < len(self.prices) - 1))

    def first(self, units: int) -> ChoiceSet:
        return ChoiceSet(self.prices, self.win[:units], self.pay[:units], self.bid[:units], self.steps)

    def own(self, table: Array) -> Array:
        """Each unit's entry at the price bid for it."""
        return table[np.arange(len(self.bid)), self.bid]

    def changes(self) -> tuple[Array, Array]:
        """The rise in each unit's win chance and payment from moving its bid to each price."""
        return self.win - self.own(self.win)[:, None], self.pay - self.own(self.pay)[:, None]


def best_payoff(payoffs: Array) -> Array:
    """The best response's payoff with any number of steps, for a stack of tables of unit by falling price."""
    best = payoffs[..., 0, :]
    for unit in range(1, payoffs.shape[-2]):
        best = np.maximum.accumulate(best, axis=-1) + payoffs[..., unit, :]
    return best.max(axis=-1)


def best_response(payoffs: Array, steps: int | None = None) -> Array:
    """The column of each unit in the best non-increasing schedule of at most ``steps`` steps.

    ``payoffs`` is unit by falling price, and its last column is no bid, which is not a step.
    """
    best = payoffs.copy()
    for before, row in pairwise(best):
        row += np.maximum.accumulate(before)
    columns = np.empty(len(best), dtype=np.intp)
    column = nothing = best.shape[1] - 1
    for unit in range(len(best) - 1, -1, -1):
        columns[unit] = column = int(best[unit, : column + 1].argmax())
    if steps is None or len(set(columns.tolist()) - {nothing}) <= steps:
        return columns
    return _in_few_steps(payoffs, steps)


def _in_few_steps(payoffs: Array, steps: int) -> Array:
    """Equation 36 of McAdams (2005), a whole step at a time, so that the loop is over steps and not units."""
    units, nothing = len(payoffs), payoffs.shape[1] - 1
    totals = np.zeros((units + 1, nothing))
    np.cumsum(payoffs[:, :-1] - payoffs[:, -1:], axis=0, out=totals[1:])
    # ends[k][q, g]: the most from q units in k + 1 steps, the last at price g. starts leaves out that last step.
    starts, ends = [], [totals]
    for _ in range(steps - 1):
        starts.append(np.maximum.accumulate(ends[-1], axis=1) - totals)
        ends.append(np.maximum.accumulate(starts[-1], axis=0) + totals)
    columns = np.full(units, nothing)
    end, column = divmod(int(ends.pop().argmax()), nothing)
    while starts:
        start = int(starts.pop()[: end + 1, column].argmax())
        columns[start:end] = column
        end, column = start, int(ends.pop()[start, : column + 1].argmax())
    columns[:end] = column
    return columns
