"""Outcomes of any auction in which the highest score wins and nobody gains by lying.

The second-price auction scores a bidder by its value, and the optimal auction by its ironed virtual value. Let
v_i(t) be the value at which type i reaches the score t, F_i and S_i its distribution and survival function, and
H_i = Π_rivals F_j(v_j) the chance that t wins. Then for one bidder, by the envelope theorem,

    win = ∫ H_i dF_i,      surplus = ∫ H_i S_i dv_i,      payment = −∫ H_i d(v_i S_i).

These are taken as Stieltjes integrals on adaptive panels of t, so they need no density. Where a panel is too narrow
to split, the bidders in it tie and draw lots. With several units H_i is the chance of a place among the winners,
and each winner pays for the least score with which it would have won.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import roots_sh_legendre

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.games import kind_of
from bidscope.model.game import Game
from bidscope.solvers.chances import caps
from bidscope.solvers.quadrature import value_rule

_DEGREE = 16
_NODES = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_SPLIT = np.linspace(0, 1, 9)
_TOLERANCE = 1e-9  # on the rule of half the degree; the full rule is far better where the panel is smooth
_MOST_ROUNDS = 40
_MOST_PANELS = 400  # split in one round; more than this means noise in a law, which splitting cannot cure


class Totals(NamedTuple):
    """What a contest yields, on the unit scale. Wins and surpluses are for one bidder of each type."""

    payment: float
    unsold: float
    wins: Array
    surpluses: Array


def run_contest(game: Game, values_at: Callable[[Array], Array], edges: Array) -> Totals:
    """Integrate a contest.

    Parameters
    ----------
    values_at
        Maps an array of scores to the values that reach them, with a first axis added for the types.
    edges
        Rising scores, from the lowest that can win to the highest, with every kink among them. A jump in a type's
        value must lie between two neighbouring floats, both listed.
    """
    counts = game.counts
    sums = np.zeros((3, len(counts)))
    left, right = edges[:-1], edges[1:]
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        checkpoint()
        narrow = right - left <= 32 * np.spacing(np.maximum(abs(left), abs(right)))
        for ends in zip(left[narrow], right[narrow], strict=True):
            sums += _draw_lots(game, values_at(np.array(ends)))
        left, right = left[~narrow], right[~narrow]
        if not left.size:
            break
        integrals, unresolved = _integrate(game, values_at(_spread(left, right, _NODES)))
        if not rounds_left or unresolved.sum() > _MOST_PANELS:
            unresolved[:] = False
        sums += integrals[..., ~unresolved].sum(axis=-1)
        parts = _spread(left[unresolved], right[unresolved], _SPLIT)
        left, right = parts[:, :-1].ravel(), parts[:, 1:].ravel()
    wins, surpluses, payments = sums
    shut_out, _ = chances(game, values_at(edges[:1]))
    unsold = np.prod(shut_out[:, 0] ** (counts * np.sign(caps(game))))
    return Totals(float(counts @ payments), float(unsold), np.clip(wins, 0, 1), np.maximum(surpluses, 0))


def chances(game: Game, values: Array) -> tuple[Array, Array]:
    """Each type's chances of a value below and above its own row of ``values``. An absent bidder is below."""
    rows = [(player.law, row.ravel()) for player, row in zip(game.players, values, strict=True)]
    below = np.array([law.cdf(row) for law, row in rows])
    above = np.array([law.sf(row) for law, row in rows])
    if game.uncertain:
        present = game.participations[:, None]
        below, above = 1 - present + present * below, present * above
    return below.reshape(values.shape), above.reshape(values.shape)


def least_winning(game: Game, lowest: list[float]) -> float:
    """The least score that can win, from each type's lowest: below it, better bids are sure to take every unit."""
    types = [
        (score, cap, chance) for score, cap, chance in zip(lowest, caps(game), game.participations, strict=True) if cap
    ]
    sure = [(score, cap) for score, cap, chance in types if chance == 1]
    return min(score for score, *_ in types if sum(cap for other, cap in sure if other > score) < game.units)


def quotas_bind(game: Game) -> bool:
    """Whether a quota can keep some bidder from a unit."""
    return caps(game) != caps(game.without_quotas())


def _spread(left: Array, right: Array, fractions: Array) -> Array:
    points = left[:, None] + (right - left)[:, None] * fractions
    points[:, -1] = right  # exactly, or rounding could step over a jump
    return points


def _integrate(game: Game, values: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Win, surplus and payment by type and panel, and which panels need splitting."""
    counts = game.counts
    below, above = chances(game, values)
    winning = kind_of(game).win_chances(game, below)
    integrands = np.stack([winning, winning * above, winning])
    measures = np.stack([-above, values, -values * above])
    measures -= measures[..., :1].copy()
    fine = ((integrands @ _stieltjes(1)) * measures).sum(axis=-1)
    coarse = ((integrands[..., ::2] @ _stieltjes(2)) * measures[..., ::2]).sum(axis=-1)
    error = counts @ abs(fine - coarse).max(axis=0)
    # Both rules can agree, wrongly, when two narrow distributions fall between the same pair of nodes.
    step = np.diff(below, axis=-1).max(axis=-1)
    hidden = (step > (below[..., -1] - below[..., 0]) / 2) * step * (winning[..., -1] - winning[..., 0])
    return fine, error + counts @ hidden > _TOLERANCE


@cache
def _stieltjes(stride: int) -> Array:
    """The matrix M for which f M g is ∫ f dg over a panel, from both at every ``stride``-th node."""
    nodes = 2 * _NODES[::stride] - 1
    basis = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
    points, weights = np.polynomial.legendre.leggauss(len(nodes))
    return (chebyshev.chebval(points, basis) * weights) @ chebyshev.chebval(points, chebyshev.chebder(basis)).T


def _draw_lots(game: Game, ends: Array) -> Array:
    """Win, surplus and payment from the values that tie: for each type, those between its two ``ends``."""
    below, above = chances(game, ends)
    mass = above[:, 0] - above[:, 1]
    # Give each tied bidder a uniform ticket. The chance that a ticket wins is a polynomial in it.
    tickets, weights = _lottery(kind_of(game).lottery_nodes(game))
    winning = kind_of(game).win_chances(game, below[:, :1] + mass[:, None] * tickets) @ weights
    rent = (ends[:, 1] - ends[:, 0]) * above.mean(axis=1)
    for index in np.flatnonzero(ends[:, 1] - ends[:, 0] > 1e-6):
        start, stop = ends[index]
        values, widths = value_rule(game, start, (stop,))
        rent[index] = (widths * (values < stop)) @ game.players[index].law.sf(values) * game.participations[index]
    return winning * np.stack([mass, rent, -np.diff(ends * above)[:, 0]])


_lottery = cache(roots_sh_legendre)
