"""The editors of bidder types and coalitions. Each is folded to two lines, and builds its controls when opened."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any, ClassVar

import numpy as np
import panel as pn
import param

from bidscope.model.auction import LONGEST_NAME, Bidder
from bidscope_dashboard.figures.collusion import why_no_coalitions
from bidscope_dashboard.figures.common import auction_of
from bidscope_dashboard.figures.scales import Track, draw_ranges
from bidscope_dashboard.figures.style import bidder_pen
from bidscope_dashboard.state.draft import Address, Draft
from bidscope_dashboard.state.remedies import refusal
from bidscope_dashboard.state.rules import ENTRY_KEYS
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, Reveal, button, markup, put, set_class
from bidscope_dashboard.views.distribution import DistributionEditor
from bidscope_dashboard.views.fields import Control, Message, Note, NumberField, WidgetField, number_text

_BINS = 50  # of a density's picture, about one to a pixel
_LEFT_LABEL = ["inline", "labelled-left"]
_AMONG_RULES = ("quota", "preference", *ENTRY_KEYS)  # a type's settings whose controls stand under "Add a rule"
_MEMBERS = param.Integer(0, doc="How many bidders of this type join.")


class Fold:
    """The editor of whichever bidder type or coalition is at one place in the draft's list."""

    kind: ClassVar[str]

    def __init__(self, store: Store, place: int) -> None:
        self.store, self.place = store, place
        self.address: Address = (self.kind, place)
        self._title = button("", self.toggle, "fold-title", "pictured", sizing_mode="stretch_width")
        self.widget = pn.Column(self._title, css_classes=["fold", self.kind], **{**WIDE, "margin": (3, 0)})
        self._fixed: list[Control] = []
        self._varying: list[Control] = []
        self._varying_box: pn.Column | None = None
        self._shape: Hashable = None

    def summary(self) -> str:
        """The line beneath the name."""
        raise NotImplementedError

    def outline(self) -> str:
        """The shape beside the name, as a CSS clip path."""
        return "inset(15% 40% round 3px)"

    def fixed_fields(self) -> list[Control]:
        """The controls that every editor of this kind has, beside the name."""
        return []

    def shape(self) -> Hashable:
        """What decides which `varying_fields` there are. They are rebuilt only when it changes."""
        return None

    def varying_fields(self) -> list[Control]:
        """The controls that depend on the `shape`."""
        return []

    def get(self, *keys: str, default: Any = None) -> Any:
        """A setting of this type or coalition."""
        return self.store.draft.get(*self.address, *keys, default=default)

    @property
    def is_open(self) -> bool:
        """Whether the controls are on show."""
        return self._varying_box is not None

    def toggle(self) -> None:
        """Open the editor, or close it and let its controls go."""
        with pn.io.hold():
            if self.is_open:
                self._fixed, self._varying, self._varying_box = [], [], None
                self.widget.objects = [self._title]
            elif self.get("name") is not None:
                self._open()
            set_class(self._title, "open", self.is_open)

    def refresh(self) -> None:
        place = self.place + (len(self.store.draft.names("bidders")) if self.kind == "coalitions" else 0)
        ink = self.store.theme.colour(bidder_pen(place).ink)
        put(
            self._title,
            label=f"{self.get('name')}\n{self.summary()}",
            styles={"--ink": ink, "--outline": self.outline()},
        )
        set_class(self.widget, "faulty", bool(self._own_message()))
        if self._varying_box is not None and self._shape != self.shape():
            self._varying_box.objects = self._build_varying()
        for field in (*self._fixed, *self._varying):
            field.refresh()

    def _open(self) -> None:
        box = pn.widgets.TextInput(label="Name", max_length=LONGEST_NAME, css_classes=["name", *_LEFT_LABEL], **WIDE)
        name = WidgetField(box, partial(self.get, "name"), self._rename)
        self._fixed = [name, Message(self._stray_message), *self.fixed_fields()]
        self._varying_box = pn.Column(*self._build_varying(), sizing_mode="stretch_width")
        remove = button("Remove", self._remove, "quiet", "danger", align="end")
        rows = [*(field.widget for field in self._fixed), self._varying_box, remove, Reveal(margin=0)]
        self.widget.append(pn.Column(*rows, sizing_mode="stretch_width", margin=(0, 10, 6, 10)))
        self.refresh()

    def _build_varying(self) -> list[pn.viewable.Viewable]:
        self._shape, self._varying = self.shape(), self.varying_fields()
        return [field.widget for field in self._varying]

    def _own_message(self) -> str:
        """What is wrong with this type or coalition. A rule's message stands by its control, in another fold."""
        message = self.store.message_at(self.address, within=True)
        return "" if any(message == self.store.message_at((*self.address, key)) for key in _AMONG_RULES) else message

    def _stray_message(self) -> str:
        message = self._own_message()
        fields = (*self._fixed, *self._varying)
        shown = [field.address for field in fields if isinstance(field, NumberField)]
        shown += [address for field in fields if isinstance(field, DistributionEditor) for address in field.addresses()]
        return "" if any(self.store.message_at(address) == message for address in shown) else message

    def _rename(self, name: str) -> None:
        self.store.edit(lambda draft: draft.rename(self.kind, self.place, name), (*self.address, "name"))

    def _remove(self) -> None:
        if not self.is_open or self.get("name") is None:
            return  # The second half of a double click must not remove the next in the list.
        before = self.store.draft
        with pn.io.hold():
            self.store.edit(lambda draft: draft.remove(self.kind, self.place), (self.kind,))
            # This place now belongs to the next in the list.
            if self.store.draft != before and self.is_open:
                self.toggle()


