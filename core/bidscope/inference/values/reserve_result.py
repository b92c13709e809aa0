"""The result of `Estimate.optimal_reserve`."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from bidscope.inference.reporting import number_text, plain, with_notes
from bidscope.results.display import printable

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class OptimalReserve:
    """The best reserve under first price for the estimated values. Amounts are in units of the scale, if any.

    Attributes
    ----------
    reserve, total
        The reserve that solving ``scenario(reserve="optimal")`` gives, and the revenue or cost there. An object that is
        not traded counts at the outside option.
    gain, baseline
        What the seller gains, or the buyer saves, per auction; and the data's own reserve that this is measured
        against, or None for no reserve.
    reserve_interval, gain_interval
        95% intervals, or NaNs where none was found.
    reserve_bounds
        For last bids of ascending auctions, Haile and Tamer's bounds before sampling error. Otherwise None.
    outside_option, outside_option_assumed
        The seller's own value or the buyer's cost of going without, and whether it was left to the default.
    bidders
        How many bid.
    curve
        The ``total`` at each ``reserve``, with a 95% band in ``lower`` and ``upper``.
    """

    side: str
    unit: str
    bidders: int
    reserve: float
    reserve_interval: Interval
    reserve_bounds: Interval | None
    total: float
    gain: float
    gain_interval: Interval
    baseline: float | None
    outside_option: float
    outside_option_assumed: bool
    curve: pd.DataFrame
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Every attribute, as plain data."""
        return {field.name: plain(getattr(self, field.name)) for field in fields(self)}

    def report(self) -> str:
        """The findings as text, without the notes."""
        against = "no reserve" if self.baseline is None else f"the reserve of {number_text(self.baseline)}"
        lines = [
            f"Optimal reserve with {self.bidders} bidders{f', in {printable(self.unit)}' if self.unit else ''}: "
            f"{number_text(self.reserve)}{_range('95% interval', self.reserve_interval)}"
            f"{_range('bounds before sampling error', self.reserve_bounds)}",
            f"{'Gain' if self.side == 'sale' else 'Saving'} per auction over {against}: {number_text(self.gain)}"
            f"{_range('95% interval', self.gain_interval)}",
            f"Outside option: {number_text(self.outside_option)}{' (assumed)' * self.outside_option_assumed}",
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)


def _range(label: str, ends: Interval | None) -> str:
    return "" if ends is None or pd.isna(ends[0]) else f"; {label} {number_text(ends[0])} to {number_text(ends[1])}"
