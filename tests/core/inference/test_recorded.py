"""Winning bids, second-price bids, closing prices and last bids give back the values that made them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.data.doubts import Doubt

RECORDS = {
    "winning-bids": {"winners_only": True},
    "second-price": {"pricing": "second-price"},
    "closing-prices": {"pricing": "ascending", "winners_only": True},
    "haile-tamer": {"pricing": "ascending"},
}
STEP = 2.0


def recorded(model, auctions=3000, side="sale", seed=0, power=1.0, aversion=0.0):
    """Auctions of 2, 3 and 4 with F(v) = (v/100)^power, whose bids are linear. In procurement a cost is 120 − v."""
    sizes = 2 + np.arange(auctions) % 3
    drawn = 100 * np.random.default_rng(seed).random((auctions, 4)) ** (1 / power)
    values = -np.sort(-np.where(np.arange(4) < sizes[:, None], drawn, np.nan), axis=1)
    bids, rivals = values.copy(), power * (sizes[:, None] - 1)
    if model in ("gpv", "winning-bids"):
        bids *= rivals / (rivals + 1 - aversion)
    elif model != "second-price":
        bids = bids // STEP * STEP if model == "haile-tamer" else bids
        bids[:, 0] = bids[:, 1]
    how = RECORDS.get(model, {})
    listed = np.isfinite(bids) & (np.arange(4) < (1 if how.get("winners_only") else 4))
    auction = np.nonzero(listed)[0]
    bids, values = (each[listed] if side == "sale" else 120 - each[listed] for each in (bids, values))
    table = pd.DataFrame({"row": np.arange(len(bids)), "auction": auction, "bidder": None, "kind": None, "bid": bids})
    table = table.assign(value=values, scale=np.nan, bidders=sizes[auction], set_aside="")
    return bs.Bids(table, {}, (), (), side=side, increment=STEP, **how)


def true_cdf(values, side, power=1.0):
    return np.clip(values / 100, 0, 1) ** power if side == "sale" else 1 - true_cdf(120 - values, "sale", power)


@pytest.mark.parametrize(("side", "power"), [("sale", 1.0), ("procurement", 2.0)])
@pytest.mark.parametrize("model", RECORDS)
def test_each_record_gives_the_distribution_of_all_bidders(model, side, power):
    found = bs.estimate(recorded(model, 9000, side, power=power))
    assert found.model == model
    table = found.distribution()
    truth = true_cdf(table["value"], side, power)
    assert (np.diff(table[["value", "cdf"]], axis=0) > -1e-9).all()
    error = 0.025 + (model == "haile-tamer") * power * STEP / 200  # Last bids leave half a step open either way.
    assert (table["cdf"] - truth).abs().max() < error
    assert 0 < (table["upper"] - table["lower"]).median() < 0.07
    law = found.scenario().bidders[0].distribution
    assert np.abs(true_cdf(law.values.array, side, power) - law.cdf.array).max() < error
    assert model in found.report()
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["model"] == model
    if model == "haile-tamer":
        with pytest.raises(bs.InputError, match="only bound"):
            found.check_of_fit()
    else:
        check = found.check_of_fit(3)
        assert (check["observed"] - check["predicted"]).abs().mean() < 1.0


@pytest.mark.parametrize("aversion", [0.0, 0.5])
def test_winners_margins_are_those_of_uniform_values(aversion):
    found = bs.estimate(recorded("winning-bids", 9000, aversion=aversion), risk_aversion=aversion)
    np.testing.assert_allclose(found.summary()["median_margin"], (1 - aversion) / np.array([1, 2, 3]), rtol=0.1)
    assert found.rmse < 2.5


def test_a_rare_number_of_bidders_borrows_the_others_values():
    bids = recorded("winning-bids", 6000)
    table = bids.table[(bids.table["bidders"] != 3) | (bids.table["auction"] < 30)]
    found = bs.estimate(replace(bids, table=table)).table.query("bidders == 3")
    assert (found["estimate"] - found["value"]).abs().max() < 3


def test_the_band_of_closing_prices_covers():
    held = []
    for seed in range(60):
        table = bs.estimate(recorded("closing-prices", 300, seed=seed)).distribution().query("10 < value < 90")
        held.append((table["value"] / 100).between(table["lower"], table["upper"]).mean())
    assert 0.92 < np.mean(held) < 0.98


@pytest.mark.parametrize("model", RECORDS)
def test_a_scale_is_taken_out(model):
    bids = replace(recorded(model, 600), increment=0.0)
    scale = 2.0 ** (bids.table["auction"] % 4)
    scaled = bs.estimate(replace(bids, table=bids.table.assign(scale=scale, bid=bids.table["bid"] * scale)))
    np.testing.assert_allclose(scaled.table["estimate"], bs.estimate(bids).table["estimate"] * scale)


@settings(max_examples=15)
@given(st.integers(12, 200), st.sampled_from(["sale", "procurement"]), st.integers(0, 99))
def test_bounds_never_cross_and_hold_each_value(auctions, side, seed):
    found = bs.estimate(recorded("haile-tamer", auctions, side, seed))
    nested = found.distribution()[["lower", "lower_bound", "cdf", "upper_bound", "upper"]]
    assert (np.diff(nested, axis=1) > -1e-9).all()
    table = found.table.fillna({"lower": -np.inf, "upper": np.inf})
    assert table["value"].between(table["lower"], table["upper"]).all()
    assert table["estimate"].between(table["lower"], table["upper"]).all()


def test_a_closing_price_tightens_the_bounds_that_a_winners_limit_would_leave():
    bids = recorded("haile-tamer")
    table = bids.table.assign(price=bids.table.groupby("auction")["bid"].transform("max"))
    table["bid"] = table["bid"].where(table["auction"].duplicated(), table["value"])
    widths = []
    for own in (table, table.drop(columns="price")):
        bounds = bs.estimate(replace(bids, table=own)).distribution()
        widths.append((bounds["upper_bound"] - bounds["lower_bound"]).mean())
    assert widths[0] < 0.03 < 0.1 < widths[1]


@pytest.mark.parametrize(
    ("model", "side"), [("closing-prices", "sale"), ("gpv", "procurement"), ("haile-tamer", "sale")]
)
def test_the_reserve_is_the_scenarios_and_its_interval_holds_the_truth(model, side):
    """With three uniform values the best reserve is 50, and it raises revenue from 50 to 53.125."""
    found, sale = bs.estimate(recorded(model, side=side)), side == "sale"
    outside = {} if sale else {"outside_option": 120}
    best = found.optimal_reserve(3, draws=80, **outside)
    assert best.reserve == pytest.approx(bs.solve(found.scenario(3, reserve="optimal", **outside)).reserve, rel=1e-12)
    assert best.reserve_interval[0] < (50 if sale else 70) < best.reserve_interval[1]
    assert best.gain_interval[0] < 3.125 < best.gain_interval[1]
    assert np.ptp(best.reserve_interval) < (35 if model == "haile-tamer" else 10)
    assert best.outside_option_assumed == sale
    peak = best.curve.loc[(best.curve["total"] * (1 if sale else -1)).idxmax()]
    assert (peak["reserve"], peak["total"]) == pytest.approx((best.reserve, best.total), rel=1e-3)
    assert (np.diff(best.curve[["lower", "total", "upper"]], axis=1) >= 0).all()
    json.dumps(best.to_dict(), allow_nan=False)


def test_the_curve_is_the_solvers_for_risk_averse_bidders():
    found = bs.estimate(recorded("winning-bids", aversion=0.5), risk_aversion=0.5)
    best = found.optimal_reserve(draws=0)
    assert np.isnan(best.reserve_interval).all()
    for row in best.curve.iloc[[5, -1]].itertuples():
        assert bs.solve(found.scenario(reserve=row.reserve)).revenue == pytest.approx(row.total, rel=1e-3)


@pytest.mark.parametrize("model", RECORDS)
def test_what_needs_every_first_price_bid_refuses_other_records(model):
    bids = recorded(model, 90)
    with pytest.raises(bs.InputError, match="The crra model needs every bid"):
        bs.estimate(bids, model="crra")
    for tool in (bs.compare_models, bs.consistency, bs.recombine):
        with pytest.raises(bs.InputError, match="needs every bid"):
            tool(bids)
    with pytest.raises(bs.InputError, match="does not apply"):
        bs.estimate(recorded("gpv", 90), model=model)


def test_doubts_travel_until_they_are_settled():
    doubts = (Doubt("side", "It may be procurement."), Doubt("auction", "These may be periods."))
    bids = replace(recorded("gpv", 300), side=None, doubts=doubts, notes=tuple(map(str, doubts)))
    found = bs.estimate(bids)
    assert found.scenario().description.endswith("Caution: It may be procurement. Caution: These may be periods.")
    assert "assumed to be 0" in found.scenario().description
    assert "given as 20" in found.scenario(outside_option=20).description
    for result in (found, found.optimal_reserve(draws=0), bs.recombine(bids, draws=1000)):
        assert result.to_dict()["notes"].count("These may be periods.") == 1
    settled = bs.estimate(bids, side="sale")
    assert settled.doubts == doubts[1:]
    assert "procurement" not in json.dumps(settled.to_dict())


def test_no_scenario_is_made_from_many_negative_costs():
    bids = recorded("gpv", side="procurement")
    few, many = (bs.estimate(replace(bids, table=bids.table.assign(bid=bids.table["bid"] - cut))) for cut in (23, 35))
    assert few.scenario().value_range()[0] >= 0
    assert "negative costs" in few.scenario().description
    for step in (many.scenario, many.optimal_reserve, many.check_of_fit):
        with pytest.raises(bs.InputError, match=r"costs are negative.*Name a scale"):
            step()
