"""Which column of a bid tabulation holds what, where a row is a line item and a bid is the sum of many."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bidscope.data.column_roles import Codes, ColumnRoles, Named, joint_codes
from bidscope.data.headings import is_estimate, ranked, suggests, words
from bidscope.data.raw_table import RawTable
from bidscope.errors import InputError

_UNIT_PRICE = r"unit ?(bid )?(price|cost|rate|bid)( amount| amt)?|price per unit|bid price|rate"
_EXTENSION = (
    r"ext(ension|ended|\.)?( ?(amount|amt|price|cost|total))?"
    r"|(line |item |bid )?(total|amount|amt)( price| cost| amount| bid)?"
)
_MEASURE = re.compile(rf"\b(?:(?P<unit>{_UNIT_PRICE})|{_EXTENSION})(?!\w)", re.IGNORECASE)
_NOBODY = re.compile(r"((bid|item|line|pay|contract|total|vendor|bidder|usd)( |$))*")
_SUMMARY = re.compile(
    r"(average|avg|mean|median|min|max|diff\w*|variance|percent|pct|(low|lowest|high|highest)(?! bidder))"
    r"( (of|from|over|\d+|low|lowest|all|bids?|bidders|estimate|diff\w*))*"
)
_OTHER_ROLES = ("auction", "line", "item", "item quantity", "rank", "date", "round", "count", "session")


class Amounts(NamedTuple):
    """The columns of one bidder's amounts. ``plain`` is one whose heading does not say which of the two it holds."""

    extension: str = ""
    unit_price: str = ""
    plain: str = ""

    @property
    def name(self) -> str:
        """The column that counts most."""
        return self.extension or self.unit_price or self.plain


def measure(heading: str) -> tuple[str, str]:
    """Whose amounts a heading names, and which of the fields of `Amounts` they are.

    >>> measure("Acme Paving (Unit Price)"), measure("bid_item_extension"), measure("Acme")
    (('Acme Paving', 'unit_price'), ('', 'extension'), ('Acme', 'plain'))
    """
    text = re.sub(r" \(column \d+\)$|(?<=[a-z])\.\d+$", "", heading[:200]).replace("_", " ")
    text = re.sub(r"(?<=[a-z\d])(?=Unit|Ext|Total|Amount|Price)", " ", text)
    for found in reversed(list(_MEASURE.finditer(text))):
        before, after = text[: found.start()], text[found.end() :]
        owner = re.sub(r"\(\s*\$?\s*\)|\[\s*\]", "", before + after).strip(" -–:/|,$")
        field = "unit_price" if found["unit"] else "extension"
        if _NOBODY.fullmatch(words(owner)):
            return "", field
        in_a_name = found[0].lower() in ("total", "rate") and re.match(r" [^\W\d]", after)  # as in "Total Paving"
        if not in_a_name:
            return owner, field
    return text, "plain"


