"""Gaps in a type's bids.

Where risk aversion differs, the first-order conditions can ask a higher value to make a lower bid. The true bid
function jumps there instead: the type is idle over a range of bids, and the one value at the jump is indifferent
between its ends. At the lower end that value's payoff has a smooth peak. The upper end moves until the payoffs match.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from bidscope.arrays import Array
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import WEIGHTS, Mesh, time_of
from bidscope.solvers.continuous.samples import INTERVALS, Samples


@dataclass(frozen=True)
class Gap:
    """The times over which a player makes no bid, and the last try at its upper end: a level, and the payoff gap."""

    player: int
    start: float
    end: float
    tried: tuple[float, float] | None = None


def idle_elements(gaps: Sequence[Gap], mesh: Mesh, players: int) -> Array | None:
    """By player and element, whether the element lies in a gap."""
    if not gaps:
        return None
    idle = np.zeros((players, len(mesh.times)), dtype=bool)
    middles = mesh.times[:, mesh.times.shape[1] // 2]
    for gap in gaps:
        idle[gap.player] |= (middles > gap.start) & (middles < gap.end)
    return idle


def revise(path: Path, gaps: Sequence[Gap], tolerance: float, errors: Array) -> tuple[list[Gap], float]:
    """Better gaps, and the error in money of the present ones. ``errors`` are the elements' own."""
    problem = path.problem
    if problem.thetas.min() == problem.thetas.max() or problem.counts.sum() < 3:
        return [], 0.0
    revised: list[Gap] = []
    worst = 0.0
    if gaps:
        samples = Samples.of(path)
        for gap in gaps:
            moved, error = _move(samples, gap, tolerance)
            revised += moved
            worst = max(worst, error)
    for gap, error in _falls(path, tolerance, errors):
        # Next to a gap whose ends are still moving, a fall is only their misplacement.
        if not any(other.player == gap.player and other.start <= gap.end and gap.start <= other.end for other in gaps):
            revised.append(gap)
            worst = max(worst, error)
    return _merged(revised), worst


def _falls(path: Path, tolerance: float, errors: Array) -> list[tuple[Gap, float]]:
    """A first try at a gap around each stretch where a value falls, by ironing, and what ignoring it would cost."""
    times, bids = path.mesh.times.ravel(), path.bids.ravel()
    climbs, noise = np.abs(path.climbs * WEIGHTS).ravel(), np.repeat(errors, len(WEIGHTS))
    found = []
    rows = path.held_values.reshape(-1, len(bids))
    for player in np.flatnonzero((np.maximum.accumulate(rows, axis=1) - rows).max(axis=1) >= tolerance).tolist():
        values = rows[player]
        margins = np.maximum(values - bids, tolerance)
        ironed = isotonic_regression(values, weights=np.clip(climbs / margins**2, 1e-30, 1e30))
        starts = ironed.blocks[:-1]
        costs = np.add.reduceat(climbs * np.abs(values - ironed.x) / margins, starts) / 2
        # Polynomials that ring fall too, by about their own error.
        for block in np.flatnonzero(costs > np.maximum(tolerance, 3 * np.maximum.reduceat(noise, starts))):
            first, last = ironed.blocks[block : block + 2]
            end = np.inf if last == len(values) else times[last - 1]
            found.append((Gap(player, float(times[first]), float(end)), float(costs[block])))
    return found


