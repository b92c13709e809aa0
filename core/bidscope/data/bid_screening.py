"""From a raw table and its columns' roles to a row per bid, each usable or set aside with a reason."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.data.bid_columns import BidColumns
from bidscope.data.column_roles import Codes, joint_codes, quoted
from bidscope.data.outliers import outliers
from bidscope.data.raw_table import listed_rows
from bidscope.data.screening import Mask, Screening
from bidscope.errors import InputError

_MOST_LAPSES = 0.1
_OWN_COLUMNS = ("row", "auction", "bidder", "kind", "bid", "value", "scale", "bidders", "set_aside")
_TAKEN = (*_OWN_COLUMNS, "estimate", "lower", "upper")  # An estimate adds the last three.


class BidScreening(Screening):
    """Builds ``table``, ``order`` and ``covariates`` as `Bids` has them, and the ``notes`` on what it did."""

    def __init__(self, roles: BidColumns, covariates: Sequence[str], bidders: int | None, keep_outliers: bool) -> None:
        super().__init__(roles, "bid")
        self.roles, bids = roles, self._bids
        values, scales = (self._per_bid(role, self.raw.numbers, np.nan) for role in ("value", "scale"))
        auction, stated = self._auction_labels(bidders)
        auctions = joint_codes([auction])
        bidder, kind = self._bidder_labels(auctions)
        self._set_aside("sums up other rows", self._summaries())
        unread = self._unreadable()
        self._set_aside("bid is not a number", unread)
        self._set_aside("no bid", ~self._has_bid & ~unread)
        self._set_aside("no auction", auction.isna().to_numpy())
        garbled = self._reason == self._reasons.index("bid is not a number")
        self._set_aside_repeats(auctions, bidder, bids)
        took_part = self._usable | garbled | self._lapses(bidder)
        counts = np.bincount(auctions, took_part).astype(int)[auctions] if stated is None else stated
        self._compare_counts(auctions, counts)
        self._set_aside("only bid in its auction", counts < 2)

        if "scale" in self.columns:
            scales = pd.Series(scales).fillna(pd.Series(scales).groupby(auctions).transform("first")).to_numpy()
            self._set_aside("no positive scale", ~(scales > 0))
        traits = {f"{name} (covariate)" if name in _TAKEN else name: self._trait(name) for name in covariates}
        for trait in traits.values():
            self._set_aside("a covariate is missing", pd.isna(trait))
        if not keep_outliers:
            self._set_aside_outliers(bids, scales, auctions)

        reasons = np.array(self._reasons, dtype=object)[self._reason]
        own = (self._rows, auction, bidder, kind, bids, values, scales, counts, reasons)
        self.table = pd.DataFrame(dict(zip(_OWN_COLUMNS, own, strict=True)) | traits, copy=False)
        if "treatment" in self.columns and "treatment" not in traits:
            labels = self._one_case(self.raw.labels(self.columns["treatment"][0]))
            self.table.insert(len(_OWN_COLUMNS), "treatment", labels.repeat(self._width).reset_index(drop=True))
        self.covariates = tuple(traits)
        self.order = self._order(auctions)
        self._report(auctions)

    def _trait(self, name: str) -> np.ndarray:
        read = self.raw.numbers if self.raw.is_numeric(name) else self.raw.labels
        return np.repeat(np.asarray(read(name)), self._width)

    def _auction_labels(self, bidders: int | None) -> tuple[pd.Series, NDArray[np.int64] | None]:
        """Each bid's auction and, where no column tells them apart, the number of bidders that is stated for it."""
        keys, size = self.columns.get("auction", []), len(self.raw.rows)
        if not keys and not self.roles.wide:
            return self._blocks(bidders)
        if bidders is not None:
            self.notes.append("The file tells its auctions apart, so the given number of bidders is not used.")
        labels = self._joint_labels(keys)
        if self.roles.wide and (labels.dropna().duplicated() & ~self.raw.cells.duplicated()).any():
            self.notes.append(f"Rows share a label in {quoted(keys)}. Each row is taken as an auction of its own.")
            labels = pd.Series(np.arange(1, size + 1))
        return labels.repeat(self._width).reset_index(drop=True), None

    def _blocks(self, bidders: int | None) -> tuple[pd.Series, NDArray[np.int64]]:
        if bidders is None and len(self.roles.counts) != 1:
            raise InputError("Without a column for the auction, the number of bidders in each is needed.", "bidders")
        stated = np.full(len(self._rows), bidders) if bidders else self.raw.numbers(self.roles.counts[0])
        odd = self._has_bid & ~((stated >= 1) & (stated < 1e6) & (stated % 1 == 0))
        if odd.any():
            raise InputError(f"The number of bidders is not a whole number in {listed_rows(self._rows[odd])}.")
        counts = pd.Series(np.where((stated >= 1) & (stated < 1e6), stated, 1).astype(int))
        source = f"{bidders} bidders" if bidders else f"the number of bidders in {quoted(self.roles.counts)}"
        self.notes.append(f"No column tells the auctions apart: successive rows form auctions with {source}.")
        return pd.Series(joint_codes([counts, counts.groupby(counts).cumcount() // counts]) + 1), counts.to_numpy()

    def _bidder_labels(self, auctions: Codes) -> tuple[pd.Series, pd.Series]:
        def labels(role: str) -> pd.Series:
            cells = self._per_bid(role, self.raw.labels, None)
            return pd.Series(cells, dtype=cells.dtype)

        bidder, kind = self._one_case(labels("bidder"), auctions), labels("kind")
        if "bidder" not in self.columns:
            if self.roles.wide:
                bidder = pd.Series(np.tile(np.array(self.columns["bid"], dtype=object), len(self.raw.rows)))
            return bidder, kind
        if "kind" in self.columns:
            folded = self._one_case(kind)
            kind = kind if folded is kind or kind.nunique() <= 2 else folded
        known = self._has_bid & bidder.notna().to_numpy()
        again = pd.Series(joint_codes([pd.Series(auctions), bidder])[known]).duplicated()
        if "auction" in self.columns and again.sum() > 2 and again.mean() > 0.2:
            bids = pd.Series(self._bids)
            differing = again & ~pd.Series(joint_codes([pd.Series(auctions), bidder, bids])[known]).duplicated()
            if differing.mean() > 0.2:
                raise InputError(
                    f"The same {quoted(self.columns['bidder'])} often bids twice in one "
                    f"{quoted(self.columns['auction'])}. Name all the columns that tell auctions apart or, if these "
                    "are classes of bidders, name that column as the kind.",
                    "auction",
                )
        return bidder, kind

    def _unreadable(self) -> Mask:
        """A cell with a digit, or a spreadsheet's error, was meant as a bid. One such as "withdrawn" was not."""
        if self._has_bid.all():
            return ~self._has_bid
        meant = re.compile(r"\d|^#").search
        return ~self._has_bid & self._per_bid("bid", lambda name: self._text_cells(name, meant), False)

    def _lapses(self, bidder: pd.Series) -> Mask:
        """Rounds in which a subject who bids at other times did not. If they are many, they are part of the design."""
        if not self.roles.seated:
            return np.zeros(len(bidder), dtype=bool)
        subjects = joint_codes([bidder])
        active = (np.bincount(subjects, self._has_bid) > 0)[subjects]
        lapses = active & (self._reason == self._reasons.index("no bid"))
        if not 0 < lapses.sum() <= _MOST_LAPSES * active.sum():
            return np.zeros_like(lapses)
        self.notes.append(
            f"A subject who missed a round still counts among its group's bidders ({listed_rows(self._rows[lapses])})."
        )
        return lapses

    def _set_aside_repeats(self, auctions: Codes, bidder: pd.Series, bids: np.ndarray) -> None:
        entries = pd.DataFrame({"auction": auctions, "bidder": pd.factorize(bidder)[0], "bid": bids})
        named = (entries.bidder >= 0).to_numpy()
        if not self.roles.wide and "auction" not in self.columns:
            return

        def repeated(among: Mask, keys: list[str], keep: Any = "first") -> Mask:
            found = np.zeros(len(among), dtype=bool)
            found[among] = entries.loc[among, keys].duplicated(keep=keep)
            return found

        if repeated(self._usable & named, ["auction", "bidder"]).any():
            self._set_aside("repeated row", repeated(self._usable & named, ["auction", "bidder", "bid"]))
            replaced = repeated(self._usable & named, ["auction", "bidder"], "last")
            self._set_aside("its bidder has a later bid in this auction", replaced)
        ties = repeated(self._usable & ~named, ["auction", "bid"])
        if ties.any() and not self.roles.wide:
            # Without names, equal rows may be ties. They are not if a cell that otherwise never recurs is equal too.
            copies = self.raw.cells.duplicated().to_numpy()
            rest = self.raw.cells[~copies]
            telling = [name for name in rest if name not in self.columns["bid"] or (np.nan_to_num(bids) % 1).any()]
            if len(rest) > 20 and any(rest[name].nunique() > 0.99 * len(rest) for name in telling):
                self._set_aside("repeated row", ties & copies)
            if (kept := ties & self._usable).any():
                self.notes.append(
                    f"Kept as ties: {kept.sum():,} equal to another bid in their auction, with no bidder named "
                    f"({listed_rows(self._rows[kept])})."
                )

    def _compare_counts(self, auctions: Codes, counts: NDArray[np.int64]) -> None:
        names = self.roles.counts
        if names and "auction" in self.columns:
            stated = [np.repeat(self.raw.numbers(name), self._width) for name in names]
            wrong = [self._usable & (own != counts) & ~np.isnan(own) for own in (*stated, np.sum(stated, axis=0))]
            if differing := min(len(np.unique(auctions[own])) for own in wrong):
                self.notes.append(
                    f"In {differing:,} of the auctions, the number of bidders in {quoted(names)} differs from the "
                    "number of bids. The bids are counted."
                )

    def _set_aside_outliers(self, bids: np.ndarray, scales: np.ndarray, auctions: Codes) -> None:
        usable, scaled = self._usable, "scale" in self.columns
        sizes = bids[usable] / scales[usable] if scaled else bids[usable]
        if not self.roles.wide and "auction" not in self.columns:
            auctions = np.zeros_like(auctions)  # Successive rows need not have met.
        for reason, found in outliers(sizes, auctions[usable], scaled).items():
            among = np.zeros(len(bids), dtype=bool)
            among[usable] = found
            self._set_aside(reason, among)

    def _order(self, auctions: Codes) -> Codes:
        if "round" not in self.columns:
            return auctions
        [name] = self.columns["round"]
        if self.raw.is_numeric(name):
            times = pd.Series(self.raw.numbers(name))
        else:
            labels = self.raw.labels(name).astype(str)
            times = pd.to_datetime(labels, format="ISO8601", errors="coerce", utc=True)
            if times.isna().mean() > 0.5:
                times = pd.to_numeric(labels.str.extract(r"^\D*(\d+)$")[0])
            if times.isna().mean() > 0.5:
                self.notes.append(f"{quoted([name])} has neither numbers nor year-month-day dates: file order is used.")
                return auctions
        held = times.repeat(self._width).groupby(auctions).min()
        return held.rank(method="dense", na_option="bottom").to_numpy(dtype=np.intp)[auctions] - 1

    def _report(self, auctions: Codes) -> None:
        used = self._usable
        held = int(np.count_nonzero(np.bincount(auctions[used])))
        self.notes.append(f"Using {used.sum():,} of {len(used):,} bids, in {held:,} auction{'s' * (held != 1)}.")
        self.notes += self._set_aside_notes()
