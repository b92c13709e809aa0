"""The distributions from which bidders draw their values."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Dots, Layer, Plot
from bidscope_dashboard.figures.common import (
    WORDS,
    bidder_keys,
    bidder_pens,
    staircase,
    trace,
    upright,
    upright_label,
    value_range,
)
from bidscope_dashboard.figures.style import RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison


def values_chart(comparison: Comparison) -> Chart:
    """Each bidder's density and cumulative distribution. A coalition's is that of its best draw.

    Rounded values have a probability each, in place of a density.
    """
    equilibrium = comparison.first_price
    words, pens = WORDS[equilibrium.outcome.side], bidder_pens(equilibrium.auction)
    low, high = value_range(equilibrium)
    x = number_axis(words.value.capitalize(), low, high, short=True)

    densities: list[Layer] = []
    cumulatives: list[Layer] = []
    blocks, peaks, shapes = [], [], {}
    for name in equilibrium.names:
        if (rounded := equilibrium.rounded_values(name)) is not None:
            values, chances = rounded
            cumulative = rounded.cdf(values)
            peaks.append(chances.max())
            densities.append(Dots(values, chances, Pen(pens[name].ink, weight=1.0 if values.size <= 50 else 0.5)))
            edges = np.concatenate([[low], values, [high]])
            cumulatives.append(Curve(*staircase(edges, np.append(0, cumulative)), pens[name], name))
            blocks.append({"bidder": name, words.value: values, "probability": chances, "cumulative": cumulative})
            continue
        ends = equilibrium.support(name)
        # The density may hide a narrow peak between its points, but the cumulative curve cannot.
        values = np.union1d(
            trace(partial(equilibrium.value_pdf, name), *ends)[0], trace(partial(equilibrium.value_cdf, name), *ends)[0]
        )
        density, cumulative = equilibrium.value_pdf(name, values), equilibrium.value_cdf(name, values)
        shapes[name] = values, density
        peaks.append(_peak(values, density))
        cumulatives.append(Curve(values, cumulative, pens[name], name))
        blocks.append({"bidder": name, words.value: values, "density": density, "cumulative": cumulative})

    height = number_axis("Density" if shapes else "Probability", 0, peaks, after=0.04, ticks=6)
    for name, (values, density) in shapes.items():
        drawn = np.minimum(density, 1e3 * height.end)
        shade = Pen(pens[name].ink, fill=0.09 if len(shapes) <= 4 else 0)  # More would blend into mud.
        densities += [Band(values, 0, np.nan_to_num(drawn), shade), Curve(values, drawn, pens[name], name)]
    chance = number_axis("Cumulative probability", 0, 1, ticks=6).padded(0.01)

    reserve = equilibrium.outcome.reserve
    if reserve is not None and low < reserve < high:
        densities.insert(0, upright(reserve, height, RESERVE))
        # Whichever corner the curves leave free.
        top = np.mean([equilibrium.value_cdf(name, np.array([reserve])) for name in equilibrium.names]) < 0.6
        label = upright_label("Reserve", reserve, x, chance.end if top else chance.start, top=bool(top), left=bool(top))
        cumulatives = [upright(reserve, chance, RESERVE), label, *cumulatives]
    plots = Plot(x, height, tuple(densities)), Plot(x, chance, tuple(cumulatives))
    return Chart(f"Distributions of {words.value}s", plots, bidder_keys(equilibrium), tuple(blocks))


def _peak(values: np.ndarray, density: np.ndarray) -> float:
    """The height to show: the density's greatest, unless it grows without bound at an end."""
    density = np.nan_to_num(density, posinf=1e300)
    share = (values - values[0]) / (values[-1] - values[0])
    inside = density[(share > 0.015) & (share < 0.985)].max()
    near_ends = density[(share > 0.001) & (share < 0.999)].max()
    return float(density.max() if density.max() <= 2 * near_ends else max(1.2 * inside, 0.25 * near_ends))
