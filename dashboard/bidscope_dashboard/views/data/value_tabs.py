"""What each tab shows of an estimate. All of this runs in the background."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bidscope.data.bids import Bids
from bidscope.errors import InputError
from bidscope.formats.first_price import solve
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.estimated_values import Estimate
from bidscope.inference.values.fitted_scenario import scenario
from bidscope.inference.values.model_comparison import compare_models
from bidscope.inference.values.model_fit import ModelFit
from bidscope.results.equilibrium import Equilibrium
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures import data as figures
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.figures.estimates import reserve_chart, values_chart
from bidscope_dashboard.views.data.designs import shared_reserve
from bidscope_dashboard.views.data.tool import TabContent
from bidscope_dashboard.views.fields import read_number

_HEADINGS = {"ks": "KS", "l1": "L1", "l2": "L2", "rmse": "RMSE"}
_RANKS = np.linspace(0.005, 0.995, 199)


def worded(title: str, table: pd.DataFrame) -> PaperTable:
    """A table whose reader sees words where its CSV has keys."""
    shown = table.rename(columns=lambda key: _HEADINGS.get(key, key.replace("_", " ").capitalize()))
    if "Model" in shown:
        shown = shown.assign(Model=shown["Model"].map(figures.model_name))
    return PaperTable(title, table, PaperTable(title, shown).rows())


def _left_out(rows: pd.DataFrame, by: str = "") -> tuple[str, ...]:
    count = rows.groupby([by, "bidders"] if by else "bidders", observed=True).ngroups
    return (f"The figure has the {figures.MOST_GROUPS} largest of {count:,} groups.",) * (count > figures.MOST_GROUPS)


def observed(bids: Bids, side: str) -> TabContent:
    """The bids alone."""
    rows = figures.bid_rows(BidSample.of(bids, side))
    return TabContent(figures.observed_chart(rows, figures.Money.of(bids, side)), notes=_left_out(rows))


def recovered(found: Estimate) -> TabContent:
    """The values with their bands, and the model's parameters."""
    rows = figures.bid_rows(found.sample, found.fit)
    by = "type" if "type" in rows else ""
    tables = {"parameters": worded("Parameters", found.parameters)} if len(found.parameters) else {}
    return TabContent(values_chart(found), tables, _left_out(rows, by))


def outside_option(typed: str | None) -> dict[str, Any]:
    """The visitor's outside option as an argument, if they gave one."""
    number = read_number(typed or "")
    if isinstance(number, str):
        raise InputError(f"The outside option must be a number, not '{number}'.")
    return {} if number is None else {"outside_option": number}


def reserve(found: Estimate, bidders: int, outside: str) -> TabContent:
    """The best reserve and its gain, with their intervals."""
    best = found.optimal_reserve(bidders, **outside_option(outside))
    doubts = set(map(str, found.doubts))
    notes = *best.report().splitlines()[1:], *(note for note in best.notes if note not in doubts)
    return TabContent(reserve_chart(best), notes=notes)


def summary(found: Estimate) -> PaperTable:
    """Medians by number of bidders, narrow enough to stand beside the figure."""
    table = found.summary()
    noun = WORDS[found.side].value.capitalize()
    medians = PaperTable("", table[["median_bid", "median_estimate"]]).rows()[1:]
    rows = [
        (str(count), f"{bids:,}", *texts, f"{share:.0%}")
        for count, bids, texts, share in zip(
            table["bidders"], table["bids"], medians, table["median_margin"], strict=True
        )
    ]
    columns = 5 if found.sample.pricing == "first-price" else 3  # Other bids are values, or bounds on them.
    shown = [row[:columns] for row in (("Bidders", "Bids", "Bid", noun, "Margin"), *rows)]
    return PaperTable("Medians by number of bidders", table, shown)


