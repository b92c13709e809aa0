"""Solve seeded random all-pay and third-price auctions, and audit each answer by brute force.

Usage: python benchmarks/all_pay_census.py [AUCTIONS [FIRST_SEED]]

The solver was tuned on seeds under 1,000, and from 700,000 to 700,399; the census starts at 800,000. A twentieth of the
all-pay auctions have costly entry. Times are processor time, for the format alone or, on the references, for all of
`compare`.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import all_pay_audit
import numpy as np
import random_auctions
import wider_auctions

import bidscope as bs
from bidscope.blas import single_threaded
from bidscope.formats import FORMATS
from bidscope.model.game import Game

REGRET, TOTALS = 2e-6, 1e-5  # of the money at stake, with room for the errors of the audit's own tables
REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "wider"


def all_pay_auction(seed: int) -> dict[str, Any]:
    """As in the other censuses, but a sale to risk-neutral bidders, with a reserve scaled down to suit a least bid."""
    if seed % 4 < 2:
        settings = (random_auctions.any_auction if seed % 4 else random_auctions.auction)(seed)
    else:
        term = "entry_cost" if seed % 20 == 3 else "participation" if seed % 4 == 3 else "preference"
        settings = wider_auctions.uneven(seed, (term,))
    if isinstance(reserve := settings.pop("reserve", None), float):
        settings["reserve"] = reserve * np.random.default_rng(seed).uniform() ** 2
    for bidder in settings["bidders"]:
        bidder["risk_aversion"] = 0.0
    return {**settings, "side": "sale"}


def third_price_auction(seed: int) -> dict[str, Any]:
    """One type of three or more, on either side."""
    settings = wider_auctions.uneven(seed, [("participation",), ("entry_cost",), (), ()][seed % 4])
    last = settings["bidders"][-1]
    return {**settings, "bidders": [{**last, "count": last["count"] + 2, "risk_aversion": 0.0}]}


def census(key: str, drawn: Callable[[int], dict[str, Any]], seeds: range) -> None:
    times, audits, absent, failed, wrong = [], [], 0, [], []
    for seed in seeds:
        game, start = Game.of(bs.Auction(**drawn(seed), formats=[key])), time.thread_time()
        try:
            outcome = FORMATS[key].settled(game)
        except bs.SolveError as error:
            by_theory = key == "third_price" and "check" not in str(error)
            absent += by_theory
            failed += [seed] * (not by_theory)
            continue
        times.append(time.thread_time() - start)
        audits.append(audit := getattr(all_pay_audit, key)(outcome))
        wrong += [(seed, audit)] * (not (audit.regret <= REGRET and audit.error <= TOTALS))
    print(f"{key}: {len(times)} of {len(seeds)} solved; {absent} have no rising bids; failed: {failed}; wrong: {wrong}")
    print("  regret and error of totals: median {:.0e} and {:.0e},".format(*np.median(audits, axis=0)), end=" ")
    print("worst {:.0e} and {:.0e}".format(*np.max(audits, axis=0)))
    print("  median {:.0f} ms, ninth decile {:.0f} ms".format(*1e3 * np.quantile(times, [0.5, 0.9])), flush=True)


def time_references() -> None:
    for path in sorted(REFERENCE.glob("all-pay-*.toml")):
        times = []
        for _ in range(5):
            auction, start = bs.load(path), time.thread_time()
            bs.compare(auction)
            times.append(time.thread_time() - start)
        print(f"{path.stem}: compare takes {1e3 * np.median(times):.0f} ms", flush=True)


if __name__ == "__main__":
    count, first = (int(word) for word in [*sys.argv[1:], *["200", "800000"][len(sys.argv) - 1 :]])
    with single_threaded():
        time_references()
        census("third_price", third_price_auction, range(first, first + count))
        census("all_pay", all_pay_auction, range(first, first + count))
