"""How many bids win an auction, by a file's own marks."""

from __future__ import annotations

import pandas as pd

from bidscope.data.headings import suggests
from bidscope.data.raw_table import RawTable

_YES = frozenset({"1", "1.0", "true", "t", "yes", "y", "x", "won", "win", "winner", "awarded", "accepted"})
_TIES = 0.5  # the share of auctions with a winner in which several may be marked for a tie, or by mistake


def usual_winners(raw: RawTable, table: pd.DataFrame) -> int:
    """The commonest number of winners among auctions with several, if most have; otherwise 1.

    ``table`` is like `Bids.table`, with a row for each of the raw's.
    """
    usable = (table["set_aside"] == "").to_numpy()
    for name in raw.names:
        # oTree's group fields, like a winner's number, are the same in every row of an auction.
        if suggests("won", name) and raw.cells[name].nunique() <= 6:
            marks = [mark for mark in raw.cells[name].dropna().unique() if str(mark).strip().lower() in _YES]
            won = pd.Series(raw.cells[name].isin(marks).to_numpy()[usable]).groupby(table["auction"].to_numpy()[usable])
            counts = won.sum()[won.any() & ~won.all()]
            if len(counts) and (counts > 1).mean() > _TIES:
                return int(counts[counts > 1].mode().iloc[0])
    return 1
