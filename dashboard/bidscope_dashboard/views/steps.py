"""The controls of the bid grid and of noisy bidders, folded to two lines until they are asked for."""

from __future__ import annotations

import math
from functools import partial

import panel as pn

from bidscope.model.auction import Auction
from bidscope_dashboard.figures.scales import Track, increment_track, precision_track, usual_increment, value_step_track
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.rules import STEP_KEYS, Worded
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, set_class
from bidscope_dashboard.views.fields import Control, NumberField, number_text, read_number
from bidscope_dashboard.views.rules import RulesFold


class _OnGridField(NumberField):
    """A setting that needs a bid grid, and so brings one along."""

    def _enter(self, text: str) -> None:
        number = read_number(text)

        def change(draft: Draft) -> Draft:
            if number is not None and draft.get("bid_step") is None:
                draft = draft.set(("bid_step",), usual_increment(self.store.value_range))
            return draft.set(self.address, number)

        self.store.edit(change, self.address)


class _PrecisionField(_OnGridField):
    """Its slider's positions are powers of ten, from nearly random bids to nearly best responses."""

    def position(self, number: float) -> float:
        return math.log10(number) if number > 0 else self._track.start


class StepsFold(RulesFold):
    """The editor of the bid increment, the value step and the precision."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, "steps", STEP_KEYS)

    def refresh(self) -> None:
        store = self._store
        words = ("bids by", "values by" if store.side == "sale" else "costs by", "precision")
        given = [(word, store.draft.get(key)) for word, key in zip(words, STEP_KEYS, strict=True)]
        summary = " · ".join(f"{word} {number_text(number)}" for word, number in given if number is not None)
        self._title.label = f"Increments and noise\n{summary or 'any bid, no mistakes'}"
        set_class(self.widget, "faulty", any(store.message_at((key,)) for key in STEP_KEYS))
        self._refresh_fields()

    def _rule(self) -> Worded:
        step = usual_increment(self._store.value_range)
        return f"bid in steps of {step:g}", lambda draft: draft.set(("bid_step",), step)

    def _build(self) -> list[Control]:
        store, declared = self._store, Auction.settings()

        def powers() -> Track:
            aversions = [bidder.get("risk_aversion", 0) for bidder in store.sound.get("bidders")]
            return precision_track(store.value_range, max(aversions, default=0))

        def field(kind: type[NumberField], key: str) -> partial[NumberField]:
            return partial(kind, store, (key,), declared[key])

        return [
            field(NumberField, "bid_step")(lambda: increment_track(store.value_range), placeholder="none"),
            field(_OnGridField, "value_step")(lambda: value_step_track(store.value_range), placeholder="none"),
            field(_PrecisionField, "precision")(powers, lambda: powers().end, placeholder="Nash", logarithmic=True),
        ]

    def _beneath(self) -> list[pn.viewable.Viewable]:
        return [button("Allow any bid", self._clear, "quiet", align="end")]
