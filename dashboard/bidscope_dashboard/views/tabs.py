"""A row of tabs."""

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
    pills
        Whether it is a lesser row, beneath another.
    """

    def __init__(self, name: str, on_pick: Callable[[str], object], *, pills: bool = False) -> None:
        self._current: str | None = None
        self.panel = pn.widgets.RadioButtonGroup(
            css_classes=[name, *(["segments", "pills"] if pills else ["tab-row"])],
            sizing_mode=None if pills else "stretch_width",
            margin=0 if pills else (0, 0, 6, 0),
        )
        self._field = WidgetField(self.panel, lambda: self._current, on_pick)

    def show(self, current: str, labels: Mapping[str, str]) -> None:
        """Show these labels, by key."""
        self._current = current or None
        options = {label: key for key, label in labels.items()}
        self._field.refresh(**({} if options == self.panel.options else {"options": options}))
        put(self.panel, visible=bool(labels))
