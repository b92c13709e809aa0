"""Trajectories from a trial top bid down to the floor, and the search for the top bid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.model.game import Game
from bidscope.solvers.taylor.inverse import InverseCdfs
from bidscope.solvers.taylor.series import Composition, product_term, quotient_term

_TRIALS = 63  # top bids tried at once, which costs little more than trying one


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Where one trial top bid leads: falling bids, and at each a row per player of its chance and its value."""

    bids: Array
    chances: Array
    values: Array


class Shooter:
    """The recurrences of one game, at one order and on one grid."""

    def __init__(self, game: Game, floor: float, order: int, grid: int) -> None:
        self.game, self.floor, self.order = game, floor, order
        self._inverses = InverseCdfs([player.law for player in game.players])
        self._weights = game.counts / (game.counts.sum() - 1)
        self._heights = _heights(game, floor, grid)

    def expand(self, bids: Array, chances: Array, steps: Array) -> tuple[Array, Array, Array]:
        """Series in the share of a step taken from each bid: of chance / its start, margin and d log chance / d bid."""
        order, thetas = self.order, self.game.thetas[:, None]
        inverse = self._inverses.series(chances, order)
        ratios = np.ones((order + 1, *chances.shape))
        margins, needs, growths = np.empty((3, order, *chances.shape))
        values = Composition(inverse, ratios)
        for term in range(order):
            margins[term] = values.term(term) if term else inverse[0]
            if term < 2:
                margins[term] -= steps if term else bids
            needs[term] = quotient_term(0.0 if term else thetas, margins, needs, term)
            growths[term] = self._weights @ needs[term] - needs[term]
            ratios[term + 1] = product_term(ratios, growths, term) * (steps / (term + 1))
        return ratios, margins, growths

    def integrate(self, tops: Array, trail: list[Array] | None = None) -> Array:
        """How many of the grid's bids each trial passes before a value falls to its bid. ``trail`` takes the states."""
        spans, heights = tops - self.floor, self._heights
        chances = np.ones((len(self.game.players), len(tops)))
        alive, passed = np.ones(len(tops), dtype=bool), np.zeros(len(tops), dtype=int)
        for height, drop in zip(heights, np.diff(heights, append=heights[-1]), strict=True):
            checkpoint()
            ratios, margins, _ = self.expand(self.floor + spans * height, chances, spans * drop)
            alive &= (np.minimum(margins[0], chances) > 0).all(axis=0)
            passed += alive
            if trail is not None:
                trail.append(np.array([chances, margins[0]]))
            # Past a margin of zero the series mean nothing, and could land anywhere.
            alive &= (margins[:2].sum(axis=0) > 0).all(axis=0)
            if not alive.any():
                break
            chances = chances * ratios.sum(axis=0)
        return passed

    def search(self) -> tuple[Trajectory, Trajectory]:
        """The trajectories from two top bids that differ only by rounding: one too low, and one too high."""
        low, high = self.floor, 1.0
        while high - low > 2 * np.spacing(max(high, 1e-3)):
            tops = np.linspace(low, high, _TRIALS + 2)
            too_high = np.append(self.integrate(tops[1:-1]) < len(self._heights), True)
            first = int(too_high.argmax())
            if (tops[first], tops[first + 1]) == (low, high):
                break
            low, high = tops[first], tops[first + 1]
        trail: list[Array] = []
        passed = self.integrate(np.array([low, high]), trail)
        chances, margins = np.moveaxis(np.array(trail), 0, -1)

        def trajectory(place: int, top: float) -> Trajectory:
            reach = passed[place]
            bids = self.floor + (top - self.floor) * self._heights[:reach]
            return Trajectory(bids, chances[:, place, :reach], bids + margins[:, place, :reach])

        return trajectory(0, low), trajectory(1, high)


def _heights(game: Game, floor: float, grid: int) -> Array:
    """The grid, as falling shares of the way from the floor to the top bid.

    A series holds only as far as the nearest singularity. There is one at the floor, and one just above the top bid
    where a density is thin, so steps shrink geometrically toward both.
    """
    thinnest = min(float(player.law.pdf(player.law.high)) for player in game.players)
    above = min(max(thinnest / 10, 1e-10), 0.1)
    least = 1e-8 if floor > 0 else 1e-5
    fine = np.unique(np.concatenate([np.geomspace(least, 1, 2000), 1 - np.geomspace(above / 100, 0.5, 2000)]))
    progress = 12 * fine + np.log(fine) - np.log(1 - fine + above)
    return np.interp(np.linspace(progress[-1], progress[0], grid), progress, fine)
