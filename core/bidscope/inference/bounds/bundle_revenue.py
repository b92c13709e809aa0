"""Revenue from selling all units as one bundle at the second price. It rises with every bidder's total value."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array


def cleared(bids: Array, supply: int, pricing: str) -> tuple[float, int]:
    """What one auction's winners pay above the reserve, from which ``bids`` are measured, and the units they win."""
    ranked = np.append(-np.sort(-bids[bids >= 0]), 0.0)
    won = min(supply, len(ranked) - 1)
    return float(won * ranked[won] if pricing == "uniform" else ranked[:won].sum()), won


def second_price(totals: Array, groups: list[Array], reserve: float, draws: int | None) -> float:
    """The expected second highest of the bidders' totals, or ``reserve`` if that is higher.

    Each of ``groups`` holds the rows of one auction. Or, given the number of auctions as ``draws``, each holds the
    rows of one bidder: bidders are then drawn independently, and one that stayed away counts as the reserve.
    """
    if np.isnan(totals).any():
        return np.nan
    totals = np.maximum(totals, reserve)
    if draws is None:
        return float(np.mean([np.sort(np.append(totals[rows], reserve))[-2] for rows in groups]))
    levels = np.union1d(totals, [reserve])
    none_above, one_above, more_above = np.ones(len(levels)), np.zeros(len(levels)), np.zeros(len(levels))
    for rows in groups:
        above = (len(rows) - np.searchsorted(np.sort(totals[rows]), levels, side="right")) / draws
        more_above += one_above * above
        none_above, one_above = none_above * (1 - above), one_above * (1 - above) + none_above * above
    reached = more_above[:-1] > 0
    return reserve + float(more_above[:-1][reached] @ np.diff(levels)[reached])
