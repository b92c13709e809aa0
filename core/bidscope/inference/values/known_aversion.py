"""Risk aversion from bids whose values are known, as in an experiment. One number of bidders is enough.

A bidder with utility x^(1 − r), whose bid b wins with chance W(b), bids best where

    1 − r = (v − b) · W′(b) / W(b).

W is counted from all the rivals, with robots and those who stayed out. Each person's bid then implies an r, and the
estimate is the mean of the middle half of those, which a few silly bids hardly move. Bids that lose money if they win
fit no r, and are only rivals'. The standard error comes from random halves of the auctions, as in `resampling`.

Most of that error is luck in the values that were drawn. Where the design is known, each bid is weighted by the chance
of the values nearest its own, which takes that luck out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.inference.values.bid_sample import BidSample
from bidscope.results.equilibrium import Equilibrium
from bidscope.solvers.grid.ties import log_chances_in

FEWEST_BIDS = 5
_MOST_BIDS = 10_000  # enough for a standard error near 0.005
_MOST_KINDS = 20
_HALVES = 30
_WINDOW = 0.1  # the share of bids, on either side of one, over which a density is taken
_CHANCES = (np.arange(8000) + 0.5) / 8000
_NUDGE = 1e-6


class KnownAversion(NamedTuple):
    """The r in the utility x^(1 − r), and its standard error, which is NaN if the bids are too few."""

    estimate: float
    standard_error: float

    def __str__(self) -> str:
        error = f"standard error {self.standard_error:.2f}".replace(" 0.00", " under 0.01")
        error = error if np.isfinite(self.standard_error) else "too few bids for a standard error"
        return f"Risk aversion is {self.estimate:z.2f} ({error}), from the bids and the known values."


def known_aversion(sample: BidSample, design: Equilibrium | None = None) -> KnownAversion | None:
    """People's risk aversion, or None if too few different bids have known values.

    ``design`` is the auction that was run. It gives the distributions of values, the units, quotas and preferences.
    """
    if sample.values is None:
        return None
    seats, spreads = _seats(sample.everyone or sample), None
    if design is not None:
        places = {name: place for place, own in enumerate(design.names) for name in (own, f"Class {own}")}
        kinds = np.array([*(places.get(name, -1) for name in sample.kind_names), -1])[seats["kind"]]
        seats["kind"] = kinds if len(design.names) > 1 else 0
        seats = seats[(seats["kind"] >= 0) & (seats["bidders"] == design.game.counts.sum())]
        spreads = [sample.sign * design.value_quantile(name, _CHANCES) for name in design.names]
        seats = seats.assign(factor=design.game.factors[seats["kind"]])
    seats = seats[seats["auction"] % (1 + len(seats) // _MOST_BIDS) == 0]

    def aversion(chosen: pd.DataFrame) -> float:
        checkpoint()
        parts = [_powers(own, design, spreads) for _, own in chosen.groupby("bidders")]
        powers = np.concatenate([[], *parts])
        return 1 - float(trim_mean(powers, 0.25)) if len(powers) >= FEWEST_BIDS else np.nan

    if np.isnan(whole := aversion(seats)):
        return None
    auctions, rng = pd.factorize(seats["auction"])[0], np.random.default_rng(0)
    halves = np.array([aversion(seats[rng.permutation(auctions.max() + 1)[auctions] % 2 == 0]) for _ in range(_HALVES)])
    error = np.sqrt(np.nanmean((halves - whole) ** 2)) if np.isfinite(halves).mean() >= 0.75 else np.nan
    return KnownAversion(whole, float(error))


def _seats(sample: BidSample) -> pd.DataFrame:
    """A row for each bidder in each auction, with no bid for one who stayed out."""
    columns = {"auction": sample.auction, "kind": sample.kind, "bidders": sample.bidders, "robot": sample.robot}
    made = pd.DataFrame({**columns, "bid": sample.bids, "value": sample.values})
    absent = sample.absent[[*columns, "value"]].copy()
    # Auctions in which nobody bid have no number, so their seats are dealt into new ones.
    empty = absent["auction"] < 0
    places = absent[empty].groupby("bidders").cumcount() // absent["bidders"][empty]
    absent.loc[empty, "auction"] = sample.auction.max() + 1 + places
    return (pd.concat([made, absent], ignore_index=True) if len(absent) else made).assign(factor=1.0)


def _powers(seats: pd.DataFrame, design: Equilibrium | None, spreads: list[Array] | None) -> Array:
    """The 1 − r that each person's bid implies, in auctions of one size."""
    kinds, counts = _line_up(seats) if design is None else (seats["kind"].to_numpy(), design.game.counts)
    values, factors, robots = (seats[name].to_numpy() for name in ("value", "factor", "robot"))
    scores = seats["bid"].to_numpy() * factors
    weights, made = np.ones(len(seats)), np.isfinite(scores)
    if len(np.unique(scores[made])) < 3 or len(np.unique(kinds)) < len(counts):
        return np.empty(0)
    for kind, spread in enumerate(spreads or ()):
        for group in (robots, ~robots):
            if (rows := group & (kinds == kind) & np.isfinite(values)).any():
                weights[rows] = _weights(values[rows], spread)
    levels, ranks = _ranks(scores, weights)
    asked = made & ~robots & np.isfinite(values) & (scores > levels[0]) & (scores < levels[-1])
    at, own = scores[asked], kinds[asked]
    rank = np.interp(at, levels, ranks)
    reach = np.minimum(_WINDOW, np.minimum(rank - ranks[0], ranks[-1] - rank))
    low, high = (np.interp(rank + way * reach, ranks, levels) for way in (-1, 1))
    laws = [_ranks(scores[kinds == kind], weights[kinds == kind]) for kind in range(len(counts))]
    under, below, over = (np.array([np.interp(point, *law) for law in laws]) for point in (low, at, high))
    rises, columns = over - under, np.arange(len(at))
    if design is None or design.game.units == 1:
        gains = ((counts - np.eye(len(counts))) @ (rises / below))[own, columns]
    else:
        logs = [log_chances_in(design.game, below - way * _NUDGE * rises, 0 * below)[own, columns] for way in (0, 1)]
        gains = (logs[0] - logs[1]) / _NUDGE
    powers = (values[asked] * factors[asked] - at) * gains / (high - low)
    return powers[np.isfinite(powers) & (powers >= 0)]


