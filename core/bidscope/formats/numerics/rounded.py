"""Second price and the optimal auction where values are rounded, so that they tie.

In both the highest score wins, with ties by lot, and nobody gains by lying. Second price scores a bidder by its value.
The optimal auction scores the k-th value by v_k − (v_{k+1} − v_k) P(v > v_k) / P(v = v_k), ironed. A value that wins
with chance H_k there keeps Σ_{j<k} (v_{j+1} − v_j) H_j, the least that stops it from posing as a lower one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from bidscope.arrays import Array, gauss
from bidscope.games import kind_of
from bidscope.model.game import Game
from bidscope.model.steps import Atoms

_TIE_DIGITS = 11  # scores that agree to this many decimals tie
# Panels that narrow toward 1, where the chance of beating many tied rivals is concentrated.
_LOT_EDGES = np.append(1 - 0.5 ** np.arange(15), 1.0)


def second_price(game: Game) -> dict[str, Any]:
    """The amounts at the game's reserve. A lone bidder pays the game's floor, as under first price."""
    draws, floor = game.atoms, game.floor
    wins, unsold = _contest(game, [atoms.values for atoms in draws], floor)
    prices = np.unique(np.maximum(np.concatenate([[floor], *(atoms.values for atoms in draws)]), floor))
    unbeaten = kind_of(game).win_chances(game, np.array([atoms.cdf(prices) for atoms in draws]))
    kept = np.pad(np.cumsum(unbeaten[:, :-1] * np.diff(prices), axis=1), ((0, 0), (1, 0)))
    surpluses = [np.interp(atoms.values, prices, row) for atoms, row in zip(draws, kept, strict=True)]
    return _amounts(game, wins, surpluses, unsold)


def best_second_price_reserve(game: Game) -> float:
    """The reserve that serves the seller best. It is one of the values, since a rise to the next loses no sale."""
    prices = np.unique(np.concatenate([atoms.values for atoms in game.atoms]))
    if game.outside > prices[-1]:
        return game.outside
    below = np.pad([atoms.cdf(prices) for atoms in game.atoms], ((0, 0), (1, 0)))
    nobody = np.prod(below.T**game.counts, axis=1)
    one = game.counts @ ((1 - below) * kind_of(game).win_chances(game, below))
    runner_up = np.cumsum((prices * np.diff(nobody + one))[::-1])[::-1]
    return float(prices[np.argmax(game.outside * nobody[:-1] + prices * one[:-1] + runner_up)])


def optimal_auction(game: Game) -> tuple[float, dict[str, Any]]:
    """The reserve, or −inf unless all types face the same, and the amounts of Myerson's auction."""
    scores = [_virtual_values(atoms) for atoms in game.atoms]
    least = round(game.outside, _TIE_DIGITS)
    wins, unsold = _contest(game, scores, least)
    surpluses = [
        np.append(0.0, np.cumsum(np.diff(atoms.values) * chances[:-1]))
        for atoms, chances in zip(game.atoms, wins, strict=True)
    ]
    reserves = {
        float(np.min(atoms.values[own >= least], initial=math.inf))
        for atoms, own in zip(game.atoms, scores, strict=True)
    }
    shared = reserves.pop() if len(reserves) == 1 else -math.inf
    return shared, _amounts(game, wins, surpluses, unsold)


def _virtual_values(atoms: Atoms) -> Array:
    above = np.append(np.cumsum(atoms.chances[:0:-1])[::-1], 0.0)
    chances = np.maximum(atoms.chances, 1e-100)
    scores = atoms.values - np.diff(atoms.values, append=atoms.values[-1]) * above / chances
    return np.asarray(isotonic_regression(scores, weights=chances).x.round(_TIE_DIGITS))


def _contest(game: Game, scores: Sequence[Array], least: float) -> tuple[list[Array], float]:
    """Each value's chance of winning, by player, and the chance that no score reaches ``least``."""
    levels = np.unique(np.concatenate(scores))
    ranked = [Atoms(own, atoms.chances) for own, atoms in zip(scores, game.atoms, strict=True)]
    totals = np.pad([atoms.cdf(levels) for atoms in ranked], ((0, 0), (1, 0)))
    below, tied = totals[:, :-1], np.diff(totals)
    nodes, weights = gauss(8)
    wins = np.zeros_like(below)
    for start, width in zip(_LOT_EDGES, np.diff(_LOT_EDGES), strict=False):
        beaten = below[:, :, None] + tied[:, :, None] * (start + width * nodes)
        wins += kind_of(game).win_chances(game, beaten.reshape(len(below), -1)).reshape(beaten.shape) @ (
            width * weights
        )
    wins[:, levels < least] = 0.0
    unsold = float(np.prod(totals[:, levels.searchsorted(least)] ** game.counts))
    return [row[levels.searchsorted(own)] for row, own in zip(wins, scores, strict=True)], unsold


def _amounts(game: Game, wins: Sequence[Array], surpluses: Sequence[Array], unsold: float) -> dict[str, Any]:
    """What `make_outcome` takes, where each value of each player has this chance of winning, and this surplus."""
    rows = list(zip(game.atoms, wins, surpluses, strict=True))
    winners = np.concatenate([atoms.values[chances > 0] for atoms, chances, _ in rows])
    payments = [atoms.chances @ (atoms.values * chances - kept) for atoms, chances, kept in rows]
    return {
        "payment": float(game.counts @ payments),
        "unsold": unsold,
        "wins": [float(atoms.chances @ chances) for atoms, chances, _ in rows],
        "surpluses": [float(atoms.chances @ kept) for atoms, _, kept in rows],
        "lowest_bid": float(winners.min()) if winners.size else None,
        "highest_bid": float(winners.max()) if winners.size else None,
    }
