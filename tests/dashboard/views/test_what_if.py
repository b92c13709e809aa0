"""The baseline's ghosts, undo, and tabs that do not apply."""

import queue
from dataclasses import replace

import numpy as np
import pytest

from bidscope import Auction, Bidder, compare
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Bar, Curve, Note
from bidscope_dashboard.figures.ghosts import Baseline, chart_over
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import examples
from bidscope_dashboard.state.history import gesture
from bidscope_dashboard.state.remedies import remedy
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.state.work import Worker
from bidscope_dashboard.views import stage

COUNT = ("bidders", 0, "count")


def uniform(count, name="U", **rules):
    return Auction(bidders=[Bidder(name=name, count=count)], **rules)


def named(chart, kind):
    return {layer.name: layer for layer in chart.plots[0].layers if isinstance(layer, kind)}


def test_ghosts_are_the_baselines_own_numbers_on_axes_that_hold_them():
    baseline, result = [Baseline(compare(uniform(5)))], compare(uniform(2))
    chart = chart_over(baseline, FIGURES["bids"].build, result)
    ghost, curve = (named(chart, Curve)[name] for name in ("U (baseline)", "U"))
    assert np.allclose(ghost.y, 4 / 5 * ghost.x)
    assert np.allclose(curve.y, curve.x / 2)
    assert ghost.pen.opacity < curve.pen.opacity
    assert chart.plots[0].y.end >= 0.8
    assert chart.data().groupby("scenario").bid.max().to_dict() == pytest.approx({"baseline": 0.8, "current": 0.5})
    bars = named(chart_over(baseline, FIGURES["wins"].build, result), Bar)
    assert bars["U, first price (baseline)"].length == pytest.approx(20)


def test_a_guide_still_crosses_a_plot_that_the_baseline_widens():
    chart = chart_over([Baseline(compare(uniform(2)))], FIGURES["shading"].build, compare(uniform(9, reserve=0.4)))
    (plot,) = chart.plots
    (guide,) = (layer for layer in plot.layers if isinstance(layer, Curve) and not layer.name)
    assert guide.y[1] == plot.y.end >= 0.5


@pytest.mark.parametrize(
    ("other", "view", "options"),
    [(uniform(2, side="procurement"), "bids", {}), (uniform(2, "V"), "best-response", {"bidder": "U", "value": 0.5})],
)
def test_a_baseline_without_the_figure_says_so(other, view, options):
    chart = chart_over([Baseline(compare(other))], FIGURES[view].build, compare(uniform(2)), **options)
    assert "no comparable figure" in chart.legend[-1].label


@pytest.fixture
def store():
    return Store(Worker(queue.Queue().put), Draft.of(uniform(2)), compare(uniform(2)))


def test_undo_returns_to_a_scenarios_own_tab_but_an_edit_has_none(store):
    store.view = "values"
    store.load(Draft.of(uniform(5, units=2)))
    store.view = "wins"
    store.set(COUNT, 6)
    store.view, views = "total", []
    for step in (store.undo, store.undo, store.redo):
        step()
        views.append(store.view)
    assert views == ["total", "values", "total"]


def test_undo_takes_back_a_gesture_whole_and_a_new_edit_ends_redo(store):
    for name, count in ("drag", 3), ("drag", 4), ("next drag", 5):
        with gesture(name):
            store.set(COUNT, count)
    store.load(Draft.of(uniform(9)))
    counts = []
    for step in (store.undo,) * 4 + (store.redo, lambda: store.set(COUNT, 7), store.redo):
        step()
        counts.append(store.draft.get(*COUNT))
    assert counts == [5, 4, 2, 2, 4, 7, 7]
    assert store.origin.get(*COUNT) == 2


def test_a_link_keeps_the_last_sound_scenario(store):
    store.set(COUNT, 3)
    store.set(COUNT, "many")
    assert store.link().scenario.get(*COUNT) == 3


def test_a_view_that_does_not_apply_says_why_and_does_no_work(store, monkeypatch):
    tab = replace(stage.VIEWS["bids"], unfit=lambda auction: "Too <many>." * (auction.bidders[0].count > 2))
    monkeypatch.setitem(stage.VIEWS, "bids", tab)
    body = stage.Stage(store).__panel__()[-1]
    figure, requests = body[0], []
    monkeypatch.setattr(store.worker, "request", lambda lane, *_, **__: requests.append(lane))
    store.result = compare(uniform(3))
    assert "Too &lt;many&gt;." in body[0][0].object
    assert requests == ["remedy"]
    store.result = compare(uniform(2))
    assert body[0] is figure
    assert len(requests) == 2


@pytest.mark.parametrize(
    ("name", "by_example"),
    [
        ("gayle-richard-3-ring", ["asymmetry"]),  # A lognormal cannot be shifted.
        ("unequal-top-values", ["shooting"]),
        ("noisy-bidders", ["quota-bids"]),
        ("set-aside-helps", ["shooting"]),
    ],
)
def test_every_view_that_does_not_fit_has_a_remedy_that_solves(name, by_example):
    draft = examples()[name]
    unfit = {key: kind.unfit for key, kind in FIGURES.items() if kind.unfit and kind.unfit(draft.auction())}
    assert unfit
    for key, why in unfit.items():
        found = remedy(draft, why)
        assert why(compare(found.draft.auction()).first_price.auction) == "", found.label
        assert found.is_example == (key in by_example), found.label


def test_several_baselines_are_lettered_and_named_in_the_data():
    baselines = [Baseline(compare(uniform(count)), f"{count} bidders") for count in (3, 5)]
    chart = chart_over(baselines, FIGURES["bids"].build, compare(uniform(2)))
    assert [key.label for key in chart.legend[1:]] == ["A: 3 bidders (faint)", "B: 5 bidders (faint)"]
    marks = {note.text: note for note in chart.plots[0].layers if isinstance(note, Note)}
    assert [marks[letter].y / marks[letter].x for letter in "AB"] == pytest.approx([2 / 3, 4 / 5])
    tops = chart.data().groupby("scenario").bid.max().to_dict()
    assert tops == pytest.approx({"3 bidders": 2 / 3, "5 bidders": 0.8, "current": 0.5})
