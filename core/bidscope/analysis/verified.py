"""The one door to the solvers: nothing comes out of it that has not passed the best-response check."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from bidscope.analysis.check import Verdict, check
from bidscope.errors import SolveError
from bidscope.model.game import Game
from bidscope.solvers import continuous
from bidscope.solvers.curves import BidCurves
from bidscope.solvers.solution import Solution


def solve_game(game: Game, start: Solution | None = None) -> tuple[Solution, Verdict]:
    """The equilibrium of a game at its own reserve."""
    failed = None
    for solution in continuous.candidates(game, start):
        verdict = check(game, cast(BidCurves, solution.strategies))
        if verdict.passed:
            return solution, verdict
        if math.isfinite(verdict.loss) and (failed is None or verdict.loss < failed.loss):
            failed = verdict
    raise SolveError(_refusal(game, failed))


def _refusal(game: Game, verdict: Verdict | None) -> str:
    found = "The solver did not converge."
    if verdict is not None:
        kind = "value" if game.side == "sale" else "cost"
        found = (
            f"At the {kind} {game.to_money(verdict.value):.6g}, '{game.players[verdict.player].name}' would gain "
            f"{verdict.loss * game.scale:.1e} by another bid, if that bid won."
        )
    return f"No equilibrium could be verified. {found} {_likely_cause(game)}"


def _likely_cause(game: Game) -> str:
    """The feature of the auction that is hardest on the solver, and what would ease it."""
    for player in game.players:
        if len(player.law.breaks) > 100:
            return (
                f"The likely cause: the density of '{player.name}' has {len(player.law.breaks):,} corners. "
                "Use fewer rows or, if they are raw draws, the family sample, which smooths them."
            )
    for player in game.players:
        tenth, ninetieth = player.law.quantile([0.1, 0.9])
        if ninetieth - tenth < 1e-3:
            return (
                f"The likely cause: most draws of '{player.name}' lie within a thousandth of the auction's range. "
                "Widen that distribution, or bring low and high closer to it."
            )
    for player in game.players:
        middle = player.law.quantile(np.linspace(0.01, 0.99, 197))
        if np.diff(middle).max() > 30 * np.median(np.diff(middle)):
            return (
                f"The likely cause: the distribution of '{player.name}' has a stretch that holds almost no chance. "
                "Give that stretch a little more."
            )
    if np.ptp(game.thetas) > 0:
        return "The likely cause: unequal risk aversion leaves many gaps in the bids. Bring the types' closer together."
    return "The likely cause: the types are so unequal that some almost never win. Remove those, or bring them closer."
