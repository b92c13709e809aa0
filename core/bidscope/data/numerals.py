"""Numbers as people write them: with currency signs, grouped thousands, and a point or a comma as the decimal mark."""

from __future__ import annotations

import re

_ORNAMENTS = re.compile(r"[$€£¥%'’\u200b]|\s(?=\d{3}(?!\d))|(?<!\d)\s|\s(?!\d)")
_MINUSES = str.maketrans("−–", "--")
BY_MARK = {
    mark: re.compile(rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_CURRENCY = re.compile(
    r"^(?:US|CA|AU|NZ|HK|[ACR])(?=\$)|(?<![a-z])(?:USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|BRL|[SND][EOK]K|PLN|ECU|kr\.?|zł)"
    r"(?![a-z])|[₹₩₽₺₪]",
    re.IGNORECASE,
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－￥", "0123456789.,-¥")
_LAKHS = re.compile(r"\d{1,2}(,\d\d)+,\d{3}(\.\d*)?")
_PLAIN: dict[str, dict[int, int | None]] = {".": str.maketrans("", "", ","), ",": str.maketrans(",", ".", ".")}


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


def bare_amount(cell: str) -> str:
    """As `bare_number`, and also without currency codes, an accountant's brackets or India's grouping."""
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    if cell.replace(".", "", 1).isdecimal():
        return cell
    bare = bare_number(_CURRENCY.sub("", cell).strip())
    if bare.startswith("(") and bare.endswith(")"):
        return "-" + bare[1:-1]
    return bare.replace(",", "") if _LAKHS.fullmatch(bare) else bare


def marks_of(cell: str) -> str:
    """The decimal marks under which a cell is a number."""
    bare = bare_amount(cell)
    return "".join(mark for mark, pattern in BY_MARK.items() if pattern.fullmatch(bare))


def to_float(bare: str, mark: str, *, percent: bool) -> float:
    """The number in a bare cell that fits this decimal mark."""
    return float(bare.translate(_PLAIN[mark])) / (100 if percent else 1)
