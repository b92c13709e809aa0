"""The control into which a table or a sample is pasted or uploaded."""

from __future__ import annotations

import base64
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from bidscope.data.distributions import MOST_BYTES, TOO_LARGE, read_sample, read_table
from bidscope.errors import BidscopeError
from bidscope_dashboard.draft import Address
from bidscope_dashboard.state import Problem, Store
from bidscope_dashboard.views.components import WEB, WIDE
from bidscope_dashboard.words import in_words_of

_MOST_ROWS_SHOWN = 2000
_LABELS = {"table": "Value and cumulative chance, a pair to a line", "sample": "Observed values, one to a line"}


class TableEntry(JSComponent):
    """A box for text and a button for a file. Either one's bytes go to ``on_entry``."""

    label = param.String()
    placeholder = param.String()
    note = param.String(doc="How much data is in use.")
    message = param.String(doc="What is wrong with the last entry.")
    text = param.String(doc="The data in use, as the box shows it.")
    most_bytes = param.Integer(MOST_BYTES)
    too_large = param.String(TOO_LARGE)

    _esm = (WEB / "table_entry.js").read_text(encoding="utf-8")

    def __init__(self, on_entry: Callable[[bytes], None]) -> None:
        super().__init__(css_classes=["numbers"], **WIDE)
        self._on_entry = on_entry

    def _handle_msg(self, data: Any) -> None:
        self._on_entry(base64.b64decode(data["base64"]))

    def accept(self) -> None:
        """Replace what the user typed by the data in use, even if that has not changed."""
        self._send_msg({})


class TableField:
    """The numbers of the table or sample at an address. An entry that cannot be read leaves the draft as it was."""

    def __init__(self, store: Store, distribution: Address) -> None:
        self._store, self._distribution = store, distribution
        self.address: Address = (*distribution, "values")
        self._family = store.draft.get(*distribution, "family")
        self._shown: list[Any] = []
        self.widget = TableEntry(self._enter)
        self.refresh()

    def refresh(self) -> None:
        settings = self._store.draft.get(*self._distribution)
        columns = [settings[key] for key in ("values", "cdf") if key in settings]
        if columns != self._shown:
            self._shown, count = columns, len(columns[0])
            rows = zip(*columns, strict=True) if count <= _MOST_ROWS_SHOWN else ()
            self.widget.param.update(
                text="\n".join("\t".join(repr(number).removesuffix(".0") for number in row) for row in rows),
                note=f"{count:,} rows",
                placeholder="Paste here" if count <= _MOST_ROWS_SHOWN else "Too many to list here",
            )
        self.widget.param.update(
            label=in_words_of(self._store.side, _LABELS[self._family]), message=self._store.message_at(self.address)
        )

    def _enter(self, content: bytes) -> None:
        read = read_table if self._family == "table" else read_sample
        self._store.worker.request(f"read {self.address}", lambda: read(content).to_dict(), self._use, self._refuse)

    def _use(self, settings: dict[str, Any]) -> None:
        if self._store.draft.get(*self._distribution, "family") == self._family:
            with pn.io.hold():
                self._store.edit(lambda draft: draft.set(self._distribution, settings), self.address)
                self.widget.accept()

    def _refuse(self, error: BidscopeError) -> None:
        self._store.refusal = Problem(str(error), self.address)
