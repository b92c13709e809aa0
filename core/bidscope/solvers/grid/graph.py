"""The graph of each player's distribution function, measured off in *positions* 0..1.

A position advances with both the value and its chance. So an atom is a stretch on which the value stands still, a gap
is one on which the chance does, and the solver treats discrete and continuous values alike.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Player
from bidscope.solvers.grid.strategies import SAME

_SHAVE = 0.3 * SAME  # so that a discrete value which equals a bid prefers a lower one, however seldom that wins
_NEAR = 32  # corners on each side that round a position, where there are too many to count them all
_AROUND = np.outer([-1, 1], np.append(0, np.geomspace(1e-7, 3e-4, 12))).ravel()


@dataclass(frozen=True, eq=False)
class CdfGraph:
    """The corners of the graph of a player's CDF, from the lowest value that bids.

    On an ``even`` graph of discrete values, every atom and gap has the same length, and a corner is rounded no further
    than the next. A rare value then has as much room as a common one, and is not drowned by its neighbours' rounding.
    """

    player: Player
    values: Array
    chances: Array
    even: bool = False

    @classmethod
    def of(cls, player: Player, floor: float) -> CdfGraph | None:
        """The graph of the values from ``floor`` up, or None if the player never has one."""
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
        return cls(player, np.repeat(np.maximum(values[~out], floor), 2), np.repeat(levels, 2)[1:-1])

    @classmethod
    def _through(cls, player: Player, values: Array) -> CdfGraph:
        return cls(player, values, np.maximum.accumulate(player.law.cdf(values)))

    def evened(self) -> CdfGraph:
        """The same graph, even if its values are discrete."""
        return replace(self, even=self.player.atoms is not None)

    def sharpened(self, values: Array) -> CdfGraph:
        """The same graph, with more corners around these values."""
        if self.player.atoms is not None:
            return self
        more = (np.unique(values)[:, None] + self.player.law.width * _AROUND).ravel()
        more = np.unique(more.clip(self.values[0], self.values[-1]))
        # Between corners that all but coincide, the slope would be rounding error.
        after = self.values.searchsorted(more).clip(1, len(self.values) - 1)
        apart = np.minimum.reduce(
            [more - self.values[after - 1], self.values[after] - more, np.diff(more, prepend=-np.inf)]
        )
        return self._through(self.player, np.union1d(self.values, more[apart > 0.01 * SAME]))

    @cached_property
    def positions(self) -> Array:
        if self.even:
            return np.linspace(0, 1, len(self.values))
        values, chances = self.values - self.values[0], self.chances - self.chances[0]
        positions = values / max(values[-1], SAME) + chances / chances[-1]
        return positions / positions[-1]

    @cached_property
    def _pieces(self) -> Array:
        """Rows of the position, value and chance at which each straight piece starts, and the slopes of those two."""
        rows, lengths = np.array([self.values, self.chances]), np.diff(self.positions)
        if self.player.atoms is not None:
            rows[0] -= _SHAVE
        else:  # A lowest value that is itself a bid would be indifferent to a lower one that never wins.
            rows[0] = np.maximum(rows[0], rows[0, 0] + _SHAVE)
        kept = lengths > 0
        return np.vstack([self.positions[:-1][kept], rows[:, :-1][:, kept], np.diff(rows)[:, kept] / lengths[kept]])

    def locate(self, positions: Array, blur: float = 0.0) -> Array:
        """Rows of the value and the chance at positions that rise from 0 to 1, their slopes, and the room to a corner.

        The corners of discrete values are rounded into hyperbolas about ``blur`` wide, and the shave grows with it.
        """
        pieces = self._pieces
        found = pieces[:, pieces[0, 1:].searchsorted(positions)]
        found[1:3] += (positions - found[0]) * found[3:]
        found[0] = 1.0
        if blur and self.player.atoms is not None and pieces.shape[1] > 1:
            found += self._rounding(positions, blur)
            found[1] -= 0.1 * blur
            stretch = (1 - self.chances[0]) / (found[2, -1] - found[2, 0])
            found[2] = self.chances[0] + (found[2] - found[2, 0]) * stretch
            found[4] *= stretch
        return found[[1, 2, 3, 4, 0]]

    def _rounding(self, positions: Array, blur: float) -> Array:
        """What the hyperbolas add to the room, value, chance and slopes. Among many, each fades near its corner."""
        corners, turns = self._pieces[0, 1:], np.diff(self._pieces[3:])
        near, reach = np.arange(len(corners))[:, None], np.inf
        least_room, side = blur, 1 if self.even else _NEAR
        if self.even or len(corners) > 8 * _NEAR:
            near = (corners.searchsorted(positions) - side).clip(0, len(corners) - 2 * side) + near[: 2 * side]
            reach = (corners[side:] - corners[:-side]).min()
            blur = min(blur, reach / 8)
        ahead = positions - corners[near]
        rooms = np.sqrt(ahead**2 + blur**2)
        bulges = blur**2 / 2 / (rooms + np.abs(ahead))
        slopes = np.where(ahead > 0, -bulges, bulges) / rooms
        if reach < np.inf:
            fades = np.maximum(1 - (ahead / reach) ** 2, 0.0)
            terms = np.array([bulges * fades**2, (slopes * fades - 4 * bulges * ahead / reach**2) * fades])
            added = np.einsum("rcp,tcp->trp", turns[:, near], terms)
        else:
            added = turns @ np.array([bulges, slopes])
        return np.vstack([np.maximum(rooms.min(axis=0), least_room) - 1, *added])
