"""The first-price auction of one unit with continuous bids, as a boundary-value problem.

Type i has k_i bidders with utility margin^θ_i. At the bid b its value is v_i, its margin m_i = v_i − b and its rank
x_i = log F_i(v_i). The independent variable is the level s = log W, where W is the distribution of the winning bid:

    m_i (ds − dx_i) = θ_i db        (no bidder gains by a small change of bid)
    Σ k_i x_i = s                   (what the level is)

Every rank is 0 at the top, s = 0, and is handed downward. The bid is known at the bottom and is handed upward. Each
quantity thus travels the way in which its errors decay, which is why this is stable where shooting is not. The
equations are collocated at Gauss nodes, in elements joined by those one-way flows (upwind discontinuous Galerkin).

A type whose values run out below the top bid needs no special case. Its F_i stays at 1, so dx_i = 0, and its equation
gives the value that it would need in order to bid b.

Where collocation sticks, it takes turns with the slower method of `chain`, and with starts from other meshes.

Start reading at `candidates`, and follow an ordinary solve: `problem` finds the lowest bid, `guess` makes a first path
on a `mesh`, `newton` solves the `equations`, `adapt` refines until the error is small, and `reading` gives the bid
functions and outcomes.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from bidscope.model.game import Game
from bidscope.solvers.continuous.adapt import ROUGHLY, Settled, settle
from bidscope.solvers.continuous.barrier import chains
from bidscope.solvers.continuous.chain import Chain
from bidscope.solvers.continuous.effort import Attempt, Effort, in_turns
from bidscope.solvers.continuous.guess import Sketch, carried_over
from bidscope.solvers.continuous.newton import converge, creep
from bidscope.solvers.continuous.problem import Problem
from bidscope.solvers.continuous.reading import solution_along, solution_of, uncontested
from bidscope.solvers.solution import Solution

ACCURACY = 1e-7  # of the range of bids, by an estimate that is mostly some tens of times too high
SECONDS = 8.0  # of this thread's CPU time, so that a busy machine solves what a quiet one does
_FEW_TYPES = 16  # more types get more time, in proportion
_HEAD_START = 400_000  # of `Effort.work`, that the first try has to itself
# First meshes: how fine each is, and whether all its elements use one-sided differences. A start that sticks on a
# corner often succeeds with its nodes elsewhere.
_STARTS = ((2.3, True), (1.7, False), (5.1, True), (0.7, False), (3.7, False), (1.3, True), (8.3, False))


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """Tries at the equilibrium in which nobody bids above value, the cheapest first. Take the first that verifies.

    Raises
    ------
    OutOfTime
        If the time is up before the tries are.
    """
    with np.errstate(all="ignore"):
        problem = Problem.of(game)
    if problem.counts.sum() < 2:
        yield uncontested(problem)
        return
    tries = _tries(problem, None if start is None else start.state)
    while True:
        with np.errstate(all="ignore"):
            found = next(tries, None)
            if found is None:
                return
            solution = solution_of(found) if isinstance(found, Settled) else solution_along(found)
        yield solution


def _tries(problem: Problem, earlier: object) -> Iterator[Settled | Chain]:
    seconds = SECONDS * max(1.0, len(problem.players) / _FEW_TYPES)
    if isinstance(earlier, Settled) and not earlier.gaps and (path := carried_over(earlier.path, problem)):
        yield from in_turns([Attempt(partial(settle, path, ACCURACY, persist=False))], seconds)
    sketch = Sketch.of(problem)
    if sketch is None:
        return
    # The barrier method is the likeliest to succeed in the end, but its cost grows fastest with the number of types.
    few = len(problem.players) <= _FEW_TYPES
    attempts = [
        Attempt(partial(_first_try, sketch)),
        Attempt(partial(chains, sketch), _HEAD_START * (1 if few else 4), share=4 if few else 1),
        Attempt(partial(_from_other_meshes, sketch), _HEAD_START),
    ]
    yield from in_turns(attempts, seconds)


def _first_try(sketch: Sketch, effort: Effort) -> Iterator[Settled | None]:
    first, tolerance = sketch.path(sketch.mesh(1.0)), 0.05 * ACCURACY * sketch.span
    reached, converged = converge(first, tolerance, 15, effort, ROUGHLY * sketch.span)
    # Sticking at one spot points to a corner, and sticking all over to a sketch that is far from the truth.
    if not converged and (reached.residuals > 0.1 * reached.residuals.max()).any(axis=1).mean() > 0.2:
        first = creep(first, effort)
    yield from settle(reached if converged else first, ACCURACY, effort)


def _from_other_meshes(sketch: Sketch, effort: Effort) -> Iterator[Settled | None]:
    for fineness, rough in _STARTS:
        mesh = sketch.mesh(fineness)
        path = sketch.path(mesh.with_edges(mesh.edges, ~mesh.rough) if rough else mesh)
        yield from settle(path if rough else creep(path, effort), ACCURACY / 4, effort)
