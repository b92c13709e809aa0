"""Bids that seem mistyped.

All is judged in logarithms of the bid over its scale. Real bids are skewed, and bids near zero differ by large
factors, so no fixed factor will do: each limit follows the file's own tail, extended as an exponential to where about
one file in a thousand would reach it by chance.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array

TOO_HIGH, TOO_LOW = "outlier: far above the other bids", "outlier: far below the other bids"
OFF_SCALE = "outlier: its auction's bids are far from their scale"

_RARITY = 1000
_FEWEST_FOR_TAIL = 30


def outliers(bids: Array, auctions: NDArray[np.intp], scaled: bool) -> dict[str, NDArray[np.bool_]]:
    """For each reason, which of these scaled bids it applies to."""
    found = {reason: np.zeros(len(bids), dtype=bool) for reason in (TOO_HIGH, TOO_LOW, OFF_SCALE)}
    positive = bids > 0
    if positive.sum() < 3:
        return found
    logs = np.log(bids[positive])
    logs -= np.median(logs)
    middles, is_middle = _middles(logs, auctions[positive])
    gaps = logs - middles
    limit = max(np.log(20), _reach(np.abs(gaps[~is_middle]), 0.95))
    for reason, sign in ((TOO_HIGH, 1), (TOO_LOW, -1)):
        stray = (sign * gaps > np.log(5)) & (sign * logs > _end_of_tail(sign * logs))
        found[reason][positive] = stray | (sign * gaps > limit)
    if limit < np.log(100) and positive.mean() > 0.9:
        found[TOO_LOW] |= ~positive  # Rivals stay close in this file, so nothing real comes near zero.
    if scaled:
        least = np.log(np.where(middles > 0, 70, 50))  # Appraisals are too low by far more often than too high.
        found[OFF_SCALE][positive] = np.abs(middles) > np.maximum(least, _reach(np.abs(middles[is_middle]), 0.5))
    return found


def far_from_zero(bids: Array, scales: Array, auctions: NDArray[np.intp]) -> bool:
    """Whether these positive bids keep so clear of zero that a bid of zero cannot be one of their kind."""
    distinct = np.unique(bids)
    if len(distinct) < 2 or distinct[0] <= 2 * np.diff(distinct).min():
        return False  # On a coarse grid, zero is just the next step down.
    highest = np.zeros(auctions.max() + 1)
    np.maximum.at(highest, auctions, bids)
    shares = (bids / highest[auctions])[bids < highest[auctions]]
    sizes = (bids / scales)[scales > 0] if (scales > 0).any() else bids
    rivals_are_close = len(shares) > 0 and np.quantile(shares, 0.05) > 0.3
    return bool(rivals_are_close or np.quantile(sizes, 0.01) > 0.2 * np.median(sizes))


def _middles(logs: Array, auctions: NDArray[np.intp]) -> tuple[Array, NDArray[np.bool_]]:
    """The middle bid of each bid's auction, and which bids those are. Of two, it is the more usual in the file."""
    order = np.lexsort((logs, auctions))
    starts = np.flatnonzero(np.diff(auctions[order], prepend=-1))
    sizes = np.diff(starts, append=len(logs))
    lower, upper = order[starts + (sizes - 1) // 2], order[starts + sizes // 2]
    chosen = np.where(np.abs(logs[lower]) <= np.abs(logs[upper]), lower, upper)
    middles, is_middle = np.empty(len(logs)), np.zeros(len(logs), dtype=bool)
    middles[order], is_middle[chosen] = np.repeat(logs[chosen], sizes), True
    return middles, is_middle


def _reach(sizes: Array, level: float) -> float:
    """How far an exponential tail through one quantile reaches. In a small file, the quantile stays clear of typos."""
    if not len(sizes):
        return np.inf
    level = float(np.clip(1 - 5 / len(sizes), 0.5, level))
    return float(np.quantile(sizes, level) / -np.log1p(-level) * np.log(_RARITY * len(sizes)))


def _end_of_tail(logs: Array) -> float:
    """Twice the bid at which the upper tail should have died out, at the rate between two of its quantiles."""
    if len(logs) < _FEWEST_FOR_TAIL:
        return np.inf
    far = max(0.01, 4 / len(logs))
    near = min(0.5, 10 * far)
    inner, outer = np.quantile(logs, [1 - near, 1 - far])
    return float(outer + (outer - inner) / np.log(near / far) * np.log(_RARITY * far * len(logs)) + np.log(2))
