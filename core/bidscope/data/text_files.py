"""The table in a text file, with its cells separated by a character or aligned with blanks.

The first lines show the separator, the header and the decimal mark. pandas' C parser then reads the columns, which
for millions of rows is many times faster than Python's.
"""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bidscope.data.numerals import marks_of
from bidscope.data.raw_table import MISSING, RawTable, check_size, find_header, from_cells, two_row_header
from bidscope.data.splitting import (
    ROWS_JUDGED,
    Row,
    csv_rows,
    declared_separator,
    find_separator,
    split_rows,
    too_long,
)
from bidscope.data.stacks import is_stack, read_stack, with_estimate
from bidscope.data.z_tree import is_z_tree, read_z_tree
from bidscope.errors import InputError

_PLAIN = re.compile(r"-?(0|[1-9]\d{0,14})([.,](0|\d*[1-9]))?(e[-+]\d\d)?")  # as programs write numbers
_RULE = re.compile(r"(?m)^([ |+:]*[-=]{3}[-=+|: ]*|```\w*)$")  # or the fence of a block of code
# Older parsers may miss a number's last digit unless asked.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_END = "\x03"  # a last line, which an open quote swallows
_NO_SEPARATOR = "\x1f"  # for a parser that needs one where each line is one cell
MOST_STACKED = 30_000_000  # characters
_MOST_JUDGED = 2_000_000  # characters


def read_text(text: str, sheet: str | None, mark: str) -> RawTable:
    """The table in a text file. ``mark`` is the decimal mark, or empty to tell it from the file.

    ``sheet`` may name one of z-Tree's tables.
    """
    if not text or text.isspace():
        raise InputError("The file is empty. Check that it was saved.")
    if re.match(r"\s*(<[!?a-zA-Z]|[\[{]\s*[\"\[{]|%PDF)", text):
        raise InputError("This is a web page, XML, JSON or PDF, not a table. Save the bids as CSV or .xlsx.")
    lines = text.count("\n") + 1
    check_size(lines - 2, 1)
    declared, text = declared_separator(text)
    if _RULE.search(_head(text)):
        text = _RULE.sub("", text)
    head = _head(text)
    separator = declared or _separator(head)
    if separator == " ":
        text, separator = _aligned(text)
        head = _head(text)
    rows = split_rows(head, separator)
    check_size(1, max((len(row.cells) for row in rows), default=0))
    if separator.strip(" ") and (stack := _stack(text, rows, separator, sheet, mark)):
        return stack
    start, headed = find_header(rows)
    body = rows[start + headed :]
    header = _header(two_row_header(rows[: start + 1]) or rows[start].cells, body) if headed else None
    width = max(len(row.cells) for row in rows[start:])
    check_size(lines - 2, width)
    skipped = rows[start].line if headed else rows[start].line - 1
    mark = mark or _mark(body, separator)
    data = text.encode()
    del text
    cells = _parse(data, skipped, separator, width, mark, body)
    numbers = np.arange(len(cells)) + skipped + 1
    if skipped + len(cells) < lines - 1:
        _check_quotes(cells, numbers, separator)
    _check_width(cells, numbers, len(header) if header else width)
    notes = [f"The table starts in row {rows[start].line}; what stands above was skipped."] if start else []
    last = split_rows(data[data.rfind(b"\n") + 1 :].decode(), separator)
    if last and 1 < len(last[0].cells) < min((len(row.cells) for row in body[:-1]), default=0):
        notes.append(f"Row {numbers[-1]}, the last, is shorter than the others. The file may have been cut off.")
    return with_estimate(from_cells(cells, numbers, header, mark, notes), rows[:start])


def _stack(text: str, head: list[Row], separator: str, sheet: str | None, mark: str) -> RawTable | None:
    """The main table of a file that holds several. That takes Python's slow parser, so there must be a sign of it."""
    if is_z_tree(head) or is_stack(head):
        if len(text) > MOST_STACKED:
            raise InputError(
                f"A file of several tables may hold at most {MOST_STACKED / 1e6:g} MB. Split it, or keep one table."
            )
    elif len(text) > MOST_STACKED or not _ends_in_another_table(text, separator):
        return None
    rows = split_rows(text, separator)
    check_size(len(rows), max(len(row.cells) for row in rows))
    mark = mark or _mark(head, separator)
    return read_z_tree(rows, sheet, mark) if is_z_tree(head) else read_stack(rows, mark)


