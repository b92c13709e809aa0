"""Telling the record of open auctions, in which bidders outbid each other, from a list of sealed bids."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.column_roles import Codes, quoted
from bidscope.data.headings import ranked
from bidscope.data.raw_table import RawTable
from bidscope.data.screening import Mask

_BIDS_JUDGED = 3000


@dataclass(frozen=True)
class History:
    """Why the rows seem to trace open auctions.

    ``sign`` is 1 if bids rise in time and −1 if they fall. It is 0 where only the order of the rows speaks, since a
    file may be sorted in any way.
    """

    evidence: str
    sign: int


def find_history(raw: RawTable, auctions: Codes, bidders: Codes, bids: Array, usable: Mask) -> History | None:
    """The signs of open bidding, if there are any. A bidder without a name is −1."""
    last = np.searchsorted(np.cumsum(np.bincount(auctions)), _BIDS_JUDGED)
    rows = np.flatnonzero(usable & (auctions <= last))
    auctions, bidders, bids = auctions[rows], bidders[rows], bids[rows]
    seats = np.where(bidders >= 0, auctions * (bidders.max(initial=0) + 1) + bidders, -1 - np.arange(len(rows)))
    for name in (name for role in ("time", "round") for group in ranked(role, raw.names) for name in group):
        times = _times(raw, name, rows)
        if not len(steps := _steps(auctions, times, bids)):
            continue
        # A proxy bid may be below an earlier rival's, but never below the same bidder's.
        if sign := _drift(_steps(seats, times, bids), 0.9) or _drift(steps, 0.75):
            return History(f"bids {'rise' if sign > 0 else 'fall'} with {quoted([name])} within an auction", sign)
    own = _steps(seats, np.arange(len(rows), dtype=float), bids)
    if len(own) > 0.1 * len(rows) and _drift(own, 0.95):
        return History("bidders bid again and again in an auction, always in one direction", 0)
    return None


def smallest_raise(bids: Array, auctions: Codes) -> float:
    """The least by which two unequal bids in one auction differ, or 0 if none do."""
    order = np.lexsort((bids, auctions))
    gaps = np.diff(bids[order])
    gaps = gaps[(np.diff(auctions[order]) == 0) & (gaps > 1e-12 * np.abs(bids[order][1:]))]
    return float(f"{gaps.min():.8g}") if len(gaps) else 0.0


def _times(raw: RawTable, name: str, rows: Codes) -> Array:
    """Some of a column's cells as numbers that grow with time; NaN where they cannot be read."""
    if raw.is_numeric(name):
        return raw.numbers(name)[rows]
    texts = raw.cells[name].iloc[rows].astype(str).str.replace(r"\s+[A-Z]{1,3}T$", "", regex=True)  # a time zone
    with warnings.catch_warnings(action="ignore"):
        times = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    return (times - times.min()).dt.total_seconds().to_numpy(float) if times.notna().any() else np.zeros(len(rows))


def _steps(groups: Codes, times: Array, bids: Array) -> Array:
    """The changes from each bid to the next in its group, where that is later and differs."""
    order = np.lexsort((times, groups))
    steps = np.diff(bids[order])
    return steps[(np.diff(groups[order]) == 0) & (np.diff(times[order]) > 0) & (steps != 0)]


def _drift(steps: Array, share: float) -> int:
    """The sign that this share of the steps has, if that is three standard errors beyond chance; otherwise 0."""
    lead = np.sign(steps).sum()
    return int(np.sign(lead)) if abs(lead) >= max((2 * share - 1) * len(steps), 3 * np.sqrt(len(steps))) else 0
