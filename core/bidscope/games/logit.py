"""Noisy bidders on a bid grid: the logit equilibrium of McKelvey and Palfrey (1995)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import ClassVar

from bidscope.games.grid import BidGrid
from bidscope.model.game import Game
from bidscope.solvers import logit
from bidscope.solvers.logit.equations import MOST_LEVEL, levels
from bidscope.solvers.logit.strategies import LogitStrategies
from bidscope.solvers.solution import Solution
from bidscope.verify import logit_check
from bidscope.verify.verdict import Verdict


class Logit(BidGrid):
    name = "noisy bidders"
    needs = ("precision", "bid_step")
    reasons: ClassVar[Mapping[str, str]] = {
        **BidGrid.reasons,
        "precision": "noisy bidders choose among the bids of a grid",
    }
    solver = "logit"
    sources = ("mckelvey1995", "bajari2003")
    least_surplus = -math.inf
    noisy = True
    first_price_only = "The grid and the noise apply"

    def candidates(self, game: Game, start: Solution | None) -> Iterable[Solution]:
        return logit.candidates(game, start)

    def check(self, game: Game, strategies: LogitStrategies) -> Verdict:
        return logit_check.check(game, strategies)

    def shortfall(self, game: Game, verdict: Verdict) -> str:
        return f"The chances of '{game.players[verdict.player].name}' miss the logit rule by {verdict.loss:.1e}."

    def likely_cause(self, game: Game) -> str:
        return "The likely cause: the precision is very high for this grid. Lower it, or leave it out."

    def assurance(self, regret: str) -> str:
        return ""  # the equilibrium's note says how it was verified, and what the noise costs

    def equilibrium_note(self, game: Game, strategies: LogitStrategies, verdict: Verdict) -> str:
        """Which equilibrium this is, how exact, and what the noise costs."""
        costs = zip(game.players, logit_check.noise_costs(game, strategies) * game.scale, strict=True)
        each = ", ".join(f"{player.name} {cost:,.3g}" for player, cost in costs)
        text = (
            f"This is the logit equilibrium reached from random bidding as precision rises to {game.precision:g}; its "
            f"chances hold to {max(verdict.loss, 1e-12):.0e}. On average the noise costs each bidder: {each}."
        )
        if strategies.leapt:
            text += " The branch folds too tightly to be followed all the way, so a stretch of it was skipped."
        if levels(game, strategies.grid).max() > MOST_LEVEL:
            text += " Payoffs that differ by less than a billionth of the stakes are not told apart."
        return text
