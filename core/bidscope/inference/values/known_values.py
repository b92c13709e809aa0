"""What known values show about bidding (Bajari and Hortaçsu 2003, section 6.1), for sales of one size."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array, gauss

_NODES = 1001


def distances(estimated: Array, true: Array) -> tuple[float, float, float]:
    """The Kolmogorov–Smirnov, L1 and L2 distances between two samples' distribution functions, exactly."""
    estimated, true = np.sort(estimated), np.sort(true)
    points = np.sort(np.concatenate([estimated, true]), kind="stable")
    below = [np.searchsorted(each, points, side="right") / len(each) for each in (estimated, true)]
    gap, widths = np.abs(below[0] - below[1]), np.diff(points)
    return float(gap.max()), float(gap[:-1] @ widths), float(np.sqrt(gap[:-1] ** 2 @ widths))


def regress_by_group(group: Array, values: Array, outcomes: Array) -> dict[str, Array]:
    """Least squares of ``outcomes`` on ``values`` within each group; NaN where a group has too little to fit.

    The standard errors are robust (HC3), since bids scatter more at high values.
    """
    sizes = np.bincount(group)
    mean_value, mean_outcome = np.bincount(group, values) / sizes, np.bincount(group, outcomes) / sizes
    across, up = values - mean_value[group], outcomes - mean_outcome[group]
    spread = np.bincount(group, across**2)
    spread = np.where((sizes > 2) & (spread > 1e-20 * np.bincount(group, values**2)), spread, np.nan)
    slope = np.bincount(group, across * up) / spread
    pull = across / spread[group]
    leverage = 1 / sizes[group] + across * pull
    residual = (up - slope[group] * across) / np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
    return {
        "intercept": mean_outcome - slope * mean_value,
        "intercept_error": np.sqrt(np.bincount(group, ((1 / sizes[group] - mean_value[group] * pull) * residual) ** 2)),
        "slope": slope,
        "slope_error": np.sqrt(np.bincount(group, (pull * residual) ** 2)),
    }


def against_equilibrium(values: Array, bids: Array, bidders: int) -> tuple[Array, Array]:
    """Each value's risk-neutral equilibrium bid, and the payoff that its actual bid forgoes against such rivals."""
    levels = np.linspace(0, 1, _NODES)
    nodes, wins = np.quantile(values, levels), levels ** (bidders - 1)
    # The envelope theorem: the equilibrium payoff is the integral of the win chance over values.
    payoffs = np.r_[0, np.cumsum(np.diff(levels**bidders) / bidders / np.diff(levels) * np.diff(nodes))]
    best_bids = np.maximum.accumulate(nodes - payoffs / np.maximum(wins, 1e-300))
    earned = (values - bids) * np.interp(bids, best_bids, wins)
    return np.interp(values, nodes, best_bids), np.maximum(np.interp(values, nodes, payoffs) - earned, 0)


def against_play(values: Array, bids: Array, bidders: int, robots: Array | None = None) -> Array:
    """The payoff that each bid forgoes against the best of the observed bids, when rivals bid as observed.

    The bids of ``robots`` are among the rivals' too.
    """
    rivals = bids if robots is None else np.r_[bids, robots]
    distinct, which, ties = np.unique(rivals, return_inverse=True, return_counts=True)
    at, which = ties / len(rivals), which[: len(bids)]
    below = np.cumsum(at) - at
    lots = zip(*gauss(min(bidders // 2 + 1, 64)), strict=True)
    wins = np.sum([weight * (below + lot * at) ** (bidders - 1) for lot, weight in lots], axis=0)
    tried = np.unique(np.linspace(0, len(distinct) - 1, _NODES).astype(int))
    nodes = np.unique(np.quantile(values, np.linspace(0, 1, _NODES), method="nearest"))
    best = np.maximum(((nodes[:, None] - distinct[tried]) * wins[tried]).max(axis=1), 0)
    return np.maximum(np.interp(values, nodes, best) - (values - bids) * wins[which], 0)
