"""The plane of two bidders' values, where the visitor picks the two."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.plane import chosen_pair
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView


class PlaneView(FigureView):
    """Keeps the chosen pair for as long as the auction has it."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._pair: dict[str, str] = {}
        self._menus = {
            role: WidgetField(
                pn.widgets.Select(label=label, width=170, margin=(0, 8, 0, 0), css_classes=["inline", f"plane-{role}"]),
                partial(self._pair.get, role),
                partial(self._pick, role),
            )
            for role, label in (("bidder", "Across"), ("rival", "Up"))
        }
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [menu.widget for menu in self._menus.values()]

    def options(self) -> dict[str, Any]:
        assert self.store.result is not None
        equilibrium = self.store.result.first_price
        names, bidders = list(equilibrium.names), equilibrium.outcome.bidders
        bidder = self.chosen("bidder") if self.chosen("bidder") in names else names[0]
        rivals = [name for name in names if name != bidder or bidders[name].count > 1]
        pair = chosen_pair(equilibrium, bidder, self.chosen("rival") if self.chosen("rival") in rivals else None)
        self._pair.update(zip(self._menus, pair, strict=True))
        for menu, offered in zip(self._menus.values(), (names, rivals), strict=True):
            menu.refresh(options=offered, visible=len(names) > 1)
        return dict(self._pair)

    def _pick(self, role: str, name: str) -> None:
        self.choose(**{role: name})
