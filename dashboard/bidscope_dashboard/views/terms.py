"""The controls of the terms on which each type bids: its preference, and whether it takes part."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import panel as pn

from bidscope.model.auction import Bidder
from bidscope_dashboard.figures.scales import entry_cost_track
from bidscope_dashboard.state.draft import Address, Draft
from bidscope_dashboard.state.remedies import refusal
from bidscope_dashboard.state.rules import ENTRY_KEYS, Worded, without
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, put, set_class
from bidscope_dashboard.views.fields import Control, Note, NumberField, number_text, read_number
from bidscope_dashboard.views.rules import RulesFold

_LABELS = {"preference": "Preference for", "participation": "Participation of", "entry_cost": "Entry cost of"}


class _TermField(NumberField):
    """One setting of the type at one place. An entry cost and a fixed participation each take the other's place."""

    def __init__(self, store: Store, address: Address) -> None:
        key = str(address[-1])
        track = (lambda: entry_cost_track(store.value_range)) if key == "entry_cost" else None
        when_empty = (lambda: 1.0) if key == "participation" else None
        super().__init__(store, address, Bidder.settings()[key], track, when_empty, placeholder="none")

    def label(self) -> str:
        return f"{_LABELS[str(self.address[-1])]} {self.store.draft.get(*self.address[:2], 'name')}"

    def refresh(self) -> None:
        super().refresh()
        if self.address[-1] == "participation":
            put(self.widget, placeholder="by entry" if self.store.draft.get(*self.address[:2], "entry_cost") else "1")

    def _enter(self, text: str) -> None:
        number, (*owner, key) = read_number(text), self.address
        displaced = {(*owner, other): None for other in ENTRY_KEYS if key in ENTRY_KEYS and number is not None}
        self.store.edit(lambda draft: draft.set_all({**displaced, self.address: number}), self.address)


class _TermsFold(RulesFold):
    """A field for each type and setting, but for those that would be refused."""

    heading: ClassVar[str]
    unused: ClassVar[str]
    about: ClassVar[str]
    adding: ClassVar[str]
    clearing: ClassVar[str]

    def __init__(self, store: Store, name: str, keys: tuple[str, ...]) -> None:
        self._judged: Draft | None = None
        self._refused: dict[Address, str] = {}
        super().__init__(store, name, keys)

    def refresh(self) -> None:
        store, addresses = self._store, self._addresses()
        self._title.label = f"{self.heading}\n{' · '.join(self._summary()) or self.unused}"
        set_class(self.widget, "faulty", any(map(store.message_at, addresses)))
        if self._fields and len(self._fields) != len(addresses) + 1:
            self._lay_out(self._build())
        self._refresh_fields()

    def _refresh_fields(self) -> None:
        if self._fields:
            bare = without(self._store.sound, *self._keys)
            if bare != self._judged and self._store.motion is None:  # The trials would slow a drag.
                trials = {address: partial(self._typical, address) for address in self._addresses()}
                self._judged, self._refused = bare, {at: refusal(bare, trial) for at, trial in trials.items()}
            for address, field in zip(self._addresses(), self._fields, strict=False):
                put(field.widget, visible=not self._why_hidden(address))
        super()._refresh_fields()

    def _why_hidden(self, address: Address) -> str:
        return self._refused.get(address, "") if self._store.draft.get(*address) is None else ""

    def _addresses(self) -> list[Address]:
        places = range(len(self._store.draft.names("bidders")))
        return [("bidders", place, key) for place in places for key in self._keys]

    def _summary(self) -> Iterator[str]:
        draft = self._store.draft
        for address in self._addresses():
            if (number := draft.get(*address)) is not None:
                verb = "pays " * (address[-1] == "entry_cost")
                yield f"{draft.get(*address[:2], 'name')} {verb}{number_text(number)}"

    def _typical(self, address: Address, draft: Draft) -> Draft:
        if draft.get(*address[:2]) is None:
            return draft  # The type is newer than the last sound draft.
        track = entry_cost_track(self._store.value_range)
        return draft.set(address, {"preference": 0.1, "participation": 0.8}.get(str(address[-1]), track.step))

    def _rule(self) -> Worded | None:
        if not all(self._refused.values()):
            return None
        return self.adding, partial(self._typical, ("bidders", 0, self._keys[0]))

    def _build(self) -> list[Control]:
        def remark() -> str:
            return " ".join([self.about, *list(filter(None, map(self._why_hidden, self._addresses())))[:1]])

        return [*(_TermField(self._store, address) for address in self._addresses()), Note(remark)]

    def _beneath(self) -> list[pn.viewable.Viewable]:
        return [button(self.clearing, self._clear, "quiet", align="end")]


class PreferencesFold(_TermsFold):
    """The editor of each type's bid preference."""

    heading, unused = "Bid preferences", "none"
    about = "At 0.1 a bid counts as 10% better than it is. The reserve applies to that score."
    adding, clearing = "add a preference", "Drop the preferences"

    def __init__(self, store: Store) -> None:
        super().__init__(store, "preferences", ("preference",))


class EntryFold(_TermsFold):
    """The editor of each type's chance of taking part, or of what it pays to."""

    heading, unused = "Participation and entry", "everyone takes part"
    about = "Fix a type's chance of taking part, or give it a cost, and each format finds its own chance."
    adding, clearing = "let bidders stay away", "Let everyone take part"

    def __init__(self, store: Store) -> None:
        super().__init__(store, "entry", ENTRY_KEYS)
