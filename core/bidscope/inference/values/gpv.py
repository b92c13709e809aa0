"""Values of bidders who are alike, by the estimator of Guerre, Perrigne and Vuong (2000).

With n bidders, utility x^(1 − r) and a share p kept out by a reserve, the bid b is best for the value

    v = b + (1 − r) (G(b) + p/(1 − p)) / ((n − 1) g(b)),

where G and g are the distribution and density of the bids made in auctions with n bidders.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import isotonic_regression

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.inference.values.bid_density import BidDistribution
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import NORMAL_95, ModelFit

ENOUGH_BIDS = 30  # to estimate a distribution of their own
_DRAWS = 400

# A distribution of bids, how many rivals draw on it, and the share of them that a reserve keeps out.
Rival = tuple[BidDistribution, float, float]


def fit(sample: BidSample, *, risk_aversion: float = 0.0, bands: bool = True) -> ModelFit:
    """Invert the bids of each number of bidders separately."""
    if (everyone := sample.everyone) is not None:
        return fit(everyone, risk_aversion=risk_aversion, bands=bands).without(everyone.robot)
    found = np.full((3, len(sample)), np.nan)
    sizes = np.bincount(sample.bidders)
    rich = [int(count) for count in np.flatnonzero(sizes >= min(ENOUGH_BIDS, int(sizes.max())))]
    thin = [int(count) for count in np.flatnonzero(sizes) if count not in rich]
    rng, notes = np.random.default_rng(0), []
    for count in rich:
        checkpoint()
        chosen = np.flatnonzero(sample.bidders == count)
        bids = sample.bids[chosen]
        own = BidDistribution.of(bids)
        found[:, chosen] = invert(bids, own, [(own, count - 1, sample.kept_out(count))], risk_aversion, rng, bands)
    for count in thin:
        donor = min(rich, key=lambda other: abs(other - count))
        chosen = np.flatnonzero(sample.bidders == count)
        like = sample.bidders == donor
        like = like & ~sample.robot if (like & ~sample.robot).any() else like
        values, power = found[0, like], (count - 1) / (1 - risk_aversion)
        found[0, chosen] = _values_by_equilibrium(sample.bids[chosen], values, power, sample.kept_out(donor))
    if thin:
        notes.append(
            f"Auctions with {', '.join(map(str, thin))} bidders have under {ENOUGH_BIDS} bids for each number, too few "
            f"to invert alone. Those {sizes[thin].sum():,} bids are read through the equilibrium for the values found "
            "at the nearest number of bidders, and have no bands."
        )
    if sizes.max() < ENOUGH_BIDS:
        notes.append(f"No number of bidders has even {ENOUGH_BIDS} bids, so the estimates are rough.")
    lower, upper = found[1:] if bands else (None, None)
    return ModelFit(found[0], lower, upper, notes=tuple(notes), risk_aversion=risk_aversion)


def invert(
    bids: Array,
    own: BidDistribution,
    rivals: Sequence[Rival],
    risk_aversion: float,
    rng: np.random.Generator,
    bands: bool = True,
) -> Array:
    """Three rows: the values for which ``bids``, drawn from ``own``, are best against ``rivals``; and their band."""
    nodes = own.bids
    # Nobody outbids all rivals by design, so a bid past their highest is read as if at it.
    at = np.minimum(nodes, max(rival.bids[-1] for rival, _, _ in rivals))
    weights = [count * _still_bidding(rival, at) for rival, count, _ in rivals]
    rate = sum(
        weight * rival.reverse_hazard(at, kept_out)
        for weight, (rival, _, kept_out) in zip(weights, rivals, strict=True)
    )
    raw = (1 - risk_aversion) / rate
    margins = isotonic_regression(nodes + raw, weights=np.gradient(own.ranks)).x - nodes
    curves = [margins]
    if bands:
        redrawn = sum(
            weight * rival.bootstrap_reverse_hazards(at, _DRAWS, rng, kept_out)
            for weight, (rival, _, kept_out) in zip(weights, rivals, strict=True)
        )
        reach = np.exp(NORMAL_95 * np.log(redrawn).std(axis=0))
        # A rounded bid stands for all within half a step of it, and so for a range of values that no sample narrows.
        below, above = (
            np.hypot(margins * (factor - 1), shift + np.interp(nodes + shift, nodes, margins) - margins)
            for factor, shift in ((1 / reach, -0.95 * own.step / 2), (reach, 0.95 * own.step / 2))
        )
        curves.append(np.minimum.accumulate((nodes + margins - below)[::-1])[::-1] - nodes)
        curves.append(np.maximum.accumulate(nodes + margins + above) - nodes)
    left = np.clip(nodes.searchsorted(bids) - 1, 0, len(nodes) - 2)
    onward = np.clip((bids - nodes[left]) / np.maximum(np.diff(nodes), 1e-300)[left], 0.0, 1.0)
    found = np.full((3, len(bids)), np.nan)
    for row, curve in zip(found, curves, strict=False):
        row[:] = bids + np.maximum(curve[left] + onward * np.diff(curve)[left], 0.0)
    return found


def _still_bidding(rival: BidDistribution, bids: Array) -> Array:
    """1 up to a rival's highest bid, then fading over the gap by which a sample's highest may fall short."""
    expected = np.maximum(bids - rival.bids[-1], 0.0) * rival.densities[-1] / (1 - rival.ranks[-1])
    return np.exp(-(np.minimum(expected / 8, 20.0) ** 2))


def _values_by_equilibrium(bids: Array, values: Array, power: float, kept_out: float) -> Array:
    """The values behind ``bids`` in the equilibrium b(v) = v − ∫ F^power / F(v)^power of these ``values``."""
    ranks = np.linspace(0.0, 1.0, 401)
    grid, chances = np.quantile(values, ranks), kept_out + (1 - kept_out) * ranks
    margins = np.zeros(len(grid))
    for step in range(1, len(grid)):
        carried = (chances[step - 1] / chances[step]) ** power
        margins[step] = carried * margins[step - 1] + (grid[step] - grid[step - 1]) * (1 + carried) / 2
    return bids + np.interp(bids, grid - margins, margins)
