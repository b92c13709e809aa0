"""Several units: the times of Higgins's eight auctions, and a census of random ones with an independent audit.

Usage: python benchmarks/units.py [AUCTIONS [FIRST_SEED]]

The solver was tuned on seeds under 50,000, so the census starts there.
"""

from __future__ import annotations

import sys
import time

import numpy as np
import random_auctions
from units_audit import audit

import bidscope as bs

LOSS = 1e-4  # of the value range, given that the better bid wins
TOTAL = 1e-4  # of the total payment


def higgins(shift: float, quota: int | None, count: int = 5, units: int = 6) -> bs.Auction:
    """Two types of seller with uniform costs, the second shifted."""
    bidders = [
        bs.Bidder(name=name, count=count, quota=quota, distribution=bs.Uniform(low=low, high=low + 100))
        for name, low in (("A", 0), ("B", shift))
    ]
    return bs.Auction(side="procurement", units=units, bidders=bidders)


def random_auction(seed: int) -> bs.Auction:
    """One to eight types of any family and up to 200 bidders, with any units, quotas, reserve and bid step."""
    random = np.random.default_rng([seed, 1])
    types = int(random.choice(np.arange(1, 9), p=[0.06, 0.42, 0.3, 0.1, 0.04, 0.03, 0.02, 0.03]))
    settings = random_auctions.auction(seed, types)
    settings.pop("coalitions", None)
    low, high = bs.Auction.from_dict(settings).value_range()
    rules = np.random.default_rng([seed, 2])
    if rules.random() < 0.15:
        settings["bid_step"] = (high - low) / rules.uniform(3, 100)
    if rules.random() < 0.02:
        settings |= {"reserve": "optimal", "outside_option": rules.uniform(low, high)}
    if rules.random() < 0.05:
        settings["bidders"][0]["risk_aversion"] = rules.uniform(-4, 0)
    crowd = random.choice([3, 8, 200 // types], p=[0.5, 0.45, 0.05])
    while True:
        for bidder in settings["bidders"]:
            bidder["count"] = int(random.integers(1, crowd + 1))
            bidder["quota"] = int(random.integers(0, bidder["count"] + 1)) if random.random() < 0.3 else None
        bidders = sum(bidder["count"] for bidder in settings["bidders"])
        spare = 3 if random.random() < 0.1 else 0
        try:
            return bs.Auction.from_dict({**settings, "units": int(random.integers(2, max(bidders + spare, 3)))})
        except bs.InputError:
            continue


def faults(equilibrium: bs.Equilibrium) -> list[str]:
    """What the audit finds wrong with the stated regret, the bids or the total."""
    found = audit(equilibrium)
    rounding = 1e-12 * np.abs(equilibrium.auction.value_range()).max()
    limits = {"regret": equilibrium.regret + rounding, "loss": LOSS, "total": TOTAL}
    return [
        f"{key} {getattr(found, key):.1e} > {most:.1e}" for key, most in limits.items() if getattr(found, key) > most
    ]


def examine(seed: int) -> tuple[float, str]:
    """The CPU seconds that one auction takes, and whether it is "right", "refused" or "wrong", and why."""
    started = time.process_time()
    try:
        equilibrium = bs.solve(random_auction(seed))
    except bs.SolveError as error:
        return time.process_time() - started, f"refused: {error}"
    seconds, found = time.process_time() - started, faults(equilibrium)
    return seconds, f"wrong: {', '.join(found)}" if found else "right"


def timed(auction: bs.Auction, start: bs.Equilibrium | None = None) -> tuple[bs.Equilibrium, float]:
    started = time.process_time()
    return bs.solve(auction, start=start), time.process_time() - started


def main(auctions: int = 600, first: int = 50_000) -> None:
    print("Shift  Quota      Cost  Regret / profit   Cold   Warm")
    for shift in 0, 25, 50, 75:
        for quota in None, 4:
            equilibrium, cold = timed(higgins(shift, quota))
            warm = timed(higgins(shift + 1, quota), equilibrium)[1]
            found = f"{equilibrium.cost:9.3f} {equilibrium.regret_share:16.0e}"
            print(f"{shift:5} {quota or '':>6} {found} {cold:5.2f}s {warm:5.2f}s")
    print(f"50 bidders and 20 units: {timed(higgins(50, 12, 25, 20))[1]:.2f} s")
    results = []
    for seed in range(first, first + auctions):
        results.append(examine(seed))
        if results[-1][1] != "right":
            print("seed {}, {:.1f} s, {}".format(seed, *results[-1]), flush=True)
    for kind in "right", "refused", "wrong":
        print(f"{kind.capitalize()}: {sum(verdict.startswith(kind) for _, verdict in results)} of {auctions}")
    print(
        "Median, 90th percentile and slowest, in s:", np.percentile([row[0] for row in results], [50, 90, 100]).round(2)
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
