"""The first-price auction with bids on a grid, by an interior-point method.

Which bids a player uses, and which values mix, is not known beforehand, so the equilibrium is posed as a
complementarity problem. A player makes the bid b_k on a stretch of positions (see `graph`) of width d_k. Let
Q_k = (its chance of winning there)^(1/θ), and let the deficit μ_k be what the bid falls short of the best one, in money
given that it wins. At the cutoff value v between two bids,

    (v − b_k + μ_k) Q_k = (v − b_k+1 + μ_k+1) Q_k+1,        d_k μ_k = ε / (the number of bids).

As the barrier ε falls to 0, each bid is either unused or a best response. The system is banded.

Newton's method follows the solution from bidders who ignore their chances, and then down in ε (see `path`). Meanwhile
rivals tremble onto a random bid, and the steps of discrete values are rounded off, by amounts that vanish with ε. The
trembles give every bid some chance of winning, so in the limit nobody bids above value.

Start reading at `candidates`, then `path`. `newton` holds the equations, and `ties` the chances of winning. `pure`
searches for an equilibrium without mixing, and `reading` turns either answer into `strategies` and outcomes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.model.quotas import unopposed
from bidscope.solvers.chances import caps
from bidscope.solvers.grid import ties
from bidscope.solvers.grid.graph import CdfGraph
from bidscope.solvers.grid.newton import Allowance, Problem, Smoothing
from bidscope.solvers.grid.path import Pace, path_end
from bidscope.solvers.grid.pure import pure_steps
from bidscope.solvers.grid.reading import solution_of, steps_of
from bidscope.solvers.grid.strategies import SAME, GridStrategies, envelope
from bidscope.solvers.solution import Solution

_QUICK, _PATIENT = Pace(), Pace(jumps=3, relaxing=600)
_CAREFUL = Pace(shortest=0.01, jump=1 / 3, steps=25, setbacks=40)
_PATHS = (  # the quickest comes first
    Smoothing(tremble=30.0, fading=1.0, blur=1.0),
    Smoothing(tremble=300.0, fading=3.0, blur=0.3, even=True),
    Smoothing(tremble=30.0, fading=2.0, blur=0.1),
    Smoothing(tremble=1e4, fading=2.0, blur=1.0, even=True),
    Smoothing(tremble=30.0, fading=3.0, blur=0.05, even=True),
    Smoothing(tremble=1e5, fading=1.0, blur=0.3),
)
_STEADY = Smoothing(tremble=30.0, fading=3.0, blur=0.3, even=True)
_ROUNDS = (  # each round's share of the work, and its paths with their paces
    (1, [(_PATHS[0], Pace(jumps=1)), *((path, _QUICK) for path in _PATHS[1:])]),
    (4, [(path, _PATIENT) for path in (_STEADY, replace(_STEADY, damping=4.0), _PATHS[0])]),
    (6, [(_PATHS[place], _CAREFUL) for place in (4, 1, 2, 3, 0, 5)]),
)
# A step of Newton's method costs about as much as its cutoffs and a hundred more. One share of work takes 1 to 5 s.
_WORK, _OVERHEAD, _LEAST_STEPS = 1_000_000, 100, 800


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """A pure equilibrium of alike bidders with discrete values, then the ends of several paths, in a fixed order.

    ``start`` is not used: among several equilibria, the one found must not depend on what was solved before.
    """
    grid = game.bid_grid
    assert grid is not None
    graphs, rows = _distinct_graphs(game, grid[0])
    bidding = replace(game, players=tuple(graph.player for graph in graphs))
    highest = np.array([graph.values[-1] for graph in graphs])
    if bidding.counts.sum() < 2 or len(grid) == 1 or highest.max() < grid[1] + SAME:
        entering = np.array([1 - graph.chances[0] for graph in graphs])
        yield _solution(game, grid, rows, 0, highest[:, None], entering[:, None])
        return
    # Rivals outbid whatever lies more than two steps under every value, unless they can stay out or leave a unit.
    lowest = min(grid[0] if graph.chances[0] else graph.values[0] for graph in graphs)
    first = 0 if unopposed(bidding.players, game.units) else max(int(grid.searchsorted(lowest)) - 3, 0)
    bids = grid[first : grid.searchsorted(highest.max() + SAME)]
    if len(graphs) == game.units == 1 and (pure := pure_steps(graphs[0], bids)):
        yield _solution(game, grid, rows, first, *pure)
    for share, paths in _ROUNDS:
        allowance = Allowance(share * max(_WORK // (_OVERHEAD + len(graphs) * len(bids)), _LEAST_STEPS))
        for smoothing, pace in paths:
            laid = tuple(graph.evened() if smoothing.even else graph for graph in graphs)
            problem = Problem(bids, laid, bidding, smoothing, allowance)
            if allowance.steps > 0 and (iterate := path_end(problem, pace)):
                yield _solution(game, grid, rows, first, *steps_of(iterate))


def _distinct_graphs(game: Game, floor: float) -> tuple[list[CdfGraph], dict[int, int]]:
    """The graphs of those who bid, and which of them belongs to the player at each place of the game.

    Alike players are pooled, and the graphs are sorted. So which of several equilibria is found does not depend on how
    the bidders were split into types, or on the order of those.
    """
    pools: dict[tuple[float, bytes, bytes, int], dict[int, CdfGraph]] = {}
    for place, (player, cap) in enumerate(zip(game.players, caps(game), strict=True)):
        if cap and (graph := CdfGraph.of(player, floor)):
            own_quota = -1 if player.quota is None else place
            key = player.theta, graph.values.tobytes(), graph.chances.tobytes(), own_quota
            pools.setdefault(key, {})[place] = graph
    graphs = []
    rows: dict[int, int] = {}
    for row, key in enumerate(sorted(pools)):
        graph, count = next(iter(pools[key].values())), sum(game.players[place].count for place in pools[key])
        graphs.append(replace(graph, player=replace(graph.player, count=count)))
        rows |= dict.fromkeys(pools[key], row)
    return graphs, rows


def _solution(game: Game, grid: Array, rows: dict[int, int], first: int, cutoffs: Array, chances: Array) -> Solution:
    """Widen rows of cutoffs and chances, on the bids from the ``first``, to all players and bids."""
    everyone = np.array([np.full(len(grid), player.law.high) for player in game.players])
    probabilities = np.zeros(everyone.shape)
    last = first + cutoffs.shape[1]
    for place, row in rows.items():
        player, own = game.players[place], cutoffs[row]
        everyone[place, :first] = player.law.low if player.atoms is None else min(player.atoms[0][0], own[0])
        everyone[place, first:last], everyone[place, last:] = own, own[-1]
        probabilities[place, first:last] = chances[row]
    # The others pass the first bid too seldom for anyone to mind, but if they do they must bid well.
    for place, player in enumerate(game.players):
        if place not in rows and player.quota != 0:
            logs = ties.log_chances_in(game, ties.chances_below(probabilities), probabilities)[place]
            best, switches = envelope(grid, logs / player.theta)
            ends = np.append(switches, np.inf)[best.searchsorted(np.arange(len(grid)), side="right") - 1]
            everyone[place] = ends.clip(player.law.low, player.law.high)
    atoms = tuple(player.atoms for player in game.players)
    return solution_of(game, GridStrategies(grid, probabilities, everyone, atoms))
