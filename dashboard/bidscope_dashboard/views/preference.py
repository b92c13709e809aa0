"""The tab that follows an auction along one type's bid preference."""

from __future__ import annotations

from typing import Any

import panel as pn

from bidscope.studies.preference import favoured_type
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.common import auction_of
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView


class PreferenceView(FigureView):
    """A menu picks the type that is favoured."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._name: str | None = None
        menu = pn.widgets.Select(label="Favour", width=200, margin=0, css_classes=["inline", "favoured-type"])
        self._menu = WidgetField(menu, lambda: self._name, lambda name: self.choose(bidder=name))
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [self._menu.widget]

    def options(self) -> dict[str, Any]:
        assert self.store.result is not None
        auction = auction_of(self.store.result.first_price)
        names = [bidder.name for bidder in auction.bidders]
        self._name = self.chosen("bidder") if self.chosen("bidder") in names else favoured_type(auction).name
        self._menu.refresh(options=names)
        return {"bidder": self._name}
