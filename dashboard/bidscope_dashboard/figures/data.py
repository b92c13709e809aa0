"""Figures of bid data. Each draws a few hundred quantiles and a sample of dots, however many bids there are.

``rows`` is a table of the bids in use, with ``bid``, ``bidders`` and ``value`` and, once estimated,
``estimate``, ``lower``, ``upper`` and ``population`` (see `ModelFit`), all in the money of a typical auction.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.arrays import Array
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, bidder_pens, trace, value_range
from bidscope_dashboard.figures.style import GUIDE, Pen, bidder_pen

if TYPE_CHECKING:
    import pandas as pd

    from bidscope.data.bids import Bids
    from bidscope.inference.values.bid_sample import BidSample
    from bidscope.inference.values.estimated_values import Estimate
    from bidscope.inference.values.model_comparison import ModelComparison
    from bidscope.inference.values.model_fit import ModelFit
    from bidscope.results.equilibrium import Equilibrium

MOST_GROUPS = 8
MOST_DOTS = 1500
_CHANCES = np.linspace(0, 1, 301)
CUMULATIVE = number_axis("Cumulative share", 0, 1, ticks=6).padded(0.01)
_TRUTH = Pen("text", weight=0.7)


_MODEL_NAMES = {
    "gpv": "Alike bidders",
    "asymmetric": "Unlike bidders",
    "heterogeneity": "Objects that differ",
    "crra": "Risk aversion",
    "learning": "Learning",
    "qre": "Noisy bids",
    "qre-crra": "Noisy, risk averse",
}


def model_name(key: str) -> str:
    """A model as a figure or the page calls it."""
    return _MODEL_NAMES.get(key, key)


def in_words(note: str) -> str:
    """A note of the library's, with each model named as the page names it rather than by its key or flag."""
    keys = "|".join(sorted(_MODEL_NAMES, key=len, reverse=True))
    patterns = (
        rf"`?--model ({keys})`?",
        rf'`?model="({keys})"`?',
        rf"(?<![\w-])({keys})(?= model|:)",
        r"\b(gpv|qre-crra|qre|crra)\b",
    )
    return re.sub("|".join(patterns), lambda found: f"“{model_name(found[found.lastindex or 0])}”", note)


def bid_rows(sample: BidSample, fit: ModelFit | None = None) -> pd.DataFrame:
    """The ``rows`` that these figures draw."""
    import pandas as pd

    amounts = {"bid": sample.bids, "value": sample.values}
    if fit is not None:
        lower, upper = (fit.lower, fit.upper)[:: sample.sign]
        amounts |= {"estimate": fit.values, "lower": lower, "upper": upper}
        amounts["population"] = fit.values if fit.population is None else fit.population
    columns: dict[str, Any] = {name: np.nan if one is None else sample.sign * one for name, one in amounts.items()}
    if fit is not None and fit.groups is not None:
        columns["type"] = pd.Categorical.from_codes(fit.groups, pd.Index(fit.group_names))
    return pd.DataFrame({"bidders": sample.bidders, **columns})


@dataclass(frozen=True)
class Money:
    """What the axes measure. ``per`` is the column by which money was divided, if any."""

    side: str
    per: str = ""

    @classmethod
    def of(cls, bids: Bids, side: str) -> Money:
        return cls(side, bids.columns.get("scale", ""))

    @property
    def value(self) -> str:
        """Either value or cost."""
        return WORDS[self.side].value

    def axis(self, name: str, *samples: Any, short: bool = True) -> Axis:
        """An axis for these numbers that leaves out a far tail, which would squeeze the rest into a corner."""
        ends = [end for sample in samples for end in _bulk(np.asarray(sample, dtype=float))]
        return number_axis(f"{name.capitalize()} ÷ {self.per}" if self.per else name.capitalize(), ends, short=short)


def _bulk(numbers: Array) -> tuple[float, ...]:
    numbers = numbers[np.isfinite(numbers)]
    if not numbers.size:
        return ()
    least, low, high, most = np.quantile(numbers, [0, 0.1, 0.9, 1])
    if low == high:
        return least, most
    return max(least, low - 0.8 * (high - low)), min(most, high + 0.8 * (high - low))


