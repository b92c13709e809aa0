"""What each value is worth to the seller once rents are counted, and the reserves that follow."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError
from bidscope.studies.virtual_values import VirtualValueCurve, virtual_values
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import WORDS, auction_of, bidder_keys, bidder_pens, level, quoted, value_range
from bidscope_dashboard.figures.style import GUIDE, RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction

_UNIRONED = Pen("muted", weight=0.45, opacity=0.8)
_RESERVE_DOT = Pen(weight=1.2)
_STRIDE = 4  # of the points of a curve that has no ironed stretch
_MOST_NAMED = 3


def why_no_virtual_values(auction: Auction) -> str:
    """Why the figure does not apply, or ``""``."""
    if auction.common is not None:
        return "Virtual values belong to independent private values, and these have a common part."
    return "" if auction.value_step is None else "Virtual values need a density, and these values are rounded."


def virtual_values_chart(comparison: Comparison) -> Chart:
    """Each bidder's ironed virtual value, over the plain one where they differ, with the reserve that it implies."""
    equilibrium = comparison.first_price
    if reason := why_no_virtual_values(auction_of(equilibrium)):
        raise InputError(reason, "value_step" if equilibrium.game.common is None else "common")
    side, outside = equilibrium.outcome.side, equilibrium.outcome.outside_option
    word, sale, pens = WORDS[side].value, side == "sale", bidder_pens(auction_of(equilibrium))
    curves = {name: virtual_values(equilibrium, name) for name in equilibrium.names}
    low, high = value_range(equilibrium)
    x = number_axis(word.capitalize(), low, high)
    # Where a density vanishes the curve plunges without end. A little of that is enough.
    ironed = np.concatenate([curve.ironed for curve in curves.values()]).clip(2 * low - high, 2 * high - low)
    y = number_axis(f"Virtual {word}", ironed, outside, before=0.02, after=0.02, ticks=8)

    own = "Seller's own value" if sale else "Buyer's outside option"
    layers: list[Layer] = [Curve([x.start, x.end], [x.start, x.end], GUIDE), level(outside, x, RESERVE)]
    label = Note(x.end if sale else x.start, outside, own, baseline="top" if y.share(outside) > 0.07 else "bottom")
    layers.append(label.kept_within(x))
    for name, curve in curves.items():
        if curve.stretches:
            layers.append(Curve(curve.values, _drawable(curve.plain, y), replace(_UNIRONED, ink=pens[name].ink)))
        kept = np.union1d(np.arange(0, curve.values.size, 1 if curve.stretches else _STRIDE), [curve.values.size - 1])
        layers.append(Curve(curve.values[kept], _drawable(curve.ironed[kept], y), pens[name], name))
        served = [] if curve.reserve is None else [curve.reserve]
        heights = np.interp(served, curve.values, curve.ironed)
        layers.append(Dots(served, heights, replace(_RESERVE_DOT, ink=pens[name].ink)))
    legend = [*bidder_keys(equilibrium), Key("Reserve that it implies", _RESERVE_DOT, "dot")]
    legend += [Key("Before ironing", _UNIRONED)] * any(curve.stretches for curve in curves.values())
    blocks = tuple(
        {"bidder": name, word: curve.values, f"virtual_{word}": curve.plain, "ironed": curve.ironed}
        | {"reserve": np.nan if curve.reserve is None else curve.reserve}
        for name, curve in curves.items()
    )
    unmet = ["bidders risk neutral"] * bool((equilibrium.game.thetas != 1).any())
    unmet += ["entry fixed"] * bool(equilibrium.game.entrants)
    sentence = _sentence(curves, x, word, f", were {' and '.join(unmet)}" * bool(unmet))
    return Chart(f"Virtual {word}s", (Plot(x, y, tuple(layers)),), tuple(legend), blocks, sentence=sentence)


def _drawable(heights: np.ndarray, y: Axis) -> np.ndarray:
    return np.clip(heights, y.at(-100), y.at(100))


def _sentence(curves: dict[str, VirtualValueCurve], x: Axis, word: str, proviso: str) -> str:
    reserves = {name: curve.reserve for name, curve in curves.items() if curve.reserve is not None}
    if not reserves:
        return f"No virtual {word} beats the outside option, so nobody is worth trading with."
    least, most = x.text(min(reserves.values())), x.text(max(reserves.values()))
    if least == most and len(reserves) == len(curves):
        found = f"a reserve of {least}"
    elif len(reserves) <= _MOST_NAMED:
        found = "a reserve of " + ", ".join(f"{x.text(each)} for {quoted(name)}" for name, each in reserves.items())
    else:
        found = f"reserves from {least} to {most}"
    return f"Virtual {word}s imply {found}{proviso}."
