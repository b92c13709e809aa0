"""Which column of a file of bids holds what, with a row per bid (long) or a column per bidder (wide)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from bidscope.data.column_roles import MEANINGS, Codes, ColumnRoles, Named, joint_codes, quoted
from bidscope.data.doubts import Doubt
from bidscope.data.headings import suggests, tag, words
from bidscope.data.raw_table import RawTable
from bidscope.errors import InputError
from bidscope.model.declared import shown

_MOST_KINDS = 20
_MANY_RIVALS = 12
_MOST_BIDS_TALLIED = 100
_NO_RIVAL = re.compile(r"\b(second|runner|open|opening|start|starting)\b")
_FLAGS = {"0.0", "1.0", "nan"}
_OTREE_APP = re.compile(r"(.+\.)?(player|group|subsession)\..+", re.IGNORECASE)


class BidColumns(ColumnRoles):
    """The columns of each role, in ``columns``. Several of bids mean a row per auction and a column per bidder.

    Several for the auction name it together. In the wide layout a bidder's other columns follow the bids' order.
    ``counts`` has the columns that give the number of bidders, and ``winners_only`` says whether the bids are each
    auction's winning bid or price. The arguments are those of `read_bids`.
    """

    def __init__(
        self,
        raw: RawTable,
        named: Mapping[str, Named],
        covariates: Sequence[str],
        bidders: int | str | None = None,
        winners_only: bool | None = None,
    ) -> None:
        super().__init__(raw, named, covariates)
        self.bidders, self._told_winners = bidders, bool(winners_only)
        self.doubts: list[Doubt] = []
        self._filled = [name for name in self._filled if name != bidders]
        self._auctions: Codes | None = None
        if self.columns.get("bid") == []:
            raise InputError("A column of bids is needed. Name it, or leave it to be guessed.", "bid")
        self._guess("robot", lambda name: True)
        self.counts = [bidders] if isinstance(bidders, str) else self._best("count", raw.is_numeric)
        if winners_only is not False:
            self._guess_winning_bids()
        self._guess_bids()
        self._keep_to_one_app()
        self.counts = [name for name in self.counts if name == bidders or name in self._free()]
        self._guess("round", lambda name: True) or self._guess("round", lambda name: True, like="date")
        treatments = self._best("treatment", lambda name: 1 < raw.cells[name].nunique() <= _MOST_KINDS)
        self.columns.setdefault("treatment", treatments if len(treatments) == 1 else [])
        if "auction" not in self.columns:
            self.columns["auction"] = self._guess_auction(winners_only is not False and self._headed_as_outcome)
        keys = self.columns["auction"] = self._within_files(self.columns["auction"])
        self._auctions = joint_codes(raw.cells[name] for name in keys) if keys else None
        if "treatment" not in self.given and any(map(self._varies, self.columns["treatment"])):
            self.columns["treatment"] = []
        self.winners_only = self._holds_winners() if winners_only is None else winners_only
        self._guess("scale", lambda name: raw.is_numeric(name) and not self._varies(name))
        if self.wide:
            if "robot" not in self.given:
                self.columns.pop("robot", None)  # One column cannot say which of a row's bids it marks.
            self._guess_companions()
        else:
            self._guess("value", lambda name: raw.is_numeric(name) and (not keys or self._varies(name)))
            self._guess_bidder()
            self._guess("kind", self._is_class)
        self.columns = {role: self.columns[role] for role in MEANINGS if self.columns.get(role)}
        self._check()

    @property
    def wide(self) -> bool:
        """Whether a row holds an auction's bids, side by side."""
        return len(self.columns["bid"]) > 1

    @property
    def seated(self) -> bool:
        """Whether a row is a seat in one of oTree's groups, which the others count on whether it bids or not."""
        return bool(_OTREE_APP.fullmatch(self.columns["bid"][0])) and {"auction", "bidder"} <= set(self.columns)

    @property
    def _headed_as_outcome(self) -> bool:
        """Whether the bids' heading names an auction's result. "Price" alone may be what each bidder offers."""
        name = self.columns["bid"][0]
        closing = suggests("closing price", name) and not suggests("bid", name)
        return not self.wide and (closing or suggests("winning bid", name))

    def auction_doubts(self, bids_each: float) -> list[Doubt]:
        """A doubt if the guessed auctions, which usually hold this many bids, may be sets of auctions."""
        keys = self.columns.get("auction", [])
        if "auction" in self.given or not keys or self.wide or not self._may_pool(keys):
            return []
        named = not self.raw.headed or keys == self.source or any(suggests("auction", key) for key in keys)
        if named and bids_each <= _MANY_RIVALS:
            return []
        text = (
            f"Each {quoted(keys)} is taken as one auction, usually of {bids_each:g} bids, but it may be only a period, "
            "a subject or a category. If so, margins are wrong: name the auction's column, or give the number of "
            "bidders in each."
        )
        return [Doubt("auction", text)]

    @staticmethod
    def _may_pool(keys: Sequence[str]) -> bool:
        return not any(suggests("auction", key) and not suggests("pool", key) for key in keys)

    def _guess_auction(self, outcomes: bool) -> list[str]:
        keys = self._auction(optional=self.wide or outcomes or self._told_winners or self.bidders is not None)
        outcomes |= self._told_winners and bool(keys) and self._may_pool(keys)
        if not keys or self.wide or (self.bidders is None and not outcomes):
            return keys
        auctions = joint_codes(self.raw.cells[key] for key in self._within_files(keys))
        if outcomes:
            # An auction has one result. Several under one label, with no bidders to own them, are several auctions.
            owned = self.columns.get("bidder") or self._best("bidder", bool)
            return [] if not owned and self._differs_within(self.columns["bid"][0], auctions) else keys
        if self.bidders is None or not self._may_pool(keys):
            return keys
        # A market or a period gives way to the stated size of an auction.
        stated = self.raw.numbers(self.bidders) if isinstance(self.bidders, str) else self.bidders
        return [] if (np.bincount(auctions)[auctions] > stated).mean() > 0.5 else keys

    def _guess_winning_bids(self) -> None:
        """The column of winning bids or closing prices, in a file that has no other bids."""
        names = self._best("winning bid", self._is_amount) + self._best("closing price", self._is_amount)
        if "bid" in self.columns or not names:
            return
        names = [name for name in names if not suggests("bid", name)] or names
        long = any(map(self._repeats, self.columns.get("auction") or self._best("auction", bool)))
        others = [name for name in self._unclaimed() if name not in names and self._is_amount(name)]
        rivals = [name for name in others if suggests("bid", name) or suggests("bidder's bids", name)]
        rivals = [name for name in rivals if not _NO_RIVAL.search(words(name)) and name not in self.counts]
        tally = len(rivals) == 1 and words(rivals[0]) == "bids" and self._is_label(rivals[0])
        if tally and not long and np.nanmedian(self.raw.numbers(rivals[0])) < _MOST_BIDS_TALLIED:
            self.counts, rivals = self.counts or rivals, []  # Beside a price, "Bids" counts them.
        if rivals or self._picked_from(names[0], others):
            return
        counted = self._told_winners or self.bidders is not None or self.counts
        if counted or (not suggests("bid", names[0]) and all(map(self._is_label, others))):
            self.columns["bid"] = self._one("bid", names)

    def _picked_from(self, name: str, others: Sequence[str]) -> bool:
        """Whether a column repeats now one of these and now another, as the winning bid does in a wide table."""
        same = np.array([self.raw.numbers(other) == self.raw.numbers(name) for other in others[:30]])
        return len(others) > 1 and bool(same.any(axis=0).mean() > 0.8 and not same.all(axis=1).any())

    def _holds_winners(self) -> bool:
        """Whether the file plainly has one amount for each auction, and not each bidder's."""
        if self.wide:
            return False
        [name] = self.columns["bid"]
        if self._headed_as_outcome:
            if not self._varies(name):
                return True
            text = (
                f"{quoted([name])} differs within {quoted(self.columns['auction'])}, so it is taken as each bidder's "
                "own bid. If each row is an auction's result, choose no column for the auction."
            )
            self.doubts.append(Doubt("winners_only", text))
            return False
        if self.bidders is None and not self.counts:
            return False
        if self._auctions is None:
            priced = suggests("closing price", name) and bool(self.counts) and not self.counts_in_runs()
            if priced:
                text = f"Each {quoted([name])} is taken as the result of an auction. Say so if these are all the bids."
                self.doubts.append(Doubt("winners_only", text))
            return priced
        stated = self.raw.numbers(self.counts[0]) if self.counts else np.array([self.bidders])
        return bool(self._auctions.max() + 1 > 0.95 * len(self._auctions) and (stated > 1).mean() > 0.5)

    def counts_in_runs(self) -> bool:
        """Whether successive rows bear out the file's numbers of bidders: three rows that say 3, and so on."""
        stated = self.raw.numbers(self.counts[0])
        starts = np.flatnonzero(np.diff(stated, prepend=np.nan) != 0)
        lengths = np.diff(starts, append=len(stated))
        return bool(lengths[lengths >= stated[starts]].sum() > 0.8 * len(stated))

    def seatings(self) -> list[str]:
        """The columns within whose labels bidders met: the file, the session and the round."""
        rounds = [name for name in self.columns.get("round", []) if not suggests("date", name)]
        return [*self.source, *self._best("session", bool), *rounds]

    def _is_amount(self, name: str) -> bool:
        return self.raw.is_numeric(name) and not set(pd.unique(self.raw.numbers(name))[:4].astype(str)) <= _FLAGS

    def _varies(self, name: str) -> bool:
        """Whether a column differs within auctions, in more than a stray few."""
        if self._auctions is None or len(self.columns.get("bid", ())) > 1:
            return False
        return self._differs_within(name, self._auctions)

    def _is_class(self, name: str) -> bool:
        if words(name) == "kind":
            return True
        return 1 < self.raw.cells[name].nunique() <= _MOST_KINDS and (self._auctions is None or self._varies(name))

    def _guess_bids(self) -> None:
        if "bid" in self.columns:
            return
        raw = self.raw
        free = [name for name in self._free() if not re.search(r"(^|\.)(group|subsession|config)\.\w{3}", name.lower())]
        free = [name for name in free if not suggests("count", name)]
        headed = self._best("bid", self._is_amount, free) or self._best("bid", raw.is_numeric, free)
        numbered = self._best("bidder's bids", raw.is_numeric, free)
        keys = self.columns.get("auction") or self._best("auction", lambda name: True)
        long = any(map(self._repeats, keys))
        letters = [name for name in free if re.fullmatch("[a-z]", words(name)) and self._is_amount(name)]
        lettered = len(letters) > 1 and set(headed) <= set(letters) and not (long or self._best("bidder", bool))
        if lettered and not any(map(self._is_counter, letters)) and self._alike(letters):
            self.columns["bid"] = letters
            return
        if len(headed) == 1 and (len(numbered) < 2 or words(headed[0]) in ("bid", "bids")):
            self.columns["bid"] = headed
            return
        if not headed and not numbered and (unfit := self._best("bid", bool, raw.names)):
            raise InputError(f"{quoted(unfit)} holds no bids as numbers. Fill it in, or name another column.", "bid")
        names = headed if len(headed) > 1 else numbered
        if len(names) > 1:
            tags = {tag(name) for name in names}
            in_series = len(tags) == len(names) and all(re.fullmatch(r"\d+|[a-z]", own) for own in tags)
            otree = any(map(_OTREE_APP.fullmatch, names))
            has_bidder = bool(self._best("bidder", lambda name: True))
            wide = not otree and not has_bidder and (in_series or (not long and self._alike(names)))
            self.columns["bid"] = names if wide else self._one("bid", names)
            return
        roles: tuple[str, ...] = (
            "auction",
            "session",
            "round",
            "time",
            "date",
            "bidder",
            "kind",
            "value",
            "scale",
            "count",
        )
        roles += ("rank", "average")
        names = [name for name in free if not any(suggests(role, name) for role in roles) and raw.is_numeric(name)]
        names = [name for name in names if not (suggests("index", name) and not re.match(r"column|v 1", words(name)))]
        names = [name for name in names if not suggests("winning bid", name)] or names
        if len(names) > 1:
            names = [name for name in names if not self._is_counter(name)]
        runs = [name for name in names if self._in_runs(name)] if len(names) > 1 and not keys else []
        if long:
            self._auctions = joint_codes(raw.cells[key] for key in keys)
            names = list(filter(self._varies, names))
        if runs or long:
            names = [name for name in names if name not in runs]
            names = [name for name in names if not (self._is_label(name) and self._repeats(name))] or names
        elif len(names) > 1:
            fractional = [name for name in names if not self._is_label(name)]
            if self._alike(names) or (len(fractional) > 1 and self._alike(names := fractional)):
                self.columns["bid"] = names
                return
        if not names:
            raise InputError(f"No column seems to hold bids. Name one of {quoted(raw.names)}.", "bid")
        self.columns["bid"] = self._one("bid", names)

    def _alike(self, names: Sequence[str]) -> bool:
        """Whether columns may be rivals' bids: of one size, and none always above another, as a value would be."""
        columns = [self.raw.numbers(name) for name in names[:30]]
        sizes = [np.nanmedian(np.abs(column)) for column in columns if not np.isnan(column).all()] or [0.0]
        crossing = (((one < other).any() and (one > other).any()) for one, other in combinations(columns[:3], 2))
        return bool(max(sizes) <= 3 * min(sizes)) and all(crossing)

    def _keep_to_one_app(self) -> None:
        """oTree exports all apps side by side. Only the one with the bids, and its players' fields, count."""
        if field := _OTREE_APP.fullmatch(self.columns["bid"][0]):
            parts = ("player.", "group.id_in", "subsession.round_number")
            own = (
                *(f"{field[1] or ''}{part}".lower().replace(" ", "_") for part in parts),
                "participant.code",
                "session.code",
            )
            kept = [name for name in self._filled if name.lower().replace(" ", "_").startswith(own)]
            numbered = any(suggests("round", name) for name in kept)
            self._filled = kept + [name for name in self._filled if name == "round" and not numbered]

    def _guess_bidder(self) -> None:
        several = self._auctions is None or self._auctions.max() > 0
        if self._guess("bidder", lambda name: self._is_label(name) and not (several and self._is_counter(name))):
            return
        if "round" in self.columns and (ids := [name for name in self._free() if words(name) == "id"]):
            self.columns["bidder"] = ids[:1] if self._repeats(ids[0]) else []
        if not self.raw.headed and self._auctions is not None:
            auctions = pd.Series(self._auctions)
            names = [
                name
                for name in self._free()
                if self._is_label(name) and self._repeats(name)
                if joint_codes([auctions, self.raw.cells[name]]).max() > 0.95 * (len(auctions) - 1)
            ]
            self.columns["bidder"] = names if len(names) == 1 else []

    def _guess_companions(self) -> None:
        """In the wide layout, the columns of values and of names that go with each column of bids."""
        tags = [tag(name) for name in self.columns["bid"]]
        for role, like in (("value", "value"), ("bidder", "bidder's bids")):
            by_tag = {tag(name): name for name in self._free() if suggests(like, name)}
            if role not in self.columns and len(set(tags)) == len(tags) and all(own in by_tag for own in tags):
                self.columns[role] = [by_tag[own] for own in tags]

    def _check(self) -> None:
        width = len(self.columns["bid"])
        for role, names in self.columns.items():
            needed = width if role in ("bid", "bidder", "kind", "value", "robot") else 1
            if role != "auction" and len(names) != needed:
                raise InputError(f"Name {needed} column{'s' * (needed > 1)} for {MEANINGS[role]}, or none.", role)
            for name in names:
                if role != "bid" and name in self.columns["bid"]:
                    raise InputError(f"{shown(name)} cannot hold both the bids and {MEANINGS[role]}.", role)
            if role in ("bid", "value", "scale") and not any(map(self.raw.is_numeric, names)):
                raise InputError(f"{quoted(names)} does not hold numbers. Name another for {MEANINGS[role]}.", role)
