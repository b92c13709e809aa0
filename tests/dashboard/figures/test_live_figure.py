"""A figure on screen is drawn by HoloViews, updated through its pipes, and made anew only when it must be."""

import subprocess
import sys
from dataclasses import replace

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import Plot as BokehPlot

from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Band, Bar, Chart, Curve, Dots, Key, Note, Plot
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.figures.style import Pen, Theme, bidder_pen

VALUES = np.linspace(0, 1, 11)


def chart(slopes, *extra, label="Bid"):
    curves = [Curve(VALUES, slope * VALUES, bidder_pen(k), name) for k, (name, slope) in enumerate(slopes.items())]
    plot = Plot(number_axis("Value", VALUES), number_axis(label, 0, list(slopes.values())), (*curves, *extra))
    return Chart("Bids", (plot,), tuple(Key(curve.name, curve.pen) for curve in curves))


class Screen:
    """A live figure in a document, as a browser would get it."""

    def __init__(self, first):
        self.figure, self.document = LiveFigure(), Document()
        assert self.figure.show(first) is True
        self.document.add_root(self.figure.panel.get_root(self.document))

    @property
    def plot(self):
        return self.document.select_one({"type": BokehPlot})

    def drawn(self, kind, name):
        """A property of this kind's glyph, for each of its rows."""
        renderer = self.document.select_one({"name": kind})
        columns, spec = renderer.data_source.data, getattr(renderer.glyph, name)
        column = getattr(spec, "field", spec)
        if isinstance(column, str) and column in columns:
            return list(columns[column])
        return [getattr(spec, "value", spec)] * len(next(iter(columns.values())))


def test_a_move_goes_through_the_pipe_to_the_same_plot():
    screen = Screen(chart({"A": 0.51, "B": 0.41}))
    plot, [pane] = screen.plot, screen.figure.panel.select(pn.pane.HoloViews)
    assert screen.figure.show(chart({"A": 0.52, "B": 0.42})) is False
    assert screen.plot is plot
    assert np.array_equal(screen.drawn("curves", "ys"), [0.52 * VALUES, 0.42 * VALUES])
    assert isinstance(pane.object, hv.DynamicMap)
    assert np.array_equal(pane.object[()].Contours.I.split()[1]["y"], 0.42 * VALUES)


def test_each_curve_keeps_its_pen_and_its_gaps_as_others_come_and_go():
    screen, theme = Screen(chart({"A": 0.5})), Theme()
    assert screen.drawn("curves", "line_color") == [theme.colour(0)]
    screen.figure.show(chart({"A": 0.5, "B": 0.4}, Curve([0, 0.5, 0.6, 1], [0, np.nan, 0.1, 0.2], Pen(opacity=0.3))))
    assert screen.drawn("curves", "line_color") == [theme.colour(0), theme.colour(1), theme.colour("text")]
    assert screen.drawn("curves", "line_dash") == ["solid", "10 5", "solid"]
    assert screen.drawn("curves", "line_alpha") == [1, 1, 0.3]
    assert np.array_equal(screen.drawn("curves", "ys")[2], [0, np.nan, 0.1, 0.2], equal_nan=True)


def test_bidders_notes_ranges_and_labels_change_without_a_rebuild():
    screen = Screen(chart({}))
    assert screen.figure.show(chart({"A": 0.5, "B": 4e9}, Note(0, 0, "Reserve"), label="Markup")) is False
    assert (screen.plot.y_range.end, screen.plot.yaxis[0].axis_label) == (4e9, "Markup (billions)")
    assert screen.plot.yaxis[0].major_label_overrides[4e9] == "4"
    assert screen.drawn("curves", "line_color") == [Theme().colour(0), Theme().colour(1)]
    assert screen.drawn("notes", "text") == ["Reserve"]
    assert screen.figure.show(chart({})) is False
    assert screen.drawn("curves", "line_alpha") == [0, 0]  # Bokeh fails on a glyph that loses rows.
    assert not any(screen.drawn("notes", "text"))


def test_the_curves_of_many_bidders_who_have_gone_are_not_kept():
    screen = Screen(chart({f"B{place}": place / 20 for place in range(20)}))
    assert screen.figure.show(chart({"A": 0.5})) is True
    assert len(screen.drawn("curves", "ys")) == 1


@pytest.mark.parametrize(
    ("kind", "layer"),
    [
        ("dots", Dots([0.2, 0.3], [0.1, np.nan], Pen(1, fill=0.4))),
        ("bands", Band(VALUES, 0, VALUES / 2, Pen(1, fill=0.4))),
        ("bars", Bar(0.5, 0, 0.2, Pen(1, fill=0.4), "A", "0.5")),
    ],
)
def test_a_new_theme_or_kind_of_layer_rebuilds(kind, layer):
    screen, dark = Screen(chart({"A": 0.5})), Theme(dark=True)
    assert screen.figure.show(chart({"A": 0.5}), dark) is True
    assert screen.drawn("curves", "line_color") == [dark.colour(0)]
    assert screen.figure.show(chart({"A": 0.5}, layer), dark) is True
    assert (screen.drawn(kind, "fill_color"), screen.drawn(kind, "fill_alpha")) == ([dark.colour(1)], [0.4])


def test_names_are_neither_markup_nor_mathematics_nor_a_format():
    named = chart({"<b>A</b>": 0.5, "R&D_50%": 0.4}, label="$$x$$")
    screen = Screen(replace(named, plots=(replace(named.plots[0], title="{label} {0"),)))
    [legend] = screen.figure.panel.select(pn.pane.HTML)
    assert "&lt;b&gt;A&lt;/b&gt;" in legend.object
    assert "R&amp;D_50%" in legend.object
    assert legend.disable_math
    label = screen.plot.yaxis[0].axis_label
    assert "$$" not in label
    assert label.replace("\u200b", "") == "$$x$$"
    assert screen.plot.title.text == "{label} {0"


def test_the_screen_does_without_the_print_backend():
    code = (
        "import sys, bidscope_dashboard.export, bidscope_dashboard.figures.live;"
        "sys.exit(bool({'matplotlib.figure', 'holoviews.plotting.mpl'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
