"""Differences between objects that the file does not show: a test for them, and values that allow for them.

Each value is a factor common to its auction, which bidders see and we do not, times a private part (Krasnokutskaya,
2011). Bids then carry the same factor, and taking its spread for the rivals' overstates margins. `common_factor` has
the likelihood. A bid no longer reveals one value: its estimate is the mean over the factors that its auction's bids
allow.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtri

from bidscope.arrays import Array
from bidscope.data.doubts import Doubt
from bidscope.errors import InputError
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.common_factor import (
    CELL_DEVIATION,
    CELLS_PER_DEVIATION,
    RANKS,
    Block,
    CommonFactorModel,
    blocks_of,
    cells_of,
)
from bidscope.inference.values.model_fit import NORMAL_95, ModelFit, parameter_table

FEWEST_AUCTIONS = 30
_MOST_FITTED_BIDS = 50_000
_MOST_NOT_POSITIVE = 0.05
_MOST_TESTED_BIDS = 25_000  # enough to find the correlation within about 0.01
_LEVEL = 0.001  # of the test
_NEGLIGIBLE = 0.05  # the correlation of rivals' bids below which margins barely move
_OWN_MEAN_BIDS = 10  # for a bidder's or class's mean to be taken out before the test


def doubts(sample: BidSample) -> tuple[Doubt, ...]:
    """A doubt if rivals' bids move together, which independent values for like objects rule out."""
    correlation, chance = _correlation(sample)
    if chance > _LEVEL or correlation < _NEGLIGIBLE:
        return ()
    after = " even after scaling" if sample.unit else ""
    scale = "" if sample.unit else "Name a scale, such as an appraisal or engineer's estimate, or covariates. "
    text = (
        f"Bids in one auction move together{after} (correlation {correlation:.2f}), so the objects differ in ways not "
        f"allowed for and margins are overstated. {scale}For differences that the file does not show, use the model "
        "for objects that differ (--model heterogeneity)."
    )
    return (Doubt("model", text),)


def _correlation(sample: BidSample) -> tuple[float, float]:
    """The correlation of rivals' bids and its p-value, by an analysis of variance of normal scores between auctions.

    Scores are found at each number of bidders, and freed of who bids and against which classes: all move bids though
    the objects are alike.
    """
    stride = 1 + len(sample) // _MOST_TESTED_BIDS
    rows = np.flatnonzero(sample.auction % stride == 0)
    auction, bidders = sample.auction[rows] // stride, sample.bidders[rows]
    kind, bidder = sample.kind[rows], sample.bidder[rows]
    by_size = pd.Series(sample.bids[rows]).groupby(bidders)
    scores = ndtri((by_size.rank() / (by_size.transform("size") + 1)).to_numpy())
    tags = np.random.default_rng(0).integers(1 << 24, size=len(sample.kind_names) + 1)[kind]
    line_up = np.bincount(auction, tags)[auction]
    for keys in ([kind, line_up], [bidder]):
        if keys[0].max() > 0:
            groups = pd.Series(scores).groupby(keys)
            scores = scores - (groups.transform("mean") * (groups.transform("size") >= _OWN_MEAN_BIDS)).to_numpy()
    made = np.bincount(auction)
    means = np.bincount(auction, scores) / made
    free_between, free_within = len(made) - len(np.unique(bidders)), len(rows) - len(made)
    if min(free_between, free_within) < 2:
        return 0.0, 1.0
    between = made @ means**2 / free_between
    within = ((scores - means[auction]) ** 2).sum() / free_within + 1e-12
    correlation = (between - within) / (between + (made.mean() - 1) * within)
    return float(correlation), float(fdtrc(free_between, free_within, between / within))


def fit(sample: BidSample, *, risk_aversion: float = 0.0, bands: bool = True) -> ModelFit:
    """Estimate the distributions of the common factor and of the private parts, and from them each bid's value."""
    logs = _signed_logs(sample)
    bidders, size, counts = np.unique(sample.bidders, return_inverse=True, return_counts=True)
    # Better objects may draw more bidders, so the factor has its own mean at each number of them.
    levels = np.bincount(size, logs) / counts
    logs = logs - levels[size]
    within, between = _deviations(logs, sample.auction)
    step, kept_out = within / CELLS_PER_DEVIATION, np.array([sample.kept_out(count) for count in bidders])
    powers = (bidders - 1) / (1 - risk_aversion)
    model = CommonFactorModel(sample.sign, powers, kept_out, step, between)
    cells = cells_of(logs, step)
    blocks = fitted = blocks_of(cells, sample.auction, size)
    notes = [
        "Each value is a factor common to its auction times a private part. An estimate is the mean behind such bids, "
        "and a scenario is for an object whose factor is 1."
    ]
    if len(sample) > _MOST_FITTED_BIDS:
        drawn = np.random.default_rng(0).random(sample.auction.max() + 1) < _MOST_FITTED_BIDS / len(sample)
        rows = drawn[sample.auction]
        fitted = blocks_of(cells[rows], sample.auction[rows], size[rows])
        notes.append(f"The distributions are fitted to {drawn.sum():,} auctions drawn at random.")
    best, covariance, converged = model.maximise(fitted)
    if not converged:
        notes.append("The search stopped short of a maximum: the model fits these bids poorly, so distrust it.")
    if len(sample.absent):
        notes.append("The reserve is taken to move with the common factor. If it did not, distrust the lowest values.")

    margin_errors = _errors(model.margins, best, covariance) if bands else None
    found = _by_bid(model, best, blocks, margin_errors)
    values, lower, upper = sample.bids + np.abs(sample.bids) * found[:3]
    if found[0].mean() > 2 * np.median(found[0]):
        notes.append("The mean margin rests on a few bids that lie far from their rivals'. Trust the medians more.")
    private, bids = model.equilibrium(best)
    shifts = (levels - model.mean_logs(bids))[size]
    ranks = (pd.Series(logs - found[3]).rank(method="first").to_numpy() - 0.5) / len(sample)

    return ModelFit(
        values,
        lower if bands else None,
        upper if bands else None,
        _parameters(model, best, covariance, counts / len(sample), powers),
        tuple(notes),
        risk_aversion=risk_aversion,
        population=np.interp(ranks, RANKS, private) * np.exp(sample.sign * shifts.mean()),
        common=np.exp(sample.sign * (found[3] + shifts - shifts.mean())),
    )


