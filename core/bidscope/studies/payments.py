"""How the total payment varies from one auction to the next, by seeded simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.formats.comparison import Comparison
from bidscope.model.game import Game
from bidscope.results.draws import Draws, best_within_quotas, draw

AUCTIONS = 20_000
_MOST_BIDS = 1_000_000  # by default, so that a crowd takes no longer than a few bidders
_ROUNDING = 1e-12  # of the value range: how far a value that equals the floor may miss it


@dataclass(frozen=True, eq=False)
class PaymentDistribution:
    """The total payments of simulated auctions under one format, in rising order. No trade counts as 0."""

    totals: Array

    @property
    def mean(self) -> float:
        return float(self.totals.mean())

    @property
    def deviation(self) -> float:
        """The standard deviation of the total."""
        return float(self.totals.std())

    @property
    def mean_error(self) -> float:
        """The standard error of `mean`."""
        return self.deviation / math.sqrt(len(self.totals))

    def cdf(self, amounts: Array) -> Array:
        """The chance that the total is at most each amount."""
        return self.totals.searchsorted(amounts, side="right") / len(self.totals)


def payment_distributions(
    comparison: Comparison, auctions: int | None = None, seed: int = 0
) -> dict[str, PaymentDistribution]:
    """The distribution of the total payment under ``first_price`` and ``second_price``, from the same values.

    Examples
    --------
    >>> import bidscope as bs
    >>> found = payment_distributions(bs.compare(bs.Auction(units=2, bidders=[bs.Bidder(count=3)])))
    >>> [round(each.mean, 1) for each in found.values()]
    [0.5, 0.5]
    """
    game = comparison.game
    if auctions is None:
        auctions = min(AUCTIONS, _MOST_BIDS // int(game.counts.sum()))
    generator = np.random.default_rng(seed)
    draws = draw(comparison.first_price, auctions, generator)
    totals = {"first_price": draws.payments, "second_price": _critical_payments(game, draws, generator)}
    return {format: PaymentDistribution(np.sort(amounts)) for format, amounts in totals.items()}


def _critical_payments(game: Game, draws: Draws, generator: np.random.Generator) -> Array:
    """Each winner pays the best losing bid that could take its place: of its own type, or of one with room left."""
    values = game.to_unit(draws.values)
    floor = game.floor
    won = best_within_quotas(game, np.where(values >= floor - _ROUNDING, values, -np.inf), generator)
    starts = (game.counts.cumsum() - game.counts).astype(int)
    winners = np.add.reduceat(won.astype(int), starts, axis=1)
    losing = np.maximum.reduceat(np.where(won, floor, np.maximum(values, floor)), starts, axis=1)
    room = winners < [math.inf if player.quota is None else player.quota for player in game.players]
    prices = np.maximum(losing, np.where(room, losing, floor).max(axis=1, keepdims=True))
    return (winners * game.to_money(prices)).sum(axis=1)
