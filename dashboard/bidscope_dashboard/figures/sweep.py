"""An outcome as one setting moves, in curves, or as two move, in a heat map."""

from __future__ import annotations

import time
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakValueDictionary

import numpy as np

from bidscope.errors import InputError, SolveError, suggest
from bidscope.formats import FORMATS, formats_of
from bidscope.formats.optimal import needs_every_unit
from bidscope.games import kind_of
from bidscope.results.accuracy import price_accuracy
from bidscope.results.display import paired
from bidscope.studies.sweep_plan import Plan, Solved, solve_points
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, format_pen
from bidscope_dashboard.figures.heat import Shades, heat_map, whole_ticks, zero_key
from bidscope_dashboard.figures.revenue import NOT_THE_TABLES_BOUND
from bidscope_dashboard.figures.style import Pen
from bidscope_dashboard.figures.sweepable import sweepable
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    import pandas as pd

    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction

MOST_POINTS = 961  # 31 by 31
DIFFERENCE = "difference"
_FAILED = Pen("muted", weight=0.9, fill=0)
_NOISE = 1e-6  # of a chance: smaller differences are rounding
_OFTEN = 0.05  # a chance of no purchase that visibly lowers the expected cost
_FEW = 12  # points that are each marked on a curve


@dataclass(frozen=True)
class Measure:
    """An outcome that can be drawn. A ``share`` is shown as a percentage."""

    label: str
    share: bool = False

    @property
    def heading(self) -> str:
        """Its name on an axis."""
        return self.label + " (%)" * self.share


def formats(auction: Auction) -> dict[str, str]:
    """What can be drawn of an outcome, with its label: each format, or the difference between the first two."""
    kind = kind_of(auction)
    return _with_difference({key: each.label_in(kind) for key, each in formats_of(auction).items()})


def _with_difference(labels: dict[str, str]) -> dict[str, str]:
    return {**labels, DIFFERENCE: paired(labels["first_price"], "minus", labels["second_price"])}


def measures(comparison: Comparison, varied: Container[str] = ()) -> dict[str, Measure]:
    """The outcomes on offer, by their column in a sweep's table. The first is the one that ranks the formats.

    A type's participation is one of them if it pays to enter, or will once the ``varied`` settings move.
    """
    outcome = comparison.first_price.outcome
    rings = [name for name, bidder in outcome.bidders.items() if bidder.coalition]
    entrants = [one.name for one in comparison.game.players if one.entry_cost or f"{one.name}.entry_cost" in varied]
    found = _measures(outcome.side, outcome.bidders, rings, entrants, several_units=outcome.kind.several_units)
    return {outcome.total_key: found[outcome.total_key], **found} if outcome.outside_option else found


def _measures(
    side: str, names: Iterable[str], rings: Container[str], entrants: Container[str], *, several_units: bool
) -> dict[str, Measure]:
    payment = WORDS[side].payment
    found = {
        payment: Measure(f"Expected {payment}"),
        f"total_{payment}": Measure(f"Total {payment}, with the outside option"),
        "efficiency": Measure("Efficiency", True),
        "unsold": Measure("Chance of no sale" if side == "sale" else "Chance of no purchase", True),
        "reserve": Measure("Reserve used"),
        "lowest_bid": Measure("Lowest winning bid"),
        "highest_bid": Measure("Highest winning bid"),
    }
    if several_units:
        found["traded"] = Measure("Units sold" if side == "sale" else "Units bought")
    for name in names:
        found[f"{name}.win"] = Measure(f"{name}: chance of winning", True)
        found[f"{name}.surplus"] = Measure(f"{name}: surplus")
        if name in entrants:
            found[f"{name}.participation"] = Measure(f"{name}: chance of taking part", True)
        if name in rings:
            found[f"{name}.surplus_per_member"] = Measure(f"{name}: surplus per member")
    return found


