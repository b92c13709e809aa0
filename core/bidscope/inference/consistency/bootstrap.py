"""The p-value of the likelihood ratio, by a parametric bootstrap with moment selection.

A bootstrap draws many samples from consistent shares, and counts how often their ratio reaches the one observed. The
more constraints bind at the truth, the larger the ratio tends to be. But by chance some of those are slack in the
nearest fit, however large the sample, so draws from that fit would reject too often. They therefore come from shares
at which every constraint within κ standard errors of binding does bind. For n bids, these maximise

    log likelihood − κ Σ_near slack / (its standard error),        κ = √(2 log log n).

As n grows, κ outgrows sampling error but not a true slack, so just the constraints that bind are made to. A penalty on
slack, unlike a demand that it vanish, also serves where the near constraints cannot all bind at once.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from bidscope.arrays import Array
from bidscope.inference.consistency.constraints import Constraints
from bidscope.inference.consistency.cutoffs import Competition
from bidscope.inference.consistency.nearest import candidates, descend, statistic
from bidscope.parallel import Progress, counting, parallel_map

_BATCH = 10


def bootstrap(
    competition: Competition, counts: Array, fit: Array, draws: int, seed: int, jobs: int, progress: Progress
) -> float:
    """The p-value of the likelihood ratio between the counts and ``fit``, their nearest consistent shares."""
    batches = [(seed, first, min(_BATCH, draws - first)) for first in range(0, draws, _BATCH)]
    observed = statistic("likelihood", competition, counts, fit)
    work = partial(
        _count_exceedances, competition, null_shares(competition, counts, fit), competition.totals(counts), observed
    )
    far = 0
    with counting(progress, draws, unit="draw") as advance, closing(parallel_map(work, batches, jobs=jobs)) as run:
        for place, count in run:
            far += count
            advance(batches[place][2])
    return (far + 1) / (draws + 1)


def null_shares(competition: Competition, counts: Array, fit: Array) -> Array:
    """Consistent shares near ``fit`` on which its nearly binding constraints bind."""
    made, reach = fit > 0, math.sqrt(2 * math.log(math.log(max(counts.sum(), 16))))
    constraints = Constraints(competition, made)
    with np.errstate(all="ignore"):
        errors = constraints.errors(fit, competition.totals(counts))
        prices = np.where(constraints.slacks(fit) < reach * errors, reach / errors, 0.0)
    found = descend("likelihood", competition, counts, made, fit, np.nan_to_num(prices, posinf=0.0))
    return fit if found is None else found


def exceedances(
    competition: Competition, null: Array, totals: Array, observed: float, random: np.random.Generator
) -> Iterator[bool]:
    """For endless samples from ``null``, whether each has a ratio as large as the one observed."""
    sizes, bar = totals[:, 0].astype(int), observed * (1 - 1e-6)
    while True:
        drawn = random.multinomial(sizes[0], null.ravel()) if competition.pooled else random.multinomial(sizes, null)
        counts = drawn.reshape(null.shape).astype(float)
        met = competition.redrawn(random)
        ratio = partial(statistic, "likelihood", met, counts)
        # One nearer point settles a sample. Against other robots' bids, the null itself need not be consistent.
        settled = ratio(null) < bar and (met is competition or not met.unexplained(null).any())
        yield not settled and all(ratio(shares) >= bar for shares in candidates("likelihood", met, counts, 0, random))


def _count_exceedances(
    competition: Competition, null: Array, totals: Array, observed: float, batch: tuple[int, int, int]
) -> int:
    verdicts = exceedances(competition, null, totals, observed, np.random.default_rng(batch[:2]))
    return sum(next(verdicts) for _ in range(batch[2]))
