"""The side panel's part for a lesson of the lecturer's own: its questions, and the form that records the next."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn

from bidscope.errors import InputError
from bidscope.model.lesson import LONGEST_TEXT
from bidscope_dashboard.state.recorder import Recorder
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, Reveal, button, markup, put
from bidscope_dashboard.views.fields import Message, number_text

_MOST_CHANGES_NAMED = 4


class OwnLesson:
    """Lists the scenario's own steps. Its form is built when recording starts."""

    def __init__(self, store: Store) -> None:
        self._store, self._recorder = store, Recorder(store)
        self._error = ""
        self._record = button("+ Record steps", lambda: self._attempt(self._recorder.start), "quiet")
        self.heading = pn.Row(
            markup("<h2>Lesson</h2>", align="center"), self._record, sizing_mode="stretch_width", margin=(12, 0, 0, 0)
        )
        self.widget = pn.Column(sizing_mode="stretch_width", css_classes=["own-lesson"])
        self._parts: dict[str, Any] = {}
        self._boxes: list[pn.widgets.TextAreaInput] = []
        self._message = Message(lambda: self._error)
        self._recorder.param.watch(lambda _: self.refresh(), "recording")

    def refresh(self) -> None:
        recording, steps = self._recorder.recording, self._recorder.steps
        presenting = self._store.aside is not None and not recording
        put(self._record, disabled=recording)
        put(self.heading, visible=not presenting)
        if not (steps or recording or self._parts):
            return
        parts = self._parts = self._parts or self._build()
        questions = "".join(f"<li>{escape(step.question)}</li>" for step in steps)
        put(parts["list"], object=f'<ol class="own-steps">{questions}</ol>')
        shown = [parts["list"], parts["drop"]] * bool(steps and not presenting)
        put(self.widget, objects=[*shown, self._message.widget, *[parts["form"]] * recording])
        self._message.refresh()
        if recording:
            put(parts["change"], object=f'<p class="note small">{escape(_in_words(self._recorder.pending()))}</p>')

    def _build(self) -> dict[str, Any]:
        self._boxes = [
            pn.widgets.TextAreaInput(label=label, rows=2, max_length=LONGEST_TEXT, **WIDE)
            for label in ("Question", "Answer", "Reason")
        ]
        change = markup(margin=(6, 0, 0, 0))
        done = button("Done", self._store.come_back, margin=(0, 0, 0, 8))
        buttons = pn.Row(button("Add step", lambda: self._attempt(self._add), "primary"), done, margin=(4, 0, 8, 0))
        form = pn.Column(change, *self._boxes, buttons, Reveal(margin=0), sizing_mode="stretch_width", margin=(0, 10))
        return {
            "list": markup(),
            "drop": button("Remove the last step", lambda: self._attempt(self._recorder.drop_last), "quiet", "danger"),
            "change": change,
            "form": pn.Column(form, css_classes=["fold", "recorder"], **WIDE),
        }

    def _add(self) -> None:
        self._recorder.add(*(box.value or "" for box in self._boxes))
        for box in self._boxes:
            box.value = ""

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            self._error = ""
            action()
        except InputError as error:
            self._error = str(error)
        self.refresh()


def _in_words(changes: dict[str, Any]) -> str:
    if not changes:
        return "Pick the view for this step, and make its change, if it has one."
    named = [
        f"no {path}" if value is None else path if isinstance(value, list | dict) else f"{path} = {number_text(value)}"
        for path, value in changes.items()
    ]
    return f"This step's change: {', '.join(named[:_MOST_CHANGES_NAMED])}{', …' * (len(named) > _MOST_CHANGES_NAMED)}"
