"""The logit equilibrium on a grid of bids (Bajari and Hortaçsu 2003, section 5).

A bidder of type i with the value v makes the bid b with the chance

    σ_i(b | v) ∝ exp(λ u_i(v − b) Q_i(b)),      u_i(x) = sign(x) |x|^θ_i,

where Q_i(b) is the chance that b wins, ties going by lot, against rivals who bid with the chances
p_j(b) = ∫ σ_j(b | v) dF_j(v). A value below the first bid stays out; staying out is no choice of the others.

The unknowns are the Q_i(b). At λ = 0 they are known, and `branch` follows them from there to the first point with the
precision asked for (McKelvey and Palfrey 1995; Turocy 2005).

Start reading at `candidates`. `choice` holds the logit rule, `equations` the fixed point and its derivatives, and
`strategies` the bidding that results.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.game import Game
from bidscope.solvers.logit import branch
from bidscope.solvers.logit.equations import FixedPoint
from bidscope.solvers.logit.strategies import LogitStrategies
from bidscope.solvers.solution import Solution

MOST_BIDS = 1_001
MOST_UNKNOWNS = 2_100  # bids times types
_FINEST = 3
# Unless bidders are risk neutral, the quadrature needs a panel for each bid. With many bids the branch is first tried
# without those, for a limited number of steps, since the equations can then be too rough for Newton's method.
_MANY_BIDS, _COARSE_STEPS = 250, 50


@dataclass(frozen=True)
class _Trail:
    """The branch as far as it has been followed. It serves every precision of the same game."""

    game: Game
    waypoints: tuple[branch.Waypoint, ...]


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """The equilibrium, by ever finer quadratures.

    A ``start`` that differs only in precision lends the stretch of the branch that it covered. Any other is ignored,
    since it might lead to another branch.
    """
    grid = game.bid_grid
    assert grid is not None
    _check_size(game, len(grid))
    family = replace(game, precision=None)
    earlier = start.state if start is not None else None
    trail = list(earlier.waypoints) if isinstance(earlier, _Trail) and earlier.game == family else []
    point = None
    coarsest = -1 if len(grid) > _MANY_BIDS and (game.thetas != 1).any() else 0
    for fineness in [0] if game.value_step else range(coarsest, _FINEST + 1):
        equations = FixedPoint(game, grid, fineness)
        with np.errstate(all="ignore"):
            if equations.noise == 1:
                point = equations.origin()
            elif point is not None:
                point = branch.settle(equations, point)
            elif fineness < 2:
                trail = trail or [branch.depart(equations, equations.origin())]
                if fineness < 0:
                    point = branch.walk(equations, trail, equations.noise, _COARSE_STEPS)
                else:
                    point = branch.follow(equations, trail, equations.noise)
        if point is None:
            trail = []
        else:
            yield _solution(equations, point, _Trail(family, tuple(trail)))


def _check_size(game: Game, bids: int) -> None:
    most = min(MOST_BIDS, MOST_UNKNOWNS // len(game.players))
    if bids > most:
        raise InputError(
            f"With a precision these bidders can choose among at most {most:,} bids, and this grid has {bids:,}. Raise "
            f"bid_step to {1.005 * (game.bid_step or 0) * bids / most:.3g} or more, or leave precision out.",
            "bid_step",
        )


def _solution(equations: FixedPoint, point: Array, trail: _Trail) -> Solution:
    game, grid = equations.game, equations.grid
    beliefs, precisions = point[:-1].reshape(-1, len(grid)), equations.precisions(point[-1])
    shares, worth = np.zeros((2, *beliefs.shape))
    for place, chooser in enumerate(equations.choosers):
        for values, weights, made, chances, _ in chooser.blocks(precisions[place] * beliefs[place]):
            shares[place, made] += weights @ chances
            worth[place, made] += (weights * values) @ chances
    passed = takewhile(lambda waypoint: waypoint.point[-1] >= point[-1], trail.waypoints)
    strategies = LogitStrategies(game, grid, shares, beliefs, precisions, any(waypoint.leapt for waypoint in passed))
    wins = strategies.win_chances
    winning = game.counts @ (shares * wins)
    made_bids = grid[winning > 1e-12 * winning.sum()]
    return Solution(
        strategies,
        payment=float(winning @ grid),
        unsold=float(np.prod(strategies.absences**game.counts)),
        wins=(shares * wins).sum(axis=1),
        surpluses=((worth - shares * grid) * wins).sum(axis=1),
        lowest_bid=float(made_bids[0]) if made_bids.size else None,
        highest_bid=float(made_bids[-1]) if made_bids.size else None,
        state=trail,
    )
