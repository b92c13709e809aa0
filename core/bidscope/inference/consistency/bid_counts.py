"""Bids counted on their grid, from a file or as typed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.bids import Bids
from bidscope.data.robots import robot_notes, robots_in
from bidscope.errors import InputError
from bidscope.inference.arguments import number, whole

MOST_LEVELS, MOST_CELLS, MOST_TYPES, MOST_BIDDERS, MOST_COUNT = 200, 400, 8, 200, 10**9
EVERYONE = "all"
_ON_GRID = 1e-4  # of a step


@dataclass(frozen=True, eq=False)
class BidCounts:
    """Counts with a row per type: those who stayed out, then each bid from the least competitive, ``first``.

    ``bidders`` has the number of each known type in an auction, or else just their total. ``robots`` has the
    counts of robots, if there are any, which are then not in ``counts``.
    """

    counts: Array
    first: float
    step: float
    sign: int
    names: tuple[str, ...]
    bidders: tuple[int, ...]
    notes: tuple[str, ...] = ()
    robots: Array | None = None

    def __post_init__(self) -> None:
        if not 2 <= sum(self.bidders) <= MOST_BIDDERS:
            raise InputError(f"The test takes 2 to {MOST_BIDDERS} bidders, not {sum(self.bidders):,}.", "bidders")

    def money(self, steps: Array) -> Array:
        """Steps from the first bid, in the user's money and direction."""
        return self.first + self.sign * self.step * steps


def read_counts(lines: Sequence[str]) -> dict[str, Any]:
    """The ``counts``, and any ``bidders``, in lines of text, each for one type.

    Examples
    --------
    >>> read_counts(["strong*2 = 5, 9, 4", "weak*1 = 6 2 1"])
    {'counts': {'strong': [5, 9, 4], 'weak': [6, 2, 1]}, 'bidders': {'strong': 2, 'weak': 1}}
    """
    counts, bidders = {}, {}
    lines = [line for line in lines if line.strip()]
    if not any("=" in line for line in lines) and all(line.strip().isdecimal() for line in lines):
        lines = [" ".join(lines)]  # A column pasted from a spreadsheet.
    for line in lines:
        name, _, listed = line.rpartition("=")
        if known := re.fullmatch(r"(.*)\*\s*(\d{1,9})", name.strip()):
            name = known[1]
            bidders[name.strip() or EVERYONE] = int(known[2])
        words = re.findall(r"[^\s,;]+", listed)
        if odd := [word for word in words if not word.isdecimal() or len(word) > 12]:
            raise InputError(f"{odd[0]!r:.30} is not a count. List whole numbers, like 60, 50, 4.", "counts")
        if (name := name.strip() or EVERYONE) in counts:
            raise InputError("Give each list of counts its own name, like strong = 5, 9, 4.", "counts")
        counts[name] = [int(word) for word in words]
    return {"counts": counts, **({"bidders": bidders} if bidders else {})}


def read_by_type(text: str, setting: str) -> float | dict[str, float]:
    """A number, or one for each type as in ``strong=0.5, weak=0``. No text means 0."""
    try:
        if "=" not in text:
            return float(text.replace(",", "." if setting == "risk_aversion" else "").strip() or 0)
        pairs = [part.rpartition("=") for part in text.split(",")]
        return {name.strip(): float(entry) for name, _, entry in pairs}
    except ValueError:
        label = setting.replace("_", " ").capitalize()
        raise InputError(f"{label}: give a number, or NAME=number for each type, with commas.", setting) from None


def by_type(given: Any, names: Sequence[str], setting: str, default: Any = None) -> list[Any]:
    """A setting for each type, from one for all or a mapping by name."""
    if not isinstance(given, Mapping):
        return [given] * len(names)
    named = {str(name): entry for name, entry in given.items()}
    if set(named) - set(names) or (default is None and set(names) - set(named)):
        raise InputError(f"Give {setting.replace('_', ' ')} by the names of the types: {', '.join(names)}.", setting)
    return [named.get(name, default) for name in names]


