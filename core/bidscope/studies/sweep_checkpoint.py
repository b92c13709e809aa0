"""The solved points of a sweep, kept on disk so that the same sweep, and no other, can resume."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from bidscope.errors import InputError
from bidscope.writing import write_whole


class SweepCheckpoint:
    """A line of JSON that identifies the sweep, then a line for each numbered point.

    Attributes
    ----------
    points
        What is solved, by number.
    foreign
        Whether the file holds another sweep's points, which the first `add` would discard.
    """

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        self.points: dict[int, Any] = {}
        self._heading = json.dumps({"job": fingerprint})
        self._begun = False
        try:
            heading, *lines = path.read_text(encoding="ascii", errors="replace").split("\n")
        except OSError:
            heading, lines = self._heading, []
        self.foreign = heading != self._heading
        for line in [] if self.foreign else lines:
            try:
                number, point = json.loads(line)
                self.points[int(number)] = point
            except (ValueError, TypeError):
                continue  # A line that was cut short is worked out again.

    def add(self, points: dict[int, Any]) -> None:
        """Keep these points too."""
        if not self._begun:
            write_whole(self.path, self._heading + "\n" + _lines(self.points))
            self._begun = True
        self.points.update(points)
        try:
            with open(self.path, "a", encoding="ascii") as file:
                file.write(_lines(points))
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror}. Make room, then run again.") from None


def _lines(points: dict[int, Any]) -> str:
    return "".join(json.dumps(entry) + "\n" for entry in points.items())
