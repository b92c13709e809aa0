"""The consistent shares nearest to those observed: by likelihood, or by Euclidean or Mahalanobis distance.

Sequential quadratic programming (SciPy's SLSQP) minimises the distance under the `constraints`. A bid that is not made
needs no value, so each set of made bids has constraints of its own, and the search tries several sets from several
starts. An answer counts only if it then passes `Competition.unexplained`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import rel_entr

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import SolveError
from bidscope.inference.consistency.constraints import Constraints
from bidscope.inference.consistency.cutoffs import Competition

DISTANCES = ("likelihood", "euclidean", "mahalanobis")
_LEAST_SHARE = 1e-12
_SLACK = 1e-6  # how far, relatively, the optimiser may leave two cutoffs crossed
_MOST_RUNS = 3
_NO_DESCENT = 8  # SLSQP's status when its line search finds nothing lower, as it does at an optimum blurred by rounding


def statistic(distance: str, competition: Competition, counts: Array, shares: Array) -> float:
    """The likelihood ratio, the squared Euclidean distance, or the Wald statistic (Mahalanobis)."""
    totals = competition.totals(counts)
    if distance == "likelihood":
        return max(0.0, float(2 * rel_entr(counts, totals * shares).sum()))
    misses = (counts / totals - shares) ** 2
    if distance == "euclidean":
        return float(misses.sum())
    with np.errstate(divide="ignore"):
        return float(np.divide(totals * misses, shares, out=np.zeros_like(misses), where=misses > 0).sum())


def nearest(distance: str, competition: Competition, counts: Array, starts: int, seed: int) -> Array:
    """The nearest consistent shares that the fixed starts, and ``starts`` random ones, lead to."""
    found = list(candidates(distance, competition, counts, starts, np.random.default_rng(seed)))
    if not found:
        raise SolveError("No consistent distribution was found near these bids. Try more starts, or a coarser step.")
    return min(found, key=partial(statistic, distance, competition, counts))


def candidates(distance: str, competition: Competition, counts: Array, starts: int, random: Any) -> Iterator[Array]:
    """Consistent shares near the counts, the likeliest to be nearest first."""
    observed = counts / competition.totals(counts)
    if not competition.unexplained(observed).any():
        yield observed
        return
    seen = counts > 0
    bidding = np.flatnonzero(seen[:, 1:].any(axis=0)) + 1
    every = np.zeros_like(seen)
    every[:, 1 if seen[:, 0].any() else bidding[0] : bidding[-1] + 1], every[:, 0] = True, seen[:, 0].any()
    even = every / competition.totals(every.astype(float))

    def search(made: Array, start: Array) -> Array | None:
        checkpoint()
        return descend(distance, competition, counts, made, start)

    def widened(shares: Array | None) -> Iterator[Array]:
        """These shares; then better ones, as empty bids that some value would choose are let in."""
        least = np.inf
        while shares is not None and (reached := statistic(distance, competition, counts, shares)) < least * (1 - 1e-4):
            yield shares
            least, made = reached, shares > 0
            wider = made.copy()
            wider[:, 1:] |= every[:, 1:] & ~competition.never_best(shares, _SLACK)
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
        sound[:, 1:] &= ~competition.unexplained(observed)
        yield from widened(search(sound, blend))
    for _ in range(starts):
        made = seen | (every & (random.random(seen.shape) < random.random()))
        if distance == "euclidean":
            made &= sound | (random.random(seen.shape) < 0.5)
        yield from widened(search(made, blend * random.gamma(3, size=seen.shape)))


def descend(
    distance: str, competition: Competition, counts: Array, made: Array, start: Array, prices: Array | None = None
) -> Array | None:
    """The local optimum from ``start`` among shares that use only the cells ``made``; None if none is found.

    ``prices`` are charged on the slack of each constraint, in log likelihood.
    """
    if not made.any(axis=1).all():
        return None
    owner, cell = np.nonzero(made)
    totals = competition.totals(counts)[owner, 0]
    observed, weights = counts[made] / totals, totals / totals.max()
    # In these units the distance has about unit curvature, which is what SLSQP first assumes.
    unit = np.ones(len(cell)) if distance == "euclidean" else np.sqrt(np.maximum(observed, 1 / totals) / weights)
    theorem = Constraints(competition, made)
    sums = theorem.samples * unit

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

    def priced(point: Array) -> tuple[float, Array]:
        height, gradient = objective(point)
        if prices is None:
            return height, gradient
        return height + prices @ slacks(point) / totals.max(), gradient + prices @ slopes(point) / totals.max()

    def slacks(point: Array) -> Array:
        return theorem.slacks(spread(point))

    def slopes(point: Array) -> Array:
        return theorem.slopes(spread(point)) * unit

    constraints: list[Any] = [{"type": "eq", "fun": lambda point: sums @ point - 1, "jac": lambda _: sums}]
    constraints += [{"type": "ineq", "fun": slacks, "jac": slopes}] * bool(len(theorem))
    start = np.where(made, np.maximum(start, _LEAST_SHARE), 0)
    least = np.maximum(_LEAST_SHARE, observed * 1e-6 * (distance != "euclidean")) / unit
    tolerance = 1e-9 / max(totals.max(), 100)
    with np.errstate(all="ignore"):
        point = _minimum(priced, (start / competition.totals(start))[made] / unit, least, constraints, tolerance)
        if point is None:
            return None
        shares = spread(point)
        shares[(shares < 1e-9) & ((counts == 0) | (distance == "euclidean"))] = 0
        shares /= competition.totals(shares)
        return None if not np.isfinite(shares).all() or competition.unexplained(shares, _SLACK).any() else shares


def _minimum(
    objective: Callable[[Array], tuple[float, Array]], point: Array, least: Array, constraints: Any, tolerance: float
) -> Array | None:
    """Where SLSQP converges, or None. Where it stops short it starts again, unless that no longer lowers the height."""
    height = np.inf
    for _ in range(_MOST_RUNS):
        found = minimize(
            objective,
            point,
            jac=True,
            method="SLSQP",
            bounds=[(each, None) for each in least],
            constraints=constraints,
            callback=lambda _: checkpoint(),
            options={"ftol": tolerance, "maxiter": 200},
        )
        if not np.isfinite([found.fun, *found.x]).all():
            return None
        if found.success or (found.status == _NO_DESCENT and abs(found.fun - height) <= 1e-6 * abs(height) < np.inf):
            return np.asarray(found.x)
        point, height = found.x, found.fun
    return None
