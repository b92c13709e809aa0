"""The one door to the solvers: nothing comes out of it that has not passed the best-response check."""

from __future__ import annotations

from bidscope.analysis.check import Verdict, check
from bidscope.errors import SolveError
from bidscope.model.game import Game
from bidscope.solvers import continuous
from bidscope.solvers.solution import Solution


def solve_game(game: Game, start: Solution | None = None) -> tuple[Solution, Verdict]:
    """The equilibrium of a game at its own reserve."""
    verdict = None
    for solution in continuous.candidates(game, start):
        verdict = check(game, solution.strategies)
        if verdict.passed:
            return solution, verdict
    raise SolveError(f"No equilibrium could be verified. {verdict}")
