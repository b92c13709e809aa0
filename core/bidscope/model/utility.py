"""What a gain or a loss is worth to a bidder with constant relative risk aversion r.

The utility of the margin x is u(x) = x^θ with θ = 1 − r, and a loss mirrors a gain: u(−x) = −u(x). A bid that wins with
chance P has the certainty equivalent x P^(1/θ). That is linear in the value, so solvers and checks rank bids by it.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array


def utility(margins: Array, theta: float, negligible: float = 0.0) -> Array:
    """u of each margin. A ``negligible`` one counts as none, since the root of a rounding error is far from nothing."""
    if theta == 1:
        return margins
    sizes = np.abs(margins)
    return np.copysign(sizes**theta, margins) * (sizes > negligible)


def certainty_equivalent(utilities: Array, theta: float) -> Array:
    """The sure margin that has each utility."""
    return utility(utilities, 1 / theta)
