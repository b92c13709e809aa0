"""Polynomial strategies in the command and in their figure."""

import json

import bidscope as bs
from bidscope_dashboard.figures import FIGURES


def test_the_command_labels_its_approximation(command):
    status, out, err = command("solve", "gayle-richard-1", "--json", "--method", "cse", "--degree", 1, "--no-monotone")
    label = json.loads(out)["first_price"]["approximation"]
    assert (status, label["degree"], label["monotone"]) == (0, 1, False)
    assert "Q(1) = " in err
    status, _, err = command("solve", "gayle-richard-1", "--degree", 1)
    assert status == 2
    assert "method 'cse'" in err


def test_the_strategies_close_on_the_equilibrium():
    auction = bs.Auction(side="procurement", units=2, bidders=[bs.Bidder(name="U", count=4)])
    data = FIGURES["polynomial"].build(bs.compare(auction), degree=4).data()
    gaps = (data.approximate_bid - data.equilibrium_bid).abs().groupby(data.degree).mean()
    assert gaps[4] < gaps[1] / 4
    assert data.groupby("degree").q.first().is_monotonic_decreasing
