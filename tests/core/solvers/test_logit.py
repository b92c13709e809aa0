"""The logit equilibrium, against brute force, its Nash limit and the estimator."""

import itertools
import json
from dataclasses import replace

import grid_audit
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.model.game import Game
from bidscope.solvers import logit
from bidscope.verify import logit_check


def uniform(name="U", count=3, high=30, aversion=0.0):
    return bs.Bidder(name=name, count=count, risk_aversion=aversion, distribution=bs.Uniform(low=0, high=high))


def solve(*bidders, start=None, **rules):
    return bs.solve(bs.Auction(bidders=list(bidders), **rules), start=start)


def shares(equilibrium, name="U"):
    return np.array(equilibrium.bidders[name].bid_probabilities)


def iterate(people, bids, precision, sign=1):
    """Damped iteration in money, summing over every profile of rivals' bids. Each person is (values, chances, theta).

    Bids run from the least aggressive. Returns each person's bid chances, expected margin and cost of noise.
    """
    size = len(bids)
    made = [np.full(size, 1 / size) for _ in people]
    for _ in range(2000):
        results = []
        for me, (values, chances, theta) in enumerate(people):
            rivals = [np.append(row, 1 - row.sum()) for other, row in enumerate(made) if other != me]
            wins = np.zeros(size)
            for profile in itertools.product(range(-1, size), repeat=len(rivals)):
                chance, top = np.prod([row[k] for row, k in zip(rivals, profile, strict=True)]), max(profile)
                wins[top + 1 :] += chance
                wins[top] += (top >= 0) * chance / (1 + profile.count(top))
            margins = sign * (values[:, None] - bids)
            payoffs = np.sign(margins) * np.abs(margins) ** theta * wins
            rule = np.exp(precision * payoffs) / np.exp(precision * payoffs).sum(axis=1, keepdims=True)
            weights = chances * (margins[:, 0] >= 0)
            costs = payoffs.max(axis=1) - (rule * payoffs).sum(axis=1)
            results.append((weights @ rule, weights @ (rule * margins) @ wins, weights @ costs, costs.max()))
        if max(np.abs(result[0] - row).max() for result, row in zip(results, made, strict=True)) < 1e-11:
            return results
        made = [(row + result[0]) / 2 for result, row in zip(results, made, strict=True)]
    raise AssertionError("the iteration did not settle")


@pytest.mark.parametrize(("side", "reserve"), [("sale", None), ("sale", 2.0), ("procurement", 5.0)])
def test_small_games_agree_with_naive_iteration(side, reserve):
    bidders = uniform("A", 2, 6, 0.5), uniform("B", 1, 4)
    found = solve(*bidders, side=side, reserve=reserve, bid_step=1, value_step=1, precision=2.0)
    a, b = (np.arange(1.0, 7), np.full(6, 1 / 6), 0.5), (np.arange(1.0, 5), np.full(4, 1 / 4), 1)
    sign = 1 if side == "sale" else -1
    expected = iterate([a, a, b], np.array(found.bids)[::sign], 2.0, sign)
    for name, (chances, surplus, *_) in zip("AB", expected[1:], strict=True):
        assert shares(found, name)[::sign] == pytest.approx(chances, abs=1e-9)
        assert found.bidders[name].surplus == pytest.approx(surplus, abs=1e-9)


def test_a_coalition_bids_on_its_best_draw():
    ring = bs.Coalition(name="ring", members={"U": 2})
    found = solve(uniform(high=4), coalitions=[ring], bid_step=1, value_step=1, precision=3.0)
    values = np.arange(1.0, 5)
    expected = iterate([(values, (2 * values - 1) / 16, 1), (values, np.full(4, 0.25), 1)], np.arange(5.0), 3.0)
    assert shares(found, "ring") == pytest.approx(expected[0][0], abs=1e-9)


def test_continuous_values_and_the_cost_of_noise_agree_with_a_fine_sum():
    found = solve(uniform(count=2, high=6), bid_step=1, precision=3.0)
    person = (np.arange(3000) + 0.5) / 500, np.full(3000, 1 / 3000), 1
    chances, surplus, cost, most = iterate([person, person], np.arange(7.0), 3.0)[0]
    assert shares(found) == pytest.approx(chances, abs=1e-6)
    assert found.bidders["U"].surplus == pytest.approx(surplus, abs=1e-6)
    assert found.regret == pytest.approx(most, rel=1e-2)
    assert f"U {cost:.3g}" in found.note


