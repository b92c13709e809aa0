"""The pay-as-bid auction of several units, one to a bidder, by an interior-point method.

Types can have different lowest and highest bids, gaps, and atoms at the reserve, and none of that is known beforehand.
So the equilibrium is posed as a complementarity problem on a ladder of bids b_c. A type uses rung c for the values
between two cutoffs, a stretch of width d_c. Let Q_c = (its chance of winning there)^(1/θ), and let the deficit μ_c be
what the rung falls short of its best bid, in money given that it wins. At the cutoff v between two rungs,

    (v − b_c + μ_c) Q_c = (v − b_c+1 + μ_c+1) Q_c+1,        d_c μ_c = ε · (the rung's share of the ladder).

As the barrier ε falls to 0, a rung is either unused or a best response. The rungs' bids are unknowns too, spaced evenly
in a blend of bid and cutoffs, so they crowd wherever bids do. The system is banded.

Newton's method follows the solution from bidders who ignore their chances, and then down in ε. Meanwhile rivals tremble
onto a random rung, with a chance proportional to ε. That keeps values that cannot win from bidding above themselves.

It lets them bid well below, though, and strong rivals then lean on those bids. Where that fails the check, bidders are
given a *despair* k: they weigh a chance P as P / (1 + h/P)^k, where h is about the tremble. That leaves real chances
alone, and makes a hopeless bidder so keen on any better chance that it bids its value.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from bidscope.model.game import Game
from bidscope.solvers.following import corrected, followed, raising
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.ladder import Field, Ladder
from bidscope.solvers.units.reading import Functions, bid_functions, mended, solution_of, truthful_if_hopeless

SECONDS = 8.0  # of this thread's processor time, after which no new try starts
_STARTS = ((100, 3e-3), (150, 1e-3), (70, 1e-2), (200, 3e-2))  # rungs and barrier
_DESPAIRS = (10.0, 300.0, 1e4)  # tried in turn, after none
_FAINT = 1e-30  # a tremble that only keeps logarithms finite
_COARSE, _MIDDLE, _FINE = 1e-4, 1e-5, 1e-9  # barriers; the rungs double on the way to each


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """Ever finer tries at the equilibrium in which nobody bids above value. Take the first that verifies."""
    field = Field.of(game)
    if not field.players:
        yield solution_of(game, {})
        return
    for coarse, ladder in _ladders(field, None if start is None else start.state):
        for functions in _readings(game, ladder):
            yield solution_of(game, functions, coarse)


def _ladders(field: Field, earlier: object) -> Iterator[tuple[Ladder, Ladder]]:
    """Fine ladders, each after the coarse one that it came from. An earlier ladder gets one try, outside the budget."""
    if isinstance(earlier, Ladder) and earlier.field.players == field.players:
        bids = field.floor + (earlier.bids - earlier.field.floor) * field.span / earlier.field.span
        if found := corrected(replace(earlier, field=field, bids=bids), 15):
            yield found[0], next(_fine_ladders(found[0], math.inf))
    deadline = time.thread_time() + SECONDS
    for coarse in _coarse_ladders(field, deadline):
        for ladder in _fine_ladders(coarse, deadline):
            yield coarse, ladder


def _fine_ladders(coarse: Ladder, deadline: float) -> Iterator[Ladder]:
    """Four times the rungs, with ever more despair, and then each of those with eight times."""
    ladders = [_finer(_finer(coarse, _MIDDLE), _FINE)]
    yield _steadied(ladders[0])
    for despair in _DESPAIRS:
        if time.thread_time() < deadline:
            coarse = _patiently(replace(coarse, least_tremble=0.0), raising("despair", despair, unit=1.0))
            ladders.append(_finer(_finer(coarse, _MIDDLE), _FINE))
            yield ladders[-1]
    for ladder in ladders:
        if time.thread_time() < deadline:
            yield _steadied(_finer(ladder, _FINE))


def _readings(game: Game, ladder: Ladder) -> Iterator[Functions]:
    """Bids read without the tremble are the more exact, unless the ladder leans on it. The rest seldom serve."""
    readings = []
    for tremble in _FAINT, ladder.tremble:
        readings.append(truthful_if_hopeless(game, bid_functions(ladder, tremble)))
        yield readings[-1]
    for functions in readings:
        yield mended(game, functions)
    yield truthful_if_hopeless(game, bid_functions(ladder, ladder.tremble, as_they_stand=True))


def _coarse_ladders(field: Field, deadline: float) -> Iterator[Ladder]:
    for rungs, barrier in _STARTS:
        if time.thread_time() < deadline and (found := corrected(Ladder.indifferent(field, rungs, barrier), 40)):
            ladder = _emboldened(found[0])
            if ladder.boldness == 1 and (ladder := _lowered(ladder, _COARSE)).barrier <= _COARSE:
                yield ladder


def _emboldened(ladder: Ladder) -> Ladder:
    """Raise the weight that bidders give to their chances from nothing toward its true size."""
    game = ladder.field.game
    unit = float(game.thetas.min() / game.counts.sum()) * ladder.field.span
    return followed(ladder, raising("boldness", 1.0, unit), shortest=0.02)


def _lowered(ladder: Ladder, barrier: float) -> Ladder:
    """Lower the barrier as far toward ``barrier`` as Newton's method can follow."""

    def moved(ladder: Ladder, _: object, stride: float) -> Ladder | None:
        lower = max(ladder.barrier * math.exp(-stride), barrier)
        return replace(ladder, barrier=lower) if ladder.barrier > barrier else None

    return _patiently(ladder, moved)


def _patiently(ladder: Ladder, moved: Callable[[Ladder, object, float], Ladder | None]) -> Ladder:
    """Follow a path. Where a type's lowest bid leaps, no stride is short enough: Newton's method walks it by rungs."""
    return followed(followed(ladder, moved, setbacks=3), moved, setbacks=3, steps=60)


def _finer(ladder: Ladder, barrier: float) -> Ladder:
    doubled = corrected(ladder.doubled(), 25)
    return _lowered(doubled[0] if doubled else ladder, barrier)


def _steadied(ladder: Ladder) -> Ladder:
    """With as little of the tremble as Newton's method can do without."""
    for tremble in 2e-4, 3e-5, 3e-6:
        if tremble > ladder.tremble or not (steadier := corrected(replace(ladder, least_tremble=tremble), 12)):
            break
        ladder = steadier[0]
    return ladder
