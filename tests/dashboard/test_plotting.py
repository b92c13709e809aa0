"""`plot` and `figure`, as a researcher calls them."""

import doctest
import subprocess
import sys

import holoviews as hv
import matplotlib
import numpy as np
import pandas as pd
import pytest

import bidscope as bs
import bidscope_dashboard as bd
from bidscope.inference.bounds import mcadams_example
from bidscope_dashboard import plotting
from bidscope_dashboard.figures import FIGURES

SUITED = {
    **dict.fromkeys(["probabilities", "increment"], bs.Auction(bidders=[bs.Bidder(count=2)], bid_step=0.25)),
    "noise": bs.Auction(bidders=[bs.Bidder(count=2)], bid_step=0.25, precision=20),
}
QUICK = {"sweep": {"vary": {"reserve": "0:0.5:3"}}, "shooting": {"grid": 50}, "polynomial": {"degree": 1}}


def uniform(count, **settings):
    return bs.Auction(bidders=[bs.Bidder(name="U", count=count)], **settings)


@pytest.fixture(scope="module")
def three():
    return bs.compare(uniform(3))


@pytest.fixture(scope="module")
def estimate():
    return bs.estimate(bs.simulate(uniform(3), 300, seed=1))


def curves(plot):
    return {curve.label: curve for curve in plot.traverse(lambda curve: curve, [hv.Curve])}


def test_a_plot_holds_the_closed_form_under_named_dimensions(three):
    for result in three, three.first_price, uniform(3):
        [curve] = curves(bd.plot(result, "bids")).values()
        assert (curve.label, curve.kdims[0].label, curve.vdims[0].label) == ("U", "Value", "Bid")
        assert curve["bid"] == pytest.approx(2 / 3 * curve["value"], abs=1e-7)


def test_plots_overlay_lay_out_and_take_options(three):
    narrow, wide = bd.plot(three), bd.plot(bs.example("gayle-richard-1"))
    both = hv.render(narrow * wide * hv.HLine(0.5), backend="bokeh")
    assert (both.x_range.start, both.x_range.end, both.xaxis[0].axis_label) == (0, 5, "Value")
    assert [item.label["value"] for item in both.legend[0].items] == ["U", "median", "low", "high"]
    assert isinstance(narrow + wide, hv.Layout) and hv.render(narrow + wide, backend="bokeh")
    styled = narrow.opts(hv.opts.Curve(color="red", backend="bokeh")).opts(width=333, xlim=(0, 2), title="Mine")
    drawn = hv.render(styled, backend="bokeh")
    assert (drawn.width, drawn.x_range.end, drawn.title.text) == (333, 2, "Mine")
    assert "red" in [getattr(renderer.glyph, "line_color", None) for renderer in drawn.renderers]
    assert hv.render(bd.plot(three).redim.range(bid=(0, 9)), backend="bokeh").y_range.end == 9


@pytest.mark.parametrize("view", [key for key in FIGURES if key not in ("quota", "asymmetry")])
def test_every_view_is_a_holoviews_object(view):
    examples = {"winners-curse": "winners-curse", "preference": "procurement"}
    auction = bs.example(examples[view]) if view in examples else SUITED.get(view, uniform(2))
    if view in ("quota-bids", "total"):
        auction = bs.Auction(bidders=[bs.Bidder(name="A", count=2, quota=1), bs.Bidder(name="B", count=2)], units=2)
    plot = bd.plot(auction, view, **QUICK.get(view, {}))
    assert isinstance(plot, hv.Overlay | hv.Layout) and plot.traverse(len, [hv.Curve, hv.Rectangles, hv.Scatter])
    assert hv.render(plot, backend="bokeh")


def test_a_sweep_is_drawn_from_its_table_or_its_file(tmp_path):
    rows = bs.sweep(uniform(2), {"U.count": [4, 2, 3], "reserve": [0, 0.5]}, output=tmp_path / "rows.csv")
    for table in rows, pd.read_csv(tmp_path / "rows.csv"):
        revenue = curves(bd.plot(table[table["reserve"] == 0]))["First price"]
        assert revenue.array() == pytest.approx(np.array([[2, 1 / 3], [3, 1 / 2], [4, 3 / 5]]), abs=1e-5)
    cells = bd.plot(rows, outcome="unsold", format="first_price").traverse(len, [hv.Rectangles])
    assert sum(cells) == 6
    with pytest.raises(bs.InputError, match="over numbers"):
        bd.plot(bs.sweep(uniform(2), {"reserve": [0, "optimal"]}))


