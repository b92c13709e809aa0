"""Which column holds what: as the user says, else by its heading, else by its content. A coin toss is an error."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidscope.data.headings import ranked, suggests, tag, words
from bidscope.data.raw import Frame
from bidscope.errors import InputError
from bidscope.model.declared import shown

Named = str | int | Sequence[str] | None
Codes = NDArray[np.intp]

MEANINGS = {
    "bid": "the bids",
    "auction": "the auction",
    "bidder": "the bidder",
    "kind": "the bidder's class",
    "value": "the true values",
    "scale": "the scale",
    "round": "the round",
    "treatment": "the treatment",
    "price": "the prices",
    "quantity": "the quantities",
    "supply": "the supply",
}
_MOST_KINDS = 20
_FLAGS = {"0.0", "1.0", "nan"}
_OTREE_APP = re.compile(r"(.+\.)?(player|group|subsession)\..+", re.IGNORECASE)


def quoted(names: Sequence[str]) -> str:
    """Some columns' names, for a sentence."""
    return ", ".join(map(shown, names[:8])) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def joint_codes(columns: Iterable[pd.Series]) -> Codes:
    """A number from 0 for each combination of labels, in order of appearance. A missing label is one of its own."""
    joint = None
    for column in columns:
        codes, labels = pd.factorize(column)
        joint = pd.factorize(codes if joint is None else joint * (len(labels) + 1) + codes + 1)[0]
    assert joint is not None
    return joint


