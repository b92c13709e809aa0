"""Bid functions, and how far bids stand from values."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError, suggest
from bidscope.studies.increment import NO_GRID, continuous_twin
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import (
    AuctionKey,
    auction_of,
    bidder_keys,
    bidder_pens,
    level,
    own_reserve_uprights,
    own_reserves,
    quoted,
    reserve_keys,
    reserve_pen,
    staircase,
    trace,
    upright,
    upright_label,
    value_range,
    words_of,
)
from bidscope_dashboard.figures.style import GUIDE, RESERVE, Pen
from bidscope_dashboard.figures.values import density_strip
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.results.equilibrium import Equilibrium

BidFunctions = dict[str, tuple[np.ndarray, np.ndarray]]

_BEHIND = Pen("muted", weight=0.55, opacity=0.6)


def bids_chart(comparison: Comparison, densities: bool = False, format: str | None = None) -> Chart:
    """Each bidder's bid against its value, with the 45-degree line and the reserve, and the ``densities`` beneath.

    Bids on a grid are drawn over the equilibrium without one, at the same reserve. Those of another ``format`` are
    drawn over first price's.
    """
    equilibrium = _under(comparison, format)
    schedules = bid_schedules(equilibrium)
    value = words_of(equilibrium).value
    blocks = tuple({"bidder": name, value: values, "bid": bids} for name, (values, bids) in schedules.items())
    legend, label = bid_keys(equilibrium, schedules), equilibrium.outcome.label
    behind: BidFunctions = {}
    series, behind_name = ("grid", "continuous"), "continuous"
    if other := equilibrium is not comparison.first_price:
        first = comparison.first_price.outcome
        behind, behind_name = bid_schedules(comparison.first_price), first.label.lower()
        series, legend = (equilibrium.outcome.format, first.format), (*legend, Key(f"{first.label} (thin)", _BEHIND))
    elif equilibrium.kind.on_grid:
        behind = _continuous_schedules(
            AuctionKey.of(auction_of(equilibrium), **NO_GRID, reserve=equilibrium.outcome.reserve)
        )
        legend += (Key("Continuous equilibrium" + ("" if behind else ": not verified"), _BEHIND),)
    if other or equilibrium.kind.on_grid:
        blocks = tuple(
            {"series": each, "bidder": name, value: values, "bid": bids}
            for each, source in zip(series, (schedules, behind), strict=True)
            for name, (values, bids) in source.items()
        )
    plot = with_reserve_to_drag(bid_plot(equilibrium, schedules, behind=behind, behind_name=behind_name), equilibrium)
    sentence = bids_sentence(equilibrium, plot.x)
    if other:
        plot = replace(plot, y=replace(plot.y, name=f"Bid under {in_sentence(label)}"))
        sentence = f"{label}: {sentence[:1].lower()}{sentence[1:]}"
        if format == "english" and comparison.game.common is not None:
            sentence += " That is where it leaves while nobody else has."
    if densities:
        plot = replace(plot, beneath=(density_strip(equilibrium, plot.x),))
    return Chart("Bid functions", (plot,), legend + reserve_keys(equilibrium), blocks, sentence=sentence)


def bid_formats(comparison: Comparison) -> dict[str, str]:
    """The formats whose bid functions can be drawn, with their labels."""
    return {key: one.label for key, one in comparison.without_benchmarks.items() if one.bidding is not None}


def _under(comparison: Comparison, format: str | None) -> Equilibrium:
    """The same bidders with a format's outcome, fit only for reading off their bids and reserves."""
    if format in (None, comparison.first_price.outcome.format):
        return comparison.first_price
    if format not in (known := bid_formats(comparison)):
        raise InputError(f"This auction has no bid functions for '{format}'. {suggest(str(format), known)}", "format")
    return replace(comparison.first_price, outcome=comparison.outcomes[format])


