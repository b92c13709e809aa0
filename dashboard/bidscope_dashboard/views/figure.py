"""A tab that shows one figure, with its downloads."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn
import param

from bidscope.errors import BidscopeError
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.chart import Chart, Plot
from bidscope_dashboard.figures.ghosts import chart_over
from bidscope_dashboard.state.store import Sentence, Store
from bidscope_dashboard.views.exports import ChartPanel, bundle_with
from bidscope_dashboard.views.view import View


class FigureView(View):
    """Builds a figure's chart in the background, and sends it to the plot on the page.

    A figure that takes options has a subclass, which provides `controls` and `options`. What the visitor sets there
    goes through `choose` to the store, and so into the link.
    """

    watches = (*View.watches, "choices")

    def __init__(self, store: Store, kind: FigureKind) -> None:
        super().__init__(store)
        self.kind = kind
        self.figure = ChartPanel(store, kind.key, self.controls(), on_click=self.clicked)
        self._layout = self.figure.__panel__()
        self._destination: Chart | None = None
        bundle_with(store, kind.key, self.options)
        store.param.watch(self._follow_motion, "motion")

    def __panel__(self) -> pn.Column:
        return self._layout

    def chosen(self, name: str, default: Any = "") -> Any:
        """One of this view's own settings. It may have been chosen for another auction."""
        return self.store.choices.get(self.kind.key, {}).get(name, default)

    def choose(self, **settings: Any) -> None:
        """Change some of this view's own settings, which refreshes it."""
        self.store.choose(self.kind.key, **settings)

    def controls(self) -> list[pn.viewable.Viewable]:
        """Widgets to set beneath the figure."""
        return []

    def options(self) -> dict[str, Any]:
        """The figure's options, for the store's result."""
        return {}

    def clicked(self, plot: Plot, x: float, y: float) -> None:
        """Act on a click at a point of one of the figure's plots."""

    def enter(self) -> None:
        # What was drawn before the tab was left may belong to other settings.
        self._wait(self.figure.chart is not None or self.kind.slow)
        super().enter()

    def refresh(self) -> None:
        if self.store.result is None:
            return
        store, options = self.store, self.options()
        chart = partial(chart_over, store.baselines, self.kind.build, self.store.result, **options)
        end = store.motion.destination if store.motion else None

        def build() -> tuple[Chart, Chart | None]:
            return chart(), None if end is None else end.chart(self.kind.build, options)

        if self.figure.chart is None and not self.kind.slow and not pn.state.loaded:
            self._receive(build())  # The first figure comes with the page.
            return
        self.store.worker.request(self.lane, build, self._receive, self._fail, slow=self.kind.slow)
        if self.kind.slow:
            self._wait(True)

    def _follow_motion(self, event: param.parameterized.Event) -> None:
        if event.new is None and self._watcher is not None:
            self.figure.release_axes()

    def _wait(self, waiting: bool) -> None:
        self.figure.wait(waiting)
        if waiting:
            self.store.sentence = Sentence(self.store.sentence.text, out_of_date=True)

    def _receive(self, charts: tuple[Chart, Chart | None]) -> None:
        chart, self._destination = charts
        self._paint(chart)

    def _paint(self, chart: Chart) -> None:
        self.figure.draw(chart, self._destination)
        self.store.sentence = Sentence(chart.sentence)

    def _fail(self, error: BidscopeError) -> None:
        self.figure.fail(error)
        self.store.sentence = Sentence()
