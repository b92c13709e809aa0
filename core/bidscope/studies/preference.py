"""What a bid preference for one type does to the seller's revenue, or the buyer's cost, and to that type's share.

A preference for weak bidders makes the strong ones bid harder, and sometimes hands the object to the wrong bidder. The
first effect can outweigh the second (McAfee and McMillan, 1989). With several units a quota on the other types serves
the same end, so it is solved too (Higgins, 2010).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from bidscope.blas import single_threaded
from bidscope.cancel import checkpoint
from bidscope.errors import InputError, SolveError, suggest
from bidscope.formats.comparison import Comparison, compare
from bidscope.model.auction import Auction, Bidder
from bidscope.model.quotas import winning_places
from bidscope.results.accuracy import total_accuracy

USUAL_REACH = 0.5
_FARTHEST = 4.0
_POINTS = 11
_MOST_QUOTAS = 11


class Effect(NamedTuple):
    """At one size of a preference or a quota: by format, the total and the favoured type's share of what is traded.

    Both are empty where no equilibrium could be verified.
    """

    size: float
    totals: Mapping[str, float]
    shares: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class PreferenceStudy:
    """One type's preference, from none upward. Totals count each unit not traded at the outside option.

    Attributes
    ----------
    preferences
        In rising order, with the other types' quotas lifted.
    best
        The one that serves the seller, or the buyer, best under first price. It is none unless the gain is beyond the
        solver's error.
    quotas, best_quota
        With several units: one quota on each of the other types, in place of the preference, from the loosest down.
    """

    bidder: str
    preferences: tuple[Effect, ...]
    best: Effect
    quotas: tuple[Effect, ...]
    best_quota: Effect | None


def why_no_preference(auction: Auction) -> str:
    """Why no type can be favoured, or ``""``."""
    if len(auction.bidders) < 2:
        return "A preference favours one type over another, and here there is one. Add a type."
    reasons = (_refusal(auction, bidder.name) for bidder in auction.bidders)
    first = next(reasons)
    return first if first and all(reasons) else ""


def _refusal(auction: Auction, name: str) -> str:
    try:
        auction.replace({f"{name}.preference": USUAL_REACH})
    except InputError as error:
        return str(error)
    return ""


def favoured_type(auction: Auction, name: str | None = None) -> Bidder:
    """The type of this name. By default it is the one with the largest preference or, with none, the weakest."""
    if reason := why_no_preference(auction):
        raise InputError(reason, "bidders")
    types, sign = {bidder.name: bidder for bidder in auction.bidders}, 1 if auction.side == "sale" else -1
    if name is None:
        ranked = sorted(
            auction.bidders, key=lambda one: (-(one.preference or 0), sign * one.distribution.law().quantile(0.5))
        )
        return next(bidder for bidder in ranked if not _refusal(auction, bidder.name))
    if name not in types:
        raise InputError(f"No bidder type is called '{name}'. {suggest(name, types)}", "bidder")
    if reason := _refusal(auction, name):
        raise InputError(reason, "bidder")
    return types[name]


def unfavoured(auction: Auction, name: str) -> dict[str, None]:
    """The changes that take away this type's preference, and the other types' quotas."""
    quotas = [f"{bidder.name}.quota" for bidder in auction.bidders if bidder.name != name]
    return dict.fromkeys([f"{name}.preference", *quotas])


@single_threaded()
def preference_study(auction: Auction, bidder: str | None = None, reach: float = USUAL_REACH) -> PreferenceStudy:
    """Solve the auction at preferences from 0 to ``reach``, and further while the last is the best, up to 4.

    It stops short of ``reach`` where a smaller preference already lets the type's worst value outscore every rival.

    Examples
    --------
    >>> import bidscope as bs
    >>> found = preference_study(bs.example("unequal-top-values"))
    >>> found.bidder, found.best.size > 0
    ('weak', True)
    """
    favoured = favoured_type(auction, bidder)
    name, sign = favoured.name, 1 if auction.side == "sale" else -1
    plain = auction.replace(unfavoured(auction, name))
    winners = [name, *(ring.name for ring in plain.coalitions if ring.members.get(name))]
    last = compare(plain)
    accuracy = total_accuracy(last.game, last.first_price.outcome, last.second_price)
    found = {0.0: _effect(0.0, last, winners)}

    def solved(size: float, changes: Mapping[str, Any]) -> Effect:
        nonlocal last
        checkpoint()
        try:
            last = compare(plain.replace(changes), start=last)
        except SolveError:
            return Effect(size, {}, {})
        return _effect(size, last, winners)

    def at(size: float) -> Effect:
        if (size := float(f"{size:.6g}")) not in found:
            found[size] = solved(size, {f"{name}.preference": size})
        return found[size]

    def loss(effect: Effect) -> float:
        return -sign * effect.totals.get("first_price", -sign * math.inf)

    def best_of(effects: list[Effect]) -> Effect:
        """The first stands for doing nothing, and wins a tie."""
        best = min(effects, key=loss)
        return best if loss(best) < loss(effects[0]) - accuracy else effects[0]

    decisive = _decisive(plain, name)
    end = min(reach, decisive)
    grid = [at(size) for size in np.linspace(0, end, _POINTS)]
    while best_of(grid) in grid[-2:] and end < min(decisive, _FARTHEST):
        start, end = end, min(2 * end, decisive, _FARTHEST)
        grid += [at(size) for size in np.linspace(start, end, _POINTS // 2 + 1)[1:]]
    place = grid.index(best_of(grid))
    around = grid[max(place - 1, 0) : place + 2]
    if all(effect.totals for effect in around):
        worst, bounds = max(map(loss, around)), (around[0].size, around[-1].size)
        minimize_scalar(lambda size: min(loss(at(size)), worst), bounds=bounds, options={"xatol": 2e-3 * end})
    best = best_of(list(found.values()))
    preferences = sorted(grid + [best] * (best not in grid), key=lambda effect: effect.size)

    others = [one.name for one in plain.bidders if one.name != name]
    quotas = [solved(size, {f"{other}.quota": size for other in others}) for size in _quotas(plain, favoured)]
    best_quota = best_of(quotas) if quotas else None
    return PreferenceStudy(name, tuple(preferences), best, tuple(quotas), best_quota)


def _effect(size: float, comparison: Comparison, winners: list[str]) -> Effect:
    totals, shares = {}, {}
    for key, outcome in comparison.without_benchmarks.items():
        won = sum(one.count * one.win for name, one in outcome.bidders.items() if name in winners)
        totals[key], shares[key] = outcome.total, min(won / outcome.traded, 1.0) if outcome.traded > 0 else math.nan
    return Effect(size, totals, shares)


def _decisive(auction: Auction, name: str) -> float:
    """Twice the preference with which the worst of all values would outscore the best."""
    low, high = auction.value_range()
    largest = max(bidder.preference or 0 for bidder in auction.bidders if bidder.name != name)
    return 2 * ((1 + largest) * high / low - 1) if low > 0 else math.inf


def _quotas(auction: Auction, favoured: Bidder) -> list[int]:
    """From one that cannot bind, down to the tightest that still lets every unit be traded."""
    units, counts = auction.units or 1, [one.count for one in auction.bidders if one.name != favoured.name]
    loosest = min(max(counts), units)
    filling = [
        quota
        for quota in range(loosest, -1, -1)
        if quota == loosest or winning_places(favoured) + sum(min(count, quota) for count in counts) >= units
    ]
    places = np.unique(np.linspace(0, len(filling) - 1, _MOST_QUOTAS).round().astype(int))
    return [filling[place] for place in places] if units > 1 else []
