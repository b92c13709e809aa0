"""Setting aside the rows of a file that cannot be used, each with its reason, and tidying the labels of the rest.

`bid_screening` and `schedule_screening` say what the reasons are for each kind of file.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.data.column_roles import Codes, ColumnRoles, joint_codes, quoted
from bidscope.data.raw_table import listed_rows

Mask = NDArray[np.bool_]

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average|summe|gesamt):?", re.IGNORECASE)


class Screening:
    """Keeps a reason for each bid that is set aside, and ``notes`` for the user. ``bid_role`` holds the amounts bid."""

    def __init__(self, roles: ColumnRoles, bid_role: str) -> None:
        self.raw, self.columns = roles.raw, roles.columns
        self.notes: list[str] = []
        self._width = len(self.columns[bid_role])  # the bids in a row
        self._rows = np.repeat(self.raw.rows, self._width)
        self._reasons, self._reason = [""], np.zeros(len(self._rows), dtype=np.int8)
        self._bids = self._per_bid(bid_role, self.raw.numbers, np.nan)
        self._has_bid = ~np.isnan(self._bids)

    @property
    def _usable(self) -> Mask:
        return self._reason == 0

    def _set_aside(self, reason: str, among: Mask) -> None:
        """A bid keeps the first reason that it is given."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        self._reason[among & self._usable] = self._reasons.index(reason)

    def _per_bid(self, role: str, read: Callable[[str], Any], absent: object) -> np.ndarray:
        """A role's cells with an entry per bid, whether it has one column or one for each bidder."""
        columns = [np.asarray(read(name)) for name in self.columns.get(role, [])]
        if not columns:
            return np.full(len(self._rows), absent)
        return np.repeat(columns[0], self._width) if len(columns) == 1 else np.column_stack(columns).ravel()

    def _set_aside_notes(self) -> list[str]:
        found = ((reason, self._rows[self._reason == code]) for code, reason in enumerate(self._reasons) if code)
        return [f"Set aside {len(rows):,} ({reason}): {listed_rows(rows)}." for reason, rows in found if len(rows)]

    def _joint_labels(self, keys: Sequence[str]) -> pd.Series:
        """The label that these columns give each row together. With no columns, each row has its own."""
        parts = [self._one_case(self._filled_down(name)) for name in keys]
        labels = parts[0] if parts else pd.Series(np.arange(1, len(self.raw.rows) + 1))
        if len(parts) > 1:
            codes = joint_codes(parts)
            firsts = zip(*(part.iloc[np.unique(codes, return_index=True)[1]] for part in parts), strict=True)
            names = [None if any(map(pd.isna, own)) else " / ".join(map(str, own)) for own in firsts]
            labels = pd.Series(np.array(names, dtype=object)[codes], dtype=object)
        return labels

    def _filled_down(self, name: str) -> pd.Series:
        """Labels, carried down where only each auction's first row has one, as with merged cells."""
        labels = self.raw.labels(name)
        if self._width > 1 or labels[self._has_bid].isna().mean() < 0.3 or not labels.dropna().is_unique:
            return labels
        self.notes.append(f"Empty cells in {quoted([name])} take the label above them.")
        return labels.ffill().infer_objects()

    def _one_case(self, labels: pd.Series, auctions: Codes | None = None) -> pd.Series:
        """One spelling for labels that differ only in letter case, unless they meet in an auction."""
        if labels.dtype.kind != "O":
            return labels
        codes, names = pd.factorize(labels)
        first: dict[str, Any] = {}
        merged = [first.setdefault(str(name).casefold(), name) for name in names]
        if len(first) == len(names):
            return labels
        same = pd.Series(np.array([*merged, None], dtype=object)[codes], dtype=object)
        if auctions is not None:
            pairs = [joint_codes([pd.Series(auctions), column]).max() for column in (same, labels)]
            if pairs[0] < pairs[1]:
                return labels
        self.notes.append("Labels that differ only in letter case are taken as one.")
        return same

    def _text_cells(self, name: str, test: Callable[[str], object]) -> Mask:
        column = self.raw.cells[name]
        if column.dtype.kind != "O":
            return np.zeros(len(column), dtype=bool)
        codes, cells = pd.factorize(column)
        return np.array([*(bool(test(str(cell))) for cell in cells.tolist()), False])[codes]

    def _summaries(self) -> Mask:
        """Rows such as "Total". A bidder may be called that, so only the first and the auction's columns count."""
        names = {self.raw.names[0], *self.columns.get("auction", [])} - {*self.columns.get("bidder", [])}
        found = [self._text_cells(name, _SUMMARY.fullmatch) for name in names - {*self.columns.get("kind", [])}]
        return np.repeat(np.any(found, axis=0), self._width) if found else np.zeros(len(self._rows), dtype=bool)
