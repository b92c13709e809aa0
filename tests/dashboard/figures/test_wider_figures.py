"""Every view of auctions with preferences, entry, further formats or a common value."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import bidscope as bs
from bidscope.errors import InputError
from bidscope.studies.play import deal, settle
from bidscope.studies.preference import preference_study
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Bar, Curve, Dots
from bidscope_dashboard.figures.greyscale import in_grey
from bidscope_dashboard.figures.play import chances_chart, payoffs_chart
from bidscope_dashboard.figures.sweep import formats
from bidscope_dashboard.figures.sweepable import sweepable

WIDER = Path(__file__).parents[2] / "reference" / "wider"
NAMES = sorted(path.stem for path in WIDER.glob("*.toml"))
# The views that solve dozens of auctions are drawn for one scenario of each kind.
MANY_SOLVES = {
    "revenue": ("all-pay-symmetric", "common-uniform", "entry", "participation", "preference"),
    "collusion": ("all-pay-weak-and-strong",),
    "preference": ("all-pay-weak-and-strong", "preference"),
    "polynomial": ("all-pay-symmetric",),
    "shooting": ("all-pay-symmetric",),
}
SIX = bs.Auction(formats=["all_pay", "third_price", "english"], bidders=[bs.Bidder(name="U", count=4)])


@cache
def solved(name):
    return bs.compare(bs.load(WIDER / f"{name}.toml"))


def curves(plot):
    return {layer.name: layer for layer in plot.layers if isinstance(layer, Curve) and layer.name}


def assert_finite(chart):
    assert "nan" not in chart.sentence.split() and not chart.data().empty
    for plot in chart.plots:
        assert np.isfinite([plot.x.start, plot.x.end, plot.y.start, plot.y.end]).all()
        heights = [layer.y for layer in plot.layers if isinstance(layer, Curve | Dots) and layer.pen.ink != "guide"]
        heights += [[layer.length] for layer in plot.layers if isinstance(layer, Bar)]
        assert np.isfinite(np.concatenate(heights)).any()


@pytest.mark.parametrize("name", NAMES)
def test_every_view_is_drawn_or_says_why_not(name):
    result = solved(name)
    auction = result.first_price.auction
    for key, kind in FIGURES.items():
        if reason := kind.unfit and kind.unfit(auction):
            with pytest.raises(InputError) as refused:
                kind.build(result)
            assert str(refused.value) == reason
        elif key == "sweep":
            assert_finite(kind.build(result, vary={"reserve": [np.mean(auction.value_range())]}))
        elif name in MANY_SOLVES.get(key, NAMES):
            assert_finite(kind.build(result))
    hand = deal(result.first_price, result.first_price.names[0], seed=1)
    assert_finite(chances_chart(hand))
    assert_finite(payoffs_chart(settle(hand, 0.9 * hand.value)))


def test_the_bids_of_any_format_follow_their_closed_forms():
    result = bs.compare(SIX)
    known = {"all_pay": lambda v: 0.75 * v**4, "third_price": lambda v: 1.5 * v, "english": lambda v: v}
    for format, bid in known.items():
        drawn = curves(FIGURES["bids"].build(result, format=format).plots[0])
        assert drawn["U"].y == approx(bid(drawn["U"].x), abs=1e-5)
        assert drawn["U, first price"].y == approx(0.75 * drawn["U, first price"].x, abs=1e-6)
    with pytest.raises(InputError, match="no bid functions for 'all_pay'"):
        FIGURES["bids"].build(solved("entry"), format="all_pay")


def test_six_formats_differ_in_grey_and_only_an_auctions_own_are_offered():
    result = bs.compare(SIX)
    bars, lines = (in_grey(FIGURES[view].build(result)).legend[:6] for view in ("wins", "prices"))
    assert len({(key.pen.fill, key.pen.hatch) for key in bars}) == len({key.pen.dash for key in lines}) == 6
    assert list(formats(bs.example("procurement"))) == ["first_price", "second_price", "optimal", "difference"]


def test_a_preference_eases_the_reserve_and_moves_the_line_of_ties():
    result = bs.compare(solved("preference").first_price.auction.replace({"reserve": 0.5}))
    chart = FIGURES["bids"].build(result)
    assert [curves(chart.plots[0])[name].x[0] for name in ("weak", "strong")] == approx([0.4, 0.5])
    assert "Reserve for weak" in [key.label for key in chart.legend]
    ties = curves(FIGURES["plane"].build(result).plots[0])["First price"]
    bid = result.first_price.bid
    assert 1.25 * bid("weak", ties.x[1:-1]) == approx(bid("strong", ties.y[1:-1]), abs=1e-4)


def test_a_common_value_speaks_of_signals_and_of_linkage():
    result = bs.compare(solved("common-uniform").first_price.auction.replace({"formats": ["english"]}))
    assert FIGURES["bids"].build(result).plots[0].x.name == "Signal"
    assert FIGURES["revenue"].build(result).sentence.startswith("Linkage")
    # Kagel and Levin (1986): away from the ends, one of four wins a quarter of the time, and gains 2ε / (n + 1).
    assert re.search(
        r"4\.80* on average with a chance of 25%", FIGURES["best-response"].build(result, value=150).sentence
    )


def test_the_new_settings_are_swept_only_where_they_can_be_solved():
    common, entry = (sweepable(solved(name).first_price.auction) for name in ("common-normal", "entry"))
    assert {"common.weight", "common.distribution.sigma"} <= common.keys()
    assert not {"B.preference", "B.entry_cost", "B.risk_aversion", "U.participation"} & {*common, *entry}
    assert (common["B.distribution.mu"].start, common["B.distribution.mu"].end) == (-40, 40)
    plain = bs.compare(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]))
    chart = FIGURES["sweep"].build(plain, vary={"U.entry_cost": [0.25, 0.4]}, outcome="U.participation")
    # One of two earns 1/2 alone and 1/6 against the other.
    assert curves(chart.plots[0])["Second price"].y == approx([75, 30], abs=1e-3)


@pytest.mark.parametrize("example", ["unequal-top-values", "procurement"])
def test_the_best_preference_beats_a_scan(example):
    auction = bs.example(example)
    study, sign = preference_study(auction), 1 if auction.side == "sale" else -1
    scanned = [bs.solve(auction.replace({f"{study.bidder}.preference": size})) for size in np.linspace(0, 1.5, 16)]
    assert sign * study.best.totals["first_price"] >= max(sign * one.outcome.total for one in scanned) - 1e-6
    there = bs.solve(auction.replace({f"{study.bidder}.preference": study.best.size}))
    favoured = there.bidders[study.bidder]
    assert study.best.shares["first_price"] == approx(favoured.count * favoured.win / there.traded, abs=1e-6)


def test_among_alike_bidders_neither_a_preference_nor_a_quota_helps():
    types = [bs.Bidder(name=name, count=2) for name in "AB"]
    chart = FIGURES["preference"].build(bs.compare(bs.Auction(units=2, reserve=0.5, bidders=types)), bidder="A")
    assert chart.sentence.startswith("No preference") and chart.sentence.endswith("Nor does a quota.")
    quotas = next(layer for layer in chart.plots[2].layers if isinstance(layer, Dots))
    assert quotas.x[[0, -1]] == approx([50, 100], abs=1e-3)