def _ends_in_another_table(text: str, separator: str) -> bool:
    """Whether words follow an empty row somewhere past the first rows."""
    rest = text[len(_head(text)) - 1 :]
    return bool(re.search(rf'\n[ "{re.escape(separator)}]*\n[\W]{{0,20}}[^\W\d]', rest))


def _head(text: str) -> str:
    lines = text[:_MOST_JUDGED].split("\n")
    whole = lines if len(text) <= _MOST_JUDGED or len(lines) == 1 else lines[:-1]
    return "\n".join(whole[:ROWS_JUDGED])


def _separator(head: str) -> str:
    head = re.sub(r"(?m)^# .*", "", head)
    lines = [line for line in re.sub(r'"[^"]*"', "0", head).split("\n") if line.strip()]
    bare = [line for line in lines if not re.search(r"[\t;|]|(?<!\d),|,(?!\d)", line)]
    # Commas that all stand between digits, under a header without any, belong to the numbers.
    if lines and len(bare) == len(lines) and "," not in lines[0] and not any(re.search(r"\.\d+,", x) for x in lines):
        if all(marks_of(line.strip()) and "  " not in line.strip() for line in lines[1:]) and (
            len(lines[0].split()) == 1 or all(len(line.split()) == 1 for line in lines[1:])
        ):
            return ""
        if all(len(line.split()) > 1 for line in lines) and len(lines[0].split()) == len(lines[-1].split()):
            return " "
    separator = find_separator(head, 2)
    return "" if separator == "," and not any("," in line for line in lines) else separator


def _aligned(text: str) -> tuple[str, str]:
    """Text set out with blanks, and its separator: a blank still, or a tab where cells hold blanks or are empty."""
    text = re.sub(r"\A# *(?=.*\n[ \d])", "", text)  # NumPy writes its header as a comment.
    rows = split_rows(_head(text), " ")
    start, headed = find_header(rows)
    sizes = Counter(len(row.cells) for row in rows[start + headed :])
    if len(sizes) == 1 and next(iter(sizes)) - len(rows[start].cells) in (0, 1):
        return text, " "
    lines = text.split("\n")
    first = rows[start].line - 1
    table = [line for line in lines[first:] if line.strip()]
    if len({len(re.split(r"\s{2,}", line.strip())) for line in table}) == 1 and "  " in table[0].strip():
        return "\n".join(re.sub(r"\s{2,}", "\t", line.strip()) for line in lines), "\t"
    longest = max(map(len, table))
    if longest * len(table) <= 4 * len(text) and any("  " in line for line in table):
        used = np.zeros(longest + 1, dtype=bool)
        for line in table:
            used[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), dtype=np.uint32) != ord(" ")
        spans = np.flatnonzero(np.diff(used, prepend=False)).reshape(-1, 2).tolist()
        if len(spans) > 1:
            cut = ["\t".join(line[left:right] for left, right in spans) for line in lines[first:]]
            return "\n".join(lines[:first] + cut), "\t"
    usual = sizes.most_common(1)[0][0] if sizes else 0
    odd = next((row for row in rows[start:] if len(row.cells) != usual), None)
    if odd and (headed or not all(marks_of(cell) for row in rows[start:] for cell in row.cells)):
        raise InputError(
            f"Row {odd.line} has {len(odd.cells)} cells set off by blanks, where most have {usual}. "
            "Write NA in empty cells and quote names with blanks, or save the file as CSV."
        )
    return text, " "


def _header(cells: list[str], body: list[Row]) -> list[str]:
    """The titles, moved to the right where the rows start with R's row names, which have none."""
    longer = body and all(len(row.cells) == len(cells) + 1 for row in body) and any(row.cells[-1] for row in body)
    if longer and len({row.cells[0] for row in body}) == len(body) and all(row.cells[0].isdecimal() for row in body):
        return ["", *cells]
    return [cells[0].removeprefix("# "), *cells[1:]]


def _mark(body: list[Row], separator: str) -> str:
    """The decimal mark that the first rows show; failing that, the usual one, or none where both are usual."""
    cells = {cell for row in body for cell in row.cells if "," in cell or "." in cell}
    fits = Counter(marks_of(cell) for cell in cells)
    if fits["."] != fits[","]:
        return "." if fits["."] > fits[","] else ","
    commas = any("," in cell and marks_of(cell) for cell in cells)
    return "" if separator == ";" or (commas and separator != ",") else "."


