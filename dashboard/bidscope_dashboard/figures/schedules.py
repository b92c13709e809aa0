"""Figures of what bid schedules reveal."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope_dashboard.figures.axis import Axis, category_axis, number_axis
from bidscope_dashboard.figures.chart import Band, Bar, Chart, Curve, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import WORDS, staircase
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.inference.bounds.value_bounds import Bounds

MOST_BIDDERS = 15

_BID, _CLOSEST = Pen("text"), Pen(1, dash=(4, 2))
_GLOBAL, _LOCAL = Pen(0, weight=0.6, fill=0.35), Pen(0, opacity=0, fill=0.12)
_DIAGONAL = Pen("muted", dash=(5, 3), weight=0.5)
_LOSS, _NOISE = Pen(0), Pen(1, weight=1.3)


def bidder_label(name: object) -> str:
    """A bidder's name, where a bare number or letter would not read as one."""
    return f"Bidder {name}" if str(name).isdecimal() or len(str(name)) == 1 else str(name)


def _money_axis(name: str, found: Bounds, *shown: Array) -> Axis:
    """A bid that seldom wins has bounds far from every price, which would flatten the rest."""
    low, high = np.nanmin(found.schedules.prices), np.nanmax(found.schedules.prices)
    room = high - low or abs(high) or 1.0
    amounts = np.concatenate([np.ravel(part) for part in shown])
    return number_axis(name, amounts[np.isfinite(amounts)].clip(low - room, high + room), before=0.12, after=0.12)


def schedule_chart(found: Bounds, place: int) -> Chart:
    """One schedule, with the bounds on the marginal value of each lot."""
    schedules = found.schedules
    value, lots = WORDS[schedules.side].value, int(schedules.supply[place])
    columns = {"bid": schedules.prices[place, :lots], f"least_loss_{value}": found.values[place, :lots]}
    columns |= {name: getattr(found, name)[place, :lots] for name in ("lower", "upper", "local_lower", "local_upper")}
    bids, closest = list(columns.values())[:2]
    # Small bidders leave most of the supply alone, and nothing changes along it.
    shown = min(lots, int(1.25 * np.isfinite(bids).sum()) + 1)
    edges = schedules.lot * np.arange(shown + 1)
    y = _money_axis(f"Bid and marginal {value}", found, *(own[:shown] for own in columns.values()))

    def stairs(heights: Array) -> tuple[Array, Array]:
        return staircase(edges, heights[:shown].clip(y.start, y.end))

    def inside(heights: Array) -> Array:
        """A line along the frame would pass for a value there."""
        return np.where((heights > y.start) & (heights < y.end), heights, np.nan)

    layers: list[Layer] = []
    legend = [Key("Bid", _BID)]
    overall = "Bounds, all deviations" if found.table["sharp"].iloc[place] else "Bounds, not sharp"
    for prefix, pen, label in (("local_", _LOCAL, "Bounds, small deviations"), ("", _GLOBAL, overall)):
        (across, lower), (_, upper) = (stairs(columns[prefix + end]) for end in ("lower", "upper"))
        if (fits := lower <= upper).any():
            layers.append(Band(across, np.where(fits, lower, y.start), np.where(fits, upper, y.start), pen))
            legend.append(Key(label, pen, "box"))
    for end in ("lower", "upper"):
        layers.append(Curve(*stairs(inside(columns[end])), _GLOBAL, f"{end.capitalize()} bound"))
    label = f"{value.capitalize()}s of least loss"
    layers += [Curve(*stairs(bids), _BID, "Bid"), Curve(*stairs(inside(closest)), _CLOSEST, label)]
    if np.isfinite(inside(closest)).any():
        legend.append(Key(label, _CLOSEST))
    x = number_axis("Quantity", edges, ticks=min(7, shown))
    block = {"quantity": schedules.lot * np.arange(1, lots + 1), **columns}
    return Chart("A schedule and its bounds", (Plot(x, y, tuple(layers)),), tuple(legend), (block,))