class Run:
    """A sweep and the points of it that are solved. Whoever holds one spares `sweep_chart` that work."""

    _held: ClassVar[WeakValueDictionary[str, Run]] = WeakValueDictionary()

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.solved: dict[int, Solved] = {}

    @classmethod
    def of(cls, auction: Auction, vary: Mapping[str, Any]) -> Run:
        """The run of this sweep, which does not depend on where the varied settings now stand."""
        plan = Plan.of(auction, vary, MOST_POINTS)
        numeric = all(isinstance(value, int | float) for values in plan.vary.values() for value in values)
        if len(plan.vary) > 2 or not numeric:
            raise InputError("A figure can vary one or two settings, over numbers. `bidscope sweep` takes more.")
        plan = replace(plan, vary={path: tuple(sorted(set(values))) for path, values in plan.vary.items()})
        try:
            key = replace(plan, auction=auction.replace(plan.point(0))).fingerprint()
        except InputError:
            key = plan.fingerprint()
        return cls.sharing(plan, key)

    @classmethod
    def sharing(cls, plan: Plan, key: str = "") -> Run:
        """The run that someone holds under this key, by default the plan's fingerprint, or else a new one."""
        return cls._held.setdefault(key or plan.fingerprint(), cls(plan))

    @property
    def finished(self) -> bool:
        return len(self.solved) == self.plan.size

    def advance(self, seconds: float = np.inf) -> Run:
        """Solve further points for about this long."""
        end = time.monotonic() + seconds
        numbers = [number for number in range(self.plan.size) if number not in self.solved]
        for number, result in zip(numbers, solve_points(self.plan.auction, map(self.plan.point, numbers)), strict=True):
            self.solved[number] = result
            if time.monotonic() > end:
                break
        return self

    def failures(self) -> dict[int, str]:
        """Why each failed point failed."""
        return {number: result for number, result in sorted(self.solved.copy().items()) if isinstance(result, str)}

    def amounts(self, column: str, format: str) -> np.ndarray:
        """One outcome over the grid; NaN where there is none."""
        results = (self.solved[number] for number in range(self.plan.size))
        found = [None if isinstance(result, str) else result.get(format, {}).get(column) for result in results]
        return np.array(found, dtype=float).reshape(self.plan.shape)


def sweep_chart(
    comparison: Comparison, vary: Mapping[str, Any] | None = None, outcome: str | None = None, format: str | None = None
) -> Chart:
    """One outcome over a sweep, by default the first of `measures` over the reserve.

    ``vary`` is as in `bidscope.sweep`. Without a ``format``, curves show every one and a heat map shows the difference.
    """
    auction, offered = comparison.first_price.auction, measures(comparison, vary or ())
    settings, labels = sweepable(auction), formats(auction)
    outcome = _chosen(outcome, format, offered, labels)
    run = Run.of(auction, vary or {"reserve": settings["reserve"].span(41)}).advance()
    plan, measure, failures = run.plan, offered[outcome], run.failures()
    if len(failures) == plan.size:
        raise SolveError(f"Every point failed. {failures[0]}")

    noise = _NOISE if measure.share else price_accuracy(comparison.game, comparison.second_price)
    label = measure.heading
    if outcome == "cost" and len(plan.vary) == 1 and (run.amounts("unsold", "first_price") > _OFTEN).any():
        label += ", 0 if nothing is bought"  # or a forbidding reserve would seem to beat the optimal auction
    axes = {path: (settings[path].label if path in settings else path) for path in plan.vary}
    chart = _table_chart(plan.table(run.solved), axes, outcome, format, measure, label, labels, noise)
    bound_shown = any(key.label == labels["optimal"] for key in chart.legend)
    if bound_shown and needs_every_unit(comparison.first_price) and {"reserve", "outside_option"} & {*plan.vary}:
        return replace(chart, legend=(*chart.legend, NOT_THE_TABLES_BOUND))
    return chart


def rows_chart(rows: pd.DataFrame, outcome: str | None = None, format: str | None = None) -> Chart:
    """The same figure from the table that `bidscope.sweep` returns, or from some of its rows."""
    columns = list(map(str, rows.columns))
    if "format" not in columns[1:] or "error" not in columns or rows.empty:
        raise InputError("This table holds no sweep. Pass the rows that `sweep` returns, with all their columns.")
    varied, numbers = columns[: columns.index("format")], columns[columns.index("format") + 1 : columns.index("error")]
    varied = [path for path in varied if rows[path].nunique(dropna=False) > 1] or varied[:1]
    rows = rows.infer_objects()
    if len(varied) > 2 or any(rows[path].dtype.kind not in "iuf" or rows[path].isna().any() for path in varied):
        raise InputError(f"A figure can vary one or two settings, over numbers. Select rows by {' or '.join(varied)}.")
    if rows.duplicated([*varied, "format"]).any():
        raise InputError("The table holds a point twice. Draw one sweep at a time, and overlay the figures.")
    if not numbers:
        raise SolveError(f"Every point failed. {rows['error'].iloc[0]}")
    side = "procurement" if "cost" in numbers else "sale"
    names = dict.fromkeys(column.removesuffix(".win") for column in numbers if column.endswith(".win"))
    known = _measures(side, names, names, names, several_units=True)
    offered = {column: known.get(column, Measure(column)) for column in numbers}
    labels = {key: ("traded" in numbers and each.units_label) or each.label for key, each in FORMATS.items()}
    labels = _with_difference(labels)
    outcome = _chosen(outcome, format, {key: offered[key] for key in (*known, *offered) if key in offered}, labels)
    measure, size = offered[outcome], float(np.nan_to_num(rows[outcome].astype(float).abs().max())) or 1.0
    axes = {path: path.replace(".distribution.", ": ").replace(".", ": ").replace("_", " ") for path in varied}
    axes = {path: name if ":" in name else name.capitalize() for path, name in axes.items()}
    return _table_chart(rows, axes, outcome, format, measure, measure.heading, labels, _NOISE * size)


