"""The heat map of noisy bids."""

import numpy as np
import pytest

import bidscope as bs
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Cell


def chart(types=1, **rules):
    bidders = [bs.Bidder(name=f"T{n}", count=2, distribution=bs.Uniform(low=0, high=10)) for n in range(types)]
    return FIGURES["noise"].build(bs.compare(bs.Auction(bidders=bidders, **rules)))


@pytest.mark.parametrize(("side", "noun"), [("sale", "value"), ("procurement", "cost")])
def test_the_line_is_the_mean_of_the_chances(side, noun):
    built = chart(side=side, bid_step=1, value_step=1, precision=2.0)
    table = built.data()
    assert table.groupby(noun).chance.sum().to_numpy() == pytest.approx(1)
    assert built.plots[0].layers[-1].y == pytest.approx(
        (table.bid * table.chance).groupby(table[noun]).sum().to_numpy()
    )


def test_many_bids_and_types_are_gathered():
    built = chart(5, bid_step=0.1, precision=0.0)
    assert [plot.title for plot in built.plots] == ["T0", "T1", "T2", "T3 (1 more not drawn)"]
    cells = [layer for layer in built.plots[0].layers if isinstance(layer, Cell)]
    assert np.array([cell.top - cell.bottom for cell in cells]) == pytest.approx(0.2)
    assert "2 bids" in built.legend[1].label


def test_exact_bidders_have_no_such_figure():
    with pytest.raises(bs.InputError, match="precision"):
        chart(bid_step=1)
