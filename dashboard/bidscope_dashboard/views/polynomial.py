"""The tab of polynomial strategies, where the user picks their degree and whether they must rise."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from bidscope_dashboard.choices import DEGREES
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.polynomial import DEGREE
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView

_MENUS = {"degree": ("Degree", DEGREES, 120), "monotone": ("Polynomials", {"Monotone": True, "Ordinary": False}, 210)}
_USUAL = {"degree": DEGREE, "monotone": True}


class PolynomialView(FigureView):
    """Menus rather than sliders, since each choice costs a fit for every degree."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._settings = dict(_USUAL)
        self._menus = [
            WidgetField(
                pn.widgets.Select(
                    label=label,
                    options=choices,
                    width=width,
                    margin=(0, 8, 0, 0),
                    css_classes=["inline", f"polynomial-{name}"],
                ),
                partial(self._settings.get, name),
                partial(self._choose, name),
            )
            for name, (label, choices, width) in _MENUS.items()
        ]
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [menu.widget for menu in self._menus]

    def options(self) -> dict[str, Any]:
        self._settings.update({name: self.chosen(name, usual) for name, usual in _USUAL.items()})
        for menu in self._menus:
            menu.refresh()
        return dict(self._settings)

    def _choose(self, name: str, choice: int) -> None:
        self.choose(**{name: choice})
