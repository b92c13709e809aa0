"""The choice of further formats to compare, and which open auctions equal the sealed ones."""

from __future__ import annotations

from functools import partial

import panel as pn

from bidscope.formats import FORMATS
from bidscope.model.coverage import FURTHER_FORMATS
from bidscope_dashboard.state.rules import Worded, format_name, with_format
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import put, set_class
from bidscope_dashboard.views.fields import Control, Message, Note, WidgetField, tick_box
from bidscope_dashboard.views.rules import Offer, RulesFold

_FORMATS = ("formats",)


class _FormatField:
    """A box to tick, which is disabled, with the reason, where no solver covers the format."""

    def __init__(self, store: Store, key: str) -> None:
        self._store, self._key, label = store, key, FORMATS[key].label
        self._box = WidgetField(
            tick_box(label, f"format-{key}", margin=(6, 0, 0, 0)),
            lambda: [label] * self._named(),
            lambda ticked: store.edit(partial(with_format, key=key, wanted=bool(ticked)), _FORMATS),
        )
        self._offer = Offer(store, self._rule)
        self.widget = pn.Column(self._box.widget, self._offer.widget, sizing_mode="stretch_width")

    def refresh(self) -> None:
        self._box.refresh()
        self._offer.refresh()
        put(self._box.widget, disabled=self._offer.obstacle is not None)

    def _named(self) -> bool:
        return self._key in self._store.draft.get(*_FORMATS, default=())

    def _rule(self) -> Worded | None:
        return None if self._named() else (f"add {format_name(self._key)}", partial(with_format, key=self._key))


class FormatsFold(RulesFold):
    """The editor of the formats that stand beside the usual three."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, "further-formats", _FORMATS)

    def refresh(self) -> None:
        named = ", ".join(map(format_name, self._store.draft.get(*_FORMATS, default=())))
        self._title.label = f"Further formats\n{named or 'none: all-pay, English, …'}"
        set_class(self.widget, "faulty", bool(self._store.message_at(_FORMATS)))
        self._refresh_fields()

    def _build(self) -> list[Control]:
        store = self._store
        return [
            *(_FormatField(store, key) for key in FURTHER_FORMATS if key in FORMATS),
            Message(partial(store.message_at, _FORMATS)),
            Note(lambda: store.result.equivalents if store.result else "", "small equivalents"),
        ]
