"""A format is one class and one entry in `FORMATS`. Tables, sentences, sweeps and figures then hold it."""

import json

import numpy as np
import pytest
from pytest import approx

import bidscope as bs
from bidscope.formats import FORMATS
from bidscope.formats.format import Format
from bidscope_dashboard.export import figure_bytes, outcomes_table
from bidscope_dashboard.export.tables import chart_table
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Curve


class PostedPrice(Format):
    """For alike bidders with values uniform on 0..1: the reserve is a posted price, and takers draw lots."""

    key = "posted_price"
    label = "Posted price"

    def outcome(self, game):
        price, bidders = max(game.reserve, 0.0), game.counts.sum()
        unsold = price**bidders
        wins = np.full(len(game.players), (1 - unsold) / bidders)
        return self.in_money(
            game,
            payment=price * (1 - unsold),
            unsold=unsold,
            wins=wins,
            surpluses=wins * (1 - price) / 2,
            lowest_bid=price,
            highest_bid=price,
        )

    def best_reserve(self, game):
        return (game.counts.sum() + 1) ** (-1 / game.counts.sum())


# A name of their own, since figures keep their curves by auction.
PAIR = bs.Auction(reserve=0.5, bidders=[bs.Bidder(name="shopper", count=2)])


@pytest.fixture(autouse=True)
def posted_price(monkeypatch):
    monkeypatch.setitem(FORMATS, "posted_price", PostedPrice())


def test_it_is_in_the_tables_and_the_json(command, tmp_path):
    comparison = bs.compare(PAIR)
    assert comparison.table().loc["revenue", "posted_price"] == approx(3 / 8)
    assert "Posted price" in str(comparison).splitlines()[0]
    assert outcomes_table(comparison).rows()[0][-1] == "Posted price"
    bs.save(PAIR, tmp_path / "pair.toml")
    assert json.loads(command("solve", tmp_path / "pair.toml", "--json").out)["posted_price"]["unsold"] == approx(1 / 4)


def test_it_gets_its_own_best_reserve():
    outcomes = bs.compare(PAIR.replace({"reserve": "optimal"})).outcomes
    assert (outcomes["second_price"].reserve, outcomes["posted_price"].reserve) == approx((1 / 2, 3**-0.5))


def test_the_sentence_names_it_when_it_leads(monkeypatch):
    assert bs.compare(PAIR).summary().startswith("First and second price earn the same")
    monkeypatch.setattr(PostedPrice, "beside", lambda self, found: self.outcome(found.game.with_reserve(0.5)))
    assert bs.compare(PAIR.replace({"reserve": None})).summary().startswith("Posted price earns 0.0417 (12.5%) more")


def test_it_is_in_a_sweep():
    rows = bs.sweep(PAIR, {"reserve": [0.2, 0.6]})
    assert list(rows[rows["format"] == "posted_price"]["revenue"]) == approx([0.2 - 0.2**3, 0.6 - 0.6**3])


@pytest.mark.parametrize(("view", "options"), [("revenue", {}), ("sweep", {"vary": {"reserve": "0:0.9:4"}})])
def test_it_has_a_curve_of_its_own(view, options):
    chart = FIGURES[view].build(bs.compare(PAIR), **options)
    curves = {layer.name: layer for layer in chart.plots[0].layers if isinstance(layer, Curve) and layer.name}
    curve = curves["Posted price"]
    assert curve.y == approx(curve.x - curve.x**3, abs=1e-6)
    assert len({each.pen for each in curves.values()}) == 4
    assert any("Posted price" in row for row in chart_table(chart).rows())


def test_it_has_bars_of_its_own():
    chart = FIGURES["wins"].build(bs.compare(PAIR))
    assert chart.data().set_index("format").loc["posted_price", "surplus"] == approx(3 / 32)
    assert len({key.pen for key in chart.legend}) == 4
    assert figure_bytes(chart, "pdf").startswith(b"%PDF")
