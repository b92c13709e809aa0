"""How far a converged path is from the true one, element by element."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.mesh import MODES, NODES, WEIGHTS

_LAST_MODES = MODES[-3:].T


def errors(path: Path) -> tuple[Array, Array]:
    """Roughly the error in money within each element, and the error that could hide beside each inner edge."""
    mesh, problem = path.mesh, path.problem
    players, values = len(problem.players), path.held_values
    modes = np.abs(np.concatenate([values, path.ranks, path.bids[None]]) @ _LAST_MODES)
    last = modes[..., 2] + modes[..., 1]
    decay = np.minimum(last / (modes[..., 1] + modes[..., 0] + 1e-300), 1.0)
    tails = last * decay**2

    # An error in a value matters by the bids that it spans, and one in a rank by the margin at stake.
    climbs, bottoms, tops = np.abs(path.climbs @ WEIGHTS), mesh.at_bottom(values), mesh.at_top(values)
    spans = np.minimum(climbs / (np.abs(values[..., -1] - values[..., 0]) + 1e-300), 1.0)
    stakes = np.abs(path.margins[..., -1]).min(axis=0) / (1 + 0.1 * (mesh.paces @ WEIGHTS))
    stakes = stakes * np.sqrt(problem.counts)[:, None]
    tails[:players] *= spans
    tails[players:-1] *= stakes
    # The top values must be reached at the top, or a thin tail lies beyond the last node.
    shortfall = np.maximum(problem.highs - tops[:, -1], 0.0)
    tails[:players, -1] += 0.3 * shortfall * np.fmin(climbs[-1] / (problem.highs - values[:, -1, 0]), 1.0)
    # A top value that is met inside an element has its bid placed only to the nearest node.
    spent = values >= problem.highs[:, None, None]
    if spent.any():
        entering = spent.any(axis=-1) & ~spent.all(axis=-1)
        tails[:players] += entering * np.minimum((0.2 * climbs) ** 2 / np.abs(path.margins[..., -1]), 0.2 * climbs)
    within = np.where(mesh.rough, 0.025 * climbs, tails.max(axis=0))

    # A corner between an edge and the nearest node shows only as a jump in some player's share of the winning bids,
    shares = path.shares / mesh.paces
    jumps = np.abs(mesh.at_bottom(shares)[:, 1:] - mesh.at_top(shares)[:, :-1])
    jumps *= np.minimum(stakes[:, 1:], stakes[:, :-1])
    if path.idle is not None:
        jumps *= (path.idle[:, 1:] == path.idle[:, :-1]).all(axis=0)
    by_share = 0.2 * jumps.max(axis=0) * NODES[0] * np.maximum(mesh.paces[1:, 0], mesh.paces[:-1, -1])
    # or as a jump in a value, which misplaces bids by no more than that distance.
    steps = (np.abs(bottoms[:, 1:] - tops[:, :-1]) * np.maximum(spans[:, 1:], spans[:, :-1])).max(axis=0)
    by_value = np.minimum(0.1 * steps, NODES[0] * np.maximum(path.climbs[1:, 0], path.climbs[:-1, -1]))
    return within, np.maximum(by_share, by_value) * ~(mesh.rough[1:] & mesh.rough[:-1])


def leaps(path: Path) -> Array:
    """Between each node and the next, the relative size of any jump in a margin; 0 where margins change smoothly."""
    margins = np.abs(path.margins)
    real = path.held_values < path.problem.highs[:, None, None]
    if path.idle is not None:
        real[path.idle], margins[path.idle] = False, 0.0
    floor = 0.05 * margins.max(axis=0) + 1e-6 * abs(path.bids[-1, -1])
    steps = np.abs(np.diff(np.log(margins + floor).reshape(len(margins), -1)))
    real = real.reshape(len(margins), -1)
    steps *= real[:, 1:] & real[:, :-1]
    rates = np.pad(steps / np.diff(path.mesh.times.ravel()), ((0, 0), (2, 2)), mode="edge")
    sudden = (steps > 0.1) & (rates[:, 2:-2] > 4 * np.maximum(rates[:, :-4], rates[:, 4:]))
    return (steps * sudden).max(axis=0)
