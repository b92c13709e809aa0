"""Standard errors for the logit estimates, and a correction for the bias that counted win chances give them.

To first order an estimate moves by Σ influence · (count − its expectation), where a bid's influence is what one more
such bid would add to it. That gives the usual sandwich variance, which understates the error of a loosely fixed
parameter, such as the far end of skewed values: the likelihood is much flatter on one side, and the correction for bias
has noise of its own. So the counts are moved along the parameter's influence by one standard deviation each way, and
both steps are run again, as in the approximate bootstrap of DiCiccio and Efron (1992). The standard error is the
longer of the two moves.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.values.logit_likelihood import POWER, PRECISION, Likelihood, Maximum

_LINEAR_ERROR = 0.05  # in bids' ranges or in logarithms: below it the sandwich is as good
_MOST_BIAS = 1.0, 0.25  # of the log precision and of the power: a linear correction holds only while it is small
_CORRECTED = [PRECISION, POWER]


@dataclass(frozen=True)
class LogitEstimates:
    """The six ``estimates`` as reported, their standard ``errors``, and whether the data identify the precision."""

    estimates: Array
    errors: Array
    identified: bool


def logit_estimates(likelihood: Likelihood, best: Maximum, reported: Callable[[Array], Array]) -> LogitEstimates:
    """The estimates and their errors, in the units to which ``reported`` takes a vector of parameters."""
    try:
        influence = likelihood.influence(best)
    except np.linalg.LinAlgError:
        return LogitEstimates(reported(best.parameters), np.full(len(best.parameters), np.nan), False)
    linear = _deviations(influence, likelihood.counts)
    identified = bool(best.converged and not set(_CORRECTED) & set(best.at_limit) and linear[PRECISION] < 1)
    at = _corrected(likelihood, best) if identified else best.parameters
    estimates = reported(at)
    slopes = np.column_stack([reported(at + step) - estimates for step in 1e-6 * np.eye(len(at))]) / 1e-6
    influence = np.tensordot(slopes, influence, 1)
    errors = _deviations(influence, likelihood.counts)
    for place in best.free:
        if identified and linear[place] > _LINEAR_ERROR and place not in best.at_limit:
            tilt = influence[place] / errors[place]
            ends = [reported(_refitted(likelihood, best, way * tilt, place))[place] for way in (-1, 1)]
            move = np.abs(np.subtract(ends, estimates[place])).max()
            errors[place] = np.maximum(move, errors[place])  # A limit of the search may have cut the move short.
    return LogitEstimates(estimates, errors, identified)


def _deviations(influence: Array, counts: Array) -> Array:
    return np.sqrt((influence**2 * counts).sum(axis=(1, 2)))


def _corrected(likelihood: Likelihood, best: Maximum) -> Array:
    """Noise in the win chances looks like bidders' own error, which biases the precision downwards."""
    at = best.parameters.copy()
    most = np.minimum(_MOST_BIAS, [np.inf, at[POWER] / 2])
    with suppress(np.linalg.LinAlgError):
        at[_CORRECTED] -= np.clip(likelihood.bias(best)[_CORRECTED], -most, most)
    return at


def _refitted(likelihood: Likelihood, best: Maximum, tilt: Array, place: int) -> Array:
    """The parameters that fit the tilted counts. NaN, and so no standard error, if the search does not settle."""
    counts = likelihood.counts * np.exp(np.clip(tilt, -3, 3))
    tilted = likelihood.recounted(counts * likelihood.totals / counts.sum(axis=1, keepdims=True))
    found = tilted.maximise([best.parameters], best.free, tolerance=1e-4)
    if not found.converged and not (found := tilted.maximise([found.parameters], best.free, tolerance=1e-4)).converged:
        return np.full(len(best.parameters), np.nan)
    return _corrected(tilted, found) if place in _CORRECTED else found.parameters
