"""A figure that follows a slider: drawing it anew takes most of a second, patching it a millisecond or two."""

# Bokeh's type stubs leave out several models and most of their properties.
# mypy: disable-error-code="abstract, arg-type, attr-defined, call-arg"

from __future__ import annotations

from bokeh.models import Column, Div, Row

from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.elements import tables
from bidscope_dashboard.figures.legend import legend_html
from bidscope_dashboard.figures.screen import ScreenPlot
from bidscope_dashboard.figures.style import Theme


class LiveFigure:
    """Holds a Bokeh layout that shows the latest chart.

    Once the layout is in a served document, call `show` as any change to Bokeh models is made: with the document's
    lock held, and best under ``pn.io.hold()``, so that the changes travel together.

    Attributes
    ----------
    model
        The layout, which stretches both ways to fill its container. It is empty until the first `show`.
    """

    def __init__(self) -> None:
        self.model = Column(sizing_mode="stretch_both")
        self._structure: object = None
        self._plots: list[ScreenPlot] = []
        self._legend = Div()

    def show(self, chart: Chart, theme: Theme | None = None) -> bool:
        """Show the chart, and say whether `model` is a new object.

        It is new only when the theme, the number of plots or their kinds of layer changed. Other numbers, other labels
        and more or fewer bidders are patched into the layout that is there.
        """
        theme = theme or Theme()
        by_plot = [tables(plot, theme) for plot in chart.plots]
        structure = theme, [list(by_kind) for by_kind in by_plot]
        rebuilt = structure != self._structure
        if rebuilt:
            self._plots = [ScreenPlot(by_kind, theme) for by_kind in by_plot]
            self._legend = Div(
                disable_math=True,
                sizing_mode="stretch_width",
                margin=(4, 8, 2, 8),
                stylesheets=[".bk-clearfix { width: 100%; }"],
            )
            plots = Row(children=[plot.figure for plot in self._plots], sizing_mode="stretch_both")
            self.model = Column(children=[self._legend, plots], sizing_mode="stretch_both")
            self._structure = structure
        self._legend.text = legend_html(chart.legend, theme)
        for drawn, plot, by_kind in zip(self._plots, chart.abreast(), by_plot, strict=True):
            drawn.update(plot, by_kind)
        return rebuilt
