"""A finer mesh where a path is too coarse, and the same path on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bidscope.arrays import Array
from bidscope.solvers.continuous.accuracy import leaps
from bidscope.solvers.continuous.equations import Path
from bidscope.solvers.continuous.gaps import Gap, idle_elements
from bidscope.solvers.continuous.mesh import ORDER, Mesh, evaluation
from bidscope.solvers.continuous.samples import AT_SAMPLES, INTERVALS

_MOST_CORNERS = 60  # past this many, edges do not follow a distribution's corners
_NEAR = 0.02  # of an element: nearer to an edge than the first node


def finer_mesh(path: Path, within: Array, beside: Array, gaps: Sequence[Gap]) -> Mesh:
    """Edges at corners, gaps and leaps, and more wherever an error, over its tolerance, is above 1."""
    mesh = path.mesh
    coarse = within > 0.5  # those that are nearly too coarse would otherwise cost another round
    hidden = np.flatnonzero((beside > 1) & ~coarse[1:] & ~coarse[:-1])
    suspect = coarse.copy()
    suspect[hidden] = suspect[hidden + 1] = True

    leaping = np.flatnonzero(leaps(path)) if within.max() > 1e3 or mesh.rough.any() else np.empty(0, dtype=int)
    spans = mesh.times.ravel()[[leaping, leaping + 1]]
    cured = np.zeros(len(within), dtype=bool)
    cured[leaping // ORDER] = cured[(leaping + 1) // ORDER] = True
    fences = _fences(spans[:, suspect[leaping // ORDER] | suspect[(leaping + 1) // ORDER]])

    # An edge on a corner is cure enough for one round, unless it was as good as there already.
    elements, places = _corners(path)
    distances = np.minimum(places, 1 - places)
    misplaced = (suspect & ~cured)[elements] & (distances > 1e-5)
    cured[elements[misplaced & (distances > _NEAR)]] = True
    cornered = set((elements + (places > 0.5))[distances < _NEAR].tolist())

    cuts = [
        (element, place)
        for element in np.flatnonzero(coarse & (mesh.rough | ~cured)).tolist()
        for place in _cuts(mesh, element, within[element], cornered)
    ]
    for edge in hidden[~cured[hidden] & ~cured[hidden + 1]].tolist():
        below, above = mesh.paces[edge, -1], mesh.paces[edge + 1, 0]
        cuts += [(edge, 0.9)] * bool(below > 0.2 * above) + [(edge + 1, 0.1)] * bool(above > 0.2 * below)
    added = mesh.time_at(np.array([element for element, _ in cuts], dtype=int), np.array([place for _, place in cuts]))
    added = np.concatenate([added, fences])
    edges = np.union1d(mesh.edges, added[np.isfinite(added) & (added > mesh.edges[0])])
    wanted = [
        *mesh.time_at(elements[misplaced], places[misplaced]),
        *(end for gap in gaps for end in (gap.start, gap.end)),
    ]
    edges = _with_edges_at(edges, np.array(wanted))

    rough = np.zeros(len(edges) - 1, dtype=bool)
    for start, end in spans.T:
        rough[edges[1:-1].searchsorted(start, side="right") : edges[1:-1].searchsorted(end) + 1] = True
    # An element that had to be rough, and is accurate enough so, stays rough.
    parents = mesh.edges[1:-1].searchsorted(edges[:-1], side="right")
    return mesh.with_edges(edges, rough | (mesh.rough & ~suspect)[parents])


def _cuts(mesh: Mesh, element: int, excess: float, cornered: set[int]) -> Array:
    """Even pieces, or pieces graded toward an end at which something is singular."""
    ends = np.isinf(mesh.edges[element : element + 2])
    toward_bottom, toward_top = ends[0] or element in cornered, ends[1] or element + 1 in cornered
    if toward_bottom == toward_top:
        pieces = 2 if mesh.rough[element] else int(min(max(np.ceil(1.35 * excess ** (1 / ORDER)), 2), 4))
        return np.arange(1, pieces) / pieces
    # Beside a singularity the order is lost, and each cut gains only about a digit.
    steps = 1 + np.arange(1 if mesh.rough[element] else min(np.ceil(np.log(2 * excess) / np.log(8)), 5))
    graded = (0.15 if ends.any() else 0.25) ** steps
    return graded if toward_bottom else 1 - graded


def _fences(spans: Array) -> Array:
    """Edges just outside each run of adjacent spans of time."""
    starts, ends = spans
    if not len(starts):
        return starts
    joined = starts[1:] == ends[:-1]
    starts, ends = starts[np.append(True, ~joined)[: len(starts)]], ends[np.append(~joined, True)[: len(ends)]]
    return np.concatenate([starts - 0.1 * (ends - starts), ends + 0.1 * (ends - starts)])


def _with_edges_at(edges: Array, wanted: Array) -> Array:
    """``edges`` with one at each wanted time. An edge that is nearly there already is moved."""
    wanted = wanted[np.isfinite(wanted) & (wanted > edges[0])]
    if not len(wanted):
        return edges
    above = edges.searchsorted(wanted)
    before, after = wanted - edges[above - 1], edges[above] - wanted
    reach = 0.03 * np.where(np.isinf(before + after), 1.0, before + after)
    near = np.concatenate([above[after < reach], above[before < reach] - 1])
    return np.union1d(np.delete(edges, near[near > 0]), wanted)


def _corners(path: Path) -> tuple[Array, Array]:
    """The elements in which a value passes a corner of its distribution, and how far along them."""
    arcs = path.held_arcs
    if not any(row[-1, -1] > corners[0] for row, corners in zip(arcs, path.problem.corners, strict=True)):
        return np.empty(0, dtype=int), np.empty(0)
    sampled = arcs @ AT_SAMPLES
    rough = path.mesh.rough
    if rough.any():
        sampled[:, rough] = np.linspace(arcs[:, rough, 0], arcs[:, rough, -1], INTERVALS + 1, axis=-1)
    sampled[:, -1] = np.minimum(sampled[:, -1], arcs[:, -1, -1:])  # a top value met at the top is no corner
    found = [np.empty(0)]
    rising = np.maximum.accumulate(sampled.reshape(len(sampled), -1), axis=1)
    for row, corners in zip(rising, path.problem.corners, strict=True):
        corners = corners[-1:] if len(corners) > _MOST_CORNERS else corners
        if corners[0] < row[-1]:
            found.append(np.interp(corners[(corners > row[0]) & (corners < row[-1])], row, np.arange(len(row))))
    elements, places = np.divmod(np.concatenate(found), INTERVALS + 1)
    kept = ~rough[elements.astype(int)]
    return elements[kept].astype(int), np.minimum(places[kept] / INTERVALS, 1.0)


def transfer(path: Path, mesh: Mesh, gaps: Sequence[Gap]) -> Path:
    """The path on another mesh: along its polynomials where they keep between the nodes, else along straight lines."""
    old, problem = path.mesh, path.problem
    fields = np.concatenate([path.held_arcs, path.bids[None]])
    flat, known, levels = fields.reshape(len(fields), -1), old.levels.ravel(), mesh.levels.ravel()
    after = known[1:-1].searchsorted(levels) + 1
    below, above = flat[:, after - 1], flat[:, after]
    share = (levels - known[after - 1]) / (known[after] - known[after - 1])
    moved = below + (above - below) * share.clip(0, 1)
    moved[-1] = below[-1] + (above[-1] - below[-1]) * share

    element, along = old.place(mesh.times.ravel())
    curved = np.einsum("fnk,nk->fn", fields.take(element, axis=1), evaluation(along))
    beyond = np.abs(share - 0.5) > 0.5
    kept = (np.abs(2 * curved - below - above) <= np.abs(above - below) * (1.1 + 0.6 * beyond) + 1e-10).all(axis=0)
    moved = np.where(kept & ~old.rough[element], curved, moved)
    arcs, bids = moved[:-1].reshape(-1, *mesh.times.shape), moved[-1].reshape(mesh.times.shape)

    # Near either end the ranks must be scaled to the level, to which no interpolation keeps them near enough.
    located = problem.locate(arcs)
    ranks, stretched = located[1], None
    for ends, part in (np.zeros(len(ranks)), mesh.times > 0), (problem.floor_ranks, mesh.times < mesh.log_unsold):
        if ends.min() == -np.inf:
            continue
        distances = ranks[:, part] - ends[:, None]
        stretch = (mesh.levels[part] - problem.counts @ ends) / (problem.counts @ distances)
        wrong = (np.abs(stretch - 1) > 0.1) & (stretch > 0) & np.isfinite(stretch) & (distances != 0)
        if wrong.any():
            stretched = problem.arcs_of_ranks(ends[:, None] + stretch * distances)
            arcs[:, part] = np.where(wrong, stretched, arcs[:, part])
    idle = idle_elements(gaps, mesh, len(arcs))
    if idle is not None:
        arcs[idle] = ranks[idle]
    return Path.of(problem, mesh, arcs, bids, idle, located if stretched is None else None)
