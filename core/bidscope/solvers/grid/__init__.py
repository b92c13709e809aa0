"""The first-price auction with bids on a grid, by an interior-point method.

Which bids a player uses, and which values mix, is not known beforehand, so the equilibrium is posed as a
complementarity problem. A player makes the bid b_k on a stretch of positions (see `courses`) of width d_k. Let
Q_k = (its chance of winning there)^(1/θ), and let the deficit μ_k be what the bid falls short of the best one, in money
given that it wins. At the cutoff value v between two bids,

    (v − b_k + μ_k) Q_k = (v − b_k+1 + μ_k+1) Q_k+1,        d_k μ_k = ε / (the number of bids).

As the barrier ε falls to 0, each bid is either unused or a best response. The system is banded.

Newton's method follows the solution from bidders who ignore their chances, and then down in ε. Meanwhile rivals tremble
onto a random bid, and the steps of discrete values are rounded off, by amounts that vanish with ε. The trembles give
every bid some chance of winning, so in the limit nobody bids above value.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.following import corrected, followed
from bidscope.solvers.grid.courses import Course
from bidscope.solvers.grid.ladder import Field, Ladder
from bidscope.solvers.grid.pure import pure_steps
from bidscope.solvers.grid.reading import solution_of, steps_of
from bidscope.solvers.grid.strategies import SAME, GridStrategies
from bidscope.solvers.grid.turns import leap, past_turn
from bidscope.solvers.solution import Solution

_FIRST_BARRIER, _LAST_BARRIER = 0.03, 1e-24
SECONDS = 15.0
_PATHS = ((30.0, 1.0), (300.0, 0.2), (3.0, 5.0), (3e3, 1.0), (1.0, 0.05), (1e5, 30.0))  # tremble and blur


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """A pure equilibrium of alike bidders with discrete values, then the ends of several paths, in a fixed order.

    ``start`` is not used: among several equilibria, the one found must not depend on what was solved before.
    """
    grid = game.bid_grid
    assert grid is not None
    courses = {place: course for place, player in enumerate(game.players) if (course := Course.of(player, grid[0]))}
    places = list(courses)
    highest = np.array([course.values[-1] for course in courses.values()])
    if game.counts[places].sum() < 2 or len(grid) == 1 or highest.max() < grid[1] + SAME:
        entering = np.array([1 - course.chances[0] for course in courses.values()])
        yield _solution(game, grid, places, 0, highest[:, None], entering[:, None])
        return
    # Rivals outbid whatever lies more than two steps under every value, unless they can stay out.
    lowest = min(grid[0] if course.chances[0] else course.values[0] for course in courses.values())
    first = max(int(grid.searchsorted(lowest)) - 3, 0)
    bids = grid[first : grid.searchsorted(highest.max() + SAME)]
    if len(places) == 1 and (pure := pure_steps(courses[places[0]], bids)):
        yield _solution(game, grid, places, first, *pure)
    deadline = time.thread_time() + SECONDS
    for tremble, blur in _PATHS:
        if time.thread_time() > deadline:
            return
        field = Field(bids, tuple(courses.values()), game.counts[places], game.thetas[places], tremble, blur)
        if ladder := _path_end(field, deadline):
            yield _solution(game, grid, places, first, *steps_of(ladder))


def _path_end(field: Field, deadline: float) -> Ladder | None:
    unit = float(field.thetas.min() / field.counts.sum())

    def bolder(ladder: Ladder, _: Ladder | None, stride: float) -> Ladder | None:
        boldness = min((ladder.boldness + unit) * math.exp(stride) - unit, 1.0)
        return replace(ladder, boldness=boldness) if ladder.boldness < 1 else None

    def lower(ladder: Ladder, previous: Ladder | None, stride: float) -> Ladder | None:
        barrier = max(ladder.barrier * math.exp(-stride), _LAST_BARRIER)
        return ladder.lowered(barrier, previous) if ladder.barrier > _LAST_BARRIER else None

    found = corrected(Ladder.indifferent(field, _FIRST_BARRIER), 40)
    if found is None or (ladder := followed(found[0], bolder, shortest=0.02)).boldness < 1:
        return None
    with np.errstate(all="ignore"):
        downward = ladder.newton()[1]
    while time.thread_time() < deadline:
        ladder = followed(ladder, lower, longest=12.0, shortest=0.1)
        if ladder.barrier <= _LAST_BARRIER or not (beyond := past_turn(ladder, downward) or leap(ladder)):
            break
        ladder = beyond
    return _polished(ladder) if ladder.barrier <= _LAST_BARRIER else None


def _polished(ladder: Ladder) -> Ladder:
    """Solved to rounding, on courses that are exact near its cutoffs."""
    for _ in range(6):
        cutoffs = ladder.located()[0]
        courses = tuple(map(Course.sharpened, ladder.field.courses, cutoffs))
        if found := corrected(replace(ladder, field=replace(ladder.field, courses=courses)), 25, 1e-4):
            ladder = found[0]
        if not found or np.abs(ladder.located()[0] - cutoffs).max() < 1e-6:
            break
    return ladder


def _solution(game: Game, grid: Array, places: list[int], first: int, cutoffs: Array, chances: Array) -> Solution:
    """Widen the cutoffs and chances of some players, on the bids from the ``first``, to all players and bids."""
    everyone = np.array([np.full(len(grid), player.law.high) for player in game.players])
    probabilities = np.zeros(everyone.shape)
    last = first + cutoffs.shape[1]
    for place, row, made in zip(places, cutoffs, chances, strict=True):
        player = game.players[place]
        everyone[place, :first] = player.law.low if player.atoms is None else min(player.atoms[0][0], row[0])
        everyone[place, first:last], everyone[place, last:], probabilities[place, first:last] = row, row[-1], made
    atoms = tuple(player.atoms for player in game.players)
    return solution_of(game, GridStrategies(grid, probabilities, everyone, atoms))
