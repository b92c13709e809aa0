"""Where the bidding starts, and who takes part in it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law
from bidscope.model.distributions.trace import Trace
from bidscope.model.game import Game

_NEVER = 1e-11
_STRETCH = 1e-4  # the shortest stretch without values that counts as one
_PROBES = 12  # in each pass of a search, since a pass costs far more than a probe
_SAME = 1e-11  # ends of supports closer than this count as one


@dataclass(frozen=True, eq=False)
class Problem:
    """The players who can win. Their values and bids are measured from ``floor``, the lowest winning bid.

    Attributes
    ----------
    players
        Their places in the game.
    lows, highs
        The ends of each one's values.
    floor_ranks
        The log of each one's chance of a value under the floor: −inf for one that always bids more.
    anchored
        Whether the floor is the bid of a single bidder whose lowest value is above it.
    """

    game: Game
    floor: float
    players: list[int]
    counts: Array
    thetas: Array
    traces: list[Trace]
    lows: Array
    highs: Array
    floor_ranks: Array
    anchored: bool
    _cubics: Array
    _firsts: Array

    @classmethod
    def of(cls, game: Game) -> Problem:
        floor = lowest_winning_bid(game)
        players = _contenders(game, floor)
        laws = [game.players[place].law for place in players]
        traces = [law.trace for law in laws]
        lows = np.array([law.low - floor for law in laws])
        lows[np.abs(lows) <= _SAME] = 0.0
        ranks = [trace.rank_at(-low) if low < 0 else -math.inf for trace, low in zip(traces, lows, strict=True)]
        sizes = [trace.cubic.shape[1] for trace in traces]
        return cls(
            game,
            floor,
            players,
            game.counts[players],
            game.thetas[players],
            traces,
            lows,
            np.array([law.high - floor for law in laws]),
            np.array(ranks),
            bool((lows > 0).any()),
            np.concatenate([np.empty((5, 0)), *(trace.cubic for trace in traces)], axis=1),
            np.cumsum([0, *sizes[:-1]]),
        )

    @cached_property
    def log_unsold(self) -> float:
        return float(self.counts @ self.floor_ranks)

    @cached_property
    def atom_at_floor(self) -> bool:
        """Whether the anchoring bidder's rivals have no values just above the floor, so that many of its own bid it."""
        laws = [self.game.players[place].law for place, low in zip(self.players, self.lows, strict=True) if low <= 0]
        return self.anchored and all(
            law.log_cdf(self.floor + _STRETCH) <= law.log_cdf(self.floor) + _NEVER for law in laws
        )

    @cached_property
    def rivals(self) -> Array:
        """How many rivals of each type a bidder faces, a row per player."""
        return self.counts - np.eye(len(self.counts))

    @cached_property
    def corners(self) -> list[Array]:
        """For each player, the arcs at which its distribution bends or ends."""
        laws = [self.game.players[place].law for place in self.players]
        return [_corners(law) for law in laws]

    def locate(self, arcs: Array) -> tuple[Array, Array, Array]:
        """The value and rank at each player's arcs, and the value's slope in the arc."""
        shape = (-1,) + (1,) * (arcs.ndim - 1)
        index = np.array([trace.arc.searchsorted(row) for trace, row in zip(self.traces, arcs, strict=True)])
        index += self._firsts.reshape(shape)
        start, constant, linear, square, cube = self._cubics.take(index, axis=1, mode="clip")
        offset = arcs - start
        last = offset * cube
        bend = square + last
        rise = constant + offset * (linear + offset * bend)
        return rise + self.lows.reshape(shape), arcs - rise, linear + offset * (2 * bend + last)

    def arcs_of_values(self, values: Array) -> Array:
        """Roughly the arcs at which each player has these values; exactly so at the floor."""
        rises = (values.T - self.lows).T
        return rises + [np.interp(row, *table) for table, row in zip(self._tables, rises, strict=True)]

    def arcs_of_ranks(self, ranks: Array) -> Array:
        """Roughly the arcs at which each player has these ranks."""
        return ranks + [np.interp(row, *table[::-1]) for table, row in zip(self._tables, ranks, strict=True)]

    def crossings(self, players: Array, by_value: Array, by_rank: Array, targets: Array) -> tuple[Array, Array]:
        """Roughly the arc and value at which each weighted sum of a player's value and rank meets its target."""
        rises, ranks, ends = self._knots
        targets = targets - by_value * self.lows[players]
        low, high = ends[players], ends[players + 1] - 1
        while (widest := (high - low).max(initial=1)) > 1:
            stride = -(-widest // _PROBES)
            probes = np.minimum(low + stride * np.arange(1, _PROBES)[:, None], high)
            short = (by_value * rises[probes] + by_rank * ranks[probes] < targets) & (probes < high)
            low = low + stride * short.sum(axis=0)
            high = np.minimum(low + stride, high)
        rise, rank = rises[high] - rises[low], ranks[high] - ranks[low]
        share = (targets - by_value * rises[low] - by_rank * ranks[low]) / (by_value * rise + by_rank * rank + 1e-300)
        values = rises[low] + share * rise
        return values + ranks[low] + share * rank, values + self.lows[players]

    @cached_property
    def _knots(self) -> tuple[Array, Array, Array]:
        """Every player's table in a row, each with a knot on either extension, and where each table starts."""
        rises = [np.concatenate([row[:1], row, row[-1:] + 1]) for row, _ in self._tables]
        ranks = [np.concatenate([row[:1] - 1, row, row[-1:]]) for _, row in self._tables]
        return np.concatenate(rises), np.concatenate(ranks), np.cumsum([0, *map(len, rises)])

    @cached_property
    def _tables(self) -> list[tuple[Array, Array]]:
        tables = []
        for trace, low, rank in zip(self.traces, self.lows, self.floor_ranks, strict=True):
            cut = trace.rise.searchsorted(-low)
            rises, ranks = trace.rise, trace.rank
            if low < 0:
                rises, ranks = (
                    np.concatenate([row[:cut], [at], row[cut:]]) for row, at in ((rises, -low), (ranks, rank))
                )
            tables.append((rises, ranks))
        return tables


def _corners(law: Law) -> Array:
    if not (breaks := law.breaks):
        return np.array([law.width])
    return np.append(np.subtract(breaks, law.low) + law.log_cdf(breaks), law.width)


def _contenders(game: Game, floor: float) -> list[int]:
    """Those who can pass the floor. Against rivals who next to never do, a bidder is alone to within rounding."""
    players = [place for place, player in enumerate(game.players) if player.law.high > floor + _SAME]
    if floor > 0:
        likely = [place for place in players if game.counts[place] * game.players[place].law.sf(floor) > _NEVER]
        if game.counts[likely].sum() < 2:
            return likely
    return players


def lowest_winning_bid(game: Game) -> float:
    """The least bid that can win when nobody bids above value.

    Two bidders who share the highest lowest value compete up to it. A single one bids, at that value, its best reply
    to rivals who bid their values (Lebrun 2006).
    """
    top = max(player.law.low for player in game.players)
    leaders = [player for player in game.players if player.law.low >= top - _SAME]
    if sum(player.count for player in leaders) > 1 or game.reserve >= top - _SAME:
        return max(top, game.reserve)
    rivals = [player for player in game.players if player is not leaders[0]]
    if not rivals:
        return game.reserve if math.isfinite(game.reserve) else 0.0
    theta = leaders[0].theta
    start = max(game.reserve, *(rival.law.low for rival in rivals))
    end = min(top, max(rival.law.high for rival in rivals))
    if start >= end:
        return start

    def slope(bid: float) -> float:
        hazard = sum(rival.count * np.exp(rival.law.log_pdf(bid) - rival.law.log_cdf(bid)) for rival in rivals)
        return float(np.fmin(hazard, 1e100) * (top - bid) - theta)

    kinks = np.array([start, end, *(point for rival in rivals for point in (rival.law.high, *rival.law.breaks))])
    knots = [rival.law.low + rival.law.trace.rise[::4] for rival in rivals]
    bids = np.unique(np.clip(np.concatenate([kinks, np.linspace(start, end, 65), *knots]), start, end))

    def log_payoffs(bids: Array) -> Array:
        return theta * np.log(top - bids) + sum(rival.count * rival.law.log_cdf(bids) for rival in rivals)

    with np.errstate(all="ignore"):
        payoffs = np.concatenate([[-np.inf], log_payoffs(bids), [-np.inf]])
        peaks = np.flatnonzero((payoffs[1:-1] >= payoffs[:-2]) & (payoffs[1:-1] > payoffs[2:]))
        found = []
        for peak in peaks[np.argsort(payoffs[peaks + 1])[-3:]]:
            below, above = bids[max(peak - 1, 0)], bids[min(peak + 1, len(bids) - 1)]
            below, above = below + 1e-6 * (bids[peak] - below) + 1e-15, above - 1e-6 * (above - bids[peak]) - 1e-15
            best = brentq(slope, below, above, xtol=1e-14) if slope(below) > 0 > slope(above) else bids[peak]
            nearest = kinks[np.abs(kinks - best).argmin()]
            found.append(nearest if abs(nearest - best) < _SAME else best)
        candidates = np.sort(found)[::-1]
        return float(candidates[log_payoffs(candidates).argmax()])
