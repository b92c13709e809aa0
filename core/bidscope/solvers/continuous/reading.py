"""From a converged path to bid functions and their outcomes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import exprel

from bidscope.arrays import Array
from bidscope.solvers.continuous.adapt import Settled
from bidscope.solvers.continuous.chain import Chain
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
    # A rough element's node lies at the bottom of its cell, over which W grows.
    growth = mesh.paces * WEIGHTS * mesh.rough[:, None]
    weights = np.exp(mesh.levels + growth) * exprel(-growth) * WEIGHTS
    unsold = math.exp(problem.log_unsold)
    sold = -math.expm1(problem.log_unsold)
    winning = weights * mesh.paces
    weights = weights * (sold / winning.sum())
    wins, surpluses = np.zeros((2, len(problem.game.players)))
    wins[problem.players] = (weights * path.shares).sum(axis=(1, 2))
    surpluses[problem.players] = (weights * path.shares * (path.held_values - path.bids)).sum(axis=(1, 2))
    payment = float(problem.floor * sold + (weights * mesh.paces * path.bids).sum())
    payments = problem.floor * wins
    payments[problem.players] += (weights * path.shares * path.bids).sum(axis=(1, 2))
    curves = _curves(path)
    ends = problem.floor, float(curves.knots[-1])
    return Solution(curves, payment, unsold, wins, surpluses, *ends, settled, payments=payments)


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
    return Solution(curves, floor * sold, 1 - sold, wins, surpluses, floor, floor, payments=floor * wins)


def _curves(path: Path) -> BidCurves:
    samples = Samples.of(path)
    slopes = samples.slopes[:-1] / samples.slopes[-1]
    starts, ends = (part.reshape(len(slopes), -1) for part in (slopes[..., :-1], slopes[..., 1:]))
    return _through(path.problem, samples.in_a_row(), starts, ends)


def _through(problem: Problem, points: Array, start_slopes: Array, end_slopes: Array) -> BidCurves:
    """The curves through rows of values, of ranks and of bids. A straight piece leads up to them from the floor."""
    game, players, highs = problem.game, len(problem.players), problem.highs[:, None]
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
    starts[places, 1:], ends[places, 1:] = start_slopes, end_slopes
    return replace(BidCurves.of(rows[-1] + problem.floor, levels, starts, ends), game=game)


def solution_along(chain: Chain) -> Solution:
    """Straight lines through a chain's knots, and the outcomes of those."""
    problem, game = chain.problem, chain.problem.game
    # The barrier leaves a sliver of values in every cell of a gap. They go to the next cell in use.
    places = np.arange(len(chain.bids))
    last_used = np.maximum.accumulate(np.where(np.pad(chain.idle, ((0, 0), (1, 0))), 0, places), axis=1)
    arcs = np.take_along_axis(chain.arcs, last_used, axis=1)
    values, ranks, _ = problem.locate(arcs)
    spent = last_used == last_used[:, -1:]
    values, ranks = np.where(spent, problem.highs[:, None], values), np.where(spent, 0.0, ranks)
    ranks = np.maximum.accumulate(ranks, axis=1)  # Across a gap they are level, and rounding must not make them dip.

    levels = problem.counts @ ranks
    sold = -math.expm1(problem.log_unsold)
    rises = np.maximum(np.diff(levels), 1e-300)
    winning = np.diff(np.exp(levels))
    winning *= sold / winning.sum()
    shares = winning * np.diff(ranks) / rises
    # The winning bid leans to the top of its cell.
    along = np.where(rises < 1e-3, 0.5 + rises / 12, -1 / np.expm1(-rises) - 1 / rises)
    bids = chain.bids[:-1] + along * np.diff(chain.bids)
    wins, surpluses = np.zeros((2, len(game.players)))
    wins[problem.players] = shares.sum(axis=1)
    surpluses[problem.players] = np.vecdot(shares, values[:, :-1] + along * np.diff(values) - bids)
    straight = np.full((2 * len(ranks), len(bids)), np.nan)
    curves = _through(problem, np.concatenate([values, ranks, chain.bids[None]]), straight, straight)
    payment = float(problem.floor * sold + winning @ bids)
    payments = problem.floor * wins
    payments[problem.players] += shares @ bids
    ends = problem.floor, float(curves.knots[-1])
    return Solution(curves, payment, math.exp(problem.log_unsold), wins, surpluses, *ends, payments=payments)
