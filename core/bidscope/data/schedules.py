"""Bid schedules of multi-unit auctions, as a price for each successive lot."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.data.column_roles import Named
from bidscope.data.file_types import Source, read_raw_table
from bidscope.data.schedule_columns import ScheduleColumns
from bidscope.data.schedule_screening import MOST_LOTS, USUAL_LOTS, ScheduleScreening
from bidscope.errors import InputError

__all__ = ["USUAL_LOTS", "Schedules", "read_schedules"]


@dataclass(frozen=True, eq=False, repr=False)
class Schedules:
    """Bid schedules as `read_schedules` found them.

    Attributes
    ----------
    table
        A row per schedule, in order of appearance: ``auction`` and ``bidder``.
    prices
        By schedule and lot, the price per unit that is bid for each successive lot; NaN past the quantity bid for.
        Prices fall along a row in a sale, and rise in procurement.
    steps
        The number of different prices in each row of ``prices``.
    supply
        For each schedule, the lots that its auction sells or, in procurement, buys.
    side
        ``"sale"`` or ``"procurement"``.
    lot
        The quantity in a lot.
    notes
        Sentences on what was guessed, grouped and set aside.
    rows
        A row per row of the file: ``row``, ``auction``, ``bidder``, ``price``, ``quantity`` and ``set_aside`` (the
        reason, or empty).
    columns
        The file's column for each role that has one.
    """

    table: pd.DataFrame
    prices: Array
    steps: NDArray[np.int64]
    supply: NDArray[np.int64]
    side: str = "sale"
    lot: float = 1.0
    notes: tuple[str, ...] = ()
    rows: pd.DataFrame | None = None
    columns: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return "\n".join(self.notes)


def read_schedules(
    source: Source,
    *,
    units: float | None = None,
    side: str | None = None,
    quantities: str | None = None,
    lots: int | None = None,
    auction: Named = None,
    bidder: Named = None,
    price: Named = None,
    quantity: Named = None,
    supply: Named = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Schedules:
    """Read bid schedules from a text, Excel or Stata file with a row per step, in any order.

    Parameters
    ----------
    source
        A path, a file's bytes, or a DataFrame. A folder or a list of files is read as one sample.
    units
        The quantity that each auction sells or buys, where no column gives it.
    side
        ``"sale"``, or ``"procurement"`` for offers to sell. None means a sale, unless the headings speak of sellers.
    quantities
        ``"incremental"`` if a row adds its quantity to the steps before, ``"cumulative"`` if it includes them. None
        has it guessed.
    lots
        The most lots into which the supply is divided. By default 100, or up to 1,000 where that would leave out
        many small schedules.
    auction, bidder, price, quantity, supply
        The column for each role, by name or by place from 1. None has it guessed, and ``""`` uses none.
    sheet, decimal, encoding
        As in `read_bids`.

    Raises
    ------
    InputError
        If the file cannot be read, or a guess would be a coin toss. Its ``setting`` names the argument to give.

    Examples
    --------
    >>> read_schedules(b"auction,bidder,price,quantity\\n1,A,4,1\\n1,A,5,2\\n1,B,3,1\\n", units=3).prices
    array([[ 5.,  5.,  4.],
           [ 3., nan, nan]])
    """
    if units is not None and (isinstance(units, bool) or not isinstance(units, Real) or not 0 < float(units) < 1e18):
        raise InputError("The supply must be a positive number of units.", "units")
    if lots is not None and (not isinstance(lots, Integral) or not 1 <= lots <= MOST_LOTS):
        raise InputError(f"The number of lots must be a whole number from 1 to {MOST_LOTS:,}.", "lots")
    if side not in (None, "sale", "procurement"):
        raise InputError("The side must be 'sale' or 'procurement'.", "side")
    if quantities not in (None, "incremental", "cumulative"):
        raise InputError("Quantities must be 'incremental' or 'cumulative'.", "quantities")
    name = os.path.basename(source) if isinstance(source, str | os.PathLike) else ""
    raw = read_raw_table(source, name, sheet=sheet, decimal=decimal, encoding=encoding)
    named = {"auction": auction, "bidder": bidder, "price": price, "quantity": quantity, "supply": supply}
    roles = ScheduleColumns(raw, named, supplied=units is not None)
    screening = ScheduleScreening(roles, units, side, quantities, lots)
    prices = screening.prices
    prices.flags.writeable = False
    return Schedules(
        table=screening.schedules,
        prices=prices,
        steps=1 + (np.abs(np.diff(prices, axis=1)) > 0).sum(axis=1),
        supply=screening.supply,
        side=screening.side,
        lot=screening.lot,
        notes=tuple(dict.fromkeys([*raw.notes, *roles.guesses(), *roles.notes, *screening.notes])),
        rows=screening.table,
        columns={role: ", ".join(names) for role, names in roles.columns.items()},
    )
