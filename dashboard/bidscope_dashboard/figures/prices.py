"""How the price varies from one auction to the next under each format."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError
from bidscope.results.display import format_share
from bidscope.studies.payments import payment_distributions
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Key, Layer, Plot
from bidscope_dashboard.figures.common import format_pen, listed, staircase
from bidscope_dashboard.figures.style import Pen
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison

_BINS = 36
_QUANTILES = np.linspace(0, 1, 201)
_LEAST_TRADES = 50


def prices_chart(comparison: Comparison) -> Chart:
    """A histogram and the cumulative distribution of the price, over the simulated auctions that end in a trade.

    With several units the price is the total that the winners pay, or are paid. Under all-pay the losers' bids
    count too.
    """
    simulated, outcomes = payment_distributions(comparison), comparison.outcomes
    prices = {key: each.traded for key, each in simulated.items() if each.traded.size >= _LEAST_TRADES}
    if not prices:
        raise InputError("Almost nothing is traded, so there are no prices to draw. Ease the reserve.", "reserve")
    name = "Total price" if comparison.first_price.kind.several_units or "all_pay" in prices else "Price"
    # A thin tail would squeeze all the rest, and a price that never varies still needs a bar.
    ends, least = np.quantile(np.concatenate([*prices.values()]), [0.001, 0.999]), 1e-3 * comparison.game.scale
    x = number_axis(name, ends[0] - least * (ends[0] != 0), ends[1] + least, short=True)
    edges = np.linspace(x.start, x.end, _BINS + 1)
    shares = {key: np.histogram(drawn, edges)[0] / drawn.size for key, drawn in prices.items()}

    bars: list[Layer] = [Band(edges[:2], 0, 0, Pen(fill=0))]  # so that the plot keeps its kinds of layer with no trade
    cumulative: list[Layer] = []
    legend, blocks = [], []
    for key, drawn in prices.items():
        pen, label, unsold = format_pen(key), outcomes[key].label, outcomes[key].unsold
        corners, heights = staircase(edges, 100 * shares[key])
        if key in comparison.without_benchmarks:  # The optimal auction's spikes at its reserves would dwarf the rest.
            bars += [Band(corners, 0, heights, Pen(pen.ink, fill=0.1)), Curve(corners, heights, pen, label)]
        cumulative.append(Curve(np.quantile(drawn, _QUANTILES), 100 * _QUANTILES, pen, label))
        legend.append(Key(label + f" (no trade {format_share(unsold)})" * (unsold > 5e-5), pen))
        blocks.append({"format": key, "price_from": edges[:-1], "price_to": edges[1:], "share": shares[key]})
    # The bound of Dvoretzky, Kiefer and Wolfowitz, at 95%.
    error = 136 / np.sqrt(min(drawn.size for drawn in prices.values()))
    count = len(simulated["first_price"].totals)
    legend.append(Key(f"{count:,} simulated auctions: ± {error:.1f} points", Pen(opacity=0)))
    height = number_axis(
        "Share of trades (%)", 0, *(bar.y for bar in bars if isinstance(bar, Curve)), after=0.04, ticks=6
    )
    plots = (
        Plot(x, height, tuple(bars)),
        Plot(x, number_axis("Trades at this price or less (%)", 0, 100, ticks=6).padded(0.01), tuple(cumulative)),
    )
    spreads = [
        f"{x.text(float(f'{prices[key].std():.2g}'))} under {in_sentence(outcomes[key].label)}"
        for key in comparison.without_benchmarks
        if key in prices
    ]
    sentence = f"The {name.lower()} has a standard deviation of about {listed(spreads)}." * bool(spreads)
    labels = {key: outcome.label for key, outcome in outcomes.items()}
    title = f"Distribution of the {name.lower()}"
    return Chart(title, plots, tuple(legend), tuple(blocks), format_labels=labels, sentence=sentence)
