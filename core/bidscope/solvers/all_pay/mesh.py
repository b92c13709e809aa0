"""Candidates for the equilibrium of an all-pay auction: lower the barrier on a coarse mesh, then refine the mesh."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.all_pay.equations import Equations, State
from bidscope.solvers.all_pay.field import Field
from bidscope.solvers.all_pay.strategies import AllPayBids

_ERROR = 1.5e-7  # that the first fine mesh aims at
_MOST_CELLS, _MOST_PAIRS = 16_000, 1_500_000  # the second, of cells times groups squared, bounds the memory
_MOST_WAITS = 18  # Newton steps at one barrier


class _Attempt(NamedTuple):
    cells: int
    barrier: float  # the first
    fall: float  # what the barrier is multiplied by, once Newton's method has caught up
    reach: float  # the most that a step moves any z
    cushion: float = 0.0
    softness: float = 1e-6
    damping: float = 0.0


_ATTEMPTS = (
    _Attempt(60, 3e-3, 0.2, 3.0),
    _Attempt(60, 3e-3, 0.2, 3.0, damping=1e-7),
    _Attempt(150, 3e-2, 0.5, 1.0, softness=1e-3),
    _Attempt(60, 3e-3, 0.3, 3.0, cushion=1e-2),
    _Attempt(60, 3e-3, 0.3, 3.0, cushion=1.0),
    _Attempt(100, 0.3, 0.6, 2.0),
    _Attempt(400, 3e-4, 0.5, 0.5),
)


def candidates(field: Field) -> Iterator[AllPayBids]:
    """Ever finer solutions, and then those of more careful starts."""
    for attempt in _ATTEMPTS:
        with suppress(np.linalg.LinAlgError):
            yield from _attempted(field, attempt)


def _attempted(field: Field, attempt: _Attempt) -> Iterator[AllPayBids]:
    cells, barrier, fall, reach, *aids = attempt
    # Corners in the graphs would trap Newton's method while it is far off, so they are rounded at first.
    state = Equations(field, 0.1, *aids).start(cells, barrier)
    for goal, smoothing in ((barrier, 0.1), (3e-4, 0.025), (1e-4, 0.0)):
        equations = Equations(field, smoothing, *aids)
        state, barrier = _lowered(equations, state, barrier, goal, fall, reach, 0.05), goal
        if smoothing:
            state = _remeshed(state, _needs(equations, state), cells := int(1.7 * cells))
    needs = _needs(equations, state)
    for finer in (1.0, 1.5, 2.5, 5.0):
        state = _remeshed(state, needs, min(int(needs.sum()), _MOST_CELLS, _MOST_PAIRS // len(field.groups) ** 2))
        state, barrier = _lowered(equations, state, barrier, 1e-6, fall / 2, reach, 1e-2), 1e-6
        try:
            last = _lowered(equations, state, barrier, 1e-11, min(fall * finer / 4, 0.5), reach, 1e-5)
        except np.linalg.LinAlgError:
            # Where all bids are small beside the values, a higher barrier may already be low enough.
            yield _read(field, equations, _lowered(equations, state, barrier, 2e-8, 0.5, reach, 1e-3))
            raise
        yield _read(field, equations, last)
        last = _lowered(equations, last, 1e-11, 1e-14, min(fall * finer / 4, 0.5), reach, 1e-6)
        yield _read(field, equations, last)
        needs = 1.4 * finer * _needs(equations, state) + _jump_needs(last)


def _lowered(
    equations: Equations, state: State, barrier: float, goal: float, fall: float, reach: float, enough: float
) -> State:
    """The state once the barrier is down to the goal, and Newton's steps are shorter than ``enough``."""
    waited = 0
    while True:
        state, error = equations.step(state, barrier, reach / (1 + waited // 5))
        waited += 1
        if waited > _MOST_WAITS and barrier < 1e-4 and not error < 1:
            raise np.linalg.LinAlgError("Newton's method has lost its way.")
        if barrier <= goal and (error < enough or waited > _MOST_WAITS):
            return state
        if barrier > goal and (error < 2 * max(barrier, 1e-10) ** 0.5 or waited > _MOST_WAITS):
            barrier, waited = max(barrier * fall, goal), 0


def _jump_needs(state: State) -> Array:
    """Further parts for a cell in which a group jumps down, and for its neighbours, where the jump may move."""
    from scipy.ndimage import maximum_filter1d  # slow to import

    bidding = state.steps[:, 1:] > 1e-7 * state.steps[:, 1:].sum(axis=0)
    losses = (bidding * state.slacks[:, :-1]).max(axis=0) * np.exp(state.log_bids[1:] - state.log_bids[-1])
    return maximum_filter1d(np.clip(losses / _ERROR - 1, 0, 40), 3)


def _needs(equations: Equations, state: State) -> Array:
    """Into how many parts each cell should be cut, from how sharply the solution turns and how much is at stake."""
    ranks = equations.at(state.z)[0]
    widths, log_bids = state.steps[:, 1:].sum(axis=0), state.log_bids - state.slacks.min(axis=0)
    paths = np.vstack([equations.counts[:, None] * ranks, log_bids])
    turns = np.abs(np.diff(np.diff(paths) / widths)).sum(axis=0) / (widths[1:] + widths[:-1])
    turns = np.pad(turns, 1, mode="edge")
    stakes = np.exp(np.maximum(log_bids - log_bids[-1], equations.counts @ ranks))[1:]
    errors = (turns[1:] + turns[:-1] + 0.02 * np.diff(paths).sum(axis=0) / widths) * stakes / 8
    depths = np.log(1e-6 - state.z.sum(axis=0))
    needs = widths * (np.sqrt(errors / _ERROR) + 4) - 6 * np.diff(depths)
    if not np.isfinite(needs).all():
        raise np.linalg.LinAlgError
    return needs


def _remeshed(state: State, needs: Array, cells: int) -> State:
    widths = state.steps[:, 1:].sum(axis=0)
    marks = np.append(0, (needs / needs.sum() + 30 / (cells + 60) * widths / widths.sum()).cumsum())
    depths = -state.z.sum(axis=0)
    old, cells = np.arange(len(marks)), max(cells, 60)
    places = np.interp(np.linspace(0, marks[-1], cells + 1), marks, old)
    # Within a cell the new nodes are even in log depth, so that they can close in on the top.
    places = np.interp(1e-6 - np.exp(np.interp(places, old, np.log(1e-6 + depths))), -depths, old)
    within = ((places[1:] + places[:-1]) / 2).astype(int)
    *slacks, log_bids, depths = (
        np.interp(places, old, row) for row in (*state.slacks, state.log_bids, state.z.sum(axis=0))
    )
    steps = np.diff([np.interp(places, old, row) for row in state.z])
    steps = np.maximum(steps, 0.1 * state.steps[:, 1:][:, within] / widths[within] * np.diff(depths))
    return State(np.column_stack([state.steps[:, 0], steps]), np.array(slacks), log_bids)


def _read(field: Field, equations: Equations, state: State) -> AllPayBids:
    """The strategies without the barrier's traces, and with a node at each bid from which a group jumps down."""
    widths = state.steps.sum(axis=0)
    costs = state.slacks * np.exp(state.log_bids - max(state.log_bids[-1], 0.0))
    idle = (state.slacks > 0.1) & (state.steps < 1e-9 * widths)
    bidding = ((costs < 1e-7) & ~idle) | (state.steps > 1e-3 * widths)
    z = state._replace(steps=state.steps * bidding).z
    rows = np.vstack([z, state.log_bids])
    rises = np.diff(rows)
    # Such a group bids only in the upper part of its last cell, where all keep the pace of the cell above.
    groups, cells = np.nonzero(bidding[:, 1:-1] & ~bidding[:, :-2] & bidding[:, 2:])
    cells, firsts = np.unique(cells, return_index=True)
    paces = rises[groups[firsts], cells] / np.maximum(rises[groups[firsts], cells + 1], 1e-300)
    corners = np.maximum(rows[:, cells + 1] - paces * rises[:, cells + 1], rows[:, cells])
    corners[groups[firsts], np.arange(len(cells))] = rows[groups[firsts], cells]
    rows = np.insert(rows, cells + 1, corners, axis=1)
    ranks, values, _ = equations.at(rows[:-1])
    # A lone bidder may put a mass on the least bid. Its bids still rise by a hair, so that the ranks can be read back.
    log_bids = np.log(np.maximum(np.exp(rows[-1, 1:]) - equations.cushion, 1e-300))
    log_bids = np.maximum.accumulate(np.append(equations.log_least, log_bids))
    log_bids += 1e-14 * np.arange(1, len(log_bids) + 1)
    return AllPayBids(field, log_bids, np.maximum.accumulate(ranks, axis=1), np.maximum.accumulate(values, axis=1))
