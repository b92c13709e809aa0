"""Figures of the consistency test."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.consistency.value_distribution import FAMILY_CDFS
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.figures.style import Pen, bidder_pen

if TYPE_CHECKING:
    from bidscope.inference.consistency.verdict import Consistency

_THEORY = Pen("text", dash=(4, 2), weight=0.7)
_UNEXPLAINED = Pen("second_price", weight=1.7, fill=0)


def _value_ends(found: Consistency, values: Array) -> Array:
    """The range of values to show. A rare bid at the competitive end has a cutoff far beyond the rest."""
    bids = found.bids
    room = 1.5 * np.ptp(bids) + 2 * found.step
    shown = np.append(bids, values[np.isfinite(values)]).clip(bids[0] - room, bids[-1] + room)
    return np.array([shown.min(), shown.max()])


def shares_chart(found: Consistency) -> Chart:
    """How often each bid was made, and the cutoffs that this implies, which must rise."""
    table, value = found.table, WORDS[found.side].value
    shares: list[Layer] = []
    cutoffs: list[Layer] = []
    legend = []
    for place, (name, own) in enumerate(table.groupby("type", sort=False)):
        label = str(name) if found.types != "alike" else "Observed"
        bids, dot, line = own["bid"].to_numpy(), Pen(place), Pen(place, weight=0.6)
        finite = own["cutoff"].where(np.isfinite(own["cutoff"])).to_numpy()
        shares.append(Dots(bids, own["share"].to_numpy(), dot))
        cutoffs += [Curve(bids, finite, line, label), Dots(bids, finite, dot)]
        legend.append(Key(label, dot, "dot"))
        if found.consistent:
            shares.append(Curve(bids, own["share"].to_numpy(), line, label))
            continue
        odd, nearest = ~own["explained"].to_numpy(), Pen(place, dash=(1, 1), weight=0.8)
        shares.append(Curve(bids, own["nearest_likelihood"].to_numpy(), nearest, "Nearest consistent"))
        shares.append(Dots(bids[odd], own["share"].to_numpy()[odd], _UNEXPLAINED))
        cutoffs.append(Dots(bids[odd], finite[odd], _UNEXPLAINED))
    if not found.consistent:
        legend += [Key("Nearest consistent", Pen(0, dash=(1, 1))), Key(f"No {value} explains it", _UNEXPLAINED, "dot")]
    if "theory" in table:
        shares.append(Curve(found.bids, table["theory"].to_numpy(), _THEORY, "Theory"))
        cutoffs.append(Curve(found.bids, table["theory_cutoff"].to_numpy(), _THEORY, "Theory"))
        legend.append(Key("Theory", _THEORY))
    across = number_axis("Bid", found.bids, before=0.01, after=0.01, short=True)
    heights = table.filter(["share", "theory", "nearest_likelihood"]).to_numpy()
    ends = _value_ends(found, table["cutoff"].to_numpy())
    plots = (
        Plot(across, number_axis("Share of bidders", 0, heights, after=0.05), tuple(shares), "Bids"),
        Plot(across, number_axis(f"Cutoff {value}", ends, after=0.03), tuple(cutoffs), "Cutoffs must rise"),
    )
    return Chart("Consistency of bids", plots, tuple(legend), (dict(table.items()),))


def bounds_chart(found: Consistency, true_cdf: Callable[[Array], Array] | None = None) -> Chart:
    """The bounds on each type's distribution of values, with its best fit and any true distribution."""
    value, values = WORDS[found.side].value, _shown_values(found)
    best = {name: fits[0] for name, fits in found.fits.items() if fits}
    fitted = {name: FAMILY_CDFS[fit["family"]](values, **fit["parameters"]) for name, fit in best.items()}
    layers: list[Layer] = []
    legend, blocks = [], []
    for place, name in enumerate(found.stayed_out):
        whose, band = f", {name}" * (found.types != "alike"), Pen(place, opacity=0, fill=0.25)
        lower, upper = found.value_bounds(values, name)
        layers.append(Band(values, lower, upper, band))
        legend.append(Key(f"Bounds{whose}", band, "box"))
        blocks.append({"type": name, value: values, "lower": lower, "upper": upper, "fit": fitted.get(name, np.nan)})
        if name in fitted:
            label = f"Fitted {best[name]['family']}{whose}"
            layers.append(Curve(values, fitted[name], bidder_pen(place), label))
            legend.append(Key(label, bidder_pen(place)))
    if true_cdf is not None:
        layers.append(Curve(values, true_cdf(values), _THEORY, "True"))
        legend.append(Key("True", _THEORY))
    axes = number_axis(value.capitalize(), values), number_axis("Cumulative share", 0, 1, ticks=6).padded(0.01)
    return Chart(f"Bounds on {value}s", (Plot(*axes, tuple(layers)),), tuple(legend), tuple(blocks))


def _shown_values(found: Consistency) -> Array:
    """The values at which to draw the bounds."""
    axis = number_axis("", _value_ends(found, found.table[["lowest_value", "highest_value"]].to_numpy().ravel()))
    return np.linspace(axis.start, axis.end, 1001)