def _quantiles(numbers: Any) -> Array:
    numbers = np.asarray(numbers, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    return np.quantile(numbers, _CHANCES) if numbers.size else np.full(_CHANCES.size, np.nan)


def _few(rows: pd.DataFrame, most: int = MOST_DOTS) -> pd.DataFrame:
    return rows if len(rows) <= most else rows.sample(most, random_state=0)


def _dot(ink: int | str, count: int) -> Pen:
    return Pen(ink, weight=0.6 if count < 400 else 0.4, opacity=0, fill=0.55 if count < 400 else 0.35)


def groups(rows: pd.DataFrame, by: str = "") -> dict[str, pd.DataFrame]:
    """The largest groups of bids by number of bidders, and by the column ``by`` if one is named."""
    grouped = rows.groupby([by, "bidders"] if by else ["bidders"], observed=True)
    places = grouped.indices
    largest = set(sorted(places, key=lambda key: -len(places[key]))[:MOST_GROUPS])

    def label(key: Any) -> str:
        *kind, count = key if isinstance(key, tuple) else (key,)
        return ", ".join([*map(str, kind), f"{int(count)} bidders"])

    return {label(key): rows.iloc[found] for key, found in places.items() if key in largest}


def observed_chart(rows: pd.DataFrame, money: Money, by: str = "") -> Chart:
    """The density and the cumulative distribution of the bids, by number of bidders."""
    x = money.axis("bid", rows["bid"])
    densities: list[Layer] = []
    cumulatives: list[Layer] = []
    keys, blocks, peaks = [], [], []
    parts = groups(rows, by)
    for place, (name, part) in enumerate(parts.items()):
        pen, bids = replace(bidder_pen(place), weight=1 if len(parts) < 5 else 0.7), part["bid"].to_numpy(float)
        counts, edges = np.histogram(bids, int(np.clip(1.5 * len(bids) ** (1 / 3), 6, 80)), (x.start, x.end))
        density, middles = counts / len(bids) / np.diff(edges), (edges[:-1] + edges[1:]) / 2
        quantiles = _quantiles(bids)
        densities.append(Curve(middles, density, pen, name))
        cumulatives.append(Curve(quantiles, _CHANCES, pen, name))
        keys.append(Key(name, pen))
        peaks.append(density.max())
        blocks += [
            {"group": name, "bid": middles, "density": density},
            {"group": name, "bid": quantiles, "cumulative": _CHANCES},
        ]
    height = number_axis("Density", 0, peaks, after=0.04, ticks=6)
    plots = Plot(x, height, tuple(densities)), Plot(x, CUMULATIVE, tuple(cumulatives))
    return Chart("Observed bids", plots, tuple(keys), tuple(blocks))


def recovered_chart(found: Estimate) -> Chart:
    """The value behind each bid with its band, and the distribution of those values; the true ones too, if known."""
    rows, money = bid_rows(found.sample, found.fit), Money.of(found.bids, found.side)
    rows, by = rows[rows["estimate"].notna()], "type" if "type" in rows else ""
    known = rows[rows["value"].notna()]
    x = money.axis("bid", rows["bid"])
    y = money.axis(money.value, rows["estimate"], known["value"], short=False)
    inverse: list[Layer] = [Curve([x.start, x.end], [x.start, x.end], GUIDE)]
    spread: list[Layer] = []
    keys, blocks = [], []
    if len(known):
        shown = _few(known)
        inverse.append(Dots(shown["bid"].to_numpy(), shown["value"].to_numpy(), _dot("guide", len(shown))))
        spread.append(Curve(_quantiles(known["value"]), _CHANCES, _TRUTH, "True"))
        blocks.append({"group": "True", "bid": shown["bid"].to_numpy(), money.value: shown["value"].to_numpy()})
    parts = groups(rows, by)
    for place, (name, part) in enumerate(parts.items()):
        pen = replace(bidder_pen(place), weight=0.9 if len(parts) < 5 else 0.65)
        line = _along_bids(part)
        if np.isfinite(line["lower"]).any():
            inverse.insert(0, Band(line["bid"], line["lower"], line["upper"], Pen(place, fill=0.16)))
        inverse.append(Curve(line["bid"], line["estimate"], pen, name))
        quantiles = _quantiles(part["population"])
        spread.append(Curve(quantiles, _CHANCES, pen, name))
        keys.append(Key(name, pen))
        blocks += [{"group": name, **line}, {"group": name, "estimate": quantiles, "cumulative": _CHANCES}]
    if rows["lower"].notna().any():
        keys.append(Key("95% band", Pen("guide", opacity=0, fill=0.3), "box"))
    if len(known):
        keys += [Key(f"True {money.value}s", Pen("guide", weight=0.7), "dot"), Key("Their distribution", _TRUTH)]
    keys.append(Key(f"{money.value.capitalize()} = bid", GUIDE))
    across = money.axis(money.value, rows["population"], known["value"])
    plots = Plot(x, y, tuple(inverse)), Plot(across, CUMULATIVE, tuple(spread))
    return Chart(f"Recovered {money.value}s", plots, tuple(keys), tuple(blocks))


def _along_bids(rows: pd.DataFrame, points: int = 300) -> dict[str, Array]:
    """Means over runs of neighbouring bids, since in some models equal bids have unequal values."""
    order = np.argsort(rows["bid"].to_numpy(float))
    starts = np.unique(np.linspace(0, len(order), points, endpoint=False).astype(int))
    sizes = np.diff(starts, append=len(order))
    columns = ("bid", "estimate", "lower", "upper")
    return {name: np.add.reduceat(rows[name].to_numpy(float)[order], starts) / sizes for name in columns}


def models_chart(compared: ModelComparison) -> Chart:
    """Each model's mean value at each bid, and its distribution of values, against the truth where that is known."""
    by_model = {model_name(key): bid_rows(found.sample, found.fit) for key, found in compared.estimates.items()}
    first, found = next(iter(by_model.values())), next(iter(compared.estimates.values()))
    money = Money.of(found.bids, found.side)
    known = first[first["value"].notna()]
    inverse: list[Layer] = []
    spread: list[Layer] = []
    keys, blocks, samples = [], [], []
    entries = [(name, bidder_pen(place), rows) for place, (name, rows) in enumerate(by_model.items())]
    if len(known):
        entries.append(
            (f"True {money.value}s", _TRUTH, known.assign(estimate=known["value"], population=known["value"]))
        )
    for name, whole, table in entries:
        rows, pen = table[table["estimate"].notna()], replace(whole, weight=0.75)
        line, quantiles = _along_bids(rows, int(np.clip(len(rows) // 40, 8, 60))), _quantiles(rows["population"])
        inverse.append(Curve(line["bid"], line["estimate"], pen, name))
        spread.append(Curve(quantiles, _CHANCES, pen, name))
        keys.append(Key(name, pen))
        samples.append(quantiles)
        blocks += [
            {"model": name, "bid": line["bid"], money.value: line["estimate"]},
            {"model": name, money.value: quantiles, "cumulative": _CHANCES},
        ]
    y = money.axis(f"mean {money.value}", *samples, short=False)
    plots = (
        Plot(money.axis("bid", first["bid"]), y, tuple(inverse)),
        Plot(money.axis(money.value, *samples), CUMULATIVE, tuple(spread)),
    )
    return Chart("The models side by side", plots, tuple(keys), tuple(blocks))


def overlay_chart(rows: pd.DataFrame, equilibrium: Equilibrium, money: Money) -> Chart:
    """Bids against known values, over an equilibrium's bid functions."""
    pens, shown = bidder_pens(equilibrium.auction), _few(rows[rows["value"].notna()])
    x = money.axis(money.value, shown["value"], np.linspace(*value_range(equilibrium), 21), short=False)
    dot = _dot("muted", len(shown))
    layers: list[Layer] = [
        Curve([x.start, x.end], [x.start, x.end], GUIDE),
        Dots(shown["value"].to_numpy(), shown["bid"].to_numpy(), dot),
    ]
    keys = [Key("Observed", replace(dot, weight=1), "dot")]
    blocks = [{"series": "Observed", money.value: shown["value"].to_numpy(), "bid": shown["bid"].to_numpy()}]
    heights = [shown["bid"]]
    for name in equilibrium.names:
        values, bids = trace(partial(equilibrium.bid, name), *equilibrium.support(name))
        label = f"Equilibrium: {name}" if len(equilibrium.names) > 1 else "Equilibrium"
        layers.append(Curve(values, bids, pens[name], label))
        keys.append(Key(label, pens[name]))
        blocks.append({"series": label, money.value: values, "bid": bids})
        heights.append(bids)
    keys.append(Key(f"Bid = {money.value}", GUIDE))
    plot = Plot(x, money.axis("bid", *heights, short=False), tuple(layers))
    return Chart("Bids over the equilibrium", (plot,), tuple(keys), tuple(blocks))


def fit_chart(check: pd.DataFrame, money: Money) -> Chart:
    """Observed bids against a scenario's, from a table like `Estimate.check_of_fit`'s."""
    samples = check["observed"], check["predicted"]
    x = money.axis("bid", *samples)
    curves: list[Layer] = []
    matched: list[Layer] = [Curve([x.start, x.end], [x.start, x.end], GUIDE)]
    keys = []
    for place, (name, part) in enumerate(check.groupby("bidder", sort=False)):
        prefix = f"{name}: " if len(part) < len(check) else ""
        observed, predicted, ranks = (part[column].to_numpy() for column in ("observed", "predicted", "rank"))
        for label, bids, pen in (("Observed", observed, Pen(place)), ("Scenario", predicted, Pen(place, (2, 2), 0.7))):
            curves.append(Curve(bids, ranks, pen, prefix + label))
            keys.append(Key(prefix + label, pen))
        matched.append(Dots(predicted[1::4], observed[1::4], Pen(place, weight=0.65, opacity=0)))
    plots = (
        Plot(x, CUMULATIVE, tuple(curves)),
        Plot(money.axis("scenario's bid", *samples), money.axis("observed bid", *samples), tuple(matched)),
    )
    return Chart("Fit", plots, tuple(keys), ({name: check[name].to_numpy() for name in check},))
