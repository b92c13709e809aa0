"""A file of bids as one table, with the columns that were used and the rows that were set aside."""

from __future__ import annotations

import os
import re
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
from bidscope.data.estimate_rows import lift_estimate_rows, names_rows
from bidscope.data.file_types import Source, read_raw_table
from bidscope.data.headings import is_estimate
from bidscope.data.line_items import sum_line_items
from bidscope.data.pricing import PRICINGS, settle_pricing
from bidscope.data.raw_table import RawTable
from bidscope.data.robots import robot_notes
from bidscope.data.sides import SIDES, heading_clues, likelier_side, row_clues, settle_side, sign_of
from bidscope.data.winners import Outcomes
from bidscope.errors import InputError, suggest
from bidscope.model.declared import shown

__all__ = ["PRICINGS", "Bids", "read_bids"]


@dataclass(frozen=True, eq=False, repr=False)
class Bids:
    """Bids as `read_bids` found them.

    Attributes
    ----------
    table
        A row per bid, in the file's order: ``row`` (in the file), ``auction``, ``bidder``, ``kind``, ``bid``,
        ``value``, ``scale``, ``bidders`` (how many bid in its auction), ``set_aside`` (the reason, or empty),
        ``robot`` and ``treatment`` if the file has them, ``price`` if it has a closing price apart from the bids, then
        the covariates. Line items give a row per summed bid.
    columns
        The file's column for each role that has one. Several are joined by commas, as `read_bids` takes them.
    choices
        The names of all the file's columns.
    notes
        Sentences on what was guessed and set aside.
    covariates
        The names of the table's last columns.
    side
        ``"sale"`` or ``"procurement"``: as stated, or as the file shows. None if nothing shows it.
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
    increment
        In ascending auctions, the smallest raise that the file shows; otherwise 0.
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
    source: Source,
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
    robot: Named = None,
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
        A path, a file's bytes, or a DataFrame. A folder, or a list of paths or of ``(name, bytes)``, is one sample.
    name
        What to call a source that has no path.
    bid, auction, bidder, value, scale, kind, round, treatment, robot
        The column for each role, by name or by place from 1. None has it guessed, and ``""`` uses none. Several
        columns of bids mean one per bidder; several for the auction name it together.
    bidders
        The number of bidders in each auction, or the name of the column that holds it. By default bids are counted.
    covariates
        Further columns to keep.
    sheet
        The sheet of a workbook.
    decimal
        ``"point"`` or ``"comma"``, for numbers such as 1,234 that fit both.
    keep_outliers
        Use even the bids that seem mistyped, and all bids of zero.
    items
        The column that names line items, which are summed to a bid for each contract and bidder. None has them
        recognised, and ``""`` takes each row as a bid.
    side
        ``"sale"`` if the highest bid wins, ``"procurement"`` if the lowest does. None has it told from the file.
    pricing
        ``"first-price"``, ``"second-price"`` or ``"ascending"``. None has it told from the file.
    winners_only
        Whether to read one amount for each auction: its winning bid or closing price. None has it told from the file.
    encoding
        The encoding of a text file that is not Unicode, such as ``"cp1250"``.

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
    for setting, given, allowed in (("side", side, SIDES), ("pricing", pricing, PRICINGS)):
        if given is not None and given not in allowed:
            raise InputError(f"Unknown {setting} {shown(given)}. {suggest(str(given), allowed)}", setting)
    name = name or _name_of(source)
    file = read_raw_table(source, name, sheet=sheet, decimal=decimal, encoding=encoding)
    bidders = _number_or_column(bidders, file)
    listed = [covariates] if isinstance(covariates, str) else covariates
    parts = [part for own in listed for part in ([own] if own in file.names else str(own).split(","))]
    traits = list(dict.fromkeys(file.find(part, "covariates") for part in parts))
    named = {"bid": bid, "auction": auction, "bidder": bidder, "kind": kind, "value": value, "scale": scale}
    named |= {"round": round, "treatment": treatment, "robot": robot}

    if isinstance(scale, str) and is_estimate(scale) and names_rows(file, scale):
        named["scale"] = None  # Such rows give the scale of their own accord.

    sums = sum_line_items(file, named, items, [*traits, *([bidders] if isinstance(bidders, str) else [])])
    raw = sums.raw if sums else file
    roles = BidColumns(raw, named | (sums.named if sums else {}), traits, bidders, winners_only)
    notes = [*file.notes, *(sums.notes if sums else ()), *roles.guesses(), *lift_estimate_rows(roles)]
    if roles.wide:
        notes.append("Each row is an auction, with a column of bids for each bidder.")
    clues = heading_clues(roles, file.names, itemised=sums is not None)
    screening = BidScreening(roles, traits, keep_outliers, pricing, sign_of(side or likelier_side(clues)))
    outcomes = Outcomes(roles, screening.table, screening.auctions)
    side, on_side = settle_side(side, [*row_clues(roles, screening, outcomes), *clues])
    pricing, on_pricing = settle_pricing(pricing, side, roles, screening, outcomes)

    prices = outcomes.prices(sign_of(side)) if pricing != "first-price" else None
    if roles.winners_only and outcomes.bids_each > 1:
        if prices is None and pricing == "second-price":
            prices = outcomes.second_best(sign_of(side))
        screening.keep_winners(sign_of(side), prices)
    elif prices is not None and not roles.winners_only:
        screening.table.insert(screening.table.shape[1] - len(screening.covariates), "price", prices)
    settled = screening.history is not None or outcomes.confirm_auctions()
    remarks = [
        *notes,
        *screening.notes,
        *on_side,
        *on_pricing,
        *screening.report(),
        *robot_notes(screening.table),
        *(sums.doubts if sums else ()),
        *roles.doubts,
        *([] if settled else roles.auction_doubts(outcomes.bids_each)),
        *screening.doubts,
    ]
    columns = roles.columns | (sums.columns if sums else {})
    return Bids(
        table=screening.table,
        columns={role: ", ".join(names) for role, names in columns.items() if names},
        choices=file.names,
        notes=tuple(dict.fromkeys(map(str, remarks))),
        covariates=screening.covariates,
        side=side,
        name=name,
        order=screening.order,
        winners=outcomes.usual_winners(),
        pricing=pricing,
        winners_only=roles.winners_only,
        doubts=tuple(remark for remark in remarks if isinstance(remark, Doubt)),
        increment=screening.increment if pricing == "ascending" and not roles.winners_only else 0.0,
    )


def _name_of(source: object) -> str:
    if isinstance(source, list | tuple) and len(source) == 1:
        return _name_of(source[0])
    if isinstance(source, tuple) and len(source) == 2 and isinstance(source[1], bytes):
        return _name_of(source[0])
    if isinstance(source, list | tuple):
        return f"{len(source)} files"
    return os.path.basename(os.path.normpath(source)) if isinstance(source, str | os.PathLike) else ""


def _number_or_column(bidders: object, raw: RawTable) -> int | str | None:
    if isinstance(bidders, str) and not re.fullmatch(r"\s*[-+]?[\d.]{1,20}\s*", bidders):
        return raw.find(bidders, "bidders") if bidders.strip() else None
    if isinstance(bidders, str) and bidders.strip().isdecimal():
        bidders = int(bidders)
    if bidders is not None and (not isinstance(bidders, Integral) or not 2 <= int(bidders) <= 10_000):
        raise InputError("The number of bidders must be a whole number from 2 to 10,000, or a column.", "bidders")
    return None if bidders is None else int(bidders)
