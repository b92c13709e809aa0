"""Writing files whole or not at all, and tables as CSV or as a workbook."""

from __future__ import annotations

import codecs
import contextlib
import io
import itertools
import math
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bidscope.errors import InputError
from bidscope.files import FilePath

if TYPE_CHECKING:
    import pandas as pd

MOST_SHEET_ROWS = 1_048_575  # beneath the headings
_MOST_SHEET_COLUMNS = 16_384
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_WRITTEN = (".xls", ".xlsb", ".xlsm", ".ods", ".dta", ".parquet")


def check_writable(path: FilePath) -> None:
    """Refuse a place that cannot take a file, so that no long job ends in that discovery."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{path} is a folder. Name a file to write in it.")
        if _is_stream(Path(path)):
            return
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {Path(path).parent}. Create it first.")
        # The mode counts too: a file marked read-only is to be kept, even by a user who could replace it.
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise InputError(f"Cannot write {path}: it is read-only. Make it writable, or choose another name.")
        if not os.access(target.parent, os.W_OK) or (os.name == "posix" and not target.parent.stat().st_mode & 0o222):
            raise InputError(f"Cannot write {path}: its folder is read-only. Choose another place.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name or place.") from None


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def write_whole(path: FilePath, content: bytes | str | Iterable[bytes]) -> None:
    """Write a file, text as UTF-8, from its content or its pieces. If that fails, what was there stays as it was."""
    check_writable(path)
    pieces = [content.encode()] if isinstance(content, str) else [content] if isinstance(content, bytes) else content
    try:
        if _is_stream(Path(path)):
            with open(path, "wb") as file:
                file.writelines(pieces)
        else:
            _replace(Path(os.path.realpath(path)), pieces)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close any program that has it open, or choose another place."
        ) from None


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    draft = target.with_name(f".bidscope-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def is_workbook(path: FilePath) -> bool:
    """Whether a table of this name is a workbook, and not CSV. An ending that promises something else is refused."""
    ending = Path(path).suffix.lower()
    if ending in _NOT_WRITTEN:
        raise InputError(f"Cannot write a table as {ending}. End the name of {path} with .csv or .xlsx.")
    return ending == ".xlsx"


def write_table(path: FilePath, table: pd.DataFrame, cautions: Sequence[str] = ()) -> None:
    """Write a table in the format that its name asks for, `with_cautions`."""
    table = with_cautions(table, cautions)
    write_whole(path, workbook_bytes([table]) if is_workbook(path) else csv_pieces([table]))


def with_cautions(table: pd.DataFrame, cautions: Sequence[str]) -> pd.DataFrame:
    """The table with a last column, ``caution``, whose first cell has the doubts that its numbers rest on; if any."""
    if not cautions or table.empty:
        return table
    table = table.copy()
    table.insert(table.shape[1], "caution", [" ".join(cautions), *[""] * (len(table) - 1)], allow_duplicates=True)
    return table


def csv_pieces(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """The CSV of a table that comes in runs of rows, in UTF-8. The first run must have every letter that the rest do.

    Excel needs a byte-order mark to read UTF-8, and some other programs trip on one. So a file has the mark if, and
    only if, it has a letter outside ASCII.
    """
    for place, part in enumerate(parts):
        text = csv_text(part, header=not place)
        yield codecs.BOM_UTF8 * (not place and not text.isascii()) + text.encode(errors="replace")


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    """A table as CSV, without its index, in which no text can act as a spreadsheet formula."""
    safe = table.rename(columns=_inert)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, safe.iloc[:, position].map(_inert))
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + cell
    return cell


def check_sheet(rows: int, columns: int = 1) -> None:
    """Refuse a table that no sheet can hold."""
    if rows > MOST_SHEET_ROWS or columns > _MOST_SHEET_COLUMNS:
        size = f"{MOST_SHEET_ROWS:,} rows of {_MOST_SHEET_COLUMNS:,} columns"
        raise InputError(f"A workbook holds {size}, and this table is larger. End the file's name with .csv.")


def workbook_bytes(parts: Iterable[pd.DataFrame]) -> bytes:
    """An Excel workbook of one sheet, from a table that comes in runs of rows. Text stays text, never a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, rows = Workbook(write_only=True), 0
    sheet = book.create_sheet("Bidscope")
    sheet.freeze_panes = "A2"

    def cell(entry: Any) -> Any:
        if entry is None or (isinstance(entry, int | float) and math.isfinite(entry)):
            return entry
        if not (text := ILLEGAL_CHARACTERS_RE.sub(" ", str(entry))):
            return None
        written = WriteOnlyCell(sheet, text)
        written.data_type = "s"
        return written

    try:
        for place, part in enumerate(parts):
            check_sheet(rows := rows + len(part), part.shape[1])
            entries = part.astype(object).where(part.notna(), None).itertuples(index=False)
            for row in itertools.chain([] if place else [map(str, part.columns)], entries):
                sheet.append([cell(entry) for entry in row])
    finally:
        book.save(file := io.BytesIO())  # which also removes the sheet's temporary file
    return file.getvalue()
