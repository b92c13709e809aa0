"""Auctions in which bidders stand on unequal terms: some have a bid preference, or may not take part."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.games.continuous import ContinuousBids
from bidscope.games.kind import ROUNDING, Kind
from bidscope.games.units import SeveralUnits
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.solvers.solution import Solution
from bidscope.solvers.uneven import PlainTwin, UnevenStrategies
from bidscope.verify.check import best_responses
from bidscope.verify.verdict import Verdict


class _Uneven(Kind):
    """Solved and checked as the ``plain`` kind, through the game's `PlainTwin`."""

    plain: ClassVar[Kind]
    plain_reserve = False

    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        twin = PlainTwin.of(game)
        earlier = start.state if start is not None and isinstance(start.state, Solution) else None
        return map(twin.read, self.plain.candidates(twin.plain, earlier))

    def check(self, game: Game, strategies: UnevenStrategies) -> Verdict:
        twin = strategies.twin
        found, stretch = self.plain.check(twin.plain, strategies.plain), twin.span / float(game.factors.min())
        amounts = {name: stretch * getattr(found, name) for name in ("regret", "loss", "bid_error")}
        return replace(found, value=float(twin.outward(found.player, np.array(found.value))), **amounts)

    def best_responses(self, game: Game, strategies: Any, place: int, values: Array) -> Array:
        twin = strategies.twin
        found = best_responses(twin.plain, strategies.plain, place, twin.inward(place, np.nan_to_num(values)))
        return np.where(values >= game.reserve_for(place) - ROUNDING, game.to_money(twin.outward(place, found)), np.nan)

    def comparison_note(self, game: Game) -> str:
        score = "bid × (1 + preference)" if game.side == "sale" else "bid ÷ (1 + preference)"
        scored = f"Bids are ranked by their score, {score}, and the reserve applies to scores." * game.preferring
        alone = "Nobody sees who takes part; chances and surplus are those of one potential bidder." * game.uncertain
        return f"{scored} {alone}".strip()


class UnevenBids(_Uneven):
    name = "preferences or uncertain entry"
    allows = (*ContinuousBids.allows, "preference", "participation", "entry_cost")
    plain = ContinuousBids()
    solver = "collocation in scores"

    def check_limits(self, auction: Auction) -> None:
        self.plain.check_limits(auction)
        for bidder in auction.bidders:
            if bidder.entry_cost and bidder.participation not in (None, 1):
                raise InputError(
                    f"'{bidder.name}' has both participation and an entry_cost, which sets its chance of taking part. "
                    "Leave one out.",
                    f"{bidder.name}.entry_cost",
                )
            if bidder.entry_cost and bidder.risk_aversion:
                raise InputError(
                    f"No solver covers an entry_cost with risk aversion, as '{bidder.name}' has. Make that type risk "
                    "neutral, or give it a fixed participation instead.",
                    f"{bidder.name}.entry_cost",
                )
        types = {bidder.name: bidder for bidder in auction.bidders}
        for ring in auction.coalitions:
            members = [types[name] for name, count in ring.members.items() if count and name in types]
            if any(member.entry_cost or member.participation not in (None, 1) for member in members):
                raise InputError(
                    f"No solver covers a coalition whose members may be absent, as those of '{ring.name}' may. Give "
                    "its members a type of their own, without participation or entry_cost.",
                    f"{ring.name}.members",
                )
            if len({member.preference or 0 for member in members}) > 1:
                raise InputError(
                    f"The members of '{ring.name}' differ in preference, so its bid has no single score. Give their "
                    "types the same.",
                    f"{ring.name}.members",
                )


class UnevenUnits(_Uneven, SeveralUnits):
    allows = (*SeveralUnits.allows, "preference")
    plain = SeveralUnits()
    solver = "interior point in scores"
    methods = ()
