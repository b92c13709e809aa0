"""The estimators recover known values, from bids given in closed form wherever there is one."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs

WEAK_AND_STRONG = [bs.Bidder(name="weak"), bs.Bidder(name="strong", distribution=bs.Uniform(high=2))]
SKEWED = bs.Auction(bidders=[bs.Bidder(name="B", count=3, distribution=bs.Beta(a=2, b=5))])


def uniform(count, seed=0, bidders=3, aversion=0.0):
    values = np.random.default_rng(seed).uniform(size=count)
    auctions = 10**6 * bidders + np.arange(count) // bidders
    return pd.DataFrame({"auction": auctions, "value": values, "bid": values * (bidders - 1) / (bidders - aversion)})


def error(found, rows=slice(None)):
    return np.sqrt(np.mean((found.table["estimate"] - found.table["value"]).to_numpy()[rows] ** 2))


@pytest.fixture(scope="module")
def samples():
    skewed = bs.simulate(SKEWED, 400 * 60, 1)[["auction", "value", "bid"]]
    return {
        "uniform": [uniform(1200, seed) for seed in range(60)],
        "skewed": [skewed[1200 * part : 1200 * (part + 1)] for part in range(60)],
    }


@pytest.mark.parametrize("shape", ["uniform", "skewed"])
def test_small_samples_are_accurate_and_their_bands_cover(samples, shape):
    found = [bs.estimate(table, value="value") for table in samples[shape]]
    errors = np.array([error(each) for each in found])
    assert errors.mean() < {"uniform": 0.007, "skewed": 0.013}[shape]
    table = pd.concat(each.table for each in found)
    inner = table[table["value"].between(*table["value"].quantile([0.1, 0.9]))]
    assert 0.92 < inner["value"].between(inner["lower"], inner["upper"]).mean() < 0.98


def test_the_error_falls_with_the_sample():
    assert error(bs.estimate(uniform(120_000))) < 0.0025
    assert error(bs.estimate(bs.simulate(SKEWED, 40_000, 2))) < 0.0025


@pytest.mark.parametrize("shape", ["uniform", "skewed"])
def test_a_mistyped_bid_and_rounding_do_little_harm(samples, shape):
    errors = []
    for table in samples[shape][:12]:
        step, slip = np.ptp(table["bid"]) / 100, np.append(100, np.ones(len(table) - 1))
        versions = (table["bid"], table["bid"] * slip, (table["bid"] / step).round() * step)
        found = [bs.estimate(table.assign(bid=bids), value="value", bands=False) for bids in versions]
        errors.append([error(each, slice(1, None)) for each in found])
    clean, mistyped, rounded = np.mean(errors, axis=0)
    assert max(mistyped, rounded) < 1.5 * clean


def test_a_low_typo_that_passes_for_a_bid_does_little_harm():
    """Six suppliers with costs uniform on 0..1 bid from 1/6 up, so a hundredth of a bid is not far below the rest."""
    errors = []
    for seed in range(12):
        sale = uniform(180, seed, bidders=6)
        table = sale.assign(value=1 - sale["value"], bid=1 - sale["bid"])
        slips = (1, np.append(0.01, np.ones(179)))
        found = [bs.estimate(table.assign(bid=table["bid"] * s), side="procurement", keep_outliers=True) for s in slips]
        errors.append([error(each, slice(1, None)) for each in found])
    clean, mistyped = np.mean(errors, axis=0)
    assert mistyped < 1.5 * clean


def test_rounded_bids_err_only_by_their_own_rounding_and_their_bands_cover():
    table, step = uniform(60_000), 2 / 300
    found = bs.estimate(table.assign(bid=(table["bid"] / step).round() * step))
    assert error(found) < 1.25 * 0.01 / np.sqrt(12)  # Values in a range of 0.01 share each bid.
    assert found.table["value"].between(found.table["lower"], found.table["upper"]).mean() > 0.9


def test_headings_of_procurement_are_noticed_where_no_side_is_given():
    table = uniform(90).rename(columns={"auction": "ProjectID"})
    assert "suggests procurement" in " ".join(bs.estimate(table).notes)
    assert "procurement" not in " ".join(bs.estimate(table, side="sale").notes + bs.estimate(uniform(90)).notes)


def test_numbers_of_bidders_are_inverted_separately_and_rare_ones_borrow():
    found = bs.estimate(pd.concat([uniform(4000, 1, 2), uniform(6000, 2, 6), uniform(12, 3, 3)]))
    assert error(found) < 0.015
    assert error(found, slice(-12, None)) < 0.03
    assert "with 3 bidders" in " ".join(found.notes)


def test_a_given_risk_aversion_is_used_and_reaches_the_scenario():
    found = bs.estimate(uniform(6000, aversion=0.5), risk_aversion=0.5)
    assert error(found) < 0.006
    assert found.scenario().bidders[0].risk_aversion == 0.5


def test_procurement_mirrors_a_sale_and_names_negative_costs():
    sale = uniform(3000)
    found = bs.estimate(sale.assign(value=0.9 - sale["value"], bid=0.9 - sale["bid"]), side="procurement")
    mirror = bs.estimate(sale).table
    np.testing.assert_allclose(found.table[["estimate", "lower"]], 0.9 - mirror[["estimate", "upper"]], atol=1e-3)
    assert f"{(found.table['estimate'] < 0).sum()} of the estimated costs" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("options", "form"),
    [({"scale": "size"}, np.multiply), *(({"covariates": ["size"]}, f) for f in (np.multiply, np.add))],
)
def test_differences_between_objects_are_taken_out(options, form):
    table, size = uniform(12_000), np.repeat(np.random.default_rng(5).lognormal(size=4000), 3)
    table = table.assign(size=size, value=form(table["value"] + 1, size), bid=form(table["bid"] + 1, size))
    found = bs.estimate(table, **options).table
    assert (found["estimate"] / found["value"] - 1).abs().mean() < 0.01
    assert "objects differ" in " ".join(bs.estimate(table.drop(columns="size")).notes)


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_bidders_kept_out_by_a_reserve_count_as_rivals(side):
    auction = bs.Auction(bidders=[bs.Bidder(name="U", count=3)], reserve=0.5, side=side)
    table = bs.simulate(auction, 10_000, 1)
    found = bs.estimate(table[["auction", "bid"]], side=side)
    truth = table["value" if side == "sale" else "cost"]
    assert found.table["estimate"].notna().sum() == table["bid"].notna().sum()
    assert (found.table["estimate"] - truth).abs().mean() < 0.005
    assert bs.solve(found.scenario()).unsold == pytest.approx(1 / 8, abs=0.01)


def test_the_asymmetric_model_respects_who_met_whom():
    mixed = bs.simulate(bs.Auction(bidders=WEAK_AND_STRONG), 8000, 1)[["auction", "kind", "value", "bid"]]
    table = pd.concat([mixed, uniform(8000, bidders=2).assign(kind="weak")])
    found = bs.estimate(table, model="asymmetric", kind="kind")
    assert error(found) < 0.04 < error(bs.estimate(table)) / 2
    assert {bidder.name: bidder.count for bidder in found.scenario().bidders} == {"weak": 1, "strong": 1}


def test_rare_line_ups_are_pooled():
    rng = np.random.default_rng(1)
    firms = rng.random((1500, 12)).argsort(axis=1)[:, :4].ravel()
    found = bs.estimate(uniform(6000, bidders=4).assign(bidder=[f"firm {n}" for n in firms]), model="asymmetric")
    assert error(found) < 0.015
    assert "too rare" in " ".join(found.notes)


@pytest.mark.parametrize(("model", "auction"), [("gpv", SKEWED), ("asymmetric", bs.Auction(bidders=WEAK_AND_STRONG))])
def test_the_loop_returns_the_optimal_reserves_revenue(model, auction):
    found = bs.estimate(bs.simulate(auction, 100_000 // sum(each.count for each in auction.bidders), 3), model=model)
    truth = bs.solve(auction.replace({"reserve": "optimal"})).revenue
    assert bs.solve(found.scenario(reserve="optimal")).revenue == pytest.approx(truth, rel=0.01)
    check = found.check_of_fit()
    assert (check["observed"] - check["predicted"]).abs().mean() < 0.005


def test_a_very_long_tail_is_cut_and_said():
    bids = 1 + np.random.default_rng(0).pareto(0.9, 6000)
    found = bs.estimate(pd.DataFrame({"auction": np.arange(6000) // 3, "bid": bids}))
    assert "over 10 times their bids" in " ".join(found.notes)
    auction = found.scenario(reserve="optimal")
    assert "left out" in auction.description
    assert bs.solve(auction).reserve < np.quantile(bids, 0.99)


@settings(max_examples=40)
@given(st.integers(4, 300), st.integers(0, 3), st.floats(0.1, 2), st.integers(0, 99))
def test_values_rise_with_bids_and_lie_above_them_within_their_bands(auctions, digits, sigma, seed):
    bids = (10 * np.random.default_rng(seed).lognormal(0, sigma, 3 * auctions)).round(digits) + 1
    # With bidders named, a tie cannot pass for a repeated row and leave an auction of two, which has no bands.
    auction, bidder = np.divmod(np.arange(len(bids)), 3)
    table = bs.estimate(pd.DataFrame({"auction": auction, "bidder": bidder, "bid": bids})).table
    table = table[table["set_aside"] == ""].sort_values("bid")
    assert np.isfinite(table["upper"]).all()
    assert (np.diff(table["estimate"]) > -1e-6).all()
    assert (np.diff(table[["bid", "lower", "estimate", "upper"]], axis=1) > -1e-6).all()


@pytest.mark.parametrize(
    ("count", "options", "words"),
    [
        (6, {}, "at least 8"),
        (90, {"model": "gvp"}, "Did you mean 'gpv'"),
        (90, {"risk_aversion": 1.5}, "risk_aversion"),
        (90, {"model": "asymmetric"}, "column of bidders"),
        (90, {"reserve": 0.5}, "do not meet the reserve"),
    ],
)
def test_bad_input_is_named(count, options, words):
    with pytest.raises(bs.InputError, match=words):
        bs.estimate(uniform(count), **options)


def test_the_command_keeps_every_row_and_writes_a_scenario(command, tmp_path):
    bids, values, scenario = (tmp_path / name for name in ("bids.csv", "values.csv", "values.toml"))
    table = uniform(3001).sample(frac=1, random_state=0)
    table.to_csv(bids, index=False)
    finished = command("estimate", bids, "-o", values, "--scenario", scenario, "--json")
    assert json.loads(finished.out)["set_aside"] == 1
    assert "The scenario has 3 bidders" in finished.err
    written = pd.read_csv(values)
    np.testing.assert_allclose(written["bid"], table["bid"])
    assert (written["estimate"].isna() == written["set_aside"].notna()).all()
    assert bs.solve(bs.load(scenario)).revenue == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("form", ["a factor", "an added amount"])
def test_skewed_bids_do_not_sway_the_form_of_a_covariate(form):
    random = np.random.default_rng(0)
    acres = np.repeat(random.uniform(1, 5, 300), 3)
    bids = acres * random.uniform(size=900) if form == "a factor" else acres + random.lognormal(0, 0.5, 900)
    table = pd.DataFrame({"auction": np.arange(900) // 3, "bid": bids, "acres": acres})
    assert any(f"acres as {form}" in note for note in bs.estimate(table, covariates=["acres"], bands=False).notes)
