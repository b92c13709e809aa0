"""The tabs, and the registry of the views behind them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import panel as pn

from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.best_response import BestResponseView
from bidscope_dashboard.views.figure import FigureView
from bidscope_dashboard.views.shooting import ShootingView
from bidscope_dashboard.views.view import View


@dataclass(frozen=True)
class Tab:
    """A view's label on each side of the market, and how to build it."""

    label: Callable[[str], str]
    build: Callable[[Store], View]


_FIGURE_VIEWS: dict[str, type[FigureView]] = {"best-response": BestResponseView, "shooting": ShootingView}

VIEWS: dict[str, Tab] = {
    key: Tab(kind.label_for, partial(_FIGURE_VIEWS.get(key, FigureView), kind=kind)) for key, kind in FIGURES.items()
}
"""Every tab, in order. A new figure gets one unasked; any other view needs an entry here."""


class Stage(pn.viewable.Viewer):
    """Shows the view that the store names."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._built: dict[str, View] = {}
        self._shown: View | None = None
        self._tabs = pn.widgets.RadioButtonGroup(
            options=self._labels(),
            css_classes=["tabs"],
            sizing_mode="stretch_width",
            margin=(0, 0, 6, 0),
        )
        self._body = pn.Column(sizing_mode="stretch_both")
        store.on_change(self._turn, "view")
        store.on_change(lambda: self._tabs.param.update(options=self._labels()), "result")
        self._tabs.param.watch(lambda event: store.param.update(view=event.new), "value")

    def __panel__(self) -> pn.Column:
        return pn.Column(self._tabs, self._body, sizing_mode="stretch_both")

    def _labels(self) -> dict[str, str]:
        return {tab.label(self._store.side): key for key, tab in VIEWS.items()}

    def _turn(self) -> None:
        key = self._store.view if self._store.view in VIEWS else next(iter(VIEWS))
        if self._shown is not None:
            self._shown.leave()
        if key not in self._built:
            self._built[key] = VIEWS[key].build(self._store)
        self._shown = self._built[key]
        self._shown.enter()
        self._body.objects = [self._shown]
        self._tabs.value = key
