"""Rows that stand among the bids but are no rivals: the engineer's estimate, which gives the scale, and averages."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.bid_columns import BidColumns
from bidscope.data.column_roles import Codes, joint_codes, quoted
from bidscope.data.headings import is_estimate, suggests, words
from bidscope.data.raw_table import RawTable, listed_rows
from bidscope.data.screening import Mask

_HINT = re.compile("est|eng|apprais", re.IGNORECASE)  # spares most names the slower test


def estimate_rows(raw: RawTable, names: list[str]) -> tuple[Mask, str]:
    """The rows that one of these columns, or a rank of "EE", calls an estimate, and what they are called."""
    for name in [*names, *(name for name in raw.names if suggests("rank", name))]:
        column = raw.cells[name]
        if column.dtype.kind != "O":
            continue
        labels = [label for label in map(str, column.dropna().unique()) if _HINT.search(label) and is_estimate(label)]
        if (found := column.isin(labels or ["EE"] * suggests("rank", name)).to_numpy()).any() and not found.all():
            return found, labels[0] if labels else "engineer's estimate"
    return np.zeros(len(raw.rows), dtype=bool), ""


def average_rows(bidders: pd.Series, bids: Array, auctions: Codes) -> Mask:
    """The rows whose bidder is an average of the others. One called just "Median" must have the amounts to match."""
    found = np.zeros(len(bids), dtype=bool)
    names = bidders.dropna().unique() if bidders.dtype.kind == "O" else ()
    labels = [name for name in names if str(name)[:2].lower() in ("av", "me") and suggests("average", str(name))]
    for label in labels:
        own, others = bidders.isin([label]).to_numpy(), pd.Series(bids).mask(bidders.isin(labels)).groupby(auctions)
        matches = (np.isclose(bids, others.transform(how), rtol=0.002)[own].mean() for how in ("mean", "median"))
        if " " in words(label) or max(matches) > 0.5:
            found |= own
    return found


def names_rows(raw: RawTable, label: str) -> bool:
    """Whether a label is no column's heading, but stands in cells."""
    texts = (raw.cells[name] for name in raw.names if raw.cells[name].dtype.kind == "O")
    return label not in raw.names and any(column.isin([label]).any() for column in texts)


def lift_estimate_rows(roles: BidColumns) -> list[str]:
    """Take such rows out of ``roles.raw``, and make them its scale unless it has one. Returns a note on that."""
    raw, columns = roles.raw, roles.columns
    if roles.wide or "auction" not in columns:
        return []
    others = [name for name in raw.names if name not in columns["auction"] + columns["bid"] + roles.source]
    found, label = estimate_rows(raw, columns["bidder"] + columns.get("kind", []) if "bidder" in columns else others)
    if not found.any() or any(raw.cells[name][found].notna().all() for name in columns.get("value", [])):
        return []  # Whatever has a value of its own is a bidder.
    keys = (raw.cells[key] for key in columns["auction"])
    auctions = joint_codes(key.ffill() if key.isna().mean() > 0.3 else key for key in keys)
    if found.sum() > 1.1 * len(np.unique(auctions[found])):
        return []  # An auction has one estimate, so this is a class of bidders.
    amounts = pd.Series(raw.numbers(columns["bid"][0]))
    scales = amounts.where(found & (amounts > 0)).groupby(auctions).transform("first")
    cells = raw.cells.assign(**{key: raw.cells[key].ffill() for key in _headed_by(found, raw, columns["auction"])})
    use = "not as a bid"
    if "scale" not in columns and "scale" not in roles.given and scales.notna().mean() > 0.5:
        name = f"{label} (rows)" if label in cells else label
        cells[name], columns["scale"], use = scales, [name], "not as a bid, and bids are divided by it"
    roles.raw = replace(raw, cells=cells[~found].reset_index(drop=True), rows=raw.rows[~found])
    return [f"{quoted([label])} is taken as an estimate, {use} ({listed_rows(raw.rows[found])})."]


def _headed_by(found: Mask, raw: RawTable, keys: list[str]) -> list[str]:
    """The columns whose labels stand only in these rows, as with merged cells."""
    return [key for key in keys if raw.cells[key][~found].isna().all()]
