"""What each figure draws, against auctions solved on paper."""

from functools import cache

import numpy as np
import pytest
from bokeh.document import Document

from bidscope.errors import InputError
from bidscope.formats.comparison import compare
from bidscope.model.auction import Auction
from bidscope_dashboard.export import figure_bytes
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Bar, Curve, Dots, Note
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.figures.sweepable import sweepable


def uniform(name="U", count=2, low=0, high=1, **more):
    return {"name": name, "count": count, "distribution": {"family": "uniform", "low": low, "high": high}, **more}


AUCTIONS = {
    "sale": {"bidders": [uniform()], "reserve": 0.4},
    "procurement": {"bidders": [uniform()], "side": "procurement"},
    "ring": {"bidders": [uniform("A"), uniform("B")], "coalitions": [{"name": "ring", "members": {"A": 2}}]},
    "no ring": {"bidders": [uniform("A"), uniform("B")]},
    "unbounded": {"bidders": [{"name": "U", "count": 3, "distribution": {"family": "power", "exponent": 0.5}}]},
    "nobody bids": {"bidders": [uniform()], "reserve": 2},
    "crowd": {"bidders": [uniform(count=200)]},
    "crowd of sellers": {"bidders": [uniform(count=200)], "side": "procurement"},
    "lone": {"bidders": [uniform(count=1)], "reserve": 0.5},
    "shut out": {"bidders": [uniform("weak", high=0.5), uniform("strong")], "reserve": 0.6},
    "averse": {"bidders": [uniform(risk_aversion=0.5)]},
    "tiny": {"bidders": [uniform(high=1e-3)]},
    "huge": {"bidders": [uniform(low=1e9, high=3e9)], "side": "procurement"},
    "narrow": {"bidders": [uniform(low=1000, high=1001)]},
}


@cache
def solved(auction):
    return compare(Auction.from_dict(AUCTIONS[auction]))


def chart(auction, key, **options):
    if key == "sweep":  # The usual range, with fewer points.
        options["vary"] = {"reserve": sweepable(solved(auction).first_price.auction)["reserve"].span(4)}
    return FIGURES[key].build(solved(auction), **options)


def layers(plot, kind):
    return [layer for layer in plot.layers if isinstance(layer, kind)]


def curve(plot, name):
    (found,) = (layer for layer in layers(plot, Curve) if layer.name == name)
    return found


def test_bids_start_at_the_reserve_and_follow_the_closed_form():
    bids = chart("sale", "bids")
    drawn = curve(bids.plots[0], "U")
    assert (drawn.x[0], drawn.x[-1]) == pytest.approx((0.4, 1), abs=1e-4)
    assert drawn.y == pytest.approx((drawn.x**2 + 0.16) / (2 * drawn.x), abs=1e-5)
    assert {note.text for note in layers(bids.plots[0], Note)} == {"Reserve", "Bid = value"}
    assert bids.data().to_dict("list") == {"bidder": ["U"] * drawn.x.size, "value": [*drawn.x], "bid": [*drawn.y]}


def test_markup_follows_the_closed_form():
    table = chart("procurement", "shading").data()
    assert table["markup"].to_numpy() == pytest.approx((1 - table["cost"]) / 2, abs=1e-5)


@pytest.mark.parametrize("key", [key for key, kind in FIGURES.items() if not kind.unfit] + ["shooting", "collusion"])
def test_procurement_never_speaks_of_a_sale(key):
    figure = chart("procurement", key)
    words = [figure.title, *(entry.label for entry in figure.legend), *figure.data().columns]
    for plot in figure.plots:
        words += [plot.title, plot.x.label, plot.y.label, *(note.text for note in layers(plot, Note))]
    assert [word for word in ("value", "shading", "revenue", "ceiling") if word in " ".join(words).lower()] == []


def test_an_unbounded_density_does_not_set_the_scale():
    density, cumulative = chart("unbounded", "values").plots
    assert 2 < density.y.end < 10
    drawn = curve(cumulative, "U")
    assert drawn.y == pytest.approx(np.sqrt(drawn.x))