class Roles:
    """The columns of each role, in ``columns``. Several of bids mean a row per auction and a column per bidder.

    Several for the auction name it together. In the wide layout a bidder's other columns follow the bids' order.
    """

    def __init__(self, frame: Frame, named: Mapping[str, Named], covariates: Sequence[str], counted: bool) -> None:
        self.frame, self.counted = frame, counted
        self.columns = {role: self._found(role, given) for role, given in named.items() if given is not None}
        self.given = set(self.columns)
        self._auctions: Codes | None = None
        self._filled = [name for name in frame.names if frame.cells[name].notna().any() and name not in covariates]
        if self.columns.get("bid") == []:
            raise InputError("A column of bids is needed. Name it, or leave it to be guessed.", "bid")
        self._guess_bids()
        self._keep_to_one_app()
        self._guess("round", lambda name: True) or self._guess("round", lambda name: True, like="date")
        treatments = self._best("treatment", lambda name: 1 < frame.cells[name].nunique() <= _MOST_KINDS)
        self.columns.setdefault("treatment", treatments if len(treatments) == 1 else [])
        if "auction" not in self.columns:
            self.columns["auction"] = self._auction()
        keys = self.columns["auction"]
        self._auctions = joint_codes(frame.cells[name] for name in keys) if keys else None
        if "treatment" not in self.given and any(map(self._varies, self.columns["treatment"])):
            self.columns["treatment"] = []
        self.counts = [name for name in self._free() if suggests("count", name) and frame.is_numeric(name)]
        self._guess("scale", lambda name: frame.is_numeric(name) and not self._varies(name))
        if self.wide:
            self._guess_companions()
        else:
            self._guess("value", lambda name: frame.is_numeric(name) and (not keys or self._varies(name)))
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

    def _found(self, role: str, given: Named) -> list[str]:
        if isinstance(given, str) and given.strip() not in self.frame.names:
            given = [] if given.strip().lower() in ("", "none") else given.split(",")
        parts = given if isinstance(given, list | tuple) else [given]
        return list(dict.fromkeys(self.frame.find(str(part), role) for part in parts))

    def _free(self) -> list[str]:
        taken = {name for names in self.columns.values() for name in names}
        return [name for name in self._filled if name not in taken]

    def _distinct(self, names: Sequence[str]) -> list[str]:
        """Without the columns that only repeat an earlier one of the same heading."""
        first: dict[str, str] = {}
        cells = self.frame.cells
        return [n for n in names if (twin := first.setdefault(words(n), n)) == n or not cells[n].equals(cells[twin])]

    def _best(self, like: str, fits: Callable[[str], bool], among: Sequence[str] | None = None) -> list[str]:
        groups = ranked(like, self._free() if among is None else among)
        return next((kept for group in groups if (kept := self._distinct(list(filter(fits, group))))), [])

    def _one(self, role: str, names: list[str]) -> list[str]:
        """One of columns that say the same thing, such as a firm's number and its name."""
        if len(names) > 1 and role not in ("bid", "value", "scale", "price", "quantity"):
            first = joint_codes([self.frame.cells[names[0]]])
            if all(np.array_equal(first, joint_codes([self.frame.cells[name]])) for name in names[1:]):
                return names[:1]
        if len(names) > 1:
            remedy = "Name the one that does" + ("." if role in ("bid", "auction", "price") else ", or choose none.")
            raise InputError(f"Any of {quoted(names)} may hold {MEANINGS[role]}. {remedy}", role)
        return names

    def _guess(self, role: str, fits: Callable[[str], bool], like: str = "") -> bool:
        if role not in self.columns and (names := self._best(like or role, fits)):
            self.columns[role] = self._one(role, names)
        return role in self.columns

    def _is_label(self, name: str) -> bool:
        if not self.frame.is_numeric(name):
            return True
        return bool((np.nan_to_num(self.frame.numbers(name)) % 1 == 0).all())

    def _is_counter(self, name: str) -> bool:
        """Whether a column numbers the rows, even if some have since been removed or moved."""
        if not self.frame.is_numeric(name) or not self._is_label(name):
            return False
        numbers = pd.Series(self.frame.numbers(name)).dropna()
        dense = numbers.max() - numbers.min() < 1.2 * len(numbers)
        return (
            len(numbers) > 2 and numbers.is_unique and (dense or (len(numbers) > 9 and numbers.is_monotonic_increasing))
        )

    def _is_amount(self, name: str) -> bool:
        return self.frame.is_numeric(name) and not set(pd.unique(self.frame.numbers(name))[:4].astype(str)) <= _FLAGS

    def _repeats(self, name: str) -> bool:
        column = self.frame.cells[name].dropna()
        return column.nunique() < 0.8 * len(column)

    def _varies(self, name: str) -> bool:
        """Whether a column differs within auctions, in more than a stray few."""
        if self._auctions is None or len(self.columns.get("bid", ())) > 1:
            return False
        groups = pd.Series(joint_codes([self.frame.cells[name]])).where(self.frame.cells[name].notna())
        spread = groups.groupby(self._auctions).agg(["min", "max", "count"])
        several = spread[spread["count"] > 1]
        return bool((several["min"] != several["max"]).mean() > 0.1)

    def _is_class(self, name: str) -> bool:
        if words(name) == "kind":
            return True
        return 1 < self.frame.cells[name].nunique() <= _MOST_KINDS and (self._auctions is None or self._varies(name))

    def _guess_bids(self) -> None:
        if "bid" in self.columns:
            return
        frame = self.frame
        free = [name for name in self._free() if not re.search(r"(^|\.)(group|subsession|config)\.\w{3}", name.lower())]
        headed = self._best("bid", self._is_amount, free) or self._best("bid", frame.is_numeric, free)
        numbered = self._best("bidder's bids", frame.is_numeric, free)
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
        if not headed and not numbered and (unfit := self._best("bid", bool, frame.names)):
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
        roles = ("auction", "session", "round", "date", "bidder", "kind", "value", "scale", "count")
        names = [name for name in free if not any(suggests(role, name) for role in roles) and frame.is_numeric(name)]
        names = [name for name in names if not (suggests("index", name) and not re.match(r"column|v 1", words(name)))]
        if len(names) > 1:
            names = [name for name in names if not self._is_counter(name)]
        runs = [name for name in names if self._in_runs(name)] if len(names) > 1 and not keys else []
        if long:
            self._auctions = joint_codes(frame.cells[key] for key in keys)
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
            raise InputError(f"No column seems to hold bids. Name one of {quoted(frame.names)}.", "bid")
        self.columns["bid"] = self._one("bid", names)

    def _alike(self, names: Sequence[str]) -> bool:
        """Whether columns may be rivals' bids: of one size, and none always above another, as a value would be."""
        columns = [self.frame.numbers(name) for name in names[:30]]
        sizes = [np.nanmedian(np.abs(column)) for column in columns if not np.isnan(column).all()] or [0.0]
        crossing = (((one < other).any() and (one > other).any()) for one, other in combinations(columns[:3], 2))
        return bool(max(sizes) <= 3 * min(sizes)) and all(crossing)

    def _in_runs(self, name: str) -> bool:
        """Whether a column's labels come in unbroken runs, as the auctions do in a sorted file."""
        codes = joint_codes([self.frame.cells[name]])
        return self._is_label(name) and self._repeats(name) and bool(codes.max() > 0 and (np.diff(codes) >= 0).all())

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

    def _auction(self) -> list[str]:
        cells = self.frame.cells
        rounds = [name for name in self.columns.get("round", []) if not suggests("date", name)]
        keys = self._one("auction", self._best("auction", lambda name: True))
        if not keys and (self.wide or self.counted):
            return []
        keys = keys or rounds
        if not keys:
            if any(suggests("count", name) for name in self._free()):
                return []
            unknown = [name for name in self._free() if not any(suggests(role, name) for role in ("bidder", "kind"))]
            runs = [name for name in unknown if not suggests("scale", name) and self._in_runs(name)]
            if not runs:
                raise InputError(
                    "No column seems to tell the auctions apart. Name one, or give the number of bidders in each.",
                    "auction",
                )
            return self._one("auction", runs)
        # Numbers that start again in each session or round name an auction only together with those.
        # A guessed treatment counts only if it comes in long runs: otherwise it may be a trait of the bidders.
        treatments = [name for name in self.columns["treatment"] if "treatment" in self.given or self._in_runs(name)]
        for name in [*self._best("lot", bool), *rounds, *self._best("session", bool), *treatments]:
            known = cells.loc[cells[keys].notna().all(axis=1) & cells[name].notna()]
            if name not in keys and len(known):
                before = joint_codes(known[key] for key in keys).max()
                if joint_codes(known[key] for key in [name, *keys]).max() > 1.1 * before:
                    keys = [*keys, name] if suggests("lot", name) else [name, *keys]
        return keys

    def _guess_bidder(self) -> None:
        several = self._auctions is None or self._auctions.max() > 0
        if self._guess("bidder", lambda name: self._is_label(name) and not (several and self._is_counter(name))):
            return
        if not self.frame.headed and self._auctions is not None:
            auctions = pd.Series(self._auctions)
            names = [
                name
                for name in self._free()
                if self._is_label(name) and self._repeats(name)
                if joint_codes([auctions, self.frame.cells[name]]).max() > 0.95 * (len(auctions) - 1)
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
            needed = width if role in ("bid", "bidder", "kind", "value") else 1
            if role != "auction" and len(names) != needed:
                raise InputError(f"Name {needed} column{'s' * (needed > 1)} for {MEANINGS[role]}, or none.", role)
            for name in names:
                if role != "bid" and name in self.columns["bid"]:
                    raise InputError(f"{shown(name)} cannot hold both the bids and {MEANINGS[role]}.", role)
            if role in ("bid", "value", "scale") and not any(map(self.frame.is_numeric, names)):
                raise InputError(f"{quoted(names)} does not hold numbers. Name another for {MEANINGS[role]}.", role)
