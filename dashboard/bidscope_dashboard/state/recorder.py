"""Recording a lesson from the page. A step is the lecturer's words, the view on show, and the latest changes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import param

from bidscope.errors import InputError
from bidscope.model.lesson import LessonStep, lesson_steps
from bidscope_dashboard.state.draft import PARTIES, Draft
from bidscope_dashboard.state.presenter import stages
from bidscope_dashboard.state.store import Store


class Recorder(param.Parameterized):
    """Sets the scenario aside, where it gathers the steps, while the page goes on from the end of the last one."""

    recording = param.Boolean(False)

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._last = store, store.sound
        store.param.watch(lambda event: event.new is None and self.param.update(recording=False), "aside")

    @property
    def steps(self) -> list[LessonStep]:
        """The scenario's own steps so far."""
        return lesson_steps(self._store.link().scenario.get("lesson", default=[]))

    def start(self) -> None:
        """Begin, after any steps that the scenario has. Raises `InputError` if those no longer fit it."""
        self._store.come_back()
        self._last = stages(self._store.sound, self.steps)[-1]
        self._store.set_aside()
        self._store.show(self._last)
        self.recording = True

    def pending(self) -> dict[str, Any]:
        """What has changed since the last step, by path. None leaves a setting out."""
        return differences(self._last, self._store.sound)

    def add(self, question: str, answer: str, reason: str) -> None:
        """Make a step of what is on the page. Raises `InputError` if it cannot be one."""
        if self._store.problem is not None:
            raise InputError("This auction has no result. Mend the settings first.")
        changes = self.pending()
        step = {
            "question": question.strip(),
            "answer": answer.strip(),
            "reason": reason.strip(),
            "view": self._store.view,
            "change": {path: value for path, value in changes.items() if value is not None},
            "remove": [path for path, value in changes.items() if value is None],
        }
        self._keep(lesson_steps([*self.steps, step]))
        self._last = self._store.sound

    def drop_last(self) -> None:
        """Take back the last step."""
        steps = self.steps[:-1]
        self._keep(steps)
        if self.recording:
            self._last = stages(self._store.link().scenario, steps)[-1]
            self._store.show(self._last)

    def _keep(self, steps: list[LessonStep]) -> None:
        store, tables = self._store, [step.to_dict() for step in steps] or None
        if store.aside is None:
            store.set(("lesson",), tables)
        else:
            store.aside = replace(store.aside, scenario=store.aside.scenario.set(("lesson",), tables))


def differences(before: Draft, after: Draft) -> dict[str, Any]:
    """The changes, as `Auction.replace` takes them, that lead from one sound draft to the other."""
    old, new = (Draft.of(draft.untitled().auction()) for draft in (before, after))
    if any(old.names(kind) != new.names(kind) for kind in PARTIES):
        return _differing(old.get(), new.get(), "")
    rules = [{key: value for key, value in draft.get().items() if key not in PARTIES} for draft in (old, new)]
    changes = _differing(rules[0], rules[1], "")
    for kind in PARTIES:
        for was, now in zip(old.get(kind), new.get(kind), strict=True):
            changes |= _differing(was, now, f"{now['name']}.")
    return changes


def _differing(old: dict[str, Any], new: dict[str, Any], prefix: str) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key in old | new:
        left_out: Any = 0 if prefix.endswith(".members.") else [] if prefix + key == "formats" else None
        was, now = old.get(key), new.get(key, left_out)
        if isinstance(was, dict) and isinstance(now, dict) and was.get("family") == now.get("family"):
            changes |= _differing(was, now, f"{prefix}{key}.")
        elif was != now:
            changes[prefix + key] = now
    return changes
