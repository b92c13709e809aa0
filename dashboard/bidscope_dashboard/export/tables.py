"""Tables as files: every digit for a spreadsheet, and the digits worth reading for a paper."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from bidscope.errors import InputError, suggest
from bidscope.results.display import format_money
from bidscope.results.outcome import BidderOutcome, Outcome, outcome_rows
from bidscope.writing import csv_pieces, with_cautions, workbook_bytes
from bidscope_dashboard.export.latex import booktabs
from bidscope_dashboard.figures.ghosts import cautions_of

if TYPE_CHECKING:
    import pandas as pd

    from bidscope.formats.comparison import Comparison
    from bidscope_dashboard.figures.chart import Chart
    from bidscope_dashboard.figures.ghosts import Baseline

TABLE_FORMATS = ("csv", "tex", "xlsx")


@dataclass(frozen=True, eq=False)
class PaperTable:
    """A table to show or export.

    Attributes
    ----------
    numbers
        What its CSV holds. The index is left out.
    shown
        What a reader sees, as plain text: a row of headings, then the rows. By default `numbers`, rounded.
    cautions
        Doubts that the numbers rest on. Every file of the table has them.
    """

    title: str
    numbers: pd.DataFrame
    shown: Sequence[Sequence[str]] | None = None
    cautions: Sequence[str] = ()

    def rows(self) -> Sequence[Sequence[str]]:
        """The headings and rows that a reader sees."""
        if self.shown is not None:
            return self.shown
        columns = [_texts(column) for _, column in self.numbers.items()]
        return [[str(name) for name in self.numbers.columns], *zip(*columns, strict=True)]


def _texts(column: pd.Series) -> list[str]:
    if column.dtype.kind != "f":
        return ["–" if missing else str(cell) for cell, missing in zip(column, column.isna(), strict=True)]
    numbers = column.to_numpy(dtype=float, na_value=math.nan).tolist()
    finite = [number for number in numbers if math.isfinite(number)] or [0.0]
    scale = max(map(abs, finite))
    # Numbers that lie close together far from zero need more digits to be told apart.
    if 1e-6 * scale < (spread := max(finite) - min(finite)) < 1e-2 * scale:
        scale = 100 * spread
    return [format_money(number, scale) for number in numbers]


def outcomes_table(comparison: Comparison, baselines: Sequence[Baseline] = ()) -> PaperTable:
    """The outcomes under each format and, after each, the change from every baseline on the same side of the market."""
    low, high = comparison.first_price.auction.value_range()
    numbers, outcomes = comparison.table(), comparison.outcomes
    rows = outcome_rows(outcomes.values(), high - low)
    for place, (key, outcome) in reversed(list(enumerate(outcomes.items(), start=1))):
        for baseline in reversed(baselines):
            earlier = baseline.result.outcomes.get(key)
            if earlier is None or earlier.side != outcome.side:
                continue
            source = f" from {baseline.tag}" * (len(baselines) > 1)
            amounts = numbers[key] - baseline.result.table()[key].reindex(numbers.index)
            numbers.insert(place, f"{key}_change{source}", amounts)
            changes = outcome_rows([replace(_change(outcome, earlier), label=f"Change{source}")], high - low)
            for row, (_, cell) in zip(rows, changes, strict=True):
                row.insert(place + 1, cell if row is rows[0] else cell.replace("%", " pts"))
    return PaperTable(
        "Outcomes", numbers.rename_axis("outcome").reset_index(), rows, cautions_of(comparison, baselines)
    )


def _change(now: Outcome, before: Outcome) -> Outcome:
    def less(new: Any, old: Any, *names: str) -> dict[str, Any]:
        pairs = {name: (getattr(new, name), getattr(old, name, None)) for name in names}
        return {name: math.nan if None in pair else pair[0] - pair[1] for name, pair in pairs.items()}

    def of_bidder(new: BidderOutcome, old: BidderOutcome | None) -> BidderOutcome:
        # The surplus of a coalition that changed size is that of another party.
        return replace(new, **less(new, old if old and old.members == new.members else None, "win", "surplus"))

    bidders = {name: of_bidder(bidder, before.bidders.get(name)) for name, bidder in now.bidders.items()}
    changes = less(now, before, "payment", "total", "reserve", "unsold", "efficiency", "traded", "regret")
    both = now.regret_share is not None and before.regret_share is not None
    share = less(now, before, "regret_share")["regret_share"] if both else None
    return replace(now, bidders=bidders, regret_share=share, **changes)


def chart_table(chart: Chart) -> PaperTable:
    """The numbers behind a figure. A reader sees words where the CSV has keys."""
    numbers = chart.data()
    worded = numbers.replace({"format": dict(chart.format_labels or {})}).rename(
        columns=lambda key: key.replace("_", " ").capitalize() if re.fullmatch("[a-z_]+", key) else key
    )
    if chart.money_scale is not None:
        for key in worded.select_dtypes(float):
            worded[key] = [format_money(amount, chart.money_scale) for amount in worded[key]]
    return PaperTable(chart.title, numbers, PaperTable(chart.title, worded).rows(), chart.cautions)


def table_bytes(table: PaperTable, format: str = "csv") -> bytes:
    """The table as a file, in one of `TABLE_FORMATS`. A file's suffix will do, in either case."""
    suffix = format.lower().lstrip(".")
    if suffix not in TABLE_FORMATS:
        raise InputError(f"A table cannot be saved as '{format}'. {suggest(suffix, TABLE_FORMATS)}")
    if suffix == "tex":
        return booktabs(table.title, table.rows(), table.cautions).encode()
    parts = [with_cautions(table.numbers, table.cautions)]
    return workbook_bytes(parts) if suffix == "xlsx" else b"".join(csv_pieces(parts))
