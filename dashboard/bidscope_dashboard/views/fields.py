"""Controls bound to one setting of the draft. Each edits the store, and shows the store's value on `refresh`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Mapping
from html import escape
from typing import Any, Protocol

import panel as pn
import param

from bidscope_dashboard.figures.scales import Track, declared_track
from bidscope_dashboard.figures.words import in_words_of
from bidscope_dashboard.state.draft import Address
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import SNUG, WIDE, NumberSlider, markup, put

_LONGEST_ENTRY = 100
# Not one that could be a thousands separator, as in 1,500.
_DECIMAL_COMMA = re.compile(r"[-+]?(0?,\d+|\d+,(\d{1,2}|\d{4,}))")


class Control(Protocol):
    """A part of the settings panel."""

    @property
    def widget(self) -> pn.viewable.Viewable:
        """What the page shows."""

    def refresh(self) -> None:
        """Show the store's draft. Nothing is sent to the browser unless it changed."""


def read_number(text: str) -> int | float | str | None:
    """What the user typed: a number, `None` for nothing, or else the text itself, for the model to complain of."""
    text = text.strip()[:_LONGEST_ENTRY]
    plain = text.replace("−", "-")
    try:
        number = float(plain.replace(",", ".") if _DECIMAL_COMMA.fullmatch(plain) else plain)
    except ValueError:
        return text or None
    if not math.isfinite(number):
        return text
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def number_text(value: object) -> str:
    """A setting as its box shows it."""
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


class NumberField:
    """A slider and box for a number, with the label, help and range that its declaration gives.

    Parameters
    ----------
    track
        Gives the slider's positions, where they depend on other settings.
    when_empty
        Gives where the slider rests while the setting is left out; by default at its start.
    """

    def __init__(
        self,
        store: Store,
        address: Address,
        declaration: param.Parameter,
        track: Callable[[], Track] | None = None,
        when_empty: Callable[[], float] | None = None,
        **layout: Any,
    ) -> None:
        self.store, self.address, self.declaration = store, address, declaration
        self._wanted_track = track or (lambda: declared_track(declaration))
        self._when_empty = when_empty
        self._track = self._wanted_track()
        layout = {"css_classes": [str(address[-1])], **layout}
        self.widget = NumberSlider(store.worker, self._enter, self._move, **layout)
        self.refresh()

    def label(self) -> str:
        """The words beside the slider."""
        return in_words_of(self.store.side, self.declaration.label or "")

    def value(self) -> Any:
        """The setting, as the draft has it."""
        return self.store.draft.get(*self.address, default=self.declaration.default)

    def position(self, number: float) -> float:
        """Where a number lies on the track."""
        return number

    def refresh(self) -> None:
        value = self.value()
        number = self.position(value) if isinstance(value, int | float) else None
        # A slider whose range followed its own value would run away from the pointer.
        if self.store.edited != self.address or not (number is None or self._track.holds(number)):
            self._track = self._wanted_track()
        if number is not None and not self._track.holds(number) and not self.store.problem and not self.store.solving:
            self._track = self._stretched_to(number)
        if number is None:
            number = self._when_empty() if self._when_empty else self._track.start
        put(
            self.widget,
            label=self.label(),
            hint=in_words_of(self.store.side, self.declaration.doc or ""),
            text=number_text(value),
            message=self.store.message_at(self.address),
            position=number,
            start=self._track.start,
            end=self._track.end,
            step=self._track.step,
        )

    def _stretched_to(self, number: float) -> Track:
        whole = isinstance(self.declaration, param.Integer)
        return Track.over(min(self._track.start, number), max(self._track.end, number), 1 if whole else None)

    def _move(self, name: Hashable, end: str | None) -> None:
        if name is None:
            self.store.rest()
        elif self.store.draft.get(*self.address[:-1]) is not None:
            self.store.move(name, None if end is None else self.store.draft.set(self.address, read_number(str(end))))

    def _enter(self, text: str) -> None:
        if self.store.draft.get(*self.address[:-1]) is not None:  # or its component has just been dropped
            self.store.set(self.address, read_number(text))


class WidgetField:
    """One of Panel's widgets, kept at ``read()``, whose changes by the user go to ``write``."""

    def __init__(self, widget: pn.widgets.Widget, read: Callable[[], Any], write: Callable[[Any], object]) -> None:
        self.widget, self._read, self._write = widget, read, write
        self._refreshing = False
        self.refresh()
        widget.param.watch(self._changed, "value")

    def refresh(self, **also: Any) -> None:
        """Show the value, and set any other parameters of the widget, without taking it for an edit."""
        if not also and self.widget.value == self._read():
            return
        self._refreshing = True
        try:
            self.widget.param.update(value=self._read(), **also)
        finally:
            self._refreshing = False

    def _changed(self, event: param.parameterized.Event) -> None:
        if not self._refreshing:
            with pn.io.hold():
                self._write(event.new)


def segments(options: Mapping[str, Any], name: str) -> pn.widgets.RadioButtonGroup:
    """A choice among a few options, side by side."""
    return pn.widgets.RadioButtonGroup(options=dict(options), css_classes=["segments", name], **WIDE)


def tick_box(label: str, name: str, **layout: Any) -> pn.widgets.CheckBoxGroup:
    """One box, whose value is ``[label]`` while it is ticked. Panel's `Checkbox` has no name for a screen reader."""
    return pn.widgets.CheckBoxGroup(options=[label], css_classes=[name], **{**SNUG, **layout})


class Message:
    """The place for a message that no slider shows."""

    def __init__(self, read: Callable[[], str]) -> None:
        self._read = read
        self.widget = markup(visible=False)

    def refresh(self) -> None:
        text = self._read()
        html = f'<p class="message" role="alert">{escape(text)}</p>' if text else ""
        put(self.widget, object=html, visible=bool(text))


class Note:
    """A remark among the controls, which takes no room while there is none."""

    def __init__(self, read: Callable[[], str], css_class: str = "small") -> None:
        self._read, self._css_class = read, css_class
        self.widget = markup(visible=False)

    def refresh(self) -> None:
        text = self._read()
        put(self.widget, object=f'<p class="note {self._css_class}">{escape(text)}</p>', visible=bool(text))


class Fixed:
    """A widget that shows no setting."""

    def __init__(self, widget: pn.viewable.Viewable) -> None:
        self.widget = widget

    def refresh(self) -> None:
        pass
