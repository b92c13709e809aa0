"""Who wins and who gains under each format."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from bidscope.formats import format_labels
from bidscope_dashboard.figures.axis import Axis, category_axis, number_axis
from bidscope_dashboard.figures.chart import Bar, Chart, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import bidder_pens, format_fill, format_pen, quoted
from bidscope_dashboard.figures.style import Pen
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison

_MOST_BARS_WITH_NUMBERS = 18
_MOST_TONES = 3  # of one colour that can be told apart


def wins_chart(comparison: Comparison) -> Chart:
    """One bidder's chance of winning and expected surplus, by format. A coalition's surplus is per member."""
    outcomes, labels = comparison.outcomes, format_labels(comparison.first_price.kind)
    pens = bidder_pens(comparison.first_price.auction)
    rows = {
        (name, format): outcome.bidders[name]
        for name in comparison.first_price.names
        for format, outcome in outcomes.items()
    }
    names = list(comparison.first_price.names)
    y = category_axis(names)

    def pen_of(format: str, ink: int | str) -> Pen:
        """In the bidder's colour, unless there are too many formats for that."""
        ink = ink if len(outcomes) <= _MOST_TONES else format_pen(format).ink
        return Pen(ink, fill=format_fill(list(outcomes).index(format)))

    def plot(title: str, x: Axis, lengths: list[float], text: Callable[[float], str]) -> Plot:
        layers: list[Layer] = []
        thickness = 0.78 / len(outcomes)
        for (name, format), length in zip(rows, lengths, strict=True):
            middle = -names.index(name) + 0.39 - (list(outcomes).index(format) + 0.5) * thickness
            pen, label = pen_of(format, pens[name].ink), f"{name}, {in_sentence(labels[format])}"
            layers.append(Bar(length, middle - 0.42 * thickness, middle + 0.42 * thickness, pen, label, text(length)))
            if len(rows) <= _MOST_BARS_WITH_NUMBERS:
                layers.append(Note(max(length, 0), middle, text(length), "text"))
        return Plot(x, y, tuple(layers), title)

    room = 0.3 if len(rows) <= _MOST_BARS_WITH_NUMBERS else 0.02
    wins = [100 * row.win for row in rows.values()]
    chance = number_axis("Chance of winning (%)", 0, wins if any(wins) else 100, after=room, short=True)
    chance = replace(chance, ticks=tuple(tick for tick in chance.ticks if tick[0] <= 100))
    surpluses = [row.surplus_per_member for row in rows.values()]
    money = number_axis("Expected surplus", 0, [max(surplus, 0) for surplus in surpluses], after=room, short=True)
    rings = any(row.members > 1 for row in rows.values())
    plots = (
        plot("Per bidder or coalition" if rings else "Per bidder", chance, wins, lambda win: f"{win:.1f}%"),
        plot("Per bidder or member" if rings else "Per bidder", money, surpluses, money.text),
    )
    legend = tuple(Key(labels[format], pen_of(format, "muted"), "box") for format in outcomes)
    block = {
        "bidder": [name for name, _ in rows],
        "format": [format for _, format in rows],
        **{
            column: [getattr(row, column) for row in rows.values()]
            for column in ("count", "members", "win", "surplus", "surplus_per_member")
        },
    }
    if comparison.game.uncertain:
        block["participation"] = [1.0 if row.participation is None else row.participation for row in rows.values()]
    return Chart(
        "Win chances and surplus", plots, legend, (block,), format_labels=labels, sentence=_sentence(comparison)
    )


def _sentence(comparison: Comparison) -> str:
    """About the bidder whose chance the format moves most."""
    one, *others = comparison.without_benchmarks.values()
    name, other = max(
        ((name, other) for other in others for name in one.bidders),
        key=lambda pair: round(abs(one.bidders[pair[0]].win - pair[1].bidders[pair[0]].win), 5),
    )
    first, second = (f"{100 * outcome.bidders[name].win:.1f}%" for outcome in (one, other))
    who = f"Each {quoted(name)}" if one.bidders[name].count > 1 else quoted(name)
    if first == second:
        return f"{who} wins {first} of the time, under {one.label.lower()} and {in_sentence(other.label)} alike."
    return f"{who} wins {first} of the time under {one.label.lower()}, and {second} under {in_sentence(other.label)}."