def test_the_estimators_results_have_their_views(estimate):
    [inverse, _] = bd.plot(estimate)
    line = curves(inverse)["3 bidders"]
    assert np.abs(line["value"] - 1.5 * line["bid"]).mean() < 0.03
    test = bs.consistency(counts=[60, 50, 4, 6, 70, 50], step=10, bidders=3)
    bounds = bs.bounds(bs.read_schedules(mcadams_example.mcadams_auctions(6), units=2), pricing="pay-as-bid")
    views = [(estimate, "bids"), (estimate, "fit"), (test, None), (test, "bounds")]
    views += [(bounds, view) for view in ("schedule", "identified", "loss")] + [(bs.recombine(estimate.bids), None)]
    for result, view in views:
        assert hv.render(bd.plot(result, view), backend="bokeh")
    assert len(bd.figure(bounds, ["schedule", "loss"]).axes) == 2
    with pytest.raises(bs.InputError, match="auction 'nowhere'"):
        bd.plot(bounds, auction="nowhere")


@pytest.mark.parametrize("ending", ["pdf", "png", "eps", "pgf"])
def test_a_figure_saves_the_commands_file_whatever_matplotlibs_settings(command, tmp_path, ending):
    flags = ["--width=column", "--grey", "--dpi=60", "--math", "--x-label=$v$", "--legend=low=Weak", "--y-limits=:2"]
    assert command("plot", "gayle-richard-1", "bids", "-o", tmp_path / f"one.{ending}", *flags).status == 0
    look = {"grey": True, "dpi": 60, "math": True, "x_label": "$v$", "legend": {"low": "Weak"}, "y_limits": (None, 2)}
    with matplotlib.rc_context({"pdf.fonttype": 3, "savefig.bbox": "tight", "font.size": 30}):
        bd.figure(bs.example("gayle-richard-1"), "bids", width="column", **look).savefig(tmp_path / f"two.{ending}")
    assert (tmp_path / f"one.{ending}").read_bytes() == (tmp_path / f"two.{ending}").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (["bid"], {}, "Did you mean 'bids'"),
        (["bids"], {"gray": True}, "Did you mean 'grey'"),
        (["bids"], {"order": 3}, "belongs to the shooting view"),
        (["bids"], {"x_limits": (3, 1)}, "lower limit first"),
        (["bids"], {"x_limits": 3}, "two numbers"),
        (["bids"], {"legend": {"V": "x"}}, "no entry 'V'"),
        (["bids"], {"title": 3}, "must be text"),
        (["bids"], {"baseline": "U"}, "auction or its result"),
        ([["bids"] * 13], {}, "up to 12 panels"),
        (["wins"], {"y_limits": (0, 1)}, "not in plain numbers"),
    ],
)
def test_a_wrong_request_is_named(three, arguments, options, cause):
    with pytest.raises(bs.InputError, match=cause):
        bd.plot(three, *arguments, **options)


def test_what_has_no_figure_is_refused():
    for result, cause in ("bids.csv", "str has no figure"), (pd.DataFrame({"bid": [1]}), "no sweep"), ([], "nothing"):
        with pytest.raises(bs.InputError, match=cause):
            bd.figure(result)


def test_drawing_for_print_first_leaves_bokeh_current_and_pyplot_alone():
    script = (
        "import bidscope as bs, bidscope_dashboard as bd, matplotlib, sys\n"
        "assert 'holoviews' not in sys.modules\n"
        "matplotlib.use('svg'); before = dict(matplotlib.rcParams)\n"
        "bd.figure(bs.example('gayle-richard-1'))\n"
        "import matplotlib.pyplot as plt\n"
        "assert dict(matplotlib.rcParams) == before and not plt.get_fignums()\n"
        "bd.plot(bs.example('gayle-richard-1')).opts(width=300)\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_docstrings_examples_run():
    results = doctest.testmod(plotting)
    assert results.attempted and not results.failed
