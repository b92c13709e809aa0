"""From a mesh of bids to continuous bid functions, and from bid functions to their outcomes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_banded

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.chances import caps, expected_trades, log_win_chances
from bidscope.solvers.curves import BLUR, BidCurves
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.mesh import BidMesh, running_sums
from bidscope.solvers.units.positions import Contenders

Functions = dict[int, tuple[Array, Array]]  # by a player's place in the game: rising values, and their bids

HOPELESS = -1e5  # the log of a chance of winning that is only what the barrier leaves
_DEEPEST = (
    -1e7
)  # the fall in a type's rank at each knot below its lowest bid, which makes hopeless rivals bid their values
_GENTLE = 1e-3  # types whose log Q grows by less than this from knot to knot count alike


@np.errstate(all="ignore")
def curves_of(game: Game, mesh: BidMesh, knots: int) -> BidCurves:
    """Bid functions through the middle of each cell."""
    contenders, cells = mesh.contenders, len(mesh.bids)
    ends = running_sums(mesh.widths * mesh.used)  # the slivers in unused cells are shared among the rest
    middles = np.column_stack([ends[:, 0], (ends[:, 1:] + ends[:, :-1]) / 2, ends[:, -1]])
    places, parts = np.concatenate([[0], np.arange(cells) + 0.5, [cells]]), max(knots // cells // 2, 2) * 2
    positions = np.array([np.interp(np.arange(cells * parts + 1) / parts, places, row) for row in middles])

    values, ranks = contenders.locate(positions)[:2]
    waiting = ranks < _DEEPEST
    ranks = np.where(waiting, _DEEPEST * (1 + waiting[:, ::-1].cumsum(axis=1)[:, ::-1]), ranks)
    lows, highs = np.array([(max(axis.law.low, contenders.floor), axis.law.high) for axis in contenders.axes]).T
    values = np.where(positions > 0, np.where(positions < 1, values, highs[:, None]), lows[:, None])
    bids = _bids_along(contenders, positions, values, ranks)

    # Errors of the size of a cell can put a bid above a value that all but never wins. That value bids itself.
    finer = np.union1d(bids, np.append(lows, highs).clip(bids[0], bids[-1]))
    values, ranks = (np.array([np.interp(finer, bids, row) for row in rows]) for rows in (values, ranks))
    values = np.clip(values, finer, highs[:, None])
    ranks = np.maximum(ranks, contenders.game.log_cdfs(finer - BLUR))

    size = len(game.players)
    levels = np.zeros((2 * size, len(finer)))
    levels[:size] = [[player.law.high] for player in game.players]
    levels[contenders.places] = values
    levels[size:][contenders.places] = ranks
    straight = np.ones((2 * size, len(finer) - 1))
    return BidCurves(finer, np.maximum.accumulate(levels, axis=1), straight, straight)


def _bids_along(contenders: Contenders, positions: Array, values: Array, ranks: Array) -> Array:
    """The bid at each knot, from the first-order condition db = (v − b) dlog Q, averaged over the types who bid there.

    A type whose chance grows steeply has a thin margin, which the mesh gives least well, so it counts for less.
    The condition is linear in b, and each step solves it exactly for a value that is a straight line in log Q.
    """
    game, bidding = contenders.game, np.diff(positions) > 0
    bidding[:, :-1] |= bidding[:, 1:] & (
        ranks[:, 1:-1] < _DEEPEST
    )  # a jump to a type's lowest bid comes before it bids
    growth = np.maximum(np.diff(log_win_chances(game, ranks)), 0.0) / game.thetas[:, None]
    weights = bidding / (growth + _GENTLE)
    growth *= weights / np.maximum(weights.sum(axis=0), 1e-300)
    total = np.maximum(growth.sum(axis=0), 1e-300)
    before, after = ((growth * ends).sum(axis=0) / total for ends in (values[:, :-1], values[:, 1:]))
    closed = -np.expm1(-total)
    added = closed * before + (1 - closed / total) * (after - before)
    bands = np.array([np.ones(len(total) + 1), np.append(closed - 1, 0.0)])
    bids = solve_banded((1, 0), bands, np.append(contenders.floor, added), check_finite=False)
    return np.maximum.accumulate(bids) + 1e-15 * np.arange(len(bids))


def curves_through(game: Game, functions: Functions) -> BidCurves:
    """Straight lines through the rising values and bids of some players. The others never win."""
    knots = np.unique(np.concatenate([np.full(1, max(game.reserve, 0.0)), *(bids for _, bids in functions.values())]))
    knots = np.append(knots, knots[-1] + 1e-14)
    rows = [
        np.interp(knots, *functions[place][::-1]) if place in functions else np.full(len(knots), player.law.high)
        for place, player in enumerate(game.players)
    ]
    return BidCurves.straight(game, knots, rows)


@np.errstate(all="ignore")
def solution_of(game: Game, curves: BidCurves, state: object = None) -> Solution:
    """The outcomes of bid functions, by Simpson's rule in each player's chance of bidding lower."""
    knots, size = curves.knots, len(game.players)
    values, ranks = curves.levels[:size], curves.levels[size:]
    below = np.exp(ranks)
    middles = np.logaddexp(ranks[:, 1:], ranks[:, :-1]) - np.log(2)
    logs, masses = log_win_chances(game, ranks), np.diff(below)
    chances, centres = np.exp(logs), np.exp(log_win_chances(game, middles))

    def expected(amounts: Array) -> Array:
        ends = chances * amounts
        inner = 2 * centres * (amounts[..., 1:] + amounts[..., :-1])
        return ((ends[:, 1:] + inner + ends[:, :-1]) * masses).sum(axis=1) / 6

    wins, payments, surpluses = expected(np.ones_like(knots)), expected(knots), expected(values - knots)
    out = np.exp(game.log_cdfs(max(game.reserve, 0.0)))
    traded = expected_trades(game, out)
    fit = traded / max(float(game.counts @ wins), 1e-300)
    unsold = float(np.prod(out ** (game.counts * np.sign(caps(game)))))
    winning = knots[:-1][((logs[:, 1:] > HOPELESS) & (np.diff(ranks) > 0) & (ranks[:, 1:] > HOPELESS)).any(axis=0)]
    lowest, highest = (float(winning[0]), float(knots[-1])) if len(winning) else (None, None)
    return Solution(
        curves, float(fit * game.counts @ payments), unsold, fit * wins, fit * surpluses, lowest, highest, state, traded
    )
