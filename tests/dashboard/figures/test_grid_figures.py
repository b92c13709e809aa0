"""Every figure, for auctions with a bid grid."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

import bidscope as bs
from bidscope.studies.play import deal, settle
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Curve
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.figures.play import chances_chart, payoffs_chart

CHANGES = {
    "plain": {},
    "procurement": {"side": "procurement", "reserve": 90, "value_step": 10},
    "noisy ring": {"precision": 1, "bidder.count": 3, "coalitions": [{"members": {"bidder": 2}}], "value_step": 20},
    "nobody bids": {"reserve": 120},
    "one bid": {"bid_step": 500, "value_step": 500},
}


@cache
def solved(name):
    return bs.compare(bs.example("coarse-increment").replace(CHANGES[name]))


def curves(chart):
    return {layer.name: layer for layer in chart.plots[0].layers if isinstance(layer, Curve)}


@pytest.mark.parametrize("name", CHANGES)
def test_each_figure_is_drawn_or_says_why_not(name):
    comparison = solved(name)
    for key, kind in FIGURES.items():
        if kind.unfit and kind.unfit(comparison.first_price.auction):
            with pytest.raises(bs.InputError):
                kind.build(comparison)
        elif name == "plain" or not kind.slow or (name == "procurement" and key in ("revenue", "increment")):
            chart = kind.build(comparison, **({"vary": {"bid_step": "10:30:3"}} if key == "sweep" else {}))
            assert all(plot.x.start < plot.x.end and plot.y.start < plot.y.end for plot in chart.plots), key
            assert len(chart.data().columns) >= 3, key
    hand = deal(comparison.first_price, "bidder", seed=1)
    for chart in chances_chart(hand), payoffs_chart(settle(hand, comparison.first_price.bids[0])):
        assert set() < set(curves(chart)["bidder"].x) <= set(comparison.first_price.bids)


def test_the_steps_lie_over_the_continuous_equilibrium():
    chart = FIGURES["bids"].build(solved("plain"))
    steps, smooth = curves(chart)["bidder"], curves(chart)["bidder, continuous"]
    assert steps.x == approx([0, 200 / 7, 200 / 7, 200 / 3, 200 / 3, 100]) and [*steps.y] == [0, 0, 20, 20, 40, 40]
    assert smooth.y == approx(smooth.x / 2, abs=1e-4)
    assert LiveFigure().show(chart) and chart.legend[0].label == "bidder"
    assert FIGURES["bids"].build(solved("noisy ring")).legend[0].label == "bidder (mean bid)"


def test_revenue_nears_the_continuous_amount_as_the_increment_shrinks():
    drawn = curves(FIGURES["increment"].build(solved("plain")))
    assert drawn["Continuous equilibrium"].y == approx([100 / 3] * 2)
    assert drawn["First price"].y[0] == approx(100 / 3, abs=0.05)
    assert np.interp(20, drawn["First price"].x, drawn["First price"].y) == approx(13000 / 441)
