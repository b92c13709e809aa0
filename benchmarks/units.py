"""Several units: the times of Higgins's eight auctions, and a census of random ones with an independent audit.

Usage: python benchmarks/units.py [AUCTIONS [FIRST_SEED]]

The solver was tuned on seeds under 20,000, so the census starts there.
"""

from __future__ import annotations

import sys
import time

import census
import numpy as np
import random_auctions

import bidscope as bs

SHARE = 1e-3  # of profit


def higgins(shift: float, quota: int | None, count: int = 5, units: int = 6) -> bs.Auction:
    """Two types of seller with uniform costs, the second shifted."""
    bidders = [
        bs.Bidder(name=name, count=count, quota=quota, distribution=bs.Uniform(low=low, high=low + 100))
        for name, low in (("A", 0), ("B", shift))
    ]
    return bs.Auction(side="procurement", units=units, bidders=bidders)


def random_auction(seed: int) -> bs.Auction:
    """One to eight types of any family and up to 200 bidders, with any number of units, quotas and a reserve or none."""
    random = np.random.default_rng([seed, 1])
    types = int(random.choice(np.arange(1, 9), p=[0.06, 0.42, 0.3, 0.1, 0.04, 0.03, 0.02, 0.03]))
    settings = random_auctions.auction(seed, types)
    settings.pop("coalitions", None)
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


def audited_share(equilibrium: bs.Equilibrium) -> float:
    """What all bidders together expect to gain by other bids, over their expected profit."""
    gains = census.brute_force_gains(equilibrium, values=120)
    gained = sum(equilibrium.bidders[name].count * row[:60].mean() for name, row in gains.items())
    profit = sum(bidder.count * bidder.surplus for bidder in equilibrium.bidders.values())
    return gained / profit if gained else 0.0


def examine(seed: int) -> float:
    """The regret of one auction as a share of profit, by the worse of the check and the audit; NaN if it is refused."""
    try:
        equilibrium = bs.solve(random_auction(seed))
    except bs.SolveError:
        return np.nan
    return max(equilibrium.regret_share, audited_share(equilibrium))


def timed(auction: bs.Auction, start: bs.Equilibrium | None = None) -> tuple[bs.Equilibrium, float]:
    started = time.process_time()
    return bs.solve(auction, start=start), time.process_time() - started


def main(auctions: int = 200, first: int = 20_000) -> None:
    print("Shift  Quota      Cost  Regret / profit   Cold   Warm")
    for shift in 0, 25, 50, 75:
        for quota in None, 4:
            equilibrium, cold = timed(higgins(shift, quota))
            warm = timed(higgins(shift + 1, quota), equilibrium)[1]
            found = f"{equilibrium.cost:9.3f} {equilibrium.regret_share:16.0e}"
            print(f"{shift:5} {quota or '':>6} {found} {cold:5.2f}s {warm:5.2f}s")
    print(f"50 bidders and 20 units: {timed(higgins(50, 12, 25, 20))[1]:.2f} s")
    seeds = np.arange(first, first + auctions)
    shares = np.array([examine(int(seed)) for seed in seeds])
    print(f"Within {SHARE:.1%} of profit: {(shares <= SHARE).sum()} of {auctions}; median {np.nanmedian(shares):.0e}")
    print(f"Refused: {seeds[np.isnan(shares)]}. Returned but wrong: {seeds[shares > SHARE]}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
