"""From a row per step to a price per lot: rows are screened, quantities added up, and the totals rounded to lots."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.column_roles import Codes, joint_codes, quoted
from bidscope.data.headings import suggests
from bidscope.data.raw_table import listed_rows
from bidscope.data.schedule_columns import ScheduleColumns
from bidscope.data.screening import Mask, Screening
from bidscope.errors import InputError
from bidscope.model.declared import shown

USUAL_LOTS, MOST_LOTS = 100, 1000
MOST_PRICES = 5_000_000  # schedules times lots
_TELLING = 10  # steps that all go one way, as unordered quantities would once in a thousand files at most
_FEW = 0.02  # of the schedules, which the default lots may leave out
_LARGEST = 1e18


class ScheduleScreening(Screening):
    """Builds what `Schedules` holds: ``table`` has the file's rows, and ``schedules`` a row per schedule."""

    def __init__(
        self, roles: ScheduleColumns, units: float | None, side: str | None, quantities: str | None, lots: int | None
    ) -> None:
        super().__init__(roles, "price")
        price, quantity = self._bids, self._per_bid("quantity", self.raw.numbers, 1)
        keys = self.columns.get("auction")
        auction = self._joint_labels(keys) if keys else pd.Series(np.ones(len(price), int))
        auctions = joint_codes([auction])
        bidder = self._bidders(auctions)
        self._set_aside("sums up other rows", self._summaries())
        self._set_aside("price is missing or not a number", ~(np.abs(price) < _LARGEST))
        self._set_aside("quantity is missing or not a number", ~(np.abs(quantity) < _LARGEST))
        self._set_aside("quantity is not positive", quantity <= 0)
        self._set_aside("no auction", auction.isna().to_numpy())
        self._set_aside("no bidder", bidder.isna().to_numpy())
        supply = self._supplies(units, auction, auctions)
        self._set_aside("no positive supply in its auction", ~((supply > 0) & (supply < _LARGEST)))
        self._need_rows()

        self.side = side or self._headed_side()
        owner = joint_codes([pd.Series(auctions), bidder])
        order = np.lexsort((quantity, -price if self.side == "sale" else price, owner))
        order = order[self._usable[order]]
        steps = pd.DataFrame({"owner": owner, "price": price, "quantity": quantity, "supply": supply}).iloc[order]
        steps = self._totalled(steps, quantities or self._told_quantities(steps, side is None), owner)
        self._need_rows()
        firsts = self._into_lots(steps, lots, owner)

        self.schedules = pd.DataFrame({"auction": auction, "bidder": bidder}).iloc[firsts].reset_index(drop=True)
        self.schedules = self.schedules.infer_objects()
        reasons = np.array(self._reasons, dtype=object)[self._reason]
        own = {"row": self._rows, "auction": auction, "bidder": bidder, "price": price, "quantity": quantity}
        self.table = pd.DataFrame(own | {"set_aside": reasons})
        held = len(np.unique(auctions[firsts]))
        self.notes.append(
            f"Using {self._usable.sum():,} of {len(price):,} rows: {_counted(len(firsts), 'schedule')} in "
            f"{_counted(held, 'auction')}."
        )
        self.notes += self._set_aside_notes()

    def _need_rows(self, setting: str | None = None) -> None:
        if not self._usable.any():
            raise InputError(
                f"No row can be used. {' '.join(self._set_aside_notes())} Check the columns and the settings.", setting
            )

    def _bidders(self, auctions: Codes) -> pd.Series:
        [name] = self.columns["bidder"]
        labels = self.raw.labels(name)
        # With merged cells, only a schedule's first row names its bidder.
        named = pd.Series(joint_codes([pd.Series(auctions), labels]))[labels.notna()]
        if labels[self._has_bid].isna().mean() >= 0.3 and named.is_unique:
            self.notes.append(f"Empty cells in {quoted([name])} take the label above them.")
            labels = labels.groupby(auctions).ffill().infer_objects()
        return self._one_case(labels)

    def _supplies(self, units: float | None, auction: pd.Series, auctions: Codes) -> Array:
        if units is not None:
            return np.full(len(auctions), float(units))
        if "supply" not in self.columns:
            raise InputError("The supply is not known. Give the units in each auction, or name their column.", "units")
        [name] = self.columns["supply"]
        stated = pd.Series(self.raw.numbers(name)).where(self._usable).groupby(auctions)
        least, most = stated.transform("min").to_numpy(), stated.transform("max").to_numpy()
        if (differs := least < most).any():
            place = int(differs.argmax())
            raise InputError(
                f"{quoted([name])} is both {_amount(least[place])} and {_amount(most[place])} in auction "
                f"{shown(str(auction.iloc[place]))}. An auction has one supply: mend it, or name another column.",
                "supply",
            )
        return most

    def _headed_side(self) -> str:
        telling = [name for role in ("bidder", "price") for name in self.columns[role] if suggests("seller", name)]
        if telling:
            self.notes.append(f"Taken as offers to sell, where low prices win, because of {quoted(telling)}.")
        return "procurement" if telling else "sale"

    def _told_quantities(self, steps: pd.DataFrame, side_open: bool) -> str:
        """Running totals never fall from one step to the next; separate amounts do, unless they are all alike."""
        if "quantity" not in self.columns:
            self.notes.append("There is no column of quantities: each row bids for one unit.")
            return "incremental"
        [name] = self.columns["quantity"]
        before = steps.shift()
        change = (steps["quantity"] - before["quantity"])[steps["owner"] == before["owner"]]
        if change.empty:
            return "incremental"
        apart = change[(steps["price"] != before["price"]).loc[change.index]]
        rises, falls, ties = (int(among.sum()) for among in (apart > 0, apart < 0, change == 0))
        by_owner = steps.groupby("owner")
        supply, sizes = by_owner["supply"].first(), by_owner["quantity"]
        overflows = (sizes.sum() > supply * (1 + 1e-9)).any() and (sizes.max() <= supply).all()
        if side_open and self.side == "sale" and falls >= _TELLING and not rises and 10 * ties <= falls:
            raise InputError(
                "Quantities always rise with the price, as running totals do in offers to sell. "
                "Say whether this is a sale or procurement.",
                "side",
            )
        if re.search(r"(?<![a-z])(cum|kum|acum)", name, re.IGNORECASE):
            kind, why = "cumulative", f"the column is headed {quoted([name])}"
        elif not change.any():
            kind, why = "incremental", "a schedule's rows all have the same quantity"
        elif 10 * falls > rises:
            kind, why = "incremental", "some fall from one step to the next"
        elif not falls and overflows and (rises >= _TELLING or not ties):
            kind, why = "cumulative", "they never fall along a schedule, and their sum would exceed the supply"
        elif not falls and rises >= _TELLING and 10 * ties <= rises:
            kind, why = "cumulative", "they rise along every schedule"
        else:
            raise InputError(
                f"{quoted([name])} may hold each step's own quantity, or the total up to its price. "
                "Say whether quantities are incremental or cumulative.",
                "quantities",
            )
        self.notes.append(f"Quantities are taken as {kind}: {why}.")
        return kind

    def _totalled(self, steps: pd.DataFrame, quantities: str, owner: Codes) -> pd.DataFrame:
        """The steps with the ``total`` that is bid for at each one's price."""
        sizes = steps.groupby("owner")["quantity"]
        if quantities == "incremental":
            copies = self.raw.cells.duplicated().to_numpy() & self._usable
            if copies.any() and sizes.nunique().max() > 1:
                self.notes.append(f"Rows that repeat another add to its quantity: {listed_rows(self._rows[copies])}.")
            return steps.assign(total=sizes.cumsum())
        # Of several totals at one price, the largest counts.
        totals = steps.groupby(["owner", "price"])["quantity"].transform("max")
        falling: Mask = np.isin(owner, steps["owner"][totals.groupby(steps["owner"]).diff() < 0])
        self._set_aside("its schedule's cumulative quantity falls", falling)
        return steps.assign(total=totals)[~falling[steps.index]]

    def _enough_lots(self, amounts: Array, sizes: Array) -> int:
        """The usual number of lots, or more where that would leave out many schedules, which are of these sizes."""
        counts = [USUAL_LOTS, *(count for count in (200, 500, MOST_LOTS) if count * len(sizes) <= MOST_PRICES)]
        lost = {count: int((sizes / lot_size(amounts, count) < 0.5 - 1e-9).sum()) for count in counts}
        bearable = max(_FEW * len(sizes), min(lost.values()))
        lots = next(count for count in counts if lost[count] <= bearable)
        if lots > USUAL_LOTS:
            self.notes.append(
                f"Up to {lots:,} lots are used, since {USUAL_LOTS} would leave out {lost[USUAL_LOTS]:,} of "
                f"{len(sizes):,} schedules as too small. Fewer are faster: choose with --lots, or lots= in Python."
            )
        return lots

    def _into_lots(self, steps: pd.DataFrame, lots: int | None, owner: Codes) -> Codes:
        """Set ``lot``, ``prices`` and ``supply``, and give a row of each schedule."""
        supply, owners = steps["supply"].to_numpy(), steps["owner"].to_numpy()
        if beyond := steps["owner"][steps["total"] > supply * (1 + 1e-9)].nunique():
            self.notes.append(f"Cut off at the supply: {_counted(beyond, 'schedule')} with a larger quantity.")
        totals = np.minimum(steps["total"].to_numpy(), supply)
        amounts = np.unique(np.concatenate([totals, supply]))
        first = np.diff(owners, prepend=-1) != 0
        last = np.roll(first, -1)
        self.lot = lot_size(amounts, lots or self._enough_lots(amounts, totals[last]))
        # Totals are rounded, not steps, so that errors do not add up along a schedule.
        reached, offered = (np.floor(part / self.lot + 0.5 + 1e-9).astype(np.int64) for part in (totals, supply))
        kept = reached[last] > 0
        if (~kept).mean() > _FEW:
            self.notes.append(_too_small(totals[last], kept, float(amounts.max())))
        self._set_aside("its schedule is smaller than half a lot", np.isin(owner, owners[last][~kept]))
        self._need_rows("lots")
        self.supply, lengths = offered[last][kept], reached[last][kept]
        width = int(self.supply.max())
        if len(lengths) * width > MOST_PRICES:
            raise InputError(
                f"{len(lengths):,} schedules of {width:,} lots pass the limit of {MOST_PRICES:,} prices. "
                "Use fewer lots, or fewer auctions.",
                "lots",
            )
        added = np.where(first, reached, np.diff(reached, prepend=0))
        self.prices = np.full((len(lengths), width), np.nan)
        self.prices[np.arange(width) < lengths[:, None]] = np.repeat(steps["price"].to_numpy(), added)

        moved = max(np.abs(reached * self.lot - totals).max(), np.abs(offered * self.lot - supply).max())
        grouped = f"Quantities are grouped into lots of {_amount(self.lot)}, so that an auction has"
        grouped += f" {'up to ' * bool(np.ptp(self.supply))}{_counted(width, 'lot')}."
        if moved > 1e-6 * self.lot:
            lost = int(((added == 0) & (first | (np.diff(totals, prepend=0) > 0))).sum())
            self.notes.append(
                f"{grouped} The total at each price is rounded to the nearest lot, by at most {_amount(moved)}"
                + (f"; {lost:,} of {len(steps):,} steps are too small to keep a lot." if lost else ".")
            )
            finer = lot_size(amounts, MOST_LOTS + 1)
            if (count := round(float(amounts.max()) / finer)) <= MOST_LOTS:
                self.notes.append(f"With {count:,} lots, nothing would be rounded.")
        elif self.lot != 1:
            self.notes.append(f"{grouped} Nothing had to be rounded.")
        return steps.index.to_numpy()[last][kept]


