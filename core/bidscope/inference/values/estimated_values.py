"""The result of `estimate`: the values behind a file of bids, their summary, and the auction that they make."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from bidscope.data.bids import Bids
from bidscope.data.doubts import Doubt
from bidscope.inference.arguments import number, whole
from bidscope.inference.reporting import number_text, plain, table_text, with_notes
from bidscope.inference.values import fitted_scenario, value_distribution
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit
from bidscope.inference.values.optimal_reserve import Resampling, optimal_reserve
from bidscope.inference.values.reserve_result import OptimalReserve
from bidscope.model.auction import CAUTION, Auction
from bidscope.parallel import Progress
from bidscope.results.display import printable

_LONGEST_CAUTION = 600
_SLOW_TO_FIT = ("crra", "qre", "qre-crra", "heterogeneity")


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
    doubts
        What the result rests on but cannot be sure of, from the reading or the model. Each is among the ``notes`` too.
    refit
        Fits the same model, without bands, to another sample.
    """

    table: pd.DataFrame
    model: str
    side: str
    parameters: pd.DataFrame
    notes: tuple[str, ...]
    bids: Bids
    sample: BidSample
    fit: ModelFit
    refit: Callable[[BidSample], ModelFit]
    doubts: tuple[Doubt, ...] = ()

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
        fitted_scenario.check_costs(self.sample, self.fit)
        auction = fitted_scenario.scenario(self.sample, self.fit, bidders)
        given = settings.pop("outside_option", None)
        if given is not None or self.side == "procurement":
            settings["outside_option"] = auction.value_range()[1] if given is None else given
        auction = auction.replace(settings) if settings else auction
        cautions = [CAUTION + shorten(doubt.text, _LONGEST_CAUTION, placeholder=" …") for doubt in self.doubts]
        auction.description = " ".join([auction.description, _outside_option(auction, given is None), *cautions])
        return auction

    def distribution(self) -> pd.DataFrame:
        """The distribution of all bidders' values or costs: at each ``value``, in units of the scale, the ``cdf``.

        ``lower`` and ``upper`` are its 95% band at each value, and NaN for the models of every first-price bid. Last
        bids of ascending auctions add Haile and Tamer's ``lower_bound`` and ``upper_bound``, which the band widens
        to hold at all values together.
        """
        return value_distribution.distribution(self.sample, self.fit, self.refit)

    def optimal_reserve(
        self,
        bidders: int | Mapping[str, int] | None = None,
        *,
        outside_option: float | None = None,
        draws: int = 200,
        seed: int = 0,
        progress: Progress = False,
    ) -> OptimalReserve:
        """The best reserve in the `scenario` and its gain, with 95% intervals from resampling the auctions.

        Parameters
        ----------
        bidders
            As in `scenario`.
        outside_option
            The seller's own value, or the buyer's cost of going without, in units of the scale. Left out, 0 in a sale
            and the highest cost in procurement.
        draws, seed
            How many scenarios to draw, and from which seed; 0 finds no intervals. The model is fitted again once for
            every 4 draws, or every 16 if it is a slow one.
        progress
            True for a bar on standard error, or a function to call with how many fits are done and due.
        """
        draws = whole(draws, "draws", 0, 10_000) and whole(draws, "draws", 40, 10_000)
        assumed = outside_option is None
        auction = self.scenario(bidders, outside_option=None if assumed else number(outside_option, "outside_option"))
        halves = draws and max(draws // (16 if self.model in _SLOW_TO_FIT else 4), 8)
        seats = fitted_scenario.seats(self.sample, self.fit, bidders)
        plan = Resampling(self.refit, seats, halves, draws, whole(seed, "seed", 0, 2**53), progress)
        notes = (*[_outside_option(auction, assumed)] * assumed, *map(str, self.doubts))
        return optimal_reserve(self.sample, self.fit, auction, plan, assumed=assumed, notes=notes)

    def check_of_fit(self, bidders: int | None = None) -> pd.DataFrame:
        """The bids ``observed`` and those ``predicted`` by the solved scenario, at each ``rank`` for each ``bidder``.

        It covers the auctions with ``bidders`` bidders, by default the number at which most bids were made. Winning
        bids and closing prices are set beside predicted ones. Last bids of ascending auctions are refused.
        """
        fitted_scenario.check_costs(self.sample, self.fit)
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
        if self.model == "closing-prices":  # A file's value is the winner's, and the estimate the runner-up's.
            return None
        errors = (self.table["estimate"] - self.table["value"].astype(float)).dropna()
        return float(np.sqrt((errors**2).mean())) if len(errors) else None

    def to_dict(self) -> dict[str, Any]:
        """Everything but the table, as plain data."""
        estimated = int(self.table["estimate"].notna().sum())
        return {
            "model": self.model,
            "side": self.side,
            "pricing": self.sample.pricing,
            "winners_only": self.sample.winners_only,
            "columns": dict(self.bids.columns),
            "rows": len(self.table),
            "estimated": estimated,
            "set_aside": len(self.table) - len(self.sample),
            "rmse": self.rmse,
            "by_bidders": plain(self.summary()),
            "parameters": plain(self.parameters),
            "quantiles": plain(value_distribution.quantiles(self.sample, self.fit)),
            "doubts": [{"setting": doubt.setting, "text": doubt.text} for doubt in self.doubts],
            "notes": list(dict.fromkeys([*self.bids.notes, *self.notes])),
        }

    def report(self) -> str:
        """The findings as text, without the notes."""
        noun, unit = "value" if self.side == "sale" else "cost", self.sample.unit
        summary = self.summary().set_axis(
            ["Bidders", "Auctions", "Bids", "Median bid", f"Median {noun}", "Median margin"], axis=1
        )
        summary["Median margin"] = summary["Median margin"].map("{:.1%}".format)
        if self.sample.pricing != "first-price":  # Bids are then values, or bounds on them.
            summary = summary.iloc[:, :4]
        parts = [
            f"{noun.capitalize()}s behind {self.table['estimate'].notna().sum():,} of {len(self.table):,} bids, by the "
            f"{self.model} model{f', in {printable(unit)}' if unit else ''}",
            summary.to_string(index=False, float_format=number_text),
        ]
        if self.sample.pricing != "first-price" or self.sample.winners_only:
            ranks = value_distribution.quantiles(self.sample, self.fit).rename(columns={"value": noun})
            ranks = ranks.assign(rank=ranks["rank"].map("{:.0%}".format))
            ranks.columns = pd.Index([name.replace("_", " ").capitalize() for name in ranks])
            parts.append(f"The {noun}s of all bidders\n{table_text(ranks)}")
        if len(self.parameters):
            parts.append(table_text(self.parameters))
        if (rmse := self.rmse) is not None:
            parts.append(f"Root mean squared error against the true {noun}s: {number_text(rmse)}")
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)


def _outside_option(auction: Auction, assumed: bool) -> str:
    """A sentence that shows the outside option, on which the optimal reserve depends."""
    amount = number_text(auction.outside_option or 0.0)
    meaning = "the seller's own value" if auction.side == "sale" else "the buyer's cost of going without"
    if not assumed:
        return f"The outside option, {meaning}, is given as {amount}."
    default = amount if auction.side == "sale" else f"{amount}, the highest cost"
    return f"The outside option, {meaning}, is assumed to be {default}; the optimal reserve depends on it."
