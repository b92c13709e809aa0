"""The result of `estimate`: the values behind a file of bids, their summary, and the auction that they make."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bidscope.data.bids import Bids
from bidscope.inference.reporting import number_text, plain, table_text, with_notes
from bidscope.inference.values import fitted_scenario
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit
from bidscope.model.auction import Auction
from bidscope.results.display import printable


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """What `estimate` found.

    Attributes
    ----------
    table
        The table of the bids, with each value or cost in ``estimate`` and its 95% band in ``lower`` and ``upper``.
    parameters
        The model's parameters, with standard errors.
    notes
        What the estimate assumed or could not do. Those on reading the file are in ``bids.notes``.
    """

    table: pd.DataFrame
    model: str
    side: str
    parameters: pd.DataFrame
    notes: tuple[str, ...]
    bids: Bids
    sample: BidSample
    fit: ModelFit

    def scenario(self, bidders: int | Mapping[str, int] | None = None, **settings: Any) -> Auction:
        """An auction whose bidders draw from the estimated values, in units of the scale if there is one.

        Parameters
        ----------
        bidders
            How many bid, in all or by type's name. Left out, the number at which most bids were made.
        **settings
            Further settings of the `Auction`, such as ``reserve="optimal"``. In procurement an optimal reserve needs
            an ``outside_option``; left out, it is the highest cost.
        """
        auction = fitted_scenario.scenario(self.sample, self.fit, bidders)
        if self.side == "procurement":
            settings = {"outside_option": auction.value_range()[1], **settings}
        return auction.replace(settings) if settings else auction

    def check_of_fit(self, bidders: int | None = None) -> pd.DataFrame:
        """The bids ``observed`` and those ``predicted`` by the solved scenario, at each ``rank`` for each ``bidder``.

        It covers the auctions with ``bidders`` bidders, by default the number at which most bids were made.
        """
        return fitted_scenario.check_of_fit(self.sample, self.fit, bidders)

    def summary(self) -> pd.DataFrame:
        """A row per number of bidders, with medians in units of the scale. A margin is a share of the bid."""
        sample = self.sample
        bids, values = sample.sign * sample.bids, sample.sign * self.fit.values
        with np.errstate(all="ignore"):
            margins = np.where(bids != 0, (self.fit.values - sample.bids) / np.abs(bids), np.nan)
        columns = {
            "bidders": sample.bidders,
            "auction": sample.auction,
            "bid": bids,
            "value": values,
            "margin": margins,
        }
        by_size = pd.DataFrame(columns).groupby("bidders")
        return by_size.agg(
            auctions=("auction", "nunique"),
            bids=("bid", "size"),
            median_bid=("bid", "median"),
            median_estimate=("value", "median"),
            median_margin=("margin", "median"),
        ).reset_index()

    @property
    def rmse(self) -> float | None:
        """The root mean squared error of the estimates in money, where the file has the true values."""
        errors = (self.table["estimate"] - self.table["value"].astype(float)).dropna()
        return float(np.sqrt((errors**2).mean())) if len(errors) else None

    def to_dict(self) -> dict[str, Any]:
        """Everything but the table, as plain data."""
        estimated = int(self.table["estimate"].notna().sum())
        return {
            "model": self.model,
            "side": self.side,
            "columns": dict(self.bids.columns),
            "rows": len(self.table),
            "estimated": estimated,
            "set_aside": len(self.table) - len(self.sample),
            "rmse": self.rmse,
            "by_bidders": plain(self.summary()),
            "parameters": plain(self.parameters),
            "notes": [*self.bids.notes, *self.notes],
        }

    def report(self) -> str:
        """The findings as text, without the notes."""
        noun, unit = "value" if self.side == "sale" else "cost", self.sample.unit
        summary = self.summary().set_axis(
            ["Bidders", "Auctions", "Bids", "Median bid", f"Median {noun}", "Median margin"], axis=1
        )
        summary["Median margin"] = summary["Median margin"].map("{:.1%}".format)
        parts = [
            f"{noun.capitalize()}s behind {self.table['estimate'].notna().sum():,} of {len(self.table):,} bids, by the "
            f"{self.model} model{f', in {printable(unit)}' if unit else ''}",
            summary.to_string(index=False, float_format=number_text),
        ]
        if len(self.parameters):
            parts.append(table_text(self.parameters))
        if (rmse := self.rmse) is not None:
            parts.append(f"Root mean squared error against the true {noun}s: {number_text(rmse)}")
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)
