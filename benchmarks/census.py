"""Solve seeded random auctions, and audit each answer by means that share nothing with the product's check.

Usage: python benchmarks/census.py [AUCTIONS [FIRST_SEED]]

Regret is audited by brute force, here, and bids and totals in `envelope_audit`. The solver was tuned on seeds under
700,000, so the census starts there. The auctions of twenty types are a fixed set: none should take over 1.5 s.
"""

from __future__ import annotations

import itertools
import sys
import time
from typing import Any, NamedTuple

import envelope_audit
import numpy as np
import random_auctions
from scipy import stats

import bidscope as bs

REGRET, BIDS = 1e-6, 1e-4  # of the value range
TOTALS = 1e-4  # of the total


def enumerated_chance(equilibrium: bs.Equilibrium, name: str, beaten: dict[str, np.ndarray]) -> np.ndarray:
    """The chance of winning, summed over how many rivals of each type bid better."""
    auction = equilibrium.auction
    rivals = {rival: outcome.count - (rival == name) for rival, outcome in equilibrium.bidders.items()}
    units = auction.units or 1
    quotas = {bidder.name: bidder.quota for bidder in auction.bidders if bidder.quota is not None}
    if units == 1 and not quotas:
        return np.prod([beaten[rival] ** count for rival, count in rivals.items()], axis=0)
    better = [
        stats.binom.pmf(np.arange(count + 1)[:, None], count, 1 - beaten[rival]) for rival, count in rivals.items()
    ]
    total = np.zeros_like(beaten[name])
    for counts in itertools.product(*(range(count + 1) for count in rivals.values())):
        taken = {rival: min(count, quotas.get(rival, units)) for rival, count in zip(rivals, counts, strict=True)}
        if sum(taken.values()) < units and taken[name] < quotas.get(name, units):
            total += np.prod([row[count] for row, count in zip(better, counts, strict=True)], axis=0)
    return total


def brute_force_regret(equilibrium: bs.Equilibrium) -> float:
    """The most that a value gains, as a share of the value range."""
    low, high = equilibrium.auction.value_range()
    return max((gains.max() for gains in brute_force_gains(equilibrium).values()), default=0.0) / (high - low)


