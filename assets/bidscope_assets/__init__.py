"""The files that come with Bidscope: example scenarios with their teaching notes, styles and images."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

_EXAMPLES = files(__name__) / "examples"


@dataclass(frozen=True)
class Slider:
    """The one setting that a lesson invites the class to move. ``path`` is as in `Auction.replace`."""

    path: str
    label: str
    start: float
    end: float
    step: float


@dataclass(frozen=True)
class Lesson:
    """An example's teaching note. ``lessons.toml`` describes each field. A step is the table of a `LessonStep`."""

    topic: str
    slider: Slider
    steps: tuple[Mapping[str, Any], ...]

    @property
    def question(self) -> str:
        """The question that opens the lesson."""
        return str(self.steps[0]["question"])

    @property
    def view(self) -> str:
        """The view that opens the lesson."""
        return str(self.steps[0]["view"])

    @property
    def notice(self) -> tuple[str, ...]:
        """The answers of all the steps."""
        return tuple(step["answer"] for step in self.steps)


@cache
def lessons() -> dict[str, Lesson]:
    """The teaching notes by example name, in the gallery's order."""
    entries = tomllib.loads((files(__name__) / "lessons.toml").read_text(encoding="utf-8"))
    return {
        name: Lesson(**{**entry, "slider": Slider(**entry["slider"]), "steps": tuple(entry["steps"])})
        for name, entry in entries.items()
    }


@dataclass(frozen=True)
class DataLesson:
    """The teaching note of an example on the Data page. ``data_lessons.toml`` describes each field."""

    title: str
    topic: str
    question: str
    about: str
    notice: tuple[str, ...]
    tool: str


@cache
def data_lessons() -> dict[str, DataLesson]:
    """The gallery's cards that open the Data page, by name."""
    entries = tomllib.loads((files(__name__) / "data_lessons.toml").read_text(encoding="utf-8"))
    return {name: DataLesson(**{**entry, "notice": tuple(entry["notice"])}) for name, entry in entries.items()}


def example_names() -> list[str]:
    """The names of the example scenarios, in the gallery's order. The dashboard opens on the first."""
    names = [file.name.removesuffix(".toml") for file in _EXAMPLES.iterdir() if file.name.endswith(".toml")]
    places = {name: place for place, name in enumerate(lessons())}
    return sorted(names, key=lambda name: (places.get(name, len(places)), name))


def example_text(name: str) -> str:
    """The scenario file of an example. Raises `KeyError` for a name that `example_names` does not list."""
    if name not in example_names():
        raise KeyError(name)
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
