"""A class's store: one SQLite file with every seat, value and bid.

Each write is committed before it returns, so it outlasts the server being killed. The format's version is the file's
``user_version``; a later Bidscope must open every earlier one.
"""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from bidscope.errors import BidscopeError, InputError
from bidscope.writing import check_writable
from bidscope_dashboard.classroom.rounds import Place

VERSION = 1
_APPLICATION = 0x42694453  # marks the file as one of ours
_SCHEMA = """
CREATE TABLE class (code TEXT NOT NULL, host_key TEXT NOT NULL, scenario TEXT NOT NULL);
CREATE TABLE seats (
    number INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, name TEXT NOT NULL, removed INTEGER NOT NULL
);
CREATE TABLE treatments (number INTEGER PRIMARY KEY, scenario TEXT NOT NULL, format TEXT NOT NULL);
CREATE TABLE rounds (
    number INTEGER PRIMARY KEY, treatment INTEGER NOT NULL, seconds REAL NOT NULL, elapsed REAL NOT NULL,
    closed INTEGER NOT NULL
);
CREATE TABLE places (
    round INTEGER, auction INTEGER, position INTEGER, kind TEXT, seat INTEGER, value REAL, worth REAL, equilibrium REAL,
    bid REAL, decided INTEGER, robot INTEGER, won INTEGER, payment REAL, given_up REAL,
    PRIMARY KEY (round, auction, position)
);
"""


@dataclass
class Seat:
    """A student. The ``token`` is the secret by which their phone returns to it."""

    number: int
    token: str
    name: str
    removed: bool = False


@dataclass(frozen=True)
class TreatmentRecord:
    """The text of a scenario file, and a key of `CLASS_FORMATS`."""

    number: int
    scenario: str
    format: str


@dataclass
class RoundRecord:
    """A round, with how many of its ``seconds`` had gone when it was last saved."""

    number: int
    treatment: int
    seconds: float
    elapsed: float = 0.0
    closed: bool = False


Record = Seat | TreatmentRecord | RoundRecord | Place
_TABLES: dict[type, str] = {Seat: "seats", TreatmentRecord: "treatments", RoundRecord: "rounds", Place: "places"}


class ClassStore:
    """An open store. Its user must keep two threads from using it at once.

    Attributes
    ----------
    code, host_key
        What students type to reach the class, and the secret that runs it.
    scenario
        The text of the scenario that the class was started on.
    """

    def __init__(self, path: Path) -> None:
        """Open a store that exists."""
        if not path.is_file():
            raise InputError(f"There is no class's store {path}. Check its name and folder.")
        self.path = path
        self._claim: sqlite3.Connection | None = None
        try:
            self._connection = sqlite3.connect(path, check_same_thread=False)
            marks = [
                self._connection.execute(f"PRAGMA {mark}").fetchone()[0] for mark in ("application_id", "user_version")
            ]
            if marks[0] != _APPLICATION:
                raise sqlite3.DatabaseError
            if marks[1] > VERSION:
                self.close()
                raise InputError(f"{path} is from a newer Bidscope, in format {marks[1]}. Upgrade to open it.")
            self._connection.execute("PRAGMA synchronous = NORMAL")
            self.code, self.host_key, self.scenario = self._connection.execute("SELECT * FROM class").fetchone()
        except (sqlite3.Error, TypeError):
            self.close()
            raise InputError(f"{path} is not a class's store, or is damaged. Name another file.") from None

    @classmethod
    def create(cls, path: Path, code: str, host_key: str, scenario: str) -> ClassStore:
        """Make a new store, which only its owner may read. It never takes the place of a file that holds anything."""
        check_writable(path)
        try:
            if not (path.is_file() and path.stat().st_size == 0):
                os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o600))
            connection = sqlite3.connect(path, isolation_level=None)
            connection.execute("PRAGMA journal_mode = WAL")
            connection.executescript(
                f"BEGIN; PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {VERSION}; {_SCHEMA}"
            )
            connection.execute("INSERT INTO class VALUES (?, ?, ?)", (code, host_key, scenario))
            connection.execute("COMMIT")
            connection.close()
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"Cannot make the class's store {path}: {error}. Choose another place.") from None
        return cls(path)

    def claim(self) -> None:
        """Keep any other server from running this class, and overwriting its seats, until this one closes or dies."""
        try:
            # The lock is on a file beside the store, so that the bids can still be read.
            claim = sqlite3.connect(f"{self.path}-lock", timeout=1, isolation_level=None, check_same_thread=False)
        except sqlite3.Error:
            self.close()
            raise InputError(f"Cannot write beside {self.path}. Copy it to a folder that can be written to.") from None
        try:
            claim.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error:
            claim.close()
            self.close()
            raise InputError(f"Another Bidscope is running the class in {self.path}. Use it, or stop it.") from None
        self._claim = claim

    def read(self, kind: type) -> list:
        """Every record of one class, in order."""
        with self._guarded():
            return [kind(*row) for row in self._connection.execute(f"SELECT * FROM {_TABLES[kind]} ORDER BY 1, 2, 3")]

    def save(self, records: Iterable[Record]) -> None:
        """Add or replace these records, all or none."""
        with self._guarded(), self._connection:
            for record in records:
                marks = ", ".join("?" * len(fields(record)))
                self._connection.execute(f"REPLACE INTO {_TABLES[type(record)]} VALUES ({marks})", astuple(record))

    def flush(self) -> None:
        """Put all that is saved into the file itself, where it outlasts a power cut and goes with a copy."""
        with suppress(sqlite3.Error):
            self._connection.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        with suppress(AttributeError, sqlite3.Error):
            self._connection.close()
        if self._claim is not None:
            self._claim.close()
            self._claim = None
            with suppress(OSError):
                Path(f"{self.path}-lock").unlink()

    def delete(self) -> None:
        """Close the store and remove its files."""
        self.close()
        try:
            for ending in ("", "-wal", "-shm"):
                Path(f"{self.path}{ending}").unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"Cannot delete {self.path}: {error.strerror}. Close any program that has it.") from None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise BidscopeError(f"That could not be saved or read ({error}). The host should check the disk.") from None
