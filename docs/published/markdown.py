"""Tables whose cells set a printed number beside ours."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def beside(printed: str, ours: float, extra_digits: int = 1) -> str:
    """``printed / ours``, with ours in bold if they differ by more than one unit of the last printed digit."""
    digits = len(printed.partition(".")[2])
    shown = f"{ours:.{digits + extra_digits}f}"
    return f"{printed} / **{shown}**" if abs(ours - float(printed)) > 1.001 * 10**-digits else f"{printed} / {shown}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