def from_lists(
    counts: Any, step: float | None, sign: int, bidders: Any, reserve: float | None, lowest: Any, stayed_out: Any
) -> BidCounts:
    """Counts that are listed from the lowest bid up."""
    if step is None:
        raise InputError("Counts need the step between bids. Give it.", "step")
    if bidders is None:
        raise InputError("Counts need the number of bidders in an auction. Give it.", "bidders")
    lists = dict(counts) if isinstance(counts, Mapping) else {EVERYONE: counts}
    if not lists or not all(isinstance(own, list | tuple | np.ndarray | pd.Series) for own in lists.values()):
        raise InputError("Give the counts as a list, lowest bid first, or as a list for each type by name.", "counts")
    names, levels = tuple(map(str, lists)), max(map(len, lists.values()))
    _check_size(levels, len(names))
    table = np.zeros((len(names), levels))
    for row, own in zip(table, lists.values(), strict=True):
        row[: len(own)] = [whole(count, "counts", 0, MOST_COUNT) for count in own]
    if not table.any(axis=1).all():
        raise InputError("A list of counts has no bids in it. Give at least one count above 0.", "counts")
    if len(names) > 1 and not isinstance(stayed_out, Mapping) and stayed_out:
        raise InputError(f"Say how many stayed out for each type: {', '.join(names)}.", "stayed_out")
    absent = [whole(count, "stayed_out", 0, MOST_COUNT) for count in by_type(stayed_out, names, "stayed_out", 0)]
    sizes = by_type(bidders, names, "bidders") if isinstance(bidders, Mapping) else [bidders]
    if lowest is None:
        lowest = 0.0 if reserve is None else reserve - (sign < 0) * step * (levels - 1)
    bids = number(lowest, "lowest_bid") + step * np.arange(levels)
    if reserve is None and any(absent):
        reserve = float(bids[::sign][0])
    kinds, places = np.nonzero(table)
    size = tuple(whole(count, "bidders", 1, MOST_BIDDERS) for count in sizes)
    return _count(bids[places], kinds, table[kinds, places], np.array(absent), step, sign, reserve, names, size, [])


def from_file(bids: Bids, step: float | None, sign: int, bidders: Any, reserve: float | None, types: str) -> BidCounts:
    """The counts in the auctions that share the commonest set of bidders, or have this many."""
    table, notes = bids.table, []
    table = table[table["auction"].notna()]
    reason = table["set_aside"].astype(str)
    blank = reason.str.startswith("no bid").to_numpy()
    made = ((reason == "") | reason.str.startswith("only bid")).to_numpy()
    if not made.any():
        raise InputError("No bid is usable. Check the columns taken for the bid and the auction.")
    auction = pd.factorize(table["auction"])[0]
    kinds, names = np.zeros(len(table), int), (EVERYONE,)
    if types != "alike":
        labels = table["kind" if table["kind"].notna().any() else "bidder"]
        if labels[made | blank].isna().any():
            raise InputError("Types need a class for every bid. Name the column of classes.", "kind")
        kinds, found = pd.factorize(labels.where(made | blank))
        names = tuple(map(str, found))  # type: ignore[assignment]
        _check_size(1, len(names))
    present = np.zeros((auction.max() + 1, len(names)), int)
    np.add.at(present, (auction[made | blank], kinds[made | blank]), 1)
    stated = table["bidders"].groupby(auction).max().fillna(0).to_numpy(int)
    sizes = present if types == "known" else np.maximum(stated, present.sum(axis=1))[:, None]
    wanted = None if bidders is None else whole(bidders, "bidders", 2, MOST_BIDDERS)
    unlisted = np.zeros(len(names), int)
    if reserve is not None and not blank.any():
        size = sizes.max(axis=0) if wanted is None or types == "known" else np.array([wanted])
        chosen = np.asarray((sizes <= size).all(axis=1))
        if (missing := (size - sizes[chosen]).sum(axis=0)).any():
            if types == "private":
                raise InputError("The types of those who stayed out are unknown. Give each a row with a blank bid.")
            unlisted = missing
            notes.append(
                f"Each auction is taken to have {size.sum()} bidders, of whom the reserve kept out those not listed. "
                "Auctions with no bid count only if the file has rows for them."
            )
    else:
        fitting = sizes.sum(axis=1) >= 2 if wanted is None else sizes.sum(axis=1) == wanted
        if not fitting.any():
            raise InputError(
                f"No auction has {wanted or 'two or more'} bidders. Check the auction's column.", "bidders"
            )
        sets, often = np.unique(sizes[fitting], axis=0, return_counts=True)
        size = sets[np.argmax(often * sets.sum(axis=1))]
        chosen = np.asarray((sizes == size).all(axis=1))
    if others := int((~chosen & (sizes.sum(axis=1) > 0)).sum()):
        notes.append(
            f"Bids depend on the rivals, so this tests the {chosen.sum():,} auctions with the same {size.sum()} "
            f"bidders and leaves out {others:,}. Give the number of bidders to test another size."
        )
    made, blank = made & chosen[auction], blank & chosen[auction]
    if not made.any():
        raise InputError(f"The auctions with {size.sum()} bidders have no bids. Check that number.", "bidders")
    if blank.any():
        notes.append(f"The {blank.sum():,} blank bids are taken for bidders who stayed out.")
    if "scale" in bids.columns or bids.covariates:
        notes.append("Bids are tested as they were made, on their grid: scales and covariates are not used.")
    absent = np.bincount(kinds[blank], minlength=len(names)) + unlisted
    kept: Array = np.bincount(kinds[made], minlength=len(names)) + absent > 0
    size = size[kept] if types == "known" else size
    amounts, every_kind, kinds = table["bid"].to_numpy(float)[made], kinds, (kept.cumsum() - 1)[kinds[made]]
    left = tuple(name for name, stays in zip(names, kept, strict=True) if stays)
    count = partial(_count, amounts, kinds, step=step, sign=sign, reserve=reserve, names=left)
    counted = count(1.0, absent[kept], bidders=tuple(size.tolist()), notes=notes + robot_notes(table))
    if not (robot := robots_in(table))[made | blank].any():
        return counted
    robots = count(1.0 * robot[made], absent[kept], bidders=counted.bidders, notes=[]).counts
    robots[:, 0] = np.bincount(every_kind[blank & robot], minlength=len(names))[kept]
    people = counted.counts - robots
    if not people[:, 1:].any(axis=1).all():
        raise InputError(
            "The test needs bids by people of every type, and one has only robots'. Add auctions, or ignore the types.",
            "types",
        )
    return replace(counted, counts=people, robots=robots)


