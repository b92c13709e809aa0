"""How far an expected payment can be trusted, and so which differences between formats are real."""

from __future__ import annotations

import numpy as np

from bidscope.model.game import Game
from bidscope.results.outcome import Outcome

_OF_PRICE = 1e-4  # what the censuses hold the solvers to, as a share of the price
_TABULATION = 1e-9  # of the value range: the error of the distributions' own splines


def price_accuracy(game: Game, outcome: Outcome) -> float:
    """The error to allow in the mean price of a traded unit, in money.

    A long tail can make the value range thousands of times the price, and the bound by the price is then the smaller.
    A price that happens to be near zero is no more exact for that, so the spread of values stands in for it.
    """
    price = abs(outcome.payment) / outcome.traded if outcome.traded > 0 else 0.0
    # All-pay bids start at no money, so their range can be far wider than that of the values.
    by_range = outcome.kind.accuracy * max(game.scale, (outcome.highest_bid or 0.0) * (outcome.format == "all_pay"))
    if by_range <= _OF_PRICE * price:
        return by_range
    spread = game.scale * max(float(np.ptp(player.law.quantile([0.25, 0.75]))) for player in game.players)
    return min(by_range, _OF_PRICE * max(price, spread))


def total_accuracy(game: Game, *outcomes: Outcome) -> float:
    """The error to allow in a difference between these outcomes' totals, in money."""
    sampling = sum(each.sampling_error for each in outcomes)
    return max(each.traded * price_accuracy(game, each) for each in outcomes) + sampling + _TABULATION * game.scale