def _chosen(outcome: str | None, format: str | None, offered: Mapping[str, Measure], labels: Mapping[str, str]) -> str:
    outcome = outcome or next(iter(offered))
    for what, choice, known in ("outcome", outcome, offered), ("format", format or DIFFERENCE, labels):
        if choice not in known:
            raise InputError(f"There is no {what} '{choice}'. {suggest(choice, known)}")
    return outcome


def _table_chart(
    table: pd.DataFrame,
    axes: Mapping[str, str],
    outcome: str,
    format: str | None,
    measure: Measure,
    label: str,
    labels: dict[str, str],
    noise: float,
) -> Chart:
    """The figure of a sweep's table. ``axes`` names each varied column, and ``label`` the outcome's axis."""
    grid = [np.unique(table[path].to_numpy(float)) for path in axes]
    places = [np.searchsorted(values, table[path].to_numpy(float)) for path, values in zip(axes, grid, strict=True)]
    column = f"{outcome}_used" if outcome in axes else outcome

    def over_grid(name: str) -> np.ndarray:
        if name == DIFFERENCE:
            gaps = over_grid("first_price") - over_grid("second_price")
            return np.where(np.abs(gaps) < noise, 0, gaps)
        amounts, own = np.full([values.size for values in grid], np.nan), (table["format"] == name).to_numpy()
        amounts[tuple(place[own] for place in places)] = table[column].to_numpy(float, na_value=np.nan)[own]
        return amounts

    series = {}
    for name in [format] if format else [DIFFERENCE] if len(grid) == 2 else FORMATS:
        if column in table and np.isfinite(amounts := over_grid(name)).any():
            # Rounded, or an axis would magnify the noise in an outcome that does not move.
            unit = 10 ** np.floor(np.log10(noise) + 1e-9)
            series[name] = np.round(amounts / unit) * unit * (100 if measure.share else 1)
    if not series:
        raise InputError(f"This sweep has no numbers for '{measure.label}' in that format. Choose another.")
    names, failures = (
        list(axes.values()),
        table.loc[table["error"].notna() & (table["error"] != ""), list(axes)].drop_duplicates(),
    )
    failed = [failures[path].to_numpy(float) for path in axes]
    if len(grid) == 1:
        plot, legend = _curves(names[0], grid[0], label, series, labels)
        failed.append(np.full(len(failures), plot.y.start))
    else:
        [(name, amounts)] = series.items()
        shades = Shades.over(amounts, signed=name == DIFFERENCE)
        plot = heat_map(names[0], grid[0], names[1], grid[1], amounts, shades, f"{label}, {in_sentence(labels[name])}")
        legend = shades.keys() + zero_key(plot)
    name, amounts = next(iter(series.items()))
    if len(failures):
        plot = replace(plot, layers=(*plot.layers, Dots(failed[0], failed[1], _FAILED)))
        legend += (Key(f"Failed: {len(failures)} of {amounts.size}", _FAILED, "dot"),)
    block = {heading: table[heading].to_numpy() for heading in table}
    text = number_axis("", amounts).text
    ends = [text(end) + "%" * measure.share for end in (np.nanmin(amounts), np.nanmax(amounts))]
    extent = f"stays at {ends[0]}" if ends[0] == ends[1] else f"runs from {ends[0]} to {ends[1]}"
    sentence = f"{measure.label} ({in_sentence(labels[name])}) {extent} over this sweep."
    return Chart(f"{measure.label} over a sweep", (plot,), legend, (block,), format_labels=labels, sentence=sentence)


def _curves(
    name: str, points: np.ndarray, label: str, series: dict[str, np.ndarray], labels: dict[str, str]
) -> tuple[Plot, tuple[Key, ...]]:
    x = whole_ticks(number_axis(name, points), points)
    y = number_axis(label, *series.values(), [0.0] * (DIFFERENCE in series), after=0.03)
    layers: list[Layer] = []
    pens = {format: Pen("text") if format == DIFFERENCE else format_pen(format) for format in series}
    for format, amounts in series.items():
        known = np.pad(np.isfinite(amounts), 1)
        # A point between two gaps has no line to show it.
        marked = (points.size <= _FEW) | ~(known[:-2] | known[2:])
        layers.append(Curve(points, amounts, pens[format], labels[format]))
        layers.append(Dots(points[marked], amounts[marked], Pen(pens[format].ink, weight=0.7)))
    return Plot(x, y, tuple(layers)), tuple(Key(labels[format], pens[format]) for format in series)