def test_the_payoff_curve_peaks_at_the_marked_bid():
    functions, payoff = chart("sale", "best-response", bidder="U", value=0.8).plots
    drawn, (mark,) = curve(payoff, "U"), layers(payoff, Dots)
    assert (mark.x[0], mark.y[0]) == pytest.approx((0.5, 0.24), abs=1e-5)
    assert drawn.x[np.argmax(drawn.y)] == pytest.approx(0.5, abs=0.003)
    responses = layers(functions, Dots)[0]
    assert responses.y == pytest.approx((responses.x**2 + 0.16) / (2 * responses.x), abs=1e-4)


def test_the_payoff_curve_explains_odd_choices():
    below = chart("sale", "best-response", value=0.1).plots[1]
    assert [note.text for note in layers(below, Note)] == ["Stays out: no bid pays"]
    assert "1.000" in chart("sale", "best-response", value=7).plots[1].title
    assert chart("averse", "best-response").plots[1].y.name == "Expected utility"
    with pytest.raises(InputError, match="Did you mean 'ring'"):
        chart("ring", "best-response", bidder="rign")


@pytest.mark.parametrize("auction", ["crowd", "crowd of sellers"])
def test_among_many_rivals_the_payoff_curve_is_a_hill_and_not_a_spike(auction):
    payoff = chart(auction, "best-response").plots[1]
    drawn = curve(payoff, "U")
    hill = drawn.x[drawn.y > 0.1 * drawn.y.max()]
    assert payoff.x.share(hill[-1]) - payoff.x.share(hill[0]) > 0.3


def test_the_legend_says_why_a_bidder_has_no_curve():
    assert [key.label for key in chart("shut out", "bids").legend] == ["weak (shut out)", "strong"]


def test_a_rings_bars_show_its_whole_chance_and_each_members_surplus():
    # Under second price a ring of two among four uniform bidders wins half the time, and gains 2/15 in all.
    wins, surpluses = chart("ring", "wins").plots
    lengths = [{bar.name: bar.length for bar in layers(plot, Bar)} for plot in (wins, surpluses)]
    assert lengths[0]["ring, second price"] == pytest.approx(50)
    assert lengths[1]["ring, second price"] == pytest.approx(1 / 15)


def test_a_bidder_keeps_its_pen_in_every_figure_and_when_a_ring_forms():
    pens = {
        curve(chart(auction, key).plots[0], "B").pen
        for auction in ("ring", "no ring")
        for key in ("bids", "shading", "values", "best-response")
    }
    assert len(pens) == 1


def test_revenue_marks_the_optima_the_ceiling_and_the_current_reserve():
    (plot,) = chart("sale", "revenue").plots
    for name in ("First price", "Second price"):
        drawn = curve(plot, name)
        assert drawn.y == pytest.approx(1 / 3 + drawn.x**2 - 4 / 3 * drawn.x**3, abs=1e-5)
    assert [(dot.x[0], dot.y[0]) for dot in layers(plot, Dots)] == 2 * [pytest.approx((0.5, 5 / 12), abs=1e-4)]
    assert curve(plot, "Optimal auction").y == pytest.approx([5 / 12, 5 / 12])
    assert curve(plot, "").x == pytest.approx([0.4, 0.4])


def test_a_reserve_above_every_value_is_explained():
    notes = layers(chart("nobody bids", "bids").plots[0], Note)
    assert "Nobody bids: the reserve is above every value" in [note.text for note in notes]


@pytest.mark.parametrize("key", [key for key, kind in FIGURES.items() if not kind.unfit])
def test_every_auction_fits_its_axes_and_goes_to_one_figure(key):
    figure = LiveFigure()
    for place, auction in enumerate(AUCTIONS):
        built = chart(auction, key)
        assert figure.show(built) == (place == 0), auction
        if place == 0:
            figure.panel.get_root(Document())  # From here on, HoloViews draws each chart.
        assert len(built.data().columns) >= 3
        for plot in built.plots:
            spots = [(note.x, note.y) for note in layers(plot, Note)]
            if key in ("bids", "shading"):
                spots += [
                    spot for line in layers(plot, Curve) if line.name for spot in zip(line.x, line.y, strict=True)
                ]
            shares = [share for x, y in spots for share in (plot.x.share(x), plot.y.share(y))]
            assert all(-1e-3 <= share <= 1.001 for share in shares), auction
    for auction in ("ring", "nobody bids"):
        assert figure_bytes(chart(auction, key)).startswith(b"%PDF")
