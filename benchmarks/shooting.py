"""The usual way to solve Gayle and Richard's Example 1: backward shooting with SciPy. It shares no code with Bidscope.

From a trial top bid, where every inverse bid λ_i equals the top value, integrate down

    dλ_i/db = (F_i/f_i) (Σ_j 1/(λ_j − b) / (n − 1) − 1/(λ_i − b)).

A trial that is too high runs into λ = b; one that is too low reaches b = 0 with values to spare. There are two
versions. The general one takes any scipy.stats laws, as Bidscope does. The tuned one has this auction's formulas
written out in plain floats, the fastest that SciPy's integrator can be fed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

WEIBULLS = ((2.0, 1.0), (1.0, 1.0), (3.39, 2.2))  # scale and shape
TOP_VALUE = 5.0
LEAST_MARGIN = 1e-6


LAWS = [stats.weibull_min(shape, scale=scale) for scale, shape in WEIBULLS]


def written_out(value: float, bidder: int) -> float:
    """F/f, in which truncation at the top value cancels."""
    scale, shape = WEIBULLS[bidder]
    power = (value / scale) ** shape
    return math.expm1(power) * value / (shape * power)


def from_scipy(value: float, bidder: int) -> float:
    return LAWS[bidder].cdf(value) / LAWS[bidder].pdf(value)


def slopes(bid: float, values: Sequence[float], ratio: Callable[[float, int], float]) -> list[float]:
    values = [min(max(float(value), 1e-12), 2 * TOP_VALUE) for value in values]  # A trial step may stray outside.
    urges = [1 / max(value - bid, 1e-12) for value in values]
    shared = sum(urges) / (len(values) - 1)
    return [ratio(value, bidder) * (shared - urges[bidder]) for bidder, value in enumerate(values)]


def margin_left(bid: float, values: Sequence[float], _ratio: object) -> float:
    return min(values) - bid - LEAST_MARGIN


margin_left.terminal = True


def miss(trial: float, tolerance: float, ratio: Callable[[float, int], float]) -> float:
    """Positive for a top bid that is too high, and negative for one that is too low."""
    start = [TOP_VALUE] * len(WEIBULLS)
    path = solve_ivp(
        slopes, (trial, 0), start, "DOP853", events=margin_left, args=(ratio,), rtol=tolerance, atol=tolerance
    )
    # Measured on this auction, these make the miss nearly linear in the error, so Brent's method beats bisection.
    return path.t[-1] ** 3.6 if path.t[-1] > 0 else -3.8 * abs(path.y[:, -1].min()) ** 3.6


def top_bid(tolerance: float, ratio: Callable[[float, int], float] = written_out) -> float:
    """The top bid, with the integration and the root search both held to ``tolerance``."""
    return brentq(miss, 0.2 * TOP_VALUE, 0.8 * TOP_VALUE, args=(tolerance, ratio), xtol=tolerance)
