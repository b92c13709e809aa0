"""A table as a file holds it, before any column has a meaning: its header, its numbers and its labels."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.data.numerals import BY_MARK, bare_amount, is_number, marks_of, mostly_numbers, to_float
from bidscope.data.splitting import ROWS_JUDGED, Row
from bidscope.errors import InputError, suggest
from bidscope.model.declared import shown

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 5_000_000, 20_000, 40_000_000

_NARROW = {ord("！") + offset: ord("!") + offset for offset in range(94)}
_MISSING_WORDS = ("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none")
MISSING = frozenset(
    {"", ".", "..", "-", "--", "–", "—", "?", "\\N"}
    | {"".join(letters) for word in _MISSING_WORDS for letters in product(*zip(word, word.upper(), strict=True))}
)


@dataclass(frozen=True, eq=False)
class RawTable:
    """The cells of a file under distinct column names. Empty rows and repeats of the header are left out.

    Attributes
    ----------
    cells
        A column holds numbers where all its cells plainly are; read any column with `numbers` or `labels`.
    rows
        Each row's number in the file, from 1.
    headed
        Whether the file names its columns. A column without a name is called ``column 3``, by its place.
    mark
        The decimal mark for a column whose cells fit both; empty where that has to be asked.
    source_column
        The column that says which file, or which of several stacked tables, a row is from; empty if there is one.
        Equal labels from different sources name different auctions.
    """

    cells: pd.DataFrame
    rows: NDArray[np.int64]
    headed: bool = True
    mark: str = "."
    notes: tuple[str, ...] = ()
    source_column: str = ""

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names."""
        return tuple(self.cells.columns)

    def find(self, column: str | int, role: str | None = None) -> str:
        """The name of the column that a user means by a name, in any letter case, or by a place counted from 1."""
        word = str(column).strip()
        if word in self.cells:
            return word
        alike = [name for name in self.names if word.casefold() in (name.casefold(), name.casefold().split(".")[-1])]
        if len(alike) == 1:
            return alike[0]
        if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(self.names):
            return self.names[int(word) - 1]
        raise InputError(f"There is no column {shown(word)}. {suggest(word, self.names[:60])}", role)

    def is_numeric(self, name: str) -> bool:
        """Whether most of a column's filled cells are numbers."""
        filled = self.cells[name].dropna()
        if filled.dtype.kind in "iuf":
            return len(filled) > 0
        judged = [str(cell) for cell in filled.iloc[:: max(1, len(filled) // ROWS_JUDGED)]]
        # A word that recurs, such as "no bid", counts once.
        return any(2 * sum(bool(marks_of(cell)) for cell in own) > len(own) for own in (judged, set(judged)))

    def numbers(self, name: str) -> Array:
        """A column as numbers, with NaN for a cell that is empty or is no finite number."""
        column = self.cells[name]
        if column.dtype.kind in "iufb":
            numbers = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            codes, cells = pd.factorize(column)
            numbers = np.append(self._parsed(name, cells.tolist(), codes), np.nan)[codes]
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def labels(self, name: str) -> pd.Series:
        """A column as names: whole numbers where all are, otherwise trimmed text. An empty cell is missing."""
        column = self.cells[name]
        if column.dtype.kind in "iu" and not column.hasnans:
            return column
        codes, cells = pd.factorize(column)
        names: list[Any] = [_label(cell) for cell in cells.tolist()]
        if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names):
            names = [int(name) for name in names]
            if (codes >= 0).all():
                return pd.Series(np.array(names, dtype=np.int64)[codes])
        return pd.Series(np.array([*names, None], dtype=object)[codes], dtype=object)

    def _parsed(self, name: str, cells: list[Any], codes: NDArray[np.intp]) -> Array:
        plain = re.compile(rf"-?[0-9]+(?:\{self.mark or '.'}[0-9]+)?")
        if self.mark and all(isinstance(cell, str) and plain.fullmatch(cell) for cell in cells):
            return np.array([float(cell.replace(",", ".")) for cell in cells])  # the usual case, and far quicker
        readings = {mark: np.full(len(cells), np.nan) for mark in BY_MARK}
        texts = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
        for place, cell in enumerate(cells):
            if not place % 50_000:
                checkpoint()
            if isinstance(cell, int | float | np.number):
                readings["."][place] = readings[","][place] = cell
                continue
            bare = bare_amount(cell := str(cell))
            for mark, pattern in BY_MARK.items():
                if pattern.fullmatch(bare):
                    readings[mark][place] = to_float(bare, mark, percent="%" in cell)

        def example(among: NDArray[np.bool_]) -> str:
            place = int(among.argmax())
            return f"{shown(cells[place])} in row {self.rows[(codes == place).argmax()]}"

        point, comma = (texts & ~np.isnan(readings[mark]) for mark in ".,")
        if (point & ~comma).any() and (comma & ~point).any():
            raise InputError(
                f"Column {shown(name)} has {example(point & ~comma)} but {example(comma & ~point)}. "
                "Use one decimal mark."
            )
        if (point != comma).any():
            return readings["." if (point & ~comma).any() else ","]
        unclear = point & (readings["."] != readings[","])
        if unclear.any() and not self.mark:
            raise InputError(
                f"In {example(unclear)}, the mark may set off decimals or thousands. "
                "Say whether the decimal mark is a point or a comma.",
                "decimal",
            )
        return readings[self.mark or "."]


def _label(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return re.sub(r"^'(?=[=+@-])", "", _plain_text(str(cell)))  # `csv_text` guards formulas with a quote


def _plain_text(text: str) -> str:
    """One spelling for text that looks the same: in its blanks, its accents and the width of its letters."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text).translate(_NARROW)).split())


def check_size(rows: int, columns: int) -> None:
    """Refuse a table past the limits."""
    sizes = (rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns"), (rows * columns, MOST_CELLS, "cells")
    for size, most, what in sizes:
        if size > most:
            raise InputError(f"The table has more than the limit of {most:,} {what}. Keep only those that are needed.")


def find_header(rows: Sequence[Row]) -> tuple[int, bool]:
    """The place among a file's first rows where its table starts, and whether that row is a header."""
    plain = [["0" if marks_of(cell) else "" if cell in MISSING else cell for cell in row.cells] for row in rows]
    rows_ = [Row(row.line, cells) for row, cells in zip(rows, plain, strict=True)]
    width = min(max(map(len, plain), default=0), ROWS_JUDGED)
    numeric = [column for column in range(width) if mostly_numbers([row.at(column) for row in rows_])]
    if not numeric:
        raise InputError("No column of numbers was found. The file needs a row per bid, or per auction, with the bids.")
    filled = [sum(map(bool, cells)) for cells in plain]
    numbers = [sum(row.at(column) == "0" for column in numeric) for row in rows_]
    words = [sum(row.at(column) not in ("", "0") for column in numeric) for row in rows_]
    usual = sorted(size for size, count in zip(filled, numbers, strict=True) if count)
    full = min(usual[len(usual) // 2], 3)
    # Above the header may stand titles, and lines such as "Year, 2024" that are shorter than the data.
    first = next(place for place, count in enumerate(numbers) if count and filled[place] >= full)
    above = [place for place in range(first) if words[place] and filled[place] >= min(2, full)]
    if spanned := [place for place in above if two_row_header(rows[max(0, place - 3) : place + 1])]:
        return spanned[-1], True
    if above:
        widest = max(map(len, plain[first:]))  # A title split at its blanks may be longer than the header.
        return max(above, key=lambda place: (min(filled[place], widest), place)), True
    top = [cell for cell in rows[first].cells if cell]
    counts = len(top) > 1 and top == [str(number) for number in range(len(top))]  # as pandas heads columns
    worded = any(rows_[first].at(column)[:1].isalpha() for column in numeric) and not any(words[first + 1 : first + 4])
    if counts or worded:
        return first, True
    return next(place for place, row in enumerate(rows) if place == first or is_number(row.at(0))), False


def two_row_header(rows: Sequence[Row]) -> list[str] | None:
    """The last row's titles, where they recur for each bidder and one of the rows above names the bidders.

    Examples
    --------
    >>> two_row_header([Row(1, ["Item", "Ann", "", "Bo", ""]), Row(2, ["", "Price", "Total", "Price", "Total"])])
    ['Item', 'Ann (Price)', 'Ann (Total)', 'Bo (Price)', 'Bo (Total)']
    """
    titles = rows[-1].cells
    uses = Counter(titles)
    groups: list[list[int]] = []
    for place, title in enumerate(titles):
        if title and uses[title] > 1:
            if not groups or title in (titles[earlier] for earlier in groups[-1]):
                groups.append([])
            groups[-1].append(place)
    for upper in rows[-4:-1] if groups else ():
        names = [next(filter(None, map(upper.at, group)), "") for group in groups]
        if all(names) and len(set(names)) == len(names) and not any(map(marks_of, names)):
            owners = {place: name for name, group in zip(names, groups, strict=True) for place in group}
            return [f"{owners[p]} ({title})" if p in owners else title or upper.at(p) for p, title in enumerate(titles)]
    return None


def from_cells(
    cells: pd.DataFrame, rows: NDArray[np.int64], header: Sequence[str] | None, mark: str, notes: Sequence[str] = ()
) -> RawTable:
    """A `RawTable` of cells whose columns are numbered from 0."""
    titles = [_plain_text(title) for title in header or ()]
    titles += [""] * (cells.shape[1] - len(titles))
    columns: dict[str, pd.Series] = {}
    for place, title in enumerate(titles[: cells.shape[1]]):
        column = _trimmed(cells[place].reset_index(drop=True))
        if title or column.notna().any():
            name = title if title and not re.fullmatch(r"Unnamed: \d+", title) else f"column {place + 1}"
            while name in columns:
                name = f"{name} (column {place + 1})"
            columns[name] = column
    table = pd.DataFrame(columns, copy=False)
    echoes = np.zeros(len(table), dtype=int)
    titled = [name for name in titles if name in columns]
    for name in titled:
        if columns[name].dtype.kind == "O":
            echoes += (columns[name] == name).to_numpy(dtype=bool, na_value=False)
    repeats = 2 * echoes > max(len(titled), 1)
    if repeats.any():
        notes = (*notes, f"The header is repeated in {listed_rows(rows[repeats])}.")
    kept = table.notna().any(axis=1).to_numpy() & ~repeats
    if not kept.any():
        raise InputError("The table has no rows of data. Check that it is the right file.")
    if not kept.all():
        table, rows = table[kept].reset_index(drop=True), rows[kept]
    return RawTable(table, rows, header is not None, mark, tuple(notes))


def _trimmed(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "O":
        return column
    try:
        codes, cells = pd.factorize(column)
    except TypeError:  # a DataFrame may hold lists
        codes, cells = pd.factorize(column.astype(str))
    trimmed = [cell.strip() if isinstance(cell, str) else cell for cell in cells.tolist()]
    known = pd.Series([*(None if cell in MISSING else cell for cell in trimmed), None], dtype=object)
    column = pd.Series(known.to_numpy()[codes], dtype=object)
    plain = pd.api.types.infer_dtype(known) in ("floating", "mixed-integer-float")
    return column.astype(float) if plain else column


def listed_rows(rows: NDArray[np.int64]) -> str:
    """The first few of some rows, for a sentence."""
    distinct = np.sort(pd.unique(rows))
    more = f" and {len(distinct) - 5:,} more" if len(distinct) > 5 else ""
    return f"row{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:5]))}{more}"
