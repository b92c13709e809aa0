"""The controls at the left: the bidders, the coalitions and the rules, then the baselines and the lesson."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import panel as pn

from bidscope.model.auction import Auction
from bidscope_dashboard.figures.scales import Track
from bidscope_dashboard.state.rules import ENTRY_KEYS, STEP_KEYS
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.baselines import BaselineList
from bidscope_dashboard.views.common_value import CommonFold
from bidscope_dashboard.views.components import button, markup, put
from bidscope_dashboard.views.fields import Control, Message, NumberField, WidgetField, segments
from bidscope_dashboard.views.formats import FormatsFold
from bidscope_dashboard.views.gallery import LessonNote
from bidscope_dashboard.views.parties import BidderFold, CoalitionFold, FoldList
from bidscope_dashboard.views.recording import OwnLesson
from bidscope_dashboard.views.steps import StepsFold
from bidscope_dashboard.views.terms import EntryFold, PreferencesFold
from bidscope_dashboard.views.units import UnitsFold

_RESERVE = ("reserve",)


class Settings(pn.viewable.Viewer):
    """Every control that edits the scenario. ``lessons`` adds an example's teaching note, and the recorder."""

    def __init__(self, store: Store, *, lessons: bool = True) -> None:
        super().__init__()
        self._store = store
        bidders = FoldList(store, BidderFold, "Bidders", "+ Add type")
        coalitions = FoldList(store, CoalitionFold, "Coalitions", "+ Form coalition")
        rules: list[Control] = [*_basic_rules(store), FurtherRules(store), BaselineList(store)]
        self._fields: list[Control] = [bidders, coalitions, *rules]
        self._layout = pn.Column(
            bidders.widget,
            coalitions.widget,
            markup("<h2>Rules</h2>", margin=(14, 0, 3, 0)),
            *(field.widget for field in rules),
            sizing_mode="stretch_width",
        )
        if lessons:
            note, own = LessonNote(store), OwnLesson(store)
            self._fields += [note, own]
            lesson = pn.Column(own.heading, note.widget, own.widget, sizing_mode="stretch_width", margin=0)
            self._layout.append(lesson)
            # On the projector, a teaching note would tell the class what to bid.
            store.on_change(lambda: lesson.param.update(visible=store.page != "class"), "page")
        store.on_change(self._refresh, "draft", "result", "problem", "refusal", "theme", "pinned", "aside", "motion")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _refresh(self) -> None:
        for field in self._fields:
            field.refresh()


class ReserveField(NumberField):
    """The reserve. Moving the slider fixes one; while it is optimal, the slider rests on first price's."""

    def __init__(self, store: Store) -> None:
        super().__init__(
            store, _RESERVE, Auction.settings()["reserve"], self._over_values, self.resting_place, follows_line=True
        )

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


def _basic_rules(store: Store) -> list[Control]:
    sides = segments({side.capitalize(): side for side in Auction.settings()["side"].objects}, "side")
    modes = segments({"No reserve": "none", "Fixed": "fixed", "Optimal": "optimal"}, "reserve-mode")
    reserve = ReserveField(store)
    return [
        WidgetField(sides, lambda: store.side, lambda side: store.set(("side",), side)),
        Message(lambda: store.message_at(("side",))),
        WidgetField(modes, reserve.mode, reserve.choose),
        reserve,
    ]


def _outside_option(store: Store) -> NumberField:
    def track() -> Track:
        low, high = store.value_range
        if store.side == "procurement":
            return Track.over(low, high + (high - low) / 2)
        # Values far from zero, such as 1000..1001, would get a sliver of the slider.
        return Track.over(max(min(0, low), low - (high - low)), high)

    def when_empty() -> float:
        return 0.0 if store.side == "sale" else store.value_range[1]

    key = "outside_option"
    return NumberField(store, (key,), Auction.settings()[key], track, when_empty, placeholder="none")


FURTHER_RULES: dict[tuple[str, ...], Callable[[Store], Control]] = {
    ("outside_option",): _outside_option,
    STEP_KEYS: StepsFold,
    ("units", "quota"): UnitsFold,
    ("preference",): PreferencesFold,
    ENTRY_KEYS: EntryFold,
    ("formats",): FormatsFold,
    ("common",): CommonFold,
}
"""What builds the controls of each rule that most auctions do without, by the settings that they edit."""


class FurtherRules:
    """The controls of the rules in use. The others are built, and shown, once "Add a rule" is pressed."""

    def __init__(self, store: Store) -> None:
        self._store, self._origin = store, store.origin
        self._controls: dict[tuple[str, ...], Control] = {}
        self._button = button("", self._toggle, "quiet", "add-rule")
        self._rules = pn.Column(sizing_mode="stretch_width")
        self.widget = pn.Column(self._rules, self._button, sizing_mode="stretch_width")

    def refresh(self) -> None:
        # A rule that is emptied stays in sight, or it would vanish from under the pointer.
        shown = [keys for keys in FURTHER_RULES if self._in_use(keys) or keys in self._controls]
        if self._origin != self._store.origin:
            self._origin, shown = self._store.origin, [*filter(self._in_use, FURTHER_RULES)]
        self._show(shown)

    def _in_use(self, keys: tuple[str, ...]) -> bool:
        draft, problem = self._store.draft, self._store.problem
        wanted = problem is not None and problem.setting in keys
        return wanted or draft.has(*keys)

    def _toggle(self) -> None:
        hiding = len(self._controls) == len(FURTHER_RULES)
        self._show([keys for keys in FURTHER_RULES if not hiding or self._in_use(keys)])

    def _show(self, shown: list[tuple[str, ...]]) -> None:
        self._controls = {keys: self._controls.get(keys) or FURTHER_RULES[keys](self._store) for keys in shown}
        for control in self._controls.values():
            control.refresh()
        put(self._rules, objects=[control.widget for control in self._controls.values()])
        put(self._button, label="Hide unused rules" if len(shown) == len(FURTHER_RULES) else "+ Add a rule")
