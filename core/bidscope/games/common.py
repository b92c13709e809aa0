"""Auctions of an object whose value is partly or wholly common, among alike bidders who each see a signal of it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError, SolveError
from bidscope.games.kind import ROUNDING, Kind
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.solvers.common import sealed
from bidscope.solvers.common.english import Exits, english, exits_of
from bidscope.solvers.common.sealed import SignalBids, setting
from bidscope.solvers.solution import Solution
from bidscope.verify.common_check import best_levels, check_english, check_first_price, check_second_price
from bidscope.verify.verdict import Verdict

MOST_BIDDERS = 1000
MOST_IN_ENGLISH = 30
MOST_CORNERS = 100


class CommonValues(Kind):
    """Here a player's "values" are its signals."""

    name = "common values"
    needs = ("common",)
    allows = ("english",)
    solver = "Galerkin in signals"
    sources = ("milgrom1982", "kagel1986")
    accuracy = 1e-7
    plain_reserve = False
    signals = True

    def check_limits(self, auction: Auction) -> None:
        super().check_limits(auction)
        assert auction.common is not None
        first, count = auction.bidders[0], sum(bidder.count for bidder in auction.bidders)
        for bidder in auction.bidders:
            if bidder.distribution.to_dict() != first.distribution.to_dict():
                raise InputError(
                    f"No solver covers common values with unlike bidders, and the noise of '{bidder.name}' differs "
                    f"from that of '{first.name}'. Give every type the same distribution, or leave out common.",
                    f"{bidder.name}.distribution",
                )
            if bidder.risk_aversion:
                raise InputError(
                    f"No solver covers common values with risk aversion, as '{bidder.name}' has. Make that type risk "
                    "neutral, or leave out common.",
                    f"{bidder.name}.risk_aversion",
                )
        if count < 2:
            raise InputError(
                "No solver covers common values with a lone bidder. Add a second, or leave out common.",
                f"{first.name}.count",
            )
        if count > MOST_BIDDERS:
            raise InputError(f"Common values take at most {MOST_BIDDERS:,} bidders, not {count:,}.", "bidders")
        if count > MOST_IN_ENGLISH and "english" in auction.formats:
            raise InputError(
                f"With common values an English auction takes at most {MOST_IN_ENGLISH} bidders, not {count}. Take "
                "fewer, or leave english out of formats.",
                "formats",
            )

    # The solvers and the checks

    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        signals, _ = setting(game)
        if (corners := len(signals.common.breaks) + len(signals.noise.breaks)) > MOST_CORNERS:
            raise InputError(
                f"With common values the two densities may have {MOST_CORNERS} corners in all, not {corners:,}. Use "
                "fewer rows, or a smooth family.",
                "common.distribution",
            )
        yield sealed.first_price(game)

    def check(self, game: Game, strategies: SignalBids) -> Verdict:
        return check_first_price(*setting(game), game.floor, strategies)

    def second_price(self, game: Game) -> tuple[Solution, Verdict]:
        """The verified equilibrium of the second-price auction."""
        solution = sealed.second_price(game)
        assert isinstance(solution.strategies, SignalBids)
        verdict = check_second_price(*setting(game), game.floor, solution.strategies)
        return (solution, verdict) if verdict.passed else self._refuse(game, "second-price", verdict)

    def english(self, game: Game) -> tuple[Solution, Verdict, Exits, float]:
        """That of the English auction, with its exits and the error of its payment."""
        exits = exits_of(game)
        if exits.bidders == 2 or exits.signals.weight == 0:  # It is the second-price auction, whose check asks less.
            verdict = self.second_price(game)[1]
        else:
            verdict = check_english(*setting(game), game.floor, exits.screening, exits.price)
        if not verdict.passed:
            self._refuse(game, "English", verdict)
        solution, error = english(game)
        return solution, verdict, exits, error

    def _refuse(self, game: Game, format: str, verdict: Verdict) -> NoReturn:
        found = self.shortfall(game, verdict)
        raise SolveError(f"No equilibrium of the {format} auction could be verified. {found} {self.likely_cause(game)}")

    # Bids and payoffs

    def bids(self, game: Game, strategies: Any, place: int, values: Array) -> Array:
        bids = strategies.bids(place, values.ravel()).reshape(values.shape)
        possible = (values >= strategies.screening - ROUNDING) & (values <= 1 + ROUNDING)
        return np.where(possible, game.to_money(bids), np.nan)

    def best_responses(self, game: Game, strategies: SignalBids, place: int, values: Array) -> Array:
        levels, payoffs = best_levels(*setting(game), strategies, np.clip(np.nan_to_num(values), 0.0, 1.0))
        bidding = ((payoffs > 0) | (values >= strategies.screening - ROUNDING)) & (
            np.abs(values - 0.5) <= 0.5 + ROUNDING
        )
        return np.where(bidding, game.to_money(strategies.bids(place, levels)), np.nan)

    def prospects(
        self, game: Game, strategies: SignalBids, place: int, bids: Array, values: Array | None
    ) -> tuple[Array, Array | None]:
        if values is None:
            return super().prospects(game, strategies, place, bids, None)
        (signals, bidders), (own, bids) = setting(game), np.broadcast_arrays(values, bids)
        found = signals.prospects(bidders, np.nan_to_num(own).ravel(), strategies.levels(bids.ravel()))
        chances = np.where(bids >= game.reserve, found.chance.reshape(own.shape), 0.0)
        drawable = np.abs(own - 0.5) <= 0.5 + ROUNDING
        return np.where(drawable, chances, np.nan), found.if_winning.reshape(own.shape)

    def possible_gains(self, game: Game) -> float:
        return sealed.possible_gains(*setting(game), game.outside)

    # Wording

    def shortfall(self, game: Game, verdict: Verdict) -> str:
        return (
            f"Near the signal {game.to_money(verdict.value):.6g}, a bidder would gain {verdict.loss * game.scale:.1e} "
            "by another bid, or the bids fall as the signal rises."
        )

    def likely_cause(self, game: Game) -> str:
        return sealed.likely_cause(setting(game)[0])

    def comparison_note(self, game: Game) -> str:
        if not setting(game)[0].affiliated:
            return "The noise is not log-concave, so signals are not affiliated, and the formats may rank in any order."
        better = "more the seller earns" if game.side == "sale" else "less the buyer pays"
        return f"By the linkage principle, the more a price reflects the losers' signals, the {better}."


COMMON_VALUES = CommonValues()
