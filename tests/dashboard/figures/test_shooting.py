"""Taylor shooting in the command and in its figure."""

import json

import pytest

import bidscope as bs
from bidscope_dashboard.figures import FIGURES


def test_the_command_shoots_with_the_settings_given(command):
    status, out, err = command("solve", "gayle-richard-1", "--json", "--method", "taylor", "--order", 4, "--grid", 150)
    assert status == 0
    assert json.loads(out)["first_price"]["revenue"] == pytest.approx(
        bs.solve(bs.example("gayle-richard-1")).revenue, abs=1e-5
    )
    assert "order 4 on a grid of 150" in err


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("solve gayle-richard-1 --grid 100", 2, "method 'taylor'"),
        ("solve unequal-top-values --method taylor", 2, "equal supports"),
        ("solve gayle-richard-1 --method taylor --order 1 --grid 40", 1, "Raise the grid"),
    ],
)
def test_the_command_says_why_it_cannot_shoot(command, line, status, cause):
    finished = command(*line.split())
    assert (finished.status, finished.out) == (status, "")
    assert cause in finished.err


def test_the_figure_is_written_at_the_grid_given(command, tmp_path):
    assert command("plot", "procurement", "shooting", "--grid", 60, "-o", tmp_path / "shots.csv").status == 0
    assert 60 < len((tmp_path / "shots.csv").read_text().splitlines()) <= 1 + 2 * 2 * 60


def test_the_figure_shows_a_crowds_shots_true_at_the_top_and_far_off_below():
    chart = FIGURES["shooting"].build(bs.compare(bs.Auction(bidders=[bs.Bidder(name="U", count=30)])))
    shots = chart.data()
    errors = (shots["unverified_bid"] - shots["value"] * 29 / 30).abs()
    assert shots["gap"].to_numpy() == pytest.approx(errors.to_numpy(), abs=1e-6)
    assert errors[shots["value"] > 0.8].max() < 1e-8
    assert errors.max() > 0.1
    assert "Taylor shooting, unverified" in [key.label for key in chart.legend]