@pytest.mark.parametrize("aversion", [0.0, 0.5])
def test_a_fine_grid_with_continuous_values_passes_the_audit(aversion):
    found = solve(uniform(high=260, aversion=aversion), bid_step=1, precision=50 / 260 ** (1 - aversion))
    errors = grid_audit.audit(found)
    assert errors.bids < 1e-5 and errors.totals < 1e-5


def test_without_precision_bids_are_random():
    found = solve(uniform(count=2, high=4), bid_step=1, precision=0.0)
    assert shares(found) == pytest.approx(np.full(5, 0.2))
    assert found.revenue == pytest.approx(np.mean([max(pair) for pair in itertools.product(range(5), repeat=2)]))


def test_it_tends_to_nash():
    bidders = uniform("A", 2, 100, 0.3), uniform("B", 1, 80)
    nash = solve(*bidders, bid_step=10)
    noisy = [solve(*bidders, bid_step=10, precision=precision) for precision in (1.0, 10.0, 1e3, 1e6)]
    gaps = [max(np.abs(shares(found, name) - shares(nash, name)).max() for name in "AB") for found in noisy]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-4
    assert noisy[-1].regret < 1e-4


@pytest.mark.parametrize(("count", "steps"), [(2, 40), (2, 100), (3, 30), (6, 30)])  # two bidders make the branch fold
@pytest.mark.parametrize("unit", [1, 1e6])
@pytest.mark.parametrize("rounded", [True, False])
def test_huge_precision_and_values_give_an_answer_near_nash(count, steps, unit, rounded):
    found = solve(
        uniform(count=count, high=steps * unit), bid_step=unit, value_step=unit if rounded else None, precision=1e6
    )
    json.dumps(found.to_dict(), allow_nan=False)
    assert found.revenue / unit == pytest.approx(steps * (count - 1) / (count + 1), abs=1)
    assert found.regret < 1e-5 * unit


@settings(max_examples=12)
@given(st.floats(-3, 7), st.sampled_from([0.0, 0.5]), st.floats(0.1, 30), st.booleans())
def test_rescaling_money_and_precision_changes_nothing(power, aversion, precision, rounded):
    def at(unit):
        rules = {"bid_step": 2 * unit, "value_step": unit if rounded else None, "reserve": 4.5 * unit}
        return solve(uniform(high=30 * unit, aversion=aversion), precision=precision / unit ** (1 - aversion), **rules)

    plain, scaled = at(1), at(10**power)
    assert shares(scaled) == pytest.approx(shares(plain), abs=1e-7)
    assert scaled.revenue == pytest.approx(plain.revenue * 10**power, rel=1e-7)


def test_a_warm_start_leaves_the_answer_the_same():
    earlier = None
    for precision, reserve in (5.0, None), (500.0, None), (0.0, None), (0.3, None), (40.0, None), (40.0, 7.0):
        rules = {"bid_step": 1, "value_step": 1, "precision": precision, "reserve": reserve}
        earlier = solve(uniform(), start=earlier, **rules)
        assert shares(earlier) == pytest.approx(shares(solve(uniform(), **rules)), abs=1e-9)


def test_the_check_refuses_what_is_not_the_fixed_point():
    game = Game.of(bs.Auction(bidders=[uniform()], bid_step=2, precision=2.0))
    right = next(logit.candidates(game)).strategies
    assert logit_check.check(game, right).passed
    assert not logit_check.check(replace(game, precision=2.01), right).passed
    assert not logit_check.check(game, replace(right, beliefs=right.beliefs * 0.999)).passed
    assert not logit_check.check(game, replace(right, probabilities=np.roll(right.probabilities, 1))).passed


def test_a_reserve_above_every_value_sells_nothing():
    found = solve(uniform(), reserve=40.0, bid_step=1, precision=2.0)
    assert (found.revenue, found.unsold) == (0, 1)


def test_too_many_bids_are_refused_with_a_remedy():
    with pytest.raises(bs.InputError, match="Raise bid_step"):
        solve(uniform(), bid_step=0.01, precision=1.0)


def test_the_estimator_recovers_the_precision():
    tables = [bs.simulate(solve(uniform(count=count), bid_step=1, precision=3.0), 6000, seed=count) for count in (3, 6)]
    tables[1]["auction"] += 6000
    table = pd.concat(tables)[["auction", "bid"]]
    estimate = bs.estimate(table, model="qre", family="uniform").parameters.set_index("parameter").estimate
    assert estimate["precision"] == pytest.approx(3.0, rel=0.1)
