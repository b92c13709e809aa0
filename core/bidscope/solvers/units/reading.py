"""From a ladder to continuous bid functions and their outcomes."""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Game
from bidscope.solvers.chances import caps, expected_trades, win_chances
from bidscope.solvers.curves import BidCurves
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.ladder import Field, Ladder, spacing, trembled

Functions = dict[int, tuple[Array, Array]]  # by a player's place in the game: rising values, and their bids

_STRAY = 1e-4  # a regret, on the unit scale
_USED = 1e-3  # a rung is used if its deficit is under this times its share of the values
_NO_CHANCE = 1e-290  # below it, floating point cannot follow a chance of winning, and a value bids itself
_TIED = 1e-4  # payoffs this near in their logs are equally good
_POINTS = 2400  # of each bid function


@np.errstate(all="ignore")
def bid_functions(ladder: Ladder, tremble: float, *, as_they_stand: bool = False) -> Functions:
    """For each player who can win, rising values and their bids.

    The ladder says which values of different types bid alike, and so how often each wins. Its bid follows from the
    envelope theorem: with Q = (win chance)^(1/θ), the margin times Q grows by Q dv. Rivals are taken to make
    this ``tremble``. Where nearly one value spreads over many bids, the theorem magnifies the ladder's errors, and the
    rungs' own bids do better ``as_they_stand``.
    """
    field, rungs = ladder.field, len(ladder.bids)
    parts = 2 * max(_POINTS // rungs, 2)  # every other point serves Simpson's rule
    places = np.arange(rungs * parts + 1) / parts
    marks, *positions = (np.interp(places, np.arange(rungs + 1), row) for row in (spacing(rungs), *ladder.positions))
    values, chances, _, _ = field.locate(np.array(positions))
    wins = win_chances(field.game, trembled(chances, marks, tremble)[0])
    keenness = ladder.weighed(wins + 1e-300)[0] / field.game.thetas[:, None]
    means = np.logaddexp(np.logaddexp(keenness[:, :-1:2], keenness[:, 2::2]), keenness[:, 1::2] + np.log(4))
    shares = np.diff(ladder.positions) / np.diff(spacing(rungs))

    functions = {}
    for place, used in enumerate(ladder.deficits < _USED * field.span * shares):
        own, logs = values[place, ::2], keenness[place, ::2]
        # The lowest value earns what its best rung offers. Any who bid lower than that are playing to the tremble.
        offers = np.log(np.maximum(own[0] - ladder.bids, 1e-300)) + keenness[place, parts // 2 :: parts]
        if chances[place, 0] < 1e-9 and field.game.players[place].count > caps(field.game)[place]:
            offers[:] = -np.inf  # its own type alone is sure to fill the places
        elif own[0] > ladder.bids[1]:
            possible = np.where(own[0] > ladder.bids, offers, -np.inf)
            used[: max(np.argmax(possible >= possible.max() - _TIED) - 1, 0)] = False
        used[shares[place].argmax()] |= not used.any()
        spans = np.repeat(used, parts // 2)
        first = int(spans.argmax())
        widest = own[0] - ladder.bids[max(used.argmax() - 1, 0)]
        least = min(offers.max(), np.log(max(widest, 1e-300)) + logs[first])
        gained = np.log(np.maximum(np.diff(own) * spans, 1e-300) / 6) + means[place]
        bids = own - np.exp(np.logaddexp.accumulate(np.append(least, gained)) - logs)
        if as_they_stand:
            bids = np.interp(places[::2], np.arange(rungs) + 0.5, ladder.bids)
        lost = wins[place, ::2] < _NO_CHANCE
        bids[lost] = np.minimum(own[lost], bids[~lost].min(initial=1.0))

        # The barrier leaves a sliver of values on every rung. Those on unused rungs are shared among the rest.
        widths = np.diff(positions[place][::2]) * spans
        kept = np.append(spans, False) | np.append(False, spans)
        closed = np.append(0.0, np.cumsum(widths)) / widths.sum()
        own = _values_at(field, place, closed[kept])
        functions[field.players[place]] = own, _rising(np.clip(bids[kept], field.floor, own))
    return functions


def _values_at(field: Field, place: int, positions: Array) -> Array:
    """A player's values at positions that rise from 0 to 1."""
    law = field.game.players[place].law
    values, chances = (rows[place] for rows in field.locate(np.tile(positions, (len(field.players), 1)))[:2])
    # Where a density blows up, the field's straight lines place a value well but not its chance.
    if (crowded := np.append(False, np.diff(values) < 1e-6 * np.diff(chances))).any():
        values[crowded] = law.quantile(chances[crowded])
    values[-1] = law.high
    return np.maximum.accumulate(values)


def truthful_if_hopeless(game: Game, functions: Functions) -> Functions:
    """Raise toward its value any bid that is sure to find the units gone. No bid that wins is affected."""
    lowest = np.array([bids[0] for _, bids in functions.values()])
    places = [cap for place, cap in enumerate(caps(game)) if place in functions]
    filled = (lowest >= lowest[:, None]) @ places >= game.units
    hopeless = lowest[filled].max(initial=0.0) - 1e-9
    return {
        place: (values, _rising(np.maximum(bids, np.minimum(values, hopeless))))
        for place, (values, bids) in functions.items()
    }


def curves_through(game: Game, functions: Functions) -> BidCurves:
    """Straight lines through the rising values and bids of some players. The others never win."""
    knots = np.unique(np.concatenate([np.full(1, max(game.reserve, 0.0)), *(bids for _, bids in functions.values())]))
    knots = np.append(knots, knots[-1] + 1e-14)
    rows = [
        np.interp(knots, *functions[place][::-1]) if place in functions else np.full(len(knots), player.law.high)
        for place, player in enumerate(game.players)
    ]
    return BidCurves.straight(game, knots, rows)


@np.errstate(all="ignore")
def mended(game: Game, functions: Functions) -> Functions:
    """The functions with any stray bid moved to its best response.

    A rung on which a type starts to bid holds only a sliver of its values, and too coarsely to place their bids.
    And values that hardly ever win are solved against the tremble, which outweighs their true chances.
    """
    curves, mended = curves_through(game, functions), {}
    offers = np.union1d(
        np.quantile(curves.knots, np.linspace(0, 1, 400)), np.linspace(curves.knots[0], curves.knots[-1], 200)
    )
    chances = curves.log_win_chances(game, offers)
    for place, (values, bids) in functions.items():
        theta = game.players[place].theta
        own = curves.log_win_chances(game, bids)[place]
        best = (np.log(np.maximum(values[:, None] - offers, 1e-300)) + chances[place] / theta).argmax(axis=1)
        losses = values - offers[best] - (values - bids) * np.exp((own - chances[place, best]) / theta)
        losses[chances[place, best] == -np.inf] = 0.0
        regrets = np.nan_to_num(losses * np.maximum(np.exp(chances[place, best]), 0.03))
        moved = np.where(regrets > _STRAY, offers[best], bids)
        mended[place] = values, np.minimum(np.sort(moved), np.minimum(values, bids[-1]))
    return truthful_if_hopeless(game, mended)


def _rising(bids: Array) -> Array:
    return np.maximum.accumulate(bids) + 1e-14 * np.arange(len(bids))


@np.errstate(all="ignore")
def solution_of(game: Game, functions: Functions, state: object = None) -> Solution:
    """The outcomes of bid functions, by quadrature along each."""
    curves = curves_through(game, functions)
    wins, payments, surpluses = np.zeros((3, len(game.players)))
    nodes, weights = gauss(2)
    winning = []
    for place, (values, bids) in functions.items():
        law = game.players[place].law
        chances = law.cdf(values)
        masses = (np.diff(chances)[:, None] * weights).ravel()
        inner, offers = ((row[:-1, None] + np.diff(row)[:, None] * nodes).ravel() for row in (values, bids))
        odds = np.exp(curves.log_win_chances(game, offers)[place])
        wins[place], payments[place], surpluses[place] = np.array([np.ones_like(offers), offers, inner - offers]) @ (
            odds * masses
        )
        winning += bids[:-1][(odds * masses)[1::2] > 0][:1].tolist()
    out = np.exp(game.log_cdfs(max(game.reserve, 0.0)))
    traded = expected_trades(game, out)
    fit = traded / max(float(game.counts @ wins), 1e-300)
    unsold = float(np.prod([out[place] ** game.players[place].count for place in functions]))
    lowest, highest = (min(winning), float(curves.knots[-1])) if winning else (None, None)
    return Solution(
        curves, float(fit * game.counts @ payments), unsold, fit * wins, fit * surpluses, lowest, highest, state, traded
    )
