"""Small simulators of play, written from each model's definition and sharing no code with the estimators."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import interpolate, special, stats

UNIFORM, SKEWED = stats.uniform(0, 30), stats.beta(2, 4, scale=30)
LOGIT_BIDS = np.arange(0, 30.25, 0.5)


def stack(*tables):
    """Tables of (auction, bidder) arrays of values and bids, as one file of bids."""
    frames, first = [], 0
    for values, bids in tables:
        auctions, bidders = values.shape
        columns = {
            "auction": first + np.repeat(np.arange(auctions), bidders),
            "bidder": np.tile([f"B{seat}" for seat in range(bidders)], auctions),
        }
        frames.append(pd.DataFrame({**columns, "value": values.ravel(), "bid": bids.ravel()}))
        first += auctions
    return pd.concat(frames, ignore_index=True)


def mirrored(table):
    """The same play as a procurement."""
    return table.assign(bid=100 - table.bid, value=100 - table.value)


def nash_play(law, bidders, auctions, random, risk_aversion=0.0):
    """b(v) = v − ∫ F^k / F(v)^k, with k = (n − 1) / (1 − r)."""
    grid = np.linspace(0, 30, 6001)
    chance = law.cdf(grid) ** ((bidders - 1) / (1 - risk_aversion))
    area = np.r_[0, np.cumsum((chance[1:] + chance[:-1]) / 2 * np.diff(grid))]
    values = law.rvs((auctions, bidders), random_state=random)
    return values, np.interp(values, grid, grid - area / np.maximum(chance, 1e-300))


def _utility(values, risk_aversion):
    gain = values[..., None] - LOGIT_BIDS
    return np.sign(gain) * np.abs(gain) ** (1 - risk_aversion)


@cache
def _logit_wins(law, bidders, precision, risk_aversion):
    """Each bid's chance of winning in the symmetric logit equilibrium, by damped iteration."""
    shares = np.full(len(LOGIT_BIDS), 1 / len(LOGIT_BIDS))
    at_nodes = _utility(law.ppf((np.arange(400) + 0.5) / 400), risk_aversion)
    for _ in range(3000):
        upto = np.cumsum(shares)
        wins = sum(upto**k * (upto - shares) ** (bidders - 1 - k) for k in range(bidders)) / bidders
        change = special.softmax(precision * at_nodes * wins, axis=1).mean(axis=0) - shares
        shares += 0.3 * change
        if np.abs(change).max() < 1e-7:
            return wins
    raise AssertionError("The logit equilibrium did not converge.")


def logit_play(law, bidders, auctions, random, precision, risk_aversion=0.0):
    """Values, and bids on a grid drawn by the logit rule."""
    values = law.rvs((auctions, bidders), random_state=random)
    stakes, draws = precision * _logit_wins(law, bidders, precision, risk_aversion), random.random(values.size)
    chosen = []
    for part in np.array_split(np.arange(values.size), 1 + values.size // 500):  # Small arrays stay in the cache.
        below = np.cumsum(np.exp(stakes * _utility(values.flat[part], risk_aversion)), axis=1)
        chosen.append((below < draws[part, None] * below[:, -1:]).sum(axis=1))
    return values, LOGIT_BIDS[np.concatenate(chosen)].reshape(values.shape)


def kernel_beliefs(past, grid):
    """The chance of beating one rival, by a normal kernel with Silverman's bandwidth, reflected at the ends."""
    width = 1.06 * min(past.std(), stats.iqr(past) / 1.349) * len(past) ** -0.2
    counts, edges = np.histogram(past, 100)
    centres, ends = (edges[1:] + edges[:-1]) / 2, edges[[0, -1]]
    images = np.concatenate([centres, 2 * ends[0] - centres, 2 * ends[1] - centres])
    weights = np.tile(counts, 3)
    felt = (weights > 0) & (images > ends[0] - 5 * width) & (images < ends[1] + 5 * width)
    nodes = np.linspace(*ends, 120)  # The kernel is several of these steps wide, so a spline through them will do.
    below = special.ndtr((nodes[:, None] - images[felt]) / width) @ weights[felt]
    return interpolate.CubicSpline(nodes, below - below[0])(grid.clip(*ends)) / len(past)


def learning_play(law, bidders, auctions, random, naive):
    """In the first ``naive`` auctions all bid their values; later they best respond to beliefs from earlier bids."""
    values = law.rvs((auctions, bidders), random_state=random)
    bids, grid, start = values.copy(), np.linspace(0, 30, 1001), naive
    while start < auctions:
        now = slice(start, start + 1 + start // 20)
        wins = kernel_beliefs(bids[:start].ravel(), grid) ** (bidders - 1)
        bids[now] = grid[np.argmax((values[now, :, None] - grid) * wins, axis=-1)]
        start = now.stop
    return values, bids
