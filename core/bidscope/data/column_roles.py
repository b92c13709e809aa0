"""Which column holds what: as the user says, else by its heading, else by its content. A coin toss is an error.

A *role* is what a column can hold, such as the bid or the auction. `bid_columns` and `schedule_columns` say which
roles each kind of file has, and in what order they are guessed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.data.headings import ranked, suggests, words
from bidscope.data.raw_table import RawTable
from bidscope.errors import InputError
from bidscope.model.declared import shown

Named = str | int | Sequence[str] | None
Codes = NDArray[np.intp]

MEANINGS = {
    "bid": "the bids",
    "auction": "the auction",
    "bidder": "the bidder",
    "kind": "the bidder's class",
    "value": "the true values",
    "scale": "the scale",
    "round": "the round",
    "treatment": "the treatment",
    "robot": "the robots' marks",
    "price": "the prices",
    "quantity": "the quantities",
    "supply": "the supply",
    "items": "the line items",
}


def quoted(names: Sequence[str]) -> str:
    """Some columns' names, for a sentence."""
    return ", ".join(map(shown, names[:8])) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def joint_codes(columns: Iterable[pd.Series]) -> Codes:
    """A number from 0 for each combination of labels, in order of appearance. A missing label is one of its own."""
    joint = None
    for column in columns:
        codes, labels = pd.factorize(column)
        joint = pd.factorize(codes if joint is None else joint * (len(labels) + 1) + codes + 1)[0]
    assert joint is not None
    return joint


