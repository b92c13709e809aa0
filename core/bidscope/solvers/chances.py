"""Exact chances of winning one of several units, under quotas.

Bids are taken from the best down, passing over any whose type has filled its quota. So a bid wins if fewer rivals of
its own type than the quota bid better, and if those and the better bids of every other type, each counted up to its
quota, leave a unit. The number of better bids from a type is binomial, and the distribution of a sum is a convolution.

Everything is in logs, since a bidder who hardly ever wins must still bid well. A *rank* is the log of a type's chance
of bidding below a level. A distribution of counts has a row for each count from 0 up, and a column for each level.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy.special import gammaln

from bidscope.arrays import Array, gauss
from bidscope.model.game import Game

_NEVER = -1e200  # stands for the log of 0, so that it can be multiplied by 0 and subtracted from itself
_NEGLIGIBLE = -60.0  # the log of a term's share of a sum


def caps(game: Game) -> list[int]:
    """The most units that each player's bidders can win together."""
    return [
        min(player.count, game.units, game.units if player.quota is None else player.quota) for player in game.players
    ]


def _log_sum(terms: Array) -> Array:
    if not len(terms):
        return np.full(terms.shape[1:], _NEVER)
    largest = terms.max(axis=0)
    return largest + np.log(np.exp(np.maximum(terms - largest, _NEGLIGIBLE)).sum(axis=0))


@lru_cache(maxsize=256)
def _ways(bidders: int, rows: int) -> tuple[Array, Array, Array]:
    """Columns of the log of the binomial coefficient, and of how many bid better and worse."""
    better = np.arange(min(bidders + 1.0, rows))[:, None]
    return gammaln(bidders + 1) - gammaln(better + 1) - gammaln(bidders - better + 1), better, bidders - better


def _log_complement(logs: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(-np.expm1(np.minimum(logs, 0.0))), _NEVER)


def _sides(ranks: Array) -> Array:
    """For each type, the logs of the chances that one of its bidders bids worse, and better."""
    return np.stack([np.maximum(ranks, _NEVER), _log_complement(ranks)], axis=1)


def _binomial(bidders: int, sides: Array, rows: int) -> Array:
    """The first ``rows`` of the distribution of how many of these bidders bid better."""
    ways, better, worse = _ways(bidders, rows)
    return ways + better * sides[1] + worse * sides[0]


def _units_taken(bidders: int, sides: Array, cap: int, units: int) -> Array:
    """The distribution of how many of these bidders bid better, counted up to ``cap``, while that leaves a unit."""
    logs = _binomial(bidders, sides, min(cap + 1, units))
    if cap < min(bidders, units):
        logs[cap] = _log_complement(_log_sum(logs[:cap]))
    return logs


def _convolve(first: Array, second: Array, rows: int) -> Array:
    """The first ``rows`` of the distribution of the sum of two counts."""
    short, long = sorted((first, second), key=len)
    if len(short) < 2:
        return long + short if len(short) else short
    size = min(len(short) + len(long) - 1, rows)
    spans = [(slice(shift, shift + len(long)), row, long[: size - shift]) for shift, row in enumerate(short)]
    largest, total = np.full((size, long.shape[1]), -np.inf), np.zeros((size, long.shape[1]))
    for span, row, part in spans:
        np.maximum(largest[span], row + part, out=largest[span])
    for span, row, part in spans:
        total[span] += np.exp(np.maximum(row + part - largest[span], _NEGLIGIBLE))
    return largest + np.log(total)


def _exactly(first: Array, second: Array, total: int) -> Array:
    """The log of the chance that two counts add up to ``total``."""
    counts = np.arange(max(total - len(second) + 1, 0), min(len(first), total + 1))
    return _log_sum(first[counts] + second[total - counts])


