"""Time Gayle and Richard's Example 1, against backward shooting at equal accuracy in the same run."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any

import shooting

import bidscope as bs

_NUDGES = itertools.count(1)


def milliseconds(work: Callable[[Any], object], inputs: Sequence[Any]) -> float:
    """The median CPU time of ``work`` on each input but the first, which warms the interpreter."""
    times = []
    for each in inputs:
        started = time.thread_time()
        work(each)
        times.append(time.thread_time() - started)
    return 1000 * statistics.median(times[1:])


def unseen(auction: bs.Auction, repeats: int) -> list[bs.Auction]:
    """Copies in which every scale differs in a far digit, so that no cache holds their distributions or integrals."""
    scales = {f"{bidder.name}.distribution.scale": bidder.distribution.scale for bidder in auction.bidders}
    return [
        auction.replace({path: scale * (1 + 1e-12 * nudge) for path, scale in scales.items()})
        for nudge in itertools.islice(_NUDGES, repeats + 1)
    ]


def matching_tolerance(exact: float, error: float) -> tuple[float, float]:
    """The loosest tolerance at which shooting finds the top bid to within ``error``, and its error there."""
    for digits in range(2, 13):
        achieved = abs(shooting.top_bid(10.0**-digits) - exact)
        if achieved <= error:
            break
    return 10.0**-digits, achieved


def main() -> None:
    auction = bs.example("gayle-richard-1")
    equilibrium = bs.solve(auction)
    steps = [auction.replace({"high.distribution.scale": 3.45 + 1e-9 * step}) for step in range(32)]
    optimal = auction.replace({"reserve": "optimal"})

    exact = shooting.top_bid(1e-13)
    error = abs(equilibrium.highest_bid - exact)
    tolerance, shooting_error = matching_tolerance(exact, error)

    cold = milliseconds(bs.solve, unseen(auction, 31))
    compared = milliseconds(bs.compare, unseen(auction, 31))
    tuned = milliseconds(shooting.top_bid, [tolerance] * 6)
    general = milliseconds(lambda each: shooting.top_bid(each, shooting.from_scipy), [1e-3, tolerance])
    rows = {
        "Cold solve, with outcomes and check": cold,
        "The same, with distributions cached": milliseconds(bs.solve, [auction] * 32),
        "Warm solve, after a slider's step": milliseconds(lambda step: bs.solve(step, start=equilibrium), steps),
        "All three formats, cold": compared,
        "Optimal first-price reserve": milliseconds(bs.solve, unseen(optimal, 5)),
        "Shooting on scipy.stats, top bid alone": general,
        "Shooting tuned to this one auction": tuned,
    }
    for label, taken in rows.items():
        print(f"{label:<40}{taken:8.1f} ms")
    print(f"All three formats take {compared / cold:.1f} times as long as a cold solve; the target is 2")
    print(f"Shooting takes {general / cold:.0f} times as long as a cold solve; tuned, {tuned / cold:.0f} times")
    print(f"Error in the top bid: {error:.0e}; by shooting at tolerance {tolerance:.0e}: {shooting_error:.0e}")


if __name__ == "__main__":
    main()
