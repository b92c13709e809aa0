"""A brute-force audit of an all-pay or third-price outcome. It uses `Outcome.bid` and the distributions alone.

Each type's bids are tabulated at many quantiles. Chances of winning, payments and best responses are then sums over
those tables, which share no code with the solvers or their checks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from bidscope.arrays import Array
from bidscope.results.outcome import Outcome

_TAIL = np.geomspace(1e-12, 0.02, 4000)
_RANKS = np.unique(np.concatenate([[0.0, 1.0], _TAIL, np.linspace(0, 1, 40_001), 1 - _TAIL]))


class Audit(NamedTuple):
    """The largest gain from another bid, and the largest error in any total, as shares of the money at stake."""

    regret: float
    error: float


def tabulated(outcome: Outcome, place: int, corners: ArrayLike = ()) -> tuple[Array, Array, Array]:
    """Values in money, from the worst to the best; the chance of a worse value or of absence; and the bids.

    The table is finer beside its own jumps, and beside the scores in ``corners``.
    """
    game, player = outcome.game, outcome.game.players[place]
    values = np.union1d(player.law.quantile(_RANKS), np.linspace(player.law.low, player.law.high, 4001))
    for _ in range(4):  # Close in on any jump.
        bids = np.nan_to_num(outcome.bid(player.name, game.to_money(values)), posinf=0.0, neginf=0.0)
        moves = np.abs(np.diff([bids, np.log(np.abs(bids) + 1e-9 * game.scale)])) * np.diff(player.law.cdf(values))
        beside = np.clip(np.searchsorted(bids * game.factors[place], corners) - 1, 0, len(bids) - 2)
        steep = np.append(np.argsort(-moves)[:, :100], beside)
        values = np.union1d(values, np.linspace(values[steep], values[steep + 1], 30))
    money = game.to_money(values)
    return money, 1 - player.participation * player.law.sf(values), outcome.bid(player.name, money)


def all_pay(outcome: Outcome) -> Audit:
    game = outcome.game
    corners: list[float] = []
    for _ in range(2):  # Where one type jumps, the bids of the others have a corner.
        tables = [tabulated(outcome, place, corners) for place in range(len(game.players))]
        scores = [np.nan_to_num(table[2] * game.factors[place], nan=-1.0) for place, table in enumerate(tables)]
        corners = [own[jump + side] for own in scores for jump in np.argsort(-np.diff(own))[:5] for side in (0, 1)]
    stake, least = max(game.scale, outcome.highest_bid or 0.0), max(outcome.reserve or 0.0, 0.0)

    def chance(place: int, score: Array) -> Array:
        rivals = game.counts - (np.arange(len(tables)) == place)
        below = [np.interp(score, own, ranks) for own, (_, ranks, _) in zip(scores, tables, strict=True)]
        return np.prod(np.transpose(below) ** rivals, axis=1) * (score >= least)

    spread = [np.linspace(least, max(least, *map(np.max, scores)) * 1.01, 500), *(own[::97] for own in scores)]
    others = np.unique(np.maximum(np.concatenate(spread), least))
    regret, revenue, errors = 0.0, 0.0, []
    for place, (values, ranks, bids) in enumerate(tables):
        wins, paid = chance(place, scores[place]), np.nan_to_num(bids)
        payoffs = values * wins - paid
        best = (values[::61, None] * chance(place, others) - others / game.factors[place]).max(axis=1)
        regret = max(regret, float((np.maximum(best, 0) - payoffs[::61]).max()))
        stated = outcome.bidders[game.players[place].name]
        entry = game.players[place].participation * (game.players[place].entry_cost or 0) * game.scale
        revenue += stated.count * np.trapezoid(paid, ranks)
        errors += [
            np.trapezoid(wins, ranks) - stated.win,
            (np.trapezoid(payoffs, ranks) - entry - stated.surplus) / stake,
        ]
    return Audit(regret / stake, float(np.abs([*errors, (revenue - outcome.payment) / stake]).max()))


def third_price(outcome: Outcome) -> Audit:
    """Against one who bids as the k-th value does, the price is the second-highest of the rivals' bids."""
    game, count = outcome.game, int(outcome.game.counts.sum())
    values, ranks, bids = tabulated(outcome, 0)
    values, bids = game.to_unit(values), game.to_unit(bids)
    values, ranks, bids = (row[~np.isnan(bids)] for row in (values, ranks, bids))
    if len(values) < 2 or not game.participations.any():
        return Audit(0.0, abs(outcome.unsold - 1))
    # The reserve falls between two tabulated values.
    out = 1 - game.participations[0] * float(game.players[0].law.sf(game.least_bidding(0)))
    ranks[0], values[0] = out, game.least_bidding(0)
    middles = game.to_unit(outcome.bid(game.players[0].name, game.to_money((values[1:] + values[:-1]) / 2)))
    middles = np.where(np.isfinite(middles), middles, 0.0)
    tried = np.unique(np.linspace(0, len(ranks) - 1, 200).astype(int))
    prices = []
    for last in tried:
        below, top = ranks[: last + 1], ranks[last]
        second = below ** (count - 1) + (count - 1) * below ** (count - 2) * (top - below)
        prices.append(game.floor * second[0] + middles[:last] @ np.diff(second))
    payoffs = values[tried, None] * ranks[tried] ** (count - 1) - prices
    regret = (np.maximum(payoffs.max(axis=1), 0) - payoffs.diagonal()).max()
    third = stats.binom.cdf(2, count, 1 - ranks)
    price = game.floor * (third[0] - out**count) + middles @ np.diff(third)
    stated = (outcome.payment - game.origin * (1 - outcome.unsold)) / (game.sign * game.scale)
    return Audit(float(regret), max(abs(price - stated), abs(out**count - outcome.unsold)))
