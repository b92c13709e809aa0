"""The distributions from which bidders draw their values."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Dots, Grip, Layer, Plot
from bidscope_dashboard.figures.common import (
    auction_of,
    bidder_keys,
    bidder_pens,
    own_reserve_uprights,
    quoted,
    reserve_keys,
    staircase,
    trace,
    upright,
    upright_label,
    value_range,
    words_of,
)
from bidscope_dashboard.figures.style import RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.results.equilibrium import Equilibrium


def values_chart(comparison: Comparison) -> Chart:
    """Each bidder's density and cumulative distribution. A coalition's is that of its best draw.

    Rounded values have a probability each, in place of a density.
    """
    equilibrium = comparison.first_price
    words, pens = words_of(equilibrium), bidder_pens(auction_of(equilibrium))
    low, high = value_range(equilibrium)
    x = number_axis(words.value.capitalize(), low, high, short=True)
    shapes = {name: _shape(equilibrium, name) for name in equilibrium.names}
    densities, height = _density_layers(equilibrium, shapes)
    cumulatives: list[Layer] = []
    blocks = []
    for name, (values, heights) in shapes.items():
        cumulative, rounded = equilibrium.value_cdf(name, values), equilibrium.rounded_values(name) is not None
        steps = staircase(np.concatenate([[low], values, [high]]), np.append(0, cumulative))
        cumulatives.append(Curve(*(steps if rounded else (values, cumulative)), pens[name], name))
        blocks.append({"bidder": name, words.value: values, height.name.lower(): heights, "cumulative": cumulative})
    chance = number_axis("Cumulative probability", 0, 1, ticks=6).padded(0.01)

    densities += own_reserve_uprights(equilibrium, x, height)
    cumulatives += own_reserve_uprights(equilibrium, x, chance)
    reserve = equilibrium.outcome.reserve if equilibrium.game.common is None else None  # It applies to no signal.
    if reserve is not None and low < reserve < high:
        densities.insert(0, upright(reserve, height, RESERVE))
        # Whichever corner the curves leave free.
        top = np.mean([equilibrium.value_cdf(name, np.array([reserve])) for name in equilibrium.names]) < 0.6
        label = upright_label("Reserve", reserve, x, chance.end if top else chance.start, top=bool(top), left=bool(top))
        cumulatives = [upright(reserve, chance, RESERVE), label, *cumulatives]
    grip: Grip | None = None if reserve is None else ("x", reserve)
    plots = Plot(x, height, tuple(densities), reserve=grip), Plot(x, chance, tuple(cumulatives), reserve=grip)
    title, sentence = f"Distributions of {words.value}s", _sentence(equilibrium, x)
    return Chart(title, plots, bidder_keys(equilibrium) + reserve_keys(equilibrium), tuple(blocks), sentence=sentence)


def density_strip(equilibrium: Equilibrium, x: Axis) -> Plot:
    """The densities, to stand beneath a plot over values. Only their shapes matter there, so it has no scale."""
    layers, height = _density_layers(equilibrium, {name: _shape(equilibrium, name) for name in equilibrium.names})
    return Plot(x, replace(height, ticks=(), unit=""), tuple(layers))


def _shape(equilibrium: Equilibrium, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Values with their density or, if they are rounded, their probability."""
    if (rounded := equilibrium.rounded_values(name)) is not None:
        return rounded.values, rounded.chances
    ends = equilibrium.support(name)
    # The density may hide a narrow peak between its points, but the cumulative curve cannot.
    values = np.union1d(
        trace(partial(equilibrium.value_pdf, name), *ends)[0], trace(partial(equilibrium.value_cdf, name), *ends)[0]
    )
    return values, equilibrium.value_pdf(name, values)


def _density_layers(
    equilibrium: Equilibrium, shapes: dict[str, tuple[np.ndarray, np.ndarray]]
) -> tuple[list[Layer], Axis]:
    pens = bidder_pens(auction_of(equilibrium))
    if equilibrium.game.atoms:
        height = number_axis("Probability", 0, *(chances for _, chances in shapes.values()), after=0.04, ticks=6)
        sizes = {name: 1.0 if values.size <= 50 else 0.5 for name, (values, _) in shapes.items()}
        return [Dots(*shape, Pen(pens[name].ink, weight=sizes[name])) for name, shape in shapes.items()], height
    height = number_axis("Density", 0, [_peak(*shape) for shape in shapes.values()], after=0.04, ticks=6)
    layers: list[Layer] = []
    for name, (values, density) in shapes.items():
        drawn = np.minimum(density, 1e3 * height.end)
        shade = Pen(pens[name].ink, fill=0.09 if len(shapes) <= 4 else 0)  # More would blend into mud.
        layers += [Band(values, 0, np.nan_to_num(drawn), shade), Curve(values, drawn, pens[name], name)]
    return layers, height


def _sentence(equilibrium: Equilibrium, x: Axis) -> str:
    medians = {name: float(equilibrium.value_quantile(name, 0.5)) for name in equilibrium.names}
    least, most = min(medians, key=medians.__getitem__), max(medians, key=medians.__getitem__)
    lead = f"The median {words_of(equilibrium).value} is {x.text(medians[least])}"
    if x.text(medians[least]) == x.text(medians[most]):
        return f"{lead} for every bidder."
    return f"{lead} for {quoted(least)}, and {x.text(medians[most])} for {quoted(most)}."


def _peak(values: np.ndarray, density: np.ndarray) -> float:
    """The height to show: the density's greatest, unless it grows without bound at an end."""
    density = np.nan_to_num(density, posinf=1e300)
    share = (values - values[0]) / (values[-1] - values[0])
    inside = density[(share > 0.015) & (share < 0.985)].max()
    near_ends = density[(share > 0.001) & (share < 0.999)].max()
    return float(density.max() if density.max() <= 2 * near_ends else max(1.2 * inside, 0.25 * near_ends))
