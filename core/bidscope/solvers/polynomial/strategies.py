"""Polynomial bid functions, in Bernstein's basis over the values that pass the reserve.

A polynomial is kept as its first coefficient and the steps between the rest. It rises if no step is negative.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.units.reading import Functions

_RISE = 1e-13  # from node to node, so that a flat stretch can be inverted


def ramps(degree: int, positions: Array) -> Array:
    """What each step adds at each position of 0..1, along a last axis. The first is constant and the others rise."""
    return np.asarray(bdtrc(np.arange(-1, degree), degree, np.clip(positions, 0.0, 1.0)[..., None]))


def raised(steps: Array) -> Array:
    """The same polynomials, a row each, written with one more degree."""
    degree = steps.shape[1]
    levels, shares = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 1))), np.arange(degree + 1) / degree
    return np.diff(shares * levels[:, :-1] + (1 - shares) * levels[:, 1:], prepend=0.0)


@dataclass(frozen=True, eq=False)
class Nodes:
    """Rising values, the chance of a lower one and the chance that each stands for, a row per type that can bid.

    ``places`` says which of the game's players those types are.
    """

    game: Game
    places: list[int]
    floor: float
    values: Array
    ranks: Array
    weights: Array
    thetas: Array

    @classmethod
    def of(cls, game: Game, count: int) -> Nodes:
        floor = max(game.reserve, 0.0)
        places = [place for place, player in enumerate(game.players) if player.law.sf(floor) > 1e-12]
        values, ranks = np.empty((2, len(places), count))
        even = np.linspace(0, 1, count)
        for row, place in enumerate(places):
            law = game.players[place].law
            low, out = max(law.low, floor), float(law.cdf(floor))
            # Half of the spacing follows the values and half their chances, so that neither leaves a wide gap.
            both = np.union1d(low + (law.high - low) * even, law.quantile(out + (1 - out) * even).clip(low, law.high))
            blend = ((both - low) / (law.high - low) + (law.cdf(both) - out) / (1 - out)) / 2
            values[row] = np.interp(even, blend, both)
            ranks[row] = law.cdf(values[row])
        masses = np.pad(np.maximum(np.diff(ranks), 0.0), ((0, 0), (1, 1)))
        return cls(game, places, floor, values, ranks, (masses[:, 1:] + masses[:, :-1]) / 2, game.thetas[places, None])


class Family:
    """The polynomials of one degree. Their steps come as a row per type."""

    def __init__(self, nodes: Nodes, degree: int, monotone: bool) -> None:
        self.nodes, self._monotone = nodes, monotone
        above = nodes.values - nodes.values[:, :1]
        self._ramps = ramps(degree, above / above[:, -1:])

    def least(self) -> Array:
        """The lower bound of each step."""
        least = np.full(self._ramps.shape[::2], 0.0 if self._monotone else -np.inf)
        least[:, 0] = self.nodes.floor
        return least

    def bids(self, steps: Array) -> Array:
        """The rising bids at the nodes, held between the reserve and the value."""
        nodes = self.nodes
        bids = np.clip((self._ramps @ steps[:, :, None])[..., 0], nodes.floor, nodes.values)
        for row in np.flatnonzero((np.diff(bids) < 0).any(axis=1)):
            # Where a polynomial falls, the same bids are handed out in the order of the values, which pays more.
            order, weights = bids[row].argsort(), nodes.weights[row]
            before, after = (np.cumsum(masses) - masses / 2 for masses in (weights, weights[order]))
            bids[row] = np.minimum(np.interp(before, after, bids[row, order]), nodes.values[row])
        return bids + _RISE * np.arange(bids.shape[1])

    def functions(self, steps: Array) -> Functions:
        return dict(zip(self.nodes.places, zip(self.nodes.values, self.bids(steps), strict=True), strict=True))
