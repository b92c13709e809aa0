"""The chance of winning with each bid of a grid, when ties are drawn by lot.

Let every bidder draw a ticket uniform on 0..1 that settles ties. With ticket x, a bid beats a rival who bids under it
or who matches it with a lower ticket, so it wins with chance

    ∫₀¹ Π_rivals (below + x · at) dx,

where ``below`` and ``at`` are the rival's chances of bidding under it (or staying out) and of matching it. The
integrand is a polynomial, which Gauss–Legendre integrates exactly. Among very many bidders only the tickets near 1
count, and the rule is laid over those.

Every array has a row per player and a column per bid. ``counts`` are the numbers of bidders, the one who asks included.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Game
from bidscope.solvers.chances import tied_log_win_chances, tied_log_win_slopes

_MOST_POINTS = 24
_REACH = 38.0  # tickets at which the integrand has fallen by e to this power are left out


def chances_below(probabilities: Array) -> Array:
    """The chance of bidding under each bid, where what the probabilities lack of 1 stays out."""
    out = 1 - probabilities.sum(axis=-1, keepdims=True)
    out[out < 1e-14] = 0.0
    return np.cumsum(np.concatenate([out, probabilities[..., :-1]], axis=-1), axis=-1)


def log_chances_in(game: Game, below: Array, at: Array) -> Array:
    """`log_win_chances` in a game of one unit, or its counterpart for several."""
    return log_win_chances(game.counts, below, at) if game.units == 1 else tied_log_win_chances(game, below, at)


def log_slopes_in(game: Game, below: Array, at: Array) -> tuple[Array, Array, Array]:
    """`log_win_slopes` in a game of one unit, or its counterpart for several."""
    return log_win_slopes(game.counts, below, at) if game.units == 1 else tied_log_win_slopes(game, below, at)


def win_chances(counts: Array, below: Array, at: Array) -> Array:
    """The chance that one bidder of each player wins with each bid."""
    return np.exp(log_win_chances(counts, below, at))


def log_win_chances(counts: Array, below: Array, at: Array) -> Array:
    """The log of `win_chances`, which does not underflow; −inf where a bid cannot win."""
    upto = below + at
    empty = upto <= 0
    upto = np.where(empty, 1.0, upto)
    logs = _integrate(counts, upto, at / upto)[0]
    return np.where(counts @ empty - empty > 0, -np.inf, logs)


def log_win_slopes(counts: Array, below: Array, at: Array) -> tuple[Array, Array, Array]:
    """`log_win_chances` and its slopes, where every ``below + at`` is positive.

    The slopes are indexed by the player who bids, the rival and the bid. The first is in the rival's ``below`` with
    ``at`` held, and the second in its ``at`` with ``below`` held.
    """
    upto = below + at
    logs, shares, factors, tickets = _integrate(counts, upto, at / upto)
    rivals = (counts - np.eye(len(counts)))[:, :, None]
    shares, inverses = shares.transpose(1, 0, 2), (1 / (factors * upto[..., None])).transpose(1, 2, 0)
    by_below, by_at = shares @ inverses, (shares * tickets[..., None, :]) @ inverses
    return logs, rivals * by_below.transpose(1, 2, 0), rivals * by_at.transpose(1, 2, 0)


def _integrate(counts: Array, upto: Array, tied: Array) -> tuple[Array, Array, Array, Array]:
    """The log chances; and for each ticket its share of them, each player's factor, and the ticket itself."""
    points = (int(counts.sum()) + 1) // 2
    nodes, weights = gauss(min(points, _MOST_POINTS))
    if points > _MOST_POINTS:  # the integrand's log is concave, so it falls at least as fast as it does at ticket 1
        spans = _REACH / np.maximum(counts @ tied - 1, _REACH)[:, None]
        nodes, weights = spans * nodes, spans * weights
    factors = 1 - tied[..., None] * nodes
    everyone = np.exp(counts @ np.log(factors).reshape(len(counts), -1)).reshape(factors.shape[1:])
    terms = everyone * weights / factors
    totals, log_upto = terms.sum(axis=-1), np.log(upto)
    return counts @ log_upto - log_upto + np.log(totals), terms / totals[..., None], factors, 1 - nodes