def _count(
    amounts: Array,
    kinds: Array,
    weights: Array | float,
    absent: Array,
    step: float | None,
    sign: int,
    reserve: float | None,
    names: tuple[str, ...],
    bidders: tuple[int, ...],
    notes: list[str],
) -> BidCounts:
    distinct, often = np.unique(amounts, return_counts=True)
    if step is None:
        if (step := _increment(distinct)) is None:
            raise InputError(_suggestion(distinct), "step")
        notes.append(f"The bids suggest an increment of {step:.10g}, which is used.")
    origin = distinct[often.argmax()] if reserve is None else reserve
    steps: Array = sign * (amounts - origin) / step
    if reserve is not None and (steps < -_ON_GRID).any():
        worst = amounts[steps.argmin()]
        raise InputError(
            f"A bid of {worst:.10g} misses the reserve of {reserve:.10g}. Check it and the side.", "reserve"
        )
    if (off := np.abs(steps - steps.round()) > _ON_GRID).any():
        some = ", ".join(f"{amount:.10g}" for amount in pd.unique(amounts[off])[:3])
        hint = _suggestion(distinct if reserve is None else np.union1d(distinct, reserve))
        raise InputError(
            f"{off.sum():,} of {len(off):,} bids are off the grid with a step of {step:.10g} through {origin:.10g}, "
            f"such as {some}. {hint}",
            "step",
        )
    # Where everyone bids, a bid below the lowest never wins, and can be left off the grid.
    first = 0.0 if reserve is not None and absent.any() else steps.round().min()
    places = steps.round() - first
    _check_size(places.max() + 1, len(names))
    if reserve is None and absent.any():
        notes.append(f"The reserve is taken to be the least competitive bid, {origin + sign * step * first:.10g}.")
    if (usual := _increment(distinct)) and usual > 1.5 * step and len(distinct) > 2:
        notes.append(f"All bids are {usual:.10g} apart, or a multiple of that. Check the step of {step:.10g}.")
    counts = np.zeros((len(names), int(places.max()) + 2))
    np.add.at(counts, (kinds, places.astype(int) + 1), weights)
    counts[:, 0] = absent
    return BidCounts(counts, float(origin + sign * step * first), step, sign, names, bidders, tuple(notes))


def _increment(distinct: Array) -> float | None:
    """The largest step that all these rising bids lie on, if it makes no more levels than the test takes."""
    offsets = distinct - distinct[0]
    if not 0 < offsets[-1] < np.inf:
        return None
    some = offsets[:: len(offsets) // 1000 + 1]
    for intervals in range(1, MOST_LEVELS):
        step = offsets[-1] / intervals
        if all(np.abs(part / step - (part / step).round()).max() <= _ON_GRID for part in (some, offsets)):
            return float(f"{step:.10g}")
    return None


def _suggestion(distinct: Array) -> str:
    if step := _increment(distinct):
        return f"The data suggest an increment of {step:.10g}."
    if len(distinct) == 1:
        return "All bids are the same, so they suggest no increment. Give the step."
    gaps, often = np.unique([float(f"{gap:.6g}") for gap in np.diff(distinct[:5000])], return_counts=True)
    usual = f" The commonest gap between bids is {gaps[often.argmax()]:.10g}." * bool(
        often.max() > 0.3 * often.sum() > 1
    )
    return (
        f"No increment fits all the bids in {MOST_LEVELS} levels or fewer.{usual} Correct any stray bids; for "
        "continuous ones, estimate values instead."
    )


def _check_size(levels: float, types: int) -> None:
    if types > MOST_TYPES:
        raise InputError(f"The test takes up to {MOST_TYPES} types, not {types:,}. Group bidders in classes.", "kind")
    if levels > (most := min(MOST_LEVELS, MOST_CELLS // types)):
        raise InputError(
            f"The bids span {levels:,.0f} levels, and the test takes up to {most}. Check the step and any stray bids.",
            "step",
        )
