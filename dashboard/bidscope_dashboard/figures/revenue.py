"""What the seller earns, or the buyer pays, at each reserve."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.formats import format_labels
from bidscope.formats.optimal import OPTIMAL, needs_every_unit
from bidscope.results.accuracy import total_accuracy
from bidscope.results.display import format_money
from bidscope.studies.revenue_curve import RevenueCurve, revenue_curve
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, AuctionKey, format_pen, level, listed, upright, upright_label
from bidscope_dashboard.figures.style import RESERVE, Pen
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison

# For a buyer who needs every unit. Once there is a reserve, the best auction that buys them all is no bound.
NOT_THE_TABLES_BOUND = Key("Unlike the table's, this optimal auction may leave units unbought", Pen(opacity=0))
_BY_LINKAGE = ("first_price", "second_price", "english")


def revenue_chart(comparison: Comparison) -> Chart:
    """Revenue, or cost, against the reserve under each format, with their optima and the optimal auction's bound."""
    auction, current = comparison.first_price.auction, comparison.first_price.outcome.reserve
    # Any reserve will do that is always the same. With none, a grid from 0 could hold too many bids.
    curve = _curve(AuctionKey.of(auction, reserve=auction.value_range()[auction.side == "procurement"]))
    words, sale = WORDS[curve.side], curve.side == "sale"
    labels = format_labels(comparison.first_price.kind)
    if auction.reserve == "optimal":  # A second search could end at another point of a flat top than the table's did.
        found = {key: (one.reserve, one.total) for key, one in comparison.outcomes.items() if one.reserve is not None}
        curve = replace(curve, best={key: found.get(key, best) for key, best in curve.best.items()})
    reserve_text = partial(format_money, scale=comparison.game.scale)  # as in the table
    series = {format: _through_optimum(curve, format) for format in curve.amounts}
    counts_outside = auction.outside_option or not sale
    name = f"Expected {words.payment}" + (", with the outside option" if counts_outside else "")
    y = _amount_axis(name, curve, series, current)
    x = _reserve_axis(curve, y, current)

    layers: list[Layer] = []
    legend = []
    blocks: list[dict[str, Any]] = []
    for format, (reserves, amounts) in series.items():
        gaps = " (gaps: not verified)" if np.isnan(amounts).any() else ""
        legend.append(Key(labels[format] + gaps, format_pen(format)))
        layers.append(Curve(reserves, amounts, format_pen(format), labels[format]))
        blocks.append({"series": "curve", "format": format, "reserve": reserves, words.payment: amounts})
    if curve.ceiling is not None:
        layers.append(replace(level(curve.ceiling, x, format_pen(OPTIMAL.key)), name=OPTIMAL.label))
        legend.append(Key(f"{OPTIMAL.label} ({words.bound})", format_pen(OPTIMAL.key)))
        blocks.append({"series": words.bound, "format": OPTIMAL.key, "reserve": [np.nan], words.payment: curve.ceiling})
        if needs_every_unit(comparison.first_price):
            legend.append(NOT_THE_TABLES_BOUND)
    for format, (reserve, amount) in curve.best.items():
        # A dot within rings, so that all show when the formats share an optimum.
        place = list(series).index(format)
        marker = Pen(format_pen(format).ink, weight=1 + min(0.6, 1.6 / len(series)) * place, fill=0 if place else 1)
        layers.append(Dots([reserve], [amount], marker))
        legend.append(Key(f"Best for {in_sentence(labels[format])}: {reserve_text(reserve)}", marker, "dot"))
        blocks.append({"series": "optimum", "format": format, "reserve": [reserve], words.payment: amount})
    if current is not None and x.start <= current <= x.end:
        label = upright_label("Current reserve", current, x, y.start if sale else y.end, top=not sale, left=sale)
        layers = [upright(current, y, RESERVE), replace(label, hint="↔ Current reserve"), *layers]
    title = f"{words.payment.capitalize()} against reserve"
    sentence = ""
    if "first_price" in curve.best:
        reserve, amount = curve.best["first_price"]
        yields = f"{'earns' if sale else 'costs'} {y.text(amount)}"
        best = f"does best with a reserve of {reserve_text(reserve)}, where it {yields}"
        sentence = f"{labels['first_price']} {best}{', counting the outside option' * bool(counts_outside)}."
    if comparison.game.common is not None:
        sentence = _linkage_sentence(comparison) or sentence
    if current is None:
        current = x.start if sale else x.end
        label = upright_label("", current, x, y.start if sale else y.end, top=not sale, left=sale)
        layers.append(replace(label, hint="↔ Drag to set a reserve"))
    plot = Plot(x, y, tuple(layers), reserve=("x", current))
    return Chart(title, (plot,), tuple(legend), tuple(blocks), format_labels=labels, sentence=sentence)


