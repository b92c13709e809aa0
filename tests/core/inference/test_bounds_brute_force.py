"""The pieces of the bounds, against enumeration."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from bidscope.inference.bounds.deviations import run_bounds
from bidscope.inference.bounds.linear_programmes import FAR, least_loss, sharp_bounds
from bidscope.inference.bounds.payoffs import ChoiceSet, best_payoff, best_response
from bidscope.inference.bounds.residual_supply import ResampledSupply
from bidscope.inference.bounds.rivals import resample

seeds, limits = st.integers(0, 10**6), st.sampled_from([None, 1, 2, 3])


def every_schedule(units, columns, steps):
    schedules = combinations_with_replacement(range(columns), units)
    return np.array([one for one in schedules if steps is None or len(set(one) - {columns - 1}) <= steps])


@settings(max_examples=150)
@given(seeds, st.integers(1, 5), limits)
def test_the_dynamic_programme_equals_brute_force(seed, units, steps):
    payoffs = np.random.default_rng(seed).normal(size=(units, 6))
    payoffs[:, -1] = 0
    schedules = every_schedule(units, 6, steps)
    totals = payoffs[np.arange(units), schedules].sum(axis=1)
    assert best_response(payoffs, steps).tolist() == schedules[totals.argmax()].tolist()
    if steps is None:
        assert best_payoff(payoffs) == pytest.approx(totals.max())


@settings(max_examples=30)
@given(seeds, st.integers(2, 6), limits)
def test_least_loss_and_bounds_equal_a_programme_over_every_deviation(seed, units, steps):
    random = np.random.default_rng(seed)
    prices = np.linspace(0.1, 1, 5)
    win = -np.sort(-np.sort(random.random((units, 5)), axis=1), axis=0)
    schedules = every_schedule(units, 6, steps)
    bid = prices[::-1][random.choice(schedules[(schedules < 5).all(axis=1)])]
    choice = ChoiceSet.among(prices, win, win * prices, bid, steps)
    wins, pays = (table[np.arange(units), schedules] for table in choice.changes())
    rising = np.diff(np.eye(units + 1)[:units], axis=0)
    rows = np.vstack([np.column_stack([wins, -np.ones(len(wins))]), rising])
    most, aims = np.append(pays.sum(axis=1), np.zeros(units - 1)), np.eye(units + 1)
    truth = linprog(aims[-1], rows, most, bounds=(None, FAR)).fun
    loss = least_loss(choice, rounds=400, precision=1e-7)
    assert (loss.least, loss.attained) == pytest.approx((truth, truth), abs=1e-6)

    tolerance = truth + 0.01
    box = [(-FAR, FAR)] * units + [(0, tolerance)]
    sharp, cheap = sharp_bounds(choice, tolerance), run_bounds(choice, tolerance, 1)
    assert sharp[2] and not sharp_bounds(choice, tolerance, rounds=1)[2]
    for side, sign in enumerate((1, -1)):
        end = linprog(sign * aims[1], rows, most, bounds=box)
        least = end.fun if end.fun > -FAR / 2 else -np.inf
        assert sign * sharp[side][1] == pytest.approx(least, abs=1e-4)
        assert sign * cheap[side][1, 1] <= end.fun + 1e-9


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
def test_payoffs_equal_the_mean_over_every_draw_of_rivals_with_ties(pricing):
    bids = -np.sort(-np.random.default_rng(3).integers(0, 5, (4, 3, 3)) / 4)
    bids[0, 1, 1:] = bids[0, 2, :] = bids[2, 2, 2] = np.nan
    rows, supply = np.arange(12).reshape(4, 3), 3
    (_, rivals), *_ = resample(bids.reshape(12, 3), np.full(12, supply), list(rows), list(rows.T), seed=0)
    residual = ResampledSupply(rivals.demands.grid, rivals.ticks, rivals.at_most()[:, ::-1], pricing)
    for bid in bids[:, 0]:
        outcomes = []
        for second, third, first_in_ties in product(bids[:, 1], bids[:, 2], [0, 1]):
            others = [(price, 0.5) for price in [*second, *third] if not np.isnan(price)]
            ranked = sorted([(price, first_in_ties) for price in bid] + others + [(0, -1)] * 4, reverse=True)
            won = sum(owner == first_in_ties for _, owner in ranked[:supply])
            outcomes.append((won, won * ranked[supply][0] if pricing == "uniform" else bid[:won].sum()))
        choice = residual.choice(bid, None)
        expected = choice.own(choice.win).sum(), choice.own(choice.pay).sum()
        assert expected == pytest.approx(np.mean(outcomes, axis=0), abs=1e-8)
