"""One unit, and any bid allowed: the first-price auction of the textbooks."""

from __future__ import annotations

from collections.abc import Iterable

from bidscope.games.kind import Kind
from bidscope.model.game import Game
from bidscope.solvers import continuous
from bidscope.solvers.curves import BidCurves
from bidscope.solvers.solution import Solution
from bidscope.verify.check import check
from bidscope.verify.verdict import Verdict


class ContinuousBids(Kind):
    name = "continuous bids"
    allows = ("coalitions", "all_pay", "third_price", "english")
    solver = "collocation"
    methods = ("taylor", "cse")

    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        return continuous.candidates(game, start)

    def check(self, game: Game, strategies: BidCurves) -> Verdict:
        return check(game, strategies)
