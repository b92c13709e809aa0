"""The frame of a group of the auction's rules, folded to two lines until it is asked for."""

from __future__ import annotations

from collections.abc import Callable

import panel as pn

from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.remedies import Obstacle, obstacle
from bidscope_dashboard.state.rules import Worded, without
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, Reveal, button, put, set_class
from bidscope_dashboard.views.fields import Control, Note


class Offer:
    """Where no solver covers a rule with the others: why, over a button that leads to the nearest auction that has it.

    ``rule`` gives what adds it, or None once it is in use.
    """

    def __init__(self, store: Store, rule: Callable[[], Worded | None]) -> None:
        self._store, self._rule = store, rule
        self._judged: Draft | None = None
        self.obstacle: Obstacle | None = None
        self._reason = Note(lambda: self.obstacle.reason if self.obstacle else "")
        self._button = button("", self._accept, "offer", visible=False, **WIDE)
        self.widget = pn.Column(self._reason.widget, self._button, sizing_mode="stretch_width", visible=False)

    def refresh(self) -> None:
        store, rule = self._store, self._rule()
        if rule is None:
            self._judged, self.obstacle = None, None
        elif self._judged is not store.sound and store.motion is None:  # The search would slow a drag.
            self._judged, self.obstacle = store.sound, obstacle(store.sound, rule)
        remedy = self.obstacle.remedy if self.obstacle else None
        self._reason.refresh()
        put(self._button, label=remedy.label if remedy else "", visible=remedy is not None)
        put(self.widget, visible=self.obstacle is not None)

    def _accept(self) -> None:
        rule = self._rule()
        if rule and (found := obstacle(self._store.sound, rule)) and found.remedy:
            self._store.adopt(found.remedy.draft)


class RulesFold:
    """A title that opens the fields of the settings named by ``keys``. ``name`` is its CSS class."""

    def __init__(self, store: Store, name: str, keys: tuple[str, ...]) -> None:
        self._store, self._keys = store, keys
        self._title = button(
            "", self.toggle, "fold-title", "one-line", sizing_mode="stretch_width", styles={"--ink": "var(--line)"}
        )
        self.widget = pn.Column(self._title, css_classes=["fold", name], **{**WIDE, "margin": (3, 0)})
        self._fields: list[Control] = []
        self._opened: tuple[Offer, pn.Column] | None = None
        self.refresh()

    def toggle(self) -> None:
        """Open the editor, or close it and let its controls go."""
        with pn.io.hold():
            self._lay_out([] if self._fields else self._build(), Reveal(margin=0))
            set_class(self._title, "open", bool(self._fields))

    def refresh(self) -> None:
        """Bring the title and any open fields up to date with the draft."""
        raise NotImplementedError

    def _build(self) -> list[Control]:
        raise NotImplementedError

    def _rule(self) -> Worded | None:
        """What gives a draft a typical setting of these. If that would be refused, an `Offer` replaces the fields."""
        return None

    def _beneath(self) -> list[pn.viewable.Viewable]:
        """What follows the fields."""
        return []

    def _clear(self) -> None:
        self._store.edit(lambda draft: without(draft, *self._keys), self._keys[:1])

    def _refresh_fields(self) -> None:
        if self._opened is not None:
            offer, editor = self._opened
            offer.refresh()
            put(editor, visible=offer.obstacle is None)
            for field in self._fields:
                field.refresh()

    def _lay_out(self, fields: list[Control], *more: pn.viewable.Viewable) -> None:
        self._fields, self._opened = fields, None
        self.widget.objects = [self._title]
        if fields:
            offer = Offer(self._store, lambda: None if self._store.draft.has(*self._keys) else self._rule())
            editor = pn.Column(*(field.widget for field in fields), *self._beneath(), sizing_mode="stretch_width")
            self._opened = offer, editor
            self._refresh_fields()
            self.widget.append(
                pn.Column(offer.widget, editor, *more, sizing_mode="stretch_width", margin=(0, 10, 6, 10))
            )
