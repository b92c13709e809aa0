"""With few possible values, the revenue curve drops just past each."""

import numpy as np
import pytest

import bidscope as bs
from bidscope.studies.revenue_curve import revenue_curve


def test_two_possible_values_give_one_sharp_drop():
    curve = revenue_curve(bs.Auction(bidders=[bs.Bidder(name="A", count=2)], bid_step=0.1, value_step=0.5))
    # Values are 1/2 or 1. Past a reserve of 1/2 only the high ones bid, and a lone one pays the reserve.
    expected = np.where(curve.reserves <= 0.5, 0.625, 0.25 + 0.5 * curve.reserves)
    assert curve.amounts["second_price"] == pytest.approx(expected)
    assert curve.reserves[curve.reserves > 0.5][0] < 0.501
    assert np.isfinite(curve.amounts["first_price"]).all()
