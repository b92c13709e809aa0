"""Delimited text as people save or paste it: any separator or decimal mark, with titles, headers and empty rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bidscope.errors import InputError
from bidscope.files import decode, plain_lines
from bidscope.model.declared import shown

_LINES_JUDGED = 400  # from which the layout is told
_ORNAMENTS = re.compile(r"[$€£¥%'’\u200b]|\s(?=\d{3}(?!\d))|(?<!\d)\s|\s(?!\d)")
_MINUSES = str.maketrans("−–", "--")
BY_MARK = {
    mark: re.compile(rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_FAILED_NUMBER = re.compile(
    r"[-+]?\d[\d.,]*[^\s\d]?[\d.,]*|-?inf(inity)?|nan?|#?n/a|null|#.+[!?]|[a-z~<>]+ ?\d+[.,]\d+", re.I
)
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Row(NamedTuple):
    """The trimmed cells of a row, and the number of its line in the file."""

    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        """One cell; empty where the row stops short."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows of data, the header above them if there is one, and the columns that mostly hold numbers."""

    header: list[str]
    rows: list[Row]
    numeric: list[int]
    separator: str

    def numbers(self, columns: Sequence[int]) -> list[list[float]]:
        """These columns as numbers, read with one decimal mark. A percent sign divides by 100."""
        cells = [(row.line, row.at(column)) for column in columns for row in self.rows]
        numbers = read_numbers(cells, "." if self.separator == "," else "")
        return [numbers[start : start + len(self.rows)] for start in range(0, len(numbers), len(self.rows))]


def read_sheet(content: str | bytes, fewest_columns: int = 1) -> Sheet:
    """The table in a file's bytes or in pasted text.

    ``fewest_columns`` settles whether a line such as ``1,5`` holds one number or two.

    Examples
    --------
    >>> sheet = read_sheet("Survey\\nvalue;share\\n1,5;25%\\n2;1")
    >>> sheet.header, sheet.numbers(sheet.numeric)
    (['value', 'share'], [[1.5, 2.0], [0.25, 1.0]])
    """
    if isinstance(content, bytes) and content.startswith(_SPREADSHEETS):
        raise InputError("This is a workbook or an archive. Save the sheet as CSV, or copy its cells and paste them.")
    text = plain_lines(content) if isinstance(content, str) else decode(content)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = re.sub(r"(?m)^(#(?![A-Z/0]+[!?]|N/A)|```).*", "", text[declared.end() - 1 :] if declared else text)
    separator = declared[1] if declared else find_separator(text, fewest_columns)
    rows = split_rows(text, separator)
    judged = rows[-_LINES_JUDGED:]
    columns = range(min(max((len(row.cells) for row in judged), default=0), _LINES_JUDGED))
    numeric = [column for column in columns if mostly_numbers([row.at(column) for row in judged])]
    start = next((place for place, row in enumerate(rows) if _holds_data(row, numeric)), None)
    if not numeric or start is None:
        raise InputError("No column of numbers was found. Put each row on a line of its own.")
    return Sheet(rows[start - 1].cells if start else [], rows[start:], numeric, separator)


def bare_number(cell: str) -> str:
    """A cell without currency signs and the blanks that group digits."""
    return _ORNAMENTS.sub("", cell.translate(_MINUSES))


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    bare = bare_number(cell)
    return any(pattern.fullmatch(bare) for pattern in BY_MARK.values())


def mostly_numbers(cells: list[str]) -> bool:
    """Whether most filled cells, from the first number on, are numbers."""
    first = next((place for place, cell in enumerate(cells) if is_number(cell)), len(cells))
    filled = [cell for cell in cells[first:] if cell]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _holds_data(row: Row, numeric: list[int]) -> bool:
    """A mistyped number still counts, so that it is reported and not taken for a header."""
    cells = [row.at(column) for column in numeric]
    return any(is_number(cell) or _FAILED_NUMBER.fullmatch(cell) for cell in cells)


def find_separator(text: str, fewest_columns: int) -> str:
    """The character between cells; a space for any run of blanks; empty where each line is one cell."""
    lines = [line.strip(" ") for line in text.split("\n", _LINES_JUDGED)[:_LINES_JUDGED] if line.strip()]
    data = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"\d", line)]
    for separator in "\t;|":
        if 2 * sum(separator in line for line in data) > len(data):
            return separator
    start = next((place for place, line in enumerate(lines) if all(map(is_number, line.split()))), len(lines))
    header, body = lines[start - 1] if start else "", lines[start:]
    if fewest_columns == 1 and body and "," not in header and 10 * sum(map(is_number, body)) >= 7 * len(body):
        if all(re.fullmatch(r"\d{3}( \d{3})+", line) for line in body):
            return " "
        if len(body) > 2 and not header and all(re.fullmatch(rf"{n},\d+", line) for n, line in enumerate(body, 1)):
            raise InputError(
                f"{shown(body[0])} may be one number or two. Add a header, or write decimals with a point."
            )
        if len(body) > 1:
            return ""
    spaced = sum(len(words := line.split()) > 1 and all(map(is_number, words)) for line in data)
    return " " if 2 * spaced > len(data) and not any(", " in line for line in data[-1:]) else _comma_or_space(data)


def _comma_or_space(lines: list[str]) -> str:
    return "," if 2 * sum("," in line or " " not in line for line in lines) > len(lines) else " "


def split_rows(text: str, separator: str) -> list[Row]:
    """The rows that are not empty. The separator is as `find_separator` gives it."""
    if separator in ("", " "):
        lines = enumerate(text.split("\n"), 1)
        rows = [Row(n, [cell.strip().strip('"') for cell in (s.split() if separator else [s])]) for n, s in lines]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            raise InputError(f"Line {reader.line_num} cannot be split into cells. Check its quotes.") from None
    return [row for row in rows if any(row.cells)]


def read_numbers(cells: Sequence[tuple[int, str]], usual_mark: str = "") -> list[float]:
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
    plain = str.maketrans({mark: ".", "," if mark == "." else ".": None})
    return [
        float(text.translate(plain)) / (100 if "%" in cell else 1) for text, (_, cell) in zip(bare, cells, strict=True)
    ]
