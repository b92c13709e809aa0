"""What every solver returns: how each player bids, and what that yields, on the unit scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from bidscope.arrays import Array
from bidscope.model.game import Game


class Strategies(Protocol):
    """A bid function for each player of a game."""

    def bids(self, player: int, values: Array) -> Array:
        """The bid of each value. One that can never win bids itself."""

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        """The log of the chance that each bid wins against these strategies, a row per player."""


class Lotteries(Strategies, Protocol):
    """The strategies of a game with a bid grid, in which a value may mix. Columns follow `Game.bid_grid`."""

    @property
    def probabilities(self) -> Array:
        """The chance of each bid, a row per player. What a row lacks of 1 stays out."""

    @property
    def cutoffs(self) -> Array:
        """The highest value that makes each bid or a lower one, a row per player. Noisy bidders have none."""

    def bid_chances(self, player: int, values: Array) -> Array:
        """The chance of each bid, a row per value."""

    def best_responses(self, game: Game, player: int, values: Array) -> Array:
        """The best bid of each value."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer, not yet verified.

    Attributes
    ----------
    wins, surpluses
        For one bidder of each player.
    state
        Whatever lets the same solver start from this answer.
    traded
        The expected number of units traded, where there are several.
    payments
        What one bidder of each player expects to pay, if the solver tells them apart.
    """

    strategies: Strategies
    payment: float
    unsold: float
    wins: Array
    surpluses: Array
    lowest_bid: float | None
    highest_bid: float | None
    state: object = None
    traded: float | None = None
    payments: Array | None = None