def _parse(data: bytes, skipped: int, separator: str, width: int, mark: str, body: list[Row]) -> pd.DataFrame:
    file = io.BytesIO(data)
    for _ in range(skipped):
        file.readline()
    start = file.tell()
    unclear = {place: object for row in body for place, cell in enumerate(row.cells) if not mark and "." in cell}

    def read(**options: Any) -> pd.DataFrame:
        file.seek(start)
        return pd.read_csv(
            file,
            sep={" ": r"\s+", "": _NO_SEPARATOR}.get(separator, separator),
            header=None,
            names=range(width + 1),  # The extra column takes a separator that ends a line.
            decimal="," if mark == "," != separator else ".",
            na_values=MISSING,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **options,
        )

    try:
        cells = read(dtype=unclear, **_EXACT)
        if suspects := _may_be_labels(cells, body, data, separator):
            spelled = read(dtype=dict.fromkeys(suspects, object))
            for place in suspects:
                if not all(map(_survives_as_number, spelled[place].dropna().unique())):
                    cells[place] = spelled[place]
        return cells
    except pd.errors.EmptyDataError:
        return pd.DataFrame(columns=range(width + 1))
    except pd.errors.ParserError:
        widest = _widest_row(data[start:].decode(), skipped, separator, width + 1)
        if 0 < widest <= width:  # pandas may refuse a column that no row reaches.
            return _parse(data, skipped, separator, widest - 1, mark, body)
        raise InputError("The rows cannot be split into cells. Save the file again as CSV.") from None


def _may_be_labels(cells: pd.DataFrame, body: list[Row], data: bytes, separator: str) -> list[int]:
    """The columns of numbers whose spelling may matter, as it does for the lots 1.1 and 1.10, 007 or 20E01.

    Amounts are told by seldom recurring, and by being written plainly or all to the same number of places.
    """
    starts = ("\n", '"', " ", separator)
    padded = any(re.search(re.escape(start).encode() + rb"0\d", data) for start in starts if start)
    suspects = []
    for place, column in enumerate(cells[name] for name in cells):
        if column.dtype.kind not in "iuf" or not (filled := column.count()):
            continue
        first = {row.at(place) for row in body} - MISSING
        if column.dtype.kind != "f":
            suspect = padded or column.abs().max() >= 1e15
        elif column.nunique() < 0.8 * filled or (column.dropna() % 1 == 0).all():
            suspect = True
        else:
            places = {len(re.sub(r"^[^.,]*", "", cell)) for cell in first}
            suspect = len(places) > 1 and not all(map(_survives_as_number, first))
        if suspect:
            suspects.append(place)
    return suspects


def _survives_as_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell.strip()))


def _widest_row(text: str, skipped: int, separator: str, most: int) -> int:
    """The most cells in a row. Raises for the first row that has more than ``most``, or whose quote never closes."""
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    widest, line = 0, 1
    with suppress(csv.Error):  # A cell outgrew the reader's limit, as one does that holds the rest of a large file.
        for row in csv_rows(f"{text}\n{_END}", separator or _NO_SEPARATOR):
            if row == (line, [_END]):
                return widest
            if row.cells and row.cells[-1].endswith(_END):
                break
            if len(row.cells) > most:
                raise too_long(skipped + line)
            widest, line = max(widest, len(row.cells)), row.line + 1
    raise _open_quote(skipped + line)


def _check_width(cells: pd.DataFrame, rows: np.ndarray, width: int) -> None:
    beyond = cells.iloc[:, width:].notna().any(axis=1).to_numpy()
    if beyond.any():
        raise too_long(rows[beyond.argmax()])


def _check_quotes(cells: pd.DataFrame, rows: np.ndarray, separator: str) -> None:
    """A cell may hold a line break, but one that holds whole rows comes from a stray quote."""
    needed = max(1, cells.shape[1] - 2)
    for _, column in cells.items():
        for cell in column.dropna().unique() if column.dtype.kind == "O" else ():
            broken = isinstance(cell, str) and "\n" in cell and cell.count(separator or "\n") >= needed
            if broken and sum(bool(marks_of(part)) for part in re.split(f"[\n{re.escape(separator)}]", cell)) > 1:
                raise _open_quote(rows[(column == cell).to_numpy().argmax()])


def _open_quote(row: int) -> InputError:
    return InputError(f"Row {row} opens a quote that it does not close. Close it or remove it.")
