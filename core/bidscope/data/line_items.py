"""Bid tabulations, as road agencies publish them: line items summed to one bid for each contract and bidder."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.column_roles import Codes, Named, joint_codes, quoted
from bidscope.data.doubts import Doubt
from bidscope.data.estimate_rows import estimate_rows
from bidscope.data.headings import suggests, words
from bidscope.data.item_columns import Amounts, ItemColumns
from bidscope.data.raw_table import RawTable, listed_rows
from bidscope.data.screening import Mask
from bidscope.errors import InputError

_TOTAL_WORD = r"(sub[ -]?)?totals?"
_TOTAL = re.compile(
    rf"\W*((grand|bid|base bid|contract|project|section( \w+)?) )?{_TOTAL_WORD}( bid| amount)*\W*", re.I
)
_HAS_TOTAL = re.compile(rf"\b({_TOTAL_WORD}|sum)\b", re.IGNORECASE)
_KEPT = ("won", "winner", "rank", "status", "kind", "date", "treatment", "count")
_FEW_MISSING = 0.2  # the share of items that alternatives may explain


class SummedItems:
    """A tabulation as a table with a row per bid.

    Attributes
    ----------
    raw, named
        That table, and its columns for the bid, the auction, the bidder and the scale.
    columns
        The file's own columns for those roles, and for the items.
    """

    def __init__(self, roles: ItemColumns, kept: Sequence[str]) -> None:
        self._roles, self._file, self._long = roles, roles.raw, "" in roles.bidders
        self.notes: list[str] = []
        self.doubts: list[Doubt] = []
        self._quantities = self._file.numbers(roles.quantity) if roles.quantity else None
        self._weighted = False  # whether unit prices were multiplied by them
        self._totalled = False  # whether the file's own totals stand in for the sums
        self._items = self._item_rows()
        bids = self._sum_long() if self._long else self._sum_wide()
        bids, scale, scales = self._estimates(bids)
        self._compare_items(bids)
        self._check_awards()
        if varying := list(filter(self._differs_by_item, kept)):
            raise InputError(f"{quoted(varying)} differs between the items of one bid. Leave it out.", "covariates")

        keys, first = roles.columns["auction"], bids["first"].to_numpy()
        amounts = [own.name for own in roles.bidders.values()]
        bid, bidder = (amounts[0], roles.columns["bidder"][0]) if self._long else ("summed bid", "bidder's name")
        others = [name for name in self._file.names if any(suggests(role, name) for role in _KEPT)]
        given = [name for role in ("kind", "value", "round", "treatment") for name in roles.columns.get(role, [])]
        cells = {name: self._file.cells[name].to_numpy()[first] for name in [*others, *given, *kept]}
        cells |= {key: roles.filled(key).to_numpy()[first] for key in keys} or {"contract": np.ones(len(first), int)}
        cells |= {bidder: bids["bidder"].to_numpy(), bid: bids["bid"].to_numpy(float)}
        if scale:
            cells[scale] = scales
        source = self._file.source_column if self._file.source_column in cells else ""
        self.raw = replace(self._file, cells=pd.DataFrame(cells), rows=self._file.rows[first], source_column=source)
        self.named: dict[str, Named] = {"bid": [bid], "bidder": [bidder], "auction": keys or ["contract"]}
        self.named |= {role: roles.columns[role] for role in roles.given & {"kind", "value", "round", "treatment"}}
        self.named["scale"] = [scale] if scale else []
        self.columns = {"bid": amounts, "auction": keys, "bidder": [bidder] * self._long}
        self.columns["items"] = roles.columns["items"]
        weighted = f" times {quoted([roles.quantity])}" if self._weighted else ""
        by = quoted(keys + self.columns["bidder"]) or "bidder"
        self.notes.insert(
            0,
            f"The rows are line items, named in {quoted(roles.columns['items'])}. {quoted(amounts)}{weighted} "
            f"{'is' if self._long else 'are'} summed by {by}, to {len(bids):,} bids"
            + (f", which are divided by {quoted([scale])}." if scale else "."),
        )

    def _item_rows(self) -> Mask:
        """The rows that are items, and not totals or copies of others."""
        roles, cells = self._roles, self._file.cells

        def worded(test: Callable[[str], object], names: Sequence[str]) -> Mask:
            found = np.zeros(len(cells), dtype=bool)
            for name in (name for name in names if cells[name].dtype.kind == "O"):
                found |= (
                    cells[name].isin([cell for cell in cells[name].dropna().unique() if test(str(cell))]).to_numpy()
                )
            return found

        labels = list({*roles.labels, *roles.columns["auction"], self._file.names[0]} - {*roles.columns["bidder"]})
        uncounted = np.ones(len(cells), dtype=bool) if self._quantities is None else np.isnan(self._quantities)
        unlabelled = cells[roles.labels].isna().all(axis=1).to_numpy()
        if cells[roles.labels[0]].isna().mean() < 0.5:
            unlabelled = cells[roles.labels[0]].isna().to_numpy()
        totals = worded(_TOTAL.fullmatch, labels) | (uncounted & unlabelled)
        if self._quantities is not None and uncounted.any():
            totals |= uncounted & worded(_HAS_TOTAL.search, labels)
        copies = np.zeros_like(totals)
        if (
            roles.numbered
            and cells.duplicated([*roles.labels, *roles.columns["auction"], *roles.columns["bidder"]]).any()
        ):
            filled = {name: roles.filled(name) for name in roles.columns["auction"] + roles.columns["bidder"]}
            copies = cells.assign(**filled).duplicated().to_numpy() & ~totals
        for what, rows in (("Totals and headings", totals), ("Repeated rows", copies)):
            if rows.any():
                self.notes.append(f"{what} are left out of the sums: {listed_rows(self._file.rows[rows])}.")
        return ~totals & ~copies

    def _extensions(self, amounts: Amounts, of_bids: bool = True) -> Array:
        """What each row adds to a sum: its extension or else its unit price times its quantity."""
        extension, unit_price = amounts.extension, amounts.unit_price
        if not extension and not unit_price:
            per_unit = self._is_per_unit(amounts.plain)
            extension, unit_price = ("", amounts.plain) if per_unit else (amounts.plain, "")
            if of_bids and self._quantities is not None and not any(doubt.setting == "bid" for doubt in self.doubts):
                text = (
                    f"{quoted([amounts.plain])} is taken to hold {'unit prices' if per_unit else 'extensions'}, which "
                    "its heading does not say. Put 'Unit Price' or 'Extension' in the heading to be sure."
                )
                self.doubts.append(Doubt("bid", text))
        parts = self._file.numbers(extension) if extension else np.full(len(self._items), np.nan)
        if unit_price and self._quantities is not None:
            self._weighted |= of_bids and not extension
            lump_sums = np.isnan(self._quantities)
            priced = self._file.numbers(unit_price) * np.where(lump_sums, 1, self._quantities)
            parts = np.where(np.isnan(parts), priced, parts)
        elif not extension:
            raise InputError(
                f"{quoted([unit_price])} holds unit prices, but no column is headed as the quantity. Head it "
                "'Quantity', or name the column of extensions as the bid.",
                "bid",
            )
        return np.where(self._items, parts, np.nan)

    def _is_per_unit(self, name: str) -> bool:
        """An extension is a whole number of cents times the quantity. A unit price is so only by chance."""
        if self._quantities is None:
            return False
        cents = 100 * self._file.numbers(name) / np.where(self._quantities > 1, self._quantities, np.nan)
        cents = cents[~np.isnan(cents)]
        return bool(len(cents) and (np.abs(cents - cents.round()) < 0.01).mean() < 0.9)

    def _sum_long(self) -> pd.DataFrame:
        """A row per bid: its ``first`` row in the file, ``contract``, ``bidder``, ``bid`` and ``items`` priced."""
        roles = self._roles
        bidders = roles.filled(roles.columns["bidder"][0])
        self._groups = joint_codes([pd.Series(roles.contracts), bidders])
        rows = np.flatnonzero(self._items)
        parts = pd.Series(self._extensions(roles.bidders[""])).groupby(self._groups)
        groups, places = np.unique(self._groups[rows], return_index=True)
        first = rows[places]
        sums, counts = parts.sum(min_count=1).to_numpy()[groups], parts.count().to_numpy()[groups]
        sums = self._stated_totals(sums, groups, first)
        own = {"bidder": bidders.to_numpy()[first], "bid": sums.round(8), "items": counts}
        return pd.DataFrame({"first": first, "contract": roles.contracts[first], **own})

    def _stated_totals(self, sums: Array, groups: Codes, first: Codes) -> Array:
        """The file's own totals where it has them, since they leave out the alternatives that were not taken."""
        for name in self._roles.totals:
            totals = pd.Series(self._file.numbers(name)).groupby(self._groups).first().to_numpy()[groups]
            if name == self._roles.bidders[""].name:
                return totals
            differing = (totals > 0) & ~np.isclose(totals, sums, rtol=0.005)
            text = f"{differing.sum():,} sums differ from {quoted([name])}"
            if differing.sum() < 0.5 * (totals > 0).sum():
                if differing.any():
                    self.notes.append(f"{text}, which is used ({listed_rows(self._file.rows[first[differing]])}).")
                self._totalled = True
                return np.where(totals > 0, totals, sums)
            if differing.any() and "total" in words(name):
                self.doubts.append(Doubt("bid", f"{text}. The sums are used. If that column holds the bids, name it."))
        return sums

    def _sum_wide(self) -> pd.DataFrame:
        contracts, rows, sums = self._roles.contracts, np.flatnonzero(self._items), []
        self._groups = contracts
        first = pd.Series(rows).groupby(contracts[rows]).first()
        for bidder, amounts in self._roles.bidders.items():
            parts = pd.Series(self._extensions(amounts)).dropna()
            own = parts.groupby(contracts[parts.index]).agg(bid="sum", items="count").round(8)
            sums.append(own.assign(first=first.reindex(own.index), contract=own.index, bidder=bidder))
        if self._roles.unnamed and "scale" not in self._roles.given and not self._roles.estimates:
            text = "The amounts' headings name nobody. If one column is the estimate, and no bid, name it as the scale."
            self.doubts.append(Doubt("scale", text))
        return pd.concat(sums, ignore_index=True).sort_values("first", kind="stable", ignore_index=True)

    def _estimates(self, bids: pd.DataFrame) -> tuple[pd.DataFrame, str, Array | None]:
        """The bids without the estimate's own, the estimate's name, and its amount for each bid."""
        roles, size = self._roles, self._roles.contracts.max() + 1
        found: dict[str, Array] = {}
        if self._long:
            rows, label = estimate_rows(self._file, roles.columns["bidder"])
            own = rows[bids["first"]]
            if own.any() and "scale" not in roles.given:
                found[label] = bids[own].groupby("contract")["bid"].max().reindex(range(size)).to_numpy(float)
            bids = bids[~own]
        for amounts in roles.estimates:
            cells = pd.Series(self._file.numbers(amounts.name)).where(self._items).groupby(roles.contracts)
            if not amounts.unit_price and (cells.min() < cells.max()).mean() <= 0.1:
                found[amounts.name] = cells.max().to_numpy(float)  # The whole contract's, on each of its rows.
            elif self._quantities is not None or not amounts.unit_price:
                sums = pd.Series(self._extensions(amounts, of_bids=False)).groupby(self._groups).transform("sum")
                found[amounts.name] = sums.groupby(roles.contracts).max().to_numpy(float)

        # Agencies print several estimates: of a part, with the cost of time, or left at zero.
        def fit(name: str) -> float:
            scales = found[name][bids["contract"]]
            ratios = bids["bid"].to_numpy(float)[scales > 0] / scales[scales > 0]
            return float(np.sum(1 / (1 + np.abs(np.log(ratios[ratios > 0])))))

        name = max(found, key=fit, default="")
        if not name or ("scale" not in roles.given and fit(name) < 0.3 * bids["bid"].count()):
            self.notes += [f"{quoted([name])} is missing or far from most bids, so it is not the scale."] * bool(name)
            return bids, "", None
        return bids, name, found[name][bids["contract"]]

    def _check_awards(self) -> None:
        for name in self._file.names if self._long else ():
            if (suggests("won", name) or suggests("rank", name)) and self._differs_by_item(name):
                text = (
                    f"{quoted([name])} differs between one bidder's items. If each item was awarded by itself, "
                    "set the items to none, and name the contract and the item together as the auction."
                )
                self.doubts.append(Doubt("items", text))

    def _differs_by_item(self, name: str) -> bool:
        return bool((self._file.cells[name][self._items].groupby(self._groups[self._items]).nunique() > 1).mean() > 0.1)

    def _compare_items(self, bids: pd.DataFrame) -> None:
        most = bids.groupby("contract")["items"].transform("max")
        short = bids[(bids["items"] < most) & (bids["items"] > 0)]
        if short.empty:
            return
        one = short.iloc[0]
        text = (
            f"{len(short):,} of the bids lack{'s' * (len(short) == 1)} items that a rival priced: "
            f"{quoted([str(one['bidder'])])}, from row {self._file.rows[one['first']]}, has {one['items']} of "
            f"{most[short.index[0]]}."
        )
        if self._totalled or (short["items"] >= (1 - _FEW_MISSING) * most[short.index]).all():
            self.notes.append(text)
        else:
            remedy = (
                "Such sums are too low. Fill in the items or, if each was awarded by itself, set the items to none."
            )
            self.doubts.append(Doubt("items", f"{text} {remedy}"))


def sum_line_items(raw: RawTable, named: Mapping[str, Named], items: Named, kept: Sequence[str]) -> SummedItems | None:
    """The summed bids, or None if the rows are no line items. ``kept`` names further columns to carry along."""
    if items is None and not any(suggests(role, name) for name in raw.names for role in ("line", "item")):
        return None
    roles = ItemColumns(raw, named, items)
    return SummedItems(roles, kept) if roles.bidders else None
