"""Several files, or a folder of them, as one table."""

from __future__ import annotations

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bidscope.data.numerals import marks_of
from bidscope.data.raw_table import RawTable, check_size
from bidscope.errors import InputError
from bidscope.files import FilePath, read_bytes

MOST_FILES = 5000

Files = Sequence[FilePath | tuple[str, bytes]]

_HIDDEN = re.compile(r"\.|~\$|(thumbs\.db|desktop\.ini)$", re.IGNORECASE)  # "~$" starts Excel's lock files
_NO_TABLE = re.compile(
    r"(readme|licen[cs]e|codebook).*|.*\.(pdf|docx?|md|html?|json|toml|png|jpe?g|svg|zip|py|r|do|ipynb|log|bak|tmp"
    r"|ztt|ztq|gsf|pay|sbj|adr)",  # z-Tree writes these beside its tables
    re.IGNORECASE,
)
_OTHER_MARK = str.maketrans(",.", ".,")


def gather(files: Files, most_bytes: int) -> tuple[dict[str, bytes], list[str]]:
    """The content of each file under a name of its own, and notes on those left out. A folder gives its files."""
    notes: list[str] = []
    entries = [entry for file in files for entry in _entries(file, notes)]
    if not entries:
        raise InputError("There are no files to read. Name at least one.")
    if len(entries) > MOST_FILES:
        raise InputError(f"There are more than the limit of {MOST_FILES:,} files. Join them, or use fewer.")
    uses = Counter(os.path.basename(path) for path in {path for path, _ in entries})
    contents: dict[str, bytes] = {}
    seen: dict[bytes, str] = {}
    copies, size = [], 0
    for path, content in entries:
        content = read_bytes(path, most_bytes) if content is None else content
        name = short if uses[short := os.path.basename(path)] == 1 else path
        if (digest := hashlib.sha256(content).digest()) in seen:
            copies.append(f"{name} (the same as {seen[digest]})")
            continue
        if (size := size + len(content)) > most_bytes:
            raise InputError(f"Together the files pass the limit of {most_bytes / 1e6:g} MB. Use fewer of them.")
        name = f"{name} ({len(contents) + 1})" if name in contents else name
        seen[digest], contents[name] = name, content
    return contents, notes + ([f"Left out, so as not to count twice: {_listed(copies)}."] if copies else [])


def _entries(file: FilePath | tuple[str, bytes], notes: list[str]) -> list[tuple[str, bytes | None]]:
    """Each file's path or name, and its content if that is at hand."""
    match file:
        case (str(name), bytes() | bytearray() | memoryview() as content):
            return [] if _HIDDEN.match(os.path.basename(name)) else [(name, bytes(content))]
        case str() | os.PathLike() if os.path.isdir(file):
            return [(str(path), None) for path in _tables_in(Path(file), notes)]
        case str() | os.PathLike():
            return [] if os.path.basename(file).startswith(("~$", "._")) else [(os.fspath(file), None)]
    raise InputError("Give each file as a path, or as a pair of its name and its bytes.")


def _tables_in(folder: Path, notes: list[str]) -> list[Path]:
    try:
        paths = sorted((path for path in folder.iterdir() if not _HIDDEN.match(path.name)), key=_counting_order)
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check its permissions.") from None
    others = {path: path.name for path in paths if not path.is_file() or _NO_TABLE.fullmatch(path.name)}
    if len(others) == len(paths):
        raise InputError(f"The folder {folder} holds no tables. Name the folder that the files are in.")
    if others:
        notes.append(f"Left out, as not tables: {_listed(list(others.values()))}.")
    return [path for path in paths if path not in others]


def _counting_order(path: Path) -> tuple[str, str]:
    """A key that puts ``day 2`` before ``day 10``."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.casefold()), path.name


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Have an error say which file it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}", error.setting) from None


def pooled(tables: Mapping[str, RawTable]) -> RawTable:
    """The files' tables one below the other, with a column that names each row's file.

    Examples
    --------
    >>> from bidscope.data.file_types import read_raw_table
    >>> read_raw_table([("a.csv", b"lot,bid\\n1,2.5"), ("b.csv", b"Bid;Lot\\n3,5;1")]).cells
       lot  bid   file
    0    1  2.5  a.csv
    1    1  3.5  b.csv
    """
    tables, mark = _in_one_mark(tables)
    own = [raw.cells.drop(columns=raw.source_column or []) for raw in tables.values()]
    parts = dict(zip(tables, under_one_header(own), strict=True))
    notes = [
        f"Read {len(tables):,} files as one sample.",
        *_check_fit(parts),
        *_files_notes(tables),
        *_overlaps(tables),
    ]
    cells = joined(list(parts.values()))
    column = "file"
    while column in map(str.casefold, cells.columns):
        column = f"source {column}"
    sources = [
        name + ": " + raw.labels(raw.source_column).astype(str) if raw.source_column else [name] * len(raw.rows)
        for name, raw in tables.items()
    ]
    cells[column] = pd.Series(np.concatenate([np.asarray(names, dtype=object) for names in sources]), dtype=object)
    rows = np.concatenate([raw.rows for raw in tables.values()])
    return RawTable(cells, rows, all(raw.headed for raw in tables.values()), mark, tuple(notes), column)


def heading_key(heading: str) -> str:
    """What is left of a heading without its case, blanks and underscores."""
    return re.sub(r"[\s_]", "", heading.casefold())


def under_one_header(parts: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """The tables with each heading spelled as where it first occurs."""
    spellings: dict[str, str] = {}
    renamed = []
    for part in parts:
        keys = list(map(heading_key, part.columns))
        uses = Counter(keys)
        names = [spellings.setdefault(k, name) if uses[k] == 1 else name for k, name in zip(keys, part, strict=True)]
        renamed.append(part.set_axis(names, axis=1))
    return renamed


def joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one below the other. A column that one lacks is empty there."""
    check_size(sum(map(len, parts)), len({name for part in parts for name in part.columns}))
    return pd.concat(parts, ignore_index=True)


