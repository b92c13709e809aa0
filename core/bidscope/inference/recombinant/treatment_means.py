"""The result of `recombine`: each treatment's mean payment and their difference, with standard errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bidscope.arrays import Array
from bidscope.inference.reporting import plain, table_text, with_notes


@dataclass(frozen=True, eq=False, repr=False)
class Recombination:
    """The total payment in auctions that could have happened, by treatment.

    Attributes
    ----------
    table
        A row per treatment: ``treatment``, ``auctions``, ``bids``, ``observed`` (the mean over the auctions as they
        were held), ``regrouped`` (their number), ``mean``, ``standard_error`` and the 95% interval's ``lower`` and
        ``upper``.
    difference
        The second treatment's mean less the first's: ``mean``, ``standard_error``, ``lower``, ``upper`` and
        ``p_value``. Empty where there is one treatment.
    payments, observed
        By treatment, the total payment in each regrouped auction, and in each that was held.
    lineups
        By treatment, the number of bidders of each class.
    """

    side: str
    table: pd.DataFrame
    difference: dict[str, float]
    payments: dict[str, Array]
    observed: dict[str, Array]
    lineups: dict[str, dict[str, int]]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the single payments, as plain data."""
        return {
            "side": self.side,
            "treatments": plain(self.table),
            "difference": plain(self.difference),
            "lineups": {name: dict(lineup) for name, lineup in self.lineups.items()},
            "notes": list(self.notes),
        }

    def report(self) -> str:
        """The means and their difference as text, without the notes."""
        difference = ", ".join(f"{key} {number:.4g}" for key, number in self.difference.items())
        return table_text(self.table) + f"\nDifference: {difference}" * bool(difference)

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)
