"""The sampling error of any model, by fitting it again to random halves of the auctions (McCarthy, 1969).

A half strays from the whole sample about as far as the whole does from the truth. Unlike a bootstrap sample it repeats
no bid, which the smoother would take for rounding. Whole auctions are drawn, so what their bids share counts as noise.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import BidscopeError
from bidscope.inference.values.bid_sample import BidSample
from bidscope.parallel import Progress, counting


def deviations(
    sample: BidSample,
    statistic: Callable[[BidSample], Array],
    whole: Array,
    halves: int,
    rng: np.random.Generator,
    progress: Progress = False,
) -> Array | None:
    """A row per half: its ``statistic`` less that of the ``whole``. None if over a quarter cannot be fitted."""
    sizes = np.zeros(sample.auction.max() + 1, int)
    sizes[sample.auction] = sample.bidders
    rows = []
    with counting(progress, halves, unit="resample") as advance:
        for _ in range(halves):
            checkpoint()
            # Every other auction, in a random order within each number of bidders, keeps the mix of those numbers.
            chosen = np.zeros(len(sizes), bool)
            chosen[np.argsort(sizes + rng.random(len(sizes)))[rng.integers(2) :: 2]] = True
            try:
                found = statistic(sample.part(chosen, rng))
            except BidscopeError:
                found = np.empty(0)
            if found.shape == whole.shape:
                rows.append(found - whole)
            advance(1)
    return np.array(rows) if rows and len(rows) >= 0.75 * halves else None