class _AversionField(NumberField):
    """It is out of sight while the auction has a rule that only risk-neutral bidders can be solved under."""

    def refresh(self) -> None:
        super().refresh()
        sound = self.store.sound
        doubtful = sound.has("common", "formats", "entry_cost") and sound.get(*self.address[:2]) and not self.value()
        put(self.widget, visible=not (doubtful and refusal(sound, lambda draft: draft.set(self.address, 0.5))))


class BidderFold(Fold):
    """A bidder type: how many, how risk averse, and their distribution."""

    kind = "bidders"
    _drawn: tuple[object, str] = None, "inset(100%)"

    def outline(self) -> str:
        """The density, over the values of all the types, as the last result had it."""
        result = self.store.result
        bidders = auction_of(result.first_price).bidders if result else []
        if result is not None and self.place < len(bidders):
            ends = draw_ranges(auction_of(result.first_price))["bidders"]
            basis = ends, result.first_price.settings["bidders"][self.place]["distribution"]
            if basis != self._drawn[0]:
                masses = np.diff(bidders[self.place].distribution.law().cdf(np.linspace(ends[0], ends[1], _BINS + 1)))
                top = min(masses.max(), 2 * np.quantile(masses[masses > 0], 0.9))  # or a pole would flatten the rest
                heights = 4 + 96 * np.repeat(masses / top, 2).clip(0, 1)
                places = np.repeat(np.linspace(0, 100, _BINS + 1), 2)[1:-1]
                corners = "".join(f"{x:.0f}% {100 - y:.0f}%, " for x, y in zip(places, heights, strict=True))
                self._drawn = basis, f"polygon(0 100%, {corners}100% 100%)"
        return self._drawn[1]

    def summary(self) -> str:
        count, aversion = self.get("count", default=1), self.get("risk_aversion")
        low, high = self.get("distribution", "low"), self.get("distribution", "high")
        family = self.get("distribution", "family").capitalize() + " noise" * bool(self.store.draft.get("common"))
        alone = self.store.draft.unattached().get(self.get("name"))
        joined = count - alone if isinstance(count, int) and count > 0 and alone is not None and alone >= 0 else 0
        parts = [
            f"{joined} of {count} in a ring" if joined else f"{count} bidder{'s' * (count != 1)}",
            family if None in (low, high) else f"{family} on\xa0{number_text(low)}\xa0to\xa0{number_text(high)}",
        ]
        return " · ".join([*parts, f"r = {number_text(aversion)}"] if aversion else parts)

    def fixed_fields(self) -> list[Control]:
        numbers = [
            (_AversionField if key == "risk_aversion" else NumberField)(self.store, (*self.address, key), declaration)
            for key, declaration in Bidder.settings().items()
            if isinstance(declaration, param.Number) and key not in _AMONG_RULES
        ]
        return [*numbers, DistributionEditor(self.store, (*self.address, "distribution"))]


