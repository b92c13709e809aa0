"""The control into which a table or a sample is pasted or uploaded."""

from __future__ import annotations

from typing import Any

import panel as pn

from bidscope.data.pasted_values import MOST_BYTES, read_sample, read_table
from bidscope.errors import BidscopeError
from bidscope_dashboard.figures.words import in_words_of
from bidscope_dashboard.state.draft import Address
from bidscope_dashboard.state.store import SettingsFault, Store
from bidscope_dashboard.views.components import WIDE, button, markup, put
from bidscope_dashboard.views.fields import Message, WidgetField
from bidscope_dashboard.views.upload import Upload

_MOST_ROWS_SHOWN = 2000
_LABELS = {"table": "Value and cumulative chance, a pair to a line", "sample": "Observed values, one to a line"}


class TableField:
    """The numbers of the table or sample at an address.

    An entry that cannot be read stays in the box, and leaves the draft as it was.
    """

    def __init__(self, store: Store, distribution: Address) -> None:
        self._store, self._distribution = store, distribution
        self.address: Address = (*distribution, "values")
        self._family = store.draft.get(*distribution, "family")
        self._shown: list[Any] = []
        self._text = ""
        box = pn.widgets.TextAreaInput(
            rows=6, max_length=MOST_BYTES + 1, resizable="height", css_classes=["numbers-box"], **WIDE
        )
        self._box = WidgetField(box, lambda: self._text, self._enter)
        self._count = markup(align="center", margin=(0, 8))
        self._message = Message(lambda: store.message_at(self.address))
        # Leaving the box is what enters its text, and this button is the plainest way to leave it.
        apply = pn.Row(button("Apply", self.refresh), self._count, **WIDE)
        upload = Upload(lambda _, content: self._enter(content), MOST_BYTES)
        self.widget = pn.Column(box, apply, self._message.widget, upload.panel, css_classes=["numbers"], **WIDE)
        self.refresh()

    def refresh(self) -> None:
        settings = self._store.draft.get(*self._distribution)
        columns = [settings[key] for key in ("values", "cdf") if key in settings]
        if columns != self._shown:
            self._shown, count = columns, len(columns[0])
            rows = zip(*columns, strict=True) if count <= _MOST_ROWS_SHOWN else ()
            self._text = "\n".join("\t".join(repr(number).removesuffix(".0") for number in row) for row in rows)
            self._count.object = f'<p class="note row-count">{count:,} rows</p>'
            self._box.refresh(placeholder="Paste here" if count <= _MOST_ROWS_SHOWN else "Too many to list here")
        put(self._box.widget, label=in_words_of(self._store.side, _LABELS[self._family]))
        self._message.refresh()

    def _enter(self, content: str | bytes) -> None:
        read = read_table if self._family == "table" else read_sample
        self._store.worker.request(f"read {self.address}", lambda: read(content).to_dict(), self._use, self._refuse)

    def _use(self, settings: dict[str, Any]) -> None:
        if self._store.draft.get(*self._distribution, "family") == self._family:
            with pn.io.hold():
                self._store.edit(lambda draft: draft.set(self._distribution, settings), self.address)
                self._box.refresh()  # The data in use replaces what was typed, even if it has not changed.

    def _refuse(self, error: BidscopeError) -> None:
        self._store.refusal = SettingsFault(str(error), self.address)
