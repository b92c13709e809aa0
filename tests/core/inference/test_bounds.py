"""Bounds from bid schedules, against McAdams (2005) and simulated best responders."""

import json

import numpy as np
import pandas as pd
import pytest

import bidscope as bs
from bidscope.inference.bounds import rivals as batching
from bidscope.inference.bounds.linear_programmes import Loss, lowest_values
from bidscope.inference.bounds.mcadams_example import mcadams_auctions, mcadams_residuals
from bidscope.inference.bounds.one_schedule import SearchLimits
from bidscope.inference.bounds.payoffs import best_response
from bidscope.inference.bounds.residual_supply import PriceScale, exact_choice_set

FAILED = "rejected", "no values"
UNIFORM_RIVAL = bs.ResidualSupply(lambda unit, prices: prices, 0, 1)


def read(bids, units, side="sale"):
    """From (auction, bidder, a price for each unit)."""
    rows = [(auction, bidder, price, 1) for auction, bidder, prices in bids for price in prices]
    table = pd.DataFrame(rows, columns=["auction", "bidder", "price", "quantity"])
    return bs.read_schedules(table, units=units, side=side, quantities="incremental")


def exact_example(bids):
    return bs.bounds(read(bids, 2), pricing="uniform", residual=mcadams_residuals())


def test_the_flat_bid_of_a_third_has_the_segment_and_loss_of_section_5():
    found = exact_example([(1, "1", [0.7, 0.2]), (1, "2", [1 / 3, 1 / 3])])
    segment = found.outlines[1]
    assert segment[segment[:, 0].argmin()] == pytest.approx([7 / 27, 31 / 27], abs=1e-4)
    assert segment[segment[:, 0].argmax()] == pytest.approx([1 / 3, 1], abs=1e-4)
    assert found.local_upper[1, 0] == pytest.approx(1 / 3, abs=1e-4)
    assert found.local_upper[1, 1] > 1.44
    assert found.table["least_loss"].tolist() == pytest.approx([0, 0.0692], abs=5e-5)
    assert found.table["loss_percent"][1] == pytest.approx(45, abs=0.5)
    assert found.values[1] == pytest.approx([1 - 3**-0.5] * 2, abs=2e-3)
    assert found.table["local_test"].tolist() == [True, False]
    assert found.table["verdict"].tolist() == ["best response", "rejected"]
    assert [*found.lower[0], *found.upper[0]] == pytest.approx([0.7, 0.2] * 2, abs=1e-4)


def test_the_average_loss_and_revenues_of_section_5():
    shares = (np.arange(200) + 0.5) / 200
    flat = [(auction, "2", [share, share]) for auction, share in enumerate(shares)]
    # Bidder 1's bids cover the triangle evenly: quantiles of their sum, and golden-ratio shares of the widest gap.
    sums = np.where(shares < 0.5, np.sqrt(2 * shares), 2 - np.sqrt(2 - 2 * shares))
    gaps = np.minimum(sums, 2 - sums) * ((np.arange(200) * (5**0.5 - 1) / 2 + 0.5) % 1)
    sloped = [(row, "1", [(sums[row] + gaps[row]) / 2, (sums[row] - gaps[row]) / 2]) for row in range(200)]
    found = exact_example(sloped + flat)
    first, second = found.by_bidder().to_dict("records")
    assert first["least_loss"] == 0
    assert second["least_loss"] == pytest.approx(0.0333, abs=5e-5)
    assert second["loss_percent"] == pytest.approx(8.3, abs=0.05)
    assert found.table["least_loss"].max() == pytest.approx(0.0899, abs=1e-4)
    assert found.bundle.current == pytest.approx(5 / 6, abs=5e-4)
    assert (found.bundle.low, found.bundle.high) == pytest.approx((0.95775, 0.97801), abs=1e-4)


