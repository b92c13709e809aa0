"""An estimate says so when the file marks several winners in an auction."""

import numpy as np
import pandas as pd
import pytest

import bidscope as bs

BIDS = pd.DataFrame({"auction": np.arange(400) // 4, "bid": np.random.default_rng(0).random(400)})
RANKS = BIDS.groupby("auction")["bid"].rank(ascending=False)


@pytest.mark.parametrize(("heading", "marks"), [("won", (1, 0)), ("Is winner", ("Yes", "No")), ("Awarded", ("x", ""))])
@pytest.mark.parametrize("units", [1, 2])
def test_several_marked_winners_are_reported(heading, marks, units):
    found = bs.estimate(BIDS.assign(**{heading: np.where(units >= RANKS, *marks)}).to_csv().encode(), bands=False)
    assert found.bids.winners == units
    assert any("marks 2 winners" in note for note in found.notes) == (units == 2)


def test_the_number_of_the_winning_bidder_is_no_mark():
    assert bs.read_bids(BIDS.assign(winner=BIDS["auction"] % 4 + 1)).winners == 1