def with_reserve_to_drag(plot: Plot, equilibrium: Equilibrium) -> Plot:
    """A plot of bids whose reserve a live page lets be dragged. With none, the line starts at the weakest bid."""
    reserve, sale = equilibrium.outcome.reserve, equilibrium.outcome.side == "sale"
    if reserve is not None:
        label = _reserve_label(equilibrium, reserve, plot.x, plot.y)
        layers = (replace(label, hint="↕ Reserve") if layer == label else layer for layer in plot.layers)
        return replace(plot, layers=tuple(layers), reserve=("y", reserve))
    start = plot.y.start if sale else plot.y.end
    hint = replace(_reserve_label(equilibrium, start, plot.x, plot.y), text="", hint="↕ Drag to set a reserve")
    return replace(plot, layers=(*plot.layers, hint), reserve=("y", start))


def bids_sentence(equilibrium: Equilibrium, x: Axis) -> str:
    """What the bidders bid at one value that most of them can have."""
    word, mean = (
        words_of(equilibrium).value,
        " on average" * (equilibrium.kind.noisy and bool(equilibrium.outcome.bids)),
    )
    ranges = {name: ends for name in equilibrium.names if (ends := bidding_range(equilibrium, name))[0] < ends[1]}
    if not ranges:
        return f"Nobody bids: the reserve is {words_of(equilibrium).shut_out}."
    low, high = max(ends[0] for ends in ranges.values()), min(ends[1] for ends in ranges.values())
    if low >= high:
        low, high = max(ranges.values(), key=lambda ends: ends[1] - ends[0])
    aim = low + (0.6 if equilibrium.outcome.side == "sale" else 0.4) * (high - low)
    value = min(
        [aim, *(tick for tick, _ in x.ticks if low < tick < high)], key=lambda one: (one == aim, abs(one - aim))
    )
    if (rounded := equilibrium.rounded_values(next(iter(ranges)))) is not None:
        value = float(rounded.values[np.abs(rounded.values - value).argmin()])
    bids = {name: bid for name in ranges if np.isfinite(bid := float(equilibrium.bid(name, value)))}
    if not bids:
        return ""
    most, least = max(bids, key=bids.__getitem__), min(bids, key=bids.__getitem__)
    at = f"At a {word} of {x.text(value)}"
    if x.text(bids[most]) != x.text(bids[least]):
        return f"{at}, {quoted(most)} bids {x.text(bids[most])} and {quoted(least)} only {x.text(bids[least])}{mean}."
    who = "everyone" if len(bids) == len(equilibrium.names) else quoted(most)
    return f"{at}, {who} bids {x.text(bids[most])}{mean}."


@lru_cache(maxsize=16)
def _continuous_schedules(keyed: AuctionKey) -> BidFunctions:
    """Kept, because they stay put while the increment or the precision moves."""
    twin = continuous_twin(keyed.auction)
    return {} if twin is None else bid_schedules(twin)


def shading_chart(comparison: Comparison) -> Chart:
    """What each bidder keeps if it wins, against its value: shading in a sale, markup in procurement."""
    equilibrium = comparison.first_price
    sale, reserve = equilibrium.outcome.side == "sale", equilibrium.outcome.reserve
    words, pens = words_of(equilibrium), bidder_pens(auction_of(equilibrium))
    schedules = bid_schedules(equilibrium)
    margins = {name: values - bids if sale else bids - values for name, (values, bids) in schedules.items()}
    low, high = value_range(equilibrium)
    x = number_axis(words.value.capitalize(), low, high)
    # Rounding in a margin of zero must not set the scale.
    signals = equilibrium.game.common is not None
    shown = [margin if equilibrium.kind.noisy or signals else np.maximum(margin, 0) for margin in margins.values()]
    least = (high - low) * (1 if _nobody_bids(schedules) else 1e-6)
    y = number_axis(f"{words.margin.capitalize()}: {words.margin_formula}", 0, least, *shown, after=0.03, ticks=6)
    layers: list[Layer] = [*own_reserve_uprights(equilibrium, x, y)]
    reserve = None if signals else reserve  # which is no point on an axis of signals
    if reserve is not None and low < reserve < high:
        layers += [upright(reserve, y, RESERVE), upright_label("Reserve", reserve, x, y.end, top=True, left=sale)]
    layers += [Curve(values, margins[name], pens[name], name) for name, (values, _) in schedules.items()]
    if _nobody_bids(schedules):
        layers = [_nobody_bids_note(equilibrium, x, y)]
    blocks = tuple(
        {"bidder": name, words.value: values, "bid": bids, words.margin: margins[name]}
        for name, (values, bids) in schedules.items()
    )
    widest = {name: float(margin.max()) for name, margin in margins.items() if margin.size}
    if widest:
        name = max(widest, key=widest.__getitem__)
        where = x.text(schedules[name][0][margins[name].argmax()])
        whose = f" for {quoted(name)}" * (len(margins) > 1)
        sentence = (
            f"{words.margin.capitalize()} is greatest{whose} at a {words.value} of {where}: {x.text(widest[name])}."
        )
    else:
        sentence = bids_sentence(equilibrium, x)
    plot = Plot(x, y, tuple(layers), reserve=None if reserve is None else ("x", reserve))
    legend = bid_keys(equilibrium, schedules) + reserve_keys(equilibrium)
    return Chart(words.margin.capitalize(), (plot,), legend, blocks, sentence=sentence)


