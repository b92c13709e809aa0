"""What the room sees after a round: its bids over the equilibrium, its totals against theory, and who bid best."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bidscope.results.display import format_money, format_share
from bidscope_dashboard.classroom.records import treatment_label
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.rounds import Place
from bidscope_dashboard.classroom.scoring import theory_of, totals
from bidscope_dashboard.classroom.treatment import Treatment
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, auction_of, bidder_pens, trace, value_range
from bidscope_dashboard.figures.style import GUIDE, Pen

_LEADERS = 10
_MOST_DOTS = 1500


@dataclass(frozen=True, eq=False)
class Results:
    """Of the closed rounds of one treatment."""

    heading: str
    chart: Chart
    totals: PaperTable
    leaders: PaperTable


def results(room: Room, number: int, *, named: bool) -> Results:
    """The results of the treatment of this number. The leaders have their names only if ``named``."""
    treatment = room.treatment(number)
    with room.lock:
        rounds = [record.number for record in room.records.values() if record.closed and record.treatment == number]
        groups = [group for each in rounds for group in room.groups[each]]
        names = {seat.number: seat.name if named else f"No. {seat.number}" for seat in room.present}
        label = treatment_label(room.treatments[number])
    bids = [place for group in groups for place in group if not place.robot and place.value is not None]
    size = f"{len(rounds)} round{'s' * (len(rounds) > 1)}, {len(groups)} auction{'s' * (len(groups) > 1)}"
    heading = f"Treatment {label} · {size}"
    return Results(
        heading, _chart(treatment, bids, rounds[-1]), _totals(treatment, groups), _leaders(treatment, bids, names)
    )


def _chart(treatment: Treatment, places: list[Place], last: int) -> Chart:
    game, equilibrium = treatment.game, treatment.equilibrium
    word, pens = "signal" if game.common else WORDS[game.side].value, bidder_pens(auction_of(equilibrium))
    made = [place for place in places if place.bid is not None and place.decided][-_MOST_DOTS:]
    curves = {
        name: trace(partial(treatment.outcome.bid, name), *equilibrium.support(name)) for name in equilibrium.names
    }
    x = number_axis(word.capitalize(), value_range(equilibrium))
    # One wild bid must not flatten the rest.
    near = np.clip([place.bid or 0.0 for place in made], x.at(-0.5), x.at(1.5))
    y = number_axis(
        "Exit price" if treatment.key == "english" else "Bid",
        near,
        *(bids for _, bids in curves.values()),
        x.start,
        after=0.03,
    )
    layers: list[Layer] = [Curve([x.start, x.end], [x.start, x.end], GUIDE)]
    keys = []
    for name, curve in curves.items():
        label = f"Equilibrium: {name}" if len(curves) > 1 else "Equilibrium"
        layers.append(Curve(*curve, pens[name], label))
        keys.append(Key(label, pens[name]))
    for label, dot, latest in (
        ("Earlier rounds", Pen(weight=0.7, opacity=0, fill=0.3), False),
        (f"Round {last}", Pen(), True),
    ):
        own = [place for place in made if (place.round == last) == latest]
        for name in curves:
            points = np.array([(one.value, one.bid) for one in own if one.kind == name], dtype=float).reshape(-1, 2)
            layers.append(
                Dots(points[:, 0], points[:, 1], replace(dot, ink=pens[name].ink if len(curves) > 1 else "text"))
            )
        keys += [Key(label, dot, "dot")] * bool(own)
    keys.append(Key(f"Bid = {word}", GUIDE))
    columns = {"round": "round", "kind": "kind", word: "value", "bid": "bid", "equilibrium": "equilibrium"}
    block = {column: [getattr(place, name) for place in made] for column, name in columns.items()}
    return Chart("The class's bids", (Plot(x, y, tuple(layers)),), tuple(keys), (block,))


def _totals(treatment: Treatment, groups: list[list[Place]]) -> PaperTable:
    def amounts(name: str) -> np.ndarray:
        return np.array([[getattr(place, name) for place in group] for group in groups], dtype=float)

    found = totals(treatment, amounts("worth") + 0 * amounts("value"), amounts("won") > 0, amounts("payment"))
    theory, money = theory_of(treatment), partial(format_money, scale=10 * treatment.game.scale)
    payments, shares = theory.ranges(len(groups))
    rows: list[tuple[Any, ...]] = [
        (WORDS[treatment.game.side].payment.capitalize(), found.payments.mean(), treatment.outcome.payment, *payments),
        ("Efficiency", found.efficiency, theory.totals.efficiency, *shares),
    ]
    texts: tuple[Callable[[float], str], ...] = money, _percent
    shown = [
        (name, text(seen), text(expected), f"{text(low)} to {text(high)}")
        for (name, seen, expected, low, high), text in zip(rows, texts, strict=True)
    ]
    numbers = pd.DataFrame(rows, columns=["outcome", "class", "theory", "lower", "upper"])
    return PaperTable("Against theory", numbers, [("", "Class", "Theory", "95% range"), *shown])


def _percent(share: float) -> str:
    return format_share(None) if np.isnan(share) else f"{share:.0%}"


def _leaders(treatment: Treatment, places: list[Place], names: dict[int, str]) -> PaperTable:
    by_seat: dict[int, list[Place]] = defaultdict(list)
    for place in places:
        if place.seat in names:
            by_seat[place.seat].append(place)
    rows = [
        (
            names[seat],
            np.mean([one.given_up or 0.0 for one in own]),
            len(own),
            sum(one.profit(treatment.game.side) for one in own),
        )
        for seat, own in by_seat.items()
    ]
    table = pd.DataFrame(rows, columns=["student", "given_up", "rounds", "profit"])
    table = table.sort_values(["given_up", "rounds"], ascending=[True, False], kind="stable")
    best = table.head(_LEADERS).itertuples(index=False)
    shown = [
        (name, f"{lost:.{treatment.decimals + 1}f}", str(rounds), treatment.text(round(profit, treatment.decimals)))
        for name, lost, rounds, profit in best
    ]
    return PaperTable("Least given up", table, [("Student", "Given up", "Rounds", "Profit"), *shown])
