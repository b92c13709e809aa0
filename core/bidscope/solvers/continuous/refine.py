"""Where a path is too coarse, and the same path on a finer mesh."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.gaps import Gap, idle_elements
from bidscope.solvers.continuous.mesh import Mesh
from bidscope.solvers.continuous.samples import nodal_samples

_MOST_BREAKS = 60  # a distribution with more corners than this is treated as rough throughout


def errors(path: Path) -> tuple[Array, Array]:
    """Roughly the error in money within each element, and the error that could hide beside each inner edge."""
    mesh, basis, problem = path.mesh, path.mesh.basis, path.problem
    players, values = len(problem.players), path.held_values
    fields = np.concatenate([values, path.ranks, path.bids[None]])
    modes = np.abs(fields @ basis.modes[-3:].T)
    last = modes[..., 2] + modes[..., 1]
    tails = last * np.minimum(last / (modes[..., 1] + modes[..., 0] + 1e-300), 1.0) ** 2

    # An error in a value matters by the bids that it spans, and one in a rank by the margin at stake.
    lengths = mesh.paces @ basis.weights
    spans = np.abs(path.climbs @ basis.weights) / (np.abs(values[..., -1] - values[..., 0]) + 1e-300)
    stakes = np.abs(path.margins[..., -1]).min(axis=0) * np.sqrt(problem.counts)[:, None] / (1 + 0.1 * lengths)
    tails[:players] *= np.minimum(spans, 1.0)
    tails[players:-1] *= stakes

    # A corner between an edge and the nearest node shows only as a jump in some player's share of the winning bids.
    shares = path.shares / mesh.paces
    jumps = np.abs(shares[:, 1:] @ basis.bottom - shares[:, :-1] @ basis.top) * np.minimum(
        stakes[:, 1:], stakes[:, :-1]
    )
    if path.idle is not None:
        jumps *= (path.idle[:, 1:] == path.idle[:, :-1]).all(axis=0)
    blind = basis.nodes[0] * np.maximum(mesh.paces[1:, 0], mesh.paces[:-1, -1])
    return tails.max(axis=0), 0.1 * jumps.max(axis=0) * blind


def finer_edges(path: Path, within: Array, beside: Array, gaps: Sequence[Gap]) -> Array:
    """Edges at corners and gaps, and more wherever one of the `errors`, over its tolerance, is above 1."""
    mesh, order = path.mesh, len(path.mesh.basis.nodes)
    coarse = within > 1
    hidden = np.flatnonzero((beside > 1) & ~coarse[1:] & ~coarse[:-1])
    suspect = coarse.copy()
    suspect[hidden] = suspect[hidden + 1] = True
    elements, places = _corners(path)
    misplaced = suspect[elements] & (np.minimum(places, 1 - places) > 1e-5)
    # An edge on a corner is cure enough for one round, unless it was as good as there already.
    cured = np.zeros(len(within), dtype=bool)
    cured[elements[misplaced & (np.minimum(places, 1 - places) > 0.02)]] = True
    nudged = np.zeros(len(within), dtype=bool)
    nudged[elements[misplaced]] = True
    wanted = [
        *mesh.time_at(elements[misplaced], places[misplaced]),
        *(end for gap in gaps for end in (gap.start, gap.end)),
    ]
    cornered = {
        (element, place > 0.5) for element, place in zip(elements, places, strict=True) if min(place, 1 - place) < 0.02
    }
    cornered |= {(element + (1 if upper else -1), not upper) for element, upper in cornered}

    cuts: list[tuple[Any, Any]] = []
    for element in np.flatnonzero(coarse & ~cured):
        pieces = int(min(max(np.ceil(1.2 * within[element] ** (1 / order)), 2), 4))
        steps = np.arange(1, pieces)
        toward_bottom = mesh.edges[element] == -np.inf or (element, False) in cornered
        toward_top = mesh.edges[element + 1] == np.inf or (element, True) in cornered
        if toward_bottom == toward_top:
            cuts += [(element, place) for place in steps / pieces]
        else:
            graded = 0.25**steps if np.isfinite(mesh.edges[element : element + 2]).all() else 0.15**steps
            cuts += [(element, place) for place in (graded if toward_bottom else 1 - graded)]
    for edge in hidden[~nudged[hidden] & ~nudged[hidden + 1]]:
        below, above = mesh.paces[edge, -1], mesh.paces[edge + 1, 0]
        cuts += [(edge, 0.9)] * bool(below > 0.2 * above) + [(edge + 1, 0.1)] * bool(above > 0.2 * below)
    added = mesh.time_at(np.array([element for element, _ in cuts], dtype=int), np.array([place for _, place in cuts]))
    return with_edges_at(mesh, np.union1d(mesh.edges, added[np.isfinite(added)]), np.array(wanted))


def with_edges_at(mesh: Mesh, edges: Array, wanted: Array) -> Array:
    """``edges`` with one at each wanted time. An edge that is nearly there already is moved."""
    wanted = wanted[np.isfinite(wanted) & (wanted > edges[0])]
    above = edges.searchsorted(wanted)
    before, after = wanted - edges[above - 1], edges[above] - wanted
    reach = 0.03 * np.minimum(before + after, np.where(np.isinf(before + after), 1.0, np.inf))
    near = np.concatenate([above[after < reach], above[before < reach] - 1])
    return np.union1d(np.delete(edges, near[near > 0]), wanted)


def _corners(path: Path) -> tuple[Array, Array]:
    """The elements in which a value passes a corner of its distribution, and how far along them."""
    problem = path.problem
    sampled = nodal_samples(path.held_stations)
    per_element = sampled.shape[-1]
    found = [np.empty(0)]
    for row, corners in zip(sampled.reshape(len(sampled), -1), problem.corners, strict=True):
        row = np.maximum.accumulate(row)
        corners = corners[(corners > row[0]) & (corners < row[-1])] if len(corners) <= _MOST_BREAKS else corners[:0]
        found.append(np.interp(corners, row, np.arange(len(row))))
    elements, places = np.divmod(np.concatenate(found), per_element)
    return elements.astype(int), np.minimum(places / (per_element - 1), 1.0)


def transfer(path: Path, mesh: Mesh, gaps: Sequence[Gap], smooth: bool = True) -> Path:
    """The path on another mesh: along its polynomials where they keep between the nodes, else along straight lines."""
    old, problem, times = path.mesh, path.problem, mesh.times.ravel()
    fields = np.concatenate([path.held_stations, path.bids[None]])
    flat, known = fields.reshape(len(fields), -1), old.times.ravel()
    after = np.minimum(np.maximum(known.searchsorted(times), 1), len(known) - 1)
    below, above = flat[:, after - 1], flat[:, after]
    moved = below + (above - below) * np.clip((times - known[after - 1]) / (known[after] - known[after - 1]), 0, 1)
    if smooth and len(old.basis.nodes) > 2:
        element, along = old.place(times)
        curved = (fields[:, element] * old.basis.at(along)).sum(axis=-1)
        kept = (curved - below) * (above - curved) >= -1e-20
        moved = np.where(kept.all(axis=0), curved, moved)
    stations, bids = moved[:-1].reshape(-1, *mesh.times.shape), moved[-1].reshape(mesh.times.shape)
    idle = idle_elements(gaps, mesh, len(stations))
    if idle is not None:
        stations[idle] = problem.locate(stations)[1][idle]
    return Path.of(problem, mesh, stations, bids, idle)
