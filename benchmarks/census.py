"""Solve seeded random auctions, and audit each answer by a brute force that shares nothing with the product's check.

Usage: python benchmarks/census.py [AUCTIONS [FIRST_SEED]]

The solver was tuned on seeds under 100,000, so the census starts there.
"""

from __future__ import annotations

import itertools
import sys
import time
from collections.abc import Callable

import numpy as np
import random_auctions
from scipy import stats

import bidscope as bs

REGRET = 1e-6  # of the value range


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

    def beaten(name: str, offers: np.ndarray, leeway: float) -> np.ndarray:
        weak, strong = (np.full(len(offers), end) for end in equilibrium.support(name)[::sign])
        for _ in range(45):
            middle = (weak + strong) / 2
            below = ~(sign * equilibrium.bid(name, middle) > sign * offers)
            weak, strong = np.where(below, middle, weak), np.where(below, strong, middle)
        # Where a density blows up, values too close to tell apart hold real chance, and the doubt goes to the bidder.
        chance = equilibrium.value_cdf(name, strong + sign * leeway * (high - low))
        return chance if sign > 0 else 1 - chance

    shares = np.linspace(0.001, 0.999, values // 2)
    tried = {
        name: np.concatenate([equilibrium.value_quantile(name, shares), np.quantile(equilibrium.support(name), shares)])
        for name in equilibrium.names
    }
    made = {name: equilibrium.bid(name, row) for name, row in tried.items()}
    grid = np.linspace(equilibrium.lowest_bid, equilibrium.highest_bid, bids)
    offers = np.concatenate([grid, *(np.nan_to_num(row, nan=grid[0]) for row in made.values())])
    least, most = ({name: beaten(name, offers, leeway) for name in equilibrium.names} for leeway in (-3e-9, 3e-9))

    found = {}
    for place, name in enumerate(equilibrium.names):
        others, own = (enumerated_chance(equilibrium, name, side) for side in (least, most))
        theta = 1 - aversions[name]
        margins = np.maximum(sign * (tried[name][:, None] - offers), 0.0)
        best = (margins**theta * others).argmax(axis=1)
        rows = np.arange(len(best))
        mine = bids + place * len(best) + rows
        wins = np.maximum(others[best], 1e-300)
        gains = wins * (margins[rows, best] - margins[rows, mine] * np.minimum(own[mine] / wins, 1e6) ** (1 / theta))
        found[name] = np.where(np.isnan(made[name]), 0.0, np.maximum(gains, 0.0))
    return found


def examine(seed: int, types: int | None = None) -> tuple[float, float, str]:
    """The CPU seconds that one auction takes, its regret by the worse of the check and the audit, and any refusal."""
    auction = bs.Auction.from_dict(random_auctions.auction(seed, types))
    started = time.thread_time()
    try:
        equilibrium = bs.solve(auction)
    except bs.SolveError as error:
        return time.thread_time() - started, np.nan, str(error)
    seconds = time.thread_time() - started
    low, high = auction.value_range()
    return seconds, max(equilibrium.regret / (high - low), brute_force_regret(equilibrium)), ""


def report(examine: Callable[[int], tuple[float, float, str]], seeds: range, limit: float) -> None:
    """Examine each seed, and print those that failed and the totals."""
    results = {seed: examine(seed) for seed in seeds}
    seconds, regrets = np.array([result[:2] for result in results.values()]).T
    for seed, (taken, regret, refusal) in results.items():
        if refusal or regret >= limit:
            print(f"seed {seed}, {taken:.1f} s: {refusal or f'WRONG, with regret {regret:.1e}'}")
    print(f"Solved with regret under {limit:g}: {(regrets < limit).sum()} of {len(seeds)}")
    print(f"Refused: {np.isnan(regrets).sum()}. Returned but wrong: {(regrets >= limit).sum()}")
    print("Median, 99th percentile and slowest, in ms:", np.percentile(1e3 * seconds, [50, 99, 100]).round())


def main(auctions: int = 2000, first: int = 100_000) -> None:
    report(examine, range(first, first + auctions), REGRET)
    many = [examine(seed, types=20) for seed in range(first, first + 20)]
    times = [1e3 * taken for taken, _, _ in many]
    solved = sum(regret < REGRET for _, regret, _ in many)
    print(f"Twenty types: {solved} of 20 solved, median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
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
