"""The unknowns, and Newton's step for them: a ladder of bids, and the values that make each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.banded import solve_blocks
from bidscope.solvers.chances import caps, win_chances, win_slopes

_BY_BID = 0.25  # the weight of the bid in the spacing of rungs; the rest goes to values and chances
_TREMBLE = 300.0  # times the barrier
_UNDERFLOW = 1e-280
_HOPELESS = 3.0  # times the tremble: a chance of winning that the tremble alone could give


@dataclass(frozen=True, eq=False)
class Field:
    """The players who can win, each with its values laid along *positions* 0..1.

    A position advances with both the value and its chance, so neither a thin tail nor a spike stalls it. Bids lie
    within ``span`` of the ``floor``.
    """

    game: Game
    players: list[int]
    floor: float
    span: float
    tables: list[Array]  # rows: position, value, chance, and the slopes of those two

    @classmethod
    def of(cls, game: Game) -> Field:
        floor = max(game.reserve, 0.0)
        players = [place for place, cap in enumerate(caps(game)) if cap and game.players[place].law.high > floor + 1e-9]
        tables = []
        for law in (game.players[place].law for place in players):
            values, start = law.low + law.trace.rise, max(law.low, floor)
            values = np.append(start, values[values > start + 1e-12])
            chances = np.maximum.accumulate(law.cdf(values))
            positions = 0.5 * (values - start) / (law.high - start) + (chances - chances[0]) / max(
                1 - chances[0], 1e-12
            )
            table = np.array([positions / positions[-1], values, chances])
            table = table[:, np.append(True, np.diff(table[0]) > 1e-13)]
            slopes = np.diff(table[1:]) / np.diff(table[0])
            tables.append(np.concatenate([table[:, :-1], slopes]))
        game = replace(game, players=tuple(game.players[place] for place in players))
        return cls(game, players, floor, min(1 - floor, 2 * (_ceiling(game) - floor)), tables)

    def locate(self, positions: Array) -> tuple[Array, Array, Array, Array]:
        """The value and chance at each player's positions, and their slopes."""
        found = [table[:, table[0, 1:].searchsorted(row)] for table, row in zip(self.tables, positions, strict=True)]
        starts, values, chances, value_slopes, chance_slopes = np.swapaxes(found, 0, 1)
        ahead = positions - starts
        return values + ahead * value_slopes, (chances + ahead * chance_slopes).clip(0, 1), value_slopes, chance_slopes


def _ceiling(game: Game) -> float:
    """The lowest of the types' top values that, as a bid, is sure to win for every type with values above it."""
    if not game.players:
        return 1.0
    tops = np.array([player.law.high for player in game.players])
    beaten = tops[:, None] <= tops
    return float(tops[(beaten | (win_chances(game, beaten.astype(float)) > 0.5)).all(axis=0)].min())


def spacing(rungs: int) -> Array:
    """Where the rungs end, on 0..1. They crowd at the bottom, where the chance of winning grows fastest."""
    even = np.linspace(0, 1, rungs + 1)
    return 1.05 * even**2 / (even + 0.05)


def trembled(chances: Array, marks: Array, tremble: float) -> tuple[Array, Array]:
    """Chances of bidding below when rivals sometimes bid at random, and their slopes in the real ones.

    Adding in quadrature leaves a chance that is well above the tremble almost exact.
    """
    kept = 1 - tremble**2
    blended = np.sqrt(kept * chances**2 + (tremble * (marks + 0.02) / 1.02) ** 2)
    return blended, kept * chances / blended