def side_by_side(bids: Bids, side: str, risk_aversion: float, design: Equilibrium | None) -> TabContent:
    """Every model that the bids allow and, where true values are known, how near each comes to them."""
    reserve = shared_reserve([design] if design else [])
    compared = compare_models(bids, side=side, risk_aversion=risk_aversion, reserve=reserve, design=design)
    known = "Distance from the truth" if len(compared.regressions) else "Mean margins"
    titled = {
        "distances": (known, compared.distances),
        "regressions": ("Bids regressed on the truth", compared.regressions),
        "forgone": ("Payoff forgone per auction", compared.forgone),
    }
    tables = {name: worded(title, one.dropna(axis=1, how="all")) for name, (title, one) in titled.items() if len(one)}
    return TabContent(figures.models_chart(compared), tables, compared.notes)


def fit(found: Estimate, bidders: int, given: Equilibrium | None) -> TabContent:
    """The observed bids against those of the estimated scenario, or of the equilibrium given."""
    if given is None:
        check, whose = found.check_of_fit(bidders), "the estimated scenario"
    else:
        bidders, whose = _matching_count(found.sample, given), "the auction page's scenario"
        seen = found.sample.sign * found.sample.bids[found.sample.bidders == bidders]
        quantiles = {"observed": np.quantile(seen, _RANKS), "predicted": np.quantile(_spread_bids(given), _RANKS)}
        check = pd.DataFrame({"bidder": "All", "bidders": bidders, "rank": _RANKS, **quantiles})
    gap = (check["observed"] - check["predicted"]).abs().median()
    note = (
        f"Auctions with {bidders} bidders, against {whose}. Matching quantiles typically differ by {gap:,.3g}. Dots on "
        "the diagonal mean a perfect fit."
    )
    return TabContent(figures.fit_chart(check, figures.Money.of(found.bids, found.side)), notes=(note,))


def overlay(bids: Bids, side: str, bidders: int, risk_aversion: float, given: Equilibrium | None) -> TabContent:
    """Bids against true values, over the equilibrium of those values or the one given."""
    sample = BidSample.of(bids, side)
    if sample.values is None:
        raise InputError(
            "This needs the bidders' true values, as in an experiment. Name their column under True value."
        )
    if given is None:
        types: Mapping[str, Any] = {}
        if 1 < len(sample.kind_names) <= figures.MOST_GROUPS and (sample.kind >= 0).all():
            types = {"groups": sample.kind, "group_names": sample.kind_names}
        equilibrium = solve(scenario(sample, ModelFit(sample.values, risk_aversion=risk_aversion, **types), bidders))
        attitude = f"risk aversion {risk_aversion:g}" if risk_aversion else "no risk aversion"
        whose = f"the equilibrium of the file's own values, with {attitude}"
    else:
        equilibrium, bidders, whose = given, _matching_count(sample, given), "the auction page's equilibrium"
    rows = figures.bid_rows(sample)[sample.bidders == bidders]
    dots = f" A random {figures.MOST_DOTS:,} bids are drawn." * (len(rows) > figures.MOST_DOTS)
    note = f"Auctions with {bidders} bidders, over {whose}.{dots}"
    return TabContent(figures.overlay_chart(rows, equilibrium, figures.Money.of(bids, side)), notes=(note,))


def _matching_count(sample: BidSample, equilibrium: Equilibrium) -> int:
    """How many bid in the auction page's scenario, if the file has such auctions."""
    if equilibrium.outcome.side != sample.side:
        raise InputError("The auction page's scenario is on the other side of the market. Change one of the two.")
    count = sum(bidder.count for bidder in equilibrium.bidders.values())
    if not (sample.bidders == count).any():
        seen = ", ".join(map(str, np.unique(sample.bidders)))
        raise InputError(f"The auction page's scenario has {count} bidders, but this file's auctions have {seen}.")
    return count


def _spread_bids(equilibrium: Equilibrium) -> np.ndarray:
    """The bids of evenly spread values, each bidder type in proportion to its number."""
    chances = (np.arange(2000) + 0.5) / 2000
    parts = [
        np.repeat(equilibrium.bid(name, equilibrium.value_quantile(name, chances)), bidder.count)
        for name, bidder in equilibrium.bidders.items()
    ]
    bids = np.concatenate(parts)
    if not np.isfinite(bids).any():
        raise InputError("Nobody bids in the auction page's scenario. Relax its reserve.")
    return bids[np.isfinite(bids)]
