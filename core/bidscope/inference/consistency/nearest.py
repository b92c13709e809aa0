"""The consistent shares nearest to those observed, and the bootstrap of the likelihood ratio.

Given which bids are made, Theorem 1 needs v(t, k) ≤ v(k, s) only as far as the made bids on either side of k. With
a = log(W_k / W_t) and b = log(W_s / W_k) that reads

    a ≥ log(1 + (1 − e^−b)·(k − t)/(s − k)),

which is smooth and free of overflow. SLSQP minimises the distance under it. A bid that is not made needs no value, so
the consistent set is a union over the sets of made bids, and the search tries several. Every answer must then pass
`Market.unexplained`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import rel_entr

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import SolveError
from bidscope.inference.consistency.market import Market
from bidscope.parallel import Progress, counting, parallel_map

DISTANCES = ("likelihood", "euclidean", "mahalanobis")
_LEAST_SHARE = 1e-12
_SLACK = 1e-6  # how far, relatively, the optimiser may leave two cutoffs crossed
_BATCH = 10


def statistic(distance: str, market: Market, counts: Array, shares: Array) -> float:
    """The likelihood ratio, the squared Euclidean distance, or the Wald statistic (Mahalanobis)."""
    totals = market.totals(counts)
    if distance == "likelihood":
        return max(0.0, float(2 * rel_entr(counts, totals * shares).sum()))
    misses = (counts / totals - shares) ** 2
    if distance == "euclidean":
        return float(misses.sum())
    with np.errstate(divide="ignore"):
        return float(np.divide(totals * misses, shares, out=np.zeros_like(misses), where=misses > 0).sum())


def nearest(distance: str, market: Market, counts: Array, starts: int, seed: int) -> Array:
    """The nearest consistent shares that the fixed starts, and ``starts`` random ones, lead to."""
    found = list(_candidates(distance, market, counts, starts, np.random.default_rng(seed)))
    if not found:
        raise SolveError("No consistent distribution was found near these bids. Try more starts, or a coarser step.")
    return min(found, key=partial(statistic, distance, market, counts))


def bootstrap(
    market: Market, counts: Array, null: Array, draws: int, seed: int, jobs: int, progress: Progress
) -> float:
    """The p-value of the likelihood ratio among samples drawn from the consistent shares ``null``."""
    totals = market.totals(counts)[:, 0].astype(int)
    batches = [(seed, first, min(_BATCH, draws - first)) for first in range(0, draws, _BATCH)]
    work = partial(_as_far, market, null, totals, statistic("likelihood", market, counts, null))
    far = 0
    with counting(progress, draws, unit="draw") as advance, closing(parallel_map(work, batches, jobs=jobs)) as run:
        for place, count in run:
            far += count
            advance(batches[place][2])
    return (far + 1) / (draws + 1)


def _as_far(market: Market, null: Array, totals: Array, observed: float, batch: tuple[int, int, int]) -> int:
    """How many samples of a batch are as far from consistent as the data. One nearer point settles a sample."""
    random, far = np.random.default_rng(batch[:2]), 0
    for _ in range(batch[2]):
        drawn = random.multinomial(totals[0], null.ravel()) if market.pooled else random.multinomial(totals, null)
        counts = drawn.reshape(null.shape).astype(float)
        ratio = partial(statistic, "likelihood", market, counts)
        bar = observed * (1 - 1e-6)
        far += ratio(null) >= bar and all(
            ratio(shares) >= bar for shares in _candidates("likelihood", market, counts, 0, random)
        )
    return far


def _candidates(distance: str, market: Market, counts: Array, starts: int, random: Any) -> Iterator[Array]:
    """Consistent shares near the counts, the likeliest to be nearest first."""
    observed = counts / market.totals(counts)
    if not market.unexplained(observed).any():
        yield observed
        return
    seen = counts > 0
    bidding = np.flatnonzero(seen[:, 1:].any(axis=0)) + 1
    every = np.zeros_like(seen)
    every[:, 1 if seen[:, 0].any() else bidding[0] : bidding[-1] + 1], every[:, 0] = True, seen[:, 0].any()
    even = every / market.totals(every.astype(float))

    def search(made: Array, start: Array) -> Array | None:
        checkpoint()
        return _descend(distance, market, counts, made, start)

    def widened(shares: Array | None) -> Iterator[Array]:
        """These shares; then better ones, as empty bids that some value would choose are let in."""
        least = np.inf
        while shares is not None and (reached := statistic(distance, market, counts, shares)) < least * (1 - 1e-4):
            yield shares
            least, made = reached, shares > 0
            wider = made.copy()
            wider[:, 1:] |= every[:, 1:] & ~market.never_best(shares, _SLACK)
            if (wider == made).all():
                return
            shares = search(wider, shares)

    blend = 0.8 * observed + 0.2 * even
    first = search(every, blend)
    yield from widened(first)
    if (seen != every).any():
        yield from widened(search(seen, blend))
    if first is None or starts:
        yield from widened(search(every, even))
    if distance == "euclidean":  # This distance alone can afford to drop a bid that was made.
        sound = seen.copy()
        sound[:, 1:] &= ~market.unexplained(observed)
        yield from widened(search(sound, blend))
    for _ in range(starts):
        made = seen | (every & (random.random(seen.shape) < random.random()))
        if distance == "euclidean":
            made &= sound | (random.random(seen.shape) < 0.5)
        yield from widened(search(made, blend * random.gamma(3, size=seen.shape)))


def _triples(market: Market, made: Array) -> Array:
    """Rows of type, t, k and s: each comparison of bids that Theorem 1 needs, when just these cells are used."""
    can_win = np.isfinite(market.log_wins(made / market.totals(made.astype(float)))[0])
    rows = []
    for kind, own in enumerate(made[:, 1:]):
        contested = made[:, 1:].any(axis=0)
        # A bid that wins no more often than the one below it is never the better deviation.
        useful = (np.append(contested, False) | np.append(True, contested)) & can_win[kind]
        places = [0, *np.flatnonzero(own).tolist(), len(own)]
        for before, bid, after in zip(places, places[1:], places[2:], strict=False):
            lower = [other for other in range(before, bid) if useful[other]]
            rows += [(kind, low, bid, high) for high in range(bid + 1, after + 1) if useful[high] for low in lower]
    return np.array(rows, dtype=int).reshape(-1, 4)


def _descend(distance: str, market: Market, counts: Array, made: Array, start: Array) -> Array | None:
    """The local optimum from ``start`` among shares that use only the cells ``made``; None if it is not consistent."""
    if not made.any(axis=1).all():
        return None
    owner, cell = np.nonzero(made)
    totals = market.totals(counts)[owner, 0]
    observed, weights = counts[made] / totals, totals / totals.max()
    # In these units the distance has about unit curvature, which is what SLSQP first assumes.
    unit = np.ones(len(cell)) if distance == "euclidean" else np.sqrt(np.maximum(observed, 1 / totals) / weights)
    faced = np.zeros_like(owner) if market.pooled else owner
    sums = (faced == np.unique(faced)[:, None]) * unit
    kind, low, bid, high = _triples(market, made).T
    spacing, bids = (bid - low) / (high - bid), np.arange(made.shape[1])[:, None]
    below, at = cell <= bids, cell == bids + 1
    latest: dict[bytes, tuple[Array, ...]] = {}

    def spread(point: Array) -> Array:
        shares = np.zeros(made.shape)
        shares[made] = np.maximum(point * unit, _LEAST_SHARE)
        return shares

    def objective(point: Array) -> tuple[float, Array]:
        shares = np.maximum(point * unit, _LEAST_SHARE)
        if distance == "euclidean":
            return ((shares - observed) ** 2).sum() / 2, shares - observed
        ratio = observed / shares
        if distance == "likelihood":
            return weights @ (rel_entr(observed, shares) + shares - observed), weights * (1 - ratio) * unit
        return weights @ (shares * (1 - ratio) ** 2) / 2, weights * (1 - ratio**2) * unit / 2

    def gains(point: Array) -> tuple[Array, ...]:
        if (key := point.tobytes()) not in latest:
            logs, in_below, in_at = market.log_wins(spread(point))
            logs = logs * market.powers[:, None]
            latest.clear()
            latest[key] = logs[kind, bid] - logs[kind, low], np.exp(logs[kind, bid] - logs[kind, high]), in_below, in_at
        return latest[key]

    def margins(point: Array) -> Array:
        rise, fall, _, _ = gains(point)
        return rise - np.log1p(spacing * (1 - fall))

    def slopes(point: Array) -> Array:
        _, fall, in_below, in_at = gains(point)
        each = in_below[:, faced].transpose(0, 2, 1) * below + in_at[:, faced].transpose(0, 2, 1) * at
        pull = (spacing * fall / (1 + spacing * (1 - fall)))[:, None]
        return ((1 + pull) * each[kind, bid] - each[kind, low] - pull * each[kind, high]) * (
            market.powers[kind, None] * unit
        )

    constraints: list[Any] = [{"type": "eq", "fun": lambda point: sums @ point - 1, "jac": lambda _: sums}]
    constraints += [{"type": "ineq", "fun": margins, "jac": slopes}] * bool(len(kind))
    start = np.where(made, np.maximum(start, _LEAST_SHARE), 0)
    with np.errstate(all="ignore"):
        found = minimize(
            objective,
            (start / market.totals(start))[made] / unit,
            jac=True,
            method="SLSQP",
            bounds=[
                (least, None) for least in np.maximum(_LEAST_SHARE, observed * 1e-6 * (distance != "euclidean")) / unit
            ],
            constraints=constraints,
            callback=lambda _: checkpoint(),
            options={"ftol": 1e-9 / max(totals.max(), 100), "maxiter": 200},
        )
        shares = spread(found.x)
        shares[(shares < 1e-9) & ((counts == 0) | (distance == "euclidean"))] = 0
        shares /= market.totals(shares)
        return None if not np.isfinite(shares).all() or market.unexplained(shares, _SLACK).any() else shares
