"""An audit of an equilibrium on a bid grid, with or without noise, that shares nothing with its solver or its check.

It takes the bid functions from public calls, and works in money from each declared distribution. Values are cut into
cells, which are halved wherever bids change. Ties are counted by adding the rivals one at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import bidscope as bs
from bidscope.arrays import Array

_NEAR = 1e-9  # of the value range: values that are not told apart
_UNLIKELY = 1e-7  # bids are compared where each rival matches or misses them with at least this chance


class Errors(NamedTuple):
    """What the audit found. Amounts of money are shares of the value range.

    Attributes
    ----------
    regret
        The most that a value gains by another bid or, with noise, by its best bid.
    bids
        The same gain given that the other bid wins or, with noise, the error in payoffs that the logit rule implies.
    totals
        The largest error in the payment, a surplus, or a stated chance.
    """

    regret: float
    bids: float
    totals: float


@dataclass(frozen=True)
class Cells:
    """One bidder's values, their chances, and their chances of each bid. Costs are negated, so that more is better."""

    values: Array
    chances: Array
    mixes: Array
    made: Array  # the chance of each bid over all values


def audit(equilibrium: bs.Equilibrium) -> Errors:
    """Recompute every bidder's payoffs, and the totals, from the bid functions."""
    auction, outcome = equilibrium.auction, equilibrium.outcome
    sign, width = (1 if auction.side == "sale" else -1), float(np.ptp(auction.value_range()))
    grid = sign * np.array(outcome.bids)[::sign]
    cells = {name: _cells(equilibrium, name) for name in equilibrium.names}
    under = {name: np.maximum(1 - own.made[::-1].cumsum()[::-1], 0.0) for name, own in cells.items()}
    counts = {name: bidder.count for name, bidder in outcome.bidders.items()}
    regret = bids = payment = 0.0
    misses = [np.prod([under[name][0] ** count for name, count in counts.items()]) - outcome.unsold]
    for name, own in cells.items():
        rivals = [rival for rival, count in counts.items() for _ in range(count - (rival == name))]
        wins = _win_chances([(under[rival], cells[rival].made) for rival in rivals], len(grid))
        stated, margins = outcome.bidders[name], own.values[:, None] - grid
        payment += counts[name] * sign * (own.made * wins) @ grid
        misses += [own.made @ wins - stated.win, (own.chances @ (own.mixes * margins) @ wins - stated.surplus) / width]
        misses += [*(own.made - stated.bid_probabilities[::sign]), *(wins - stated.win_given_bid[::sign])]

        theta = 1 - _members(auction, name)[0][0].risk_aversion
        bidding = (own.chances > 0) & (margins[:, 0] > _NEAR * width)
        margins, mixes = margins[bidding] / width, own.mixes[bidding]
        if not np.allclose(mixes.sum(axis=1), 1) or own.mixes[own.values < grid[0] - _NEAR * width].any():
            return Errors(np.inf, np.inf, np.inf)  # somebody stays out who should bid, or the reverse
        if auction.precision is None:
            likely = np.all([under[rival] + cells[rival].made >= _UNLIKELY for rival in set(rivals)], axis=0)
            found = _gains(margins, mixes, wins, theta, likely)
        else:
            found = _logit_errors(margins, mixes, wins, theta, auction.precision * width**theta)
        regret, bids = np.maximum((regret, bids), found)
    return Errors(float(regret), float(bids), float(np.abs([*misses, (payment - outcome.payment) / width]).max()))


def _members(auction: bs.Auction, name: str) -> list[tuple[bs.Bidder, int]]:
    members = {ring.name: ring.members for ring in auction.coalitions}.get(name, {name: 1})
    return [(bidder, members[bidder.name]) for bidder in auction.bidders if members.get(bidder.name)]


