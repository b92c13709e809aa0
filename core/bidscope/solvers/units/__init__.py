"""The pay-as-bid auction of several units, one to a bidder, by an interior-point method.

Types can have different lowest and highest bids, gaps, and atoms at the reserve, and none of that is known beforehand.
So the equilibrium is posed as a complementarity problem. Let Q(b) = (a type's chance of winning with b)^(1/θ), let v(b)
be the value that bids b, and let the *shortfall* μ(b) be what that value loses by b against its best bid, in money
given that it wins. By the envelope theorem,

    dμ = db − (v − b + μ) dlog Q,        and at each bid either μ = 0, or the type does not make that bid.

Where μ = 0 this is the first-order condition. It is differenced on a mesh of bids (`mesh`). In a cell of size h a type
has a stretch of positions (`positions`) of width d, and the either-or is relaxed to d μ = ε h. The system is banded.

Newton's method follows the solution from bidders who ignore their chances, and then down in the barrier ε. Of the
equilibria, we want the one in which a value that cannot win bids itself. Two devices select it:

- A type with more bidders than it can win units is fined for any bid below its lowest value. It makes no such bid in
  equilibrium, but its lowest value loses whatever it bids, and that indifference would leave the system singular.
- The barrier leaves a sliver of each type below its lowest bid. Where strong types can take every unit, the weak would
  bid against those slivers. So their chance is made to vanish faster than any power, at the cost of more steps.

The differences are of second order, but of first order where a type starts or stops bidding. The mesh is refined, most
at those corners and where bids bend sharply, until the total payment settles. `reading` turns it into bid functions.

Start reading at `candidates`. The chances of winning are in `bidscope.solvers.chances`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bidscope.errors import OutOfTime
from bidscope.model.game import Game
from bidscope.solvers.following import corrected, followed, raising
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.mesh import BidMesh
from bidscope.solvers.units.positions import Contenders, contending, shuts_out
from bidscope.solvers.units.reading import curves_of, curves_through, envelope_gap, solution_of

SECONDS = 30.0  # of this thread's processor time, after which no new mesh is begun
_PLAIN_START = (80, 10.0, 0.0)  # tried before the others, unless strong types can take every unit
_STARTS = (  # the cells, the barrier, and the weight of the log-chance in a position
    (80, 10.0, 0.05),
    (80, 10.0, 1e-4),
    (100, 10.0, 0.3),
    (60, 3.0, 3e-3),
    (120, 10.0, 1e-7),
    (150, 30.0, 0.02),
    (200, 30.0, 1e-5),
)
_CELLS = (130, 200, 300, 450, 700, 1000, 1400, 2000)  # of each refinement, besides those at corners
_RETRIES = ((1, 1), (1, 30), (3, 1), (3, 30), (1, 1000))  # factors on the sizes at corners, and on the barrier
_SMOOTH, _SHARP = 1e-2, 1e-9  # barriers: one under which a mesh can be refined, and one under which it is read
_STUCK = 1e-4  # a barrier that cannot be lowered past this calls for another start
_UNBIASED = 3e-7  # a higher barrier can move the total payment by 1e-5, however fine the mesh
_SETTLED = 3e-5  # the change that a refinement may make in the total payment, as a share of it
_CONSISTENT = 7e-5  # likewise, its distance from the total that the envelope theorem gives
_LEAST_SPAN = 1e-3
_KNOTS = 8000  # of the bid functions


def candidates(game: Game, start: Solution | None = None) -> Iterator[Solution]:
    """Ever finer solutions, from the first whose total payment has settled. Take the first that verifies."""
    if not contending(game):
        yield solution_of(game, curves_through(game, {}))
        return
    deadline = time.thread_time() + SECONDS
    for coarse in _coarse_meshes(game, None if start is None else start.state, deadline):
        before = math.nan
        for mesh in _refinements(coarse):
            total = _total(game, solution_of(game, curves_of(game, mesh, 4 * len(mesh.bids))))
            if abs(total - before) <= _SETTLED * total + 1e-9 and mesh.barrier <= _UNBIASED:
                curves = curves_of(game, mesh, _KNOTS)
                if envelope_gap(game, curves) <= _CONSISTENT * total + 1e-9:
                    yield solution_of(game, curves, coarse)
            before = total
            _keep_to(deadline)


def _keep_to(deadline: float) -> None:
    if time.thread_time() > deadline:
        raise OutOfTime.after(SECONDS)


def _total(game: Game, solution: Solution) -> float:
    """The total payment, with each unit's measured from the lowest value or cost that anyone can have."""
    return solution.payment if game.side == "sale" else (solution.traded or 0.0) - solution.payment


