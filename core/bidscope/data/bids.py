"""A file of bids as one table, with the columns that were used and the rows that were set aside."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Bids:
    """``side`` is "procurement" where the true values are headed as costs, else None. ``covariates`` names the
    table's last columns. Rows with no bid have set_aside "no bid"; ``bidders`` counts those who bid."""

    table: pd.DataFrame
    columns: dict[str, str]
    choices: tuple[str, ...]
    notes: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    side: str | None = None
    name: str = ""


def read_bids(
    source: Any, *, name: str = "", bidders: int | None = None, covariates: Sequence[str] = (), **named: Any
) -> Bids:
    """A role (bid, auction, bidder, value, scale, kind, round) left as None is guessed; "" means no column."""
    import pandas as pd

    raw = (
        source
        if isinstance(source, pd.DataFrame)
        else pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source)
    )
    raw = raw.reset_index(drop=True)
    table, columns = pd.DataFrame({"row": np.arange(len(raw)) + 2}), {}
    for role in ("auction", "bidder", "kind", "bid", "value", "scale"):
        column = named.get(role) or ("cost" if role == "value" and "cost" in raw else role)
        if column in raw and named.get(role) != "":
            columns[role] = column
        table[role] = raw[column] if role in columns else np.nan
    if "auction" not in columns:
        table["auction"] = np.arange(len(raw)) // (bidders or 2)
    table["bidders"] = table.groupby("auction").bid.transform("count")
    table["set_aside"] = np.where(
        table.bid.isna(), "no bid", np.where(table.bidders < 2, "only bid in its auction", "")
    )
    for column in covariates:
        table[column] = raw[column]
    return Bids(table, columns, tuple(raw), (), tuple(covariates), "procurement" if "cost" in raw else None, name)
