"""The controls at the left: the example, the rules, the bidders and the coalitions."""

from __future__ import annotations

from typing import Any

import panel as pn
import param

from bidscope.model.auction import Auction
from bidscope_dashboard.figures.scales import Track
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.fields import Control, Message, NumberField, WidgetField, segments
from bidscope_dashboard.views.gallery import ScenarioMenu
from bidscope_dashboard.views.parties import BidderFold, CoalitionFold, FoldList
from bidscope_dashboard.views.steps import KEYS as STEP_KEYS
from bidscope_dashboard.views.steps import StepsFold
from bidscope_dashboard.views.units import UnitsFold

_RESERVE = ("reserve",)


class Settings(pn.viewable.Viewer):
    """Every control that edits the scenario."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._fields: list[Control] = [
            ScenarioMenu(store),
            *_rules(store),
            FoldList(store, BidderFold, "Bidders", "+ Add type"),
            FoldList(store, CoalitionFold, "Coalitions", "+ Form coalition"),
        ]
        store.on_change(self._refresh, "draft", "result", "problem", "refusal", "theme")

    def __panel__(self) -> pn.Column:
        return pn.Column(*(field.widget for field in self._fields), sizing_mode="stretch_width")

    def _refresh(self) -> None:
        for field in self._fields:
            field.refresh()


class ReserveField(NumberField):
    """The reserve. Moving the slider fixes one; while it is optimal, the slider rests on first price's."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, _RESERVE, Auction.settings()["reserve"], self._over_values, self.resting_place)

    def mode(self) -> str:
        """``"none"``, ``"fixed"`` or ``"optimal"``."""
        reserve = self.store.draft.get("reserve")
        return "none" if reserve is None else "optimal" if reserve == "optimal" else "fixed"

    def choose(self, mode: str) -> None:
        """Change the `mode`. A reserve that becomes fixed starts where the slider was."""
        track = self._over_values()
        position = float(f"{round(self.resting_place() / track.step) * track.step:.13g}")
        self.store.set(_RESERVE, {"none": None, "optimal": "optimal", "fixed": position}[mode])

    def value(self) -> Any:
        return super().value() if self.mode() == "fixed" else None

    def refresh(self) -> None:
        super().refresh()
        if self.mode() != "fixed":
            self.widget.placeholder = self.mode()

    def resting_place(self) -> float:
        """The optimal reserve if that was asked for and found, else the one that shuts nobody out."""
        result = self.store.result
        if self.mode() == "optimal" and result is not None and result.first_price.outcome.reserve is not None:
            return result.first_price.outcome.reserve
        return self.store.value_range[self.store.side == "procurement"]

    def _over_values(self) -> Track:
        return Track.over(*self.store.value_range)


def _rules(store: Store) -> list[Control]:
    sides = segments({side.capitalize(): side for side in Auction.settings()["side"].objects}, "side")
    modes = segments({"No reserve": "none", "Fixed": "fixed", "Optimal": "optimal"}, "reserve-mode")
    reserve = ReserveField(store)

    def outside_track() -> Track:
        low, high = store.value_range
        if store.side == "procurement":
            return Track.over(low, high + (high - low) / 2)
        # Values far from zero, such as 1000..1001, would get a sliver of the slider.
        return Track.over(max(min(0, low), low - (high - low)), high)

    def outside_default() -> float:
        return 0.0 if store.side == "sale" else store.value_range[1]

    amounts = [
        NumberField(store, (key,), declaration, outside_track, outside_default, placeholder="none")
        if key == "outside_option"
        else NumberField(store, (key,), declaration, placeholder="none")
        for key, declaration in Auction.settings().items()
        if isinstance(declaration, param.Number) and key not in (*STEP_KEYS, "units")
    ]
    return [
        WidgetField(sides, lambda: store.side, lambda side: store.set(("side",), side)),
        Message(lambda: store.message_at(("side",))),
        WidgetField(modes, reserve.mode, reserve.choose),
        reserve,
        *amounts,
        StepsFold(store),
        UnitsFold(store),
    ]
