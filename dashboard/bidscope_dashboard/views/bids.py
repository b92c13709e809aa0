"""The tab of bid functions, with the densities beneath them. A click on a curve opens that bidder's trade-off."""

from __future__ import annotations

from typing import Any

import panel as pn

from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.bids import bid_formats
from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.best_response import show_trade_off
from bidscope_dashboard.views.components import put
from bidscope_dashboard.views.fields import WidgetField, tick_box
from bidscope_dashboard.views.figure import FigureView

_USUAL = "first_price"


class BidsView(FigureView):
    """The densities can be left out, as an author may want for a paper.

    Where formats other than the usual are compared, or second price is not simply the value, a menu picks the format.
    """

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._densities = WidgetField(
            tick_box("Densities", "densities", align="center"),
            lambda: ["Densities"] * store.choices.get("bids", {}).get("densities", True),
            lambda shown: store.choose("bids", densities="" if shown else False),
        )
        self._format = _USUAL
        menu = pn.widgets.Select(
            label="Format",
            options=[_USUAL],
            width=190,
            margin=(0, 12, 0, 0),
            visible=False,
            css_classes=["inline", "bids-format"],
        )
        self._menu = WidgetField(menu, lambda: self._format, lambda key: self.choose(format=key * (key != _USUAL)))
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [self._menu.widget, self._densities.widget]

    def options(self) -> dict[str, Any]:
        self._densities.refresh()
        result = self.store.result
        assert result is not None
        offered = bid_formats(result) if result.game.formats or result.game.common is not None else {}
        self._format = self.chosen("format") if self.chosen("format") in offered else _USUAL
        if offered:
            self._menu.refresh(options={label: key for key, label in offered.items()})
        put(self._menu.widget, visible=bool(offered))
        other = {} if self._format == _USUAL else {"format": self._format}
        return {"densities": self.chosen("densities", True), **other}

    def clicked(self, plot: Plot, x: float, y: float) -> None:
        if self._format == _USUAL:  # The trade-off is that of first price.
            show_trade_off(self.store, plot, x, y)
