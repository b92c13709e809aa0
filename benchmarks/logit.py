"""Time to a verified logit equilibrium on 100 values by 100 bids: cold, and from a slider's previous position.

The target is 0.3 s. The last column sets the cold time against the same auction with any bid allowed and no noise.
Then comes the finest grid that is allowed, 1,001 bids with continuous values, for which the target is 5 s.
"""

from __future__ import annotations

import time

import bidscope as bs

BIDDERS = [bs.Bidder(name="U", count=3, distribution=bs.Uniform(low=0, high=100))]


def seconds(auction: bs.Auction, start: bs.Equilibrium | None = None) -> float:
    taken = []
    for _ in range(3):
        started = time.process_time()
        bs.solve(auction, start=start)
        taken.append(time.process_time() - started)
    return min(taken)


def noisy(value_step: float | None, precision: float) -> bs.Auction:
    return bs.Auction(bidders=BIDDERS, bid_step=1, value_step=value_step, precision=precision)


def main() -> None:
    unit = seconds(bs.Auction(bidders=BIDDERS))
    print("Values      Precision    Cold    Warm  x continuous")
    for label, step in ("100", 1.0), ("continuous", None):
        for precision in 0.1, 1.0, 10.0, 100.0, 1e3, 1e6:
            cold = seconds(noisy(step, precision))
            warm = seconds(noisy(step, precision), bs.solve(noisy(step, precision / 1.2)))
            print(f"{label:11}{precision:10g}{cold:8.3f}{warm:8.3f}{cold / unit:14.0f}")
    for aversion, precision in (0.0, 0.05), (0.5, 1.5):
        bidder = bs.Bidder(count=3, risk_aversion=aversion, distribution=bs.Uniform(low=0, high=1000))
        cold = seconds(bs.Auction(bidders=[bidder], bid_step=1, precision=precision))
        print(
            f"1,001 bids, risk aversion {aversion}, precision {precision}: {cold:.1f} s, {cold / unit:.0f} x continuous"
        )


if __name__ == "__main__":
    main()
