"""Text and tables for LaTeX."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from bidscope.results.display import printable

_MOST_ROWS_ON_A_PAGE = 40
_NUMBER = re.compile(r"[-+−]?[\d,.]+(e[-+]?\d+)?(%| pts)?|–|")
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
_COMMANDS = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    # At the start of a row, these would be read as arguments of the line break before it.
    **{letter: f"{{{letter}}}" for letter in "[*("},
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",  # LaTeX's default text font has no straight quotation mark.
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "÷": r"$\div$",
    "∞": r"$\infty$",
    "≈": r"$\approx$",
    **{raised: f"$^{{{plain}}}$" for raised, plain in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True)},
}


def escaped(text: str) -> str:
    """LaTeX that prints ``text`` as typed."""
    letters = unicodedata.normalize("NFC", printable(text))
    # Or two hyphens would join into a dash, and two commas into a quotation mark.
    return re.sub(r"([-,])(?=\1)", r"\1{}", "".join(_COMMANDS.get(letter, letter) for letter in letters))


def booktabs(title: str, rows: Sequence[Sequence[str]], cautions: Sequence[str] = ()) -> str:
    """A table to ``\\input``, from a row of headings and rows of plain text. A long one runs over pages."""
    headings, *body = rows
    numeric = [all(_NUMBER.fullmatch(row[place]) for row in body) for place in range(len(headings))]

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    def signed(row: Sequence[str]) -> list[str]:
        return [cell.replace("-", "−") if number else cell for cell, number in zip(row, numeric, strict=True)]

    long = len(body) > _MOST_ROWS_ON_A_PAGE
    environment = "longtable" if long else "tabular"
    lines = [
        f"% {printable(title)}",
        rf"% Needs \usepackage{{booktabs{',longtable' * long}}}",
        rf"\begin{{{environment}}}{{{''.join('r' if number else 'l' for number in numeric)}}}",
        r"\toprule",
        line(headings),
        r"\midrule",
        *[r"\endhead"] * long,
        *(line(signed(row)) for row in body),
        r"\bottomrule",
        *(
            rf"\multicolumn{{{len(headings)}}}{{p{{0.8\linewidth}}}}{{\footnotesize {escaped(one)}}} \\"
            for one in cautions
        ),
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"