def _cells(equilibrium: bs.Equilibrium, name: str) -> Cells:
    auction = equilibrium.auction
    sign, near = (1 if auction.side == "sale" else -1), _NEAR * float(np.ptp(auction.value_range()))
    laws = [(bidder.distribution.law(), count) for bidder, count in _members(auction, name)]

    def mixes_at(values: Array) -> Array:
        return equilibrium.bid_chances(name, sign * values)[:, ::sign]

    def cdf(values: Array) -> Array:
        """Of the best member's value, after any rounding up."""
        product = np.ones(len(values))
        for law, count in laws:
            money = sign * values
            if step := auction.value_step:
                money = np.where(money < law.high, law.low + step * np.floor((money - law.low) / step), money)
            product *= (law.cdf(money) if sign > 0 else law.sf(money)) ** count
        return product

    if step := auction.value_step:
        each = [np.minimum(law.low + step * np.arange(1, law.width / step + 1), law.high) for law, _ in laws]
        values = np.sort(sign * np.concatenate(each))
        values = values[np.diff(values, prepend=-np.inf) > near]
        chances, mixes = np.diff(cdf(values + near / 2), prepend=0.0), mixes_at(values)
        return Cells(values, chances, mixes, chances @ mixes)

    ends = np.sort([sign * np.array([law.low, law.high]) for law, _ in laws]).max(axis=0)
    edges = _halved(np.linspace(*ends, 1001), cdf, mixes_at, near)
    values = (edges[1:] + edges[:-1]) / 2
    mixes = mixes_at(values)
    at_least = mixes[:, ::-1].cumsum(axis=1)
    # Where a density blows up, values too close to tell apart hold real chance, and the doubt goes to the solver.
    limits = [np.diff([0, *cdf(edges[1:-1] + shift), 1]) @ at_least for shift in (near, -near)]
    stated = np.cumsum(equilibrium.bidders[name].bid_probabilities[::-sign])
    made = np.diff(stated.clip(np.minimum(*limits), np.maximum(*limits)), prepend=0.0)[::-1]
    return Cells(values, np.diff([0, *cdf(edges[1:-1]), 1]), mixes, np.maximum(made, 0.0))


def _halved(edges: Array, cdf: Callable[[Array], Array], mixes_at: Callable[[Array], Array], near: float) -> Array:
    """The edges of cells that each hold little chance, and on which the chances of bids are all but linear."""
    lefts, rights = edges[:-1], edges[1:]
    while len(lefts):
        middles = (lefts + rights) / 2
        chances = cdf(rights) - cdf(lefts)
        bends = np.abs(mixes_at(lefts) + mixes_at(rights) - 2 * mixes_at(middles)).max(axis=1)
        split = ((chances > 1e-3) | (chances * bends > 1e-9) | (bends > 0.5)) & (rights - lefts > near / 2)
        edges = np.append(edges, middles[split])
        lefts, rights = np.append(lefts[split], middles[split]), np.append(middles[split], rights[split])
    return np.sort(edges)


def _win_chances(rivals: list[tuple[Array, Array]], size: int) -> Array:
    """From each rival's chances of bidding under each bid, and of matching it."""
    tied = np.zeros((len(rivals) + 1, size))  # the chance that no rival bids more and so many bid the same
    tied[0] = 1.0
    for seen, (under, at) in enumerate(rivals, 1):
        matched = tied[:seen] * at
        tied[:seen] *= under
        tied[1 : seen + 1] += matched
    return 1 / np.arange(1, len(tied) + 1) @ tied


def _gains(margins: Array, mixes: Array, wins: Array, theta: float, likely: Array) -> tuple[float, float]:
    """The most that another bid gains over one that is made: on average, and given that it wins, if that is likely."""
    rows, made = np.nonzero(mixes)
    own, wins = margins[rows, made], np.maximum(wins, 1e-300)
    with np.errstate(over="ignore"):
        kept = (np.maximum(own, 0.0) + _NEAR)[:, None] * (wins[made, None] / wins) ** (1 / theta)
    gains = np.maximum(margins[rows] - kept, 0.0) * (wins > 1e-290)
    return (gains * wins).max(initial=0.0), max((gains * likely).max(initial=0.0), -own.min(initial=0.0))


def _logit_errors(margins: Array, mixes: Array, wins: Array, theta: float, precision: float) -> tuple[float, float]:
    """The most that noise costs a value, and how far the log odds of its bids are from precision times payoff."""
    payoffs = np.sign(margins.round(12)) * np.abs(margins) ** theta * wins
    best, noisy = (np.sign(each) * np.abs(each) ** (1 / theta) for each in (payoffs.max(1), (payoffs * mixes).sum(1)))
    likeliest = np.arange(len(mixes)), mixes.argmax(axis=1)
    odds = np.log(np.maximum(mixes, 1e-12) / mixes[likeliest][:, None])
    misses = precision * (payoffs - payoffs[likeliest][:, None]) - odds
    misses = np.where(mixes > 1e-12, np.abs(misses), misses) / max(precision * np.abs(payoffs).max(initial=0.0), 1.0)
    return (best - noisy).max(initial=0.0), misses.max(initial=0.0)
