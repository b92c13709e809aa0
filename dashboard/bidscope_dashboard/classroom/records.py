"""A class's bids as one table, in the columns of `bidscope.simulate`, with ``round`` and ``robot``."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from bidscope.model.scenario import loads
from bidscope_dashboard.classroom.rounds import Place
from bidscope_dashboard.classroom.storage import ClassStore, RoundRecord, Seat, TreatmentRecord
from bidscope_dashboard.classroom.treatment import CLASS_FORMATS

if TYPE_CHECKING:
    import pandas as pd


def treatment_label(record: TreatmentRecord) -> str:
    """Such as ``"2: second price"``."""
    label = CLASS_FORMATS[record.format].label
    return f"{record.number}: {label if record.format in ('english', 'dutch') else label.lower()}"


def bids_table(store: ClassStore, treatments: Collection[int] | None = None) -> pd.DataFrame:
    """A row per bidder and auction. An open round's bids are included, unless ``treatments`` are named.

    ``treatment`` is a column too, unless every round was of the same first-price auction.
    """
    import pandas as pd

    names = {seat.number: seat.name for seat in store.read(Seat)}
    rounds = {record.number: record for record in store.read(RoundRecord)}
    used = {one.number: one for one in store.read(TreatmentRecord) if treatments is None or one.number in treatments}
    auctions = [loads(record.scenario) for record in used.values()] or [loads(store.scenario)]
    value = "cost" if all(auction.side == "procurement" for auction in auctions) else "value"
    numbers: dict[tuple[int, int], int] = {}
    rows: list[dict[str, Any]] = []
    for place in store.read(Place):
        record = rounds[place.round]
        if record.treatment in used and (record.closed or (treatments is None and place.decided)):
            rows.append(
                {
                    "auction": numbers.setdefault((place.round, place.auction), len(numbers) + 1),
                    "bidder": names.get(place.seat) or _robot_name(place, names.values()),
                    "kind": place.kind,
                    "signal": place.value,
                    value: None if place.value is None else place.worth,
                    "bid": place.bid,
                    "won": place.won,
                    "round": place.round,
                    "robot": int(place.robot),
                    "treatment": treatment_label(used[record.treatment]),
                }
            )
    columns = ["auction", "bidder", "kind", "signal", value, "bid", "won", "round", "robot", "treatment"]
    table = pd.DataFrame(rows, columns=columns).astype({value: float, "bid": float, "won": "Int64"})
    plain = len(used) <= 1 and all(record.format == "first_price" for record in used.values())
    return table.drop(columns=["signal"] * all(auction.common is None for auction in auctions) + ["treatment"] * plain)


def _robot_name(place: Place, taken: Collection[str]) -> str:
    name = f"Robot {place.auction + 1}.{place.position + 1}"
    while name in taken:
        name += "′"
    return name
