"""From a mesh of bids to continuous bid functions, and from bid functions to their outcomes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import exprel

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.chances import caps, expected_trades, log_win_chances
from bidscope.solvers.curves import BLUR, BidCurves
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.mesh import BidMesh, running_sums
from bidscope.solvers.units.positions import Contenders

Functions = dict[int, tuple[Array, Array]]  # by a player's place in the game: rising values, and their bids

HOPELESS = -1e5  # the log of a chance of winning that is only what the barrier leaves
_DEEPEST = -1e7  # the fall in a type's rank at each knot below its lowest bid, so hopeless rivals bid their values
_IN_PASSING = 1e-3  # the weight of a type that starts or stops bidding, beside one that bids throughout
_GENTLE = 1e-3  # types whose log Q grows by less than this from knot to knot count alike


@np.errstate(all="ignore")
def curves_of(game: Game, mesh: BidMesh, knots: int) -> BidCurves:
    """Bid functions through the middle of each cell."""
    contenders, cells = mesh.contenders, len(mesh.bids)
    positions, throughout = _positions(mesh, max(knots // cells // 2, 2) * 2)
    values, ranks = contenders.locate(positions)[:2]
    waiting = ranks < _DEEPEST
    ranks = np.where(waiting, _DEEPEST * (1 + waiting[:, ::-1].cumsum(axis=1)[:, ::-1]), ranks)
    lows, highs = np.array([(max(axis.law.low, contenders.floor), axis.law.high) for axis in contenders.axes]).T
    values = np.where(positions > 0, np.where(positions < 1, values, highs[:, None]), lows[:, None])
    bids = _bids_along(contenders, positions, throughout, values, ranks)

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


def _positions(mesh: BidMesh, parts: int) -> tuple[Array, Array]:
    """Each player's position at ``parts`` knots to a cell, and whether it bids in the cells on both sides of a piece.

    A player who stops bidding between the middles of two cells keeps its pace until it runs out of values, and
    likewise one who starts.
    """
    cells, used = len(mesh.bids), mesh.used
    ends = running_sums(mesh.widths * used)  # the slivers in unused cells are shared among the rest
    middles = np.column_stack([ends[:, 0], (ends[:, 1:] + ends[:, :-1]) / 2, ends[:, -1]])
    places, knots = np.concatenate([[0], np.arange(cells) + 0.5, [cells]]), np.arange(cells * parts + 1) / parts
    index = places[1:-1].searchsorted(knots, side="right")
    along = (knots - places[index]) / np.diff(places)[index]

    advances, used = np.diff(middles), np.pad(used, ((0, 0), (1, 1)), mode="edge")
    stops, starts = used[:, :-1] & ~used[:, 1:], ~used[:, :-1] & used[:, 1:]
    usual = np.where(stops, np.roll(advances, 1, axis=1), np.roll(advances, -1, axis=1))
    shares = np.where(stops | starts, np.clip(advances / (usual + 1e-300), 1 / parts, 1.0), 1.0)
    along = np.clip((along - (starts * (1 - shares))[:, index]) / shares[:, index], 0.0, 1.0)
    positions = np.where(along < 1, middles[:, index] + along * advances[:, index], middles[:, index + 1])
    return positions, ~(stops | starts)[:, index[:-1]]


def _bids_along(contenders: Contenders, positions: Array, throughout: Array, values: Array, ranks: Array) -> Array:
    """The bid at each knot, from the first-order condition db = (v − b) dlog Q, averaged over the types who bid there.

    A type whose chance grows steeply has a thin margin, which the mesh gives least well, so it counts for less.
    So does one that starts or stops bidding between two cells, since the mesh does not hold it to the condition there.
    The condition is linear in b, and each step solves it exactly for a value that is a straight line in log Q.
    """
    game, bidding = contenders.game, np.diff(positions) > 0
    bidding[:, :-1] |= bidding[:, 1:] & (ranks[:, 1:-1] < _DEEPEST)  # the jump to a type's lowest bid
    growth = np.maximum(np.diff(log_win_chances(game, ranks)), 0.0) / game.thetas[:, None]
    weights = bidding * np.where(throughout, 1.0, _IN_PASSING) / (growth + _GENTLE)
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
    paid, ends = float(fit * game.counts @ payments), (lowest, highest)
    return Solution(curves, paid, unsold, fit * wins, fit * surpluses, *ends, state, traded, fit * payments)


@np.errstate(all="ignore")
def envelope_gap(game: Game, curves: BidCurves) -> float:
    """How far the total payment is from the one that the envelope theorem derives from the chances of winning.

    The theorem says that (v − b) Q grows by Q dv, from the most that the lowest value can earn.
    """
    knots, size = curves.knots, len(game.players)
    values, ranks = curves.levels[:size], curves.levels[size:]
    chances = log_win_chances(game, ranks)
    logs = np.maximum(chances, HOPELESS) / game.thetas[:, None]
    lowest = (np.log(np.maximum(values[:, :1] - knots, 0.0)) + logs).max(axis=1)
    gains = np.log(np.diff(values) * exprel(-np.diff(logs))) + logs[:, 1:]
    margins = np.exp(np.logaddexp.accumulate(np.column_stack([lowest, gains]), axis=1) - logs)
    gaps = np.where(chances > HOPELESS, (values - knots - np.minimum(margins, 1.0)) * np.exp(chances), 0.0)
    return abs(float(game.counts @ np.nansum((gaps[:, 1:] + gaps[:, :-1]) / 2 * np.diff(np.exp(ranks)), axis=1)))
