"""The steps of a lesson, which a scenario can carry for the page to present. They play no part in a solve."""

from __future__ import annotations

import json
from typing import Any

import param

from bidscope.errors import InputError
from bidscope.model.declared import Declared, as_table, shown, within

MOST_STEPS = 50
LONGEST_TEXT = 400


class LessonStep(Declared):
    """A question, a change to the auction that answers it, and the reason. Each step starts where the last ended."""

    question = param.String("", label="Question", doc="What to ask the class.")
    answer = param.String("", label="Answer", doc="What they see once the change is made.")
    reason = param.String("", label="Reason", doc="Why that is.")
    view = param.String("", doc="The view to show, by its name in `bidscope plot`. Left out, the bid functions.")
    change = param.Dict(None, doc="New values of settings, by their paths, as in `Auction.replace`.")
    remove = param.List([], doc="The paths of settings to leave out.")

    def _clean(self, key: str, value: Any) -> Any:
        if key == "change" and value is not None:
            return _changes(value) or None
        if key == "remove":
            if not isinstance(value, list | tuple) or not all(isinstance(path, str) for path in value):
                raise InputError(f'remove must list paths, such as ["reserve"], not {shown(value)}.', key)
            return list(value)
        value = super()._clean(key, value)
        if isinstance(value, str) and len(value) > LONGEST_TEXT:
            raise InputError(f"{key} has {len(value):,} characters. Shorten it to {LONGEST_TEXT}.", key)
        return value

    def check_settings(self) -> None:
        if not self.question.strip():
            raise InputError("it needs a question. Write one.", "question")
        if "lesson" in self.changes():
            raise InputError("it cannot change the lesson itself. Leave that out.", "change")

    def changes(self) -> dict[str, Any]:
        """What to give `Auction.replace`."""
        return {**(self.change or {}), **dict.fromkeys(self.remove)}


def _changes(table: object, prefix: str = "") -> dict[str, Any]:
    """Values by path. TOML reads ``H.count = 3`` without quotes as a table within a table, which means the same."""
    changes: dict[str, Any] = {}
    for key, value in as_table("change", table).items():
        if (
            isinstance(value, dict)
            and "family" not in value
            and (key, {*value}) != ("common", {"distribution", "weight"})
        ):
            changes |= _changes(value, f"{prefix}{key}.")
            continue
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(f"{shown(value)} is no value for {prefix}{key}. Give a number.", "change") from None
        changes[prefix + key] = value
    return changes


def lesson_steps(items: object) -> list[LessonStep]:
    """Steps from objects or tables."""
    if not isinstance(items, list | tuple):
        raise InputError("lesson must be a list: in a scenario file, start each step with [[lesson]].", "lesson")
    if len(items) > MOST_STEPS:
        raise InputError(f"A lesson has at most {MOST_STEPS} steps, not {len(items):,}. Split it.", "lesson")
    steps = []
    for number, item in enumerate(items, 1):
        with within("lesson", f"Step {number} of the lesson"):
            steps.append(item if isinstance(item, LessonStep) else LessonStep(**as_table("it", item)))
    return steps
