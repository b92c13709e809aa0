"""Each player's values laid along *positions* 0..1.

A position advances with both the value and its chance. So an atom is a stretch on which the value stands still, a gap
is one on which the chance does, and the solver treats discrete and continuous values alike.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Player
from bidscope.solvers.grid.strategies import SAME

_AROUND = np.outer([-1, 1], np.append(0, np.geomspace(1e-7, 3e-4, 12))).ravel()


@dataclass(frozen=True, eq=False)
class Course:
    """The corners of the graph of a player's CDF, from the lowest value that bids, and of a version with no steps."""

    player: Player
    values: Array
    chances: Array
    smooth_values: Array
    smooth_chances: Array

    @classmethod
    def of(cls, player: Player, floor: float) -> Course | None:
        """The course of the values from ``floor`` up, or None if the player never has one."""
        if player.atoms is None:
            law = player.law
            start, values = max(law.low, floor), law.low + law.trace.rise
            if law.high <= floor + SAME or law.cdf(start) > 1 - 1e-14:
                return None
            return cls._through(player, np.concatenate([[start], values[values > start], [law.high]]))
        values, masses = player.atoms
        out = values < floor - SAME
        if masses[~out].sum() < 1e-14:
            return None
        levels = np.cumsum(np.append(masses[out].sum(), masses[~out]))
        levels /= levels[-1]
        values, chances = np.repeat(np.maximum(values[~out], floor), 2), np.repeat(levels, 2)[1:-1]
        course = cls(player, values, chances, values, chances)
        positions = course.positions
        middles = np.concatenate([[0], (positions[1:] + positions[:-1])[1:-1] / 2, [1]])
        if len(values) > 2:  # the line through the middle of each step
            middles = np.delete(middles, slice(1, None, 2)) if len(values) > 4 else middles[[0, -1]]
            middles = np.append(middles, 1.0)
        smooth = (np.interp(positions, middles, np.interp(middles, positions, row)) for row in (values, chances))
        return cls(player, values, chances, *smooth)

    @classmethod
    def _through(cls, player: Player, values: Array) -> Course:
        chances = np.maximum.accumulate(player.law.cdf(values))
        return cls(player, values, chances, values, chances)

    def sharpened(self, values: Array) -> Course:
        """The same course, with more corners around these values."""
        if self.player.atoms is not None:
            return self
        more = (np.unique(values)[:, None] + self.player.law.width * _AROUND).ravel()
        return self._through(self.player, np.union1d(self.values, more.clip(self.values[0], self.values[-1])))

    @cached_property
    def positions(self) -> Array:
        values, chances = self.values - self.values[0], self.chances - self.chances[0]
        positions = values / max(values[-1], SAME) + chances / chances[-1]
        return positions / positions[-1]

    @cached_property
    def _pieces(self) -> Array:
        rows = np.array([self.values, self.chances, self.smooth_values, self.smooth_chances])
        lengths = np.diff(self.positions)
        kept = lengths > 0
        return np.vstack([self.positions[:-1][kept], rows[:, :-1][:, kept], np.diff(rows)[:, kept] / lengths[kept]])

    def locate(self, positions: Array, blur: float = 0.0) -> Array:
        """Rows of the value and the chance at each position, and their slopes. At a ``blur`` of 1 there are no steps."""
        pieces = self._pieces
        found = pieces[:, pieces[0, 1:].searchsorted(positions)]
        found[1:5] += (positions - found[0]) * found[5:]
        sharp = found[[1, 2, 5, 6]]
        return sharp if self.player.atoms is None else (1 - blur) * sharp + blur * found[[3, 4, 7, 8]]
