"""What the seller earns, or the buyer pays, under each format as the reserve moves."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.cancel import checkpoint
from bidscope.errors import SolveError
from bidscope.formats import formats_of
from bidscope.formats.numerics.reserve_search import GRID_SCAN, NOISE
from bidscope.formats.optimal import OPTIMAL
from bidscope.formats.second_price import SECOND_PRICE
from bidscope.games import kind_of
from bidscope.model.auction import Auction
from bidscope.model.game import Game

_JUST_PAST = 1e-4  # a rounded value, on the unit scale
_UNITS_POINTS = 15  # before refining, since each solve is slower
_CHORD_ERROR = 1.5e-3  # of a curve's height: about a pixel


@dataclass(frozen=True, eq=False)
class RevenueCurve:
    """Revenue, or cost, against the reserve. Each unit not traded counts at the outside option.

    Attributes
    ----------
    amounts
        By format, the amount at each of ``reserves``; NaN where no equilibrium could be verified.
    best
        By format, the best reserve and the amount there.
    ceiling
        The amount in the optimal auction, where that is known.
    """

    side: str
    reserves: Array
    amounts: Mapping[str, Array]
    best: Mapping[str, tuple[float, float]]
    ceiling: float | None


@single_threaded()
def revenue_curve(auction: Auction, points: int = 41) -> RevenueCurve:
    """Revenue, or cost, under each format against the reserve, whatever the auction's own reserve.

    The reserves are ``points`` evenly spaced ones, and up to as many again where the curves bend sharply. Where
    values are finely rounded, the reserves are among those values; where they are few, on either side of each, with at
    most 17 between. With several units or costly entry, ``points`` is at most 15.
    """
    game = Game.of(auction).with_reserve(-math.inf)
    kind = kind_of(game)
    curves = {
        key: each.by_reserve(game)
        for key, each in formats_of(game).items()
        if not (each.benchmark or each.why_absent(game))
    }

    def amounts(reserve: float) -> tuple[float, ...]:
        checkpoint()
        return tuple(curve.total(reserve) for curve in curves.values())

    reserves, heights = _sampled(
        game, amounts, min(points, _UNITS_POINTS) if kind.several_units or game.entrants else points
    )
    best = {}
    for key, curve in curves.items():
        with suppress(SolveError):  # the curve's gaps show it
            best[key] = curve.best()
    optima = {key: (float(game.to_money(reserve)), float(curves[key].total(reserve))) for key, reserve in best.items()}
    if (lowest := min(best.values())) < reserves[0]:  # on a grid or with entry, it can lie under every value
        under = np.linspace(lowest, reserves[0], 8, endpoint=False)
        reserves, heights = np.append(under, reserves), np.hstack([np.transpose([*map(amounts, under)]), heights])
    # Noisy bidders can overbid, so no auction bounds what they pay.
    ceiling = None if kind.noisy or OPTIMAL.why_absent(game) else OPTIMAL.outcome(game).total
    order = slice(None, None, int(game.sign))
    by_format = dict(zip(curves, heights[:, order], strict=True))
    return RevenueCurve(game.side, game.to_money(reserves)[order], by_format, optima, ceiling)


def _sampled(game: Game, amounts: Callable[[float], tuple[float, ...]], points: int) -> tuple[Array, Array]:
    """The reserves worth drawing, and a row of amounts for each format."""
    # A thin tail can stretch the values far beyond any reserve at which something is sold.
    far = max(float(player.law.quantile(1 - 0.002 / player.count)) for player in game.players)
    low, high = game.score_range
    end = high if far > 0.6 or game.preferring else min(1.0, max(far, 1.5 * SECOND_PRICE.best_reserve(game)))
    reserves = np.linspace(low, end, points)
    values = np.unique(np.concatenate([[0.0], *(atoms.values for atoms in game.atoms)]))
    if len(values) > points / 2:
        # The curves drop just past each rounded value. Teeth too fine to follow would be drawn as noise.
        reserves = np.unique(values[np.abs(values - reserves[:, None]).argmin(axis=1)])
    elif len(values) > 1:
        # The drops are known, so none need be hunted by halving. The points between are those of the optimum's scan.
        between = np.linspace(0, reserves[-1], min(points, GRID_SCAN))
        reserves = np.unique(np.concatenate([between, values, values[values < 1] + _JUST_PAST]).round(12))
    else:
        return _refined(amounts, reserves)
    return reserves, np.transpose([amounts(reserve) for reserve in reserves])


def _refined(heights_at: Callable[[float], tuple[float, ...]], places: Array) -> tuple[Array, Array]:
    """Places, and a row of heights for each curve. The step whose chord strays most is halved, again and again."""
    heights = np.array([heights_at(place) for place in places]).T
    tolerance = max(_CHORD_ERROR * (np.nanmax(heights) - np.nanmin(heights)), NOISE * np.nanmax(np.abs(heights)))
    for _ in range(len(places) if len(places) > 2 else 0):
        steps = np.diff(places)
        bends = np.nan_to_num(np.abs(np.diff(np.diff(heights) / steps))).max(axis=0) / (steps[:-1] + steps[1:])
        bends = np.pad(bends, 1)
        errors = np.maximum(bends[:-1], bends[1:]) * steps**2 / 4
        worst = int(errors.argmax())
        if errors[worst] <= tolerance:
            break
        middle = places[worst] + steps[worst] / 2
        places, heights = np.insert(places, worst + 1, middle), np.insert(heights, worst + 1, heights_at(middle), 1)
    return places, heights
