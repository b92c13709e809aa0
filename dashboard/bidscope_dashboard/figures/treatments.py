"""The distribution of the total payment in each treatment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.figures.style import Pen, bidder_pen

if TYPE_CHECKING:
    from bidscope.inference.recombinant.treatment_means import Recombination

_CHANCES = np.linspace(0, 1, 401)
_MOST_DOTS = 100
_MOST_BINS = 50


def payments_chart(found: Recombination) -> Chart:
    """The density and cumulative distribution over regrouped auctions, with dots for the auctions that were held."""
    payment = WORDS[found.side].payment
    ends = [np.quantile(paid, [0.002, 0.998]) for paid in found.payments.values()]
    x = number_axis(f"Total {payment}", *ends, before=0.02, after=0.02, short=True)
    densities: list[Layer] = []
    cumulatives: list[Layer] = []
    keys, blocks, peaks = [], [], []
    for place, (name, paid) in enumerate(found.payments.items()):
        pen, held = bidder_pen(place), found.observed[name]
        bins = int(np.clip(2 * len(np.unique(paid)) ** (1 / 3), 6, _MOST_BINS))
        counts, edges = np.histogram(paid, bins, (x.start, x.end))
        density, middles = counts / len(paid) / np.diff(edges), (edges[:-1] + edges[1:]) / 2
        quantiles = np.quantile(paid, _CHANCES, method="inverted_cdf")
        dots = min(len(held), _MOST_DOTS)
        shares = (np.arange(dots) + 0.5) / dots
        seen = np.quantile(held, shares, method="inverted_cdf")
        dot = Pen(pen.ink, weight=0.6, opacity=0, fill=0.45)
        densities.append(Curve(middles, density, pen, name))
        cumulatives += [Dots(seen, shares, dot), Curve(quantiles, _CHANCES, pen, name)]
        keys += [Key(f"{name}, regrouped", pen), Key(f"{name}, as held", dot, "dot")]
        peaks.append(density.max())
        blocks += [
            {"treatment": name, "auctions": "regrouped", payment: middles, "density": density},
            {"treatment": name, "auctions": "regrouped", payment: quantiles, "cumulative": _CHANCES},
            {"treatment": name, "auctions": "as held", payment: seen, "cumulative": shares},
        ]
    plots = (
        Plot(x, number_axis("Density", 0, peaks, after=0.04, ticks=6), tuple(densities)),
        Plot(x, number_axis("Cumulative share", 0, 1, ticks=6).padded(0.01), tuple(cumulatives)),
    )
    return Chart(f"Total {payment} by treatment", plots, tuple(keys), tuple(blocks))
