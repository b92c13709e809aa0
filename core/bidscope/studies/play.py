"""One person bids against rivals who play the equilibrium, and is scored against the best response."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.errors import InputError, suggest
from bidscope.model.declared import finite_number
from bidscope.results.draws import Draws, admitted, award, draw, seat_factors
from bidscope.results.equilibrium import Equilibrium


@dataclass(frozen=True, eq=False)
class Hand:
    """One drawn auction, in which the player is the bidder in the column ``seat``."""

    equilibrium: Equilibrium
    draws: Draws
    seat: int

    @property
    def name(self) -> str:
        return self.draws.names[self.seat]

    @property
    def value(self) -> float:
        """What the player sees: its value or, with a common value, its signal."""
        return float(self.draws.values[0, self.seat])

    @property
    def worth(self) -> float:
        """The player's true value."""
        return self.value if self.draws.worth is None else float(self.draws.worth[0, self.seat])


@dataclass(frozen=True, eq=False)
class Round:
    """How a hand ended. Expected payoffs are over rivals' values not yet seen, and in utility under risk aversion.

    Attributes
    ----------
    hand
        With the player's own bid, and the winners that follow from it.
    bid, best_bid
        The player's bid and the best response. `None` is staying out.
    refused
        Whether the player's bid missed the reserve.
    profit
        The money made in this auction, at the true value.
    """

    hand: Hand
    bid: float | None
    refused: bool
    won: bool
    profit: float
    win_chance: float
    expected: float
    best_bid: float | None
    best_expected: float

    @property
    def given_up(self) -> float:
        """The expected payoff lost by not making the best response."""
        return self.best_expected - self.expected


@dataclass(frozen=True)
class Score:
    """Totals over the rounds played."""

    rounds: int = 0
    wins: int = 0
    profit: float = 0.0
    given_up: float = 0.0
    possible: float = 0.0

    def after(self, played: Round) -> Score:
        """The score with one more round."""
        return Score(
            self.rounds + 1,
            self.wins + played.won,
            self.profit + played.profit,
            self.given_up + played.given_up,
            self.possible + played.best_expected,
        )


def deal(equilibrium: Equilibrium, name: str, seed: int | np.random.Generator | None = None) -> Hand:
    """Draw an auction for a player who is one bidder of a type, or a whole coalition."""
    if name not in equilibrium.names:
        raise InputError(f"Nobody named {name!r} bids in this auction. {suggest(name, equilibrium.names)}", "name")
    draws = draw(equilibrium, 1, seed)
    return Hand(equilibrium, draws, draws.names.index(name))


def _accepted(hand: Hand, bids: Array) -> NDArray[np.bool_]:
    outcome = hand.equilibrium.outcome
    return admitted(outcome, bids * seat_factors(outcome.game)[hand.seat])


def win_chances(hand: Hand, bids: Array) -> Array:
    """The player's chance of winning with each bid, before the rivals' values are seen. NaN is staying out."""
    chances = hand.equilibrium.win_chance(hand.name, np.nan_to_num(bids), hand.value)
    return np.where(_accepted(hand, bids), chances, 0.0)


def expected_payoffs(hand: Hand, bids: Array) -> Array:
    """The player's expected payoff from each bid, likewise."""
    payoffs = hand.equilibrium.payoff(hand.name, hand.value, np.nan_to_num(bids))
    return np.where(_accepted(hand, bids), payoffs, 0.0)


def _allowed(equilibrium: Equilibrium, bid: float) -> float:
    """The bid exactly as the grid has it, so that it ties. One that misses the reserve is left to be refused."""
    if equilibrium.outcome.bids is None or not admitted(equilibrium.outcome, np.array(bid)):
        return bid
    grid = np.array(equilibrium.outcome.bids)
    nearest = grid[np.argsort(np.abs(grid - bid))[:2]]
    if abs(nearest[0] - bid) > 1e-12 * np.abs(grid).max():
        choices = " or ".join(f"{choice:.13g}" for choice in np.sort(nearest))
        raise InputError(f"The bid {bid:.13g} is not on the grid. Bid {choices}.", "bid")
    return float(nearest[0])


def settle(hand: Hand, bid: float | None, seed: int | np.random.Generator | None = None) -> Round:
    """Make a bid, or stay out with `None`. The seed draws the lot in a tie.

    Examples
    --------
    >>> import bidscope as bs
    >>> hand = deal(bs.solve(bs.example("reserve-or-bidder")), "bidder", seed=1)
    >>> round(settle(hand, hand.value / 2).given_up, 6), round(settle(hand, None).given_up / hand.value**2, 6)
    (0.0, 0.5)
    """
    equilibrium, name, value = hand.equilibrium, hand.name, hand.value
    offer = math.nan if bid is None else _allowed(equilibrium, finite_number("The bid", bid))
    bids = hand.draws.bids.copy()
    bids[0, hand.seat] = offer
    draws = replace(hand.draws, bids=bids, won=award(equilibrium.outcome, bids, np.random.default_rng(seed)))
    won, running = bool(draws.won[0, hand.seat]), bool(_accepted(hand, np.array(offer)))
    margin = equilibrium.game.sign * (hand.worth - offer)
    expected = float(expected_payoffs(hand, np.array(offer)))

    best_bid, best_expected = None, 0.0
    # The search is only so exact, so the player's own bid is a candidate: nobody is told that they beat the best.
    for candidate in (float(equilibrium.best_response(name, value)), offer):
        payoff = float(expected_payoffs(hand, np.array(candidate)))
        if payoff > best_expected:
            best_bid, best_expected = candidate, payoff
    return Round(
        hand=replace(hand, draws=draws),
        bid=None if bid is None else offer,
        refused=bid is not None and not running,
        won=won,
        profit=margin if won else 0.0,
        win_chance=float(win_chances(hand, np.array(offer))),
        expected=expected,
        best_bid=best_bid,
        best_expected=best_expected,
    )
