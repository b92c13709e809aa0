"""Costly entry, after Levin and Smith (1994): each potential bidder pays to take part before it learns its value.

With p_i the chance that a bidder of type i enters, let g_i(p) = log(an entrant's expected surplus / its cost). In
equilibrium g_i = 0, or else p_i = 0 and g_i < 0, or p_i = 1 and g_i > 0. Broyden's method solves these from equal
chances, and where it sticks, the types take turns to adjust. Alike types find their chance as one, so that splitting a
type changes neither the answer nor the search.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import OutOfTime, SolveError
from bidscope.model.distributions.law import same_law
from bidscope.model.game import RAREST, Game, Player
from bidscope.results.outcome import Outcome

_AIM, _ENOUGH = 2e-8, 1e-6  # for an entrant's gain, as a share of its cost; the second is what the check allows
_LEAST_GAIN = 1e-8  # of the value range: a smaller gain passes, however small the cost
_FLAT = 1e-4  # a type of one bidder does not crowd itself, so its own slope is zero
_SECONDS = 12.0  # of this thread's processor time
_MOST_STEPS, _MOST_TURNS = 30, 8

Gains = Callable[[Array], Array]


def with_entry(
    game: Game, outcome_at: Callable[[Game], Outcome], guide: Callable[[Game], Outcome] | None = None
) -> Outcome:
    """The outcome at an equilibrium of entry. The last call of ``outcome_at`` is the one that gave it.

    ``guide`` is a quicker format whose equilibrium is likely to be near.
    """
    if not game.entrants:
        return outcome_at(game)
    merged, places = _merged(game)
    if len(merged.players) < len(game.players):
        shared = with_entry(merged, outcome_at, guide).game.participations
        return outcome_at(game.with_entry(shared[places][game.entrants]))
    deadline = time.thread_time() + _SECONDS
    last: list[tuple[Array, Outcome]] = []
    costs = np.array([game.players[place].entry_cost for place in game.entrants]) * game.scale

    def gains_under(format: Callable[[Game], Outcome]) -> Gains:
        def gains(chances: Array) -> Array:
            checkpoint()
            if time.thread_time() > deadline:
                raise OutOfTime.after(_SECONDS)
            last[:] = [(chances.copy(), format(game.with_entry(chances)))]
            bidders = list(last[0][1].bidders.values())
            surpluses = np.array([bidders[place].entrants_surplus for place in game.entrants])
            return np.log(np.maximum(surpluses / costs, 1e-12))

        return gains

    chances = np.full(len(costs), min(0.5, 3 / game.counts[game.entrants].sum()))
    slopes, gains = None, gains_under(outcome_at)
    if guide is not None:
        chances, near = _solved(gains_under(guide), chances, None, np.full(len(costs), 1e-3))
        slopes = _slopes(gains_under(guide), chances, near)
    allowed = np.maximum(_ENOUGH, _LEAST_GAIN * game.scale / costs)
    chances, found = _solved(gains, chances, slopes, allowed)
    if (_unsettled(chances, found) > allowed).any():
        raise SolveError(
            "No equilibrium of entry could be verified. The likely cause: several types pay to enter, and crowd each "
            "other out. Give some of them a fixed participation instead."
        )
    chances = np.where(chances <= RAREST, 0.0, chances)
    return last[0][1] if np.array_equal(last[0][0], chances) else outcome_at(game.with_entry(chances))


def _merged(game: Game) -> tuple[Game, list[int]]:
    """The game in which alike entrants are one type, and each player's place in it."""
    players: list[Player] = []
    places = []
    for player in game.players:
        place = next((place for place, other in enumerate(players) if _enter_alike(player, other)), len(players))
        if place < len(players):
            players[place] = replace(players[place], count=players[place].count + player.count)
        else:
            players.append(player)
        places.append(place)
    return replace(game, players=tuple(players)), places


def _enter_alike(one: Player, other: Player) -> bool:
    same_terms = (one.entry_cost, one.preference) == (other.entry_cost, other.preference)
    return bool(one.entry_cost) and same_terms and same_law(one.law, other.law)


def _unsettled(chances: Array, gains: Array) -> Array:
    """How much each type would gain by entering more or less often."""
    return np.where(((chances <= RAREST) & (gains < 0)) | ((chances >= 1) & (gains > 0)), 0.0, np.abs(gains))


def _solved(gains: Gains, chances: Array, slopes: Array | None, allowed: Array) -> tuple[Array, Array]:
    for _ in range(_MOST_TURNS):
        reached, found = _broyden(gains, chances, slopes, allowed)
        if (_unsettled(reached, found) <= allowed).all():
            break
        # Not from where it stuck, to which the next try would only return.
        chances, slopes = _in_turn(gains, chances), None
    return reached, found


def _broyden(gains: Gains, chances: Array, slopes: Array | None, allowed: Array) -> tuple[Array, Array]:
    """Steps for as long as they help."""
    found, fresh = gains(chances), False
    for _ in range(_MOST_STEPS):
        if ((errors := _unsettled(chances, found)) <= allowed * (_AIM / _ENOUGH)).all():
            break
        if slopes is None:
            slopes, fresh = _slopes(gains, chances, found), True
        free, step = errors > 0, np.zeros(len(chances))
        own = slopes[np.ix_(free, free)] - _FLAT * np.eye(free.sum())
        step[free] = np.linalg.lstsq(own, -found[free])[0]
        for share in (1.0, 0.4, 0.1)[: 3 if fresh else 1]:
            tried = np.clip(chances + share * step, RAREST, 1.0)
            if np.linalg.norm(_unsettled(tried, new := gains(tried))) < np.linalg.norm(errors):
                break
        else:
            if fresh or (errors <= allowed).all():
                break
            slopes = None
            continue
        moved = tried - chances
        slopes = slopes + np.outer(new - found - slopes @ moved, moved) / (moved @ moved)
        chances, found, fresh = tried, new, False
    return chances, found


def _slopes(gains: Gains, chances: Array, found: Array) -> Array:
    steps = np.where(chances > 0.5, -1e-4, 1e-4) * np.maximum(chances, 0.01)
    return np.column_stack([(gains(chances + move) - found) / move.sum() for move in np.diag(steps)])


def _in_turn(gains: Gains, chances: Array) -> Array:
    """Each type in turn enters as often as pays, given the others."""
    chances = chances.copy()
    for place in range(len(chances)):

        @cache
        def own(chance: float, place: int = place) -> float:
            return float(gains(np.where(np.arange(len(chances)) == place, chance, chances))[place])

        if own(1.0) >= 0 or own(RAREST) <= 0:
            chances[place] = 1.0 if own(1.0) >= 0 else RAREST
        else:
            chances[place] = brentq(own, RAREST, 1.0, xtol=1e-6, rtol=math.ulp(4.0))
    return chances