class _Rivals:
    """For each type, the distributions of the units that better bids take: its own, and all other types' together."""

    def __init__(self, game: Game, ranks: Array) -> None:
        self.units = game.units
        self.types = list(zip((player.count for player in game.players), _sides(ranks), caps(game), strict=True))
        self.taken = [_units_taken(*kind, self.units) for kind in self.types]
        self.own = [_binomial(count - 1, row, cap) for count, row, cap in self.types]
        nobody = np.zeros((1, ranks.shape[1]))
        self.earlier = list(accumulate(self.taken[:-1], self.add, initial=nobody))
        self.later = list(accumulate(self.taken[:0:-1], self.add, initial=nobody))[::-1]
        self.others = list(map(self.add, self.earlier, self.later))

    def add(self, first: Array, second: Array) -> Array:
        return _convolve(first, second, self.units)

    def log_wins(self) -> Array:
        rows = []
        for own, others in zip(self.own, self.others, strict=True):
            room = np.minimum(self.units - 1 - np.arange(len(own)), len(others) - 1)
            rows.append(_log_sum(own + np.logaddexp.accumulate(others)[room]))
        return np.minimum(rows, 0.0)

    def log_pivotal(self) -> Array:
        """By bidder and rival: the log of the chance that the bidder wins if, and only if, it beats that one rival."""
        last, size = self.units - 1, len(self.types)
        logs = np.full((size, size, self.taken[0].shape[1]), _NEVER)
        tails = {place: self.add(self.own[place], self.later[place]) for place in range(1, size)}
        for place, (count, row, cap) in enumerate(self.types):
            if count > 1 and cap:
                rest, others = _binomial(count - 2, row, cap), self.others[place]
                logs[place, place] = _exactly(rest[: cap - 1], others, last)
                if len(rest) == cap:  # the rival would fill the quota
                    logs[place, place] = np.logaddexp(logs[place, place], rest[-1] + _log_sum(others[: last + 2 - cap]))
            head, between = self.earlier[place], self.own[place]
            for rival in range(place + 1, size):
                head, between = self.add(head, between), self.taken[rival]
                logs[place, rival] = logs[rival, place] = _exactly(head, tails[rival], last)
        return logs


def log_win_chances(game: Game, ranks: Array) -> Array:
    """The log of the chance that a bid wins, a row per player, from each player's rank at it; −inf if it cannot."""
    logs = _Rivals(game, ranks).log_wins()
    return np.where(logs < _NEVER / 2, -np.inf, logs)


def win_chances(game: Game, below: Array) -> Array:
    """The chance that a bid wins, a row per player, from each player's chance of bidding below it."""
    with np.errstate(divide="ignore"):
        return np.exp(log_win_chances(game, np.log(below)))


def log_win_slopes(game: Game, ranks: Array) -> tuple[Array, Array]:
    """`log_win_chances` at finite ranks, and its slopes in them: by the player who bids, the rival and the level."""
    rivals = _Rivals(game, ranks)
    logs = rivals.log_wins()
    shares = np.exp(np.minimum(rivals.log_pivotal() + ranks - logs[:, None], 0.0))
    return logs, (game.counts - np.eye(len(ranks)))[:, :, None] * shares


def _tied_ranks(game: Game, below: Array, at: Array) -> tuple[Array, Array, Array]:
    """The ranks at each bid for each of Gauss's tickets (the last axis), those tickets, and their log weights.

    A ticket uniform on 0..1 settles ties. The chance that it wins is a polynomial in it, so the rule is exact.
    """
    tickets, weights = gauss((int(game.counts.sum()) + 1) // 2)
    with np.errstate(divide="ignore"):
        return np.log(np.minimum(below[..., None] + at[..., None] * tickets, 1.0)), tickets, np.log(weights)


def tied_log_win_chances(game: Game, below: Array, at: Array) -> Array:
    """`log_win_chances` with ties by lot, from each player's chances of bidding ``below`` and ``at`` each bid."""
    ranks, _, weights = _tied_ranks(game, below, at)
    logs = log_win_chances(game, ranks.reshape(len(ranks), -1)).reshape(ranks.shape)
    return np.logaddexp.reduce(logs + weights, axis=-1)


def tied_log_win_slopes(game: Game, below: Array, at: Array) -> tuple[Array, Array, Array]:
    """`tied_log_win_chances` where ``below + at`` is positive, and its slopes in a rival's ``below`` and ``at``."""
    ranks, tickets, weights = _tied_ranks(game, below, at)
    logs, slopes = log_win_slopes(game, ranks.reshape(len(ranks), -1))
    terms = logs.reshape(ranks.shape) + weights
    totals = np.logaddexp.reduce(terms, axis=-1)
    slopes = slopes.reshape(-1, *ranks.shape) * np.exp((terms - totals[..., None])[:, None] - ranks)
    return totals, slopes.sum(axis=-1), slopes @ tickets


def expected_trades(game: Game, below: Array) -> float:
    """The expected number of units traded, from each player's chance of failing the reserve."""
    return float(expected_winners(game, below[:, None])[0])


def expected_winners(game: Game, below: Array) -> Array:
    """The expected number of units won by bids above each level, from each player's chance of bidding below it."""
    with np.errstate(divide="ignore"):
        ranks = np.log(below)
    total = np.zeros((1, below.shape[1]))
    for player, row, cap in zip(game.players, _sides(ranks), caps(game), strict=True):
        total = _convolve(total, _units_taken(player.count, row, cap, game.units), game.units)
    return game.units - (game.units - np.arange(len(total))) @ np.exp(total)
