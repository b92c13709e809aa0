"""Continuous bid functions, stored as monotone splines that can be read in either direction.

All players share the knots, which are bids. Between two knots a quantity goes from 0 to 1 along the rational quadratic
of Gregory and Delbourgo (1982),

    y = (u² + α u (1 − u)) / (1 + (α + β − 2) u (1 − u)),

where α and β are its slopes at the ends. It rises for any α, β ≥ 0, and its inverse has a closed form.

Beside its value, each player's rank (the log of its chance of bidding less) is stored. Where a density blows up,
values that floating point cannot tell apart hold real chance, and only the rank says how they bid. The rank is never
trusted further than that: it is confined to the true ranks of the values within `BLUR` of the stored one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.chances import log_win_chances

BLUR = 2e-9  # of the value range
LOWEST_RANK = -1e12
_STEEPEST = 1e4
_DENSEST = 1e3  # a density past which an error of `BLUR` in a value shows in its bid


@dataclass(frozen=True, eq=False)
class BidCurves:
    """Every player's bid function. A value below its first knot bids itself.

    Attributes
    ----------
    knots
        Rising bids.
    levels
        At each knot, a row of values for each player, then a row of ranks for each.
    starts, ends
        The slopes α and β of each row on each interval.
    game
        Whose laws give the rank of a value, for `bids`. Without it, bids are read from the values alone.
    """

    knots: Array
    levels: Array
    starts: Array
    ends: Array
    game: Game | None = field(default=None, kw_only=True)

    @classmethod
    def of(cls, knots: Array, levels: Array, start_slopes: Array, end_slopes: Array) -> BidCurves:
        """The curves with these slopes in the bid at the start and end of each interval; NaN for a straight line."""
        with np.errstate(all="ignore"):
            run = (knots[1:] - knots[:-1]) / (levels[:, 1:] - levels[:, :-1])
            shapes = np.minimum(np.maximum(np.array([start_slopes, end_slopes]) * run, 0.0), _STEEPEST)
        shapes[np.isnan(shapes)] = 1.0
        return cls(knots, levels, *shapes)

    @classmethod
    def straight(cls, game: Game, knots: Array, values: Sequence[Array] | Array) -> BidCurves:
        """Straight lines through the value at which each player makes each bid."""
        ranks = [player.law.log_cdf(row) for player, row in zip(game.players, values, strict=True)]
        levels = np.concatenate([values, np.maximum(ranks, LOWEST_RANK)])
        ones = np.ones((len(levels), len(knots) - 1))
        return cls(knots, levels, ones, ones)

    def bids(self, player: int, values: Array) -> Array:
        """The bid of each value. Where the density blows up, its rank picks among the bids within `BLUR` of it."""
        row, rank_row = np.ravel(values), len(self.levels) // 2 + player
        if self.game is None or not (np.diff(np.exp(self.levels[rank_row])) > self._most_chances(player)).any():
            return self.bids_by_row(np.array([player]), row[None]).reshape(np.shape(values))
        near = np.array([row - BLUR, row, row + BLUR])
        lower, ranks, upper = np.maximum(self.game.players[player].law.log_cdf(near), LOWEST_RANK)
        with np.errstate(over="ignore"):
            rows = np.array([player, player, player, rank_row])
            least, plain, most, by_rank = self.bids_by_row(rows, np.vstack([near, ranks]))
        dense = (np.exp(upper) - np.exp(lower) > _DENSEST * BLUR) & (row > self.levels[player, 0])
        return np.where(dense, by_rank.clip(least, most), plain).reshape(np.shape(values))

    def _most_chances(self, player: int) -> Array:
        """For each interval, the most chance that its values can hold and still be told apart."""
        return _DENSEST * (np.diff(self.levels[player]) + BLUR)

    def bids_by_row(self, players: Array, values: Array) -> Array:
        """The bids of several players, each at its own row of values."""
        rows, knots, players = self.levels[players], self.knots, players[:, None]
        values = np.minimum(values, rows[:, -1:])
        index = np.array([row[1:-1].searchsorted(own) for row, own in zip(rows, values, strict=True)])
        low, high = self.levels[players, index], self.levels[players, index + 1]
        start, end = self.starts[players, index], self.ends[players, index]
        share = np.minimum(np.maximum((values - low) / np.maximum(high - low, 1e-300), 0.0), 1.0)
        linear = start - share * (start + end - 2)
        root = np.sqrt(np.maximum(linear * linear + 4 * (1 - linear) * share, 0.0))
        along = np.minimum(2 * share / np.maximum(linear + root, 1e-300), 1.0)
        bids = knots[index] + along * (knots[index + 1] - knots[index])
        firsts = [[0 if row[0] == row[-1] else row.searchsorted(row[0], side="right") - 1] for row in rows]
        return np.where(values <= rows[:, :1], np.minimum(values, knots[firsts]), bids)

    def read(self, game: Game, bids: Array) -> tuple[Array, Array]:
        """The highest value that bids no more than each bid, and the log of the chance of that, a row per player."""
        knots, players = self.knots, len(game.players)
        index = knots[1:-1].searchsorted(bids, side="right")
        left, right = knots[index], knots[index + 1]
        along = np.where(bids >= right, 1.0, np.maximum(bids - left, 0.0) / np.maximum(right - left, 1e-300))
        low, start, bend = self.levels.take(index, axis=1), self.starts.take(index, axis=1), along * (1 - along)
        share = (along * along + start * bend) / (1 + (start + self.ends.take(index, axis=1) - 2) * bend)
        levels = low + share * (self.levels.take(index + 1, axis=1) - low)
        values, ranks = levels[:players], levels[players:]

        below = bids < knots[0]
        np.minimum(values, bids, out=values, where=below)
        blurred = values[:, None] + np.where(below, 0.0, [[-BLUR], [BLUR]])
        limits = game.log_cdfs(blurred, own=True)
        return values, np.minimum(np.maximum(ranks, limits[:, 0]), limits[:, 1])

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        """The log of the chance that each bid wins, a row per player."""
        return outbidding(game, bids, self.read(game, bids)[1])


def outbidding(game: Game, bids: Array, ranks: Array) -> Array:
    """The log of the chance that a bid passes the reserve and wins, from each player's rank at it."""
    if game.units > 1:
        return np.where(bids < game.reserve, -np.inf, log_win_chances(game, ranks))
    rivals = game.counts - np.eye(len(ranks))
    chances = rivals @ np.maximum(ranks, -1e200)
    return np.where((chances < -1e199) | (bids < game.reserve), -np.inf, chances)
