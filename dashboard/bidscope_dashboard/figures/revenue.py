"""What the seller earns, or the buyer pays, at each reserve."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.analysis.display import FORMAT_LABELS
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, level, upright
from bidscope_dashboard.figures.style import RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.analysis.comparison import Comparison

_PENS = {"first_price": Pen("first_price"), "second_price": Pen("second_price", dash=(3, 2))}
_BOUND = Pen("text", dash=(1, 2), weight=0.6)


def revenue_chart(comparison: Comparison) -> Chart:
    """Revenue, or cost, against the reserve under both formats, with their optima and the optimal auction's bound."""
    from bidscope.analysis.reserve import revenue_curve

    auction = comparison.first_price.auction
    curve = revenue_curve(auction)
    words, sale = WORDS[curve.side], curve.side == "sale"
    name = f"Expected {words.payment}" + (", with outside option" if auction.outside_option else "")
    amounts = {"first_price": curve.first_price, "second_price": curve.second_price}
    x = number_axis("Reserve", curve.reserves)
    bound = [] if curve.ceiling is None else [curve.ceiling]
    y = number_axis(name, *amounts.values(), bound, before=0 if sale else 0.05, after=0.05 if sale else 0)

    layers: list[Layer] = []
    legend = []
    blocks: list[dict[str, Any]] = []
    for format, pen in _PENS.items():
        layers.append(Curve(curve.reserves, amounts[format], pen, FORMAT_LABELS[format]))
        legend.append(Key(FORMAT_LABELS[format], pen))
        blocks.append({"series": "curve", "format": format, "reserve": curve.reserves, words.payment: amounts[format]})
        if format in curve.best:
            reserve, amount = curve.best[format]
            layers.append(Dots([reserve], [amount], Pen(pen.ink, weight=1.2)))
            blocks.append({"series": "optimum", "format": format, "reserve": [reserve], words.payment: amount})
    if curve.ceiling is not None:
        layers.insert(0, replace(level(curve.ceiling, x, _BOUND), name=FORMAT_LABELS["optimal"]))
        legend.append(Key(f"{FORMAT_LABELS['optimal']} ({words.bound})", _BOUND))
        blocks.append({"series": words.bound, "format": "optimal", "reserve": [np.nan], words.payment: curve.ceiling})
    current = comparison.first_price.outcome.reserve
    if current is not None and x.start <= current <= x.end:
        layers.insert(0, upright(current, y, RESERVE))
        legend.append(Key("Current reserve", RESERVE))
    title = f"{words.payment.capitalize()} against reserve"
    return Chart(title, (Plot(x, y, tuple(layers)),), tuple(legend), tuple(blocks))
