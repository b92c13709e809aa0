"""How large a loss sampling noise alone can explain.

If a schedule is a best response, any gain that a deviation shows in the sample is error. Each bootstrap redraw gives
an error in every schedule's payoff, and the dynamic programme finds the deviation that it favours most. A deviation
is first charged half of what it falls short of the best in the sample, since one that is plainly bad cannot be made
to look best. The allowance is the largest such gain over the redraws.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.bounds.linear_programmes import NEGLIGIBLE
from bidscope.inference.bounds.payoffs import best_payoff
from bidscope.inference.bounds.residual_supply import ResampledSupply

_CHARGE = 0.5


def noise_allowance(residual: ResampledSupply, bid: Array, values: Array) -> float:
    """The allowance for a bidder with these values for the units that it bid for."""
    units = len(values)
    levels, level = np.unique(bid[:units], return_inverse=True)
    win, pay = (table[:, np.arange(units), level] for table in residual.at(levels))
    own = (win * values - pay).sum(axis=1)
    payoffs = np.zeros((len(own), units, len(residual.prices) + 1))
    payoffs[..., :-1] = residual.win[:, :units, ::-1] * values[:, None] - residual.pay[:, :units, ::-1]
    payoffs[1:] -= (1 - _CHARGE) * payoffs[0]
    best = best_payoff(payoffs)
    gain = float((best[1:] - _CHARGE * best[0] - (own[1:] - own[0])).max())
    return gain if gain > NEGLIGIBLE else 0.0