def _in_one_mark(tables: Mapping[str, RawTable]) -> tuple[Mapping[str, RawTable], str]:
    """The tables and their decimal mark. Where the files differ, numbers still held as text get the point."""
    marks = {raw.mark for raw in tables.values()}
    if len(marks) == 1:
        return tables, marks.pop()
    rewritten = {}
    for name, raw in tables.items():
        cells = raw.cells.copy(deep=False)
        for column in raw.names if raw.mark != "." else ():
            if cells[column].dtype.kind == "O" and raw.is_numeric(column):
                texts = {cell: marks_of(cell) for cell in cells[column].unique() if isinstance(cell, str)}
                mark = raw.mark or next((own for own in texts.values() if len(own) == 1), "")
                if not mark:
                    with naming(name):
                        raw.numbers(column)  # Another file's mark says nothing of this one's.
                swapped = {cell: cell.translate(_OTHER_MARK) for cell in texts if mark == "," and "," in texts[cell]}
                cells[column] = pd.Series([swapped.get(cell, cell) for cell in cells[column]], dtype=object)
        rewritten[name] = replace(raw, cells=cells)
    return rewritten, "."


def _check_fit(parts: Mapping[str, pd.DataFrame]) -> list[str]:
    """Refuse a file of another layout, and note those that lack a usual column.

    Files need not agree in all columns, since a tabulation has columns for each of its own bidders.
    """
    uses = Counter(column for part in parts.values() for column in part.columns)
    first = next(iter(parts.values()))
    usual = [column for column, count in uses.items() if 2 * count > len(parts)]
    expected = usual if len(usual) > 1 else list(first.columns)
    for name, part in parts.items():
        shared = sum(column in part for column in expected)
        if 2 * shared <= len(expected) and shared < 3:
            raise InputError(
                f"{name} does not fit the other files: it has the columns {_listed(list(map(repr, part.columns)))}, "
                f"not {_listed(list(map(repr, expected)))}. Leave it out, or head its columns alike."
            )
    lacking = {
        column: [name for name, part in parts.items() if column not in part]
        for column, count in uses.items()
        if count < len(parts) <= 2 * count
    }
    gaps = [f"{column!r} in {_listed(names, 2)}" for column, names in lacking.items()]
    return [f"Some files lack a column: {_listed(gaps, 4, '; ')}."] if gaps else []


def _files_notes(tables: Mapping[str, RawTable]) -> list[str]:
    """Each note once, with the files that it is about. Of notes that differ only in detail, three are enough."""
    files: dict[str, list[str]] = {}
    for name, raw in tables.items():
        for note in raw.notes:
            files.setdefault(note, []).append(name)
    kinds: dict[str, list[str]] = {}
    for note in files:
        kinds.setdefault(re.sub(r"'[^']*'|(?<![-\w])\d[\d, ]*", "", note), []).append(note)
    notes = []
    for alike in kinds.values():
        for note in alike[:3]:
            notes.append(f"{'Each file' if len(files[note]) == len(tables) else _listed(files[note])}: {note}")
        if rest := [name for note in alike[3:] for name in files[note]]:
            notes[-1] += f" Likewise {_listed(rest, 2)}."
    return notes


def _overlaps(tables: Mapping[str, RawTable]) -> list[str]:
    """Notes on files that mostly repeat an earlier one, as a later export of the same records does."""
    owners: dict[int, str] = {}
    sizes: dict[str, int] = {}
    found = []
    for name, raw in tables.items():
        alike = pd.DataFrame({column: _comparable(raw, column) for column in sorted(raw.names, key=heading_key)})
        rows = set(pd.util.hash_pandas_object(alike, index=False).tolist())
        sizes[name] = len(rows)
        for earlier, count in Counter(owners[row] for row in rows if row in owners).most_common(1):
            if count == len(rows) == sizes[earlier]:
                raise InputError(f"{name} holds the same rows as {earlier}. Leave one of them out.")
            if 2 * count > min(len(rows), sizes[earlier]):
                found.append(f"{count:,} rows of {name} are also in {earlier}")
        owners |= dict.fromkeys(rows, name)
    return [f"{_listed(found, 3, '; ')}. They count twice: remove them if they are the same bids."] if found else []


def _comparable(raw: RawTable, column: str) -> pd.Series:
    """A column as it would be in any format."""
    with suppress(InputError):
        if raw.is_numeric(column):
            return pd.Series(raw.numbers(column))
    return raw.labels(column)


def _listed(names: Sequence[str], most: int = 5, between: str = ", ") -> str:
    return between.join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