def brute_force_gains(equilibrium: bs.Equilibrium, values: int = 60, bids: int = 1500) -> dict[str, np.ndarray]:
    """What each bidder gains by another bid at evenly spaced quantiles, then at evenly spaced values.

    It uses public calls alone. Each rival's chance of bidding less comes from inverting its bid function by bisection.
    """
    auction = equilibrium.auction
    if equilibrium.highest_bid is None:
        return {}
    sign = 1 if auction.side == "sale" else -1
    low, high = auction.value_range()
    aversions = {bidder.name: bidder.risk_aversion for bidder in auction.bidders}
    for coalition in auction.coalitions:
        aversions[coalition.name] = aversions[next(name for name, count in coalition.members.items() if count)]

    def beaten(name: str, offers: np.ndarray) -> np.ndarray:
        weak, strong = (np.full(len(offers), end) for end in equilibrium.support(name)[::sign])
        for _ in range(45):
            middle = (weak + strong) / 2
            below = ~(sign * equilibrium.bid(name, middle) > sign * offers)
            weak, strong = np.where(below, middle, weak), np.where(below, strong, middle)
        # Where a density blows up, values too close to tell apart hold real chance, and the doubt goes to the bidder.
        chance = equilibrium.value_cdf(name, strong + sign * np.array([[-3e-9], [3e-9]]) * (high - low))
        return chance if sign > 0 else 1 - chance

    shares = np.linspace(0.001, 0.999, values // 2)
    tried = {
        name: np.concatenate([equilibrium.value_quantile(name, shares), np.quantile(equilibrium.support(name), shares)])
        for name in equilibrium.names
    }
    made = {name: equilibrium.bid(name, row) for name, row in tried.items()}
    grid = np.linspace(equilibrium.lowest_bid, equilibrium.highest_bid, bids)
    offers = np.concatenate([grid, *(np.nan_to_num(row, nan=grid[0]) for row in made.values())])
    bounds = {name: beaten(name, offers) for name in equilibrium.names}
    least, most = ({name: rows[side] for name, rows in bounds.items()} for side in (0, 1))

    found = {}
    for place, name in enumerate(equilibrium.names):
        others, own = (enumerated_chance(equilibrium, name, side) for side in (least, most))
        theta = 1 - aversions[name]
        margins = np.maximum(sign * (tried[name][:, None] - offers), 0.0)
        best = (margins**theta * others).argmax(axis=1)
        rows = np.arange(len(best))
        mine = bids + place * len(best) + rows
        wins = np.maximum(others[best], 1e-300)
        gains = wins * (
            margins[rows, best] - margins[rows, mine] * np.minimum(own[mine] / wins, 1e6**theta) ** (1 / theta)
        )
        found[name] = np.where(np.isnan(made[name]), 0.0, np.maximum(gains, 0.0))
    return found


class Finding(NamedTuple):
    """What the audits make of one auction: shares of the value range, but for the totals. NaN if it was refused."""

    seconds: float
    regret: float = np.nan
    understated: float = np.nan  # by how much the audit's regret exceeds the stated one
    bids: float = np.nan
    totals: float = np.nan
    refusal: str = ""

    @property
    def right(self) -> bool:
        return self.regret <= REGRET and self.understated <= 1e-12 and self.bids <= BIDS and self.totals <= TOTALS


def examine(settings: dict[str, Any]) -> Finding:
    """Solve one auction, timing the first-price equilibrium, and audit it."""
    auction = bs.Auction.from_dict(settings)
    started = time.thread_time()
    try:
        equilibrium = bs.solve(auction)
    except bs.SolveError as error:
        return Finding(time.thread_time() - started, refusal=str(error))
    seconds = time.thread_time() - started
    low, high = auction.value_range()
    stated, found = equilibrium.regret / (high - low), brute_force_regret(equilibrium)
    return Finding(seconds, max(stated, found), found - stated, *envelope_audit.errors(equilibrium))


def report(title: str, auctions: dict[int, dict[str, Any]]) -> None:
    """Examine the auction of each seed, and print those that failed and the totals."""
    findings = []
    for seed, settings in auctions.items():
        findings.append(found := examine(settings))
        if not found.right:
            print(f"seed {seed}, {found.seconds:.1f} s: {found.refusal or f'WRONG, {found}'}", flush=True)
    right, refused = sum(each.right for each in findings), sum(bool(each.refusal) for each in findings)
    print(f"{title}: {right} of {len(findings)} right, {refused} refused, {len(findings) - right - refused} wrong")
    seconds, regrets, _, bids, totals = np.array([each[:-1] for each in findings]).T
    print("  Worst regret {:.0e}, bid {:.0e}, total {:.0e}".format(*np.nanmax([regrets, bids, totals], axis=1)))
    print("  Median, 99th percentile and slowest, in ms:", np.percentile(1e3 * seconds, [50, 99, 100]).round())


def main(auctions: int = 1000, first: int = 700_000) -> None:
    report("Twenty types", {seed: random_auctions.auction(seed, 20) for seed in range(100_000, 100_020)})
    report("Any auction", {seed: random_auctions.any_auction(seed) for seed in range(first, first + auctions)})
    for count in 2, 20, 500:
        bidders = [bs.Bidder(count=count, name=f"{power}", distribution=bs.Power(exponent=power)) for power in (1, 2)]
        times = []
        for _ in range(11):
            started = time.thread_time()
            bs.solve(bs.Auction(bidders=bidders))
            times.append(1e3 * (time.thread_time() - started))
        print(f"{2 * count} bidders of two types: {np.median(times):.1f} ms")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
