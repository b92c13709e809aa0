"""The words and digits in which the terminal, the notebook and the page all show outcomes."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping

from bidscope.model.auction import Auction

Rows = list[list[str]]
"""A table as plain text cells, under a row of headings."""

BLANK = "–"
_DIGITS = 4  # below the leading digit of the scale
_EXTRA_DIGITS = 2  # for small amounts; outcomes are accurate to about 1e-7 of the scale


def format_money(amount: float | None, scale: float) -> str:
    """An amount with the digits that suit an auction whose values span ``scale``.

    Examples
    --------
    >>> format_money(1.64601019, 5), format_money(1646010.19, 5e6)
    ('1.6460', '1,646,000')
    """
    if amount is None or not math.isfinite(amount):
        return BLANK
    decimals = _DIGITS - math.floor(math.log10(scale) + 1e-9) if 0 < scale < math.inf else _DIGITS
    return format_number(amount, decimals)


def format_share(share: float | None) -> str:
    """A chance or a share, as a percentage."""
    if share is None or not math.isfinite(share):
        return BLANK
    return format_number(100 * share, 2) + "%"


def format_slight_share(share: float | None) -> str:
    """An error as a percentage, of which only the size matters.

    Examples
    --------
    >>> format_slight_share(0.000123), format_slight_share(3.8e-7)
    ('0.012%', '<0.001%')
    """
    if share is None:
        return BLANK
    return "<0.001%" if 0 < abs(share) < 1e-5 else f"{format_slight(100 * share)}%"


def format_slight(amount: float | None) -> str:
    """An error, of which only the size matters.

    >>> format_slight(2412.0), format_slight(3.14e-10)
    ('2,400', '3.1e-10')
    """
    return BLANK if amount is None else f"{float(f'{amount:.2g}'):,g}"


def format_number(number: float, decimals: int) -> str:
    """A number to so many decimals, and two more if it would otherwise hardly show."""
    if round(number, decimals + _EXTRA_DIGITS) and abs(number) < 10.0 ** (1 - decimals):
        decimals += _EXTRA_DIGITS
    return f"{round(number, decimals):z,.{max(decimals, 0)}f}"


def far_quantile_text(cuts: Mapping[str, float]) -> str:
    """Where one distribution's open ends were cut, given by ``"low"`` and ``"high"``.

    Examples
    --------
    >>> far_quantile_text({"high": 13.815510558})
    'cut off above 13.8155, which drops one draw in a million'
    """
    size = max(map(abs, cuts.values()))
    spread = max(cuts.values()) - min(cuts.values()) or size or 1.0
    digits = 6 + max(0, math.floor(math.log10(size / spread))) if size else 6
    ends = " and ".join(f"{'below' if end == 'low' else 'above'} {value:,.{digits}g}" for end, value in cuts.items())
    return f"cut off {ends}, which drops one draw in a million{' at each end' * (len(cuts) > 1)}"


def far_quantile_notes(auction: Auction) -> list[str]:
    """A sentence for each distribution that has an end left open."""
    notes = []
    for bidder in auction.bidders:
        by_part: dict[str, dict[str, float]] = {}
        for path, value in bidder.distribution.far_quantiles().items():
            *steps, end = path.split(".")
            by_part.setdefault(".".join(str(int(place) + 1) for place in steps[1::2]), {})[end] = value
        for part, cuts in by_part.items():
            whose = f"'{printable(bidder.name)}'" + (f" (component {part})" if part else "")
            amounts = "Values" if auction.side == "sale" else "Costs"
            notes.append(f"{amounts} of {whose} are {far_quantile_text(cuts)}. Set {' and '.join(cuts)} to choose.")
    return notes


def in_sentence(label: str) -> str:
    """A format's label within a sentence, where only a proper name keeps its capital."""
    return label if label.startswith("English") else label.lower()


def paired(first: str, word: str, second: str) -> str:
    """Two formats' labels joined by a word.

    Examples
    --------
    >>> paired("First price", "and", "Second price"), paired("Pay as bid", "minus", "Uniform price")
    ('First and second price', 'Pay as bid minus uniform price')
    """
    return f"{first.removesuffix(' ' + second.split()[-1])} {word} {in_sentence(second)}"


def printable(text: str) -> str:
    """A user's text without the control characters that would break a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def text_tables(tables: list[Rows]) -> str:
    """Tables in aligned columns, for a terminal."""
    return "\n\n".join(map(_aligned, tables))


def _aligned(cells: Rows) -> str:
    rows = [[printable(cell).replace(BLANK, "-") for cell in row] for row in cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)


def html_tables(tables: list[Rows]) -> str:
    """Tables as HTML, with users' names escaped."""
    return "".join(map(_marked_up, tables))


def _marked_up(table: Rows) -> str:
    headings, *rows = ([html.escape(cell) for cell in row] for row in table)
    head = "".join(f'<th scope="col" style="text-align:right">{heading}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row" style="text-align:left">{label}</th>'
        + "".join(f'<td style="text-align:right">{cell}</td>' for cell in cells)
        + "</tr>"
        for label, *cells in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
