"""A quadrature rule over values that follows the laws of a game, however steep or thin they are."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Game
from bidscope.solvers.chances import expected_winners

_TAIL = np.array([1e-13, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 0.005, 0.02, 0.06, 0.15, 0.3])
_RANKS = np.log(np.concatenate([_TAIL, [0.5], 1 - _TAIL[::-1]]))
_GRADED = 0.25 ** np.arange(1, 21)
_BOTH_ENDS = np.concatenate([[0.0], _GRADED, 1 - _GRADED])
_EVEN = np.linspace(0, 1, 9)


def value_edges(game: Game, start: float, extra_breaks: Iterable[float] = ()) -> Array:
    """Edges of panels over ``start``..1 on each of which every CDF, and that of the highest value, is smooth."""
    edges = [_EVEN, np.array([start, *extra_breaks])]
    for player in game.players:
        law, trace = player.law, player.law.trace
        ranks = _RANKS if player.count <= 4 else np.concatenate([_RANKS, _RANKS[:14] / player.count])
        edges += [law.low + np.interp(ranks, trace.rank, trace.rise), law.low + law.width * _BOTH_ENDS]
        edges += [np.array([law.high, *law.breaks])]
        edges += [law.low + law.width * (edge + side * _GRADED) for edge in law.shape.edges for side in (-1, 1)]
    merged = np.unique(np.concatenate(edges))
    return merged[(merged >= start) & (merged <= max(start, 1.0))]


def value_rule(game: Game, start: float, extra_breaks: Iterable[float] = ()) -> tuple[Array, Array]:
    """Nodes and weights for integrals over the values ``start``..1."""
    edges = value_edges(game, start, extra_breaks)
    nodes, weights = gauss(8)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def possible_gains(game: Game) -> float:
    """The expected gains from trade when the highest values win, whatever the quotas, if above the seller's own."""
    if game.atoms:
        levels = np.unique(np.concatenate([atoms.values for atoms in game.atoms]))
        highest = np.prod(np.transpose([atoms.cdf(levels) for atoms in game.atoms]) ** game.counts, axis=1)
        return float(np.diff(highest, prepend=0.0) @ np.maximum(levels - game.outside, 0.0))
    start = max(game.outside, 0.0)
    if game.units > 1:
        # The number of winners turns over within a narrow band of chances, anywhere among them.
        bands = np.concatenate([player.law.quantile(np.linspace(0, 1, 33)) for player in game.players])
        values, weights = value_rule(game, start, bands)
        winners = expected_winners(game.without_quotas(), np.exp(game.log_cdfs(values)))
        return game.units * (start - game.outside) + float(weights @ winners)
    values, weights = value_rule(game, start)
    if game.uncertain:  # Only among those who take part.
        absent = 1 - game.participations[:, None]
        below = absent + (1 - absent) * np.exp(game.log_cdfs(values))
        anyone, above = (1 - np.prod(chances.T**game.counts, axis=1) for chances in (absent, below))
        return float((start - game.outside) * anyone[0] + weights @ above)
    return start - game.outside + float(weights @ -np.expm1(game.counts @ game.log_cdfs(values)))
