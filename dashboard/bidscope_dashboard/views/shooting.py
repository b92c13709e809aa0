"""The tab of Taylor shooting, where the user picks the order of the series and the size of the grid."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from bidscope.solvers import taylor
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView

_MENUS = {
    "order": ("Order of series", list(range(taylor.LIMITS["order"][0], taylor.LIMITS["order"][1] + 1))),
    "grid": ("Grid points", sorted({50, 100, taylor.GRID, 500, 1000, 2000})),
}


class ShootingView(FigureView):
    """Menus rather than sliders, since each choice costs a search of its own."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._settings = {"order": taylor.ORDER, "grid": taylor.GRID}
        self._menus = [
            WidgetField(
                pn.widgets.Select(
                    label=label,
                    options=choices,
                    width=200,
                    margin=(0, 8, 0, 0),
                    css_classes=["inline", f"shooting-{name}"],
                ),
                partial(self._settings.get, name),
                partial(self._choose, name),
            )
            for name, (label, choices) in _MENUS.items()
        ]
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [menu.widget for menu in self._menus]

    def options(self) -> dict[str, Any]:
        return dict(self._settings)

    def _choose(self, name: str, number: int) -> None:
        self._settings[name] = number
        self.refresh()
