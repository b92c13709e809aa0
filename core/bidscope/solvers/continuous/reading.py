"""From a converged path to bid functions and their outcomes."""

from __future__ import annotations

import math

import numpy as np

from bidscope.solvers.continuous.adapt import Settled
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import WEIGHTS
from bidscope.solvers.continuous.problem import Problem
from bidscope.solvers.continuous.samples import Samples
from bidscope.solvers.curves import LOWEST_RANK, BidCurves
from bidscope.solvers.solution import Solution


def solution_of(settled: Settled) -> Solution:
    """Outcomes are integrals on the path's own nodes: a win chance is ∫ W d(rank), and revenue ∫ bid dW."""
    path = settled.path
    problem, mesh = path.problem, path.mesh
    weights = np.exp(mesh.levels) * WEIGHTS
    unsold = math.exp(problem.log_unsold)
    sold = -math.expm1(problem.log_unsold)
    winning = weights * mesh.paces
    weights = weights * (sold / winning.sum())
    wins, surpluses = np.zeros((2, len(problem.game.players)))
    wins[problem.players] = (weights * path.shares).sum(axis=(1, 2))
    surpluses[problem.players] = (weights * path.shares * (path.held_values - path.bids)).sum(axis=(1, 2))
    payment = float(problem.floor * sold + (weights * mesh.paces * path.bids).sum())
    curves = _curves(path)
    return Solution(curves, payment, unsold, wins, surpluses, problem.floor, float(curves.knots[-1]), settled)


def uncontested(problem: Problem) -> Solution:
    """At most one bidder can pass the floor, and it bids exactly that."""
    game, floor = problem.game, problem.floor
    values = [np.full(2, player.law.high) for player in game.players]
    wins, surpluses = np.zeros((2, len(game.players)))
    for place in problem.players:
        law = game.players[place].law
        values[place] = np.array([max(floor, law.low), law.high])
        wins[place], surpluses[place] = law.sf(floor), law.mean_excess(floor)
    sold = float(wins.sum())
    curves = BidCurves.straight(game, np.full(2, floor), values)
    return Solution(curves, floor * sold, 1 - sold, wins, surpluses, floor, floor)


def _curves(path: Path) -> BidCurves:
    problem, game = path.problem, path.problem.game
    players, highs = len(problem.players), problem.highs[:, None]
    samples = Samples.of(path)
    slopes = samples.slopes[:-1] / samples.slopes[-1]

    # A straight piece leads up from the floor.
    points = samples.in_a_row()
    rows = np.concatenate([points[:, :1], points], axis=1)
    rows[:, 0] = *np.maximum(problem.lows, 0.0), *np.maximum(problem.floor_ranks, 2 * rows[players:-1, 1]), 0.0
    rows[:players, -1] = problem.highs
    np.minimum(rows[:-1], rows[:-1, -1:], out=rows[:-1])
    np.maximum.accumulate(rows, axis=1, out=rows)
    np.maximum(rows[:players], np.minimum(rows[-1], highs), out=rows[:players])

    everyone = len(game.players)
    places = problem.players + [everyone + place for place in problem.players]
    levels = np.zeros((2 * everyone, rows.shape[1]))
    levels[:everyone] = [[player.law.high] for player in game.players]
    rows[:players] += problem.floor
    levels[places] = np.maximum(rows[:-1], LOWEST_RANK)
    starts, ends = np.full((2, 2 * everyone, rows.shape[1] - 1), np.nan)
    starts[places, 1:], ends[places, 1:] = (
        part.reshape(len(places), -1) for part in (slopes[..., :-1], slopes[..., 1:])
    )
    return BidCurves.of(rows[-1] + problem.floor, levels, starts, ends)