class ColumnRoles:
    """The names of each role's columns, in ``columns``. The roles in ``given`` are those that the user named."""

    def __init__(self, raw: RawTable, named: Mapping[str, Named], covariates: Sequence[str] = ()) -> None:
        self.raw = raw
        self.columns = {role: self._found(role, given) for role, given in named.items() if given is not None}
        self.given = set(self.columns)
        self.source = [raw.source_column] if raw.source_column else []
        withheld = {*covariates, *self.source}
        self._filled = [name for name in raw.names if name not in withheld and raw.cells[name].notna().any()]

    def guesses(self) -> list[str]:
        """A sentence on the columns that were guessed, if any were."""
        guessed = [f"{role} {quoted(names)}" for role, names in self.columns.items() if role not in self.given]
        return [f"Guessed the columns: {'; '.join(guessed)}."] if guessed else []

    def _found(self, role: str, given: Named) -> list[str]:
        if isinstance(given, str) and given.strip() not in self.raw.names:
            given = [] if given.strip().lower() in ("", "none") else given.split(",")
        parts = given if isinstance(given, list | tuple) else [given]
        return list(dict.fromkeys(self.raw.find(str(part), role) for part in parts))

    def _free(self) -> list[str]:
        """The columns that have no role yet."""
        taken = {name for names in self.columns.values() for name in names}
        return [name for name in self._filled if name not in taken]

    def _distinct(self, names: Sequence[str]) -> list[str]:
        """Without the columns that only repeat an earlier one of the same heading."""
        first: dict[str, str] = {}
        cells = self.raw.cells
        return [n for n in names if (twin := first.setdefault(words(n), n)) == n or not cells[n].equals(cells[twin])]

    def _best(self, like: str, fits: Callable[[str], bool], among: Sequence[str] | None = None) -> list[str]:
        """Of the columns that pass ``fits``, those whose headings most surely suggest the role ``like``."""
        groups = ranked(like, self._free() if among is None else among)
        return next((kept for group in groups if (kept := self._distinct(list(filter(fits, group))))), [])

    def _one(self, role: str, names: list[str]) -> list[str]:
        """One of columns that say the same thing, such as a firm's number and its name."""
        if len(names) > 1 and role not in ("bid", "value", "scale", "price", "quantity"):
            first = joint_codes([self.raw.cells[names[0]]])
            if all(np.array_equal(first, joint_codes([self.raw.cells[name]])) for name in names[1:]):
                return names[:1]
        if len(names) > 1:
            remedy = "Name the one that does" + ("." if role in ("bid", "auction", "price") else ", or choose none.")
            raise InputError(f"Any of {quoted(names)} may hold {MEANINGS[role]}. {remedy}", role)
        return names

    def _guess(self, role: str, fits: Callable[[str], bool], like: str = "") -> bool:
        """Give a role its best column, unless it has one. Whether the role is now settled."""
        if role not in self.columns and (names := self._best(like or role, fits)):
            self.columns[role] = self._one(role, names)
        return role in self.columns

    def _is_label(self, name: str) -> bool:
        if not self.raw.is_numeric(name):
            return True
        return bool((np.nan_to_num(self.raw.numbers(name)) % 1 == 0).all())

    def _is_counter(self, name: str) -> bool:
        """Whether a column numbers the rows, even if some have since been removed or moved."""
        if not self.raw.is_numeric(name) or not self._is_label(name):
            return False
        numbers = pd.Series(self.raw.numbers(name)).dropna()
        dense = numbers.max() - numbers.min() < 1.2 * len(numbers)
        return (
            len(numbers) > 2 and numbers.is_unique and (dense or (len(numbers) > 9 and numbers.is_monotonic_increasing))
        )

    def _repeats(self, name: str) -> bool:
        column = self.raw.cells[name].dropna()
        return column.nunique() < 0.8 * len(column)

    def _in_runs(self, name: str) -> bool:
        """Whether a column's labels come in unbroken runs, as the auctions do in a sorted file."""
        codes = joint_codes([self.raw.cells[name]])
        return self._is_label(name) and self._repeats(name) and bool(codes.max() > 0 and (np.diff(codes) >= 0).all())

    def _differs_within(self, name: str, groups: Codes) -> bool:
        """Whether a column differs within groups of rows, in more than a stray few."""
        codes = pd.Series(joint_codes([self.raw.cells[name]])).where(self.raw.cells[name].notna())
        spread = codes.groupby(groups).agg(["min", "max", "count"])
        several = spread[spread["count"] > 1]
        return bool((several["min"] != several["max"]).mean() > 0.1)

    def _unclaimed(self) -> list[str]:
        """The free columns whose headings do not rule them out as the auction's."""
        return [name for name in self._free() if not any(suggests(role, name) for role in ("bidder", "kind", "scale"))]

    def _within_files(self, keys: list[str]) -> list[str]:
        """With the file's name in front, if these labels recur in several files."""
        if not keys or not self.source or self.source[0] in keys:
            return keys
        alone, joint = (joint_codes(self.raw.cells[key] for key in own).max() for own in (keys, self.source + keys))
        return self.source + keys if joint > alone else keys

    def _auction(self, *, optional: bool = False) -> list[str]:
        """The columns that together name an auction. ``optional`` says that auctions can be told apart without."""
        cells = self.raw.cells
        rounds = [name for name in self.columns.get("round", []) if not suggests("date", name)]
        keys = self._one("auction", self._best("auction", lambda name: True))
        if not keys and optional:
            return []
        keys = keys or rounds
        if not keys and self.source and not any(map(self._in_runs, self._unclaimed())):
            return self.source
        if not keys:
            if any(suggests("count", name) for name in self._free()):
                return []
            runs = list(filter(self._in_runs, self._unclaimed()))
            if not runs:
                raise InputError(
                    "No column seems to tell the auctions apart. Name one, or give the number of bidders in each.",
                    "auction",
                )
            return self._one("auction", runs)
        # Numbers that start again in each session or round name an auction only together with those.
        # A guessed treatment counts only if it comes in long runs: otherwise it may be a trait of the bidders.
        treatments = [name for name in self.columns["treatment"] if "treatment" in self.given or self._in_runs(name)]
        for name in [*self._best("lot", bool), *rounds, *self._best("session", bool), *treatments]:
            known = cells.loc[cells[keys].notna().all(axis=1) & cells[name].notna()]
            if name not in keys and len(known):
                before = joint_codes(known[key] for key in keys).max()
                if joint_codes(known[key] for key in [name, *keys]).max() > 1.1 * before:
                    keys = [*keys, name] if suggests("lot", name) else [name, *keys]
        return keys
