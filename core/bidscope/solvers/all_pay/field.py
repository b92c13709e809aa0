"""The bidders of an all-pay auction as its solver and its check see them.

Amounts are scores, measured from no money at all and divided by the game's scale, since a loser's payment makes the
auction depend on where zero lies. A preference then only multiplies a type's values.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law, same_law
from bidscope.model.game import Game, Player

TILT = 1e-9  # the weight of log value beside log rank, which orders values where the rank no longer moves
_ABSENT = 1e-11  # everyone is absent this often, so that each type has a value too low to bid
_HALVINGS = 0.5 ** np.arange(1, 200)
_SMOOTH_POINTS = 1000
# The error in log value that a table may have, where log rank rises at about this slope or more.
_ALLOWED = (1.5e-7, 1.0), (4e-7, 1e-4), (1e-4, TILT)


@dataclass(frozen=True)
class Group:
    """``count`` alike bidders. Their scores are ``factor`` × (a draw from ``law`` + ``offset``)."""

    law: Law
    count: int
    participation: float
    factor: float
    offset: float

    @property
    def low(self) -> float:
        return self.factor * (self.law.low + self.offset)

    @property
    def high(self) -> float:
        return self.factor * (self.law.high + self.offset)

    def scores(self, values: Array) -> Array:
        """The scores of values on the game's unit scale."""
        return self.factor * (values + self.offset)

    def log_ranks(self, log_cdfs: Array) -> Array:
        """The log chance that a bidder is absent or has a lower value, from the law's log-CDF there."""
        present = min(max(self.participation, _ABSENT), 1 - _ABSENT)
        above = -present * np.expm1(log_cdfs)
        return np.where(above < 0.5, np.log1p(-above), np.log(1 - present + present * np.exp(log_cdfs)))


def _alike(one: Player, other: Player) -> bool:
    # Alike types that pay to enter find their chances only to within rounding.
    return (
        one.preference == other.preference
        and abs(one.participation - other.participation) <= 1e-9 * one.participation
        and same_law(one.law, other.law)
    )


class Field(NamedTuple):
    """The groups that might bid, the group of each player (None for one that never can), and the least bid."""

    groups: tuple[Group, ...]
    places: tuple[int | None, ...]
    least: float

    @classmethod
    def of(cls, game: Game) -> Field:
        """Alike players are one group, so that splitting a type changes nothing."""
        offset = game.origin / game.scale
        least = game.reserve + offset if game.reserve + offset > 1e-14 * abs(offset) else 0.0
        groups: list[Group] = []
        firsts: list[Player] = []
        places: list[int | None] = []
        for player, factor in zip(game.players, game.factors.tolist(), strict=True):
            group = Group(player.law, player.count, player.participation, factor, offset)
            place = next((place for place, first in enumerate(firsts) if _alike(first, player)), None)
            if place is not None:
                groups[place] = replace(groups[place], count=groups[place].count + player.count)
            elif group.high > least * (1 + 1e-12):
                place = len(groups)
                groups.append(group)
                firsts.append(player)
            places.append(place)
        return cls(tuple(groups), tuple(places), least)


class Graph(NamedTuple):
    """A group's log rank x and log value l, tabulated along z = count × x + l, which is 0 at the highest value.

    Both have bounded slopes in z, even across a stretch that holds no chance. ``slopes`` are those of l.
    """

    z: Array
    ranks: Array
    values: Array
    slopes: Array
    rank_slopes: Array

    @classmethod
    def of(cls, z: Array, ranks: Array, values: Array) -> Graph:
        kept = np.diff(z, append=1.0) > 0
        z, ranks, values = z[kept], ranks[kept], values[kept]
        return cls(z, ranks, values, np.clip(np.diff(values) / np.diff(z), 0, 1), np.diff(ranks) / np.diff(z))

    def at(self, z: Array) -> tuple[Array, Array, Array]:
        """Log rank, log value, and the slope of log value."""
        piece = np.searchsorted(self.z[1:-1], z)
        back, slopes = z - self.z[1:][piece], self.slopes[piece]
        return self.ranks[1:][piece] + back * self.rank_slopes[piece], self.values[1:][piece] + back * slopes, slopes

    def smoothed(self, share: float) -> Graph:
        """The graph with its corners rounded, by averaging over about this share of the distance from the top."""
        from scipy.ndimage import gaussian_filter1d  # slow to import

        z = -np.geomspace(-self.z[0], 1e-5, _SMOOTH_POINTS)
        spread = share * _SMOOTH_POINTS / np.log(z[0] / z[-1])
        z, ranks, values = gaussian_filter1d(np.array([z, *self.at(z)[:2]]), spread, mode="nearest")
        return Graph.of(np.append(z, 0.0), np.append(ranks, 0.0), np.append(values, self.values[-1]))


@lru_cache(maxsize=32)
def graph_of(group: Group) -> Graph:
    """The table, with pieces split until a straight line follows each."""
    law, count, width = group.law, group.count, group.high - group.low
    zero = max(-group.low / width, 0.0)

    def points(positions: Array) -> tuple[Array, Array]:
        log_cdfs = np.where(positions >= 1, 0.0, np.minimum(law.shape.log_cdf(positions), 0.0))
        return group.log_ranks(log_cdfs), np.log(max(group.low, 0.0) + width * (positions - zero))

    marks: list[ArrayLike] = [
        law.trace.rise / law.width,
        law.shape.kinks,
        law.shape.edges,
        zero + (1 - zero) * _HALVINGS,
        [1.0],
    ]
    positions = np.unique(np.concatenate(marks))
    positions = positions[(positions > zero + _HALVINGS[-1] / 2) & (positions <= 1)]
    ranks, values = points(positions)
    for _ in range(3):
        middle_ranks, middle_values = points((positions[1:] + positions[:-1]) / 2)
        rise, run = count * np.diff(ranks), np.diff(values)
        area = np.abs(count * (middle_ranks - ranks[:-1]) * run - (middle_values - values[:-1]) * rise)
        weight = np.exp((count - 1) * ranks[1:])
        errors = area * weight / np.min([error * (rise + slope * run) for error, slope in _ALLOWED], axis=0)
        parts = np.clip(np.ceil(np.sqrt(np.nan_to_num(np.abs(errors), posinf=0.0))), 1, 64)
        if parts.max() <= 2 or len(positions) > 30_000:
            break
        ends = np.append(0, parts.cumsum())
        positions = np.interp(np.arange(ends[-1] + 1), ends, positions)
        ranks, values = points(positions)
    if group.low > 0:
        ranks, values = np.append(group.log_ranks(np.array(-np.inf)), ranks), np.append(values[0], values)
    # Below its lowest value the group has values of no chance, down to one that no bid could suit.
    ranks, values = np.maximum.accumulate(np.append(ranks[0], ranks)), np.append(values[0] - 300, values)
    return Graph.of(count * ranks + values - values[-1], ranks, values)
