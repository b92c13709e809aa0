"""A tab that shows one figure, with its downloads."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError
from bidscope.files import csv_text
from bidscope_dashboard.export import figure_bytes
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.components import Download, markup, set_class
from bidscope_dashboard.views.view import View


class FigureView(View):
    """Builds a figure's chart in the background, and patches it into the plot on the page.

    A figure that takes options has a subclass, which provides `controls` and `options`.
    """

    def __init__(self, store: Store, kind: FigureKind) -> None:
        super().__init__(store)
        self.kind = kind
        self._chart: Chart | None = None
        self._live = LiveFigure()
        self._plot = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0, css_classes=["result", "figure"])
        self._notice = markup(visible=False, margin=(12, 4))
        toolbar = pn.Row(
            *self.controls(),
            Download(store.worker, partial(self._file, "pdf"), label="PDF", hint="Download this figure"),
            Download(store.worker, partial(self._file, "csv"), label="CSV", hint="Download this figure's numbers"),
            css_classes=["toolbar"],
            sizing_mode="stretch_width",
            margin=(4, 0, 0, 0),
        )
        self._layout = pn.Column(self._notice, self._plot, toolbar, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Column:
        return self._layout

    def controls(self) -> list[pn.viewable.Viewable]:
        """Widgets to set beneath the figure."""
        return []

    def options(self) -> dict[str, Any]:
        """The figure's options, for the store's result."""
        return {}

    def enter(self) -> None:
        # What was drawn before the tab was left may belong to other settings.
        self._wait(self._chart is not None or self.kind.slow)
        super().enter()

    def refresh(self) -> None:
        if self.store.result is None:
            return
        build = partial(self.kind.build, self.store.result, **self.options())
        self.store.worker.request(self.lane, build, self._paint, self._fail, slow=self.kind.slow)
        if self.kind.slow:
            self._wait(True)

    def _wait(self, waiting: bool) -> None:
        set_class(self._plot, "updating", waiting)
        if waiting and self._chart is None:
            self._say('<p class="note">Working…</p>')

    def _say(self, html: str) -> None:
        self._notice.param.update(object=html, visible=bool(html))

    def _paint(self, chart: Chart) -> None:
        self._chart = chart
        if self._live.show(chart, self.store.theme) or self._plot.object is None:
            self._plot.object = self._live.model
        self._say("")
        self._wait(False)

    def _fail(self, error: BidscopeError) -> None:
        self._chart = self._plot.object = None
        self._live = LiveFigure()
        self._say(f'<p class="message" role="alert">{escape(str(error))}</p>')

    def _file(self, extension: str) -> tuple[str, Callable[[], bytes]]:
        chart = self._chart
        if chart is None or "updating" in self._plot.css_classes:
            raise BidscopeError("The figure is not ready. Download it once it is drawn.")
        if self.store.problem is not None:
            raise BidscopeError("The figure is out of date. Mend the settings first.")
        filename = f"bidscope-{self.kind.key}.{extension}"
        if extension == "csv":
            # The mark makes Excel read names as UTF-8.
            return filename, lambda: csv_text(chart.data()).encode("utf-8-sig")
        return filename, lambda: figure_bytes(chart, extension)
