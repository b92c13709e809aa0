"""Tables in workbooks and Stata files."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from bidscope.cancel import checkpoint
from bidscope.data.raw_table import RawTable, check_size, find_header, two_row_header
from bidscope.data.splitting import ROWS_JUDGED, Row
from bidscope.data.stacks import read_stack, table_of, with_estimate
from bidscope.data.z_tree import is_z_tree, read_z_tree
from bidscope.errors import BidscopeError, InputError, suggest
from bidscope.model.declared import shown

OLD_WORKBOOK, ARCHIVE = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"  # how such files start
MOST_UNPACKED = 200_000_000
_BIDS = re.compile(r"(?<![a-z])bid", re.IGNORECASE)


class _Sheet(NamedTuple):
    """A sheet, whichever library reads it. ``rows`` gives the cells of each row from the first."""

    title: str
    visible: bool
    rows: Callable[[], Iterable[Sequence[Any]]]


@contextlib.contextmanager
def _reading(what: str) -> Iterator[None]:
    """The libraries raise errors of many kinds on a damaged file, and warn of styles that do not matter here."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BidscopeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine is no `Exception`.
        raise InputError(f"The {what} is damaged or cut off. Save it again, or save the table as CSV.") from None


def read_workbook(content: bytes, sheet: str | None, mark: str) -> RawTable:
    """The table on one sheet of an .xlsx or .xls file. A formula gives the result that was saved with it."""
    with _reading("workbook"), _library_for(content)(content) as sheets:
        chosen = _chosen(sheets, sheet)
        values = dict(_filled_rows(chosen))
    notes = [f"Read the sheet {shown(chosen.title)}."] if len(sheets) > 1 else []
    rows = _as_text(values.items())
    if stack := read_z_tree(rows, None, mark, values) if is_z_tree(rows) else read_stack(rows, mark, values):
        return replace(stack, notes=(*notes, *stack.notes))
    start, headed = find_header(rows[:ROWS_JUDGED])
    if start:
        notes.append(f"The table starts in row {rows[start].line}; what stands above was skipped.")
    header = two_row_header(rows[: start + 1]) or rows[start].cells if headed else None
    raw = table_of(header, rows[start + headed :], mark, values)
    return with_estimate(replace(raw, notes=(*notes, *raw.notes)), rows[:start])


def _library_for(content: bytes) -> Callable[[bytes], contextlib.AbstractContextManager[list[_Sheet]]]:
    """calamine reads only .xls, whose sheets are small.

    It lays out a whole sheet in memory, so in the later formats one stray cell far out could end the process.
    """
    if content.startswith(OLD_WORKBOOK):
        return _calamine_sheets
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # No member can unpack to more than the size that the archive declares for it.
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise InputError(
                f"The workbook unpacks to more than the limit of {MOST_UNPACKED / 1e6:g} MB. Save the sheet as CSV."
            )
        if "xl/workbook.xml" in archive.namelist():
            return _openpyxl_sheets
    raise InputError("This is an archive, or a workbook other than .xlsx or .xls. Unpack it, or save it as CSV.")


@contextlib.contextmanager
def _openpyxl_sheets(content: bytes) -> Iterator[list[_Sheet]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    with contextlib.closing(book):
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs declare them wrongly.
        yield [
            _Sheet(sheet.title, sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True))
            for sheet in book.worksheets
        ]


@contextlib.contextmanager
def _calamine_sheets(content: bytes) -> Iterator[list[_Sheet]]:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.CalamineError:
        raise InputError(
            "The workbook is damaged, or has a password. Save it again without one, or save the table as CSV."
        ) from None

    def rows(title: str) -> Iterator[list[Any]]:
        sheet = book.get_sheet_by_name(title)
        check_size(sheet.total_height, sheet.total_width)
        for cells in sheet.to_python(skip_empty_area=False):
            yield [int(c) if isinstance(c, float) and c.is_integer() and abs(c) < 1e15 else c for c in cells]

    with contextlib.closing(book):
        yield [
            _Sheet(sheet.name, sheet.visible == calamine.SheetVisibleEnum.Visible, partial(rows, sheet.name))
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]


def _filled_rows(worksheet: _Sheet) -> Iterator[tuple[int, Sequence[Any]]]:
    width = count = 0
    for number, cells in enumerate(worksheet.rows(), 1):
        if not number % 2000:
            checkpoint()
        width, count = max(width, len(cells)), count + bool(cells)
        check_size(count, width)
        check_size(number, 1)
        if any(cell is not None and str(cell).strip() for cell in cells):
            yield number, cells


def _as_text(rows: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    return [Row(number, ["" if cell is None else str(cell).strip() for cell in cells]) for number, cells in rows]


def _chosen(worksheets: list[_Sheet], sheet: str | None) -> _Sheet:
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
            if worksheet.visible:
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
