"""Reaching an equilibrium on a grid from an easy auction, by a chain of small changes.

Newton's method solves the equations of `bidscope.solvers.grid` only from a good guess. So they are first solved in a
form that needs none, and then changed a little at a time, each solution being the guess for the next. This is called
numerical continuation, and the chain of solutions is a *path*. It has three stages.

1. **Winning comes to matter.** A bid is valued at margin × (chance of winning)^w. At w = 0 bidders ignore their rivals,
   and the solution is all but known. The weight w then rises to its true value, 1.
2. **Mistakes vanish.** The barrier ε is what bidders lose, on average, by sometimes making a bid that is not their
   best. While it is positive every bid is in use and the equations are smooth, so nobody need guess which bids an
   equilibrium leaves out. It falls by many powers of ten, as in any interior-point method.
3. **The answer is refined.** So far each distribution function was a table with straight lines between its rows. Rows
   are added around the cutoffs that were found, and the equations are solved again.

A path can *turn back*: as ε falls the solution ceases to exist, though another does some way off. Following it round
the turn is slow, because each stretch of the grid makes turns of its own. Instead ε jumps past the turn, and the
cutoffs x are let move toward best responses, as by dx/dt = (the gain from moving), until they come to rest. Implicit
Euler steps of length 1/drag do this, and become Newton's steps as the drag falls to 0. The standard name for that is
pseudo-transient continuation; here it is called *relaxing*.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.solvers.following import corrected, followed, raising
from bidscope.solvers.grid.graph import CdfGraph
from bidscope.solvers.grid.newton import Iterate, Problem

_FIRST_BARRIER, _LAST_BARRIER = 0.03, 1e-24
_FAIR_BARRIER = 1e-12  # a path lost below this is often lost where nobody wins, and its end is worth checking

Move = Callable[[Iterate, Iterate | None, float], Iterate | None]


@dataclass(frozen=True)
class Pace:
    """How hard to try where a path is difficult.

    Attributes
    ----------
    shortest, jump
        The shortest stride that is tried before a jump, and the jump's length, as shares of the stage's usual jump.
    steps, setbacks
        The most of Newton's steps for one stride, and the most strides that may fail before a jump.
    jumps
        The path is given up after so many jumps in a row from which the cutoffs do not come to rest.
    relaxing
        The most steps after one jump. Where many values share a bid, they take about five to move up by one.
    """

    shortest: float = 0.2
    jump: float = 1.0
    steps: int = 12
    setbacks: int = 20
    jumps: int = 5
    relaxing: int = 60


def path_end(problem: Problem, pace: Pace) -> Iterate | None:
    """The solution at the lowest barrier reached, or None if that is far from an equilibrium."""
    # The barrier leaves a chance on every bid, which a risk lover weighs at its θ-th root.
    last = min(_LAST_BARRIER, _FAIR_BARRIER ** float(problem.game.thetas.max()))
    heavier = raising("win_weight", 1.0, unit=float(problem.game.thetas.min() / problem.game.counts.sum()))

    def lower(iterate: Iterate, previous: Iterate | None, stride: float) -> Iterate | None:
        barrier = max(iterate.barrier * math.exp(-stride), last)
        return iterate.lowered(barrier, previous) if iterate.barrier > last else None

    if (found := corrected(Iterate.indifferent(problem, _FIRST_BARRIER), 40)) is None:
        return None
    with np.errstate(all="ignore"):
        stable = found[0].newton()[1]
    if (iterate := _stage_end(found[0], heavier, stable, pace, longest=2.0, jump=0.3)).win_weight < 1:
        return None
    iterate = _stage_end(iterate, lower, stable, pace, longest=12.0, jump=1.5)
    return _refined(iterate, stable) if iterate.barrier < _FAIR_BARRIER else None


def _stage_end(iterate: Iterate, moved: Move, stable: int, pace: Pace, longest: float, jump: float) -> Iterate:
    """The last solution reached by following the path, and by jumping and relaxing wherever that stalls."""
    while True:
        iterate = relaxing = followed(
            iterate, moved, longest=longest, shortest=pace.shortest * jump, setbacks=pace.setbacks, steps=pace.steps
        )
        if moved(iterate, None, jump) is None:
            return iterate
        for _ in range(pace.jumps):
            relaxing, rests = _relaxed(moved(relaxing, None, pace.jump * jump) or relaxing, stable, pace.relaxing)
            if rests:
                break
        else:
            return iterate
        iterate = relaxing


def _relaxed(iterate: Iterate, stable: int, steps: int = Pace.relaxing) -> tuple[Iterate, bool]:
    """The iterate after implicit steps toward best responses, which lengthen into Newton's, and whether it rests.

    Unless the determinant has the sign ``stable``, the drag is too weak, and the step would run the wrong way.
    """
    drag = 0.1
    for _ in range(min(steps, iterate.problem.allowance.steps)):
        checkpoint()
        if (step := _step(iterate, drag)) is None:
            break
        changes, sign, size = step
        if sign != stable and drag < 1e6:
            drag *= 4
            continue
        shift = float(np.abs((changes[0] * iterate.widths).cumsum(axis=1)).max())
        iterate = iterate.changed(changes)
        if size < 0.5 and drag < 1e-3 and (found := corrected(iterate, 1)):
            return found[0], True
        # A bid that comes into use asks for a huge relative change, though the cutoffs hardly move.
        haste = min(size / 10, shift / 0.05)
        drag *= 0.5 if haste < 1 else 1.5 if haste > 10 else 1.0
    return iterate, False


def _refined(iterate: Iterate, stable: int) -> Iterate:
    """Solved to rounding, on graphs that are exact near its cutoffs."""
    for _ in range(6):
        cutoffs = iterate.located()[0]
        graphs = tuple(map(CdfGraph.sharpened, iterate.problem.graphs, cutoffs))
        sharper = replace(iterate, problem=replace(iterate.problem, graphs=graphs))
        if not (found := corrected(sharper, 25) or corrected(_relaxed(sharper, stable)[0], 25)):
            break
        iterate = _settled(found[0])
        if np.abs(iterate.located()[0] - cutoffs).max() < 1e-6:
            break
    return iterate


def _settled(iterate: Iterate) -> Iterate:
    """The iterate after Newton's steps have become tiny, or have stopped shrinking.

    No fixed tolerance would do. A cutoff may exceed its bid by very little, so that a choice turns on the digits of
    that excess. But where a type's lowest value is itself a bid, the excess is rounding error, and never settles.
    """
    least, stalls = math.inf, 0
    while stalls < 3 and least > 1e-8 and (step := _step(iterate)) is not None:
        checkpoint()
        changes, _, size = step
        iterate, stalls, least = iterate.changed(changes), stalls + (size > least / 2), min(least, size)
    return iterate


def _step(iterate: Iterate, drag: float = 0.0) -> tuple[Array, int, float] | None:
    """`Iterate.newton`, and the largest change that it asks for; None if the equations are singular."""
    try:
        with np.errstate(all="ignore"):
            changes, sign = iterate.newton(drag)
    except np.linalg.LinAlgError:
        return None
    size = float(np.abs(changes).max())
    return (changes, sign, size) if math.isfinite(size) else None