def _line_up(seats: pd.DataFrame) -> tuple[Array, Array]:
    """Each seat's class and the number of each class, if all auctions share a line-up. Otherwise all are alike."""
    size, (kinds, names) = seats["bidders"].iloc[0], pd.factorize(seats["kind"])
    if 1 < len(names) <= _MOST_KINDS:
        auctions = pd.factorize(seats["auction"])[0]
        counts = np.array([np.bincount(auctions[(kinds == kind)]).max() for kind in range(len(names))])
        if counts.sum() == size:
            return kinds, counts
    return np.zeros(len(seats), int), np.array([size])


def _weights(values: Array, spread: Array) -> Array:
    """Weights of mean 1, under which these values are distributed as the evenly ``spread`` ones."""
    distinct, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    nearest = np.bincount(np.searchsorted((distinct[1:] + distinct[:-1]) / 2, spread), minlength=len(distinct)) + 1e-3
    return (nearest / nearest.sum() / ties)[which] * len(values)


def _ranks(scores: Array, weights: Array) -> tuple[Array, Array]:
    """The different scores, and the chance that each beats one of these bidders, with ties drawn by lot."""
    made = np.isfinite(scores)
    if not made.any():
        return np.zeros(1), np.ones(1)
    levels, which = np.unique(scores[made], return_inverse=True)
    at = np.bincount(which, weights[made])
    return levels, (weights[~made].sum() + at.cumsum() - at / 2) / weights.sum()
