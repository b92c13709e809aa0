"""The one door to the solvers: nothing comes out of it that has not passed the best-response check."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.errors import OutOfTime, SolveError
from bidscope.model.game import Game
from bidscope.solvers import continuous, grid, logit, units
from bidscope.solvers.solution import Lotteries, Solution
from bidscope.verify import grid_check, logit_check, units_check
from bidscope.verify.check import Verdict, best_responses, check

_WHICH_ON_GRID = (
    "A bid grid can have several equilibria. In this one, bidders of a type bid alike and nobody risks a loss. "
    "Where that still leaves several, the same auction always gives the same one."
)


@dataclass(frozen=True)
class Solver:
    """A solver, the games that it covers, and the check that its strategies must pass.

    Attributes
    ----------
    candidates
        ``candidates(game, start)`` yields solutions, the likeliest first.
    check, best_responses
        ``check(game, strategies)`` and ``best_responses(game, strategies, player, values)``.
    likely_cause
        What makes a game hard for it, and what would ease that.
    note
        ``note(game, strategies, verdict)`` says which equilibrium it reports, where there can be several.
    """

    name: str
    covers: Callable[[Game], bool]
    candidates: Callable[[Game, Solution | None], Iterable[Solution]]
    check: Callable[[Game, Any], Verdict]
    best_responses: Callable[[Game, Any, int, Array], Array]
    likely_cause: Callable[[Game], str]
    note: Callable[[Game, Any, Verdict], str] = lambda *_: ""


def solver_for(game: Game) -> Solver:
    """The first of `SOLVERS` that covers the game."""
    return next(solver for solver in SOLVERS if solver.covers(game))


@single_threaded()
def solve_game(game: Game, start: Solution | None = None) -> tuple[Solution, Verdict]:
    """The equilibrium of a game at its own reserve. ``start`` must come from the same solver.

    A time-out is not blamed on the auction, unless it has a feature that no amount of time would get past.
    """
    solver, failed = solver_for(game), None
    try:
        for solution in solver.candidates(game, start):
            verdict = solver.check(game, solution.strategies)
            if verdict.passed:
                return solution, verdict
            if math.isfinite(verdict.loss) and (failed is None or verdict.loss < failed.loss):
                failed = verdict
    except OutOfTime as error:
        raise OutOfTime(f"{error} {_beyond_reach(game)}".strip()) from None
    raise SolveError(_refusal(game, failed))


def _refusal(game: Game, verdict: Verdict | None) -> str:
    found = "The solver did not converge."
    if verdict is not None and game.precision is not None:
        found = f"The chances of '{game.players[verdict.player].name}' miss the logit rule by {verdict.loss:.1e}."
    elif verdict is not None and verdict.share is not None:
        found = f"By other bids, a type would add {verdict.share:.2%} to its expected profit."
    elif verdict is not None:
        kind = "value" if game.side == "sale" else "cost"
        found = (
            f"At the {kind} {game.to_money(verdict.value):.6g}, '{game.players[verdict.player].name}' would gain "
            f"{verdict.loss * game.scale:.1e} by another bid, if that bid won."
        )
    return f"No equilibrium could be verified. {found} {solver_for(game).likely_cause(game)}"


def _beyond_reach(game: Game) -> str:
    """A feature of the auction that defeats the solver on any machine, and its remedy; or ``""``."""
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
    return ""


def _likely_cause(game: Game) -> str:
    """The feature of the auction that is hardest on the solver, and what would ease it."""
    if cause := _beyond_reach(game):
        return cause
    for player in game.players:
        middle = player.law.quantile(np.linspace(0.01, 0.99, 197))
        if np.diff(middle).max() > 30 * np.median(np.diff(middle)):
            return (
                f"The likely cause: the distribution of '{player.name}' has a stretch that holds almost no chance. "
                "Give that stretch a little more."
            )
    return "This is a limit of the solver, not a fault in the auction. A small change to any setting often helps."


def _own_best_responses(game: Game, strategies: Lotteries, player: int, values: Array) -> Array:
    return strategies.best_responses(game, player, values)


SOLVERS = (
    Solver(
        "interior point",
        lambda game: game.units > 1 and game.bid_step is None,
        units.candidates,
        units_check.check,
        best_responses,
        _likely_cause,
    ),
    Solver(
        "logit",
        lambda game: game.precision is not None,
        logit.candidates,
        logit_check.check,
        _own_best_responses,
        lambda game: "The likely cause: the precision is very high for this grid. Lower it, or leave it out.",
        logit_check.note,
    ),
    Solver(
        "grid",
        lambda game: game.bid_step is not None,
        grid.candidates,
        grid_check.check,
        _own_best_responses,
        lambda game: "The likely cause: many bids are almost equally good. Change bid_step a little.",
        lambda *_: _WHICH_ON_GRID,
    ),
    Solver(
        "collocation",
        lambda game: True,
        lambda game, start: continuous.candidates(game, start),
        lambda game, strategies: check(game, strategies),
        best_responses,
        _likely_cause,
    ),
)
