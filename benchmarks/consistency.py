"""Speed, size and power of the consistency test: python benchmarks/consistency.py [SAMPLES].

A rate is simulated, so it misses its target only if its whole 99% interval does. More samples narrow the intervals.
"""

from __future__ import annotations

import sys
import time
from itertools import accumulate, islice

import numpy as np
from scipy.stats import binomtest

import bidscope as bs
from bidscope.inference.consistency.bootstrap import exceedances, null_shares
from bidscope.inference.consistency.cutoffs import Competition
from bidscope.inference.consistency.laboratory import samples
from bidscope.inference.consistency.nearest import nearest, statistic

SECONDS, MOST_REJECTED, LEAST_DETECTED = 10.0, 0.07, 0.9
DRAWS, MOST_FAR = 99, 4  # the p-value is then (1 + 4) / (1 + 99)
INCONSISTENT = {3: [60, 50, 4, 6, 70, 50], 2: [40, 30, 5, 5, 10, 60, 30, 20]}


def equilibrium_shares(bidders: int, step: float) -> np.ndarray:
    """The chance of each bid, for values uniform on 0..100."""
    bidder = bs.Bidder(name="U", count=bidders, distribution=bs.Uniform(low=0, high=100))
    outcome = bs.solve(bs.Auction(bidders=[bidder], bid_step=step)).to_dict()
    return np.trim_zeros(np.array(outcome["bidders"]["U"]["bid_probabilities"]), "b")


def mixing_shares(value: float, bids: int) -> np.ndarray:
    """The chance of each bid for two bidders, where one value is indifferent among all those after the first."""
    upto = [1 / (value - 0.5)]
    for bid in range(1, bids):
        upto.append(2 / (value - bid) - upto[-1])
    return np.diff(upto, prepend=0) / upto[-1]


def rejects(competition: Competition, counts: np.ndarray, seed: int) -> bool:
    """The bootstrap's verdict at the 5% level. Draws stop once it is settled."""
    fit = nearest("likelihood", competition, counts, 0, seed)
    ratio, null = statistic("likelihood", competition, counts, fit), null_shares(competition, counts, fit)
    verdicts = islice(
        exceedances(competition, null, competition.totals(counts), ratio, np.random.default_rng([seed, 2])), DRAWS
    )
    return all(far <= MOST_FAR for far in accumulate(verdicts))


def rejections(shares: np.ndarray, bidders: int, size: int, repeats: int) -> tuple[int, int]:
    """How many samples are inconsistent, and how many the bootstrap rejects."""
    competition, random = Competition(np.array([[bidders - 1.0]]), np.ones(1)), np.random.default_rng(1)
    drawn = [np.append(0.0, random.multinomial(size, shares / shares.sum()))[None] for _ in range(repeats)]
    inconsistent = [counts for counts in drawn if competition.unexplained(counts / size).any()]
    return len(inconsistent), sum(rejects(competition, counts, seed) for seed, counts in enumerate(inconsistent))


def main(repeats: int = 1000) -> int:
    """Print the figures, and return 1 if one misses its target."""
    counts = np.random.default_rng(0).multinomial(600, np.full(20, 0.05))
    start = time.process_time()
    found = bs.consistency(counts=counts, step=1, bidders=3, draws=500, progress=True)
    seconds = time.process_time() - start
    print(f"20 levels, 500 draws: {seconds:.1f} s of CPU (target {SECONDS:g}), p = {found.p_value:.2f}")
    met = seconds <= SECONDS and not found.consistent

    # Where true cutoffs coincide an equilibrium is likeliest rejected, so those designs get the most samples.
    few = max(repeats // 5, 1)
    true = {name: (np.array(one["theory"]), one["bidders"], 250, few) for name, one in samples().items()}
    true["uniform, 2 bidders, step 5"] = equilibrium_shares(2, 5), 2, 200, few
    true["uniform, 3 bidders, step 5"] = equilibrium_shares(3, 5), 3, 300, few
    true["a value mixes over 6 bids"] = mixing_shares(9, 7), 2, 2000, repeats
    false = {}
    for bidders, own in INCONSISTENT.items():
        edge = bs.consistency(counts=own, step=10, bidders=bidders, draws=0).table["nearest_likelihood"].to_numpy()
        true[f"on the edge, {bidders} bidders"] = edge, bidders, sum(own), repeats
        false[f"inconsistent, {bidders} bidders"] = np.array(own), bidders, sum(own), few
    print(f"{'':28}Samples  Inconsistent  Rejected  99% interval")
    for name, (shares, bidders, size, tried) in (true | false).items():
        inconsistent, rejected = rejections(shares, bidders, size, tried)
        low, high = binomtest(rejected, tried).proportion_ci(0.99)
        print(
            f"{name:28}{tried:7}{inconsistent / tried:14.1%}{rejected / tried:10.1%}  {low:.1%} to {high:.1%}",
            flush=True,
        )
        met &= low <= MOST_REJECTED if name in true else high >= LEAST_DETECTED
    print(f"{'Met' if met else 'MISSED'}, in {time.process_time() - start:.0f} s of CPU")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
