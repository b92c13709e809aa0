"""The winner's curse: to win is to learn that one's signal was the most hopeful, and so probably too hopeful.

*Naive* bidders ignore that, and in a second-price auction bid the value that their own signal leads them to expect.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.errors import InputError, SolveError
from bidscope.games.common import COMMON_VALUES, MOST_BIDDERS
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.model.signals import Signals
from bidscope.solvers.common.sealed import Sale, setting

_ALWAYS_UP_TO = 10


@dataclass(frozen=True, eq=False)
class NaiveBidding:
    """A second-price auction without a reserve, at rising numbers of ``bidders``. Amounts are in money.

    Attributes
    ----------
    worth
        The winner's expected value, or cost.
    naive_price, equilibrium_price
        The expected price among naive bidders, and among those who allow for the curse; NaN if that is not verified.
    naive_profit, equilibrium_profit
        What the winner can then expect to make.
    """

    bidders: Array
    worth: Array
    naive_price: Array
    equilibrium_price: Array
    naive_profit: Array
    equilibrium_profit: Array


def why_no_curse(auction: Auction) -> str:
    """Why the auction has no winner's curse to show, or ``""``."""
    if auction.common is None:
        return "With private values, winning says nothing about one's own. Add a common value."
    if auction.common.weight == 0:
        return "At a weight of 0 each bidder knows its own value, so there is no curse. Raise the common part's weight."
    return ""


def expected_values(game: Game, signals: ArrayLike) -> tuple[Array, Array]:
    """The value, or cost, to expect from each of a row of signals: given it alone, and given that it wins.

    Examples
    --------
    >>> import bidscope as bs
    >>> noisy = bs.Bidder(count=4, distribution=bs.Uniform(low=-12, high=12))
    >>> game = Game.of(bs.Auction(bidders=[noisy], common=bs.Common(distribution=bs.Uniform(low=25, high=225))))
    >>> np.round(expected_values(game, [100]), 6).ravel().tolist()
    [100.0, 92.8]
    """
    (model, bidders), own = _setting(game), game.to_unit(np.asarray(signals, dtype=float))
    alone, winning = model.expected_value(own), model.prospects(bidders, own, own).if_winning
    return game.to_money(alone), game.to_money(winning)


@single_threaded()
def naive_bidding(game: Game) -> NaiveBidding:
    """What naive bidders pay and make as rivals are added: from two bidders to twice the game's own, or to ten."""
    model, own = _setting(game)
    most = min(max(_ALWAYS_UP_TO, 2 * own), MOST_BIDDERS)
    counts = np.union1d(np.geomspace(2, most, 9).round(), [own, *range(2, 7), *[8, 9] * (most == _ALWAYS_UP_TO)])
    rows = []
    for count in counts.astype(int).tolist():
        varied = replace(game, players=(replace(game.players[0], count=count),), reserve=-math.inf)
        sale = Sale.of(varied)
        naive = model.expected_value(sale.mesh.nodes.ravel()).reshape(sale.mesh.nodes.shape)
        try:
            price = COMMON_VALUES.second_price(varied)[0].payment
        except SolveError:
            price = math.nan
        rows.append((sale.worth, sale.expected(naive, sale.mesh.runner_up), price))
    amounts = np.array(rows).T
    profits = game.scale * (amounts[0] - amounts[1:])
    return NaiveBidding(counts.astype(int), *game.to_money(amounts), *profits)


def _setting(game: Game) -> tuple[Signals, int]:
    if game.common is None:
        raise InputError("The winner's curse needs a common value. Add one.", "common")
    return setting(game)
