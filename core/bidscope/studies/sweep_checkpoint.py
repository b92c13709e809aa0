"""Finished pieces of a long job, kept on disk so that the same job, and no other, can take them up again."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from bidscope.errors import InputError
from bidscope.files import write_whole


class Journal:
    """A line of JSON that identifies the job, then a line for each numbered piece.

    Attributes
    ----------
    pieces
        What is finished, by number.
    foreign
        Whether the file holds another job's pieces, which the first `add` would discard.
    """

    def __init__(self, path: Path, job: str) -> None:
        self.path = path
        self.pieces: dict[int, Any] = {}
        self._heading = json.dumps({"job": job})
        self._begun = False
        try:
            heading, *lines = path.read_text(encoding="ascii", errors="replace").split("\n")
        except OSError:
            heading, lines = self._heading, []
        self.foreign = heading != self._heading
        for line in [] if self.foreign else lines:
            try:
                number, piece = json.loads(line)
                self.pieces[int(number)] = piece
            except (ValueError, TypeError):
                continue  # A line that was cut short is worked out again.

    def add(self, pieces: dict[int, Any]) -> None:
        """Keep these pieces too."""
        if not self._begun:
            write_whole(self.path, self._heading + "\n" + _lines(self.pieces))
            self._begun = True
        self.pieces.update(pieces)
        try:
            with open(self.path, "a", encoding="ascii") as file:
                file.write(_lines(pieces))
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror}. Make room, then run again.") from None


def _lines(pieces: dict[int, Any]) -> str:
    return "".join(json.dumps(entry) + "\n" for entry in pieces.items())
