"""The players who can win, each with its values laid along *positions* from 0 to 1.

A position advances with the value and with its chance, so no thin tail, spike or gap stalls it. It can also advance
with the log of that chance. Then the chance vanishes as exp(−1 / position) does, faster than any power.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law
from bidscope.model.game import Game
from bidscope.solvers.chances import caps, win_chances

_TAIL = 8.0  # a log-chance of minus this lies halfway along the positions that go to the log
_DEPTHS = np.arange(30, 0, -0.25)  # logs of how far a position lies below the first in a law's table
_BY_VALUE = 0.5  # the weight of the value in a position, beside 1 for the chance


@dataclass(frozen=True, eq=False)
class ValueAxis:
    """One player's values from ``start`` up, by position.

    The law's `Trace` gives the value and its log-chance exactly from their sum s. Between the tabulated ``positions``,
    ``heights`` = 1 / (1 + (s at the top − s) / `_TAIL`) is a straight line.
    """

    law: Law
    positions: Array
    heights: Array

    @classmethod
    def of(cls, law: Law, start: float, by_log: float) -> ValueAxis:
        """The axis on which the log-chance has the weight ``by_log``."""
        trace, least = law.trace, max(start - law.low, 0.0)
        above = trace.rise > least + 1e-12 if least else trace.rise >= 0
        rises = np.append(least, trace.rise[above])
        ranks = np.maximum.accumulate(np.append(trace.rank_at(least) if least else -np.inf, trace.rank[above]))
        if not least and not by_log:  # the table goes on as a power law, below any sliver that the barrier leaves
            power = max((ranks[2] - ranks[1]) / np.log(rises[2] / rises[1]), 0.05)
            depths = _DEPTHS / min(power, 1.0)
            rises = np.insert(rises, 1, rises[1] * np.exp(-depths))
            ranks = np.insert(ranks, 1, ranks[1] - power * depths)
        heights, chances = _height(law, law.low + rises, ranks), np.exp(ranks)
        logs = 1 / (1 - ranks / _TAIL)
        positions = _BY_VALUE * (rises - least) / (law.width - least)
        positions += (chances - chances[0] + by_log * (logs - logs[0])) / max(1 - chances[0], 1e-12)
        kept = np.append(True, np.diff(heights) > 0)
        return cls(law, positions[kept] / positions[kept][-1], heights[kept])

    def locate(self, positions: Array) -> Array:
        """Rows of the value and of its rank, the log of its chance, at each position; then their slopes."""
        index = self.positions[1:-1].searchsorted(positions)
        start, height = self.positions[index], self.heights[index]
        slope = (self.heights[index + 1] - height) / (self.positions[index + 1] - start)
        heights = np.clip(height + slope * (positions - start), 1e-60, 1.0)
        sums, speeds = self.law.width - _TAIL * (1 / heights - 1), _TAIL * slope / heights**2
        rises, shares = self.law.trace.at(sums)
        return np.array([self.law.low + rises, np.minimum(sums - rises, 0.0), speeds * shares, speeds * (1 - shares)])


@dataclass(frozen=True, eq=False)
class Contenders:
    """The game of the players who can win, their ``places`` in the whole game, and their values.

    Bids lie within ``span`` of the ``floor``. ``by_log`` is the weight of the log-chance in a position.
    """

    game: Game
    places: list[int]
    floor: float
    span: float
    by_log: float
    axes: list[ValueAxis]

    @classmethod
    def of(cls, game: Game, by_log: float) -> Contenders:
        floor, places = max(game.reserve, 0.0), contending(game)
        game = replace(game, players=tuple(game.players[place] for place in places))
        axes = [ValueAxis.of(player.law, floor, by_log) for player in game.players]
        return cls(game, places, floor, min(1 - floor, 2 * (_ceiling(game) - floor)), by_log, axes)

    @cached_property
    def least_bids(self) -> Array:
        """A bid below which each player never goes: its lowest value, if that is sure to lose to its own type."""
        lows = np.array([player.law.low for player in self.game.players])
        return np.where((self.game.counts > caps(self.game)) & (lows > self.floor), lows, -1.0)

    def locate(self, positions: Array) -> Array:
        """`ValueAxis.locate` for a row of positions for each player, which becomes the second axis."""
        return np.array([axis.locate(row) for axis, row in zip(self.axes, positions, strict=True)]).swapaxes(0, 1)


def contending(game: Game) -> list[int]:
    """The places of the players who are not barred, and who can pass the reserve."""
    floor = max(game.reserve, 0.0)
    return [place for place, cap in enumerate(caps(game)) if cap and game.players[place].law.high > floor + 1e-9]


def shuts_out(game: Game) -> bool:
    """Whether the players whose values all lie above the floor can take every unit, and leave others no chance."""
    floor, lows = max(game.reserve, 0.0), [player.law.low for player in game.players]
    return sum(cap for cap, low in zip(caps(game), lows, strict=True) if low > floor) >= game.units


def _height(law: Law, values: Array, ranks: Array) -> Array:
    return 1 / (1 + (law.high - values - ranks) / _TAIL)


def _ceiling(game: Game) -> float:
    """The lowest of the types' top values that, as a bid, is sure to win for every type with values above it."""
    tops = np.array([player.law.high for player in game.players])
    beaten = tops[:, None] <= tops
    return float(tops[(beaten | (win_chances(game, beaten.astype(float)) > 0.5)).all(axis=0)].min())
