"""The controls of a value that all bidders share."""

from __future__ import annotations

from bidscope.model.common import Common
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.rules import Worded, with_common, without_common
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, Reveal, button, set_class
from bidscope_dashboard.views.distribution import DistributionEditor
from bidscope_dashboard.views.fields import Control, Fixed, Message, Note, NumberField, number_text
from bidscope_dashboard.views.rules import RulesFold

_COMMON = ("common",)
_ABOUT = "Each bidder sees the common draw plus noise. The distribution on the bidders' card is that of the noise."


class CommonFold(RulesFold):
    """A button that adds the common value, and then its weight and its distribution."""

    def __init__(self, store: Store) -> None:
        self._in_use = False
        super().__init__(store, "common-value", _COMMON)

    def refresh(self) -> None:
        store = self._store
        common, was_in_use = store.draft.get(*_COMMON), self._in_use
        self._in_use, summary = common is not None, "none: values are private"
        if self._in_use:
            summary = f"{common['distribution']['family']} · weight {number_text(common.get('weight', 1))}"
        self._title.label = f"Common value\n{summary}"
        set_class(self.widget, "faulty", bool(store.message_at(_COMMON, within=True)))
        if self._fields and was_in_use != self._in_use:
            self._lay_out(self._build(), Reveal(margin=0))
        self._refresh_fields()

    def _rule(self) -> Worded:
        return "add a common value", with_common

    def _build(self) -> list[Control]:
        store, about = self._store, Note(lambda: _ABOUT)
        if not self._in_use:
            add = button("Add a common value", lambda: store.edit(self._added, _COMMON), "offer", **WIDE)
            return [Fixed(add), Message(lambda: store.message_at(_COMMON)), about]
        weight = NumberField(store, (*_COMMON, "weight"), Common.settings()["weight"], css_classes=["common-weight"])
        editor = DistributionEditor(store, (*_COMMON, "distribution"))

        def stray() -> str:
            shown = any(map(store.message_at, (weight.address, *editor.addresses())))
            return "" if shown else store.message_at(_COMMON, within=True)

        curse = button("Show the winner's curse", self._show_curse, "offer", **WIDE)
        remove = button("Make the values private", lambda: store.edit(without_common, _COMMON), "quiet", align="end")
        return [weight, editor, Message(stray), about, Fixed(curse), Fixed(remove)]

    def _show_curse(self) -> None:
        self._store.view = "winners-curse"

    def _added(self, _: Draft) -> Draft:
        return with_common(self._store.sound)
