"""The all-pay auction: everyone pays their own bid, and the best score wins. It models contests and lobbying.

The reserve is the least bid that is accepted. Without one, bids start at no money.
"""

from __future__ import annotations

import time
from functools import partial

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError, OutOfTime, SolveError
from bidscope.formats.format import Format, totals_by_reserve
from bidscope.formats.numerics.reserve_scan import scanned_reserve
from bidscope.games.causes import hardest_distribution
from bidscope.games.kind import ROUNDING
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.results.draws import Draws
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome
from bidscope.solvers.all_pay.field import Field
from bidscope.solvers.all_pay.mesh import candidates
from bidscope.solvers.all_pay.strategies import AllPayBids
from bidscope.verify.all_pay_check import check_all_pay
from bidscope.verify.verdict import Verdict

_SECONDS, _SEARCH_SECONDS = 12.0, 30.0  # of this thread's processor time: for one auction, and for the best reserve


class AllPay(Format):
    key = "all_pay"
    label = "All-pay"
    optional = True
    sources = ("amann1996", "parreiras2010")

    def check_limits(self, auction: Auction) -> None:
        if auction.side != "sale":
            raise InputError(
                "No solver covers all_pay in procurement, where every loser would be paid too. Make the auction a "
                "sale, or leave all_pay out of formats.",
                "formats",
            )
        for bidder in auction.bidders:
            if bidder.risk_aversion:
                raise InputError(
                    f"No solver covers all_pay with risk aversion, as '{bidder.name}' has. Make that type risk "
                    "neutral, or leave all_pay out of formats.",
                    "formats",
                )

    def outcome(self, game: Game) -> Outcome:
        field = Field.of(game)
        wins, surpluses = np.zeros((2, len(game.players)))
        if not field.groups:
            amounts = {"payment": 0.0, "unsold": 1.0, "lowest_bid": None, "highest_bid": None}
            return self.in_money(game, **amounts, wins=wins, surpluses=surpluses, bidding=partial(_bids, game, None))
        strategies, verdict = _verified(game, field)
        unsold, shares = _allocation(strategies)
        offset, paid, ends = game.origin / game.scale, 0.0, []
        for place, group in enumerate(field.groups):
            players = [own == place for own in field.places]
            wins[players] = shares[place] * bool(group.participation)
            surpluses[players] = group.participation * strategies.surplus(place) / group.factor
            paid += group.count * strategies.payments[place] / group.factor
            if group.participation and (top := strategies.top_bid(place)):
                ends += [field.least / group.factor - offset, top / group.factor - offset]
        return self.in_money(
            game,
            payment=paid - offset * (1 - unsold),
            unsold=unsold,
            wins=wins,
            surpluses=surpluses,
            lowest_bid=min(ends, default=None),
            highest_bid=max(ends, default=None),
            regret=verdict.regret,
            bid_error=verdict.bid_error,
            bidding=partial(_bids, game, strategies),
        )

    def best_reserve(self, game: Game) -> float:
        total_at, deadline = totals_by_reserve(game, self.settled), time.thread_time() + _SEARCH_SECONDS

        def in_time(reserve: float) -> float:
            if time.thread_time() > deadline:
                raise OutOfTime.after(_SEARCH_SECONDS)
            return total_at(reserve)

        return scanned_reserve(game, in_time, lowest=game.to_unit(0.0))

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array:
        bids = self.bids_in(outcome, draws, generator)
        return np.where(np.isnan(bids).all(axis=1), np.nan, np.nansum(bids, axis=1))

    def note(self, equilibrium: Equilibrium) -> str:
        game = equilibrium.game
        several = game.counts.sum() > 2 and len(Field.of(game).groups) > 1
        return (
            "Under all-pay, losers pay their bids too"
            + ", so a reserve is a least bid, which shuts out values well above it"
            * ("reserve" in equilibrium.settings)
            + "."
            + " With three or more unequal bidders its equilibrium may not be unique: in this one, alike bidders bid "
            "alike." * bool(several)
        )


ALL_PAY = AllPay()


def _verified(game: Game, field: Field) -> tuple[AllPayBids, Verdict]:
    deadline = time.thread_time() + _SECONDS
    with np.errstate(all="ignore"):
        for strategies in candidates(field):
            if (verdict := check_all_pay(strategies)).passed:
                return strategies, verdict
            if time.thread_time() > deadline:
                raise OutOfTime.after(_SECONDS)
    raise SolveError(f"No all-pay equilibrium could be verified. {hardest_distribution(game)}")


def _allocation(strategies: AllPayBids) -> tuple[float, Array]:
    """The chance of no sale, and one bidder's chance of winning for each group."""
    counts, field = strategies.counts, strategies.field
    unsold = float(np.exp(counts @ strategies.ranks[:, 0]))
    if field.least:
        return unsold * (unsold > 1e-10), strategies.wins
    # Without a reserve, values too low for the mesh still bid, and share what is left by how likely they are.
    out = np.array([1 - group.participation * float(group.law.sf(-group.offset)) for group in field.groups])
    never, low = float(np.prod(out**counts)), np.maximum(1 - out * np.exp(-strategies.ranks[:, 0]), 1e-300)
    return never, strategies.wins + max(unsold - never, 0.0) * low / (counts @ low)


def _bids(game: Game, strategies: AllPayBids | None, place: int, values: Array) -> Array:
    """In money. NaN for a value that stays out, or that cannot be drawn."""
    if strategies is None or (own := strategies.field.places[place]) is None:
        return np.full(values.shape, np.nan)
    group = strategies.field.groups[own]
    bids = np.exp(strategies.log_bid(own, np.nan_to_num(values)))
    bidding = bids > 0 if strategies.field.least else group.scores(values) > 0
    possible = (values >= group.law.low - ROUNDING) & (values <= group.law.high + ROUNDING)
    return np.where(bidding & possible, bids * game.scale / group.factor, np.nan)
