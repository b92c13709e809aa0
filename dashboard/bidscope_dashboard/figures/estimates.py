"""What an estimate implies, with its sampling error: the distribution of values, and the best reserve."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bidscope.inference.reporting import number_text
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.figures.data import CUMULATIVE, Money, recovered_chart
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.inference.values.estimated_values import Estimate
    from bidscope.inference.values.reserve_result import OptimalReserve

_BAND, _BOUND = Pen(0, opacity=0, fill=0.18), Pen(0, dash=(4, 2), weight=0.6)
_BEST, _INTERVAL = Pen(1, weight=1.2), Pen(1, opacity=0, fill=0.14)


def values_chart(found: Estimate) -> Chart:
    """The value behind each first-price bid, or what other records say of the distribution of all bidders' values."""
    sample = found.sample
    if sample.pricing == "first-price" and not sample.winners_only:
        return recovered_chart(found)
    table, money = found.distribution(), Money.of(found.bids, found.side)
    values = table["value"].to_numpy()
    layers: list[Layer] = [Curve(values, table["cdf"], Pen(0), "Estimate")]
    keys = [Key(f"All bidders' {money.value}s", Pen(0))]
    if table["lower"].notna().any():
        layers.insert(0, Band(values, table["lower"], table["upper"], _BAND))
        keys.append(Key("95% band", _BAND, "box"))
    if "lower_bound" in table:
        layers += [
            Curve(values, table[f"{end}_bound"], _BOUND, f"{end.capitalize()} bound") for end in ("lower", "upper")
        ]
        keys.append(Key("Haile and Tamer's bounds", _BOUND))
    typical = np.interp(np.linspace(0, 1, 101), table["cdf"], values)
    spread = Plot(money.axis(money.value, typical, short=False), CUMULATIVE, tuple(layers))
    block = {"group": "All bidders", **dict(table.items())}
    if sample.pricing != "first-price":
        return Chart(f"Recovered {money.value}s", (spread,), tuple(keys), (block,))
    winners = recovered_chart(found)
    # The first plot's colours are the numbers of bidders, so the pooled distribution takes none of them.
    pooled = Chart("", (spread,), tuple(keys[:1])).with_pens(lambda pen, _: replace(pen, ink="text"))
    own = tuple(key for key in winners.legend if key.label != "Their distribution")
    blocks = (*(each for each in winners.blocks if "bid" in each), block)
    return replace(winners, plots=(winners.plots[0], *pooled.plots), legend=own + pooled.legend, blocks=blocks)


def reserve_chart(best: OptimalReserve) -> Chart:
    """Revenue, or cost, against the reserve with its band, and the best reserve with its interval."""
    curve, unit = best.curve, f", in {best.unit}" * bool(best.unit)
    reserves, (low, high) = curve["reserve"].to_numpy(), best.reserve_interval
    counted = ", with the outside option" * bool(best.outside_option)
    x = number_axis(f"Reserve{unit}", reserves, best.reserve)
    y = number_axis(f"Expected {WORDS[best.side].payment}{counted}", curve[["total", "lower", "upper"]], after=0.04)
    layers: list[Layer] = [
        Curve(reserves, curve["total"], Pen(0), "Estimate"),
        Dots([best.reserve], [best.total], _BEST),
    ]
    keys = [Key(f"First price, {best.bidders} bidders", Pen(0))]
    if curve["lower"].notna().any():
        layers.insert(0, Band(reserves, curve["lower"], curve["upper"], _BAND))
        keys.append(Key("95% band", _BAND, "box"))
    keys.append(Key(f"Best reserve: {number_text(best.reserve)}", _BEST, "dot"))
    if low < high:
        layers.insert(0, Band([low, high], y.start, y.end, _INTERVAL))
        keys.append(Key(f"Its 95% interval: {number_text(low)} to {number_text(high)}", _INTERVAL, "box"))
    return Chart("The best reserve", (Plot(x, y, tuple(layers)),), tuple(keys), (dict(curve.items()),))
