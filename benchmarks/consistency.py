"""Speed, size and power of the consistency test: python benchmarks/consistency.py [SAMPLES]."""

from __future__ import annotations

import sys
import time

import numpy as np

import bidscope as bs
from bidscope.inference.consistency.laboratory import samples
from bidscope.inference.consistency.market import Market
from bidscope.inference.consistency.nearest import bootstrap, nearest

SECONDS, MOST_REJECTED, LEAST_DETECTED, DRAWS = 10.0, 0.07, 0.9, 99
INCONSISTENT = {3: [60, 50, 4, 6, 70, 50], 2: [40, 30, 5, 5, 10, 60, 30, 20]}


def equilibrium_shares(bidders: int, step: float) -> np.ndarray:
    """The chance of each bid, for values uniform on 0..100."""
    bidder = bs.Bidder(name="U", count=bidders, distribution=bs.Uniform(low=0, high=100))
    outcome = bs.solve(bs.Auction(bidders=[bidder], bid_step=step)).to_dict()
    return np.trim_zeros(np.array(outcome["bidders"]["U"]["bid_probabilities"]), "b")


def rates(shares: np.ndarray, bidders: int, size: int, repeats: int) -> tuple[float, float]:
    """How often a sample is inconsistent, and how often the bootstrap rejects it at the 5% level."""
    market, random = Market(np.array([[bidders - 1.0]]), np.ones(1)), np.random.default_rng(1)
    inconsistent = rejected = 0
    for seed in range(repeats):
        counts = np.append(0.0, random.multinomial(size, shares / shares.sum()))[None]
        if market.unexplained(counts / size).any():
            null = nearest("likelihood", market, counts, 2, seed)
            inconsistent += 1
            rejected += bootstrap(market, counts, null, DRAWS, seed, 1, False) <= 0.05
    return inconsistent / repeats, rejected / repeats


def main(repeats: int = 1000) -> int:
    """Print the figures, and return 1 if one misses its target."""
    counts = np.random.default_rng(0).multinomial(600, np.full(20, 0.05))
    start = time.process_time()
    found = bs.consistency(counts=counts, step=1, bidders=3, draws=500, progress=True)
    seconds = time.process_time() - start
    print(f"20 levels, 500 draws: {seconds:.1f} s of CPU (target {SECONDS:g}), p = {found.p_value:.2f}")
    met = seconds <= SECONDS and not found.consistent

    true = {name: (np.array(one["theory"]), one["bidders"], 250) for name, one in samples().items()}
    true["uniform, 2 bidders, step 5"] = equilibrium_shares(2, 5), 2, 200
    true["uniform, 3 bidders, step 5"] = equilibrium_shares(3, 5), 3, 300
    for (
        size,
        own,
    ) in INCONSISTENT.items():  # On the edge of the consistent set, a true equilibrium is likeliest rejected.
        edge = bs.consistency(counts=own, step=10, bidders=size, draws=0).table["nearest_likelihood"].to_numpy()
        true[f"on the edge, {size} bidders"] = edge, size, sum(own)
    false = {f"inconsistent, {size} bidders": (np.array(own), size, sum(own)) for size, own in INCONSISTENT.items()}
    for name, design in (true | false).items():
        inconsistent, rejected = rates(*design, repeats)
        print(f"{name:28} inconsistent {inconsistent:6.1%}  rejected {rejected:6.1%}", flush=True)
        met &= rejected <= MOST_REJECTED if name in true else rejected >= LEAST_DETECTED
    return int(not met)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
