"""A row of tabs, with a menu for those that do not fit in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import panel as pn

from bidscope_dashboard.views.components import put
from bidscope_dashboard.views.fields import WidgetField


class TabRow:
    """The tabs alone. Whoever holds them shows the content, and so builds only what is opened.

    Parameters
    ----------
    name
        Its CSS class.
    on_pick
        Called with the key of the tab that the visitor picks.
    """

    def __init__(self, name: str, on_pick: Callable[[str], object]) -> None:
        self._current: str | None = None
        self._on_pick = on_pick
        self._buttons = row = pn.widgets.RadioButtonGroup(css_classes=["tab-row"], margin=0)
        self._row = WidgetField(row, lambda: self._current, on_pick)
        self._more = pn.widgets.MenuButton(label="More", css_classes=["more"], margin=0, visible=False)
        self._more.on_click(self._pick_from_menu)
        self.panel = pn.Row(
            row, self._more, css_classes=[name, "tab-strip"], sizing_mode="stretch_width", margin=(0, 0, 6, 0)
        )

    def show(self, current: str, labels: Mapping[str, str], *menu_groups: Mapping[str, str]) -> None:
        """Show these labels, by key, as tabs, and each further group as a part of the menu."""
        self._current = current or None
        options = {label: key for key, label in labels.items()}
        self._row.refresh(**({} if options == self._buttons.options else {"options": options}))
        items = [item for group in menu_groups if group for item in (None, *zip(group.values(), group, strict=True))]
        put(self._more, items=items[1:], visible=bool(items))
        put(self.panel, visible=bool(labels))

    def _pick_from_menu(self, _: object) -> None:
        with pn.io.hold():
            self._on_pick(str(self._more.clicked))
