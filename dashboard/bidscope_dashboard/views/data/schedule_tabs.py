"""What each tab shows of the bounds from schedules. All of this runs in the background."""

from __future__ import annotations

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from bidscope.inference.bounds.residual_supply import REDRAWS
from bidscope.inference.bounds.value_bounds import BEST_RESPONSE, NO_VALUES, REJECTED, WITHIN_NOISE, Bounds
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures import schedules as figures
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.views.data.tool import TabContent
from bidscope_dashboard.views.data.value_tabs import worded

_VERDICTS = {
    BEST_RESPONSE: "is a best response",
    WITHIN_NOISE: "loses no more than sampling noise can explain",
    REJECTED: "is no best response",
    NO_VALUES: "is no best response, nor would it be for any other {value}s",
}


def _money(amount: float) -> str:
    if not math.isfinite(amount):
        return "no bound"
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:z.3g}"


def _assumed(found: Bounds) -> str:
    return "marginal values do not rise" if found.schedules.side == "sale" else "marginal costs do not fall"


def headline(found: Bounds) -> str:
    """How many schedules fail the test, and who must lose most."""
    table = found.table
    failed = table["verdict"].isin([REJECTED, NO_VALUES]).sum()
    noise = ", allowing for sampling noise" * bool(table["noise"].any())
    if not failed:
        return f"If {_assumed(found)}, every schedule could be a best response{noise}."
    if noise and failed <= len(table) / (REDRAWS + 1):
        return (
            f"If {_assumed(found)}, the test of best response rejects {failed:,} of {len(table):,} schedules: "
            "no more than chance would."
        )
    bidders = found.by_bidder()
    worst = bidders.to_dict("records")[int(bidders["least_loss"].argmax())]
    return (
        f"If {_assumed(found)}, {failed:,} of {len(table):,} schedules are no best response{noise}. "
        f"{figures.bidder_label(worst['bidder'])} loses most: at least {_money(worst['least_loss'])} on average."
    )


def most_telling(schedules: pd.DataFrame) -> int:
    """The place, among these rows of the table, of the schedule whose loss stands out most from its noise."""
    noise = schedules["noise"].where(schedules["noise"] > 0, schedules["noise"].max() or 1.0)
    return int((schedules["least_loss"] / noise).where(schedules["best_payoff"].notna(), -1).argmax())


def bundle_table(found: Bounds) -> PaperTable:
    """Revenue now, and its bounds were the units sold as one."""
    amounts = asdict(found.bundle)
    labels = "As it is", "As one bundle, at least", "As one bundle, at most"
    word = "Revenue" if found.schedules.side == "sale" else "Cost"
    rows = [("Auction", word), *zip(labels, map(_money, amounts.values()), strict=True)]
    return PaperTable(f"{word} of an auction", pd.DataFrame([amounts]), rows)


def _about(found: Bounds, place: int) -> str:
    row = found.table.iloc[place]
    verdict = _VERDICTS[row["verdict"]].format(value=WORDS[found.schedules.side].value)
    share = f", or {row['loss_percent']:.1f}%" * math.isfinite(row["loss_percent"])
    loss = f" Its least loss is {_money(row['least_loss'])}{share}."
    loss *= row["verdict"] != BEST_RESPONSE
    return f"If {_assumed(found)}, the schedule of bidder {row['bidder']} in auction {row['auction']} {verdict}.{loss}"


def schedule(found: Bounds, place: int) -> TabContent:
    """One schedule with its bounds."""
    notes = [_about(found, place)]
    if np.isnan(found.table["best_payoff"].iloc[place]):
        value = WORDS[found.schedules.side].value
        notes.append(f"It is all but sure to win a lot, and loses least at a {value} far from any price bid.")
    if np.isinf([found.lower[place], found.upper[place]]).any():
        notes.append("Where a band reaches the figure's edge, the bid sets no bound, or a distant one.")
    return TabContent(figures.schedule_chart(found, place), notes=tuple(notes))


def identified(found: Bounds, place: int) -> TabContent:
    """The identified set of one schedule for two units."""
    value, chart = WORDS[found.schedules.side].value, figures.identified_chart(found, place)
    meaning = f"The set holds every pair of {value}s, rising or falling, for which the bid is a best response."
    meaning += " It is widened by what sampling noise can explain." * bool(found.table["noise"].iloc[place] > 0)
    empty = f"The set is empty: against the rivals' bids in this sample, some other bid beats this one at any {value}s."
    notes = _about(found, place), meaning if len(found.outlines[place]) else empty
    return TabContent(chart, notes=notes)


def losses(found: Bounds) -> TabContent:
    """The least loss by bidder."""
    count = found.table["bidder"].nunique()
    note = f"The figure has the {figures.MOST_BIDDERS} of {count:,} bidders who lose most."
    return TabContent(figures.loss_chart(found), notes=(note,) * (count > figures.MOST_BIDDERS))


def tables(found: Bounds) -> TabContent:
    """A row per bidder, and a row per schedule, whose CSV has the bounds too."""
    bidders = found.by_bidder()
    shares = worded("", bidders.assign(rejected=bidders["rejected"].map("{:.0%}".format))).rows()
    listed = worded("", found.table[["auction", "bidder", "verdict", "least_loss", "loss_percent", "noise"]]).rows()
    return TabContent(
        tables={
            "bounds-bidders": PaperTable("By bidder", bidders, shares),
            "bounds-schedules": PaperTable("By schedule", found.table, listed),
        },
        notes=("The CSV file by schedule also has the local test, the best payoff and the bounds on each lot.",),
    )
