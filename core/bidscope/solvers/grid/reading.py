"""From a solved iterate to strategies, and from strategies to their exact outcomes."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Game, Player
from bidscope.solvers.grid import ties
from bidscope.solvers.grid.newton import Iterate
from bidscope.solvers.grid.strategies import SAME, GridStrategies
from bidscope.solvers.solution import Solution

_UNUSED = 1e-11  # narrower stretches of positions are what remains of the barrier


def steps_of(iterate: Iterate) -> tuple[Array, Array]:
    """The cutoffs and probabilities of the iterate's players on its bids, with nothing left on the unused bids."""
    widths = np.where(iterate.widths > np.maximum(iterate.deficits, _UNUSED), iterate.widths, 0.0)
    ends = widths.cumsum(axis=1)
    cutoffs, probabilities = [], []
    for graph, positions in zip(iterate.problem.graphs, ends / ends[:, -1:], strict=True):
        values, chances = graph.locate(np.append(0.0, positions))[:2]
        if graph.player.atoms is not None:
            values, chances = _snapped(values, graph.values, SAME), _snapped(chances, graph.chances, 1e-12)
        else:  # the graph's straight pieces only approximate the distribution
            values = np.where(values < graph.values[0] + SAME / 2, graph.values[0], values)
            chances = chances.clip(*graph.player.law.cdf(values + np.array([[-SAME], [SAME]])))
        cutoffs.append(np.maximum.accumulate(values[1:]))
        probabilities.append(np.diff(np.maximum.accumulate(np.minimum(chances, 1.0))))
    return np.array(cutoffs), np.array(probabilities)


def _snapped(numbers: Array, marks: Array, reach: float) -> Array:
    nearest = marks[((marks[1:] + marks[:-1]) / 2).searchsorted(numbers)]
    return np.where(np.abs(nearest - numbers) < reach, nearest, numbers)


def solution_of(game: Game, strategies: GridStrategies) -> Solution:
    """What the strategies yield."""
    grid, below, at = strategies.grid, strategies.below, strategies.probabilities
    logs = ties.log_chances_in(game, below, at)
    chances = np.exp(logs)
    sums = np.array([_value_sums(player, strategies, place) for place, player in enumerate(game.players)])
    winning = grid[((at > 0) & (logs > -np.inf)).any(axis=0)]
    return Solution(
        strategies,
        payment=float(game.counts @ (at * chances) @ grid),
        unsold=float(np.prod(below[:, 0] ** game.counts)),
        wins=(at * chances).sum(axis=1),
        surpluses=(np.maximum(sums - at * grid, 0.0) * chances).sum(axis=1),
        lowest_bid=float(winning[0]) if len(winning) else None,
        highest_bid=float(winning[-1]) if len(winning) else None,
        traded=None if game.units == 1 else float(game.counts @ (at * chances).sum(axis=1)),
    )


def _value_sums(player: Player, strategies: GridStrategies, place: int) -> Array:
    """For each bid, the chance of making it times the mean of the values that do."""
    levels = np.append(strategies.below[place, 0], strategies.below[place] + strategies.probabilities[place])
    if player.atoms is not None:
        values, chances = player.atoms
        return np.diff(np.interp(levels, np.cumsum(np.append(0, chances)), np.cumsum(np.append(0, values * chances))))
    law, (nodes, weights) = player.law, gauss(3)
    cutoffs = np.append(np.clip(strategies.grid[0], law.low, law.high), strategies.cutoffs[place])
    edges = np.union1d(law.low + law.trace.rise, cutoffs)
    spans = np.diff(edges)
    areas = np.cumsum(np.append(0, spans * (law.cdf(edges[:-1, None] + spans[:, None] * nodes) @ weights)))
    return np.diff(cutoffs * levels - areas[edges.searchsorted(cutoffs)])
