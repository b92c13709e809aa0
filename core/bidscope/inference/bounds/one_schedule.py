"""The verdict on one schedule, its least loss and its bounds, with prices from 0 at the reserve to 1 at the best."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.bounds.deviations import run_bounds, within_reach
from bidscope.inference.bounds.identified_set import extent, identified_set
from bidscope.inference.bounds.linear_programmes import NEGLIGIBLE, Loss, least_loss, lowest_values, sharp_bounds
from bidscope.inference.bounds.payoffs import ChoiceSet
from bidscope.inference.bounds.residual_supply import ResampledSupply
from bidscope.inference.bounds.sampling_noise import noise_allowance
from bidscope.inference.bounds.value_bounds import BEST_RESPONSE, NO_VALUES, REJECTED, WITHIN_NOISE

_ROUNDING = 1e-13
_CROSSING = 1e-6
_SURE = 0.95  # a win chance
_DISTANT = 2.0  # a value: one price range past the best price


@dataclass(frozen=True)
class SearchLimits:
    """How hard to search for the least loss, and whether to sharpen the bounds by linear programming."""

    rounds: int
    precision: float
    sharp: bool


@dataclass(frozen=True)
class ScheduleBounds:
    """``lower`` and ``upper`` have a row for local deviations and a row for all; ``total`` bounds the values' sum.

    ``best_payoff`` is NaN where it rests on the value of a unit that is all but sure to be won.
    """

    loss: Loss
    best_payoff: float
    noise: float
    local_test: bool
    verdict: str
    lower: Array
    upper: Array
    sharp: bool
    total: tuple[float, float] | None
    outline: Array | None
    won: float
    paid: float


def examine(choice: ChoiceSet, sample: ResampledSupply | None, limits: SearchLimits, two_units: bool) -> ScheduleBounds:
    """Test one schedule and bound its values. ``sample`` is None where the residual supply is known."""
    demanded, win, pay = choice.demanded, choice.own(choice.win), choice.own(choice.pay)
    loss, noise = Loss(0.0, 0.0, np.empty(0)), 0.0
    if demanded:
        # Units that were not bid for may be worth too little to tempt any deviation.
        loss = least_loss(choice.first(demanded), rounds=limits.rounds, precision=limits.precision)
        if win[0] >= _SURE:
            loss = lowest_values(choice.first(demanded), loss, limits.precision)
        noise = noise_allowance(sample, choice.prices[choice.bid], loss.values) if sample else 0.0
    reach = max(1, len(choice.prices) // 16) if sample else 1
    tolerance = noise + NEGLIGIBLE if sample else _ROUNDING
    lower, upper = run_bounds(choice, tolerance, reach)
    local_test = bool((lower[0] <= upper[0] + _CROSSING).all())
    rejected = loss.least > noise or bool((lower[1] > upper[1] + _CROSSING).any())
    verdict = REJECTED if rejected else WITHIN_NOISE if sample and loss.attained > 0 else BEST_RESPONSE
    # In a sample hardly any schedule is an exact best response, so the bounds hold the values that come closest.
    widened = tolerance + loss.attained if sample else tolerance
    total, outline, sharp = None, None, True

    if two_units and len(choice.bid) == 2:
        # The set of a rejected schedule lies among rising values, where the noise is not that of the least loss.
        outline = np.empty((0, 2)) if sample and rejected else identified_set(choice, tolerance)
        if not len(outline):
            closest, allowed = _closest(choice, sample, limits)
            verdict = NO_VALUES if not sample or closest.least > max(allowed, noise) else verdict
            if sample:
                tolerance = max(allowed, noise) + closest.attained + NEGLIGIBLE
                outline = identified_set(choice, tolerance)
        local = extent(identified_set(choice, tolerance, within_reach(choice, reach)))
        low, high = extent(outline)
        lower, upper = (
            np.array([np.fmin(local[0], low)[:2], low[:2]]),
            np.array([np.fmax(local[1], high)[:2], high[:2]]),
        )
        total = low[2], high[2]
    else:
        if rejected and len(choice.bid) == 1:
            verdict = NO_VALUES
        elif rejected and limits.sharp:
            closest, allowed = _closest(choice, sample, limits)
            verdict = NO_VALUES if closest.least > max(allowed, noise) else verdict
        if sample:
            lower, upper = _sampled_bounds(choice, sample, loss, widened, reach)
        if rejected and not sample:
            lower[1] = upper[1] = np.nan
        elif not limits.sharp:
            sharp = len(choice.bid) == 1
        elif len(choice.bid) > 1:
            low, high, sharp = sharp_bounds(choice, widened)
            lower[1], upper[1] = np.maximum(lower[1], low[:-1]), np.minimum(upper[1], high[:-1])
            total = low[-1], high[-1]
    best = float(win[:demanded] @ loss.values - pay.sum()) + loss.attained
    if demanded and win[0] >= _SURE and loss.values[0] > _DISTANT:
        best = np.nan
    return ScheduleBounds(
        loss, best, noise, local_test, verdict, lower, upper, sharp, total, outline, win.sum(), pay.sum()
    )


def _sampled_bounds(
    choice: ChoiceSet, sample: ResampledSupply, loss: Loss, widened: float, reach: int
) -> tuple[Array, Array]:
    """Bounds from runs of units, where a gain of up to ``widened`` is let pass.

    The noise grows with the values. A run's bound puts one value on all of its units, so a bound among ordinary
    values need not allow for the noise at the distant value of a surely won unit.
    """
    lower, upper = run_bounds(choice, widened, reach)
    if not (loss.values > _DISTANT).any():
        return lower, upper
    noise = noise_allowance(sample, choice.prices[choice.bid], np.minimum(loss.values, _DISTANT))
    low, high = run_bounds(choice, min(noise + loss.attained + NEGLIGIBLE, widened), reach)
    return np.minimum(low, np.maximum(lower, _DISTANT)), np.where(high < _DISTANT, high, upper)


def _closest(choice: ChoiceSet, sample: ResampledSupply | None, limits: SearchLimits) -> tuple[Loss, float]:
    """The least loss if values may rise, and the noise at the values that attain it."""
    loss = least_loss(choice, rounds=limits.rounds, precision=limits.precision, ordered=False)
    if sample is None or not choice.demanded:
        return loss, 0.0
    return loss, noise_allowance(sample, choice.prices[choice.bid], loss.values[: choice.demanded])
