"""Robots' bids are rivals' bids and nobody's estimate. Bids here follow closed forms, not the solver."""

import numpy as np
import pandas as pd
import pytest

import bidscope as bs
from bidscope.inference.consistency.constraints import Constraints
from bidscope.inference.consistency.cutoffs import Competition


def played(seats=300, robots=0.2, reserve=0.0, side="sale"):
    """Threes with values uniform on 0..1. People have risk aversion 0.5, and robots none."""
    rng = np.random.default_rng(1)
    values, robot, seat = rng.random(seats), rng.random(seats) < robots, np.arange(seats)
    power = np.where(robot, 3, 5)
    bids = np.where(values >= reserve, values - (values - reserve * (reserve / values) ** (power - 1)) / power, np.nan)
    amounts = {"value": values, "bid": bids} if side == "sale" else {"cost": 1 - values, "bid": 1 - bids}
    labels = {"auction": seat // 3 + 1, "bidder": [f"S{one % 30}" for one in seat], "kind": "U"}
    return pd.DataFrame({**labels, **amounts, "round": seat // 30 + 1, "robot": robot.astype(int)})


@pytest.mark.parametrize("marks", [(0, 1), ("FALSE", "TRUE"), ("no", "Yes"), ("", "1"), (False, True)])
def test_marks_are_read_however_they_are_spelt(marks):
    table = played(60)
    spelt = table.assign(robot=[marks[one] for one in table["robot"]])
    for source in (spelt, spelt.to_csv(index=False).encode()):
        bids = bs.read_bids(source)
        assert bids.table["robot"].tolist() == table["robot"].astype(bool).tolist()
        assert (bids.columns["auction"], bids.columns["round"]) == ("auction", "round")
        assert f"Robots made {table['robot'].sum()} of the 60 bids" in repr(bids)


def test_odd_marks_and_robots_alone_are_refused():
    with pytest.raises(bs.InputError, match="must mark robots"):
        bs.read_bids(played(30).assign(robot="perhaps"))
    with pytest.raises(bs.InputError, match="Every bid is a robot's"):
        bs.read_bids(played(30, robots=1))
    assert "robot" not in bs.read_bids(played(30, robots=1), robot="none").table


@pytest.mark.parametrize("model", ["gpv", "learning", "crra"])
def test_robots_are_rivals_and_get_no_estimate(model):
    table = played(reserve=0.3)
    found = bs.estimate(table, model=model, bands=False)
    alike = bs.estimate(table, model=model, bands=False, robot="none", reserve=table["bid"].min())
    expected = alike.table["estimate"].mask(table["robot"] == 1)
    np.testing.assert_allclose(found.table["estimate"], expected)
    assert found.summary()["bids"].sum() == (table["bid"].notna() & (table["robot"] == 0)).sum()


def test_the_logit_model_explains_only_people():
    table = played()
    table.loc[table["robot"] == 1, "bid"] /= 100  # Taken for people's, these would pile values up at 0.
    found = bs.estimate(table, model="qre", risk_aversion=0.5, family="uniform", bands=False)
    assert found.table["estimate"].isna().tolist() == (table["robot"] == 1).tolist()
    assert np.quantile(found.fit.population, 0.15) > 0.1


def test_half_a_sample_keeps_its_robots():
    sample = bs.estimate(played(), bands=False).sample
    chosen = np.arange(sample.auction.max() + 1) % 2 == 0
    half = sample.part(chosen, np.random.default_rng(0))
    assert half.rows.tolist() == sample.rows[chosen[sample.auction]].tolist()
    assert (np.bincount(half.everyone.auction) == 3).all()


@pytest.mark.parametrize("side", ["sale", "procurement"])
@pytest.mark.parametrize(("robots", "reserve"), [(0, 0), (0.2, 0), (0.2, 0.4)])
def test_known_values_give_the_risk_aversion(side, robots, reserve):
    limit = (reserve if side == "sale" else 1 - reserve) if reserve else None
    design = bs.solve(bs.Auction(bidders=[bs.Bidder(name="U", count=3)], side=side, reserve=limit))
    found = bs.compare_models(played(300, robots, reserve, side), models=["gpv", "crra"], side=side, design=design)
    assert found.risk_aversion.estimate == pytest.approx(0.5, abs=0.03)
    assert found.distances["model"].tolist() == ["crra", "gpv"]


def test_risk_aversion_is_found_against_the_rivals_as_they_bid():
    # Half the rivals always bid 0, so G(b) = (1 + b/top)/2 and the best response has v = b + (1 − r)(top + b)/2.
    rng = np.random.default_rng(0)
    bids, robot = rng.random(3000), rng.random(3000) < 0.5
    table = pd.DataFrame({"auction": np.arange(3000) // 3, "value": bids + 0.5 * (1 + bids) / 2, "robot": robot})
    found = bs.compare_models(table.assign(bid=bids * ~robot), models=["gpv"], keep_outliers=True).risk_aversion
    assert found.estimate == pytest.approx(0.5, abs=0.05)
    assert 0.005 < found.standard_error < 0.04


def test_consistency_tests_people_against_everyone():
    people, robots = [20, 20, 0, 0], [0, 0, 1, 79]
    table = pd.DataFrame({"bid": np.repeat([0, 1, 2, 3] * 2, people + robots), "robot": np.arange(120) >= 40})
    table["auction"] = np.arange(120) % 60
    found = bs.consistency(table, step=1, draws=10, keep_outliers=True)
    assert found.table["count"].tolist() == people
    assert found.table["win_chance"].tolist() == pytest.approx([10 / 120, 30 / 120, 40.5 / 120, 80.5 / 120])
    assert found.consistent
    assert bs.consistency(table, step=1, draws=0, robot="none", keep_outliers=True).unexplained == (2,)


def test_the_search_has_the_right_slopes_among_robots():
    shares = np.array([[0.1, 0.3, 0.2, 0.4]])
    competition = Competition(np.array([[2.0]]), np.ones(1), np.array([[3.0, 9, 1, 7]]), 50.0)
    constraints, steps = Constraints(competition, shares > 0), 1e-6 * np.eye(4)
    moved = [(constraints.slacks(shares + step) - constraints.slacks(shares - step)) / 2e-6 for step in steps]
    np.testing.assert_allclose(constraints.slopes(shares), np.transpose(moved), atol=1e-6)
