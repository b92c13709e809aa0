"""Bids that a program made in an experiment or a class. They are rivals' bids, and say nothing about people."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bidscope.data.column_roles import quoted
from bidscope.data.raw_table import RawTable, listed_rows
from bidscope.data.screening import Mask
from bidscope.errors import InputError

_YES = ("1", "1.0", "true", "yes", "y")
_NO = ("0", "0.0", "false", "no", "n", "")


def robot_rows(raw: RawTable, name: str) -> Mask:
    """The rows that this column marks as robots'. An empty cell is a person's."""
    codes, labels = pd.factorize(raw.labels(name))
    marks = np.array([*(str(label).strip().lower() for label in labels), ""])
    if (odd := ~np.isin(marks, _YES + _NO)[codes]).any():
        raise InputError(
            f"{quoted([name])} must mark robots by 1 or 0, true or false, or yes or no, but does not in "
            f"{listed_rows(raw.rows[odd])}. Correct it, or choose no column for the robots.",
            "robot",
        )
    return np.isin(marks, _YES)[codes]


def robots_in(table: pd.DataFrame) -> Mask:
    """Which rows of a table like `Bids.table` are robots'."""
    return table["robot"].to_numpy(bool) if "robot" in table else np.zeros(len(table), bool)


def robot_notes(table: pd.DataFrame) -> list[str]:
    """A sentence on how many bids are robots', if any are. A file with no other bids is refused."""
    made = table["bid"].notna().to_numpy()
    robots = int((made & robots_in(table)).sum())
    if robots and robots == made.sum():
        raise InputError(
            "Every bid is a robot's, so there is nothing to learn about people. Add people's bids or, to study the "
            "robots, choose no column for them.",
            "robot",
        )
    note = f"Robots made {robots:,} of the {made.sum():,} bids. They count as rivals, and are not estimated."
    return [note] if robots else []