def bidding_range(equilibrium: Equilibrium, name: str) -> tuple[float, float]:
    """The bidder's values that pass the reserve. The ends are out of order if there are none."""
    low, high = equilibrium.support(name)
    reserve = equilibrium.outcome.reserve_for(name)
    if reserve is None:
        return low, high
    if equilibrium.game.common is not None or equilibrium.outcome.format == "all_pay":
        # Here it takes more than a value that meets the reserve to make a bid worth while.
        values, bids = trace(partial(equilibrium.bid, name), low, high)
        bidding = values[np.isfinite(bids)]
        return (float(bidding[0]), float(bidding[-1])) if bidding.size else (high, low)
    return (max(low, reserve), high) if equilibrium.outcome.side == "sale" else (low, min(high, reserve))


def bid_schedules(equilibrium: Equilibrium) -> BidFunctions:
    """Values and bids along each bid function; empty for a bidder that the reserve shuts out."""
    schedules = {}
    for name in equilibrium.names:
        values, bids = _schedule(equilibrium, name)
        schedules[name] = values[np.isfinite(bids)], bids[np.isfinite(bids)]
    return schedules


def _schedule(equilibrium: Equilibrium, name: str) -> tuple[np.ndarray, np.ndarray]:
    if (rounded := equilibrium.rounded_values(name)) is not None:
        return rounded.values, equilibrium.bid(name, rounded.values)
    low, high = bidding_range(equilibrium, name)
    if low >= high:
        return np.empty(0), np.empty(0)
    cutoffs = equilibrium.outcome.bidders[name].cutoffs
    if cutoffs is None:
        return trace(partial(equilibrium.bid, name), low, high)
    edges = np.unique(np.clip([low, *cutoffs, high], low, high))
    return staircase(edges, equilibrium.bid(name, (edges[:-1] + edges[1:]) / 2))


