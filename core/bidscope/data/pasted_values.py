"""A distribution of values from pasted or uploaded text: a table of its CDF, or a sample.

Every number counts here, so a cell that cannot be read is an error, where a file of bids would set its row aside.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bidscope.data.numerals import BY_MARK, bare_number, is_number, mostly_numbers, to_float
from bidscope.data.splitting import ROWS_JUDGED, Row, declared_separator, find_separator, split_rows
from bidscope.errors import InputError
from bidscope.files import decode, plain_lines
from bidscope.model.declared import shown
from bidscope.model.distributions.sample import Sample
from bidscope.model.distributions.table import Table

MOST_BYTES = 8_000_000
TOO_LARGE = f"At most {MOST_BYTES / 1e6:g} MB can be read. Keep only the columns that are needed."

_VALUES = re.compile(r"\b(values?|valuations?|costs?|estimates?)\b")
_CHANCES = re.compile(r"\b(cdf|cumul\w*|prob\w*|chances?|shares?|percent\w*|f)\b")
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)\b", re.IGNORECASE)
_FAILED_NUMBER = re.compile(
    r"[-+]?\d[\d.,]*[^\s\d]?[\d.,]*|-?inf(inity)?|nan?|#?n/a|null|#.+[!?]|[a-z~<>]+ ?\d+[.,]\d+", re.I
)
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class _Block:
    """The rows of data, the header above them if there is one, and the columns that mostly hold numbers."""

    header: list[str]
    rows: list[Row]
    numeric: list[int]
    separator: str

    def numbers(self, columns: Sequence[int]) -> list[list[float]]:
        """These columns as numbers, read with one decimal mark. A percent sign divides by 100."""
        cells = [(row.line, row.at(column)) for column in columns for row in self.rows]
        numbers = _read_numbers(cells, "." if self.separator == "," else "")
        return [numbers[start : start + len(self.rows)] for start in range(0, len(numbers), len(self.rows))]


def read_table(content: str | bytes) -> Table:
    """The distribution in two columns: values, and cumulative chances as shares or in percent."""
    block = _checked_block(content, 2)
    columns = _without_counter(block, 2)
    chances = _named(block, _CHANCES)
    values = [column for column in _named(block, _VALUES) or columns if column not in chances]
    if len(chances) == len(values) == 1:
        columns = values + chances
    if len(columns) != 2:
        raise InputError(
            f"A table needs two columns of numbers, not {len(columns)}: the values, then their cumulative chances. "
            "Keep those two, or head them 'value' and 'cdf'."
        )
    points, cdf = block.numbers(columns)
    return Table(values=points, cdf=[chance / 100 for chance in cdf] if cdf[-1] == 100 else cdf)


def read_sample(content: str | bytes) -> Sample:
    """The distribution of the values in one column, or in one row."""
    block = _checked_block(content, 1)
    if len(block.rows) == 1:
        line, cells = block.rows[0]
        return Sample(values=_read_numbers([(line, cell) for cell in cells if cell]))
    columns = _named(block, _VALUES) or _without_counter(block, 1)
    if len(columns) != 1:
        raise InputError(
            f"A sample needs one column of numbers, not {len(columns)}. Keep one, or head only that one 'value'."
        )
    filled = replace(block, rows=[row for row in block.rows if row.at(columns[0])])
    return Sample(values=filled.numbers(columns)[0])


def _split_block(content: str | bytes, fewest_columns: int = 1) -> _Block:
    """The table in a file's bytes or in pasted text.

    Examples
    --------
    >>> block = _split_block("Survey\\nvalue;share\\n1,5;25%\\n2;1")
    >>> block.header, block.numbers(block.numeric)
    (['value', 'share'], [[1.5, 2.0], [0.25, 1.0]])
    """
    if isinstance(content, bytes) and content.startswith(_SPREADSHEETS):
        raise InputError("This is a workbook or an archive. Save the sheet as CSV, or copy its cells and paste them.")
    text = plain_lines(content) if isinstance(content, str) else decode(content)
    declared, text = declared_separator(text)
    text = re.sub(r"(?m)^(#(?![A-Z/0]+[!?]|N/A)|```).*", "", text)
    separator = declared or find_separator(text, fewest_columns)
    rows = split_rows(text, separator)
    judged = rows[-ROWS_JUDGED:]
    columns = range(min(max((len(row.cells) for row in judged), default=0), ROWS_JUDGED))
    numeric = [column for column in columns if mostly_numbers([row.at(column) for row in judged])]
    start = next((place for place, row in enumerate(rows) if _holds_data(row, numeric)), None)
    if not numeric or start is None:
        raise InputError("No column of numbers was found. Put each row on a line of its own.")
    return _Block(rows[start - 1].cells if start else [], rows[start:], numeric, separator)


def _holds_data(row: Row, numeric: list[int]) -> bool:
    """A mistyped number still counts, so that it is reported and not taken for a header."""
    cells = [row.at(column) for column in numeric]
    return any(is_number(cell) or _FAILED_NUMBER.fullmatch(cell) for cell in cells)


def _checked_block(content: str | bytes, fewest_columns: int) -> _Block:
    if len(content) > MOST_BYTES:
        raise InputError(TOO_LARGE)
    block = _split_block(content, fewest_columns)
    last = block.rows[-1]
    if _SUMMARY.match(last.at(0)):
        raise InputError(f"Line {last.line} seems to sum up the others. Remove it.")
    for row in block.rows if block.header and block.separator == "," else ():
        if any(map(is_number, row.cells[len(block.header) :])) and len(block.header) > 1:
            raise InputError(f"Line {row.line} has more cells than the header. Write decimals with a point.")
    return block


def _named(block: _Block, names: re.Pattern[str]) -> list[int]:
    headings = dict(enumerate(heading.lower().replace("_", " ") for heading in block.header))
    return [column for column in block.numeric if names.search(headings.get(column, ""))]


def _without_counter(block: _Block, wanted: int) -> list[int]:
    """The columns of numbers, less a spare first one that only counts the rows."""
    cells = [row.at(block.numeric[0]) for row in block.rows]
    counts = any(all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1))
    return block.numeric[1:] if counts and len(block.numeric) > wanted else block.numeric


def _read_numbers(cells: Sequence[tuple[int, str]], usual_mark: str = "") -> list[float]:
    """Cells, each with its line, as numbers. ``usual_mark`` is the decimal mark where no cell shows which it is."""
    bare = [cell if cell.replace(".", "", 1).isdecimal() else bare_number(cell) for _, cell in cells]
    misfits = {
        mark: next((place for place, cell in enumerate(bare) if not pattern.fullmatch(cell)), None)
        for mark, pattern in BY_MARK.items()
    }
    fitting = [mark for mark, misfit in misfits.items() if misfit is None]
    if not fitting:
        line, cell = cells[max(misfit or 0 for misfit in misfits.values())]
        if not cell:
            raise InputError(f"Line {line} lacks a number. Fill it in, or remove the line.")
        if is_number(cell):
            raise InputError(f"Line {line} has {shown(cell)}, with another decimal mark than the rest. Use one mark.")
        raise InputError(f"Line {line} has {shown(cell)} where a number belongs. Mend it, or remove the line.")
    unclear = next((cell for cell in cells if "," in cell[1]), None) if len(fitting) > 1 and not usual_mark else None
    if unclear:
        raise InputError(
            f"In {shown(unclear[1])} on line {unclear[0]}, the comma may mark decimals or thousands. "
            "Write decimals with a point, and no thousands separator."
        )
    mark = usual_mark if usual_mark in fitting else fitting[0]
    return [to_float(text, mark, percent="%" in cell) for text, (_, cell) in zip(bare, cells, strict=True)]