def _linkage_sentence(comparison: Comparison) -> str:
    """How the formats rank, if that is as Milgrom and Weber's (1982) linkage principle has it."""
    game = comparison.game
    ranked = [comparison.outcomes[key] for key in _BY_LINKAGE if key in comparison.outcomes]
    gains, accuracy = np.diff([game.sign * one.total for one in ranked]), total_accuracy(game, ranked[0], ranked[-1])
    if gains.min() < -accuracy or gains.max() <= accuracy:
        return ""
    amounts = [f"{format_money(one.total, game.scale)} under {in_sentence(one.label)}" for one in ranked]
    effect = "the more the seller earns" if game.side == "sale" else "the less the buyer pays"
    return f"Linkage: the more the price reflects rivals' signals, {effect}. Here {listed(amounts)}."


@lru_cache(maxsize=64)
def _curve(keyed: AuctionKey) -> RevenueCurve:
    """Kept, because the curve takes dozens of solves and stays put while the reserve moves along it."""
    return revenue_curve(keyed.auction)


def _through_optimum(curve: RevenueCurve, format: str) -> tuple[np.ndarray, np.ndarray]:
    """The format's points with its optimum among them, so that the optimum's marker lies on the line."""
    reserves, amounts = curve.reserves, curve.amounts[format]
    if format in curve.best:
        reserves, amounts = np.append(reserves, curve.best[format][0]), np.append(amounts, curve.best[format][1])
    reserves, order = np.unique(reserves, return_index=True)
    return reserves, amounts[order]


def _reserve_axis(curve: RevenueCurve, y: Axis, current: float | None) -> Axis:
    """All the reserves, unless a long tail of values would leave most of the plot empty."""
    reserves, sale = curve.reserves, curve.side == "sale"
    seen = np.flatnonzero(np.any([(y.start <= each) & (each <= y.end) for each in curve.amounts.values()], axis=0))
    near = reserves[max(seen.min(initial=len(reserves)) - 1, 0) : seen.max(initial=0) + 2]
    marked = [*near, *(reserve for reserve, _ in curve.best.values())]
    marked += [] if current is None else [float(np.clip(current, reserves[0], reserves[-1]))]
    ends = (reserves[0], max(marked)) if sale else (min(marked), reserves[-1])
    return number_axis("Reserve", ends if 0 < ends[1] - ends[0] < 0.4 * np.ptp(reserves) else reserves)


def _amount_axis(
    name: str, curve: RevenueCurve, series: dict[str, tuple[np.ndarray, np.ndarray]], current: float | None
) -> Axis:
    """Leaves out the depths of the plunge at a forbidding reserve, which would flatten all that is of interest."""
    sign = 1 if curve.side == "sale" else -1
    gains = [sign * amounts for _, amounts in series.values()]
    bound = [] if curve.ceiling is None else [sign * curve.ceiling]
    best, worst = np.nanmax(np.concatenate([*gains, bound])), np.nanmin(np.concatenate(gains))
    unreserved = np.nanmin([best, *(gain[0 if sign > 0 else -1] for gain in gains)])
    least = best - max(2.5 * (best - unreserved), 0.2 * (best - worst))
    if current is not None:
        here = [sign * np.interp(current, *points) for points in series.values()]
        least = np.nanmin([least, *(gain - 0.15 * (best - gain) for gain in here)])
    ends = sign * np.array([max(least, worst), best])
    return number_axis(name, ends, before=0 if sign > 0 else 0.05, after=0.05 if sign > 0 else 0)
