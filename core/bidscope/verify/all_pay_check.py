"""The best-response check of an all-pay auction. It sees bid functions and distributions, and no equations.

A bid b that wins with chance H gives the value v the payoff v H − b, a line in v. The best of many bids is read from
the upper envelope of those lines, beside staying out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from bidscope.arrays import Array
from bidscope.solvers.all_pay.strategies import AllPayBids
from bidscope.verify.verdict import Verdict

MOST_REGRET = 5e-7  # of the value range, or of the highest bid where that is more; half of what is promised
_ASIDE = np.outer([-1, 1], np.geomspace(1e-8, 1e-5, 7)).ravel()


def check_all_pay(strategies: AllPayBids) -> Verdict:
    """Try the bids at and between all nodes, for values at and between all nodes and across each support."""
    tried = _with_middles(strategies.log_bids)
    bids = np.append(0.0, np.exp(tried))
    worst, bid_error = (0.0, 0, 0.0), 0.0
    for place, group in enumerate(strategies.field.groups):
        law, own = group.law, np.exp(strategies.values[place]) / group.factor - group.offset
        # The values on either side of a jump, or of staying out, are the likeliest to regret their bids.
        jumps = own[np.flatnonzero(np.diff(np.diff(own) > 0, prepend=False))]
        beside = np.add.outer(jumps, _ASIDE * law.width).ravel()
        values = np.concatenate([_with_middles(np.unique(own)), beside, np.linspace(law.low, law.high, 129)])
        values = values[(values >= law.low) & (values <= law.high)]
        scores, made = group.scores(values), strategies.log_bid(place, values)
        chances = np.append(0.0, np.exp(strategies.log_win(place, tried)))
        best = best_offers(chances, bids, scores)
        gains = scores * (chances[best] - np.exp(strategies.log_win(place, made))) - bids[best] + np.exp(made)
        gains = np.nan_to_num(gains, nan=np.inf) / group.factor
        at = int(gains.argmax())
        if gains[at] > worst[0]:
            worst, bid_error = (float(gains[at]), place, float(values[at])), abs(bids[best[at]] - np.exp(made[at]))
    regret, place, value = worst
    stake = max(1.0, min(float(bids[-1]), max(group.high for group in strategies.field.groups)))
    return Verdict(2 * regret, regret, float(bid_error), regret <= MOST_REGRET * stake, place, value)


def _with_middles(points: Array) -> Array:
    return np.interp(np.arange(2 * len(points) - 1) / 2, np.arange(len(points)), points)


def best_offers(chances: Array, prices: Array, values: Array) -> NDArray[np.intp]:
    """For each value, the place of the best chance for its price. The lower hull has the isotonic slopes."""
    useful = np.flatnonzero(np.diff(np.maximum.accumulate(chances), prepend=-1.0) > 1e-200)
    rises = np.diff(chances[useful])
    return useful[np.searchsorted(isotonic_regression(np.diff(prices[useful]) / rises, weights=rises).x, values)]
