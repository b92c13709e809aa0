"""The best-response check. It sees bid functions and distributions, and none of the equations that produced them.

A bid b that wins with chance P gives the value v the utility (v − b)^θ P. So bids rank as (v − b) Q does, with
Q = P^(1/θ), which is a line in v. The best of a grid of bids is read from the upper envelope of those lines, and then
improved between grid points. Every gain reported comes from evaluating an actual bid.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.curves import BLUR, BidCurves, outbidding
from bidscope.verify.verdict import Verdict

# Of the value range, or of ten times the range of bids where that is less. It is half of the 1e-6 that is promised,
# since the values tried can miss the worst one.
MOST_REGRET = 5e-7
MOST_LOSS = 2e-5  # likewise, for the loss given that the better bid wins
_LEAST_ALLOWANCE = 2e-8
_SUSPECT, _FEW_KNOTS = 2e-9, 640  # past this gain, or this many knots, every piece is tried
_OFF_CENTRE = 0.37
_TWO_PLACES, _MANY_PLACES = (0.0, _OFF_CENTRE), (0.0, 0.06, _OFF_CENTRE, 0.65, 0.94)
_DENSE_LEEWAY = 1.4  # on both limits, since trying every piece misses less
_SAFETY, _UNSEEN = 3.0, 1e-8  # the stated regret is this multiple of the largest gain found, plus this, up to 1e-6
_EVEN = np.linspace(0, 1, 13)
_CLOSER_LOOKS = 6
_ASIDE, _LEAST_JUMP = 2 * BLUR, 1e-7
_MOST_COMPARED = 5000  # pairs of a value and a bid, past which it pays to narrow the search first


def check(game: Game, curves: BidCurves) -> Verdict:
    """Try other bids for every player, at values spread over its bids and over its support.

    Corners in the bid functions can hide a gain between the values tried. So where a first look finds any gain to
    speak of, or the functions needed many knots, every piece of them is tried. The regret of a verdict that passes
    allows for what even that can miss.
    """
    with np.errstate(all="ignore"):
        verdict = _check(game, curves)
        if verdict.passed and not (tied := _check_ties(game, curves)).passed:
            return tied
        if verdict.passed and (verdict.regret > _SUSPECT or len(curves.knots) > _FEW_KNOTS):
            closer = _check(game, curves, _MANY_PLACES if verdict.regret > _UNSEEN else _TWO_PLACES)
            verdict = replace(closer, regret=max(closer.regret, verdict.regret))
    if not verdict.passed:
        return verdict
    contested = bool(curves.knots[-1] > curves.knots[0])
    return replace(verdict, regret=min(_SAFETY * verdict.regret + _UNSEEN * contested, 2 * MOST_REGRET))


def _check_ties(game: Game, curves: BidCurves) -> Verdict:
    """Whether rivals tie at the lowest bid. Elsewhere a bid counts as winning its ties, so this would go unseen.

    A value that shares that bid with a rival wins about half of those ties, and would win them all by a hair more.
    That gain is weighed by the chance of such a value, since a hair is no error in a bid but the ties move the totals.
    """
    floor = curves.knots[:1]
    if curves.levels[: len(game.players), curves.knots.searchsorted(floor[0], "right") - 1].max() <= floor[0] + _ASIDE:
        return Verdict(0.0, 0.0, 0.0, True, 0, 0.0)
    values, upto = curves.read(game, floor)
    under = np.minimum(game.log_cdfs(floor + _ASIDE), upto)
    with_ties, without = (np.exp(outbidding(game, floor, ranks)) for ranks in (upto, under))
    losses = (values - floor) / 2
    regrets = losses * (with_ties - without) * (np.exp(upto) - np.exp(under))
    player = int(regrets.argmax())
    regret = float(regrets[player, 0])
    return Verdict(regret, float(losses[player, 0]), 0.0, regret <= MOST_REGRET, player, float(values[player, 0]))


def _check(game: Game, curves: BidCurves, places: tuple[float, ...] = ()) -> Verdict:
    """``places`` say where to try every piece of the curves, from 0 to 1. Without any, only some pieces are tried."""
    players, knots = len(game.players), curves.knots
    thetas, rows = game.thetas[:, None], np.arange(players)[:, None]
    even = np.array([player.law.low + player.law.width * _EVEN for player in game.players])
    even = np.hstack([even, _beside_jumps(curves, even[:, :1], even[:, -1:])])
    even_bids = curves.bids_by_row(rows[:, 0], even)
    grid, spacing = _grid(game, knots, even_bids.ravel(), places)

    # Each bid of the grid is tried by the value that makes it, and flanked to measure the payoff's curvature.
    size = len(grid)
    flanked = np.concatenate([grid, grid - spacing, grid + spacing])
    made, ranks = curves.read(game, flanked)
    chances = outbidding(game, flanked, ranks) / thetas
    centre, left, right = chances[:, :size], chances[:, size:-size], chances[:, -size:]
    values = np.concatenate([made[:, :size], even], axis=1)
    own = np.empty(values.shape, dtype=int)
    own[:, :size], own[:, size:] = np.arange(size), grid.searchsorted(even_bids)
    mine = own + size * rows  # in a flattened row for each player
    rising = (made[:, -size:] > made[:, :size]) & (made[:, :size] > made[:, size:-size])
    tried = np.concatenate([rising, np.ones(even.shape, dtype=bool)], axis=1)
    tried &= values >= even[:, :1]
    own_bids = grid[own]
    own_chances, margins = centre.take(mine), values - own_bids

    best = np.array([_best_on_grid(grid, row, wanted) for row, wanted in zip(centre, values, strict=True)])
    best_bids, best_chances = grid[best], centre.take(best + size * rows)

    step = spacing[own]
    slope = (right - left).take(mine) / 2 - step / margins
    bend = (2 * centre - left - right).take(mine) + (step / margins) ** 2
    moves = np.where(tried & (bend > 0) & (margins > step), step * slope / bend, 0.0)
    moves = np.fmin(np.fmax(moves, -200 * step), np.minimum(200 * step, margins / 2))
    hopes = np.fmax(margins * slope * moves / step, 0.0)
    weighty = np.concatenate([ranks[:, :size], np.full(even.shape, -np.inf)], axis=1) > -9
    priorities = np.array([hopes, hopes * np.exp(own_chances * thetas), np.abs(moves) * weighty])
    count = min(_CLOSER_LOOKS * (4 if places else 1), values.shape[1])
    looks = priorities.argpartition(-count, axis=-1)[..., -count:].transpose(1, 0, 2).reshape(players, -1)
    looks += values.shape[1] * rows
    closer = own_bids.take(looks) + moves.take(looks)
    closer_chances = curves.log_win_chances(game, closer.ravel()).reshape(players, players, -1)[rows[:, 0], rows[:, 0]]
    parts: tuple[Array, ...] = values, margins, own_chances, own_bids, tried, weighty
    values, margins, own_chances, own_bids, tried, weighty = (
        np.concatenate([part, part.take(looks)], axis=1) for part in parts
    )
    bids = np.concatenate([best_bids, closer], axis=1)
    others = np.concatenate([best_chances, closer_chances / thetas], axis=1)
    regrets, losses = _gains(values, margins, own_chances, bids, others, thetas, tried)
    gaps = np.abs(bids - own_bids) * weighty
    scale = min(1.0, 10 * (knots[-1] - knots[0])) if knots[-1] > knots[0] else 1.0
    badness = np.maximum(
        regrets / max(MOST_REGRET * scale, _LEAST_ALLOWANCE), losses / max(MOST_LOSS * scale, _LEAST_ALLOWANCE)
    )
    passed = bool(badness.max() <= (_DENSE_LEEWAY if places else 1))
    player, column = divmod(int(badness.argmax()), badness.shape[1])
    value = values[player, column]
    bid_error = float((gaps * (losses > 1e-15)).max())
    return Verdict(float(regrets.max()), float(losses.max()), bid_error, passed, int(player), float(value))


def _beside_jumps(curves: BidCurves, lows: Array, highs: Array) -> Array:
    """For each player, the values just under and over those at which its bid jumps, padded with its lowest.

    No bid within the jump is made, so the grid of bids would pass over them, and a misplaced jump shows only there.
    """
    values = curves.levels[: len(lows)]
    inside = (values[:, 1:] > lows + _ASIDE) & (values[:, 1:] < highs - _ASIDE)
    skipped = inside & (values[:, 1:] - values[:, :-1] < 1e-4 * (curves.knots[1:] - curves.knots[:-1] - _LEAST_JUMP))
    if not skipped.any():
        return lows[:, :0]
    edges = np.diff(skipped, prepend=False, append=False)
    found = np.tile(lows, 2 * edges.sum(axis=1).max())
    for own, row, ends in zip(found, values, edges, strict=True):
        own[: 2 * ends.sum()] = np.concatenate([row[ends] - _ASIDE, row[ends] + _ASIDE])
    return found.clip(lows, highs)


def _grid(game: Game, knots: Array, bids: Array, places: tuple[float, ...]) -> tuple[Array, Array]:
    """Rising bids that follow the knots, and for each a step small beside the distance between knots there."""
    stride = 1 if places else max(1, min(4, len(knots) // 80))
    middles = [(1 - place) * knots[:-1:stride] + place * knots[1::stride] for place in places or (_OFF_CENTRE,)]
    least = game.reserve if game.reserve > -np.inf else min(0.0, knots[0])
    spread = [knots[0] + (knots[-1] - knots[0]) * _EVEN, least + (knots[0] - least) * _EVEN[:-1]]
    grid = np.unique(np.concatenate([*middles, knots[-1:], *spread, bids]))
    index = knots[1:-1].searchsorted(grid)
    return grid, np.maximum(0.05 * (knots[index + 1] - knots[index]), 1e-13)


def _best_on_grid(grid: Array, chances: Array, values: Array) -> Array:
    """For each value, the place of the bid that maximises (value − bid) · exp(chance)."""
    # Above its crossing, the next bid beats a bid. Crossings that do not rise leave several bids to compare.
    gained = np.maximum(chances[1:] - chances[:-1], 0.0)
    crossings = np.fmax(grid[1:] + (grid[1:] - grid[:-1]) / np.expm1(gained), grid[1:])
    first = np.maximum.accumulate(crossings).searchsorted(values)
    last = np.minimum.accumulate(crossings[::-1])[::-1].searchsorted(values)
    doubtful = np.flatnonzero(last > first)
    if len(doubtful):
        first[doubtful] = _best_between(grid, chances, values[doubtful], first[doubtful], last[doubtful])
    return first


def _best_between(grid: Array, chances: Array, values: Array, first: Array, last: Array) -> Array:
    """For each value, the best of the places ``first``..``last``. The best place never falls as the value rises."""
    if (last - first).sum() > _MOST_COMPARED + 8 * len(values) + len(grid) and len(values) > 8:
        order = values.argsort()
        few, first, last = order[4::8], first.copy(), last.copy()
        found = np.sort(_best_between(grid, chances, values[few], first[few], last[few]))
        fences, groups = np.concatenate([[0], found, [len(grid) - 1]]), (np.arange(len(order)) + 4) // 8
        first[order], last[order] = (np.clip(fences[groups + side], first[order], last[order]) for side in (0, 1))
    sizes = last - first + 1
    starts = sizes.cumsum() - sizes
    places = np.arange(sizes.sum()) + (first - starts).repeat(sizes)
    payoffs = np.fmax(np.log(values.repeat(sizes) - grid[places]) + chances[places], -np.inf)
    tops = np.maximum.reduceat(payoffs, starts).repeat(sizes)
    return np.minimum.reduceat(np.where(payoffs == tops, places, len(grid)), starts)


def _gains(
    values: Array, margins: Array, chances: Array, bids: Array, others: Array, thetas: Array, tried: Array
) -> tuple[Array, Array]:
    """What the other bids gain in money, and given that they win. A bid above value loses what staying out saves."""
    kept = np.where(chances > -np.inf, np.maximum(margins, BLUR) * np.exp(chances - others), 0.0)
    losses = np.fmax(values - bids - kept, 0.0)
    losses = np.where(tried & (others > -np.inf) & (values > bids), losses, 0.0)
    overbid = np.where(tried & (chances > -np.inf), np.maximum(-margins, 0.0), 0.0)
    regrets = np.maximum(losses * np.exp(others * thetas), overbid * np.exp(chances * thetas))
    return regrets, np.maximum(losses, overbid)


def best_responses(game: Game, curves: BidCurves, player: int, values: Array) -> Array:
    """The bid that serves each value best against the others' bid functions; its own bid where none does better."""
    theta = game.players[player].theta
    with np.errstate(all="ignore"):

        def payoffs(bids: Array) -> Array:
            chances = curves.log_win_chances(game, bids.ravel())[player].reshape(bids.shape)
            return np.log(np.maximum(values[:, None] - bids, 0.0)) + chances / theta

        grid, _ = _grid(game, curves.knots, np.empty(0), (_OFF_CENTRE,))
        best = _best_on_grid(grid, curves.log_win_chances(game, grid)[player] / theta, values)
        low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
        rows, found = np.arange(len(values)), grid[best]
        for _ in range(9):
            bids = np.column_stack([found, low[:, None] + (high - low)[:, None] * _EVEN])
            found, reach = bids[rows, payoffs(bids).argmax(axis=1)], (high - low) / (len(_EVEN) - 1)
            low, high = np.maximum(found - reach, low), np.minimum(found + reach, high)
        return np.where(payoffs(found[:, None])[:, 0] > -np.inf, found, values)
