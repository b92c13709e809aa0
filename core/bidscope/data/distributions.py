"""A table or a sample of values, from a file or from pasted text."""

from __future__ import annotations

import re
from dataclasses import replace

from bidscope.data.cells import Sheet, is_number, read_numbers, read_sheet
from bidscope.errors import InputError
from bidscope.model.distributions.sample import Sample
from bidscope.model.distributions.table import Table

MOST_BYTES = 8_000_000
TOO_LARGE = f"At most {MOST_BYTES / 1e6:g} MB can be read. Keep only the columns that are needed."

_VALUES = re.compile(r"\b(values?|valuations?|costs?|estimates?)\b")
_CHANCES = re.compile(r"\b(cdf|cumul\w*|prob\w*|chances?|shares?|percent\w*|f)\b")
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)\b", re.IGNORECASE)


def read_table(content: str | bytes) -> Table:
    """The distribution in two columns: values, and cumulative chances as shares or in percent."""
    sheet = _sheet(content, 2)
    columns = _without_counter(sheet, 2)
    chances = _named(sheet, _CHANCES)
    values = [column for column in _named(sheet, _VALUES) or columns if column not in chances]
    if len(chances) == len(values) == 1:
        columns = values + chances
    if len(columns) != 2:
        raise InputError(
            f"A table needs two columns of numbers, not {len(columns)}: the values, then their cumulative chances. "
            "Keep those two, or head them 'value' and 'cdf'."
        )
    points, cdf = sheet.numbers(columns)
    return Table(values=points, cdf=[chance / 100 for chance in cdf] if cdf[-1] == 100 else cdf)


def read_sample(content: str | bytes) -> Sample:
    """The distribution of the values in one column, or in one row."""
    sheet = _sheet(content, 1)
    if len(sheet.rows) == 1:
        line, cells = sheet.rows[0]
        return Sample(values=read_numbers([(line, cell) for cell in cells if cell]))
    columns = _named(sheet, _VALUES) or _without_counter(sheet, 1)
    if len(columns) != 1:
        raise InputError(
            f"A sample needs one column of numbers, not {len(columns)}. Keep one, or head only that one 'value'."
        )
    filled = replace(sheet, rows=[row for row in sheet.rows if row.at(columns[0])])
    return Sample(values=filled.numbers(columns)[0])


def _sheet(content: str | bytes, fewest_columns: int) -> Sheet:
    if len(content) > MOST_BYTES:
        raise InputError(TOO_LARGE)
    sheet = read_sheet(content, fewest_columns)
    last = sheet.rows[-1]
    if _SUMMARY.match(last.at(0)):
        raise InputError(f"Line {last.line} seems to sum up the others. Remove it.")
    for row in sheet.rows if sheet.header and sheet.separator == "," else ():
        if any(map(is_number, row.cells[len(sheet.header) :])) and len(sheet.header) > 1:
            raise InputError(f"Line {row.line} has more cells than the header. Write decimals with a point.")
    return sheet


def _named(sheet: Sheet, names: re.Pattern[str]) -> list[int]:
    headings = dict(enumerate(heading.lower().replace("_", " ") for heading in sheet.header))
    return [column for column in sheet.numeric if names.search(headings.get(column, ""))]


def _without_counter(sheet: Sheet, wanted: int) -> list[int]:
    """The columns of numbers, less a spare first one that only counts the rows."""
    cells = [row.at(sheet.numeric[0]) for row in sheet.rows]
    counts = any(all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1))
    return sheet.numeric[1:] if counts and len(sheet.numeric) > wanted else sheet.numeric
