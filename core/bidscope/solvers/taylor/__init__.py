"""The backward Taylor-series method of Gayle and Richard (2008), which `solve` runs for ``method="taylor"``.

Type i has k_i of the N bidders, with utility margin^θ_i. It bids less than b with the chance ℓ_i(b), so its margin at b
is m_i = F_i⁻¹(ℓ_i) − b. No bidder gains by a small change of bid where

    ℓ_i′ / ℓ_i = Σ_j k_j (θ_j / m_j) / (N − 1) − θ_i / m_i.

Every ℓ_i is 1 at the top bid. The series of ℓ_i up to one term gives that term of m_i (a composition) and of θ_i / m_i
(a quotient), and so the next term of ℓ_i (a product). From a trial top bid, the series give a *trajectory* of these
equations, down a grid of bids. From too high a top bid, a margin vanishes on the way. From too low a one, margins are
still positive at the lowest bid. Closing in on the top bid between is the shooting method.

An error in the top bid grows as the chance of winning falls, so even the closest two trajectories part somewhere. Below
that bid the method has broken down.

Start reading at `shoot`. `shooting` integrates and searches, with the algebra of `series` and the inverse CDFs of
`inverse`, and `reading` turns the result into bid functions and outcomes.
"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from bidscope.errors import InputError, SolveError
from bidscope.model.declared import shown
from bidscope.model.game import Game
from bidscope.solvers.solution import Solution
from bidscope.solvers.taylor.inverse import DEGREE
from bidscope.solvers.taylor.reading import agreed, solution_of
from bidscope.solvers.taylor.shooting import Shooter, Trajectory

ORDER, GRID = 5, 300
LIMITS = {"order": (1, DEGREE), "grid": (20, 10_000)}
_SAME = 1e-12  # of the value range
_THINNEST = 1e-7  # density at the top, on the unit scale


@dataclass(frozen=True, eq=False)
class Shooting:
    """What the search found, not yet verified.

    Attributes
    ----------
    under, over
        The trajectories from just under the top bid, and from just over it.
    sound
        Their common stretch.
    parted
        Whether that stretch ends short of the floor, where the method broke down.
    """

    under: Trajectory
    over: Trajectory
    sound: Trajectory
    parted: bool
    solution: Solution


def shoot(game: Game, order: int = ORDER, grid: int = GRID) -> Shooting:
    """Search for the top bid, with series of this order on a grid of this many bids."""
    for name, number in ("order", order), ("grid", grid):
        least, most = LIMITS[name]
        if isinstance(number, bool) or not isinstance(number, Integral) or not least <= int(number) <= most:
            raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {shown(number)}.", name)
    floor = max(game.reserve, min(player.law.low for player in game.players))
    if obstacle := _obstacle(game, floor):
        raise InputError(f"Taylor shooting needs {obstacle}. The default method, collocation, does not.", "method")
    with np.errstate(all="ignore"):
        shooter = Shooter(game, floor, int(order), int(grid))
        under, over = shooter.search()
        sound = agreed(under, over)
        if len(sound.bids) < 3:
            raise SolveError("Taylor shooting broke down in its first steps. Use a finer grid, or the default method.")
        return Shooting(under, over, sound, len(sound.bids) < grid, solution_of(shooter, sound))


def _obstacle(game: Game, floor: float) -> str:
    """What the method needs and this game lacks, if anything."""
    value, best, worst = ("value", "highest", "lowest") if game.side == "sale" else ("cost", "lowest", "highest")
    bidders = game.counts.sum()
    if bidders < 2:
        return "at least two bidders"
    if floor >= 1 - _SAME:
        return "a reserve that some bidder can meet"
    for player in game.players:
        law = player.law
        for end, own, common in (best, law.high, 1.0), (worst, max(law.low, floor), floor):
            if abs(own - common) > _SAME:
                return (
                    f"equal supports, but the {end} {value} of '{player.name}' is {game.to_money(own):.6g}, "
                    f"not {game.to_money(common):.6g}"
                )
    for player in game.players:
        if not player.law.pdf(player.law.high) > _THINNEST:
            return f"a density above zero at the {best} {value}, where that of '{player.name}' vanishes"
        if player.theta * (bidders - 1) > game.counts @ game.thetas + _SAME:
            return f"every type to share the {best} bid, but '{player.name}' stops short of its more risk-averse rivals"
    return ""
