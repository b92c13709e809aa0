"""Lowering a chain's barrier and splitting its cells, in turn, until its estimated error is small."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.chain import Chain
from bidscope.solvers.continuous.effort import Effort
from bidscope.solvers.continuous.guess import Sketch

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
        found = _centred(start.under(1.0), effort, first=True) or _centred(start.under(100.0), effort, first=True)
        if found is None:
            return
        smooth = yield from _lowered(found, 1.0, effort)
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
    """The chain with its barrier as near ``barrier`` as Newton's method can follow."""
    stride, setbacks = 2.0, 0
    while chain.barrier > barrier and setbacks < (4 if chain.barrier > _LOW else 1):
        yield None
        lower = max(chain.barrier * math.exp(-stride), barrier)
        if found := _centred(chain.under(lower), effort):
            chain, stride = found, min(2 * stride, 3.5)
        else:
            stride, setbacks = math.log(chain.barrier / lower) / 3, setbacks + 1
    return chain


def _centred(chain: Chain, effort: Effort, *, first: bool = False) -> Chain | None:
    """The chain near the solution for its barrier, or None. The ``first`` of a round may have far to go."""
    for step in range(_FIRST_STEPS if first else _STEPS):
        effort.step(chain.widths.size)
        try:
            # A knot can hop to and fro across a corner. Short steps break that, or it is left for the next barrier.
            chain, change = chain.improved(0.6 if step > 5 and step % 3 == 0 else 1.0)
        except np.linalg.LinAlgError:
            break
        if change < (0.8 if step < 9 else 5 if step < 24 or first else 300):
            return chain
        if not math.isfinite(change):
            break
    return None
