"""The pay-as-bid auction of several units, one to a bidder, by an interior-point method.

Types can have different lowest and highest bids, gaps, and atoms at the reserve, and none of that is known beforehand.
So the equilibrium is posed as a complementarity problem on a ladder of bids b_c. A type uses rung c for the values
between two cutoffs, a stretch of width d_c. Let Q_c = (its chance of winning there)^(1/θ), and let the deficit μ_c be
what the rung falls short of its best bid, in money given that it wins. At the cutoff v between two rungs,

    (v − b_c + μ_c) Q_c = (v − b_c+1 + μ_c+1) Q_c+1,        d_c μ_c = ε · (the rung's share of the ladder).

As the barrier ε falls to 0, a rung is either unused or a best response. The rungs' bids are unknowns too, spaced evenly
in a blend of bid and cutoffs, so they crowd wherever bids do. The system is banded.

Newton's method follows the solution from bidders who ignore their chances, and then down in ε. Meanwhile rivals tremble
onto a random rung, with a chance proportional to ε. That makes values that cannot win bid themselves.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from bidscope.model.game import Game
from bidscope.solvers.following import corrected, followed
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.ladder import Field, Ladder
from bidscope.solvers.units.reading import Functions, bid_functions, mended, solution_of

SECONDS = 5.0  # of this thread's processor time, after which no new try starts
_STARTS = ((100, 3e-3), (150, 1e-3), (70, 1e-2), (200, 3e-2))  # rungs and barrier
_FAINT = 1e-9  # a tremble that only keeps logarithms finite
_COARSE, _MIDDLE, _FINE = 1e-4, 1e-5, 1e-9  # barriers; the rungs double on the way to each


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """Ever finer tries at the equilibrium in which nobody bids above value. Take the first that verifies."""
    field, deadline = Field.of(game), time.thread_time() + SECONDS
    if not field.players:
        yield solution_of(game, {})
        return
    for coarse in _coarse_ladders(field, None if start is None else start.state, deadline):
        ladder = _finer(coarse, _MIDDLE)
        for _ in range(2):
            ladder = _finer(ladder, _FINE)
            for functions in _readings(game, _steadied(ladder)):
                yield solution_of(game, functions, coarse)


def _readings(game: Game, ladder: Ladder) -> Iterator[Functions]:
    """Bids read without the tremble are the more exact, unless the ladder leans on it. Mending comes last."""
    readings = []
    for tremble in _FAINT, ladder.tremble:
        readings.append(bid_functions(ladder, tremble))
        yield readings[-1]
    for _ in range(2):
        for place, functions in enumerate(readings):
            readings[place] = mended(game, functions)
            yield readings[place]


def _coarse_ladders(field: Field, earlier: object, deadline: float) -> Iterator[Ladder]:
    if isinstance(earlier, Ladder) and earlier.field.players == field.players:
        bids = field.floor + (earlier.bids - earlier.field.floor) * (1 - field.floor) / (1 - earlier.field.floor)
        if found := corrected(replace(earlier, field=field, bids=bids), 15):
            yield found[0]
    for rungs, barrier in _STARTS:
        if time.thread_time() < deadline and (found := corrected(Ladder.indifferent(field, rungs, barrier), 40)):
            ladder = _emboldened(found[0])
            if ladder.boldness == 1 and (ladder := _lowered(ladder, _COARSE, 20)).barrier <= _COARSE:
                yield ladder


def _emboldened(ladder: Ladder) -> Ladder:
    """Raise the weight that bidders give to their chances from nothing toward its true size."""
    game = ladder.field.game
    unit = float(game.thetas.min() / game.counts.sum())

    def moved(ladder: Ladder, _: object, stride: float) -> Ladder | None:
        boldness = min((ladder.boldness + unit) * math.exp(stride) - unit, 1.0)
        return replace(ladder, boldness=boldness) if ladder.boldness < 1 else None

    return followed(ladder, moved, shortest=0.02)


def _lowered(ladder: Ladder, barrier: float, setbacks: int) -> Ladder:
    """Lower the barrier as far toward ``barrier`` as Newton's method can follow."""

    def moved(ladder: Ladder, _: object, stride: float) -> Ladder | None:
        lower = max(ladder.barrier * math.exp(-stride), barrier)
        return replace(ladder, barrier=lower) if ladder.barrier > barrier else None

    return followed(ladder, moved, setbacks=setbacks)


def _finer(ladder: Ladder, barrier: float) -> Ladder:
    doubled = corrected(ladder.doubled(), 25)
    return _lowered(doubled[0] if doubled else ladder, barrier, 4)


def _steadied(ladder: Ladder) -> Ladder:
    """With as little of the tremble as Newton's method can do without."""
    for tremble in 2e-4, 3e-5, 3e-6:
        if not (steadier := corrected(replace(ladder, least_tremble=tremble), 12)):
            break
        ladder = steadier[0]
    return ladder