def _drawn(equilibrium: Equilibrium, name: str, values: np.ndarray, bids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A schedule as its curve. Between rounded values, steps rise halfway."""
    if values.size < 2 or equilibrium.rounded_values(name) is None or not equilibrium.outcome.bidders[name].cutoffs:
        return values, bids
    return staircase(np.concatenate([values[:1], (values[:-1] + values[1:]) / 2, values[-1:]]), bids)


def bid_keys(equilibrium: Equilibrium, schedules: BidFunctions) -> tuple[Key, ...]:
    """The legend's entries, which say why a bidder has no curve, or has one that leaves the grid."""

    def remark(name: str) -> str:
        bids, grid = schedules[name][1], equilibrium.outcome.bids
        if not bids.size:
            return " (shut out)"
        return "" if grid is None or np.isin(bids, grid).all() else " (mean bid)"

    remarks = {key: remark(key.label) for key in bidder_keys(equilibrium)}
    return tuple(replace(key, label=key.label + text, remark=text) for key, text in remarks.items())


def bid_plot(
    equilibrium: Equilibrium,
    schedules: BidFunctions,
    *,
    short: bool = False,
    behind: BidFunctions | None = None,
    behind_name: str = "continuous",
) -> Plot:
    """The bid functions over their guides and any ``behind`` them; ``short`` if another plot stands beside them."""
    behind = behind or {}
    sale, reserve = equilibrium.outcome.side == "sale", equilibrium.outcome.reserve
    words, pens = words_of(equilibrium), bidder_pens(auction_of(equilibrium))
    low, high = value_range(equilibrium)
    # The weakest value anchors the axis, so that a rising reserve is seen to rise.
    covered = [np.array([low if sale else high]), *(bids for _, bids in (*schedules.values(), *behind.values()))]
    if reserve is not None and low - 0.25 * (high - low) <= reserve <= high + 0.25 * (high - low):
        covered.append(np.array([reserve]))
    if np.ptp(np.concatenate(covered)) <= 1e-9 * (high - low):
        covered.append(np.array([low, high]))
    x = number_axis(words.value.capitalize(), low, high, short=short)
    # A step along the plot's edge would be half hidden.
    edge = 0.02 if equilibrium.kind.on_grid else 0
    y = number_axis("Bid", *covered, before=edge if sale else 0.02, after=0.02 if sale else edge, ticks=8)
    if _nobody_bids(schedules):
        return Plot(x, y, (_nobody_bids_note(equilibrium, x, y, short=short),))

    layers: list[Layer] = [Curve([x.start, x.end], [x.start, x.end], GUIDE)]
    if reserve is not None and y.start <= reserve <= y.end:
        layers += [level(reserve, x, RESERVE), _reserve_label(equilibrium, reserve, x, y)]
    eased = own_reserves(equilibrium).items()
    layers += [level(own, x, reserve_pen(pens[name])) for name, own in eased if y.holds(own)]
    layers += _diagonal_label(f"Bid = {words.value}", reserve, sale, x, y)
    layers += [
        Curve(*schedule, replace(_BEHIND, ink=pens[name].ink, dash=pens[name].dash), f"{name}, {behind_name}")
        for name, schedule in behind.items()
    ]
    layers += [Curve(*_drawn(equilibrium, name, *schedule), pens[name], name) for name, schedule in schedules.items()]
    return Plot(x, y, tuple(layers))


def _reserve_label(equilibrium: Equilibrium, reserve: float, x: Axis, y: Axis) -> Note:
    """At the strong bidders' end, and where there is room on the side of the line that no bid reaches."""
    share, sale = y.share(reserve), equilibrium.outcome.side == "sale"
    # That side is taken, where a preference eases the reserve.
    below = share > 0.07 if sale != bool(own_reserves(equilibrium)) else share > 0.93
    end = x.end if sale else x.start
    return Note(end, reserve, "Reserve", align="right" if sale else "left", baseline="top" if below else "bottom")


def _diagonal_label(text: str, reserve: float | None, sale: bool, x: Axis, y: Axis) -> list[Note]:
    """On the side of the diagonal that no bid reaches, clear of the reserve; none if the edge is too near."""
    start, end = max(x.start, y.start), min(x.end, y.end)
    for along in (0.88, 0.68):
        spot = start + (along if sale else 1 - along) * (end - start)
        room = x.share(spot) if sale else 1 - x.share(spot)
        if start < end and room > 0.18 and (reserve is None or abs(y.share(spot) - y.share(reserve)) > 0.09):
            return [Note(spot, spot, text, align="right" if sale else "left", baseline="bottom" if sale else "top")]
    return []


def _nobody_bids(schedules: BidFunctions) -> bool:
    return not any(values.size for values, _ in schedules.values())


def _nobody_bids_note(equilibrium: Equilibrium, x: Axis, y: Axis, *, short: bool = False) -> Note:
    reason = "" if short else f": the reserve is {words_of(equilibrium).shut_out}"
    return Note(x.at(0.5), y.at(0.5), f"Nobody bids{reason}", "text", align="center")