class MembersField(NumberField):
    """How many bidders of the type at one place join a coalition. It follows that type through a change of name."""

    def __init__(self, store: Store, coalition: Address, place: int) -> None:
        self._coalition, self._place = coalition, place
        super().__init__(store, (*coalition, "members"), _MEMBERS, self._up_to_count, css_classes=["members"])

    def label(self) -> str:
        return f"Members from {self.address[-1]}"

    def refresh(self) -> None:
        self.address = (*self._coalition, "members", self.store.draft.names("bidders")[self._place])
        super().refresh()

    def _up_to_count(self) -> Track:
        count = self.store.draft.get("bidders", self._place, "count")
        return Track(0, count if isinstance(count, int) and count > 0 else 1, 1)


class CoalitionFold(Fold):
    """A coalition: how many of each type are in it."""

    kind = "coalitions"

    def summary(self) -> str:
        return " + ".join(f"{size} {name}" for name, size in self.get("members").items() if size) or "No members"

    def shape(self) -> int:
        return len(self.store.draft.names("bidders"))

    def varying_fields(self) -> list[Control]:
        return [MembersField(self.store, self.address, place) for place in range(self.shape())]


class FoldList:
    """The folds of one kind, under a heading with a button that adds one."""

    def __init__(self, store: Store, fold: type[Fold], heading: str, add_label: str) -> None:
        self._store, self._fold = store, fold
        self._folds: list[Fold] = []
        self._origin = store.origin
        self._message = Message(lambda: store.message_at((fold.kind,)))
        self._adder = button(add_label, self._add, "quiet")
        self._head = pn.Row(markup(f"<h2>{heading}</h2>", align="center"), self._adder, sizing_mode="stretch_width")
        self._note = Note(self._why_none)
        self.widget = pn.Column(sizing_mode="stretch_width", margin=(0 if fold.kind == "bidders" else 12, 0, 0, 0))

    def refresh(self) -> None:
        if self._origin != self._store.origin:
            # Another scenario starts folded, so that all its parties are in sight.
            self._origin = self._store.origin
            self._open_only(None)
        wanted = len(self._store.draft.names(self._fold.kind))
        if wanted != len(self._folds) or not self.widget.objects:
            added = [self._fold(self._store, place) for place in range(len(self._folds), wanted)]
            self._folds = self._folds[:wanted] + added
            for fold in added:
                fold.refresh()
            self.widget.objects = [
                self._head,
                self._note.widget,
                self._message.widget,
                *(fold.widget for fold in self._folds),
            ]
        self._message.refresh()
        self._note.refresh()
        put(self._adder, disabled=self._note.widget.visible)
        for fold in self._folds:
            fold.refresh()

    def _why_none(self) -> str:
        result = self._store.result
        return (
            "" if self._fold.kind == "bidders" or result is None else why_no_coalitions(auction_of(result.first_price))
        )

    def _add(self) -> None:
        kind, before = self._fold.kind, len(self._folds)
        with pn.io.hold():
            self._store.edit(Draft.add_bidder if kind == "bidders" else Draft.add_coalition, (kind,))
            if len(self._folds) > before:
                self._open_only(self._folds[-1])

    def _open_only(self, wanted: Fold | None) -> None:
        for fold in self._folds:
            if fold.is_open != (fold is wanted):
                fold.toggle()
