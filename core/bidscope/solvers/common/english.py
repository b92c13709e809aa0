"""The English auction under a common value: exits reveal signals, and those who remain learn from them.

Each bidder leaves at its expected value, given the signals of those who have left, and supposing that all who remain
have its own (Milgrom and Weber, 1982). Of one who does not meet the reserve, only that is learnt.

The price depends on every signal but the highest, so its mean is found by randomised quasi-Monte Carlo, with fixed
scramblings of Sobol's points. The runner-up's own expected value, given the same signals, has a mean that the mesh
gives exactly. Only the small gap between the two is sampled.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.model.posterior import NEVER
from bidscope.model.signals import Signals, inside
from bidscope.solvers.common.sealed import Sale, setting
from bidscope.solvers.solution import Solution

_SCRAMBLINGS, _POINTS = 8, 128
_STANDARD_ERRORS = 5.0  # generous, since eight skewed means give only a rough standard error


@dataclass(frozen=True, eq=False)
class Exits:
    """When bidders leave. Signals under ``screening`` stay out, and nobody leaves under ``least``."""

    signals: Signals
    bidders: int
    screening: float
    least: float

    def price(self, own: Array, rivals: Array) -> Array:
        """Where each signal leaves, against a row of rivals. Those with higher signals are still in, and unknown."""
        known = np.minimum(rivals, own[:, None])
        return np.maximum(self.signals.value_given_all(own, known, self.screening), self.least)

    def bids(self, player: int, values: Array) -> Array:
        """Where each signal leaves, as long as nobody else has."""
        own = np.clip(np.nan_to_num(values), min(self.screening, 1.0), 1.0)
        return self.price(own, np.ones((len(own), self.bidders - 1)))

    def in_auctions(self, drawn: Array) -> Array:
        """Where each of a row of signals leaves; NaN if it stays out. The winner's is the most it would then pay."""
        order = drawn.argsort(axis=1)
        rising, exits = np.take_along_axis(drawn, order, axis=1), np.full(drawn.shape, -np.inf)
        for place in range(self.bidders):
            active = rising[:, place] >= self.screening
            exits[active, place] = self.price(rising[active, place], np.delete(rising[active], place, axis=1))
        np.put_along_axis(exits, order, np.maximum.accumulate(exits, axis=1), axis=1)
        return np.where(drawn >= self.screening, exits, np.nan)

    def final_prices(self, drawn: Array) -> Array:
        """The price in each auction: the runner-up's exit, the lowest price if there is none, and NaN if unsold."""
        rising = np.sort(drawn, axis=1)
        prices, contested = (
            np.where(rising[:, -1] >= self.screening, self.least, np.nan),
            rising[:, -2] >= self.screening,
        )
        prices[contested] = self.price(rising[contested, -2], np.delete(rising[contested], -2, axis=1))
        return prices


def exits_of(game: Game) -> Exits:
    sale = Sale.of(game)
    return Exits(*setting(game), sale.screening, sale.least)


def english(game: Game) -> tuple[Solution, float]:
    """The solution, and the error of its payment. Its strategies are those of second price; the exits replace them."""
    (signals, bidders), sale = setting(game), Sale.of(game)
    mesh, error = sale.mesh, 0.0
    if bidders == 2 or signals.weight == 0 or sale.unsold == 1:  # Nothing is learnt that bears on the price.
        payment = sale.expected(mesh.if_tied, mesh.runner_up)
    else:
        gaps = signals.weight * _mean_gaps(signals, bidders, sale.screening)
        payment = sale.expected(mesh.runner_up_value, mesh.runner_up) + float(gaps.mean())
        error = _STANDARD_ERRORS * float(gaps.std(ddof=1)) / _SCRAMBLINGS**0.5
    solution = sale.solution(mesh.if_tied, payment)
    return (solution if sale.unsold == 1 else replace(solution, lowest_bid=sale.least)), error


def _mean_gaps(signals: Signals, bidders: int, screening: float) -> Array:
    """For each scrambling: how much the expected common draw changes, if the winner is taken to tie with the runner-up.

    Only auctions in which two take part are drawn, each weighted by the chance of that.
    """
    common, noise, points = signals.common, signals.noise, _sobol_points(bidders)
    reachable = float(common.sf(screening - noise.high))
    draws = common.quantile(1 - reachable * points[:, 1])
    contested = special.betainc(2, bidders - 1, noise.sf(screening - draws))
    second = 1 - special.betaincinv(2, bidders - 1, contested * points[:, 0])  # as ranks of the noise
    lowest = second * (1 - points[:, 2] ** (1 / (bidders - 2)))
    ranks = np.column_stack([second, lowest, lowest[:, None] + (second - lowest)[:, None] * points[:, 3:]])
    drawn = inside(draws[:, None] + noise.quantile(ranks))
    own, rivals = np.maximum(drawn[:, 0], screening), drawn[:, 1:]

    def likelihoods(rows: NDArray[np.intp], draws: Array) -> list[Array]:
        errors = own[rows, None] - draws
        tie = noise.log_pdf(errors)
        known = tie + signals.log_likelihood(rivals[rows], screening, draws)
        return [known + tie, known + noise.log_sf(errors)]

    logs, means = signals.given_all(own, rivals, screening, likelihoods)
    gaps = np.where((logs > NEVER).all(axis=0), means[0] - means[1], 0.0)
    return (reachable * contested * gaps).reshape(_SCRAMBLINGS, _POINTS).mean(axis=1)


@lru_cache(maxsize=8)
def _sobol_points(dimensions: int) -> Array:
    from scipy.stats import qmc  # Only here, since it takes longer to import than an auction takes to solve.

    return np.vstack([qmc.Sobol(dimensions, seed=seed).random(_POINTS) for seed in range(_SCRAMBLINGS)])
