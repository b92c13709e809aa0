"""Risk aversion from matched quantiles of bids (Campo 2001).

A *cell* is one group of bidders against one set of rivals. If all draw values from one distribution, then at each level

    value(level) = bid(level) + power · margin(level),      margin = H / ((n − 1) H′),

in every cell, where utility is x^power and H^(n−1) is the chance of beating all n − 1 rivals. Each side is averaged
over a slice of levels, where the margin becomes ∫ H db / ((n − 1) ΔH) and needs no bandwidth. Weighted least squares
across cells then gives the powers. Noise in the margins would pull each power towards 0, so the noise's own moments,
measured by resampling the bids, are taken out of the normal equations.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from bidscope.arrays import Array
from bidscope.cancel import checkpoint

RESAMPLES = 200
_BINS = 400
_LEVELS = 0.02, 0.98
_BIDS_PER_SLICE = 10
_FEWEST_MEETINGS = 30
_MOST_LINEUPS = 24
# Where nothing identifies the powers, signal over noise is about 1 ± √(2 / equations): this is seven such deviations.
_LEAST_STRENGTH = 10.0


@dataclass(frozen=True)
class QuantileMatch:
    """Powers of utility for ``groups``, their covariance, and the p-value of "all cells share one distribution"."""

    groups: Array
    powers: Array
    covariance: Array
    agreement: float

    @property
    def errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


def match_quantiles(
    bids: Array, auction: Array, group: Array, bidders: Array, kept_out: float = 0.0
) -> QuantileMatch | None:
    """The power of each group that has enough bids, or None where the quantiles cannot tell them from noise.

    ``kept_out`` is the share of bidders whom a reserve kept out.
    """
    stratum = _strata(auction, group, bidders)
    sizes = np.unique(stratum * (group.max() + 1) + group, return_counts=True)[1]
    slices = int(np.clip(np.cbrt(np.median(sizes)), 3, 24))
    levels = np.linspace(*_LEVELS, slices + 1)
    random = np.random.default_rng(0)
    order = np.argsort(stratum, kind="stable")
    cells = []
    for rows in np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1):
        checkpoint()
        cells += _cells(bids[rows], group[rows], int(bidders[rows[0]]), stratum[rows[0]] >= 0, kept_out, levels, random)
    if len(cells) < 2:
        return None
    owners, means, margins = zip(*cells, strict=True)
    return _regress(np.array(owners), np.stack(means, axis=1), np.stack(margins, axis=1))


def _strata(auction: Array, group: Array, bidders: Array) -> Array:
    """A code for each bid's line-up of groups where line-ups recur, and otherwise minus its number of bidders."""
    # Whole numbers this small add exactly, so one line-up has one sum in any order.
    marks = np.random.default_rng(0).integers(1, 2**40, group.max() + 1).astype(float)
    lineup = np.unique(np.bincount(auction, marks[group])[auction] + bidders, return_inverse=True)[1]
    stratum = -bidders.astype(np.int64)
    for count in np.unique(bidders):
        rows = np.flatnonzero(bidders == count)
        sizes = np.bincount(lineup[rows])
        common = np.argsort(-sizes, kind="stable")[:_MOST_LINEUPS]
        recurring = rows[np.isin(lineup[rows], common[sizes[common] >= _FEWEST_MEETINGS * count])]
        if len(recurring) >= 0.8 * len(rows):
            stratum[recurring] = lineup[recurring]
    return stratum


