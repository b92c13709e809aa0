"""From a raw table and its columns' roles to a row per bid, each usable or set aside with a reason."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.data.bid_columns import BidColumns
from bidscope.data.column_roles import Codes, joint_codes, quoted
from bidscope.data.doubts import Doubt
from bidscope.data.estimate_rows import average_rows
from bidscope.data.headings import words
from bidscope.data.histories import History, find_history, smallest_raise
from bidscope.data.outliers import far_from_zero, outliers
from bidscope.data.raw_table import listed_rows
from bidscope.data.robots import robot_rows
from bidscope.data.screening import Mask, Screening
from bidscope.errors import InputError

_MOST_LAPSES = 0.1
_OWN_COLUMNS = ("row", "auction", "bidder", "kind", "bid", "value", "scale", "bidders", "set_aside")
_TAKEN = (*_OWN_COLUMNS, "robot", "price", "estimate", "lower", "upper")  # An estimate adds the last three.


class BidScreening(Screening):
    """Builds ``table``, ``order`` and ``covariates`` as `Bids` has them, and the ``notes`` on what it did.

    ``auctions`` numbers each bid's auction from 0, and ``history`` is there if the rows trace open auctions.
    ``pricing`` is the stated one, and ``sign`` is −1 where the lowest bid is expected to win.
    """

    def __init__(
        self, roles: BidColumns, covariates: Sequence[str], keep_outliers: bool, pricing: str | None, sign: int
    ) -> None:
        super().__init__(roles, "bid")
        self.roles, bids = roles, self._bids
        self.doubts: list[Doubt] = []
        values, scales = (self._per_bid(role, self.raw.numbers, np.nan) for role in ("value", "scale"))
        stated = self._stated_counts()
        auction = self._auction_labels(stated)
        auctions = self.auctions = joint_codes([auction])
        bidder, kind = self._bidder_labels(auctions)
        people = pd.factorize(bidder)[0]
        self._set_aside("sums up other rows", self._summaries() | average_rows(bidder, bids, auctions))
        unread = self._unreadable()
        self._set_aside("bid is not a number", unread)
        self._set_aside("no bid", ~self._has_bid & ~unread)
        self._set_aside("no auction", auction.isna().to_numpy())
        garbled = self._reason == self._reasons.index("bid is not a number")

        self.history: History | None = None
        if "auction" in self.columns and not roles.wide:
            self.history = find_history(self.raw, auctions, people, bids, self._usable)
            self._doubt_rounds(people)
        ascending = pricing == "ascending" or self.history is not None
        self.increment = smallest_raise(bids[self._usable], auctions[self._usable]) if ascending else 0.0
        if ascending and "auction" in self.columns:
            self._keep_best_bids(auctions, people, (self.history and self.history.sign) or sign)
        else:
            self._refuse_frequent_repeats(auctions, people)
        if not keep_outliers:
            self._set_aside_zeros(scales, auctions)
        self._set_aside_repeats(auctions, people, bids)
        took_part = self._usable | garbled | self._lapses(bidder)
        counts = self._counts(auctions, np.bincount(auctions, took_part).astype(int)[auctions], stated)
        self._set_aside("only bid in its auction", counts < 2)

        if "scale" in self.columns:
            scales = pd.Series(scales).fillna(pd.Series(scales).groupby(auctions).transform("first")).to_numpy()
            self._set_aside("no positive scale", ~(scales > 0))
        traits = {f"{name} (covariate)" if name in _TAKEN else name: self._trait(name) for name in covariates}
        for trait in traits.values():
            self._set_aside("a covariate is missing", pd.isna(trait))
        if not keep_outliers and not ascending:  # Those who leave an open auction early bid far below the rest.
            self._set_aside_outliers(bids, scales, auctions)

        reasons = np.array(self._reasons, dtype=object)[self._reason]
        own = (self._rows, auction, bidder, kind, bids, values, scales, counts, reasons)
        self.table = pd.DataFrame(dict(zip(_OWN_COLUMNS, own, strict=True)) | traits, copy=False)
        if "treatment" in self.columns and "treatment" not in traits:
            labels = self._one_case(self.raw.labels(self.columns["treatment"][0]))
            self.table.insert(len(_OWN_COLUMNS), "treatment", labels.repeat(self._width).reset_index(drop=True))
        if "robot" in self.columns:
            self.table.insert(len(_OWN_COLUMNS), "robot", self._per_bid("robot", partial(robot_rows, self.raw), False))
        self.covariates = tuple(traits)
        self.order = self._order(auctions)

    def _trait(self, name: str) -> np.ndarray:
        read = self.raw.numbers if self.raw.is_numeric(name) else self.raw.labels
        return np.repeat(np.asarray(read(name)), self._width)

    def _stated_counts(self) -> NDArray[np.int64] | None:
        """Each bid's number of bidders where that is given, or the rows cannot show it. An empty cell gives 0."""
        roles, keys = self.roles, self.columns.get("auction", [])
        if isinstance(roles.bidders, int):
            return np.full(len(self._rows), roles.bidders)
        names = roles.counts
        if roles.bidders is None and (keys or roles.wide):
            listed = roles.wide or self.raw.cells.duplicated(keys).mean() > 0.2
            if not roles.winners_only or (listed and not names):
                return None
        if len(names) > 1:
            names = [name for name in names if "bidders" in words(name)]
        if len(names) != 1:
            where = "With one price for each auction" if roles.winners_only else "Without a column for the auction"
            raise InputError(f"{where}, the number of bidders in each is needed. Give it, or its column.", "bidders")
        stated = np.repeat(self.raw.numbers(names[0]), self._width)
        gap = np.isnan(stated) | (stated == 0) if roles.winners_only or keys else np.zeros(len(stated), dtype=bool)
        whole = (stated >= 1) & (stated < 1e6) & (stated % 1 == 0)
        if (odd := self._has_bid & ~whole & ~gap).any():
            raise InputError(
                f"The number of bidders in {quoted(names)} is not a whole number in {listed_rows(self._rows[odd])}.",
                "bidders",
            )
        roles.counts = names
        return np.where(whole, stated, 0).astype(np.int64)

    def _auction_labels(self, stated: NDArray[np.int64] | None) -> pd.Series:
        keys, size = self.columns.get("auction", []), len(self.raw.rows)
        if not keys and not self.roles.wide and not self.roles.winners_only and stated is not None:
            return self._blocks(pd.Series(np.maximum(stated, 1)))
        labels = self._joint_labels(keys)
        if self.roles.wide and (labels.dropna().duplicated() & ~self.raw.cells.duplicated()).any():
            self.notes.append(f"Rows share a label in {quoted(keys)}. Each row is taken as an auction of its own.")
            labels = pd.Series(np.arange(1, size + 1))
        return labels.repeat(self._width).reset_index(drop=True)

    def _blocks(self, counts: pd.Series) -> pd.Series:
        """Auctions of successive rows, within each round if it has enough of them."""
        roles, within = self.roles, self.roles.seatings()
        pools = joint_codes([counts, *(self.raw.cells[name] for name in within)])
        if (np.bincount(pools)[pools] < counts).mean() > 0.5:
            pools, within = joint_codes([counts]), []
        number = isinstance(roles.bidders, int)
        source = f"{roles.bidders} bidders" if number else f"the number of bidders in {quoted(roles.counts)}"
        rows = f"successive rows of each {quoted(within)}" if within else "successive rows"
        self.notes.append(f"No column tells the auctions apart: {rows} form auctions with {source}.")
        if roles.bidders is None and not within and not roles.counts_in_runs():
            text = (
                f"The rows do not come in groups of the size that {quoted(roles.counts)} gives. They are taken as the "
                "bids of all bidders. If each is an auction's winning bid, say that the file has winners only."
            )
            self.doubts.append(Doubt("winners_only", text))
        return pd.Series(joint_codes([pd.Series(pools), counts.groupby(pools).cumcount() // counts]) + 1)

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
        return bidder, kind

    def _refuse_frequent_repeats(self, auctions: Codes, people: Codes) -> None:
        if not {"auction", "bidder"} <= set(self.columns):
            return
        entries = pd.DataFrame({"auction": auctions, "bidder": people, "bid": self._bids})[self._usable & (people >= 0)]
        again = entries.duplicated(["auction", "bidder"])
        if again.sum() > 2 and again.mean() > 0.2 and (again & ~entries.duplicated()).mean() > 0.2:
            raise InputError(
                f"The same {quoted(self.columns['bidder'])} often bids twice in one "
                f"{quoted(self.columns['auction'])}. Name all the columns that tell auctions apart or, if these "
                "are classes of bidders, name that column as the kind. For the lines of one bid, name the column of "
                "items; for an open auction, set the pricing to ascending.",
                "auction",
            )

    def _doubt_rounds(self, people: Codes) -> None:
        """Rounds were taken to be auctions of their own, but may be the steps of one."""
        keys = [key for key in self.columns["auction"] if key not in self.columns.get("round", [])]
        if "auction" in self.roles.given or len(keys) in (0, len(self.columns["auction"])):
            return
        whole = joint_codes(self.raw.cells[key] for key in keys)
        if (history := find_history(self.raw, whole, people, self._bids, self._usable)) and history.sign:
            text = (
                f"Each round is taken as a sealed-bid auction, but {history.evidence}. If the rounds are steps of an "
                f"ascending auction, name {quoted(keys)} alone as the auction."
            )
            self.doubts.append(Doubt("auction", text))

    def _keep_best_bids(self, auctions: Codes, people: Codes, sign: int) -> None:
        """In an open auction only the furthest that each bidder went counts."""
        if (people < 0).all():
            if self.history is not None:
                text = "No column names the bidders, so each bid counts as another bidder's. Name it, if there is one."
                self.doubts.append(Doubt("bidder", text))
            return
        if not self.roles.winners_only:
            self._set_aside("no bidder", people < 0)
        rows = np.flatnonzero(self._usable)
        rows = rows[np.lexsort((sign * self._bids[rows], people[rows], auctions[rows]))]
        beaten = np.zeros(len(people), dtype=bool)
        beaten[rows[:-1]] = (np.diff(auctions[rows]) == 0) & (np.diff(people[rows]) == 0)
        self._set_aside("its bidder went further in this auction", beaten)

    def _set_aside_zeros(self, scales: np.ndarray, auctions: Codes) -> None:
        """Agencies write 0 for a bid that was not made. A subject who is told a value may well bid it."""
        zeros, positive = self._usable & (self._bids == 0), self._usable & (self._bids > 0)
        if not zeros.any() or "value" in self.columns or self.roles.seated or (self._bids < 0).any():
            return
        if far_from_zero(self._bids[positive], scales[positive], auctions[positive]):
            self._set_aside("zero, where other bids are far from it", zeros)
        else:
            self.notes.append(f"Kept {zeros.sum():,} bids of zero, since other bids come near it.")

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

    def _set_aside_repeats(self, auctions: Codes, people: Codes, bids: np.ndarray) -> None:
        entries = pd.DataFrame({"auction": auctions, "bidder": people, "bid": bids})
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
        if ties.any() and not self.roles.wide and not self.roles.winners_only:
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

    def _counts(self, auctions: Codes, seen: NDArray[np.int64], stated: NDArray[np.int64] | None) -> NDArray[np.int64]:
        """The number of bidders in each bid's auction: as stated, or else as ``seen`` in the rows."""
        if stated is None:
            self._compare_counts(auctions, seen)
            return seen
        stated = pd.Series(stated).groupby(auctions).transform("max").to_numpy()
        if self.roles.winners_only:
            self._set_aside("no number of bidders", stated == 0)
            return stated
        counts = np.where(stated > 0, stated, seen)
        differing = len(np.unique(auctions[self._usable & (counts != seen)]))
        if differing and ("auction" in self.columns or self.roles.wide):
            text = (
                f"In {differing:,} of the auctions the given number of bidders, which is used, is not that of the bids."
            )
            if (self._usable & (counts < seen)).any():
                self.doubts.append(Doubt("bidders", f"{text} Some have more bids. Leave it out to have them counted."))
            else:
                self.notes.append(text)
        return counts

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
        if not self.roles.wide and "auction" not in self.columns and not self.roles.winners_only:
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

    def keep_winners(self, sign: int, prices: np.ndarray | None) -> None:
        """Leave each auction its best bid alone, with the price in its place if there are ``prices``."""
        rows = np.flatnonzero(self._usable)
        rows = rows[np.lexsort((-sign * self._bids[rows], self.auctions[rows]))]
        lost = np.zeros(len(self._rows), dtype=bool)
        lost[rows[1:]] = np.diff(self.auctions[rows]) == 0
        self._set_aside("not the winning bid", lost)
        if prices is not None:
            self._set_aside("no price", np.isnan(prices))
            self.table["bid"] = np.where(self._usable, prices, self._bids)
        self.table["set_aside"] = np.array(self._reasons, dtype=object)[self._reason]

    def report(self) -> list[str]:
        """Sentences on the bids that are used, and on those set aside."""
        used = self._usable
        held = int(np.count_nonzero(np.bincount(self.auctions[used])))
        notes = [f"Using {used.sum():,} of {len(used):,} bids, in {held:,} auction{'s' * (held != 1)}."]
        if not held and len(used) > 2 and self.auctions.max() + 1 == len(used):
            notes.append("Each auction has one row. If these are winning bids, give the number of bidders.")
        return notes + self._set_aside_notes()