def sampled_example(seed, auctions=4000):
    """A row for a few of each bidder's schedules, evenly spaced in their order, against the whole sample."""
    bids = mcadams_auctions(auctions, seed)["price"].to_numpy().reshape(-1, 3)[:, [0, 1, 2, 2]].reshape(-1, 2)
    places, supply = np.arange(len(bids)).reshape(-1, 2), np.full(len(bids), 2)
    settings = batching.BoundsSettings(
        "uniform", None, PriceScale(0, 1), SearchLimits(30, 0.01, sharp=False), two_units=True
    )
    facing = batching.resample(bids, supply, list(places), list(places.T), seed=0)
    for bidder, (rows, rivals), stride in zip("12", facing, (auctions // 8, auctions // 25), strict=True):
        rows = rows[np.argsort(bids[rows, 0])][stride // 2 :: stride]
        results = batching.examine_batch(batching.Batch(rows, bids[rows], supply[rows], rivals, settings))
        for bid, found in zip(bids[rows], results, strict=True):
            # Bidder 1 bids its values, and (b, 1) fits bidder 2's flat bid.
            total = bid[0] + (bid[1] if bidder == "1" else 1)
            low, high = found.total
            yield seed, bidder, found.loss.least, found.verdict in FAILED, low <= total <= high, high - low


def test_samples_of_4000_auctions_recover_the_average_loss():
    # The error has a mean of 0.0013 and a deviation of 0.0015, so one sample in twenty misses 0.004. Any ten samples
    # pass these limits, but for about one set in a thousand.
    rows = [row for seed in range(10) for row in sampled_example(seed)]
    table = pd.DataFrame(rows, columns=["seed", "bidder", "loss", "failed", "total_inside", "total_width"])
    first, second = (own for _, own in table.groupby("bidder"))
    errors = second.groupby("seed")["loss"].mean() - 0.0333
    assert abs(errors.mean()) < 0.003
    assert np.sqrt(np.mean(errors**2)) < 0.004
    assert np.sum(np.abs(errors) < 0.004) >= 7
    assert first["loss"].mean() < 0.001
    assert first["failed"].mean() < 0.05 and second["failed"].mean() > 0.6
    assert table["total_inside"].mean() > 0.95 and table["total_width"].median() < 0.5


def test_identical_schedules_are_examined_once(monkeypatch):
    examined, examine = [], batching.examine
    monkeypatch.setattr(batching, "examine", lambda *given: examined.append(1) or examine(*given))
    monkeypatch.setattr(batching, "BATCH", 1000)
    steps = mcadams_auctions(1000)
    steps["price"] = (np.floor(steps["price"] * 6) + 0.5) / 6
    found = bs.bounds(steps, pricing="uniform", units=2, reserve=0)
    schedules = found.table.assign(first=found.schedules.prices[:, 0], second=found.schedules.prices[:, 1])
    losses = schedules.groupby(["bidder", "first", "second"])["least_loss"]
    assert len(examined) == losses.ngroups == 21 + 6
    assert (losses.nunique() == 1).all()
    assert found.by_bidder()["least_loss"].tolist() == pytest.approx([0, 0.0333], abs=0.015)
    assert found.bundle.low < 0.95775 and found.bundle.high > 0.97801


@pytest.mark.parametrize(
    ("bid", "residual", "local_test"),
    [
        (0.45, bs.ResidualSupply(lambda unit, p: p / 2 + (p >= 0.5) / 2, 0, 1, atoms=[0.5]), True),
        (2.0, bs.ResidualSupply(lambda unit, p: np.interp(p, [0, 2, 3], [0, 0.5, 1]), 0, 3), False),
    ],
    ids=["atom", "kink"],
)
def test_no_value_rationalises_the_examples_of_section_4_1(bid, residual, local_test):
    found = bs.bounds(read([(1, "A", [bid]), (1, "B", [0.1])], 1), pricing="pay-as-bid", residual=residual)
    assert found.table["verdict"].tolist() == ["no values", "best response"]
    assert found.table["least_loss"][0] > 0.01
    assert found.table["local_test"][0] == local_test
    assert np.isnan(found.lower[0, 0])
    assert found.lower[1, 0] == pytest.approx(0.2, abs=1e-4)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
@pytest.mark.parametrize(("units", "steps"), [(2, None), (2, 1), (5, None), (5, 2), (14, 3)])
def test_best_responders_values_lie_inside_their_bounds(pricing, units, steps):
    residual = bs.ResidualSupply(lambda unit, prices: prices ** (1 + unit / 3), 0, 1)
    values = -np.sort(-np.random.default_rng(units).uniform(0.2, 0.95, (3, units)))
    bids = []
    for row, own in enumerate(values):
        bid = np.full(units, np.nan)
        for _ in range(120):  # Each pass adds prices beside the last answer, and so climbs off the grid.
            choice = exact_choice_set(residual, PriceScale(0, 1), bid, pricing, steps)
            last, bid = bid, choice.prices[best_response(own[:, None] * choice.win - choice.pay, steps)]
            if np.array_equal(last, bid):
                break
        bids.append((1, str(row), bid))
    found = bs.bounds(read(bids, units), pricing=pricing, residual=residual, steps=steps)
    assert (found.table["verdict"] == "best response").all()
    assert (found.lower <= values + 1e-4).all() and (values <= found.upper + 1e-4).all()
    assert (found.local_lower <= found.lower).all() and (found.upper <= found.local_upper).all()
    if steps is None:  # Under a limit, a step reveals little more than its units' mean value.
        assert np.median(found.upper - found.lower) < 0.01


def test_a_surely_won_unit_gets_the_lowest_value_that_loses_least():
    # Any bid from 0.5 up surely wins, so 0.9 overpays by 0.4. Any value from 1 up keeps the best response at 0.5.
    residual = bs.ResidualSupply(lambda unit, prices: np.minimum(2 * prices, 1), 0, 1)
    choice = exact_choice_set(residual, PriceScale(0, 1), np.array([0.9]), "pay-as-bid", None)
    lowest = lowest_values(choice, Loss(0.4, 0.4, np.array([80.0])), precision=1e-5)
    assert (lowest.attained, *lowest.values) == pytest.approx((0.4, 1), abs=0.011)
    found = bs.bounds(read([(1, "A", [0.9])], 1), pricing="pay-as-bid", residual=residual)
    assert found.table["loss_percent"][0] == pytest.approx(80, abs=2)


def test_no_percent_is_given_where_the_loss_falls_without_end_as_a_value_rises():
    # A's bid wins the first unit surely, and so would a bid of 0.5. Only a value of many times the price stops it from
    # bidding lower still, and it then loses the 0.4 that it overpays.
    residual = bs.ResidualSupply(lambda unit, prices: 1 - (1 - np.minimum(2 * prices, 1)) ** 2, 0, 1)
    bids = [(1, "A", [0.9]), (1, "B", [0.2]), (2, "B", [0.9])]
    found = bs.bounds(read(bids, 1), pricing="pay-as-bid", residual=residual)
    assert found.table["least_loss"].tolist() == pytest.approx([0.4, 0, 0.4], abs=1e-3)
    np.testing.assert_array_equal(found.table["loss_percent"], [np.nan, 0, np.nan])
    np.testing.assert_array_equal(found.by_bidder()["loss_percent"], [np.nan, 0])
    assert "2 of 3 schedules are all but sure to win" in repr(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["schedules"][0]["loss_percent"] is None


@pytest.mark.parametrize(("units", "sharp"), [(12, True), (13, False)])
def test_the_result_says_whether_its_bounds_are_sharp(units, sharp):
    found = bs.bounds(read([(1, "A", [0.3])], units), pricing="pay-as-bid", residual=UNIFORM_RIVAL)
    assert found.table["sharp"].tolist() == [found.to_dict()["schedules"][0]["sharp"]] == [sharp]
    assert ("may not be sharp" in repr(found)) != sharp


@pytest.mark.parametrize("pooled", [False, True])
def test_noise_explains_the_losses_of_sampled_equilibrium_bids(pooled):
    values = np.random.default_rng(1).random((100, 4))
    # Four bidders who each want one of three units, and pay as they bid: the mean of the lowest rival value below.
    bids = (1.5 * values - 2 * values**2 + 0.75 * values**3) / (3 - 3 * values + values**2)
    schedules = read([(*place, [bids[place]]) for place in np.ndindex(bids.shape)], 3)
    found = bs.bounds(schedules, pricing="pay-as-bid", pooled=pooled)
    assert found.by_bidder()["rejected"].mean() <= 0.05
    assert ((found.lower[:, 0] <= values.ravel()) & (values.ravel() <= found.upper[:, 0])).mean() >= 0.95


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
def test_offers_to_sell_mirror_bids_to_buy(pricing):
    prices = -np.sort(-np.random.default_rng(2).integers(1, 20, (6, 3, 3)))
    places = list(np.ndindex(6, 3))
    sale = bs.bounds(read([(*place, prices[place]) for place in places], 4), pricing=pricing)
    offers = read([(*place, 50 - prices[place]) for place in places], 4, "procurement")
    bought = bs.bounds(offers, pricing=pricing)
    assert sale.table["least_loss"].max() > 0
    assert bought.table["least_loss"].tolist() == pytest.approx(sale.table["least_loss"].tolist())
    np.testing.assert_allclose(bought.lower, 50 - sale.upper)
    assert bought.bundle.low <= bought.bundle.high


@pytest.mark.parametrize(("pricing", "revenues"), [("uniform", [2 * 6, 3 * 3]), ("pay-as-bid", [9 + 7, 8 + 5 + 4])])
def test_with_a_varying_supply_the_revenue_is_that_of_the_auctions_held(pricing, revenues):
    rows = "1,A,9,2 1,A,6,2 1,B,7,2 2,A,5,4 2,A,2,4 2,B,8,4 2,B,4,4".replace(" ", "\n")
    found = bs.bounds(f"auction,bidder,price,supply\n{rows}".encode(), pricing=pricing, reserve=3)
    assert found.bundle.current == pytest.approx(np.mean(revenues))


def test_a_distant_value_does_not_loosen_the_bounds_among_ordinary_ones():
    prices = np.random.default_rng(0).normal(0.6, 0.08, (30, 4, 1)) - [0, 0.1]
    prices[0, 0] = 0.9
    schedules = read([(*place, prices[place]) for place in np.ndindex(30, 4)], 5)
    found = bs.bounds(schedules, pricing="pay-as-bid", reserve=0)
    # Both units are surely won at 0.9, so a value far below that would rather not bid.
    assert found.values[0, 0] > 2
    assert 0.5 < found.lower[0, 0] <= found.values[0, 0]


def test_jobs_do_not_change_the_result():
    one, two = (bs.bounds(mcadams_auctions(8), pricing="uniform", units=2, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pricing": "unifrom"}, "Did you mean 'uniform'"),
        ({"steps": 1}, "has 2 steps"),
        ({"steps": 0}, "whole number"),
        ({"reserve": 5}, "No bid meets"),
        ({"residual": {"1": UNIFORM_RIVAL}}, "Bidder 2 has no"),
        ({"residual": bs.ResidualSupply(lambda unit, prices: 1 - prices, 0, 1)}, "rise as the bid improves"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(bs.InputError, match=message):
        bs.bounds(mcadams_auctions(3), **{"pricing": "uniform", "units": 2, **settings})
