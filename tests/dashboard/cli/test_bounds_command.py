"""`bidscope bounds`, and the figures of its result."""

import json

import numpy as np
import pandas as pd
import pytest

import bidscope as bs
from bidscope.inference.bounds.mcadams_example import mcadams_auctions
from bidscope_dashboard.figures import schedules as figures
from bidscope_dashboard.views.data import schedule_tabs


@pytest.fixture
def file(tmp_path):
    mcadams_auctions(15).to_csv(path := tmp_path / "schedules.csv", index=False)
    return str(path)


def test_the_file_and_the_json_have_a_row_per_schedule(command, file, tmp_path):
    out = tmp_path / "out.csv"
    ran = command("bounds", file, "--pricing", "uniform", "--units", "2", "-o", str(out), "--json")
    written, expected = pd.read_csv(out), bs.bounds(file, pricing="uniform", units=2).table
    assert list(written)[:3] == ["auction", "bidder", "least_loss"]
    for column in ("least_loss", "lower_1", "upper_2"):
        assert written[column].to_numpy() == pytest.approx(expected[column].to_numpy(), nan_ok=True)
    assert len(json.loads(ran.out)["schedules"]) == len(written) == 30
    assert "taken as incremental" in ran.err


def test_a_missing_supply_names_its_flag(command, file):
    ran = command("bounds", file, "--pricing", "uniform")
    assert ran.status == 2
    assert "--units" in ran.err


def test_a_sure_win_is_shown_without_a_percent_or_a_line_along_the_frame():
    residual = bs.ResidualSupply(lambda unit, prices: 1 - (1 - np.minimum(2 * prices, 1)) ** 2, 0, 1)
    found = bs.bounds(b"auction,bidder,price\n1,A,0.9\n2,A,0.2", pricing="pay-as-bid", units=1, residual=residual)
    shown = schedule_tabs.schedule(found, 0)
    assert "Its least loss is 0.4" in shown.notes[0] and "%" not in shown.notes[0]
    assert "Values of least loss" not in [key.label for key in shown.chart.legend]
    assert "Values of least loss" in [key.label for key in schedule_tabs.schedule(found, 1).chart.legend]
    assert schedule_tabs.most_telling(found.table) == 1


@pytest.mark.parametrize(("side", "units"), [("sale", 2), ("procurement", 2), ("sale", 3)])
def test_each_figure_holds_the_numbers_of_the_result(file, side, units):
    schedules = bs.read_schedules(file, units=units, side=side)
    found = bs.bounds(schedules, pricing="pay-as-bid")
    drawn = schedule_tabs.schedule(found, 4).chart.data()
    np.testing.assert_array_equal(drawn["bid"], schedules.prices[4])
    np.testing.assert_array_equal(drawn["upper"], found.upper[4])
    assert figures.loss_chart(found).data()["least_loss"].mean() == pytest.approx(found.table["least_loss"].mean())
    if units == 2:
        corners = schedule_tabs.identified(found, 4).chart.data().query("point == 'corner'")
        assert len(corners) > 2
        np.testing.assert_array_equal(corners[["first", "second"]], found.outlines[4])
    else:
        with pytest.raises(bs.InputError, match="two units"):
            schedule_tabs.identified(found, 4)
