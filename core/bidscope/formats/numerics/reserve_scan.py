"""The best reserve of any format, found from its totals alone: a scan, then Brent's method on the highest peaks."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from bidscope.cancel import checkpoint
from bidscope.errors import SolveError
from bidscope.games import kind_of
from bidscope.model.game import Game

_EVEN, _BY_CHANCE = 7, 7
_NOISE = 2e-8  # of the value range: totals closer than this are not told apart


def scanned_reserve(game: Game, total_at: Callable[[float], float], lowest: float | None = None) -> float:
    """The reserve, on the unit scale, at which ``total_at`` serves the seller best. It is NaN where none is verified.

    The scan starts at ``lowest``; by default at the lowest score or, where bidders pay to enter, at the seller's own
    value if that is lower, since a low reserve draws them in.
    """

    @cache
    def gain(reserve: float) -> float:
        checkpoint()
        return game.sign * total_at(reserve) / game.scale

    low, high = game.score_range
    if lowest is None:
        lowest = min(low, game.outside) if game.entrants else low
    if game.outside >= high and not game.preferring:
        return game.outside
    chances = np.linspace(0, 1, _BY_CHANCE + 2)[1:-1]
    spread = np.sort(
        [game.to_score(place, player.law.quantile(chances)) for place, player in enumerate(game.players)], None
    )
    corners = [float(game.to_score(place, player.law.low)) for place, player in enumerate(game.players)][:4]
    marks = [
        *np.linspace(lowest, high, _EVEN),
        *np.quantile(spread, np.linspace(0, 1, _BY_CHANCE)),
        *corners,
        game.outside,
    ]
    reserves = np.unique(np.clip(marks, lowest, high))
    reserves = reserves[np.diff(reserves, prepend=-math.inf) > 1e-6]
    gains = np.array([gain(reserve) for reserve in reserves.tolist()])
    if np.isnan(gains).mean() > 0.25:
        remedy = kind_of(game).likely_cause(game) if kind_of(game).signals else "Give a number."
        raise SolveError(f"The optimal reserve could not be found: too few reserves have an equilibrium. {remedy}")
    reserves, gains = reserves[~np.isnan(gains)], gains[~np.isnan(gains)]
    padded, best = np.pad(gains, 1, mode="edge"), float(reserves[gains.argmax()])
    drops = gains - np.minimum(padded[:-2], padded[2:])
    peaks = np.flatnonzero(
        (gains >= np.maximum(padded[:-2], padded[2:])) & (gains + drops >= gains.max()) & (drops > _NOISE)
    )
    for peak in peaks[np.argsort(-gains[peaks])][:2]:
        ends = reserves[max(peak - 1, 0)], reserves[min(peak + 1, len(reserves) - 1)]
        found = minimize_scalar(
            lambda reserve: np.nan_to_num(-gain(reserve), nan=1 - gains.min()),
            bounds=ends,
            method="bounded",
            options={"xatol": 1e-3 * (ends[1] - ends[0])},
        )
        best = float(found.x) if gain(found.x) > gain(best) + _NOISE / 10 else best
    return best