@dataclass(frozen=True, eq=False)
class Ladder:
    """A bid on each rung, the position at which each player leaves each rung, and each player's deficit on it."""

    field: Field
    bids: Array
    positions: Array
    deficits: Array
    barrier: float
    boldness: float = 1.0
    least_tremble: float = 1e-3
    despair: float = 0.0

    @classmethod
    def indifferent(cls, field: Field, rungs: int, barrier: float) -> Ladder:
        """A start for bidders who do not yet care about winning."""
        marks, players = spacing(rungs), len(field.players)
        climbs = field.span * marks[:-1]
        return cls(
            field,
            field.floor + climbs,
            np.tile(marks, (players, 1)),
            np.tile(barrier * field.span + climbs, (players, 1)),
            barrier,
            boldness=0.0,
        )

    @property
    def tremble(self) -> float:
        return max(self.barrier / (self.barrier + 1 / _TREMBLE), self.least_tremble)

    def weighed(self, wins: Array) -> tuple[Array, Array]:
        """The logs of the chances of winning as bidders weigh them, and the slopes of those in the true logs."""
        logs, hopeless = np.log(wins), _HOPELESS * self.tremble
        return logs - self.despair * np.log1p(hopeless / wins), 1 + self.despair * hopeless / (wins + hopeless)

    def doubled(self) -> Ladder:
        """The same bidding on twice the rungs."""
        old, new = spacing(len(self.bids)), spacing(2 * len(self.bids))
        positions = np.array([np.interp(new, old, row) for row in self.positions])
        bids = np.interp(new[:-1], old[:-1], self.bids)
        return replace(self, bids=bids, positions=positions, deficits=np.repeat(self.deficits, 2, axis=1))

    def improved(self) -> tuple[Ladder, float]:
        """The ladder after a step of Newton's method, and the largest relative change that the step asked for."""
        field, bids, deficits = self.field, self.bids, self.deficits
        players, rungs = deficits.shape
        marks, widths = spacing(rungs), np.diff(self.positions)
        values, chances, value_slopes, chance_slopes = field.locate(self.positions)
        chances, kept = trembled(chances, marks, self.tremble)
        chance_slopes = chance_slopes * kept
        wins, slopes = win_slopes(field.game, (chances[:, 1:] + chances[:, :-1]) / 2)
        wins += _UNDERFLOW
        powers = self.boldness / field.game.thetas[:, None]
        logs, elasticities = self.weighed(wins)
        slopes *= (powers * elasticities / wins / 2)[:, None]
        ratios = np.exp(powers * np.minimum(-np.diff(logs), np.log(2)))

        # A worth above 1 arises only below all of a player's bids, where it need only be large. Capping its growth
        # there keeps it from overflowing.
        worths = values[:, 1:-1] - bids[:-1] + deficits[:, :-1]
        capped = np.minimum(worths, 1.0)
        carried = np.where(worths > 1, 1.0, ratios)
        wanted, stiffness = self.barrier * field.span * np.diff(marks) / widths, deficits / widths
        unmet = np.empty((players + 1, rungs - 1))
        unmet[:-1] = values[:, 1:-1] - bids[1:] + wanted[:, 1:] - worths + (1 - ratios) * capped
        unmet[:-1] -= carried * (wanted - deficits)[:, :-1]
        by_bid = _BY_BID / field.span
        unmet[-1] = (
            (1 - _BY_BID) * self.positions[:, 1:-1].mean(axis=0) + by_bid * (bids[1:] - field.floor) - marks[1:-1]
        )

        # Blocks: the unknowns below, here and above; the equation; the unknown; the rung.
        blocks = np.zeros((3, players + 1, players + 1, rungs - 1))
        stakes, own = (ratios * capped)[:, None], np.arange(players)
        blocks[0, :-1, :-1] = -stakes * slopes[..., :-1] * chance_slopes[:, :-2]
        blocks[1, :-1, :-1] = stakes * np.diff(slopes) * chance_slopes[:, 1:-1]
        blocks[2, :-1, :-1] = stakes * slopes[..., 1:] * chance_slopes[:, 2:]
        blocks[0, own, own] -= carried * stiffness[:, :-1]
        blocks[1, own, own] += (1 - carried) * value_slopes[:, 1:-1] + stiffness[:, 1:] + carried * stiffness[:, :-1]
        blocks[2, own, own] -= stiffness[:, 1:]
        blocks[0, :-1, -1], blocks[1, :-1, -1] = carried, -1.0
        blocks[1, -1, :-1], blocks[1, -1, -1] = (1 - _BY_BID) / players, by_bid
        blocks[0, ..., 0] = blocks[2, ..., -1] = 0.0
        step = np.pad(solve_blocks(blocks, -unmet), ((0, 0), (1, 1)))

        widening = np.diff(step[:-1])
        deepening = wanted - deficits - stiffness * widening
        damping = 0.9 / max(-(widening / widths).min(), 0.9)
        ladder = replace(
            self,
            bids=bids + damping * step[-1, :-1],
            positions=self.positions + damping * step[:-1],
            deficits=np.maximum(deficits + damping * deepening, 0.1 * deficits),
        )
        return ladder, float(np.abs([widening / widths, deepening / deficits]).max())