class ItemColumns(ColumnRoles):
    """The columns of a tabulation. ``bidders`` is empty if the table is none.

    Attributes
    ----------
    bidders
        Each bidder's amounts by its name. Where a column names the bidders, the one entry is under ``""``.
    estimates
        Columns that may hold the estimate, of each item or of the whole contract.
    totals
        Columns that repeat a bidder's total on each of its rows.
    contracts
        Each row's contract, as a number from 0.
    """

    def __init__(self, raw: RawTable, named: Mapping[str, Named], items: Named) -> None:
        super().__init__(raw, {**named, "items": items})
        self.bidders: dict[str, Amounts] = {}
        self.estimates: list[Amounts] = []
        self.totals: list[str] = []
        self.unnamed = False
        self.stated = bool(self.columns.get("items"))
        among = self._free() + self.columns.get("items", [])
        lines, names = self._best("line", bool, among), self._best("item", bool, among)
        if not self.columns.setdefault("items", (lines + names)[:1]):
            return
        self.numbered = bool(lines)
        self.labels = list(dict.fromkeys(self.columns["items"] + lines + names))
        self.quantity = next(iter(self._best("item quantity", raw.is_numeric)), "")
        telling = any(re.search("ext|unit", name, re.IGNORECASE) and measure(name)[1] != "plain" for name in raw.names)
        if not (self.stated or self.quantity or telling):
            return
        self._guess_contract()
        self._amounts = [name for name in self._free() if self._may_be_amount(name)]
        if "bidder" not in self.columns:
            self.columns["bidder"] = self._best("bidder", lambda name: words(name) not in ("name", "i"))[:1]
        if self.columns["bidder"] and len(self.columns.get("bid", ())) < 2:
            self._find_long(telling)
        else:
            self._find_wide(telling)
        if self.stated and not self.bidders:
            raise InputError(
                "No amounts were found to sum over the items. Name the bidder's column and that of the amounts, or "
                "a column of amounts for each bidder.",
                "bid",
            )

    def filled(self, name: str) -> pd.Series:
        """A column's labels, carried down if most rows leave them out."""
        column = self.raw.cells[name]
        return column.ffill() if column.isna().mean() > 0.3 else column

    def _guess_contract(self) -> None:
        if "auction" not in self.columns:
            groups = ranked("auction", [name for name in self._free() if name not in self.labels])
            # Of a contract's number and its name, the number is the surer to differ from the next one's.
            names = sorted(groups[0] if groups else [], key=lambda name: -self.raw.cells[name].nunique())
            self.columns["auction"] = names[:1] + [name for name in self._best("lot", bool) if name not in names[:1]]
        keys = self.columns["auction"] = self._within_files(self.columns["auction"]) or self.source
        self.contracts: Codes = joint_codes(map(self.filled, keys)) if keys else np.zeros(len(self.raw.rows), dtype=int)

    def _may_be_amount(self, name: str) -> bool:
        other = name in self.labels or any(suggests(role, name) for role in _OTHER_ROLES)
        other |= suggests("index", name) and not suggests("bid", name)
        return (
            not other and not ("%" in name or _SUMMARY.fullmatch(words(measure(name)[0]))) and self.raw.is_numeric(name)
        )

    def _find_long(self, telling: bool) -> None:
        bids = joint_codes([pd.Series(self.contracts), self.filled(self.columns["bidder"][0])])
        entries = joint_codes([pd.Series(bids), *(self.raw.cells[name] for name in self.labels)])
        if not self.stated and entries.max() + 1 < 1.3 * (bids.max() + 1):
            return  # Hardly a bidder has several items in one auction.
        if not self.columns["auction"] and entries.max() + 1 < 0.7 * len(entries):
            raise InputError("These seem to be line items of several contracts. Name the contract's column.", "auction")
        scales = [name for name in self._amounts if suggests("scale", name) or is_estimate(measure(name)[0])]
        self.estimates = [Amounts(**{measure(name)[1]: name}) for name in self.columns.get("scale", scales)]
        own = [name for name in self._amounts if name not in scales and (not measure(name)[0] or suggests("bid", name))]
        fields: dict[str, str] = {}
        for name in self.columns.get("bid", sorted(own, key=lambda name: "ext" not in name.lower())):
            field = measure(name)[1]
            if field != "unit_price" and bids.max() + 1 < len(bids) and not self._differs_within(name, bids):
                self.totals.append(name)
            else:
                fields.setdefault(field, name)
        if "bid" in self.given and self.totals:
            fields = {"extension": self.totals[0]}
        if fields and (self.stated or telling or self.columns["auction"]):
            self.bidders[""] = Amounts(**fields)

    def _find_wide(self, telling: bool) -> None:
        if self.contracts.max() + 1 > 0.8 * len(self.contracts) and not self.stated:
            return
        scale = self.columns.get("scale", [])
        names = self.columns.get("bid") or [name for name in self.raw.names if name in self._amounts + scale]
        if "bid" not in self.given and sum(measure(name)[1] != "plain" for name in names) > 1:
            names = [name for name in names if measure(name)[1] != "plain" or is_estimate(name)]
        elif not (self.stated or telling or self.columns["auction"]):
            return  # Each item may be an auction of its own.
        found: dict[str, dict[str, str]] = {}
        nameless: dict[str, int] = {}
        for name in names:
            owner, field = measure(name)
            if not owner:
                nameless[field] = nameless.get(field, 0) + 1
                owner = f"bidder {nameless[field]}"
            found.setdefault(owner, {}).setdefault(field, name)
        amounts = {owner: Amounts(**fields) for owner, fields in found.items()}
        scales = [owner for owner in amounts if is_estimate(owner) or suggests("scale", owner)]
        self.estimates = [amounts.pop(owner) for owner in scales]
        if "scale" in self.given:
            self.estimates = [Amounts(**{measure(name)[1]: name}) for name in scale]
            amounts = {owner: own for owner, own in amounts.items() if not set(own) & set(scale)}
        self.unnamed = bool(nameless)
        self.bidders = amounts if len(amounts) > 1 or (amounts and self.estimates and not nameless) else {}
