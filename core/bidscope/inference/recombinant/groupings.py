"""The auctions that could have happened: sets of bids that fill a line-up, with no bidder in two seats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, combinations

import numpy as np
from numpy.typing import NDArray

from bidscope.cancel import checkpoint
from bidscope.errors import InputError

Places = NDArray[np.intp]

_MOST_ATTEMPTS = 300


def groupings(
    pools: Sequence[Places], seats: Sequence[int], bidders: Places, draws: int, generator: np.random.Generator
) -> tuple[Places, bool]:
    """Auctions in rows, as places of bids, and whether they are all that exist or ``draws`` equally likely ones.

    ``pools`` holds the places of each class's bids, ``seats`` its number in the line-up, and ``bidders`` who made
    the bid at each place.
    """
    classes = list(zip(pools, seats, strict=True))
    if listed := math.prod(math.comb(len(pool), count) for pool, count in classes) <= draws:
        flat = [np.fromiter(chain.from_iterable(combinations(pool, count)), np.intp) for pool, count in classes]
        sets = [own.reshape(-1, count) for own, count in zip(flat, seats, strict=True)]
        picks = np.indices([len(own) for own in sets]).reshape(len(sets), -1)
        rows = _without_repeats(np.hstack([own[pick] for own, pick in zip(sets, picks, strict=True)]), bidders)
    else:
        # Only a bidder who has bid in several classes can be drawn twice. Discarding keeps the rest equally likely.
        kept: list[Places] = []
        while sum(map(len, kept)) < draws and len(kept) < _MOST_ATTEMPTS:
            drawn = np.hstack([_draw(pool, count, bidders, draws, generator) for pool, count in classes])
            kept.append(_without_repeats(drawn, bidders))
        rows = np.vstack(kept)[:draws]
    if len(rows) < (1 if listed else draws // 10):
        raise InputError(
            "Bidders change class so often that the line-up can hardly be filled without seating one twice. "
            "Give a smaller line-up, or use no column for the bidder.",
            "lineup",
        )
    return rows, listed


def _without_repeats(rows: Places, bidders: Places) -> Places:
    return rows[(np.diff(np.sort(bidders[rows], axis=1), axis=1) > 0).all(axis=1)]


def _draw(pool: Places, seats: int, bidders: Places, draws: int, generator: np.random.Generator) -> Places:
    """Sets of bids by different bidders, all equally likely, so a bidder weighs as much as they have bid."""
    pool = pool[np.argsort(bidders[pool], kind="stable")]
    _, starts, sizes = np.unique(bidders[pool], return_index=True, return_counts=True)
    # ways[r][i] is the log of the number of ways to fill r seats from the first i bidders.
    ways = [np.zeros(len(sizes) + 1)]
    for _seat in range(seats):
        ways.append(np.append(-np.inf, np.logaddexp.accumulate(np.log(sizes) + ways[-1][:-1])))
    rows, last = np.empty((draws, seats), dtype=np.intp), np.full(draws, len(sizes))
    for seat in reversed(range(seats)):
        checkpoint()
        totals = ways[seat + 1]
        last = np.searchsorted(totals, totals[last] - generator.exponential(size=draws)) - 1
        rows[:, seat] = pool[starts[last] + generator.integers(sizes[last])]
    return rows
