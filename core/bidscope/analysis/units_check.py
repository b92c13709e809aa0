"""The best-response check for several units, which also sets the regret against the bidders' profit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bidscope.analysis import check as continuous
from bidscope.analysis.check import Verdict, best_responses
from bidscope.model.game import Game
from bidscope.solvers.curves import BidCurves

MOST_SHARE = 1e-3  # of a type's expected profit, that it would gain by always playing its best response
MOST_REGRET = 5e-4  # of the value range, at any one value
MOST_LOSS = 2e-2  # likewise, given that the better bid wins
_SLIGHT = 1e-3  # a type with less than this share of the largest profit is measured against that much
_VALUES = 48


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
    return float((gains / np.maximum(profits, _SLIGHT * profits.max() + 1e-12)).max())


def check(game: Game, curves: BidCurves) -> Verdict:
    """The check of continuous bids, with the limits of this solver and the share of profit forgone."""
    verdict = continuous.check(game, curves)
    if not (verdict.regret <= MOST_REGRET and verdict.loss <= MOST_LOSS):
        return replace(verdict, passed=False)
    share = regret_share(game, curves)
    return replace(verdict, passed=share <= MOST_SHARE, share=share)