def _cells(
    bids: Array,
    group: Array,
    bidders: int,
    one_lineup: bool,
    kept_out: float,
    levels: Array,
    random: np.random.Generator,
) -> list[tuple[int, Array, Array]]:
    """Each group's mean bid and margin by slice: the data in the first row, and a resample in each later one."""
    fewest = _BIDS_PER_SLICE * (len(levels) - 1)
    groups, member, sizes = np.unique(group, return_inverse=True, return_counts=True)
    distinct, ties = np.unique(bids, return_counts=True)
    if sizes.max() < fewest or len(distinct) < len(levels):
        return []
    # Edges fall between distinct bids, which spreads a rounded bid over the bids that round to it.
    between = np.concatenate([distinct[:1], (distinct[1:] + distinct[:-1]) / 2, distinct[-1:]])
    edges = between[np.unique(np.searchsorted(np.r_[0, np.cumsum(ties)], np.linspace(0, len(bids), _BINS + 1)))]
    bins = len(edges) - 1
    place = np.clip(np.searchsorted(edges, bids, side="right") - 1, 0, bins - 1)
    counts = np.bincount(member * bins + place, minlength=len(groups) * bins).reshape(len(groups), 1, bins)
    below = _running(np.concatenate([counts, random.poisson(counts, (len(groups), RESAMPLES, bins))], axis=1))
    below /= np.maximum(below[..., -1:], 1)
    seats = sizes / len(bids) * bidders
    # Known rivals multiply their chances; rivals drawn afresh each time mix theirs.
    beaten = kept_out + (1 - kept_out) * below
    terms = np.log(np.maximum(beaten, 1e-300)) if one_lineup else beaten
    everyone = np.tensordot(seats, terms, 1)
    cells = []
    for index in np.flatnonzero(sizes >= fewest):
        own_seat = min(seats[index], 1.0)
        rival = (everyone - own_seat * terms[index]) / (bidders - own_seat)
        rival = np.exp(rival) if one_lineup else rival
        paid = _running(np.diff(below[index]) * (edges[1:] + edges[:-1]) / 2)
        area = _running((rival[:, 1:] + rival[:, :-1]) / 2 * np.diff(edges))
        paid, area, gained = _by_slice(below[index], levels, np.stack([paid, area, rival]))
        margin = area / np.where(gained > 1e-9, gained, np.nan) / (bidders - 1)
        cells.append((int(groups[index]), paid / np.diff(levels), margin))
    return cells


def _running(steps: Array) -> Array:
    return np.concatenate([np.zeros((*steps.shape[:-1], 1)), np.cumsum(steps, axis=-1)], axis=-1)


def _by_slice(below: Array, levels: Array, curves: Array) -> Array:
    """How much each curve rises between the places at which each row of ``below`` reaches the levels."""
    lift = 2.0 * np.arange(len(below))[:, None]  # lays the rows end to end, for one interpolation
    return np.diff([np.interp(levels + lift, (below + lift).ravel(), curve.ravel()) for curve in curves])


def _regress(owners: Array, means: Array, margins: Array) -> QuantileMatch | None:
    """Solve for the powers, given arrays indexed by resample, cell and slice."""
    known = np.isfinite(margins).all(axis=0)
    known &= known.sum(axis=0) >= 2
    cells, slices = known.any(axis=1), known.any(axis=0)
    if not known.any():
        return None
    known = known[cells][:, slices]
    means, margins = (np.where(known, each[:, cells][..., slices], 0.0) for each in (means, margins))
    groups, owner = np.unique(owners[cells], return_inverse=True)
    belongs = np.eye(len(groups))[owner]
    spare = known.sum() - known.shape[1]

    # A weight that followed its own slice's noise would bias the fit, so variances are a cell's times a slice's.
    spread = np.log(np.where(known, (means + margins)[1:].var(axis=0) + 1e-300, np.nan))
    by_slice = np.nanmean(spread, axis=0)
    weight = known * np.exp(-by_slice - np.nanmean(spread - by_slice, axis=1, keepdims=True))
    total = weight.sum(axis=0)

    def centred(values: Array) -> Array:
        return values - (weight * values).sum(axis=-2, keepdims=True) / total

    def moment(margin: Array, values: Array) -> Array:
        return (weight * margin * centred(values)).sum(axis=-1) @ belongs

    def gram(margin: Array) -> Array:
        shared = belongs.T @ (weight * margin) / np.sqrt(total)
        own = (weight * margin**2).sum(axis=-1) @ belongs
        return np.diag(own.mean(axis=0)) - np.einsum("rgk,rhk->gh", shared, shared, optimize=True) / len(margin)

    mean_noise, margin_noise = means[1:] - means[1:].mean(axis=0), margins[1:] - margins[1:].mean(axis=0)
    signal, noise = gram(margins[:1]), gram(margin_noise)
    try:
        strength = (eigh(signal, noise, eigvals_only=True)[0] - 1) * np.sqrt(spare / len(groups))
    except (np.linalg.LinAlgError, ValueError):
        return None
    if spare < len(groups) or not strength >= _LEAST_STRENGTH:
        return None
    inverse = np.linalg.inv(signal - noise)
    powers = -inverse @ (moment(margins[0], means[0]) - moment(margin_noise, mean_noise).mean(axis=0))

    values = means + powers[owner, None] * margins
    value_noise = values[1:] - values[1:].mean(axis=0)
    shifts = -moment(margins[0], value_noise) @ inverse
    misfit = (weight * centred(values[0]) ** 2).sum()
    by_chance = (weight * centred(value_noise + shifts[:, owner, None] * margins[0]) ** 2).sum(axis=(1, 2))
    return QuantileMatch(groups, powers, np.atleast_2d(np.cov(shifts.T)), float(np.mean(by_chance >= misfit)))
