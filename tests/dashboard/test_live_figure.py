"""A figure on screen is patched, and rebuilt only when it must be."""

import subprocess
import sys

import numpy as np
from bokeh.document import Document
from bokeh.models import Div
from bokeh.models import Plot as BokehPlot

from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Note, Plot
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.figures.style import Pen, Theme, bidder_pen

VALUES = np.linspace(0, 1, 11)


def chart(slopes, *extra, label="Bid"):
    curves = [Curve(VALUES, slope * VALUES, bidder_pen(k), name) for k, (name, slope) in enumerate(slopes.items())]
    plot = Plot(number_axis("Value", VALUES), number_axis(label, 0, list(slopes.values())), (*curves, *extra))
    return Chart("Bids", (plot,), tuple(Key(curve.name, curve.pen) for curve in curves))


def data(figure, kind):
    return figure.model.select_one({"name": kind}).data_source.data


def events_of(figure, new_chart):
    document, events = figure.model.document or Document(), []
    document.add_root(figure.model)
    document.on_change(lambda event: events.append(event))
    assert figure.show(new_chart) is False
    return events


def test_a_small_move_sends_one_column():
    figure = LiveFigure()
    assert figure.show(chart({"A": 0.51, "B": 0.41})) is True
    (event,) = events_of(figure, chart({"A": 0.52, "B": 0.42}))
    assert event.cols == ["ys"]
    assert np.array_equal(data(figure, "curves")["ys"], [0.52 * VALUES, 0.42 * VALUES])


def test_the_same_chart_sends_nothing():
    figure = LiveFigure()
    figure.show(chart({"A": 0.5}, Curve([0, 1], [np.nan, 1], Pen())))
    assert events_of(figure, chart({"A": 0.5}, Curve([0, 1], [np.nan, 1], Pen()))) == []


def test_bidders_notes_ranges_and_labels_change_without_a_rebuild():
    figure = LiveFigure()
    figure.show(chart({"A": 0.5}))
    events_of(figure, chart({"A": 0.5, "B": 4e9}, Note(0, 0, "Reserve"), label="Markup"))
    plot = figure.model.select_one({"type": BokehPlot})
    assert (plot.y_range.end, plot.yaxis[0].axis_label) == (4e9, "Markup (billions)")
    assert data(figure, "curves")["name"] == ["A", "B"]
    assert data(figure, "notes")["text"] == ["Reserve"]
    events_of(figure, chart({}))
    assert data(figure, "curves")["ys"] == []
    assert not any(data(figure, "notes")["text"])


def test_a_new_theme_or_kind_of_layer_rebuilds():
    figure = LiveFigure()
    figure.show(chart({"A": 0.5}))
    first = figure.model
    assert figure.show(chart({"A": 0.5}), Theme(dark=True)) is True
    assert figure.model is not first
    assert data(figure, "curves")["colour"] == [Theme(dark=True).colour(0)]
    assert figure.show(chart({"A": 0.5}, Dots([0.2, 0.3], [0.1, np.nan], Pen())), Theme(dark=True)) is True
    assert data(figure, "dots")["x"] == [0.2]


def test_names_are_neither_markup_nor_mathematics():
    figure = LiveFigure()
    figure.show(chart({"<b>A</b>": 0.5, "R&D_50%": 0.4}, label="$$x$$"))
    legend = figure.model.select_one({"type": Div})
    assert "&lt;b&gt;A&lt;/b&gt;" in legend.text
    assert "R&amp;D_50%" in legend.text
    assert legend.disable_math
    label = figure.model.select_one({"type": BokehPlot}).yaxis[0].axis_label
    assert "$$" not in label
    assert label.replace("\u200b", "") == "$$x$$"


def test_the_screen_does_without_the_print_backend():
    code = (
        "import sys, bidscope_dashboard.export, bidscope_dashboard.figures.live;"
        "sys.exit(bool({'matplotlib.figure', 'holoviews.plotting.mpl'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
