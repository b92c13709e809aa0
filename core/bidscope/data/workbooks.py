"""Tables in Excel workbooks and Stata files."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bidscope.cancel import checkpoint
from bidscope.data.raw_table import RawTable, check_size, find_header, from_cells
from bidscope.data.splitting import ROWS_JUDGED, Row
from bidscope.errors import BidscopeError, InputError, suggest
from bidscope.model.declared import shown

MOST_UNPACKED = 200_000_000
_BIDS = re.compile(r"(?<![a-z])bid", re.IGNORECASE)


@contextlib.contextmanager
def _reading(what: str) -> Iterator[None]:
    """The libraries raise errors of many kinds on a damaged file, and warn of styles that do not matter here."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except BidscopeError:
        raise
    except Exception:
        raise InputError(f"The {what} is damaged or cut off. Save it again, or save the table as CSV.") from None


def read_workbook(content: bytes, sheet: str | None, mark: str) -> RawTable:
    """The table on one sheet of an .xlsx file. A formula gives the result that was saved with it."""
    import openpyxl

    with _reading("workbook"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # No member can unpack to more than the size that the archive declares for it.
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise InputError(
                    f"The workbook unpacks to more than the limit of {MOST_UNPACKED / 1e6:g} MB. Save the sheet as CSV."
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("This is an archive or a spreadsheet other than .xlsx. Unpack it, or save it as CSV.")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        with contextlib.closing(book):
            worksheet = _chosen(book.worksheets, sheet)
            notes = [f"Read the sheet {shown(worksheet.title)}."] if len(book.worksheets) > 1 else []
            rows = list(_filled_rows(worksheet))
    head = _as_text(rows[:ROWS_JUDGED])
    start, headed = find_header(head)
    if start:
        notes.append(f"The table starts in row {head[start].line}; what stands above was skipped.")
    body = rows[start + headed :]
    cells = pd.DataFrame([cells for _, cells in body], dtype=object)
    return from_cells(
        cells, np.array([number for number, _ in body]), head[start].cells if headed else None, mark, notes
    )


def _filled_rows(worksheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    worksheet.reset_dimensions()  # Some programs declare them wrongly.
    width = count = 0
    for number, cells in enumerate(worksheet.iter_rows(values_only=True), 1):
        if not number % 2000:
            checkpoint()
        width, count = max(width, len(cells)), count + bool(cells)
        check_size(count, width)
        check_size(number, 1)
        if any(cell is not None for cell in cells):
            yield number, cells


def _as_text(rows: list[tuple[int, tuple[Any, ...]]]) -> list[Row]:
    return [Row(number, ["" if cell is None else str(cell).strip() for cell in cells]) for number, cells in rows]


def _chosen(worksheets: list[Any], sheet: str | None) -> Any:
    if sheet:
        for worksheet in worksheets:
            if worksheet.title.casefold() == str(sheet).casefold():
                return worksheet
        raise InputError(
            f"There is no sheet {shown(sheet)}. {suggest(sheet, [worksheet.title for worksheet in worksheets])}",
            "sheet",
        )
    tables, of_bids = [], []
    for worksheet in worksheets if len(worksheets) > 1 else ():
        head = _as_text(list(islice(_filled_rows(worksheet), 50)))
        with contextlib.suppress(InputError):
            start, _ = find_header(head)
            if worksheet.sheet_state == "visible":
                tables.append(worksheet)
                of_bids += [worksheet] if any(map(_BIDS.search, [worksheet.title, *head[start].cells])) else []
    likely = of_bids or tables or worksheets[:1]
    if len(likely) > 1:
        titles = ", ".join(shown(worksheet.title) for worksheet in likely[:10])
        raise InputError(f"Several sheets hold tables: {titles}. Name the sheet, or save it as CSV.", "sheet")
    return likely[0]


def is_stata(content: bytes) -> bool:
    """Whether a file starts as Stata's do, old or new."""
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", content))


def read_stata(content: bytes) -> pd.DataFrame:
    """A Stata file, with its value labels in place of their codes."""
    with _reading("Stata file"):
        try:
            return pd.read_stata(io.BytesIO(content))
        except ValueError:  # Two codes share a label.
            return pd.read_stata(io.BytesIO(content), convert_categoricals=False)
