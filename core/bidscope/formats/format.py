"""What every format must say, for `compare`, sweeps and figures to take it up."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.errors import SolveError
from bidscope.formats.numerics.entry import with_entry
from bidscope.formats.numerics.reserve_scan import scanned_reserve
from bidscope.games import kind_of
from bidscope.games.kind import Kind
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.results.accounting import make_outcome
from bidscope.results.draws import Draws, award, bids_under
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome


class ByReserve(NamedTuple):
    """One game under one format as the reserve moves: the total in money at a reserve, and the best reserve."""

    total: Callable[[float], float]
    best: Callable[[], float]


class Format(ABC):
    """A rule of sale. Reserves are on the game's unit scale.

    Attributes
    ----------
    key
        Its name in JSON, in the rows of a sweep and in commands.
    label, units_label
        Its name in tables and figures, and another for several units if it has one.
    benchmark
        Whether it is a bound on the others. A benchmark sets its own reserves, and is not ranked.
    optional
        Whether a comparison has it only if the auction names it in ``formats``.
    sources
        The keys, in ``references.bib``, of the papers behind it.
    """

    key: ClassVar[str]
    label: ClassVar[str]
    units_label: ClassVar[str] = ""
    benchmark: ClassVar[bool] = False
    optional: ClassVar[bool] = False
    sources: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def outcome(self, game: Game) -> Outcome:
        """The outcome at the game's reserve and chances of taking part. It raises `SolveError` if unverified."""

    def settled(self, game: Game) -> Outcome:
        """The outcome at the game's reserve, once those who pay to enter do so as often as pays under this format."""
        return with_entry(game, self.outcome)

    def best_reserve(self, game: Game) -> float:
        """The reserve that serves the seller best, in a game that has none."""
        return scanned_reserve(game, totals_by_reserve(game, self.settled))

    def check_limits(self, auction: Auction) -> None:  # noqa: B027 - most formats have none
        """Raise `InputError` if an auction names this format, but is not one that its solver covers."""

    def why_absent(self, game: Game) -> str:
        """Why a comparison leaves it out, or ``""``."""
        return ""

    def note(self, equilibrium: Equilibrium) -> str:
        """What a reader of its outcome for this auction should know, or ``""``."""
        return ""

    def bids_in(self, outcome: Outcome, draws: Draws, generator: np.random.Generator) -> Array:
        """What the bidders of each drawn auction bid under this format; NaN for one who is absent or stays out."""
        return bids_under(outcome, draws)

    def winners(self, outcome: Outcome, bids: Array, generator: np.random.Generator) -> NDArray[np.bool_]:
        """Who wins each row of bids."""
        return award(outcome, bids, generator)

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array | None:
        """The total paid in each drawn auction, NaN where nothing is traded; None if the format is not simulated.

        ``outcome`` is its own, beside the first-price equilibrium from which the auctions were drawn.
        """
        return None

    def beside(self, equilibrium: Equilibrium) -> Outcome:
        """Its outcome in the auction of a first-price equilibrium."""
        return self.settled(self.game_beside(equilibrium))

    def game_beside(self, equilibrium: Equilibrium) -> Game:
        """That auction's game. Under ``reserve="optimal"`` it has this format's own best reserve."""
        game = equilibrium.game
        if equilibrium.settings.get("reserve") == "optimal":
            return game.with_reserve(self.best_reserve(game.with_reserve(-math.inf)))
        return game

    def by_reserve(self, game: Game) -> ByReserve:
        """The outcome's total at any reserve, for a game that has none."""
        return ByReserve(totals_by_reserve(game, self.settled), lambda: self.best_reserve(game))

    def label_in(self, kind: Kind) -> str:
        """What it is called in this kind of game."""
        return (kind.several_units and self.units_label) or self.label

    def in_money(self, game: Game, **amounts: Any) -> Outcome:
        """Its outcome, from the amounts on the unit scale that `make_outcome` takes."""
        return make_outcome(game, self.key, self.label_in(kind_of(game)), **amounts)


def totals_by_reserve(game: Game, outcome_of: Callable[[Game], Outcome]) -> Callable[[float], float]:
    """The total at any reserve; NaN where no equilibrium could be verified."""

    def total(reserve: float) -> float:
        try:
            return outcome_of(game.with_reserve(game.tidied(reserve))).total
        except SolveError:
            return math.nan

    return total
