"""Stepping through a lesson: the question, the change with its answer, the reason, and then the next question."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

import param

from bidscope.errors import InputError
from bidscope.model.lesson import LessonStep
from bidscope_assets import lessons
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import example_behind, examples
from bidscope_dashboard.state.history import History
from bidscope_dashboard.state.link import Pinned
from bidscope_dashboard.state.store import Store

PHASES = QUESTION, ANSWER, REASON = range(3)
ANIMATION_SECONDS = 1.6
_FRAME_SECONDS = 0.04  # between one frame's figure and the next one's solve
_LANE = "lesson"


def lesson_of(draft: Draft) -> tuple[Draft, list[LessonStep]]:
    """The scenario at which a lesson starts, and its steps: the draft's own, or those of the example that it was."""
    name, own = example_behind(draft), draft.get("lesson")
    if own or name not in lessons():
        return draft, [LessonStep(**step) for step in own or ()]
    assert name is not None
    return examples()[name], [LessonStep(**step) for step in lessons()[name].steps]


def stages(start: Draft, steps: list[LessonStep]) -> list[Draft]:
    """The scenario before each step, and after the last. Raises `InputError` if a step no longer fits."""
    drafts = [start]
    for number, step in enumerate(steps, 1):
        try:
            drafts.append(drafts[-1].changed(step.changes()))
        except InputError as error:
            raise InputError(f"Step {number} of the lesson does not fit this auction. {error}") from None
    return drafts


class Presenter(param.Parameterized):
    """Sets the visitor's scenario aside while a lesson is on show, and brings it back afterwards."""

    place = param.Integer(None, doc="Three times the step on show plus its phase; None outside a lesson.")
    animating = param.Boolean(False)

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self.steps: list[LessonStep] = []
        self._drafts: list[Draft] = []
        store.param.watch(self._notice_return, "aside")

    @property
    def position(self) -> tuple[int, int]:
        """The step on show, from 0, and its phase."""
        return divmod(self.place or 0, len(PHASES))

    @property
    def strayed(self) -> bool:
        """Whether the settings have been edited since the lesson set them, so that its words may not hold."""
        step, phase = self.position
        return not self.animating and self._store.draft != self._drafts[step + (phase != QUESTION)]

    def start(self, place: int = 0) -> None:
        """Begin the scenario's lesson, if it has one."""
        store = self._store
        store.come_back()
        first, self.steps = lesson_of(store.sound)
        try:
            self._drafts = stages(first, self.steps)
        except InputError as error:
            store.notice = str(error)
            return
        if self.steps:
            store.set_aside()
            self._go(min(place, len(PHASES) * len(self.steps) - 1), animate=False)

    def advance(self, by: int, *, animate: bool = True) -> None:
        """Go one phase on or back. Past the last, the lesson ends."""
        if self.place is None:
            if by > 0:
                self.start()
            return
        place = self.place + by
        if place % len(PHASES) == REASON and place > 0 and not self.steps[place // len(PHASES)].reason:
            place += by
        if place >= len(PHASES) * len(self.steps):
            self.stop()
        elif place >= 0:
            self._go(place, animate=animate and by > 0)

    def stop(self) -> None:
        """End the lesson."""
        if self.place is not None:
            self._store.come_back()

    def _notice_return(self, event: param.parameterized.Event) -> None:
        if event.new is None:
            self._store.worker.cancel(_LANE)
            self.param.update(place=None, animating=False)

    def _go(self, place: int, *, animate: bool) -> None:
        store, (number, phase) = self._store, divmod(place, len(PHASES))
        step, before, after = self.steps[number], self._drafts[number], self._drafts[number + 1]
        animate = animate and phase == ANSWER and before != after
        store.worker.cancel(_LANE)
        store.history = History()
        self.param.update(place=place, animating=animate)
        assert store.aside is not None
        store.aside = replace(store.aside, step=place + 1)
        # With no change to come, any view of the result would give the answer away.
        store.view = "values" if phase == QUESTION and before == after else step.view
        store.compare_with(() if phase == QUESTION or before == after else (Pinned("Before", before),))
        if animate:
            store.move(object(), after)
            store.worker.when_idle(partial(self._frame, place, None))
        else:
            store.rest()
            store.show(before if phase == QUESTION else after)

    def _frame(self, place: int, began: float | None) -> None:
        """Each frame waits for the last one's figure, so a slow auction gets fewer of them in the same time."""
        if place != self.place or not self.animating:
            return
        store, number, began = self._store, self.position[0], began or time.monotonic()
        before, after = self._drafts[number : number + 2]
        share = (time.monotonic() - began + 2 * _FRAME_SECONDS) / ANIMATION_SECONDS
        between = _between(before, after, self.steps[number], share) if share < 1 else None
        store.show(between or after)
        if between is None:
            store.worker.when_idle(partial(self._arrive, place))
        else:
            pause, onward = partial(time.sleep, _FRAME_SECONDS), partial(self._frame, place, began)
            store.worker.when_idle(lambda: store.worker.request(_LANE, pause, lambda _: onward(), lambda _: onward()))

    def _arrive(self, place: int) -> None:
        if place == self.place:
            self.animating = False
            self._store.rest()


def _between(before: Draft, after: Draft, step: LessonStep, share: float) -> Draft | None:
    """The scenario this share of the way through a step; None unless every change is from one number to another."""
    changes = {}
    for path in step.changes():
        start, end = _number(before, path), _number(after, path)
        if not (isinstance(start, int | float) and isinstance(end, int | float)):
            return None
        between = start + share * (end - start)
        changes[path] = round(between) if isinstance(end, int) else float(f"{between:.6g}")
    try:
        return before.changed(changes)
    except InputError:
        return None


def _number(draft: Draft, path: str) -> Any:
    """A setting or, if it is left out, the number at which it would not matter."""
    address = draft.address_of(path)
    if (value := draft.get(*address)) is not None:
        return value
    if address == ("reserve",):
        return draft.auction().value_range()[draft.get("side") == "procurement"]
    return draft.get(*address[:-1], "count") if address[-1] == "quota" else 0 if "members" in address else None
