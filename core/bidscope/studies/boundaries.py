"""Which of two bidders wins at each pair of their values, under first price, efficiency and the optimal auction.

Each rule gives every value a score that rises with it: its bid, itself, or its ironed virtual value. The *boundary*
joins the pairs of values whose scores are equal. With further bidders, it says which of the two is ahead of the other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.formats.comparison import Comparison
from bidscope.formats.numerics.ironing import VirtualValues
from bidscope.model.game import Game
from bidscope.results.equilibrium import Equilibrium

_POINTS = 401


@dataclass(frozen=True, eq=False)
class Boundary:
    """A rising line in the plane of two bidders' values, in money.

    Attributes
    ----------
    first, second
        The values of the two bidders along it. Where a range of values ties, it runs straight across.
    reserves
        The worst value of each that is served. Where both are worse there is no trade, and no line.
    """

    first: Array
    second: Array
    reserves: tuple[float, float]


def boundaries(comparison: Comparison, first: str, second: str) -> dict[str, Boundary]:
    """By key: ``first_price``, ``efficient`` and, where the comparison has it, ``optimal``.

    Examples
    --------
    >>> import bidscope as bs
    >>> boundaries(bs.compare(bs.example("unequal-top-values")), "weak", "strong")["optimal"].reserves
    (0.5, 1.0)
    """
    equilibrium, game = comparison.first_price, comparison.game
    if equilibrium.kind.signals:
        raise InputError("With a common value bidders are alike, and the best signal always wins.", "common")
    laws = [game.players[equilibrium.names.index(name)].law for name in (first, second)]
    spans = [np.array([law.low, law.high]) for law in laws]
    found = {
        "first_price": _boundary(game, [_bids(equilibrium, name) for name in (first, second)], game.reserve),
        "efficient": _boundary(game, [(span, span) for span in spans], game.outside),
    }
    if comparison.optimal is not None:
        tables = [VirtualValues.of(law, int(game.counts.sum()), game.outside) for law in laws]
        found["optimal"] = _boundary(game, [(table.values, table.scores) for table in tables], game.outside)
    return found


def _bids(equilibrium: Equilibrium, name: str) -> tuple[Array, Array]:
    """Rising values and their bids, on the unit scale. One that stays out counts as bidding itself."""
    game = equilibrium.game
    law = game.players[equilibrium.names.index(name)].law
    shares = np.linspace(0, 1, _POINTS)
    entry = min(max(game.reserve, law.low), law.high)
    values = np.unique(np.concatenate([[law.low], entry + (law.high - entry) * shares, law.quantile(shares)]))
    bids = game.to_unit(equilibrium.bid(name, game.to_money(values)))
    scores = game.to_score(equilibrium.names.index(name), np.where(np.isnan(bids), values, bids))
    return values, np.maximum.accumulate(scores)


def _boundary(game: Game, tables: list[tuple[Array, Array]], least: float) -> Boundary:
    """From each bidder's values and scores on the unit scale, and the least score that is served."""
    start, end = max(least, *(scores[0] for _, scores in tables)), min(scores[-1] for _, scores in tables)
    levels = np.unique(np.concatenate([[start], *(scores for _, scores in tables)]))
    levels = levels[(start <= levels) & (levels <= end + 1e-9)]
    lines = [game.to_money(np.interp(levels, scores, values))[:: int(game.sign)] for values, scores in tables]
    least = least if math.isfinite(least) else min(scores[0] for _, scores in tables)
    reserves = [float(f"{game.to_money(np.interp(least, scores, values)):.12g}") for values, scores in tables]
    return Boundary(lines[0], lines[1], (reserves[0], reserves[1]))
