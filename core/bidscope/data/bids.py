"""A file of bids as one table, with the columns that were used and the rows that were set aside."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.data.bid_columns import BidColumns
from bidscope.data.bid_screening import BidScreening
from bidscope.data.column_roles import Named
from bidscope.data.doubts import Doubt
from bidscope.data.file_types import read_raw_table
from bidscope.data.headings import is_cost
from bidscope.data.raw_table import RawTable
from bidscope.data.winners import usual_winners
from bidscope.errors import InputError
from bidscope.files import FilePath

PRICINGS = ("first-price", "second-price", "ascending")


@dataclass(frozen=True, eq=False, repr=False)
class Bids:
    """Bids as `read_bids` found them.

    Attributes
    ----------
    table
        A row per bid, in the file's order: ``row`` (in the file), ``auction``, ``bidder``, ``kind``, ``bid``,
        ``value``, ``scale``, ``bidders`` (how many bid in its auction), ``set_aside`` (the reason, or empty),
        ``treatment`` if the file has one, then the covariates.
    columns
        The file's column for each role that has one. Several are joined by commas, as `read_bids` takes them.
    choices
        The names of all the file's columns.
    notes
        Sentences on what was guessed and set aside.
    covariates
        The names of the table's last columns.
    side
        ``"procurement"`` where the true values are headed as costs; otherwise None.
    name
        The file's name.
    order
        For each row, its auction's place in time from 0: its round's where there is one, else its own in the file.
    winners
        How many bids usually win an auction, where a column marks them; otherwise 1.
    pricing
        One of `PRICINGS`: as stated, or as the rows show.
    winners_only
        Whether each auction has one row, with its winning bid or closing price, and ``bidders`` says how many bid.
    doubts
        What the reading rests on but cannot be sure of. Each is among the ``notes`` too.
    """

    table: pd.DataFrame
    columns: dict[str, str]
    choices: tuple[str, ...]
    notes: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    side: str | None = None
    name: str = ""
    order: NDArray[np.intp] | None = None
    winners: int = 1
    pricing: str = "first-price"
    winners_only: bool = False
    doubts: tuple[Doubt, ...] = ()
    increment: float = 0.0

    def __repr__(self) -> str:
        return "\n".join(self.notes)


def read_bids(
    source: FilePath | bytes | pd.DataFrame | RawTable,
    *,
    name: str = "",
    bid: Named = None,
    auction: Named = None,
    bidder: Named = None,
    value: Named = None,
    scale: Named = None,
    kind: Named = None,
    round: Named = None,
    treatment: Named = None,
    bidders: int | str | None = None,
    covariates: Sequence[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    keep_outliers: bool = False,
    items: Named = None,
    side: str | None = None,
    pricing: str | None = None,
    winners_only: bool | None = None,
    encoding: str | None = None,
) -> Bids:
    """Read bids from a text, Excel or Stata file, with a row per bid or a column per bidder.

    Parameters
    ----------
    source
        A path, a file's bytes, or a DataFrame.
    name
        What to call a source that has no path.
    bid, auction, bidder, value, scale, kind, round, treatment
        The column for each role, by name or by place from 1. None has it guessed, and ``""`` uses none. Several
        columns of bids mean one per bidder; several for the auction name it together.
    bidders
        The number of bidders in each auction, where no column tells auctions apart.
    covariates
        Further columns to keep.
    sheet
        The sheet of a workbook.
    decimal
        ``"point"`` or ``"comma"``, for numbers such as 1,234 that fit both.
    keep_outliers
        Use even the bids that seem mistyped.

    Raises
    ------
    InputError
        If the file cannot be read, or a guess would be a coin toss. Its ``setting`` names the argument to give.

    Examples
    --------
    >>> read_bids(b"Lot;Firm;Offer\\n1;A;2,5\\n1;B;3\\n2;A;4\\n")
    Guessed the columns: bid 'Offer'; auction 'Lot'; bidder 'Firm'.
    Using 2 of 3 bids, in 1 auction.
    Set aside 1 (only bid in its auction): row 4.
    """
    if bidders is not None and (not isinstance(bidders, Integral) or not 2 <= bidders <= 10_000):
        raise InputError("The number of bidders must be a whole number from 2 to 10,000.", "bidders")
    name = name or (os.path.basename(source) if isinstance(source, str | os.PathLike) else "")
    raw = read_raw_table(source, name, sheet=sheet, decimal=decimal)
    listed = [covariates] if isinstance(covariates, str) else covariates
    parts = [part for own in listed for part in ([own] if own in raw.names else str(own).split(","))]
    traits = list(dict.fromkeys(raw.find(part, "covariates") for part in parts))
    named = {"bid": bid, "auction": auction, "bidder": bidder, "kind": kind, "value": value, "scale": scale}
    roles = BidColumns(raw, named | {"round": round, "treatment": treatment}, traits, counted=bidders is not None)
    screening = BidScreening(roles, traits, bidders, keep_outliers)

    notes = [*raw.notes, *roles.guesses()]
    if roles.wide:
        notes.append("Each row is an auction, with a column of bids for each bidder.")
    return Bids(
        table=screening.table,
        columns={role: ", ".join(names) for role, names in roles.columns.items()},
        choices=raw.names,
        notes=tuple(dict.fromkeys(notes + screening.notes)),
        covariates=screening.covariates,
        side=side or ("procurement" if any(map(is_cost, roles.columns.get("value", []))) else None),
        pricing=pricing or "first-price",
        winners_only=bool(winners_only),
        name=name,
        order=screening.order,
        winners=1 if roles.wide else usual_winners(raw, screening.table),
    )