def lot_size(amounts: Array, lots: int) -> float:
    """One unit if that gives few enough lots; else the amounts' common measure if that does; else an even share.

    >>> lot_size(np.array([2.0, 4]), 100), lot_size(np.array([15e4, 1e6]), 100), lot_size(np.array([1234, 1e6]), 100)
    (1.0, 50000.0, 10000.0)
    """
    largest = float(amounts.max())
    if largest <= lots and (amounts % 1 == 0).all():
        return 1.0
    shares = amounts / largest
    for count in range(1, lots + 1):
        if all(np.abs(part * count - np.round(part * count)).max() < 1e-9 for part in (shares[:8], shares)):
            return largest / count
    return largest / lots


def _too_small(sizes: Array, kept: Mask, supply: float) -> str:
    """A note on the schedules that are left out, and on the lots that would keep them."""
    needed = np.ceil(supply / (2 * sizes.min()))
    remedy = (
        f"To keep them all, ask for {needed:,.0f} lots with --lots, or lots= in Python."
        if needed <= min(MOST_LOTS, MOST_PRICES // len(sizes))
        else "No number of lots within the limits (--lots, or lots= in Python) would keep them all."
    )
    return (
        f"{(~kept).sum():,} of {len(sizes):,} schedules, with {sizes[~kept].sum() / sizes.sum():.1%} of the quantity "
        f"bid, are too small for a lot. Without them the others face less competition. {remedy}"
    )


def _amount(quantity: float) -> str:
    return f"{quantity:,.0f}" if quantity >= 1e5 else f"{quantity:,.6g}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
