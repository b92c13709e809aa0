"""What every estimator's result shares: its tables as text for a terminal, and as plain data for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bidscope.results.display import printable


def number_text(number: float) -> str:
    """A number to four digits, or to the unit if it has more."""
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def table_text(table: pd.DataFrame, most_rows: int | None = None) -> str:
    """A table in aligned columns, with blanks for what is missing."""
    shown = table.map(lambda cell: printable(cell) if isinstance(cell, str) else cell)
    return shown.to_string(index=False, float_format=number_text, na_rep="", max_rows=most_rows)


def with_notes(report: str, notes: Iterable[str]) -> str:
    """A report, and then each note as a paragraph."""
    return "\n\n".join([report, *map(printable, notes)])


def plain(entry: Any) -> Any:
    """Data fit for JSON: a table becomes a list of rows, and what is infinite or undefined becomes None."""
    if isinstance(entry, pd.DataFrame):
        entry = entry.to_dict("records")
    if isinstance(entry, np.ndarray | np.generic):
        entry = entry.tolist()
    if isinstance(entry, dict):
        return {key: plain(part) for key, part in entry.items()}
    if isinstance(entry, list | tuple):
        return [plain(part) for part in entry]
    return None if entry is pd.NA or (isinstance(entry, float) and not math.isfinite(entry)) else entry