def identified_chart(found: Bounds, place: int) -> Chart:
    """With two units, the pairs of marginal values for which a schedule is a best response."""
    value = WORDS[found.schedules.side].value
    if not found.outlines:
        raise InputError(f"This figure needs auctions of two units, since it has an axis for each unit's {value}.")
    corners = found.outlines[place].reshape(-1, 2)
    bid, closest = found.schedules.prices[place], found.values[place]
    axis = _money_axis("", found, corners, bid, closest)
    x, y = (replace(axis, name=f"{value.capitalize()} of the {nth} unit") for nth in ("first", "second"))
    layers: list[Layer] = [
        Curve([x.start, x.end], [x.start, x.end], _DIAGONAL),
        Note(x.at(0.98), y.at(0.04), f"Below the diagonal, {value}s fall", align="right", baseline="bottom"),
    ]
    legend = []
    if len(corners):
        pen = Pen(0, weight=1.3, fill=0.3)
        ring = np.vstack([corners, corners[:1]])
        layers += [Band(*_slices(ring), Pen(0, opacity=0, fill=0.3)), Curve(ring[:, 0], ring[:, 1], pen)]
        if (np.ptp(corners, axis=0) < 0.01 * (x.end - x.start)).all():
            layers.append(Dots(corners[:1, 0], corners[:1, 1], Pen(0, weight=2.6)))
        legend.append(Key("Identified set", pen, "box"))
    for point, pen, label in ((bid, Pen("text", weight=1.6), "Bid"), (closest, Pen(1), "Least loss")):
        if np.isfinite(point).all():
            layers.append(Dots(point[:1], point[1:], pen))
            legend.append(Key(label, pen, "dot"))
    blocks = tuple(
        {"point": name, "first": points[:, 0], "second": points[:, 1]}
        for name, points in (("corner", corners), ("bid", bid[None]), ("least loss", closest[None]))
    )
    return Chart("Identified set", (Plot(x, y, tuple(layers)),), tuple(legend), blocks)


def _slices(ring: Array) -> tuple[Array, Array, Array]:
    """A convex polygon's bottom and top at each corner's horizontal position."""
    across = np.unique(ring[:, 0])
    start, end = ring[:-1, :, None], ring[1:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        along = np.where(across == start[:, 0], 0, (across - start[:, 0]) / (end[:, 0] - start[:, 0]))
        heights = np.where((along >= 0) & (along <= 1), start[:, 1] + along * (end[:, 1] - start[:, 1]), np.nan)
    return across, np.fmin.reduce(heights), np.fmax.reduce(heights)


def loss_chart(found: Bounds) -> Chart:
    """The mean least loss of the bidders who lose most, against what sampling noise can explain."""
    table = found.by_bidder()
    shown = table.sort_values("least_loss", ascending=False, kind="stable").head(MOST_BIDDERS)
    names, rows = [str(name) for name in shown["bidder"]], -np.arange(len(shown), dtype=float)
    x = number_axis("Least loss in an auction, on average", 0, shown[["least_loss", "noise"]].to_numpy(), after=0.05)
    layers: list[Layer] = [
        Bar(loss, row - 0.3, row + 0.3, _LOSS, name, x.text(loss) + f" ({percent:.1f}%)" * bool(np.isfinite(percent)))
        for name, row, loss, percent in zip(names, rows, shown["least_loss"], shown["loss_percent"], strict=True)
    ]
    legend: tuple[Key, ...] = ()
    if shown["noise"].any():
        layers.append(Dots(shown["noise"].to_numpy(), rows, _NOISE))
        legend = Key("Least loss", _LOSS, "box"), Key("What sampling noise can explain", _NOISE, "dot")
    plot = Plot(x, category_axis(list(map(bidder_label, names))), tuple(layers))
    return Chart("Least loss by bidder", (plot,), legend, (dict(table.items()),))
