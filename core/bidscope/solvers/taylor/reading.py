"""From the two closest trajectories to bid functions and their outcomes."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from bidscope.arrays import Array, gauss
from bidscope.solvers.curves import LOWEST_RANK, BidCurves
from bidscope.solvers.solution import Solution
from bidscope.solvers.taylor.shooting import Shooter, Trajectory

_AGREEMENT = 1e-4  # of a margin


def agreed(under: Trajectory, over: Trajectory) -> Trajectory:
    """The stretch from the top along which two trajectories agree. The true bid functions lie between them."""
    size = min(len(under.bids), len(over.bids))
    values = under.values[:, :size]
    close = np.abs(values - over.values[:, :size]) <= _AGREEMENT * (values - under.bids[:size])
    size = int(np.append(close.all(axis=0), False).argmin())
    return Trajectory(under.bids[:size], under.chances[:, :size], under.values[:, :size])


def solution_of(shooter: Shooter, trajectory: Trajectory) -> Solution:
    """Bid functions, carried to the floor by straight lines. Outcomes are integrals of each step's series."""
    game, floor, bids = shooter.game, shooter.floor, trajectory.bids
    steps = np.diff(bids, append=bids[-1])
    ratios, margins, growths = shooter.expand(bids, trajectory.chances, steps)
    nodes, weights = gauss(4)
    reached = polyval(nodes, ratios)
    winning = np.prod((trajectory.chances[..., None] * reached) ** game.counts[:, None, None], axis=0)
    won = -weights * winning * polyval(nodes, polyder(ratios)) / reached
    wins, surpluses = won.sum(axis=(1, 2)), (won * polyval(nodes, margins)).sum(axis=(1, 2))
    payment = game.counts @ (won * (bids[:, None] + steps[:, None] * nodes)).sum(axis=(1, 2))

    # Just above a reserve, a sliver of bids holds real chance.
    ranks, floor_ranks = np.log(trajectory.chances), game.log_cdfs(floor)
    unsold = float(np.exp(game.counts @ floor_ranks))
    left = max(float(np.exp(game.counts @ ranks[:, -1])) - unsold, 0.0)
    shares = ranks[:, -1] - floor_ranks if unsold > 0 else growths[0, :, -1]
    last_wins = left * shares / (game.counts @ shares)
    wins += last_wins
    surpluses += last_wins * (trajectory.values[:, -1] - bids[-1]) / 2
    payment += left * (floor + bids[-1]) / 2

    densities = np.array(
        [player.law.pdf(np.minimum(row, 1)) for player, row in zip(game.players, trajectory.values, strict=True)]
    )
    slopes = np.concatenate([growths[0] * trajectory.chances / densities, growths[0]])
    lowest = np.concatenate([np.full(len(ranks), floor), np.maximum(floor_ranks, LOWEST_RANK)])
    curves = _curves(floor, lowest, bids, np.concatenate([trajectory.values, ranks]), slopes)
    return Solution(curves, float(payment), unsold, wins, surpluses, floor, float(bids[0]))


def _curves(floor: float, lowest: Array, bids: Array, levels: Array, slopes: Array) -> BidCurves:
    players = len(levels) // 2
    levels = np.column_stack([lowest, levels[:, ::-1]])
    levels[:players, -1] = 1.0
    levels = np.maximum.accumulate(np.minimum(levels, levels[:, -1:]), axis=1)
    straight = np.full(len(levels), np.nan)
    starts, ends = (np.column_stack([straight, part]) for part in (slopes[:, :0:-1], slopes[:, -2::-1]))
    return BidCurves.of(np.append(floor, bids[::-1]), levels, starts, ends)