def _signed_logs(sample: BidSample) -> Array:
    """Logarithms of the bids, negated in procurement. The odd bid of zero counts as the least positive one."""
    money = sample.sign * sample.bids
    if (money <= 0).mean() > _MOST_NOT_POSITIVE:
        raise InputError(
            "The heterogeneity model multiplies bids by a factor, so they must be positive, and "
            f"{(money <= 0).sum():,} are not. Check the column of bids and any covariates, or use the gpv model.",
            "model",
        )
    return np.asarray(sample.sign * np.log(np.maximum(money, money[money > 0].min())))


def _deviations(logs: Array, auction: Array) -> tuple[float, float]:
    """Rough standard deviations of the private and the common part, which mistyped bids do not move."""
    made = np.bincount(auction)
    means = np.bincount(auction, logs) / made
    rivalled = made[auction] > 1
    gaps = np.abs(logs - means[auction])[rivalled] / np.sqrt(1 - 1 / made[auction][rivalled])
    if (made > 1).sum() < FEWEST_AUCTIONS or np.quantile(gaps, 0.75) < 1e-9:
        raise InputError(
            f"The heterogeneity model needs {FEWEST_AUCTIONS} auctions with several bids, and rivals' bids that mostly "
            "differ. Add auctions, or use the gpv model.",
            "model",
        )
    within = np.mean(np.minimum(gaps, 4 * np.quantile(gaps, 0.75)) ** 2)
    apart = np.abs(means - np.median(means))
    between = np.mean(np.minimum(apart, 5 * np.quantile(apart, 0.9)) ** 2) - within * np.mean(1 / made)
    return float(np.sqrt(within)), float(np.sqrt(max(between, 0.0)))


def _parameters(model: CommonFactorModel, best: Array, covariance: Array, shares: Array, powers: Array) -> pd.DataFrame:
    """The mean margin over numbers of bidders with these ``shares``, and the deviation of the factor's logarithm."""

    def reported(parameters: Array) -> Array:
        chances = np.exp(model.factor_log_chances(parameters))
        spread = np.sqrt(chances @ (model.log_factors - chances @ model.log_factors) ** 2)
        return np.array([model.mean_margins(parameters) @ shares, spread])

    found = reported(best)
    # A factor much narrower than a cell cannot be resolved, and nor can the highest bid's place in its cell.
    unresolved = 0.3 * model.step / (1 + (found[1] / model.step) ** 2) * np.array([shares @ (1 / powers), 1.0])
    errors = np.hypot(_errors(reported, best, covariance), unresolved)
    return parameter_table(list(zip(("mean margin", "spread of the common factor"), found, errors, strict=True)))


def _errors(quantity: Callable[[Array], Array], best: Array, covariance: Array) -> Array:
    """The standard errors of a function of the parameters, by the delta method."""
    at = quantity(best)
    moves = [(quantity(best + 0.01 * shock) - at) / 0.01 for shock in np.linalg.cholesky(covariance).T]
    return np.asarray(np.linalg.norm(moves, axis=0))


def _by_bid(model: CommonFactorModel, best: Array, blocks: list[Block], errors: Array | None) -> Array:
    """Four rows: each bid's mean margin as a share of it, its band if ``errors`` are given, and the common part."""
    margins, found = model.margins(best), np.full((4, sum(block.rows.size for block in blocks)), np.nan)
    if errors is not None:
        errors = np.hypot(errors, np.gradient(margins, axis=1) * CELL_DEVIATION)  # A cell holds a range of margins.
    for block, chances in zip(blocks, model.posteriors(best, blocks)[1], strict=True):
        possible, weights = block.windows(margins), chances[:, None, :]
        found[0, block.rows] = mean = (possible * weights).sum(axis=2)
        found[3, block.rows] = model.step * (chances * model.factor_cells(block)).sum(axis=1, keepdims=True)
        if errors is not None:
            order = possible.argsort(axis=2, kind="stable")
            below = np.take_along_axis(weights, order, 2).cumsum(axis=2)
            places = np.stack([(below < level).sum(axis=2) for level in (0.025, 0.975)], axis=2)
            ends = np.take_along_axis(possible, np.take_along_axis(order, places, 2), 2)
            reach = np.hypot(np.moveaxis(ends, 2, 0) - mean, NORMAL_95 * (block.windows(errors) * weights).sum(axis=2))
            found[1, block.rows], found[2, block.rows] = np.maximum(mean - reach[0], 0.0), mean + reach[1]
    return found
