"""What each possible ring does to its members, to outsiders and to the seller, against all bidders competing alone."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from bidscope.cancel import checkpoint
from bidscope.errors import InputError, SolveError
from bidscope.formats.comparison import Comparison, compare
from bidscope.games import kind_of
from bidscope.model.auction import Auction
from bidscope.model.coverage import can_add
from bidscope.results.outcome import Outcome

MOST_RINGS = 12
Members = dict[str, int]


@dataclass(frozen=True)
class RingEffect:
    """One ring under one format, in money per auction. NaN where no equilibrium could be verified.

    Attributes
    ----------
    members_gain, outsiders_gain
        The rise in expected surplus of all the members together, and of all other bidders together.
    loss
        The seller's or buyer's, at an unchanged reserve, counting no trade at the outside option.
    best_reserve, won_back
        The best reserve against the ring, and what moving to it gains. That may exceed the loss, if the reserve was
        not the best to begin with.
    """

    members: Members
    format: str
    members_gain: float = math.nan
    outsiders_gain: float = math.nan
    loss: float = math.nan
    best_reserve: float = math.nan
    won_back: float = math.nan
    error: str = ""


def possible_rings(auction: Auction, most: int = MOST_RINGS) -> tuple[list[Members], int]:
    """Up to ``most`` rings, smallest first, and how many there are.

    Members always take part, and share one attitude to risk and one preference. Where there are too many rings, the
    auction's own coalitions come first, then everyone, each whole type, shares of every type, and pairs.
    """
    groups = _groups(auction)
    possible = sum(math.prod(count + 1 for count in group.values()) - 1 - len(group) for group in groups)
    candidates = [coalition.members for coalition in auction.coalitions] + groups
    for group in groups:
        if possible <= most:
            choices = itertools.product(*(range(count + 1) for count in group.values()))
            candidates += [dict(zip(group, choice, strict=True)) for choice in choices]
            continue
        candidates += [{name: count} for name, count in group.items()][: most // 3]
        shares = [
            {name: round(count * tenths / 10) for name, count in group.items()}
            for tenths in (5, 8, 2, 9, 3, 7, 1, 6, 4)
        ]
        pairs = [{name: 2} for name, count in group.items() if count > 1]
        pairs += [dict.fromkeys(pair, 1) for pair in itertools.combinations(group, 2)]
        candidates += shares[:3] + pairs + shares[3:]
    names = [bidder.name for bidder in auction.bidders]
    counts = dict.fromkeys(tuple(ring.get(name, 0) for name in names) for ring in candidates)
    chosen = sorted([ring for ring in counts if sum(ring) > 1][:most], key=lambda ring: (-sum(ring), ring))[::-1]
    return [{name: count for name, count in zip(names, ring, strict=True) if count} for ring in chosen], possible


def _groups(auction: Auction) -> list[Members]:
    """The sets of bidders within which a ring has one utility and one score, and is never short of a member."""
    groups: dict[tuple[float, float], Members] = {}
    for bidder in auction.bidders:
        if not bidder.entry_cost and bidder.participation in (None, 1):
            groups.setdefault((bidder.risk_aversion, bidder.preference or 0.0), {})[bidder.name] = bidder.count
    return list(groups.values())


def why_no_ring(auction: Auction) -> str:
    """Why no ring can form, or nothing if one can."""
    if not can_add("coalitions", auction):
        return f"No solver covers coalitions with {kind_of(auction).name}. Set units to 1 to see what rings do."
    groups = _groups(auction)
    if any(sum(group.values()) > 1 for group in groups):
        return ""
    if sum(map(len, groups)) < len(auction.bidders):
        return "A ring needs two bidders who always take part, on equal terms. Let everyone take part."
    if len({bidder.preference or 0 for bidder in auction.bidders}) > 1:
        return "A ring needs two bidders with the same preference and attitude to risk. Add a bidder."
    return "A ring needs two bidders with the same attitude to risk. Add a bidder."


def competition(auction: Auction) -> Comparison:
    """The auction with every bidder alone. A buyer with no outside option goes without at the highest possible cost."""
    if reason := why_no_ring(auction):
        raise InputError(reason, "bidders")
    outside = auction.outside_option
    if outside is None:
        outside = 0.0 if auction.side == "sale" else auction.value_range()[1]
    return compare(auction.replace({"coalitions": [], "outside_option": outside}))


def ring_effects(competing: Comparison, members: Members) -> tuple[RingEffect, ...]:
    """One ring's effect under each format, against the result of `competition`.

    An optimal reserve stays where it is best against competing bidders, until the seller answers the ring.
    """
    checkpoint()
    auction = competing.first_price.auction
    taken = {bidder.name for bidder in auction.bidders}
    name = next(name for number in itertools.count() if (name := f"Ring {number}") not in taken)
    ringed = auction.replace({"coalitions": [{"name": name, "members": members}]})

    def gain(outcome: Outcome) -> float:
        return (1 if auction.side == "sale" else -1) * outcome.total

    effects = []
    solved: dict[object, Comparison | SolveError] = {}
    for format, before in competing.without_benchmarks.items():
        after, best = (_outcome(ringed, reserve, format, solved) for reserve in (before.reserve, "optimal"))
        if isinstance(after, SolveError):
            effects.append(RingEffect(members, format, error=str(after)))
            continue
        alone = sum(count * before.bidders[each].surplus for each, count in members.items())
        others = sum(
            bidder.count * (bidder.surplus - before.bidders[each].surplus)
            for each, bidder in after.bidders.items()
            if each != name
        )
        found = members, format, after.bidders[name].surplus - alone, others, gain(before) - gain(after)
        if isinstance(best, SolveError):
            effects.append(RingEffect(*found, error=str(best)))
        else:
            reserve = math.nan if best.reserve is None else best.reserve
            effects.append(RingEffect(*found, reserve, gain(best) - gain(after)))
    return tuple(effects)


def _outcome(
    auction: Auction, reserve: object, format: str, solved: dict[object, Comparison | SolveError]
) -> Outcome | SolveError:
    """One format's outcome at a reserve. ``solved`` keeps what the other formats can use too."""
    if reserve not in solved:
        start = next((result for result in solved.values() if isinstance(result, Comparison)), None)
        try:
            solved[reserve] = compare(auction.replace({"reserve": reserve}), start=start)
        except SolveError as error:
            solved[reserve] = error
    result = solved[reserve]
    return result if isinstance(result, SolveError) else result.outcomes[format]
