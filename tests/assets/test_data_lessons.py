"""Each claim of a card that opens the Data page holds for what the page shows."""

import numpy as np
import pytest

from bidscope_assets import data_lessons
from bidscope_dashboard.views.data.examples import schedules_example
from bidscope_dashboard.views.data.page import TOOLS


def test_every_card_names_a_tool():
    assert {lesson.tool for lesson in data_lessons().values()} <= set(TOOLS)


def test_the_claims_about_two_units_at_one_price():
    truthful, flat, bundled = data_lessons()["mcadams"].notice
    found = schedules_example()
    first = (found.table["bidder"].astype(str) == "1").to_numpy()
    losses, bundle = found.table["least_loss"], found.bundle

    assert "bids its values, and loses nothing" in truthful
    for ends in (found.lower, found.upper):
        assert np.median(np.abs(ends[first] - found.schedules.prices[first])) < 1e-3
    assert losses[first].max() == pytest.approx(0, abs=1e-6)

    assert f"Unless its values rise, it loses at least {losses[~first].mean():.3f} on average" in flat
    may_rise = [(found.outlines[row] @ [-1, 1]).max() >= -1e-3 for row in np.flatnonzero(~first)]
    assert may_rise == [True] * first.sum()
    assert f"earn {bundle.low:.2f} to {bundle.high:.2f} instead of {bundle.current:.2f}" in bundled
