"""Several identical units, one to a bidder, under quotas. First price is then the pay-as-bid auction."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.games.grid import BidGrid, bid_span
from bidscope.games.kind import Kind
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.model.quotas import MOST_BIDDERS, unopposed, winning_places
from bidscope.model.steps import whole_steps
from bidscope.solvers import units
from bidscope.solvers.chances import win_chances
from bidscope.solvers.solution import Solution
from bidscope.verify import units_check
from bidscope.verify.verdict import Verdict

MOST_TYPES = 8
_MOST_GRID_WORK = 500_000  # the steps of a grid times the square of the number of bidders, who may all tie


class SeveralUnits(Kind):
    name = "several units"
    needs: ClassVar[tuple[str, ...]] = ("units",)
    allows: ClassVar[tuple[str, ...]] = ("english",)
    solver = "interior point"
    methods: ClassVar[tuple[str, ...]] = ("cse",)
    sources: ClassVar[tuple[str, ...]] = ("higgins2010",)
    accuracy = 1e-5
    several_units = True

    def check_limits(self, auction: Auction) -> None:
        types, offered = auction.bidders, auction.units or 1
        bidders = sum(bidder.count for bidder in types)
        if len(types) > MOST_TYPES:
            raise InputError(
                f"With several units at most {MOST_TYPES} types fit, not {len(types)}. Merge some.", "units"
            )
        if bidders > MOST_BIDDERS:
            raise InputError(
                f"With several units at most {MOST_BIDDERS} bidders fit, not {bidders:,}. Lower the counts.", "units"
            )
        limited = [f"{bidder.name}.quota" for bidder in types if winning_places(bidder) < bidder.count]
        if not any(map(winning_places, types)):
            raise InputError("Quotas of 0 bar every bidder. Raise a quota.", limited[0])
        if auction.reserve is None and bidders > offered and (sure := unopposed(types, offered)):
            raise InputError(
                f"The quotas leave '{sure[0]}' with no competition, and there is no reserve: its bidders win whatever "
                "they bid. Set a reserve, raise a quota, or lower units.",
                limited[0],
            )

    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        return units.candidates(game, start)

    def check(self, game: Game, strategies: Any) -> Verdict:
        return units_check.check(game, strategies)

    def win_chances(self, game: Game, below: Array) -> Array:
        return win_chances(game, below.reshape(len(below), -1).clip(0, 1)).reshape(below.shape)

    def lottery_nodes(self, game: Game) -> int:
        return math.ceil(game.counts.sum() / 2) + 2

    def trades(self, game: Game, unsold: float, wins: Sequence[float] | Array) -> tuple[float, float]:
        traded = min(float(game.counts @ wins), game.units)
        return traded, game.units - traded

    def assurance(self, regret: str) -> str:
        return f"Verified: no pay-as-bid bidder can gain more than {regret} by another bid."

    def unopposed_note(self, game: Game, floor: str) -> str:
        if game.counts.sum() > game.units or math.isfinite(game.reserve):
            return ""
        return (
            f"There is a unit for every bidder and no reserve, so those who face no rival bid {floor}, "
            "the worst bid that is accepted. Set a reserve to choose that price."
        )


class SeveralUnitsOnGrid(BidGrid, SeveralUnits):
    """The solver, the check and the bids are the grid's. Who wins is as with several units, and both limits hold."""

    name = SeveralUnits.name
    needs = ("units", "bid_step")
    allows = ("english",)
    sources = BidGrid.sources + SeveralUnits.sources

    def check_limits(self, auction: Auction) -> None:
        super().check_limits(auction)
        bidders, span = sum(bidder.count for bidder in auction.bidders), bid_span(auction)
        most = _MOST_GRID_WORK // bidders**2
        if auction.bid_step is not None and whole_steps(span, auction.bid_step) > most:
            raise InputError(
                f"With several units and {bidders} bidders, at most {most:,} steps between the bids fit. "
                f"Raise bid_step to {1.005 * span / most:.3g} or more, or leave it out to allow any bid.",
                "bid_step",
            )
