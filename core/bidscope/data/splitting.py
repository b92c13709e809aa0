"""From text to rows of cells: finding the separator, and splitting lines at it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from bidscope.data.numerals import is_number, marks_of
from bidscope.errors import InputError
from bidscope.model.declared import shown

ROWS_JUDGED = 400  # from which the layout is told
_WORD = re.compile(r'"[^"]*"|\S+')


class Row(NamedTuple):
    """The trimmed cells of a row, and the number of its line in the file."""

    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        """One cell; empty where the row stops short."""
        return self.cells[column] if column < len(self.cells) else ""


def declared_separator(text: str) -> tuple[str, str]:
    """The separator that a first line such as ``sep=;`` names for Excel, or none; and the text with that line empty."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    return (declared[1], text[declared.end() - 1 :]) if declared else ("", text)


def find_separator(text: str, fewest_columns: int) -> str:
    """The character between cells; a space for any run of blanks; empty where each line is one cell.

    ``fewest_columns`` settles whether a line such as ``1,5`` holds one number or two.
    """
    lines = [line.strip(" ") for line in text.split("\n", ROWS_JUDGED)[:ROWS_JUDGED] if line.strip()]
    data = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"\d", line)]
    if common := [separator for separator in "\t;|" if 2 * sum(separator in line for line in data) > len(data)]:
        return _most_consistent("\n".join(lines), common)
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


def _most_consistent(text: str, common: list[str]) -> str:
    """Of the characters that most lines hold, the one that makes a table. The others stand inside its cells."""
    splits = {}
    for separator in [*common, *"\t;|,"]:
        if separator not in splits and separator in text:
            with suppress(InputError):
                splits[separator] = split_rows(text, separator)
    with_commas = [cell for row in splits.get(common[0], [])[-50:] for cell in row.cells if "," in cell]
    if 2 * sum(bool(marks_of(cell)) for cell in with_commas) > len(with_commas):
        splits.pop(",", None)  # Its commas are decimal marks.
    if len(splits) < 2:
        return common[0]
    fits = {separator: _fit(rows) for separator, rows in splits.items()}
    for measure in range(2):
        best = max(fit[measure] for fit in fits.values())
        if best > 0.4:
            return next(separator for separator, fit in fits.items() if fit[measure] > 0.8 * best)
    return common[0]


def _fit(rows: list[Row]) -> tuple[float, float]:
    """The shares of rows that hold a number and are as wide as the header above them, or as most rows are."""
    header, under_header, widths = 0, 0, Counter[int]()
    for row in rows:
        width = len(row.cells)
        if not any(marks_of(cell) for cell in row.cells[:ROWS_JUDGED]):
            header = width if width > 1 else header
        elif width > 1:
            widths[width] += 1
            under_header += header in (width, width - (not row.cells[-1]))
    return under_header / max(len(rows), 1), max(widths.values(), default=0) / max(len(rows), 1)


def _comma_or_space(lines: list[str]) -> str:
    return "," if 2 * sum("," in line or " " not in line for line in lines) > len(lines) else " "


def split_rows(text: str, separator: str) -> list[Row]:
    """The rows that are not empty. The separator is as `find_separator` gives it.

    Examples
    --------
    >>> split_rows('firm  bid\\n\\n"Acme Ltd" 2,5', " ")
    [Row(line=1, cells=['firm', 'bid']), Row(line=3, cells=['Acme Ltd', '2,5'])]
    """
    rows = [Row(0, [])]
    try:
        rows.extend(_plain_rows(text, separator) if separator in ("", " ") else csv_rows(text, separator))
    except csv.Error:
        raise InputError(f"Line {rows[-1].line + 1} cannot be split into cells. Check its quotes.") from None
    return [row for row in rows if any(row.cells)]


def csv_rows(text: str, separator: str) -> Iterator[Row]:
    """Every row by the rules of CSV, where quotes may hold line breaks. A cell of vast size raises `csv.Error`."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return (Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)


def _plain_rows(text: str, separator: str) -> Iterator[Row]:
    """Text that is not CSV has a row to a line, so a stray quote harms no other."""
    for number, line in enumerate(text.split("\n"), 1):
        yield Row(number, [cell.strip().strip('"') for cell in (_WORD.findall(line) if separator else [line])])


def too_long(row: int) -> InputError:
    """The error for a row with more cells than its header."""
    return InputError(
        f"Row {row} has more cells than the table has columns. Quote any cell that holds the separator, "
        "or write decimals with a point."
    )