def _move(samples: Samples, gap: Gap, tolerance: float) -> tuple[list[Gap], float]:
    """The gap with its ends moved toward indifference, or nothing if it has closed; and its error in money."""
    path, player = samples.path, gap.player
    problem, mesh, rows = path.problem, path.mesh, samples.in_a_row()
    players, theta = len(problem.players), problem.thetas[player]
    lower, upper = np.searchsorted(mesh.edges, [gap.start, gap.end]) * INTERVALS
    if upper <= lower:
        return [], 0.0
    values, ranks, bids = rows[player], rows[players:-1], rows[-1]
    levels = problem.counts @ ranks
    value = values[(lower + upper) // 2]
    margins = np.maximum(value - bids, 1e-300)
    payoffs = levels - ranks[player] + theta * np.log(margins)
    if margins[upper] <= 1e-300:  # so far up that the value cannot pay
        payoffs[upper] = -np.inf

    # The dip is the point that lies deepest below the best on its left, if the payoff falls anywhere.
    inside = payoffs[: upper + 1]
    depths = np.maximum.accumulate(inside) - inside
    rises = np.maximum.accumulate(inside[::-1])[::-1] - inside
    dip = lower + int((np.minimum(depths, rises + 1e-3 * depths))[lower:].argmax())
    if not depths[dip] > 0:
        return [], tolerance * 2 if (upper - lower) and np.ptp(payoffs[lower : upper + 1]) * margins[
            lower
        ] > tolerance else 0.0
    peak = int(inside[: dip + 1].argmax())
    place, best = float(peak), payoffs[peak]
    if 0 < peak < upper:
        place, best = _vertex(levels[peak - 1 : peak + 2], payoffs[peak - 1 : peak + 2], peak)
    start = samples.time_at(place)
    error = (best - payoffs[lower]) * margins[lower] / theta
    if error < 0.1 * tolerance:
        start = gap.start

    # A value at the top of its range has no higher one to hand over to, and may prefer the lower end outright.
    at_top = ranks[player, upper] > -1e-13
    summit = dip + int(inside[dip:].argmax())
    excess = payoffs[summit] - best
    if at_top and excess <= 0:
        falling = np.flatnonzero(ranks[player, upper:] < -1e-13)
        return [Gap(player, start, np.inf if len(falling) or upper == len(bids) - 1 else gap.end)], error
    error = max(error, abs(payoffs[upper] - best) * margins[lower] / theta)
    if error < 0.1 * tolerance:
        return [gap], error

    level = levels[upper]
    if excess > 0 and (at_top or summit < upper):
        target = np.interp(best, np.maximum.accumulate(payoffs[dip : summit + 1]), levels[dip : summit + 1])
        return [Gap(player, start, float(time_of(target, mesh.log_unsold)))], error
    excess = payoffs[upper] - best
    above = min(upper + 1, len(bids) - 1)
    climb = max((values[above] - values[upper]) / max(levels[above] - level, 1e-300), 0.0)
    slope = (payoffs[upper] - payoffs[upper - 1]) / (level - levels[upper - 1])
    slope += theta * (1 / margins[upper] - 1 / margins[peak]) * climb
    if gap.tried is not None and abs(level - gap.tried[0]) > 0 and slope > 0:
        slope = np.clip((excess - gap.tried[1]) / (level - gap.tried[0]), slope / 4, slope * 4)
    length = level - levels[peak]
    step = -excess / slope if slope > 0 and np.isfinite(excess) else -np.sign(excess) * length
    if margins[upper] <= 1e-300:
        step = length
    target = level + np.clip(step, 0.7 * (levels[dip] - level), 0.5 * length)
    end = np.inf if target >= 0 else float(time_of(target, mesh.log_unsold))
    return [Gap(player, start, end, (level, excess))], error


def _vertex(levels: Array, payoffs: Array, place: int) -> tuple[float, float]:
    """The place and height of the parabola through a peak and its neighbours."""
    before, after = np.diff(levels)
    rising, falling = np.diff(payoffs) / (before, after)
    bend = (rising - falling) / (before + after)
    if not 0 < bend < np.inf:
        return float(place), float(payoffs[1])
    offset = np.clip((rising / bend - before) / 2, -before, after)
    return place + offset / (after if offset > 0 else before), payoffs[1] + bend * offset**2


def _merged(gaps: list[Gap]) -> list[Gap]:
    merged: list[Gap] = []
    for gap in sorted((gap for gap in gaps if gap.start < gap.end), key=lambda gap: (gap.player, gap.start)):
        if merged and merged[-1].player == gap.player and merged[-1].end >= gap.start:
            earlier = merged.pop()
            gap = Gap(gap.player, earlier.start, max(gap.end, earlier.end))
        merged.append(gap)
    return merged
