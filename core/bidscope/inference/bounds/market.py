"""Who faces which residual supply, as batches of work that can go to other processes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.inference.bounds.finding import Effort, Finding, examine
from bidscope.inference.bounds.residual import Demands, Resampled, ResidualSupply, Scale, known_choice, price_grid

BATCH = 100


def rows_by(labels: Array) -> list[Array]:
    """The rows that share each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


@dataclass(frozen=True)
class Rules:
    pricing: str
    steps: int | None
    scale: Scale
    effort: Effort
    outlined: bool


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
    rules: Rules


def batches(rows: Array, bids: Array, supply: Array, rivals: Rivals | ResidualSupply, rules: Rules) -> Iterator[Batch]:
    # Sorting brings identical schedules into one batch, where they are examined once.
    rows = rows[np.lexsort((*bids[rows].T, supply[rows]))]
    for part in np.array_split(rows, -(-len(rows) // BATCH)):
        yield Batch(part, bids[part], supply[part], rivals, rules)


def examine_batch(batch: Batch) -> list[Finding]:
    rules, rivals = batch.rules, batch.rivals
    findings: list[Finding] = []
    at_most = rivals.at_most() if isinstance(rivals, Rivals) else np.empty(0)
    for rows in rows_by(batch.supply):
        supply, sample = int(batch.supply[rows[0]]), None
        bids = batch.bids[rows, :supply]
        if isinstance(rivals, Rivals):
            chances = at_most[:, supply - 1 - np.arange(bids.shape[1])]
            sample = Resampled(rivals.demands.grid, rivals.ticks, chances, rules.pricing)
        for place, bid in enumerate(bids):
            checkpoint()
            if place and np.array_equal(bid, bids[place - 1], equal_nan=True):
                findings.append(findings[-1])
                continue
            if isinstance(rivals, ResidualSupply):
                choice = known_choice(rivals, rules.scale, bid, rules.pricing, rules.steps)
            else:
                assert sample is not None
                choice = sample.choice(bid, rules.steps)
            findings.append(examine(choice, sample, rules.effort, rules.outlined))
    return findings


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
