"""Bounds for 40 auctions of 60 bidders with five steps each, in 100 lots. The aim is 60 s and 1 GB.

Each pricing rule is run with one job and then with several, whose results must be identical.

Usage: python benchmarks/bounds.py [--jobs N] [--auctions N] [--largest LOTS]
"""

import argparse
import resource
import sys
import time

import numpy as np
import pandas as pd

import bidscope as bs

BIDDERS, STEPS, LOTS = 60, 5, 100


def schedules(auctions: int, largest: int) -> pd.DataFrame:
    """Random schedules, each for up to ``largest`` lots."""
    random = np.random.default_rng(0)
    shape = (auctions, BIDDERS, STEPS)
    prices = random.normal(100, 1, (auctions, BIDDERS, 1)) - np.cumsum(random.uniform(0.05, 0.5, shape), axis=2)
    auction, bidder, _ = np.indices(shape)
    quantities = random.integers(1, largest // STEPS + 1, shape)
    columns = {"auction": auction, "bidder": bidder, "price": prices, "quantity": quantities}
    return pd.DataFrame({name: column.ravel() for name, column in columns.items()})


def timed(rows: pd.DataFrame, pricing: str, jobs: int) -> tuple[bs.Bounds, float, float]:
    """The result, the seconds that passed, and those of this process."""
    wall, cpu = time.perf_counter(), time.process_time()
    found = bs.bounds(rows, pricing=pricing, units=LOTS, jobs=jobs, progress=sys.stderr.isatty())
    return found, time.perf_counter() - wall, time.process_time() - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2, help="to set against one job; 1 leaves that out")
    parser.add_argument("--auctions", type=int, default=40)
    parser.add_argument("--largest", type=int, default=LOTS, help="the most lots that one bidder demands")
    arguments = parser.parse_args()
    rows = schedules(arguments.auctions, arguments.largest)
    for pricing in ("pay-as-bid", "uniform"):
        found, wall, cpu = timed(rows, pricing, 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        loss, gap, noise = found.table[["least_loss", "loss_gap", "noise"]].mean()
        print(f"{pricing}: {len(found.table):,} schedules in {wall:.1f} s; this process {cpu:.1f} s, {peak:.0f} MB")
        print(f"  mean least loss {loss:.4f}, gap {gap:.4f}, noise {noise:.4f}")
        if arguments.jobs > 1:
            shared, shared_wall, _ = timed(rows, pricing, arguments.jobs)
            arrays = ("lower", "upper", "local_lower", "local_upper", "values")
            same = all(np.array_equal(getattr(found, name), getattr(shared, name), equal_nan=True) for name in arrays)
            if not (same and found.table.equals(shared.table) and repr(found) == repr(shared)):
                sys.exit(f"{arguments.jobs} jobs gave another result than one.")
            print(f"  {arguments.jobs} jobs: {shared_wall:.1f} s, {wall / shared_wall:.2f} times as fast, same result")


if __name__ == "__main__":
    main()
