"""Bounds for 40 auctions of 60 bidders with five steps each, in 100 lots. The aim is 60 s and 1 GB.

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--auctions", type=int, default=40)
    parser.add_argument("--largest", type=int, default=LOTS, help="the most lots that one bidder demands")
    arguments = parser.parse_args()
    rows = schedules(arguments.auctions, arguments.largest)
    for pricing in ("pay-as-bid", "uniform"):
        wall, cpu = time.perf_counter(), time.process_time()
        found = bs.bounds(rows, pricing=pricing, units=LOTS, jobs=arguments.jobs, progress=sys.stderr.isatty())
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        loss, gap, noise = found.table[["least_loss", "loss_gap", "noise"]].mean()
        print(f"{pricing}: {len(found.table):,} schedules in {wall:.1f} s; this process {cpu:.1f} s, {peak:.0f} MB")
        print(f"  mean least loss {loss:.4f}, gap {gap:.4f}, noise {noise:.4f}")


if __name__ == "__main__":
    main()
