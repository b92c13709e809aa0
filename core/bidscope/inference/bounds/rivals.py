"""Who faces which residual supply, as batches of work that can go to other processes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.inference.bounds.one_schedule import ScheduleBounds, SearchLimits, examine
from bidscope.inference.bounds.residual_supply import (
    Demands,
    PriceScale,
    ResampledSupply,
    ResidualSupply,
    exact_choice_set,
    price_grid,
)

BATCH = 100


def rows_by(labels: Array) -> list[Array]:
    """The rows that share each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


@dataclass(frozen=True)
class BoundsSettings:
    """What is the same for every schedule: the rules of the auction, and how hard to search."""

    pricing: str
    steps: int | None
    scale: PriceScale
    limits: SearchLimits
    two_units: bool


@dataclass(frozen=True)
class Rivals:
    """A bidder's rivals: ``count`` draws from ``transform``, less the bidder's ``own`` schedules if they are in it."""

    demands: Demands
    ticks: bool
    transform: Array
    count: int = 1
    own: tuple[Array, int, int] | None = None

    def at_most(self) -> Array:
        transform = self.transform**self.count
        if self.own:
            own = self.demands.transform(*self.own)
            transform = np.divide(transform, own, out=np.zeros_like(own), where=own != 0)
        return self.demands.at_most(transform)


@dataclass(frozen=True)
class Batch:
    """Schedules that face the same rivals."""

    rows: Array
    bids: Array
    supply: Array
    rivals: Rivals | ResidualSupply
    settings: BoundsSettings


def batches(
    rows: Array, bids: Array, supply: Array, rivals: Rivals | ResidualSupply, settings: BoundsSettings
) -> Iterator[Batch]:
    # Sorting brings identical schedules into one batch, where they are examined once.
    rows = rows[np.lexsort((*bids[rows].T, supply[rows]))]
    for part in np.array_split(rows, -(-len(rows) // BATCH)):
        yield Batch(part, bids[part], supply[part], rivals, settings)


def examine_batch(batch: Batch) -> list[ScheduleBounds]:
    """Test and bound each schedule of a batch, in its order."""
    settings, rivals = batch.settings, batch.rivals
    results: list[ScheduleBounds] = []
    at_most = rivals.at_most() if isinstance(rivals, Rivals) else np.empty(0)
    for rows in rows_by(batch.supply):
        supply, sample = int(batch.supply[rows[0]]), None
        bids = batch.bids[rows, :supply]
        if isinstance(rivals, Rivals):
            chances = at_most[:, supply - 1 - np.arange(bids.shape[1])]
            sample = ResampledSupply(rivals.demands.grid, rivals.ticks, chances, settings.pricing)
        for place, bid in enumerate(bids):
            checkpoint()
            if place and np.array_equal(bid, bids[place - 1], equal_nan=True):
                results.append(results[-1])
                continue
            if isinstance(rivals, ResidualSupply):
                choice = exact_choice_set(rivals, settings.scale, bid, settings.pricing, settings.steps)
            else:
                assert sample is not None
                choice = sample.choice(bid, settings.steps)
            results.append(examine(choice, sample, settings.limits, settings.two_units))
    return results


def resample(
    bids: Array, supply: Array, auctions: list[Array], bidders: list[Array] | None, seed: int
) -> list[tuple[Array, Rivals]]:
    """Rows of schedules and the rivals that they face: each other bidder or, without ``bidders``, anyone."""
    grid, ticks = price_grid(bids, np.concatenate([_contested(bids[rows], supply[rows[0]]) for rows in auctions]))
    demands = Demands(grid, int(supply.max()), seed)
    if bidders is None:
        anyone, sizes = demands.transform(bids, 0), np.empty(len(bids), dtype=int)
        for rows in auctions:
            sizes[rows] = len(rows)
        return [(rows, Rivals(demands, ticks, anyone, int(sizes[rows[0]]) - 1)) for rows in rows_by(sizes)]
    owns = [(bids[rows], label, len(auctions) - len(rows)) for label, rows in enumerate(bidders)]
    everyone = demands.transform(*owns[0])
    for own in owns[1:]:
        everyone *= demands.transform(*own)
    return [(rows, Rivals(demands, ticks, everyone, own=own)) for rows, own in zip(bidders, owns, strict=True)]


def _contested(bids: Array, supply: int) -> Array:
    """The bids of one auction that one bidder's demand could bring to the margin."""
    made = ~np.isnan(bids)
    ranked, reach = -np.sort(-bids[made]), max(int(made.sum(axis=1).max()), supply // 4)
    return ranked[max(min(supply, len(ranked)) - reach, 0) : supply + reach]
