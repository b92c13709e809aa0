"""Objects that differ in unrecorded ways are noticed, and the values behind their bids are recovered."""

import numpy as np
import pandas as pd
import pytest
from field_simulators import differing_objects
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bidscope as bs

COSTS = stats.uniform(0.7, 0.4)


def simulated(law=COSTS, sizes=(4,), auctions=1000, spread=0.15, seed=0, **options):
    return differing_objects(law, sizes, auctions, spread, np.random.default_rng(seed), **options)


def fitted(table, **options):
    return bs.estimate(table[["auction", "bid"]], model="heterogeneity", **{"side": "sale", **options})


def mean_margin(values, bids):
    return (values / bids - 1).abs().mean()


def doubted(table, **options):
    found = bs.estimate(table.drop(columns="value"), side="sale", bands=False, **options)
    return " ".join(str(doubt) for doubt in found.doubts if doubt.setting == "model")


@pytest.mark.parametrize(
    ("law", "sizes", "spread", "options"),
    [
        (COSTS, [4], 0.15, {"side": "procurement"}),
        (stats.beta(2, 4, loc=1), [3, 6], 0.15, {"side": "procurement"}),
        (stats.lognorm(0.3), [2, 3, 5], 0.2, {}),
        (stats.uniform(0, 1), [3], 0.3, {"risk_aversion": 0.5}),
        (stats.uniform(1, 1), [3], 0.0, {}),
    ],
)
def test_margins_and_the_factors_spread_are_recovered(law, sizes, spread, options):
    table = simulated(law, sizes, spread=spread, **options)
    found = fitted(table, **options)
    truth, reported = mean_margin(table.value, table.bid), found.parameters.set_index("parameter").estimate
    assert mean_margin(found.table.estimate, table.bid) == pytest.approx(truth, rel=0.15)
    assert reported["mean margin"] == pytest.approx(truth, rel=0.15)
    assert reported["spread of the common factor"] == pytest.approx(spread, rel=0.12, abs=0.015)
    assert table.value.between(found.table.lower, found.table.upper).mean() > 0.9


def test_the_factor_need_not_be_lognormal():
    random = np.random.default_rng(1)
    table = simulated(shocks=lambda count: random.exponential(size=count) - 1)
    assert mean_margin(fitted(table).table.estimate, table.bid) == pytest.approx(
        mean_margin(table.value, table.bid), rel=0.15
    )


def test_a_scenario_is_for_a_typical_object():
    found = fitted(simulated(side="procurement"), side="procurement")
    # Four suppliers are paid the second lowest of their costs, on average.
    assert bs.solve(found.scenario()).cost == pytest.approx(0.7 + 0.4 * 2 / 5, rel=0.02)
    np.testing.assert_allclose(np.quantile(-found.fit.population, [0.1, 0.5, 0.9]), [0.74, 0.9, 1.06], atol=0.025)
    assert (found.table.bid / found.fit.common).std() < 0.6 * found.table.bid.std()


def test_standard_errors_match_the_spread_of_estimates():
    tables = [fitted(simulated(auctions=300, seed=seed), bands=False).parameters for seed in range(16)]
    large = simulated(auctions=50_000)
    scores = [(each.estimate - [mean_margin(large.value, large.bid), 0.15]) / each.standard_error for each in tables]
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx([1, 1], abs=0.5)


def test_a_few_mistyped_bids_do_little_harm():
    table = simulated()
    slips = np.where(np.arange(len(table)) % 801 == 0, 10, 1)
    clean, mistyped = (fitted(each, keep_outliers=True) for each in (table, table.assign(bid=table.bid * slips)))
    np.testing.assert_allclose(mistyped.parameters.estimate, clean.parameters.estimate, rtol=0.08)


@settings(max_examples=8)
@given(st.integers(40, 120), st.floats(0, 1.5), st.integers(2, 7), st.sampled_from(["sale", "procurement"]))
def test_neither_the_unit_nor_the_order_of_rows_matters(auctions, spread, bidders, side):
    table = simulated(sizes=[bidders], auctions=auctions, spread=spread, side=side)
    plain = fitted(table, side=side, keep_outliers=True).table
    other = fitted(table.assign(bid=1024 * table.bid)[::-1], side=side, keep_outliers=True).table
    np.testing.assert_allclose(other.estimate[::-1] / 1024, plain.estimate, rtol=0.005)
    assert plain.estimate.between(plain.lower, plain.upper).all()


@pytest.mark.parametrize(("auctions", "shift", "words"), [(20, 0, "needs 30 auctions"), (100, -0.9, "be positive")])
def test_bids_that_cannot_be_fitted_are_refused(auctions, shift, words):
    table = simulated(auctions=auctions)
    with pytest.raises(bs.InputError, match=words):
        fitted(table.assign(bid=table.bid + shift), keep_outliers=True)


def test_a_noisy_scale_leaves_a_doubt():
    table = simulated(auctions=100)
    assert "Name a scale" in doubted(table)
    text = doubted(table.assign(appraisal=1.0 + table.auction, bid=table.bid * (1 + table.auction)), scale="appraisal")
    assert "--model heterogeneity" in text
    assert "Name a scale" not in text


def test_like_objects_leave_no_doubt():
    for seed in range(10):
        table = simulated(sizes=[2, 3, 8], auctions=150, spread=0, seed=seed)
        assert not doubted(table.assign(bid=table.bid.round(2), bidder=table.groupby("auction").cumcount()))
    assert not doubted(simulated(auctions=20_000, spread=0.014))


@pytest.mark.parametrize("role", ["kind", "bidder"])
def test_strong_bidders_who_meet_each_other_leave_no_doubt(role):
    weak, strong = simulated(spread=0, auctions=200), simulated(stats.uniform(1, 0.4), spread=0, auctions=200, seed=1)
    table = pd.concat([weak.assign(who="weak"), strong.assign(who="strong", auction=strong.auction + 200)])
    assert doubted(table.drop(columns="who"))
    if role == "bidder":
        table["who"] += table.groupby("auction").cumcount().astype(str)
    assert not doubted(table, **{role: "who"})
