"""Bounds on values from each bidder's last bid in ascending auctions (Haile and Tamer, 2003).

Nobody bids more than their value, so the k-th highest bid is at most the k-th highest value: each k caps F. Nobody lets
a rival win at a price that they would beat, so the second highest value is at most the price plus one increment: that
puts a floor under F. `order_statistics` turns each into a bound, pooling the numbers of bidders.

The least of several noisy caps would be too low. So at each value the cap with the lowest confidence limit is used,
and those limits share the chance of error between them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bidscope.arrays import Array
from bidscope.data.doubts import Doubt
from bidscope.errors import InputError
from bidscope.inference.arguments import number
from bidscope.inference.values.bid_density import FEWEST_BIDS
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import DistributionBounds, ModelFit
from bidscope.inference.values.order_statistics import OrderStatistics
from bidscope.inference.values.recorded import with_population

_MOST_RANKS = 8
_POINTS = 400


def fit(sample: BidSample, *, increment: float | None = None) -> ModelFit:
    """Bound each value and their distribution. ``increment`` is the least raise, in the file's money."""
    step = sample.increment if increment is None else number(increment, "increment")
    if step < 0:
        raise InputError(f"The increment is the least raise, and cannot be negative as {step:g} is.", "increment")
    _check_last_bids(sample)
    order = np.lexsort((-sample.bids, sample.auction))
    winners = order[np.diff(sample.auction[order], prepend=-1) > 0]
    if len(winners) < FEWEST_BIDS:
        raise InputError(f"Bounds need at least {FEWEST_BIDS} auctions, and there are {len(winners)}. Add auctions.")
    auction, bidders = sample.auction[order], sample.bidders[winners]
    place = np.arange(len(order)) - auction.searchsorted(auction)
    # A row per auction with its best bids. Those who are counted but never bid stay at −∞.
    best = np.full((len(winners), min(int(bidders.max()), _MOST_RANKS)), -np.inf)
    listed = place < best.shape[1]
    best[auction[listed], place[listed]] = sample.bids[order[listed]]
    price = best[:, 0] if sample.prices is None else sample.prices[winners]
    price = np.maximum(np.where(np.isnan(price), best[:, 0], price), best[:, 1])
    best[:, 0], ceiling = np.maximum(best[:, 0], price), price + step / sample.scale[winners]

    lower, upper = sample.bids.copy(), ceiling[sample.auction]
    lower[winners], upper[winners] = best[:, 0], np.nan
    middle = OrderStatistics.of((np.maximum(best[:, 1], sample.bids.min()) + ceiling) / 2, bidders, 2)
    found = with_population(sample, ModelFit(lower, lower, upper, notes=_notes(step)), middle)
    assert found.population is not None
    silent = np.full(max(int(bidders.sum()) - len(sample), 0), -np.inf)
    bids = np.r_[silent, np.sort(sample.bids)]
    population = np.maximum(
        found.population, bids[((np.arange(len(sample)) + 0.5) / len(sample) * len(bids)).astype(int)]
    )
    bounds, crossed = _bounds(best, ceiling, bidders, population)
    doubts = found.doubts + (_CROSSED,) * crossed
    values = _means_between(population, lower, upper)
    return replace(found, values=values, population=population, ranked=None, bounds=bounds, doubts=doubts)


_CROSSED = Doubt(
    "increment",
    "The bounds contradict each other by more than chance, and are joined where they do. The increment may be larger "
    "than taken, the objects may differ, or some bidders may have left no bid.",
)


def _notes(step: float) -> tuple[str, ...]:
    return (
        f"Bids only bound values: nobody bids past their own, or gives up with a raise of {step:g} still worth making. "
        "A winner's is bounded on one side only. Estimates and the scenario use a distribution between the bounds.",
        "The bounds take the number of bidders as known. If some came but never bid, state how many there were.",
    )


def _check_last_bids(sample: BidSample) -> None:
    named = sample.bidder >= 0
    pairs = sample.auction[named] * (int(sample.bidder.max()) + 1) + sample.bidder[named]
    if len(np.unique(pairs)) < len(pairs):
        raise InputError(
            "Some bidders have several bids in one auction, and the bounds need only the last. Give "
            "pricing='ascending' to read_bids, which keeps it.",
            "pricing",
        )


def _bounds(best: Array, ceiling: Array, bidders: Array, population: Array) -> tuple[DistributionBounds, bool]:
    """The bounds on a grid of values, and whether even their confidence limits cross."""
    even = np.linspace(population[0], max(population[-1], ceiling.max()), _POINTS // 2)
    grid = np.union1d(even, np.quantile(population, np.linspace(0, 1, _POINTS // 2)))
    floor = OrderStatistics.of(ceiling, bidders, 2)
    caps = [
        OrderStatistics.of(best[bidders >= rank, rank - 1], bidders[bidders >= rank], rank)
        for rank in range(1, best.shape[1] + 1)
        if (bidders >= rank).sum() >= FEWEST_BIDS
    ]
    limits = np.array([cap.band(grid, 0.025 / len(caps))[1] for cap in caps])
    most = np.array([cap.cdf(grid) for cap in caps])[limits.argmin(axis=0), np.arange(len(grid))]
    least = floor.cdf(grid)
    most = np.maximum.accumulate(np.maximum(most, least))
    pointwise = np.array([floor.band(grid)[0], np.maximum(limits.min(axis=0), most)])
    tail = _tail_at_each_value(len(ceiling))
    lower, upper = floor.band(grid, tail)[0], np.min([cap.band(grid, tail / len(caps))[1] for cap in caps], axis=0)
    return DistributionBounds(grid, least, most, lower, np.maximum(upper, most), pointwise), bool((lower > upper).any())


def _tail_at_each_value(auctions: int) -> float:
    """The chance of error on one side at one value, such that a band holds at all values together with chance 95%.

    It is the large-sample rule for equal local levels, whose coverage benchmarks/recorded.py measures.
    """
    logs = np.log(max(auctions, 30))
    return float(-np.log(0.95) / (4 * logs * np.log(logs)) * (1 - 1.3 * np.log(np.log(logs)) / np.log(logs)))


def _means_between(population: Array, lower: Array, upper: Array) -> Array:
    """The mean of the rising ``population`` between each pair of bounds, or their middle if none of it lies there."""
    sums = np.r_[0.0, np.cumsum(population)]
    first, last = population.searchsorted(lower), population.searchsorted(np.nan_to_num(upper, nan=np.inf), "right")
    means = (sums[last] - sums[first]) / np.maximum(last - first, 1)
    return np.fmin(np.maximum(np.where(last > first, means, (lower + np.fmax(upper, lower)) / 2), lower), upper)
