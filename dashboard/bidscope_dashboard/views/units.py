"""The controls of the number of units and of each type's quota, folded to two lines until they are asked for."""

from __future__ import annotations

import panel as pn

from bidscope.model.auction import Auction, Bidder
from bidscope_dashboard.figures.scales import Track
from bidscope_dashboard.state.draft import Address
from bidscope_dashboard.state.rules import Worded
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, set_class
from bidscope_dashboard.views.fields import Control, Message, NumberField, number_text
from bidscope_dashboard.views.rules import RulesFold

_UNITS = ("units",)
_MOST_ON_TRACK = 20


class _QuotaField(NumberField):
    """The quota of the type at one place. While there is none, the slider rests where a quota would not bind."""

    def __init__(self, store: Store, place: int) -> None:
        self._place = place
        address, declaration = ("bidders", place, "quota"), Bidder.settings()["quota"]
        super().__init__(store, address, declaration, self._up_to_count, self._count, placeholder="none")

    def label(self) -> str:
        return f"Quota of {self.store.draft.get('bidders', self._place, 'name')}"

    def _count(self) -> int:
        return int(self.store.sound.get("bidders", self._place, "count", default=1))

    def _up_to_count(self) -> Track:
        return Track(0, self._count(), 1)


class UnitsFold(RulesFold):
    """The editor of the units and the quotas."""

    def __init__(self, store: Store) -> None:
        self._message = Message(self._clash)
        super().__init__(store, "several-units", ("units", "quota"))

    def refresh(self) -> None:
        store, addresses = self._store, self._addresses()
        units, *quotas = (store.draft.get(*address) for address in addresses)
        limits = ", ".join(number_text(quota) or "none" for quota in quotas)
        count = "one unit" if units in (None, 1) else f"{number_text(units)} units"
        held = f" · quota{'s' * (len(quotas) > 1)} {limits}" * any(quota is not None for quota in quotas)
        self._title.label = f"Units and quotas\n{count}{held}"
        set_class(self.widget, "faulty", any(map(store.message_at, addresses)))
        if self._fields and len(self._fields) != len(addresses):
            self._lay_out(self._build())
        self._refresh_fields()
        self._message.refresh()

    def _rule(self) -> Worded:
        return "trade two units", lambda draft: draft.set(_UNITS, 2)

    def _clash(self) -> str:
        """What went wrong after an edit here, where the message names a setting that may be out of sight."""
        store, addresses = self._store, self._addresses()
        elsewhere = store.problem is not None and store.edited in addresses and store.problem.address not in addresses
        return store.problem.message if store.problem and elsewhere else ""

    def _addresses(self) -> list[Address]:
        return [_UNITS, *(("bidders", place, "quota") for place in range(len(self._store.draft.names("bidders"))))]

    def _beneath(self) -> list[pn.viewable.Viewable]:
        return [self._message.widget, button("Lift quotas", self._lift, "quiet", align="end")]

    def _build(self) -> list[Control]:
        store = self._store

        def fewer_than_bidders() -> Track:
            bidders = sum(bidder.get("count", 1) for bidder in store.sound.get("bidders"))
            return Track(1, min(max(bidders - 1, 2), _MOST_ON_TRACK), 1)

        units = NumberField(store, _UNITS, Auction.settings()["units"], fewer_than_bidders, placeholder="1")
        return [units, *(_QuotaField(store, place) for place in range(len(store.draft.names("bidders"))))]

    def _lift(self) -> None:
        self._store.edit(lambda draft: draft.set_all(dict.fromkeys(self._addresses()[1:])), _UNITS)
