"""What every kind of game must say, and the one door to the solvers: nothing comes out of it unchecked."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.errors import InputError, OutOfTime, SolveError
from bidscope.games import causes
from bidscope.model.auction import Auction
from bidscope.model.coverage import Coverage
from bidscope.model.game import Game
from bidscope.model.utility import utility
from bidscope.solvers.quadrature import possible_gains
from bidscope.solvers.solution import Solution
from bidscope.verify.check import best_responses
from bidscope.verify.verdict import Verdict

ROUNDING = 1e-12  # of the value range: how far outside its support a value may fall by rounding

_possible_gains = lru_cache(maxsize=64)(possible_gains)


class Kind(Coverage, ABC):
    """A kind of game. The defaults are those of one unit, any bid and bidders who make no mistakes.

    Values and bids are on the game's unit scale, unless they are said to be in money.

    Attributes
    ----------
    solver
        The name of its own method. A solution can start only a solver of the same name.
    methods
        The other methods of `bidscope.solve` that cover it.
    sources
        The keys, in the bundle's ``references.bib``, of the papers that its method follows.
    accuracy
        What the solver reaches in a price, as a share of the value range.
    least_surplus
        The least that a bidder can expect. A lower amount is a rounding error.
    plain_reserve
        Whether the reserve simply shuts out the values below it, which the quick search for the best one relies on.
    on_grid, noisy, several_units
        Whether bids come from a list, whether bidders err, and whether more than one can win.
    signals
        Whether bidders see only a signal of their value. What is called a value in its methods is then that signal.
    """

    solver: ClassVar[str]
    methods: ClassVar[tuple[str, ...]] = ()
    sources: ClassVar[tuple[str, ...]] = ("gayle2008",)
    accuracy: ClassVar[float] = 1e-6
    least_surplus: ClassVar[float] = 0.0
    plain_reserve: ClassVar[bool] = True
    on_grid: ClassVar[bool] = False
    noisy: ClassVar[bool] = False
    several_units: ClassVar[bool] = False
    signals: ClassVar[bool] = False

    def check_limits(self, auction: Auction) -> None:
        if barred := next((bidder.name for bidder in auction.bidders if bidder.quota == 0), None):
            raise InputError(
                f"A quota of 0 bars '{barred}' from the only unit. Remove that type, or leave its quota out.",
                f"{barred}.quota",
            )

    # The solver and the check

    @abstractmethod
    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        """The solver's proposals, the likeliest first."""

    @abstractmethod
    def check(self, game: Game, strategies: Any) -> Verdict:
        """How far the strategies are from an equilibrium."""

    @single_threaded()
    def solve(self, game: Game, start: Solution | None = None) -> tuple[Solution, Verdict]:
        """The first candidate that passes the check, at the game's own reserve.

        A time-out is not blamed on the auction, unless it has a feature that no amount of time would get past.
        """
        nearest = None
        try:
            for solution in self.candidates(game, start):
                verdict = self.check(game, solution.strategies)
                if verdict.passed:
                    return solution, verdict
                if math.isfinite(verdict.loss) and (nearest is None or verdict.loss < nearest.loss):
                    nearest = verdict
        except OutOfTime as error:
            raise OutOfTime(f"{error} {causes.beyond_reach(game)}".strip()) from None
        found = "The solver did not converge." if nearest is None else self.shortfall(game, nearest)
        raise SolveError(f"No equilibrium could be verified. {found} {self.likely_cause(game)}")

    # Bids and payoffs

    def to_unit(self, game: Game, money: Array) -> Array:
        """A user's values or bids, on the unit scale."""
        return np.asarray(game.to_unit(money))

    def bids(self, game: Game, strategies: Any, place: int, values: Array) -> Array:
        """A player's bid, or mean bid, in money. NaN for a value that stays out, or that cannot be drawn."""
        player = game.players[place]
        bids = strategies.bids(place, values.ravel()).reshape(values.shape)
        if player.quota == 0:
            bids = values  # it can never win
        possible = (values >= game.least_bidding(place) - ROUNDING) & (values <= player.law.high + ROUNDING)
        return np.where(possible, game.to_money(bids), np.nan)

    def bid_chances(self, game: Game, strategies: Any, place: int, values: Array) -> Array:
        """The chance that each value makes each bid of the grid, in the order of rising money."""
        raise InputError("Only bids on a grid have chances. Set bid_step, or ask for `bid`.", "bid_step")

    def best_responses(self, game: Game, strategies: Any, place: int, values: Array) -> Array:
        """The best bid of each of a row of values, in money. NaN for one that stays out."""
        found = best_responses(game, strategies, place, np.nan_to_num(values))
        return np.where(values >= game.reserve - ROUNDING, game.to_money(found), np.nan)

    def prospects(
        self, game: Game, strategies: Any, place: int, bids: Array, values: Array | None
    ) -> tuple[Array, Array | None]:
        """The chance that each bid wins, and what the object is then worth, to a bidder with these values if given."""
        with np.errstate(all="ignore"):
            return np.exp(strategies.log_win_chances(game, bids.ravel())[place]).reshape(bids.shape), values

    def payoff(self, game: Game, place: int, values: Array, bids: Array, win_chances: Array) -> Array:
        """The expected utility of bids that win with these chances, with margins in money."""
        return utility((values - bids) * game.scale, game.players[place].theta) * win_chances + 0.0

    # Who wins

    def win_chances(self, game: Game, below: Array) -> Array:
        """For a bidder of each type, the chance of a unit, given each type's chance of being below it."""
        others_of_type = below ** (game.counts - 1).reshape(-1, *[1] * (below.ndim - 1))
        whole_type = others_of_type * below
        # Products from each side, since dividing a type out fails where its chance is zero.
        others_of_type[1:] *= np.cumprod(whole_type[:-1], axis=0)
        others_of_type[:-1] *= np.cumprod(whole_type[:0:-1], axis=0)[::-1]
        return others_of_type

    def possible_gains(self, game: Game) -> float:
        """The expected gains from trade if the highest values won, of which efficiency is a share."""
        return _possible_gains(game.with_reserve(-math.inf))

    def lottery_nodes(self, game: Game) -> int:
        """How many Gauss nodes integrate `win_chances` over the lot that settles a tie."""
        return math.ceil(3 * math.sqrt(game.counts.sum())) + 2

    def trades(self, game: Game, unsold: float, wins: Sequence[float] | Array) -> tuple[float, float]:
        """The expected numbers of units traded and left over, from the chance of no trade and each bidder's of one."""
        return 1 - unsold, unsold

    # Wording

    def shortfall(self, game: Game, verdict: Verdict) -> str:
        """By how much the nearest candidate failed the check."""
        if verdict.share is not None:
            return f"By other bids, a type would add {verdict.share:.2%} to its expected profit."
        return (
            f"At the {'value' if game.side == 'sale' else 'cost'} {game.to_money(verdict.value):.6g}, "
            f"'{game.players[verdict.player].name}' would gain {verdict.loss * game.scale:.1e} by another bid, "
            "if that bid won."
        )

    def likely_cause(self, game: Game) -> str:
        """What makes this game hard for the solver, and what would ease that."""
        return causes.hardest_distribution(game)

    def equilibrium_note(self, game: Game, strategies: Any, verdict: Verdict) -> str:
        """Which equilibrium is reported, where there can be several."""
        return ""

    def assurance(self, regret: str) -> str:
        """What passing the check means."""
        return f"Verified: no first-price bidder can gain more than {regret} by another bid."

    def comparison_note(self, game: Game) -> str:
        """Which of its rules the other formats do not share."""
        return ""

    def unopposed_note(self, game: Game, floor: str) -> str:
        """Why bidders bid the ``floor``, if they do so for want of rivals."""
        return ""
