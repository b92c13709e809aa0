"""The best-response check for several units. It sees bid functions and distributions, and no equation of the solver.

Bid functions are straight between their knots, so the ripples that this leaves in a payoff peak at knots or midway.
Every knot and midpoint is tried by the value that bids it, against the best of all of them. Payoffs are compared in
logs, so a value that hardly ever wins is held to the same standard as any other: its bid may set the price.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.solvers.chances import caps
from bidscope.solvers.curves import BLUR, BidCurves
from bidscope.solvers.grid.strategies import envelope
from bidscope.solvers.units.reading import HOPELESS
from bidscope.verify.check import best_responses
from bidscope.verify.verdict import Verdict

MOST_REGRET = 2e-5  # of the value range, or of ten times the highest bid where that is less
MOST_LOSS = 1e-4  # likewise, for the gain given that the better bid wins
MOST_SHARE = 1e-4  # of a type's expected profit, that it would gain by always playing its best response
_LEAST_SCALE = 1e-3
_HEADROOM = 2.0  # the stated regret over the largest found, for the values and bids between those that were tried
_SLIGHT = 1e-3  # a type with less than this share of the largest profit is measured against that much
_VALUES = 48


@np.errstate(all="ignore")
def check(game: Game, curves: BidCurves) -> Verdict:
    """Try every knot and midpoint, and bids below them all, for each value that makes one of those bids."""
    knots = curves.knots
    lower = np.linspace(min(max(game.reserve, 0.0), knots[0]), knots[0], 50)
    bids = np.unique(np.concatenate([lower, knots, (knots[1:] + knots[:-1]) / 2]))
    values, ranks = curves.read(game, bids)
    logs, masses = curves.log_win_chances(game, bids), np.gradient(np.exp(ranks), axis=1)

    # A value bids here if the next bid is a higher value's, or if the bid holds real chance.
    bidding = (masses > 1e-9) | (np.diff(values, append=values[:, -1:]) > 0)
    bidding[:, :-1] &= np.diff(ranks) > 0
    bidding[:, 1:] |= np.diff(values) > 0
    bidding &= (bids >= knots[0]) & (np.array(caps(game)) > 0)[:, None]
    losses, regrets, gaps = np.array(
        [_gains(bids, *rows) for rows in zip(values, logs, game.thetas, strict=True)]
    ).swapaxes(0, 1)
    losses, regrets, gaps = (np.where(bidding, rows, 0.0) for rows in (losses, regrets, gaps))

    share = _largest_share((masses * regrets).sum(axis=1), (masses * (values - bids) * np.exp(logs)).sum(axis=1))
    scale = np.clip(10 * knots[-1], _LEAST_SCALE, 1.0)
    badness = np.maximum(regrets / MOST_REGRET, losses / MOST_LOSS) / scale
    player, column = np.unravel_index(badness.argmax(), badness.shape)
    close = bool(badness.max() <= 1)
    return Verdict(
        regret=_HEADROOM * float(regrets.max()) + BLUR,
        loss=float(losses.max()),
        bid_error=float((gaps * (ranks > -9) * (regrets > 1e-15)).max()),
        passed=close and share <= MOST_SHARE,
        player=int(player),
        value=float(values[player, column]),
        share=share if close else None,
    )


def _gains(bids: Array, values: Array, logs: Array, theta: float) -> tuple[Array, Array, Array]:
    """What the value that makes each bid gains by the best one, given that it wins and in money; and how far off it is.

    A bid above value loses what staying out would save.
    """
    places, switches = envelope(bids, np.where(logs > HOPELESS, logs / theta, -np.inf))
    best, margins = places[switches.searchsorted(values)], values - bids
    kept = np.maximum(margins, 0.0) * np.exp(np.minimum((logs - logs[best]) / theta, 100.0))
    losses = np.where(logs[best] > HOPELESS, np.maximum(values - bids[best] - kept, 0.0), 0.0)
    overbids = np.maximum(-margins, 0.0)
    regrets = losses * np.exp(logs[best]) + overbids * np.exp(logs)
    return np.maximum(losses, overbids), regrets, np.abs(bids[best] - bids)


def _largest_share(gains: Array, profits: Array) -> float:
    return float((gains / np.maximum(profits, _SLIGHT * profits.max() + 1e-12)).max())


def regret_share(game: Game, curves: BidCurves) -> float:
    """The most that a type expects to gain from best responses, over its expected profit: Q in Higgins (2010)."""
    gains, profits = np.zeros((2, len(game.players)))
    steps = (np.arange(_VALUES) + 0.5) / _VALUES
    for place, player in enumerate(game.players):
        # The quantiles crowd toward the top, where a weak type earns all of its profit.
        passing = float(player.law.sf(game.reserve))
        values, weights = player.law.quantile(1 - passing * steps**2), passing * 2 * steps / _VALUES
        bids = np.array([curves.bids(place, values), best_responses(game, curves, place, values)])
        with np.errstate(all="ignore"):
            own, best = curves.log_win_chances(game, bids.ravel())[place].reshape(2, -1)
            kept = (values - bids[0]) * np.exp((own - best) / player.theta)
            gains[place] = weights @ np.fmax(np.exp(best) * (values - bids[1] - kept), 0.0)
        profits[place] = weights @ ((values - bids[0]) * np.exp(own))
    return _largest_share(gains, profits)
