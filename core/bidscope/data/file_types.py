"""Telling a text, Excel or Stata file by its content, and reading it as a `RawTable`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from io import IOBase
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from bidscope.cancel import checkpoint
from bidscope.data.legacy_encodings import decode_noting
from bidscope.data.pooling import Files, gather, naming, pooled
from bidscope.data.raw_table import RawTable, check_size, from_cells
from bidscope.data.text_files import read_text
from bidscope.data.workbooks import ARCHIVE, OLD_WORKBOOK, is_stata, read_stata, read_workbook
from bidscope.errors import InputError
from bidscope.files import FilePath, read_bytes

Source: TypeAlias = FilePath | bytes | pd.DataFrame | RawTable | Files

MOST_BYTES = 200_000_000
TOO_LARGE = f"The file is larger than the limit of {MOST_BYTES / 1e6:g} MB. Keep only the columns that are needed."

_MARKS = {None: "", "point": ".", "comma": ",", ".": ".", ",": ","}
_UNREAD = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "compressed, or R's own format. Save it as plain CSV",
    (b"PAR1", b"ARROW1", b"$FL2", b"MATLAB ", b"SQLite ", b"\x93NUMPY"): "in a format that is not read. Save it as CSV",
}
_OTREE_FIELD = re.compile(r"(.+)\.(\d{1,6})\.((?:player|group|subsession)\..+)", re.IGNORECASE)


def read_raw_table(
    source: Source,
    name: str = "",
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> RawTable:
    """The table in a text, Excel or Stata file, which is told by its content and not by its ``name``.

    A folder, or a list of paths or of ``(name, bytes)`` pairs, gives one table with a column ``file``.
    oTree's wide export comes back with a row per participant and round.

    Examples
    --------
    >>> raw = read_raw_table(b"Lettings\\nlot;bid\\n1;2,5\\n\\n1;NA\\n")
    >>> raw.names, raw.rows.tolist(), raw.numbers("bid").tolist()
    (('lot', 'bid'), [3, 5], [2.5, nan])
    """
    if decimal not in _MARKS:
        raise InputError("The decimal mark must be 'point' or 'comma'.", "decimal")
    mark = _MARKS[decimal]
    if isinstance(source, RawTable):
        return replace(source, mark=mark or source.mark)
    if isinstance(source, pd.DataFrame):
        return _by_round(_of_table(source, mark))
    if isinstance(source, str | os.PathLike):
        source = [source] if os.path.isdir(source) else read_bytes(source, MOST_BYTES)
    if isinstance(source, bytes | bytearray | memoryview):
        return _of_file(bytes(source), name, sheet, mark, encoding)
    if not isinstance(source, Iterable) or isinstance(source, IOBase | Mapping):
        raise InputError("Give the path of a file or a folder, a list of paths, a file's bytes, or a pandas DataFrame.")
    contents, notes = gather(cast(Files, list(source)), MOST_BYTES)
    tables = {}
    for own, content in contents.items():
        checkpoint()
        with naming(own):
            tables[own] = _of_file(content, "", sheet, mark, encoding)
    raw = pooled(tables) if len(tables) > 1 else tables[own]
    return replace(raw, notes=(*notes, *raw.notes))


def _of_file(content: bytes, name: str, sheet: str | None, mark: str, encoding: str | None) -> RawTable:
    if len(content) > MOST_BYTES:
        raise InputError(TOO_LARGE)
    for starts, what in _UNREAD.items():
        if content.startswith(starts):
            raise InputError(f"{name or 'The file'} is {what}.")
    if content.startswith((ARCHIVE, OLD_WORKBOOK)):
        return _by_round(read_workbook(content, sheet, mark))
    if is_stata(content):
        return _by_round(_of_table(read_stata(content), mark))
    text, notes = decode_noting(content, encoding)
    raw = read_text(text, sheet, mark)
    return _by_round(replace(raw, notes=(*notes, *raw.notes)))


def _of_table(table: pd.DataFrame, mark: str) -> RawTable:
    check_size(*table.shape)
    if any(level is not None and level not in table.columns for level in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    header = None if isinstance(table.columns, pd.RangeIndex) else [str(title) for title in table.columns]
    return from_cells(table.set_axis(range(table.shape[1]), axis=1), np.arange(len(table)) + 1, header, mark or ".")


def _by_round(raw: RawTable) -> RawTable:
    """oTree's blocks of columns, such as ``app.3.player.bid``, one below the other as ``app.player.bid``."""
    rounds: dict[int, dict[str, str]] = {}
    for name in raw.names:
        if field := _OTREE_FIELD.fullmatch(name):
            rounds.setdefault(int(field[2]), {})[name] = f"{field[1]}.{field[3]}"
    if not rounds:
        return raw
    shared = [name for name in raw.names if not _OTREE_FIELD.fullmatch(name)]
    fields = {field for names in rounds.values() for field in names.values()}
    check_size(len(raw.rows) * len(rounds), len(shared) + len(fields))
    blocks = [
        raw.cells[[*shared, *names]].rename(columns=names).assign(round=number)
        for number, names in sorted(rounds.items())
    ]
    note = f"This is oTree's wide export, with {len(rounds)} rounds."
    cells = pd.concat(blocks, ignore_index=True)
    return replace(raw, cells=cells, rows=np.tile(raw.rows, len(rounds)), notes=(*raw.notes, note))
