"""Exact chances of winning one of several units, under quotas.

Bids are taken from the best down, passing over any whose type has filled its quota. So a bid wins if fewer rivals of
its own type than the quota bid better, and if those and the better bids of every other type, each counted up to its
quota, leave a unit. The number of better bids from a type is binomial, and the distribution of a sum is a convolution.

Distributions of counts are arrays with a row for each count from 0 to one less than the number of units.
"""

from __future__ import annotations

import numpy as np
from scipy.special import bdtrc, gammaln

from bidscope.arrays import Array
from bidscope.model.game import Game


def caps(game: Game) -> list[int]:
    """The most units that each player's bidders can win together."""
    return [
        min(player.count, game.units, game.units if player.quota is None else player.quota) for player in game.players
    ]


def _binomial(bidders: int, below: Array, rows: int) -> Array:
    above = np.arange(min(bidders + 1, rows))[:, None]
    ways = gammaln(bidders + 1) - gammaln(above + 1) - gammaln(bidders - above + 1)
    with np.errstate(divide="ignore"):
        logs = np.maximum([np.log1p(-below), np.log(below)], -1e100)
    return np.exp(ways + above * logs[0] + (bidders - above) * logs[1])


def better_bids(bidders: int, below: Array, cap: int, rows: int) -> Array:
    """The distribution of how many of these bidders bid better, counted up to ``cap``."""
    chances = _binomial(bidders, below, min(cap + 1, rows))
    if cap < min(bidders, rows):
        chances[cap] = bdtrc(cap - 1, bidders, 1 - below) if cap else 1.0
    return chances


def _slopes(bidders: int, below: Array, cap: int, rows: int) -> Array:
    """The derivative of `better_bids` in the chance of bidding below."""
    slopes = np.zeros((min(bidders + 1, cap + 1, rows), len(below)))
    if bidders and cap:
        pivotal = bidders * _binomial(bidders - 1, below, min(cap, rows))
        slopes[: len(pivotal)] += pivotal
        slopes[1:] -= pivotal[: len(slopes) - 1]
    return slopes


def convolve(first: Array, second: Array, rows: int) -> Array:
    """The distribution of the sum of two counts."""
    short, long = sorted((first, second), key=len)
    total = np.zeros((min(len(short) + len(long) - 1, rows), long.shape[1]))
    for shift, row in enumerate(short[:rows]):
        total[shift : shift + len(long)] += row * long[: len(total) - shift]
    return total


def _fewer(own: Array, rest: Array, units: int) -> Array:
    """The chance that two counts add up to less than ``units``."""
    room = np.minimum(units - 1 - np.arange(len(own)), len(rest) - 1)
    return (own * np.cumsum(rest, axis=0)[room]).sum(axis=0)


def _all_but_each(parts: list[Array], rows: int) -> list[Array]:
    """For each count, the distribution of the sum of the others."""
    before, after = [np.ones((1, parts[0].shape[1]))], [np.ones((1, parts[0].shape[1]))]
    for first, last in zip(parts[:-1], parts[:0:-1], strict=True):
        before.append(convolve(before[-1], first, rows))
        after.append(convolve(after[-1], last, rows))
    return [convolve(*pair, rows) for pair in zip(before, after[::-1], strict=True)]


def win_chances(game: Game, below: Array) -> Array:
    """The chance that a bid wins, a row per player, from each player's chance of bidding below it."""
    units, types = game.units, list(zip((player.count for player in game.players), below, caps(game), strict=True))
    rests = _all_but_each([better_bids(*kind, units) for kind in types], units)
    return np.array(
        [
            _fewer(_binomial(count - 1, row, cap), rest, units)
            for (count, row, cap), rest in zip(types, rests, strict=True)
        ]
    )


def win_slopes(game: Game, below: Array) -> tuple[Array, Array]:
    """`win_chances`, and the derivative of each player's in each player's chance of bidding below."""
    units, types = game.units, list(zip((player.count for player in game.players), below, caps(game), strict=True))
    parts = [(better_bids(*kind, units), _slopes(*kind, units)) for kind in types]
    chances, slopes = np.empty_like(below), np.empty((len(below), *below.shape))
    for place, (count, row, cap) in enumerate(types):
        own = _binomial(count - 1, row, cap), _slopes(count - 1, row, cap, cap)
        mine = [*parts[:place], own, *parts[place + 1 :]]
        rests = _all_but_each([part for part, _ in mine], units)
        slopes[place] = [_fewer(slope, rest, units) for (_, slope), rest in zip(mine, rests, strict=True)]
        chances[place] = _fewer(own[0], rests[place], units)
    return chances, slopes


def expected_trades(game: Game, below: Array) -> float:
    """The expected number of units traded, from each player's chance of failing the reserve."""
    return float(expected_winners(game, below[:, None])[0])


def expected_winners(game: Game, below: Array) -> Array:
    """The expected number of units won by bids above each level, from each player's chance of bidding below it."""
    total = np.ones((1, below.shape[1]))
    for player, chance, cap in zip(game.players, below, caps(game), strict=True):
        total = convolve(total, better_bids(player.count, chance, cap, game.units), game.units)
    return game.units - (game.units - np.arange(len(total))) @ total
