"""Set the estimator's errors beside those of a plain reflected kernel, on values of many shapes and laboratory bids."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import ndimage, stats

import bidscope as bs

Sample = tuple[np.ndarray, np.ndarray]  # values and bids
Play = Callable[[int, int, np.random.Generator], Sample]

SAMPLES = {120: 60, 432: 60, 3000: 16, 30_000: 4}  # by number of bids
_GRID = np.linspace(0, 30, 6001)
SHAPES = {
    "uniform": _GRID / 30,
    "skewed right": stats.beta(2, 5, scale=30).cdf(_GRID),
    "skewed left": stats.beta(5, 2, scale=30).cdf(_GRID),
    "lognormal": stats.lognorm(0.5, scale=4).cdf(_GRID),
    "bimodal": stats.norm(9, 3).cdf(_GRID) + stats.norm(21, 3).cdf(_GRID),
    "truncated normal": stats.norm(20, 10).cdf(_GRID),
    "truncated exponential": stats.expon(scale=12).cdf(_GRID),
    "rising": _GRID**2,
    "U-shaped": stats.beta(0.6, 0.6, scale=30).cdf(_GRID),
    "two unequal humps": 0.7 * stats.norm(8, 2).cdf(_GRID) + 0.3 * stats.norm(22, 2).cdf(_GRID),
}


def equilibrium_play(cdf: np.ndarray, count: int, bidders: int, rng: np.random.Generator) -> Sample:
    """Values on 0..30, and the bids b(v) = v − ∫ F^(n − 1) / F(v)^(n − 1)."""
    cdf = (cdf - cdf[0]) / (cdf[-1] - cdf[0])
    wins = cdf ** (bidders - 1)
    area = np.r_[0, np.cumsum((wins[1:] + wins[:-1]) / 2 * np.diff(_GRID))]
    values = np.interp(rng.random(count), cdf, _GRID)
    return values, np.interp(values, _GRID, _GRID - area / np.maximum(wins, 1e-300))


def laboratory_play(count: int, bidders: int, rng: np.random.Generator) -> Sample:
    """Values uniform on 0..30, and bids like those in Table 1 of Bajari and Hortaçsu (2003).

    Each subject bids 24 times along a line of its own, with noise and never above the value. Half the subjects
    round to 25 cents, a quarter to a dollar and the rest to a cent.
    """
    values, subject = rng.uniform(0, 30, count), np.arange(count) // 24
    subjects = subject[-1] + 1
    aversion = np.minimum(rng.normal(*((0.5, 0.15) if bidders < 5 else (0.25, 0.28)), subjects), 0.8)
    lines = rng.normal(0, 0.7, subjects)[subject] + values * (bidders - 1) / (bidders - aversion[subject])
    bids = np.clip(lines + rng.normal(0, 0.3 + 0.03 * values), 0, values)
    step = rng.choice([0.01, 0.25, 0.25, 1.0], subjects)[subject]
    return values, (np.rint(bids / step) * step).round(2)


DESIGNS: dict[str, Play] = {
    **{name: partial(equilibrium_play, cdf) for name, cdf in SHAPES.items()},
    "laboratory": laboratory_play,
}


def kernel_values(bids: np.ndarray, bidders: int) -> np.ndarray:
    """Values by counted ranks and a normal kernel with Silverman's bandwidth, reflected at both ends."""
    counts, edges = np.histogram(bids, 1000, density=True)
    width = 1.06 * bids.std() * len(bids) ** -0.2
    smooth = ndimage.gaussian_filter1d(counts, width / (edges[1] - edges[0]), mode="reflect")
    density = np.interp(bids, (edges[1:] + edges[:-1]) / 2, smooth)
    return bids + stats.rankdata(bids) / len(bids) / ((bidders - 1) * density)


def our_values(bids: np.ndarray, bidders: int) -> np.ndarray:
    auction, bidder = np.divmod(np.arange(len(bids)), bidders)
    table = pd.DataFrame({"auction": auction, "bidder": bidder, "bid": bids})
    return bs.estimate(table, side="sale", keep_outliers=True, bands=False).table["estimate"].to_numpy()


def errors(play: Play, count: int, bidders: int, samples: int) -> np.ndarray:
    """The mean Kolmogorov–Smirnov distance and RMSE, in a row for our estimates and one for the kernel's."""
    found = []
    for seed in range(samples):
        values, bids = play(count, bidders, np.random.default_rng(seed))
        both = np.array([our_values(bids, bidders), kernel_values(bids, bidders)])
        known = np.isfinite(both[0])
        values, both = values[known], both[:, known]
        distances = [stats.ks_2samp(each, values, method="asymp").statistic for each in both]
        found.append(np.column_stack([distances, np.sqrt(((both - values) ** 2).mean(axis=1))]))
    return np.mean(found, axis=0)


def main() -> None:
    rows = []
    for name, play in DESIGNS.items():
        for bidders in (3, 6):
            for count, samples in SAMPLES.items():
                ours, kernel = errors(play, count, bidders, samples)
                rows.append([name, bidders, count, *ours, *kernel, *(ours / kernel)])
    columns = ["values", "bidders", "bids", "KS", "RMSE", "kernel KS", "kernel RMSE", "KS ratio", "RMSE ratio"]
    table = pd.DataFrame(rows, columns=columns)
    print(table.to_string(index=False, float_format="{:.3f}".format))
    for ratio in columns[-2:]:
        worst = table.loc[table[ratio].idxmax()]
        case = f"{worst['values']}, {worst['bidders']} bidders, {worst['bids']:,} bids"
        print(f"Worst {ratio}: {worst[ratio]:.2f} (target 1), at {case}")


if __name__ == "__main__":
    main()
