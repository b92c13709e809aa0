"""A figure's tab whose options are picked from menus."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import panel as pn

from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView


class Menu(NamedTuple):
    """One option of a figure. ``usual`` is its value until the visitor picks another."""

    label: str
    choices: list[Any] | dict[str, Any]
    usual: Any
    width: int


class MenusView(FigureView):
    """Menus rather than sliders, for options of which each value costs a solve of its own."""

    menus: ClassVar[Mapping[str, Menu]]

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._settings = {name: menu.usual for name, menu in self.menus.items()}
        self._fields = [
            WidgetField(
                pn.widgets.Select(
                    label=menu.label,
                    options=menu.choices,
                    width=menu.width,
                    margin=(0, 8, 0, 0),
                    css_classes=["inline", f"{kind.key}-{name}"],
                ),
                partial(self._settings.get, name),
                partial(self._choose, name),
            )
            for name, menu in self.menus.items()
        ]
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [field.widget for field in self._fields]

    def options(self) -> dict[str, Any]:
        self._settings.update({name: self.chosen(name, menu.usual) for name, menu in self.menus.items()})
        for field in self._fields:
            field.refresh()
        return dict(self._settings)

    def _choose(self, name: str, choice: Any) -> None:
        self.choose(**{name: choice})
