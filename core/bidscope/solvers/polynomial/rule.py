"""A user's own rule for who wins, played on simulated auctions.

A bidder's critical bid is the worst that still wins against its rivals' bids. Bisection finds it in every auction at
once. The draws are a seeded Sobol sequence and stay the same throughout, so chances move smoothly with the strategies.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import Cancelled, InputError
from bidscope.model.game import Game
from bidscope.solvers.curves import BidCurves
from bidscope.solvers.polynomial import WinChances
from bidscope.solvers.polynomial.estimators import Estimator, distribution
from bidscope.solvers.polynomial.strategies import Nodes
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.reading import Functions, curves_through

Rule = Callable[[Array], ArrayLike]
_HALVINGS = 13
_SHAPE = "It must return True or False for each bid, in an array of the same shape."


@dataclass(frozen=True, eq=False)
class RuledCurves(BidCurves):
    """Bid functions whose chances of winning are those of a user's rule: for each player, rising bids and chances."""

    critical: tuple[tuple[Array, Array], ...]

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        with np.errstate(divide="ignore"):
            chances = np.log([np.interp(bids, *table) for table in self.critical])
        return np.where(bids < max(game.reserve, 0.0), -np.inf, chances)


class Simulation:
    """Auctions with fixed values, a column per bidder, to be played under any strategies."""

    def __init__(self, game: Game, rule: Rule, estimator: Estimator, draws: int, seed: np.random.Generator) -> None:
        from scipy.stats import qmc  # Only here, since it is slow to load.

        self._game, self._rule, self._estimator = game, rule, estimator
        self._floor = max(game.reserve, 0.0)
        self._owners = np.repeat(np.arange(len(game.players)), game.counts.astype(int))
        ranks = qmc.Sobol(len(self._owners), seed=seed).random(draws)
        columns = [game.players[place].law.quantile(row) for place, row in zip(self._owners, ranks.T, strict=True)]
        self._values = np.array(columns).T

    def contest(self, nodes: Nodes, made: Array) -> WinChances:
        """The estimated chances of winning against these bids."""
        tables = self._tables(dict(zip(nodes.places, zip(nodes.values, made, strict=True), strict=True)))
        return lambda bids: np.array([np.interp(bids, *table) for table in tables])

    def curves(self, functions: Functions) -> RuledCurves:
        plain = curves_through(self._game, functions)
        return RuledCurves(plain.knots, plain.levels, plain.starts, plain.ends, self._tables(functions))

    def solution(self, functions: Functions) -> Solution:
        """The mean outcomes of the auctions."""
        game, bids = self._game, self._bids(functions)
        won = self._winners(game.to_money(bids))
        if (most := int(won.sum(axis=1).max())) > game.units:
            raise InputError(
                f"The rule named {most} winners of an auction with units = {game.units}. Name fewer, or raise units.",
                "rule",
            )
        wins, surpluses = (
            np.bincount(self._owners, np.where(won, amounts, 0.0).mean(axis=0)) / game.counts
            for amounts in (1.0, self._values - bids)
        )
        curves, paid = self.curves(functions), bids[won]
        lowest, highest = (float(paid.min()), float(paid.max())) if won.any() else (None, None)
        unsold, traded = float(np.mean(~won.any(axis=1))), float(won.sum() / len(won))
        return Solution(curves, float(paid.sum() / len(won)), unsold, wins, surpluses, lowest, highest, None, traded)

    def _bids(self, functions: Functions) -> Array:
        bids = np.full_like(self._values, np.nan)
        for column, place in enumerate(self._owners.tolist()):
            if place in functions:
                bids[:, column] = np.interp(self._values[:, column], *functions[place])
        bids[self._values < self._game.reserve] = np.nan
        return bids

    def _tables(self, functions: Functions) -> tuple[tuple[Array, Array], ...]:
        money = self._game.to_money(self._bids(functions))
        firsts = self._owners.searchsorted(np.arange(len(self._game.players)))
        return tuple(distribution(self._critical(money, int(column)), self._estimator) for column in firsts)

    def _critical(self, money: Array, column: int) -> Array:
        def wins(bids: Array | float) -> NDArray[np.bool_]:
            trial = money.copy(order="F")
            trial[:, column] = self._game.to_money(bids)  # type: ignore[type-var]
            return self._winners(trial)[:, column]

        checkpoint()
        always, ever = wins(self._floor + 1e-12), wins(1.0)
        if (always & ~ever).any():
            better = "higher" if self._game.side == "sale" else "lower"
            raise InputError(
                f"Under the rule a bid wins, yet a {better} one by the same bidder loses. "
                f"In a {self._game.side} a {better} bid must do no worse: check the direction of the ranking.",
                "rule",
            )
        step = (1 - self._floor) / 2
        critical = np.full(len(money), self._floor + step)
        for _ in range(_HALVINGS):
            step /= 2
            critical += step - 2 * step * wins(critical)
        return np.where(always, -np.inf, np.where(ever, critical, np.inf))

    def _winners(self, money: Array) -> NDArray[np.bool_]:
        present = ~np.isnan(money)
        try:
            answer = self._rule(money)
        except Cancelled:
            raise
        except Exception as error:
            raise InputError(
                f"The rule raised {type(error).__name__}: {error}. It is given one array of bids, with a row per "
                "auction, a column per bidder, and NaN for a bidder who stays out.",
                "rule",
            ) from error
        try:
            won = np.asarray(answer)
        except (TypeError, ValueError):
            raise InputError(f"The rule returned something that is not an array. {_SHAPE}", "rule") from None
        if won.shape != money.shape:
            found = f"an array of shape {won.shape}" if won.ndim else f"a {type(answer).__name__}"
            raise InputError(f"The rule returned {found} for bids of shape {money.shape}. {_SHAPE}", "rule")
        if won.dtype != bool and (won.dtype.kind not in "iuf" or not ((won == 0) | (won == 1)).all()):
            raise InputError(f"The rule returned entries other than True and False. {_SHAPE}", "rule")
        return won.astype(bool, copy=False) & present

    def try_out(self) -> None:
        """Refuse a rule that cannot define an auction, before any time is spent on it."""
        truthful = {place: (np.array([0.0, 1.0]), np.array([0.0, 1.0])) for place in range(len(self._game.players))}
        money = self._game.to_money(self._bids(truthful))
        won = self._winners(money.copy())
        if (won != self._winners(money.copy())).any():
            raise InputError("The rule named other winners for the same bids. Make it depend on them alone.", "rule")
        if not won.any() and not np.isnan(money).all():
            raise InputError("The rule named no winner in any auction. Return True for each bid that wins.", "rule")
        self.solution(truthful)
