"""A tab that shows one figure, with its downloads."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.ghosts import chart_over
from bidscope_dashboard.state.store import Store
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
        self.figure = ChartPanel(store, kind.key, self.controls())
        self._layout = self.figure.__panel__()
        bundle_with(store, kind.key, self.options)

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

    def enter(self) -> None:
        # What was drawn before the tab was left may belong to other settings.
        self._wait(self.figure.chart is not None or self.kind.slow)
        super().enter()

    def refresh(self) -> None:
        if self.store.result is None:
            return
        build = partial(chart_over, self.store.baseline, self.kind.build, self.store.result, **self.options())
        if self.figure.chart is None and not self.kind.slow and not pn.state.loaded:
            self._paint(build())  # The first figure comes with the page.
            return
        self.store.worker.request(self.lane, build, self._paint, self._fail, slow=self.kind.slow)
        if self.kind.slow:
            self._wait(True)

    def _wait(self, waiting: bool) -> None:
        self.figure.wait(waiting)

    def _paint(self, chart: Chart) -> None:
        self.figure.draw(chart)

    def _fail(self, error: BidscopeError) -> None:
        self.figure.fail(error)
