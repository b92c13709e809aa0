"""What the seller earns, or the buyer pays, at each reserve."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.formats.comparison import needs_every_unit
from bidscope.results.display import format_labels
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, Market, level, upright, upright_label
from bidscope_dashboard.figures.style import RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.formats.reserve import RevenueCurve

_PENS = {"first_price": Pen("first_price"), "second_price": Pen("second_price", dash=(3, 2))}
# A dot within a ring, so that both show when the formats share an optimum.
_OPTIMA = {"first_price": Pen("first_price", weight=1.0), "second_price": Pen("second_price", weight=1.6, fill=0)}
_BOUND = Pen("text", dash=(1, 2), weight=0.6)
# For a buyer who needs every unit. Once there is a reserve, the best auction that buys them all is no bound.
NOT_THE_TABLES_BOUND = Key("Unlike the table's, this optimal auction may leave units unbought", Pen(opacity=0))


def revenue_chart(comparison: Comparison) -> Chart:
    """Revenue, or cost, against the reserve under both formats, with their optima and the optimal auction's bound."""
    auction, current = comparison.first_price.auction, comparison.first_price.outcome.reserve
    # Any reserve will do that is always the same. With none, a grid from 0 could hold too many bids.
    curve = _curve(Market.of(auction, reserve=auction.value_range()[auction.side == "procurement"]))
    words, sale = WORDS[curve.side], curve.side == "sale"
    labels = format_labels(auction.units)
    series = {format: _through_optimum(curve, format) for format in _PENS}
    x = number_axis("Reserve", curve.reserves)
    counts_outside = auction.outside_option or not sale
    name = f"Expected {words.payment}" + (", with the outside option" if counts_outside else "")
    y = _amount_axis(name, curve, series, current)

    layers: list[Layer] = []
    legend = []
    blocks: list[dict[str, Any]] = []
    for format, (reserves, amounts) in series.items():
        gaps = " (gaps: not verified)" if np.isnan(amounts).any() else ""
        legend.append(Key(labels[format] + gaps, _PENS[format]))
        layers.append(Curve(reserves, amounts, _PENS[format], labels[format]))
        blocks.append({"series": "curve", "format": format, "reserve": reserves, words.payment: amounts})
    if curve.ceiling is not None:
        layers.append(replace(level(curve.ceiling, x, _BOUND), name=labels["optimal"]))
        legend.append(Key(f"{labels['optimal']} ({words.bound})", _BOUND))
        blocks.append({"series": words.bound, "format": "optimal", "reserve": [np.nan], words.payment: curve.ceiling})
        if needs_every_unit(comparison.first_price):
            legend.append(NOT_THE_TABLES_BOUND)
    for format, (reserve, amount) in curve.best.items():
        layers.append(Dots([reserve], [amount], _OPTIMA[format]))
        legend.append(Key(f"Best for {labels[format].lower()}: {x.text(reserve)}", _OPTIMA[format], "dot"))
        blocks.append({"series": "optimum", "format": format, "reserve": [reserve], words.payment: amount})
    if current is not None and x.start <= current <= x.end:
        label = upright_label("Current reserve", current, x, y.start if sale else y.end, top=not sale, left=sale)
        layers = [upright(current, y, RESERVE), label, *layers]
    title = f"{words.payment.capitalize()} against reserve"
    return Chart(title, (Plot(x, y, tuple(layers)),), tuple(legend), tuple(blocks), units=auction.units)


@lru_cache(maxsize=64)
def _curve(market: Market) -> RevenueCurve:
    """Kept, because the curve takes dozens of solves and stays put while the reserve moves along it."""
    from bidscope.formats.reserve import revenue_curve

    return revenue_curve(market.auction)


def _through_optimum(curve: RevenueCurve, format: str) -> tuple[np.ndarray, np.ndarray]:
    """The format's points with its optimum among them, so that the optimum's marker lies on the line."""
    reserves, amounts = curve.reserves, getattr(curve, format)
    if format in curve.best:
        reserves, amounts = np.append(reserves, curve.best[format][0]), np.append(amounts, curve.best[format][1])
    reserves, order = np.unique(reserves, return_index=True)
    return reserves, amounts[order]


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
