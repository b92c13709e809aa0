"""The tab of bid functions, with the densities beneath them. A click on a curve opens that bidder's trade-off."""

from __future__ import annotations

from typing import Any

import panel as pn

from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.best_response import show_trade_off
from bidscope_dashboard.views.fields import WidgetField, tick_box
from bidscope_dashboard.views.figure import FigureView


class BidsView(FigureView):
    """The densities can be left out, as an author may want for a paper."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._densities = WidgetField(
            tick_box("Densities", "densities", align="center"),
            lambda: ["Densities"] * store.choices.get("bids", {}).get("densities", True),
            lambda shown: store.choose("bids", densities="" if shown else False),
        )
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [self._densities.widget]

    def options(self) -> dict[str, Any]:
        self._densities.refresh()
        return {"densities": self.chosen("densities", True)}

    def clicked(self, plot: Plot, x: float, y: float) -> None:
        show_trade_off(self.store, plot, x, y)
