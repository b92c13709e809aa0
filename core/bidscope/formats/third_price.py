"""The third-price auction: the best bid wins, and pays the third best. Bidders bid more than their value.

It is solved for alike, risk-neutral bidders. Its payment is computed from the bids, so that its equal revenue is a
result. Entry and the best reserve are those that revenue equivalence gives every efficient format.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError, SolveError
from bidscope.formats.format import Format
from bidscope.formats.second_price import SECOND_PRICE, truthful_bids
from bidscope.games.kind import ROUNDING
from bidscope.model.auction import Auction
from bidscope.model.distributions.law import same_law
from bidscope.model.game import RAREST, Game, Player
from bidscope.results.draws import Draws
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome
from bidscope.solvers.third_price import ThirdPriceBids
from bidscope.verify.third_price_check import check_third_price

_SAME_ENTRY = 1e-5


class ThirdPrice(Format):
    key = "third_price"
    label = "Third price"
    optional = True
    sources = ("kagel1993",)

    def check_limits(self, auction: Auction) -> None:
        types = [bidder for bidder in auction.bidders if bidder.count]
        laws = [bidder.distribution.law() for bidder in types]
        terms = {(1 if one.participation is None else one.participation, one.entry_cost or 0) for one in types}
        faults = {
            "coalitions. Leave out coalitions": auction.coalitions,
            "a preference. Leave out preference": any(bidder.preference for bidder in types),
            "risk aversion. Make every type risk neutral": any(bidder.risk_aversion for bidder in types),
            "fewer than three bidders. Add bidders": sum(bidder.count for bidder in types) < 3,
            "unequal bidders. Give every type the same distribution, participation and entry_cost": len(terms) > 1
            or not all(same_law(laws[0], law) for law in laws[1:]),
        }
        for fault, found in faults.items():
            if found:
                raise InputError(
                    f"No solver covers third_price with {fault}, or leave third_price out of formats.", "formats"
                )

    def why_absent(self, game: Game) -> str:
        try:
            _verified(game)
        except SolveError as error:
            return str(error)
        return ""

    def outcome(self, game: Game) -> Outcome:
        strategies, regret = _verified(game)
        player, each = strategies.player, np.ones(len(game.players)) / strategies.player.count
        sold, price, top = strategies.totals() if game.participations.any() else (0.0, 0.0, 0.0)
        ends = np.array([min(game.least_bidding(0), player.law.high), player.law.high])
        lowest, highest = strategies.bid(ends).tolist()
        outcome = self.in_money(
            game,
            payment=price,
            unsold=1 - sold,
            wins=sold * each,
            surpluses=(top - price) * each,
            lowest_bid=lowest,
            highest_bid=highest,
            regret=regret,
            bidding=partial(_bids, strategies.game),
        )
        if _bounded(strategies):
            return outcome
        return replace(outcome, highest_bid=None) if game.side == "sale" else replace(outcome, lowest_bid=None)

    def settled(self, game: Game) -> Outcome:
        return self.outcome(SECOND_PRICE.settled(game).game if game.entrants else game)

    def best_reserve(self, game: Game) -> float:
        return SECOND_PRICE.best_reserve(game)

    def beside(self, equilibrium: Equilibrium) -> Outcome:
        """First price has the same entry and best reserve, and `why_absent` was asked about those."""
        return self.outcome(equilibrium.game)

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array:
        game, bids = outcome.game, self.bids_in(outcome, draws, generator)
        third = np.sort(np.where(np.isnan(bids), game.floor, game.to_unit(bids)), axis=1)[:, -3]
        return np.where(np.isnan(bids).all(axis=1), np.nan, game.to_money(third))

    def note(self, equilibrium: Equilibrium) -> str:
        game = equilibrium.game
        beyond = "more than their value" if game.side == "sale" else "less than their cost"
        unbounded = ", and without bound where the density vanishes" * (not _bounded(_verified(game)[0]))
        few = " With fewer than three bids, the price is the worst bid that is accepted."
        return f"Under third price, bidders bid {beyond}{unbounded}.{few * (game.uncertain or game.reserve > 0)}"


THIRD_PRICE = ThirdPrice()


@lru_cache(maxsize=8)
def _verified(game: Game) -> tuple[ThirdPriceBids, float]:
    """The bids and their regret, or a `SolveError` that says why there are none."""
    absent, first = "Third price is left out: ", game.players[0]
    if np.ptp(game.participations) > _SAME_ENTRY:
        raise SolveError(f"{absent}the types enter at different rates, and it is solved only for alike bidders.")
    present = max(float(game.counts @ game.participations / game.counts.sum()), RAREST)
    everyone = Player(first.name, int(game.counts.sum()), 1, 1.0, first.law, participation=present)
    strategies = ThirdPriceBids(replace(game, players=(everyone,)))
    worst = "lowest value" if game.side == "sale" else "highest cost"
    if present < 1 and game.floor < first.law.low - ROUNDING:
        raise SolveError(
            f"{absent}with bidders who may be absent and a reserve beyond the {worst}, it has no equilibrium in "
            f"rising bids. Move the reserve to the {worst}."
        )
    if not strategies.rises:
        raise SolveError(
            f"{absent}its bid, v + F/((n − 2) f), does not rise throughout, so it is no equilibrium here. It does for "
            "uniform values, and more bidders or a smoother density often help."
        )
    if not (verdict := check_third_price(strategies)).passed:
        raise SolveError(f"{absent}its bids did not pass the best-response check. A smoother density helps.")
    return strategies, verdict.regret


def _bounded(strategies: ThirdPriceBids) -> bool:
    """Whether the bids level off towards the highest value."""
    law = strategies.player.law
    near, top = strategies.bid(law.high - law.width * np.array([1e-12, 0.0]))
    return math.isfinite(top) and top <= near + 0.01 * (1 + abs(near))


def _bids(game: Game, place: int, values: Array) -> Array:
    """In money, for the game in which everyone is one player."""
    law = game.players[0].law
    bids = ThirdPriceBids(game).bid(np.clip(np.nan_to_num(values), law.low, law.high))
    with np.errstate(over="ignore"):
        return np.where(np.isnan(truthful_bids(game, 0, values)), np.nan, game.to_money(bids))
