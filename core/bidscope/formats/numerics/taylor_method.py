"""Taylor shooting, held to the same best-response check as every other solver."""

from __future__ import annotations

from typing import cast

from bidscope.errors import SolveError
from bidscope.model.game import Game
from bidscope.solvers import taylor
from bidscope.solvers.curves import BidCurves
from bidscope.solvers.solution import Solution
from bidscope.verify.check import check
from bidscope.verify.verdict import Verdict

_HOPELESS = 1e-9  # a chance of winning so small that shooting diverges there by rounding, whatever the grid


def solve_by_shooting(
    game: Game, _start: Solution | None, order: int = taylor.ORDER, grid: int = taylor.GRID
) -> tuple[Solution, Verdict, str]:
    """A verified solution, its verdict, and a note on how it was found. Shooting has no use for an earlier one."""
    shooting = taylor.shoot(game, order, grid)
    verdict = check(game, cast(BidCurves, shooting.solution.strategies))
    method = f"Taylor shooting of order {order} on a grid of {grid:,}"
    value, beyond = ("value", "below") if game.side == "sale" else ("cost", "above")
    parting = shooting.sound.values[:, -1].max()
    breakdown = f"It broke down {beyond} the {value} {game.to_money(parting):.6g}"
    if verdict.passed:
        bridge = f" {breakdown}, where straight lines complete the bid functions." * shooting.parted
        return shooting.solution, verdict, f"Found by {method}.{bridge}"
    cause = "The likely cause: the steps are too coarse. Raise the grid, or use the default method."
    at_fault = shooting.parted and verdict.value <= 1.2 * parting
    if at_fault and (shooting.sound.chances[:, -1] ** game.counts).prod() < _HOPELESS:
        cause = (
            f"{breakdown}, as shooting does where winning is very unlikely: among many bidders, or in a thin tail. "
            "Use the default method, or set a reserve that shuts out that stretch."
        )
    elif at_fault:
        cause = f"{breakdown}. {cause}"
    raise SolveError(
        f"{method} found no equilibrium that could be verified. At the {value} {game.to_money(verdict.value):.6g}, "
        f"'{game.players[verdict.player].name}' would gain {verdict.loss * game.scale:.1e} by another bid, "
        f"if that bid won. {cause}"
    )
