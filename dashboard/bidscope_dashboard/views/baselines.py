"""The list of the pinned scenarios, where each is named, returned to or dropped."""

from __future__ import annotations

from functools import partial

import panel as pn

from bidscope.model.auction import LONGEST_NAME
from bidscope_dashboard.figures.ghosts import LETTERS
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, markup, put
from bidscope_dashboard.views.fields import WidgetField


class BaselineList:
    """A row for each baseline; nothing while there is none."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._rows: list[tuple[pn.Row, WidgetField]] = []
        self._heading: pn.pane.HTML | None = None
        self.widget = pn.Column(sizing_mode="stretch_width", css_classes=["baselines"])

    def refresh(self) -> None:
        count = len(self._store.pinned)
        if count != len(self._rows):
            self._rows = self._rows[:count] + [self._row(place) for place in range(len(self._rows), count)]
            self._heading = self._heading or markup("<h2>Baselines</h2>", margin=(14, 0, 3, 0))
            put(self.widget, objects=[self._heading, *(row for row, _ in self._rows)] if count else [])
        for _, name in self._rows:
            name.refresh()

    def _row(self, place: int) -> tuple[pn.Row, WidgetField]:
        store = self._store
        box = pn.widgets.TextInput(
            label=LETTERS[place], max_length=LONGEST_NAME, css_classes=["inline"], sizing_mode="stretch_width", margin=0
        )
        name = WidgetField(box, lambda: store.pinned[place].name, partial(self._rename, place))
        buttons = (
            button("Open", partial(self._open, place), "quiet", align="center"),
            button("Unpin", partial(self._drop, place), "quiet", "danger", align="center"),
        )
        return pn.Row(box, *buttons, css_classes=["baseline"], sizing_mode="stretch_width", margin=(2, 0)), name

    def _rename(self, place: int, name: str) -> None:
        pinned, name = list(self._store.pinned), " ".join(name.split())
        if not name or name in (other.name for other in pinned[:place] + pinned[place + 1 :]):
            self._store.notice = "Each baseline needs a name of its own. Type another."
        elif place < len(pinned):
            pinned[place] = pinned[place]._replace(name=name)
            self._store.compare_with(tuple(pinned))
        self.refresh()

    def _open(self, place: int) -> None:
        for pinned in self._store.pinned[place : place + 1]:
            self._store.adopt(pinned.draft)

    def _drop(self, place: int) -> None:
        self._store.compare_with(self._store.pinned[:place] + self._store.pinned[place + 1 :])
