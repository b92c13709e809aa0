"""Solving an auction under first-price rules."""

from __future__ import annotations

from bidscope.analysis.equilibrium import Equilibrium
from bidscope.analysis.outcome import make_outcome
from bidscope.analysis.reserve import best_first_price_reserve
from bidscope.analysis.verified import solve_game
from bidscope.errors import InputError
from bidscope.model.auction import Auction
from bidscope.model.game import Game


def solve(auction: Auction, *, start: Equilibrium | None = None) -> Equilibrium:
    """The first-price equilibrium of an auction, verified against every bidder's best response.

    Parameters
    ----------
    auction
        With ``reserve="optimal"``, it is solved at the reserve that serves the seller, or the buyer, best.
    start
        The equilibrium of a similar auction. Starting from it saves time and leaves the answer the same.

    Raises
    ------
    InputError
        If the auction is not valid.
    SolveError
        If no equilibrium could be verified.

    Examples
    --------
    >>> import bidscope as bs
    >>> round(bs.solve(bs.example("gayle-richard-1")).revenue, 4)
    1.646
    """
    if not isinstance(auction, Auction):
        raise InputError(f"solve needs an Auction, not a {type(auction).__name__}. Build one, or read one with load.")
    settings, game = auction.to_dict(), Game.of(auction)
    earlier = None if start is None else start._solution
    if settings.get("reserve") == "optimal":
        reserve, earlier = best_first_price_reserve(game, earlier)
        game = game.with_reserve(reserve)
    solution, verdict = solve_game(game, earlier)
    outcome = make_outcome(
        game,
        "first_price",
        payment=solution.payment,
        unsold=solution.unsold,
        wins=solution.wins,
        surpluses=solution.surpluses,
        lowest_bid=solution.lowest_bid,
        highest_bid=solution.highest_bid,
        regret=verdict.regret,
        bid_error=verdict.bid_error,
    )
    return Equilibrium(outcome, settings, game, solution)
