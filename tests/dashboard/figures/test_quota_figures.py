"""The figures of several units, against order statistics of uniform draws."""

from functools import cache

import pytest
from pytest import approx

import bidscope as bs
from bidscope_dashboard.export import figure_bytes
from bidscope_dashboard.export.tables import outcomes_table
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.ghosts import Baseline
from bidscope_dashboard.figures.quota_effects import asymmetry_study


@cache
def solved(name="set-aside-helps"):
    return bs.compare(bs.example(name))


def test_a_quota_that_parts_the_types_gives_each_its_own_auction():
    # At a quota of 2, five cheap sellers compete for two contracts, and five dear ones for four.
    rows = FIGURES["quota"].build(solved(), bidder="cheap").data().set_index(["series", "quota"])
    assert rows.loc["quota"].index.tolist() == [2, 3, 4, 5]
    assert rows.loc[("quota", 2), "cost"] == approx(2 * 100 * 3 / 6 + 4 * (75 + 100 * 5 / 6), rel=1e-4)
    assert rows.loc[("quota", 2), "cheap.rents"] == approx(100 * (2 + 1) / 6, rel=1e-3)
    assert rows.loc["no quota", "cost"].nunique() == 1 and (rows["cost"] > rows["optimal"]).all()


def test_what_a_quota_leaves_unbought_counts_at_the_outside_option():
    bidders = [bs.Bidder(name=name, count=2) for name in "AB"]
    auction = bs.Auction(side="procurement", units=2, reserve=0.5, outside_option=2, bidders=bidders)
    rows = FIGURES["quota"].build(bs.compare(auction)).data().set_index(["series", "quota"])
    # With A barred, each of B is paid 0.5 half the time, and on average one unit is left.
    assert rows.loc[("quota", 0), ["cost", "total_cost"]].tolist() == approx([0.5, 2.5])
    assert (rows["total_cost"] > rows["optimal"]).all()


def test_the_asymmetry_starts_from_the_symmetric_auction():
    rows = FIGURES["asymmetry"].build(solved()).data().set_index(["series", "shift"])["cost"]
    assert [rows["no quota", 0], rows["quota", 0]] == approx([381.818, 382.83], abs=0.01)
    assert rows["quota", 80] < rows["no quota", 80]


@pytest.mark.parametrize(
    "distribution",
    [
        {"family": "normal", "mu": 3, "sigma": 1},
        {"family": "triangular", "low": 1, "high": 4},
        {"family": "table", "values": [1, 2, 4], "cdf": [0, 0.6, 1]},
        {"family": "mixture", "components": [{"family": "uniform"}, {"family": "beta", "low": 0.5, "high": 2}]},
    ],
)
def test_a_shift_moves_the_whole_range(distribution):
    moved = {"name": "B", "count": 2, "distribution": distribution}
    auction = bs.Auction(units=2, bidders=[bs.Bidder(name="A", count=2), moved])
    study, (low, high) = asymmetry_study(auction), auction.bidders[1].distribution.support()
    for number, shift in zip(study.held, study.places, strict=True):
        shifted = auction.replace(study.run.plan.point(number)).bidders[1].distribution
        assert shifted.support() == approx((shift, shift + high - low), abs=1e-9)


def test_the_bids_are_drawn_with_the_quota_and_without():
    lowest = FIGURES["quota-bids"].build(solved()).data().groupby(["series", "bidder"])["bid"].min()
    assert lowest["quota", "cheap"] == approx(100 * 4 / 5, abs=0.1) and lowest["no quota", "cheap"] > 100


def test_the_histograms_have_the_expected_cost_as_their_mean():
    rows = FIGURES["total"].build(solved("higgins-symmetric")).data()
    means = (rows["share"] * (rows["cost_from"] + rows["cost_to"]) / 2).groupby(rows["format"]).sum()
    assert means.tolist() == approx([600 * 7 / 11] * 2, abs=2)


def test_figures_and_their_tables_name_the_formats_for_several_units():
    for key, options in ("wins", {}), ("revenue", {}), ("sweep", {"vary": {"units": "2:3:2"}}):
        chart = FIGURES[key].build(solved("higgins-symmetric"), **options)
        for words in " ".join(entry.label for entry in chart.legend), figure_bytes(chart, "tex").decode():
            assert "Uniform price" in words and "Second price" not in words


def test_the_table_gives_the_change_in_units_from_a_baseline():
    fewer = bs.compare(bs.example("higgins-symmetric").replace({"units": 4}))
    rows = {label: cells for label, *cells in outcomes_table(solved("higgins-symmetric"), [Baseline(fewer)]).rows()}
    assert rows["Units bought, of 6"][:2] == ["6.000", "2.000"]


@pytest.mark.parametrize("rules", [{"units": 6, "reserve": 0.2}, {"units": 2, "bid_step": 0.25}], ids=["spare", "grid"])
@pytest.mark.parametrize("key", [key for key in FIGURES if key not in ("sweep", "revenue", "asymmetry")])
def test_with_spare_units_or_a_grid_each_figure_is_drawn_or_says_why_not(key, rules):
    bidders = [bs.Bidder(name="A", count=2, quota=1), bs.Bidder(name="B", count=2, distribution=bs.Uniform(high=1.5))]
    auction = bs.Auction(bidders=bidders, **rules)
    if (unfit := FIGURES[key].unfit) and (reason := unfit(auction)):
        with pytest.raises(bs.InputError) as refusal:
            FIGURES[key].build(bs.compare(auction))
        assert str(refusal.value) == reason
    else:
        assert len(FIGURES[key].build(bs.compare(auction)).data())


def test_the_command_names_a_type_that_is_not_there(command, tmp_path):
    status, _, err = command("plot", "set-aside-helps", "quota", "--bidder", "cheep", "-o", tmp_path / "quota.csv")
    assert status == 2 and "cheap" in err
