"""Lowering a chain's barrier and splitting its cells, in turn, until its estimated error is small."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.chain import Chain
from bidscope.solvers.continuous.effort import Effort
from bidscope.solvers.continuous.guess import Sketch
from bidscope.solvers.following import continuation, corrected

_FIRST_CELLS = 200
_FEWEST_CELLS = 1200  # in the end, since outcomes need more than the check does
_MOST_UNKNOWNS = 60_000
_MOST_ROUNDS = 8
_LOW, _LOWEST = 1e-8, 1e-13  # barriers; under the first, a setback is better met with a finer mesh than with patience
_STEPS, _FIRST_STEPS = 30, 150
_LIFTS = (1.0, 0.0)  # see `Chain.of`


def chains(sketch: Sketch, effort: Effort) -> Iterator[Chain | None]:
    """Ever finer solutions, from the first whose estimated error is near what the check allows."""
    for lift in _LIFTS:
        yield from _refined(Chain.of(sketch, _FIRST_CELLS, lift), effort)


def _refined(start: Chain, effort: Effort) -> Iterator[Chain | None]:
    barrier, care = 1e-7, 1.0
    # Only under a high barrier is a chain smooth enough to be split, so each round lowers it afresh.
    for _ in range(_MOST_ROUNDS):
        tries = (corrected(_Guess(start.under(high), effort, first=True), _FIRST_STEPS) for high in (1.0, 100.0))
        if not (found := next(filter(None, tries), None)):
            return
        smooth = yield from _lowered(found[0].chain, 1.0, effort)
        chain = yield from _lowered(smooth, barrier, effort)
        needs = np.nan_to_num(chain.needs())
        needs *= care * max(1.0, _FEWEST_CELLS / (needs.sum() + 1))
        if np.mean(needs > 1.5) < 0.02 and needs.max() < 20:
            yield (yield from _lowered(chain, _LOWEST, effort))
        if needs.max() < 1.2:
            care, needs = 2 * care, 2 * needs
        start, barrier = smooth.split(_pieces(needs)), max(barrier / 300, 10 * _LOWEST)
        if start.widths.size > _MOST_UNKNOWNS:
            return


def _pieces(needs: Array) -> Array:
    """Few at a time while many cells are coarse. Neighbours get half as many, since a corner may move into them."""
    most = np.where(needs > 100, 12, 5) if np.mean(needs > 5) > 0.01 else 16
    pieces = np.pad(np.clip(np.ceil(1.2 * needs), 1, most).astype(int), 1)
    return np.maximum(pieces[1:-1], np.maximum(pieces[2:], pieces[:-2]) // 2)


def _lowered(chain: Chain, barrier: float, effort: Effort) -> Generator[None, None, Chain]:
    """The chain with its barrier as near ``barrier`` as Newton's method can follow. It pauses after each stride."""

    def lower(guess: _Guess, _: object, stride: float) -> _Guess | None:
        now = guess.chain.barrier
        return _Guess(guess.chain.under(max(now * math.exp(-stride), barrier)), effort) if now > barrier else None

    last = None
    for guess in continuation(_Guess(chain, effort), lower, stride=2.0, longest=3.5, setbacks=4, steps=_STEPS):
        if guess is last and guess.chain.barrier <= _LOW:
            break
        last = guess
        yield None
    return guess.chain


@dataclass(frozen=True)
class _Guess:
    """A chain after ``step`` of Newton's steps at one barrier. The ``first`` of a round may have far to go."""

    chain: Chain
    effort: Effort
    first: bool = False
    step: int = 0

    def improved(self) -> tuple[_Guess, float]:
        step = self.step
        self.effort.step(self.chain.widths.size)
        # A knot can hop to and fro across a corner. Short steps break that, or it is left for the next barrier.
        chain, change = self.chain.improved(0.6 if step > 5 and step % 3 == 0 else 1.0)
        leniency = 1.6 if step < 9 else 10 if step < 24 or self.first else 600
        return replace(self, chain=chain, step=step + 1), change / leniency
