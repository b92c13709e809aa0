"""An auction of several units with its quotas and without them: the bid functions, and the total paid."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError
from bidscope.formats import format_labels
from bidscope.formats.comparison import Comparison, compare
from bidscope.games import kind_of
from bidscope.results.display import format_money
from bidscope.studies.payments import payment_distributions
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.bids import bid_keys, bid_plot, bid_schedules
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import WORDS, AuctionKey, listed, reserve_keys, staircase
from bidscope_dashboard.figures.style import Pen
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    from bidscope.model.auction import Auction

WITH, WITHOUT = "With the quota", "No quota"
OPEN_PEN = Pen("muted", weight=0.55, opacity=0.6)
_BINS = 40


def quotas(auction: Auction) -> dict[str, int]:
    """The quotas that can bind, by their path."""
    return {
        f"{bidder.name}.quota": bidder.quota
        for bidder in auction.bidders
        if bidder.quota is not None and bidder.quota < min(bidder.count, auction.units or 1)
    }


def why_one_unit(auction: Auction) -> str:
    """Why a figure of several units does not apply, or ``""``."""
    return "" if kind_of(auction).several_units else "This figure needs several units. Set them under Units and quotas."


def why_no_quota(auction: Auction) -> str:
    """Why there is no quota to do without, or ``""``."""
    if quotas(auction):
        return ""
    return why_one_unit(auction) or "No quota binds. Give a type a quota below both its number and the units."


@lru_cache(maxsize=16)
def _solved(keyed: AuctionKey) -> Comparison:
    """Kept, because the open auction stays put while a quota moves."""
    return compare(keyed.auction)


def without_quotas(auction: Auction) -> Comparison:
    """The same auction with every quota lifted."""
    return _solved(AuctionKey.of(auction, **{f"{bidder.name}.quota": None for bidder in auction.bidders}))


def quota_bids_chart(comparison: Comparison) -> Chart:
    """Each type's bid function under the quotas, over a thin one for the same auction without them."""
    equilibrium = comparison.first_price
    if reason := why_no_quota(equilibrium.auction):
        raise InputError(reason, "units")
    held, free = bid_schedules(equilibrium), bid_schedules(without_quotas(equilibrium.auction).first_price)
    blocks = tuple(
        {"series": series, "bidder": name, WORDS[equilibrium.outcome.side].value: values, "bid": bids}
        for series, source in (("quota", held), ("no quota", free))
        for name, (values, bids) in source.items()
    )
    keys = (replace(key, label=f"{key.label}, {WITH.lower()}") for key in bid_keys(equilibrium, held))
    plot = bid_plot(equilibrium, held, behind=free, behind_name=WITHOUT.lower())
    legend = *keys, Key(f"{WITHOUT} (thin)", OPEN_PEN), *reserve_keys(equilibrium)
    return Chart("Bids with and without the quota", (plot,), legend, blocks, sentence=quota_sentence(comparison))


def quota_sentence(comparison: Comparison) -> str:
    """What the quotas do to the total under pay as bid."""
    outcome = comparison.first_price.outcome
    free = without_quotas(comparison.first_price.auction).first_price.outcome
    now, before = (format_money(each.total, comparison.game.scale) for each in (outcome, free))
    verb = "earns" if outcome.side == "sale" else "costs"
    counted = ", counting the outside option" * any(abs(each.total - each.payment) > 1e-9 for each in (outcome, free))
    return f"{outcome.label} {verb} {now} with the quotas, and {before} without{counted}."


def total_chart(comparison: Comparison) -> Chart:
    """Histograms of the total paid under each format, from simulated auctions that share their values."""
    auction, payment = comparison.first_price.auction, comparison.first_price.outcome.payment_key
    if reason := why_one_unit(auction):
        raise InputError(reason, "units")
    found = {WITH: payment_distributions(comparison)} if quotas(auction) else {}
    found[WITHOUT] = payment_distributions(without_quotas(auction) if found else comparison)
    pens = dict(zip(found, (Pen("first_price"), Pen("second_price", dash=(3, 2), weight=0.7)), strict=False))
    formats, labels = (
        [key for key in found[WITHOUT] if key in comparison.without_benchmarks],
        format_labels(comparison.first_price.kind),
    )
    least = 1e-3 * np.ptp(auction.value_range())  # so that a total that never varies still has a bar
    error = max(least / 100, *(each[format].mean_error for each in found.values() for format in formats))
    digits = max(0, -math.ceil(math.log10(error)))
    plots, blocks = [], []
    for format in formats:
        # Each has its own bins, since a uniform price can vary many times as much.
        totals = np.concatenate([each[format].totals for each in found.values()])
        edges = np.linspace(totals.min() - least, totals.max() + least, _BINS + 1)
        shares = {series: np.diff(each[format].cdf(edges)) for series, each in found.items()}
        x = number_axis(f"Total {payment}", edges, short=True)
        y = number_axis("Share of auctions (%)", 0, *(100 * share for share in shares.values()), after=0.2)
        layers: list[Layer] = []
        for row, (series, pen) in enumerate(pens.items()):
            (corners, heights), drawn = staircase(edges, 100 * shares[series]), found[series][format]
            text = f"{series}: mean {drawn.mean:,.{digits}f}, s.d. {drawn.deviation:,.{digits}f}"
            layers += [
                Band(corners, np.zeros_like(heights), heights, Pen(pen.ink, fill=0.12, opacity=0)),
                Curve(corners, heights, pen, series),
                Note(x.start, y.at(1 - 0.07 * row), text, pen.ink, baseline="top"),
            ]
            bins = {f"{payment}_from": edges[:-1], f"{payment}_to": edges[1:], "share": shares[series]}
            blocks.append({"series": "quota" if series == WITH else "no quota", "format": format, **bins})
        plots.append(Plot(x, y, tuple(layers), labels[format]))
    count = len(found[WITHOUT][formats[0]].totals)
    caveat = Key(f"{count:,} simulated auctions: means ± {2 * error:,.{digits + 1}f}", Pen(opacity=0))
    legend = (*(Key(series, pen) for series, pen in pens.items()), caveat)
    shown = next(iter(found.values()))
    spreads = listed([f"{shown[key].deviation:,.{digits}f} under {in_sentence(labels[key])}" for key in formats])
    sentence = f"Total {payment} has a standard deviation of about {spreads}."
    return Chart(f"Distribution of total {payment}", tuple(plots), legend, tuple(blocks), None, labels, sentence)
