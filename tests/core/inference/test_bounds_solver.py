"""What `bounds` does when the linear-programming solver is in another state, or fails."""

import highspy
import pandas as pd
import pytest

import bidscope as bs
from bidscope.inference.bounds import linear_programmes
from bidscope.inference.bounds.mcadams_example import mcadams_residuals


def least_losses():
    """Of the two schedules in section 5 of McAdams (2005)."""
    bids = pd.DataFrame({"auction": 1, "bidder": list("1122"), "price": [0.7, 0.2, 1 / 3, 1 / 3], "quantity": 1})
    found = bs.bounds(bids, pricing="uniform", units=2, quantities="incremental", residual=mcadams_residuals())
    return found.table["least_loss"].tolist()


@pytest.fixture
def two_threads():
    """The state in which another solve with two threads leaves HiGHS."""
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    other.addVar(0, 1)
    assert other.run() == highspy.HighsStatus.kOk
    yield
    highspy.Highs.resetGlobalScheduler(True)


def test_an_earlier_solve_with_two_threads_changes_nothing(two_threads):
    assert least_losses() == pytest.approx([0, 0.0692], abs=5e-5)


@pytest.mark.parametrize(
    ("option", "message"), [("simplex_iteration_limit", "Iteration limit"), ("no_such_option", "refused")]
)
def test_a_programme_that_is_not_solved_is_an_error(monkeypatch, option, message):
    monkeypatch.setitem(linear_programmes._OPTIONS, option, 0)
    with pytest.raises(bs.SolveError, match=message):
        least_losses()
