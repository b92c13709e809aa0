"""The tab of Taylor shooting, where the user picks the order of the series and the size of the grid."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from bidscope.solvers import taylor
from bidscope_dashboard.choices import SHOOTING_MENUS
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView

_LABELS = {"order": "Order of series", "grid": "Grid points"}
_USUAL = {"order": taylor.ORDER, "grid": taylor.GRID}


class ShootingView(FigureView):
    """Menus rather than sliders, since each choice costs a search of its own."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._settings = dict(_USUAL)
        self._menus = [
            WidgetField(
                pn.widgets.Select(
                    label=_LABELS[name],
                    options=choices,
                    width=200,
                    margin=(0, 8, 0, 0),
                    css_classes=["inline", f"shooting-{name}"],
                ),
                partial(self._settings.get, name),
                partial(self._choose, name),
            )
            for name, choices in SHOOTING_MENUS.items()
        ]
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [menu.widget for menu in self._menus]

    def options(self) -> dict[str, Any]:
        self._settings.update({name: self.chosen(name, usual) for name, usual in _USUAL.items()})
        for menu in self._menus:
            menu.refresh()
        return dict(self._settings)

    def _choose(self, name: str, number: int) -> None:
        self.choose(**{name: number})
