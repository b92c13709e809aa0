"""Solve seeded random auctions on bid grids, with and without noise, audit each, and time the published ones.

Usage: python benchmarks/grid_census.py [AUCTIONS [FIRST_SEED]]

The solvers were tuned on seeds under 300,000, so the census starts there.
"""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np
import random_auctions
from grid_audit import Errors, audit

import bidscope as bs

LIMITS = Errors(regret=1e-7, bids=1e-5, totals=1e-4)
NOISY_LIMITS = Errors(regret=np.inf, bids=1e-4, totals=1e-4)  # noisy bidders have regret by design


def settings(seed: int) -> dict[str, Any]:
    """A random auction. Half have round numbers, in which values and bids coincide, and a quarter have noise."""
    random = np.random.default_rng([seed, 1])
    noisy = random.random() < 0.25
    drawn = _in_round_numbers(random) if random.random() < 0.5 else _in_any_numbers(random, seed, noisy)
    low, high = bs.Auction.from_dict(drawn | {"bid_step": None, "value_step": None}).value_range()
    if random.random() < 0.03:
        drawn |= {"reserve": "optimal", "outside_option": random.uniform(low, high)}
        if random.random() < 0.6:
            drawn["outside_option"] = low - (high - low) if drawn["side"] == "sale" else high + (high - low)
    if noisy:
        theta = 1 - drawn["bidders"][0]["risk_aversion"]
        drawn["precision"] = 10 ** random.uniform(-1, 6) / (high - low) ** theta * (random.random() > 0.03)
    return drawn


def _in_round_numbers(random: np.random.Generator) -> dict[str, Any]:
    """A small auction as a person would write it, some with negative values or a lone bidder."""
    families = ("uniform",) if random.random() < 0.5 else ("uniform", "power", "triangular", "beta", "normal")
    start, aversions = int(random.choice([0, 0, 0, 10, 50, -5])), random.choice([0, 0, 0, 0, 0.5, 0.2, 0.8, -1, -4], 4)
    if random.random() < 0.6:
        aversions[:] = aversions[0]
    bidders = []
    for number in range(random.integers(1, 5)):
        low = float(start + random.integers(0, 6) * (random.random() < 0.6))
        values = random_auctions.distribution(random, low, low + float(random.integers(2, 16)), 1.0, families)
        count, aversion = int(random.integers(1, 5)), float(aversions[number])
        bidders.append({"name": f"T{number}", "count": count, "risk_aversion": aversion, "distribution": values})
    drawn = {"side": str(random.choice(["sale", "procurement"])), "bidders": bidders}
    drawn["bid_step"] = float(random.choice([0.1, 0.25, 0.5, 1, 1, 1, 2, 5]))
    if random.random() < 0.3:
        drawn["value_step"] = float(random.choice([0.1, 0.5, 1, 1, 2]))
    if random.random() < 0.35:
        drawn["reserve"] = start + int(random.integers(-4, 30)) / 2
    free, rings = {bidder["name"]: bidder["count"] for bidder in bidders}, []
    for number in range(random.choice(3, p=[0.45, 0.45, 0.1])):
        aversion = random.choice(aversions[: len(bidders)])
        alike = [bidder["name"] for bidder in bidders if bidder["risk_aversion"] == aversion and free[bidder["name"]]]
        members = {name: int(random.integers(1, free[name] + 1)) for name in alike[: random.integers(1, 3)]}
        free = {name: count - members.get(name, 0) for name, count in free.items()}
        rings += [{"name": f"ring {number}", "members": members}] * bool(members)
    return drawn | {"coalitions": rings}


def _in_any_numbers(random: np.random.Generator, seed: int, noisy: bool) -> dict[str, Any]:
    """An auction of any families and up to eight types, with 3 to 300 bids across its values."""
    drawn = random_auctions.auction(seed, int(random.choice([1, 2, 2, 3, 3, 4, 4, 6, 8])))
    low, high = bs.Auction.from_dict(drawn).value_range()
    first = drawn.get("reserve", 0.0 if drawn["side"] == "sale" else high)
    span = max(high - low, high - first if drawn["side"] == "sale" else first - low)
    step = (high - low) / round(float(np.exp(random.uniform(np.log(3), np.log(100 if noisy else 300)))))
    drawn["bid_step"] = max(step, span / (200 if noisy else 4000))
    if random.random() < 0.4:
        drawn["value_step"] = (high - low) / int(random.choice([5, 10, 20, 50, 100]))
    return drawn


def fault(equilibrium: bs.Equilibrium) -> tuple[Errors, str]:
    """What the audit finds, and in words whatever is past its limit."""
    auction, errors = equilibrium.auction, audit(equilibrium)
    limits = LIMITS if auction.precision is None else NOISY_LIMITS
    faults = [
        f"{name} {error:.1e}"
        for name, error, limit in zip(Errors._fields, errors, limits, strict=True)
        if not error <= limit
    ]
    stated = equilibrium.regret / np.ptp(auction.value_range())
    if errors.regret > stated * (1 + 1e-4) + LIMITS.regret:
        faults.append(f"regret {errors.regret:.3e} where {stated:.3e} is stated")
    return errors, ", ".join(faults)


def census(seeds: range) -> None:
    """Print each auction that is refused or wrong, and then the totals for each solver."""
    rows: dict[str, list[tuple[float, ...]]] = {"Without noise": [], "With noise": []}
    for seed in seeds:
        auction, started = bs.Auction.from_dict(settings(seed)), time.process_time()
        try:
            equilibrium = bs.solve(auction)
        except bs.SolveError as error:
            seconds, errors, wrong = time.process_time() - started, Errors(np.nan, np.nan, np.nan), ""
            print(f"seed {seed}, {seconds:.1f} s: {error}", flush=True)
        else:
            seconds, (errors, wrong) = time.process_time() - started, fault(equilibrium)
            if wrong:
                print(f"seed {seed}: WRONG: {wrong}", flush=True)
        rows["Without noise" if auction.precision is None else "With noise"].append((seconds, bool(wrong), *errors))
    for kind, found in rows.items():
        if found:
            times, wrongs, _, bids, totals = np.transpose(found)
            print(f"{kind}: {len(found)} auctions, {np.isnan(totals).sum()} refused, {wrongs.sum():.0f} wrong")
            print(f"  Largest error in bids {np.nanmax(bids):.1e}, and in totals {np.nanmax(totals):.1e}")
            print("  Median, 99th percentile and slowest, in ms:", np.percentile(1e3 * times, [50, 99, 100]).round())


def milliseconds(auction: bs.Auction) -> float:
    """The median time to solve and verify an auction."""
    times = []
    for _ in range(7):
        started = time.process_time()
        bs.solve(auction)
        times.append(time.process_time() - started)
    return 1e3 * float(np.median(times))


def main(auctions: int = 1000, first: int = 300_000) -> None:
    census(range(first, first + auctions))
    for mode in 0, 50, 100:
        for count in 3, 5:
            bidders = [bs.Bidder(count=count, distribution=bs.Triangular(mode=mode, low=0, high=100))]
            taken = milliseconds(bs.Auction(bidders=bidders, bid_step=10, value_step=1))
            print(f"Paarsch and Robert, mode {mode}, {count} bidders: {taken:.1f} ms")
    bidders = [bs.Bidder(count=2, name=f"{power}", distribution=bs.Power(exponent=power)) for power in (1, 2, 3)]
    print(f"200 bids and three types: {milliseconds(bs.Auction(bidders=bidders, bid_step=0.005)):.0f} ms")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