def _coarse_meshes(game: Game, earlier: object, deadline: float) -> Iterator[BidMesh]:
    """Solutions under the smooth barrier: from that of a similar auction, and then from each start."""
    starts = _STARTS if shuts_out(game) else (_PLAIN_START, *_STARTS)
    if isinstance(earlier, BidMesh) and earlier.contenders.places == contending(game):
        old = earlier.contenders
        new = Contenders.of(game, old.by_log or starts[0][2])
        new = replace(new, span=min(new.span, old.span))
        bids = new.floor + (earlier.bids - old.floor) * new.span / old.span
        found = corrected(replace(earlier, contenders=new, bids=bids), 15)
        if found and found[0].reach < 0.9 * new.span:
            yield found[0]
    for cells, barrier, by_log in starts:
        _keep_to(deadline)
        mesh = _started(Contenders.of(game, by_log), cells, barrier)
        # Cells above every bid are wasted. Where they are most of the span, start again with a shorter one.
        if mesh and (span := max(1.5 * mesh.reach, _LEAST_SPAN)) < mesh.contenders.span / 3:
            mesh = _started(replace(mesh.contenders, span=span), cells, barrier) or mesh
        if mesh:
            yield mesh


def _started(contenders: Contenders, cells: int, barrier: float) -> BidMesh | None:
    """The solution under the smooth barrier, followed from bidders who ignore their chances; None if it was lost."""
    if not (found := corrected(BidMesh.indifferent(contenders, cells, barrier), 40)):
        return None
    unit = float(contenders.game.thetas.min() / contenders.game.counts.sum()) * contenders.span
    mesh = followed(found[0], raising("weight", 1.0, unit), shortest=0.02)
    return mesh if mesh.weight == 1 and (mesh := _lowered(mesh, _SMOOTH)).barrier <= _SMOOTH else None


def _refinements(smooth: BidMesh) -> Iterator[BidMesh]:
    """Ever finer solutions under the sharp barrier. Each shows where the corners of the next lie."""
    for cells in (*_CELLS, None):
        if (sharp := _sharpened(smooth)).barrier > _STUCK:
            return
        yield sharp
        if cells is None:
            return
        corners, sizes = np.hstack([sharp.corners(), sharp.bends(cells)])
        guesses = (smooth.refined(cells, corners, wider * sizes, higher * _SMOOTH) for wider, higher in _RETRIES)
        tries = (corrected(guess, 30) for guess in guesses)
        if not (found := next(filter(None, tries), None)):
            return
        smooth = _lowered(found[0], _SMOOTH)


def _sharpened(mesh: BidMesh) -> BidMesh:
    mesh = _lowered(mesh, _SHARP)
    polished = corrected(mesh, 4, tolerance=1e-2)
    return polished[0] if polished else mesh


def _lowered(mesh: BidMesh, barrier: float) -> BidMesh:
    """Lower the barrier as far toward ``barrier`` as Newton's method can follow."""

    def moved(mesh: BidMesh, previous: BidMesh | None, stride: float) -> BidMesh | None:
        lower = max(mesh.barrier * math.exp(-stride), barrier)
        return mesh.lowered(lower, previous if mesh.barrier <= _SMOOTH else None) if mesh.barrier > barrier else None

    mesh = followed(mesh, moved, setbacks=3, longest=6.0 if barrier < _SMOOTH else 2.0)
    # Where a type's lowest bid leaps, no stride is short enough, and Newton's method must walk it cell by cell.
    return followed(mesh, moved, setbacks=3, steps=60)
