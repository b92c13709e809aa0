"""How often the 95% intervals from each kind of record hold a simulated truth, and how long 100,000 auctions take.

Bids, optimal reserves and gains are worked out here by quadrature from SciPy's laws, apart from the library.
"""

from __future__ import annotations

import argparse
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import bidscope as bs

LAWS = {"uniform": stats.uniform(0, 100), "skewed": stats.beta(2, 5, scale=100)}
RECORDS: dict[str, dict[str, Any]] = {
    "all first-price bids": {},
    "winning bids": {"winners_only": True},
    "second-price bids": {"pricing": "second-price"},
    "closing prices": {"pricing": "ascending", "winners_only": True},
    "last bids, step 0.01": {"pricing": "ascending", "increment": 0.01},
    "last bids, step 4": {"pricing": "ascending", "increment": 4.0},
}
GRID = np.linspace(0, 100, 4001)[1:]
BIDDERS = 3  # in the auction whose reserve is sought


def simulated(record: str, law: Any, auctions: int, seed: int) -> tuple[bs.Bids, np.ndarray]:
    """Auctions of two, three and four bidders as they would be recorded, and the true value behind each row."""
    how, rng = RECORDS[record], np.random.default_rng(seed)
    sizes = 2 + np.arange(auctions) % 3
    values = np.where(np.arange(4) < sizes[:, None], law.rvs((auctions, 4), random_state=rng), np.nan)
    values = -np.sort(-values, axis=1)
    bids = values.copy()
    if "pricing" not in how:
        for size in (2, 3, 4):
            wins = law.cdf(GRID) ** (size - 1)
            margins = cumulative_trapezoid(wins, GRID, initial=0) / wins
            bids[sizes == size] -= np.interp(values[sizes == size], GRID, margins)
    elif how["pricing"] == "ascending":
        step = how.get("increment")
        bids = bids if step is None else bids // step * step
        bids[:, 0] = bids[:, 1]
    listed = np.isfinite(bids) & (np.arange(4) < (1 if how.get("winners_only") else 4))
    auction = np.nonzero(listed)[0]
    columns = {"row": np.arange(len(auction)), "auction": auction, "bidder": None, "kind": None, "bid": bids[listed]}
    table = pd.DataFrame({**columns, "value": np.nan, "scale": np.nan, "bidders": sizes[auction], "set_aside": ""})
    return replace(bs.Bids(table, {}, (), (), side="sale"), **how), values[listed]


def true_reserve(law: Any) -> tuple[float, float]:
    """The optimal reserve and its gain: what the negative virtual values would have cost (Myerson, 1981)."""
    lost = BIDDERS * law.cdf(GRID) ** (BIDDERS - 1) * (law.sf(GRID) - GRID * law.pdf(GRID))
    gains = cumulative_trapezoid(lost, GRID, initial=0)
    return float(GRID[gains.argmax()]), float(gains.max())


def coverage(record: str, law: Any, auctions: int, samples: int) -> dict[str, float]:
    """The share of intervals that hold the truth, and the reserve's error and its interval's width."""
    points, (reserve, gain), rows = law.ppf([0.2, 0.9]), true_reserve(law), []
    for seed in range(samples):
        bids, values = simulated(record, law, auctions, seed)
        found = bs.estimate(bids)
        table, best = found.distribution(), found.optimal_reserve(BIDDERS, seed=seed)
        truth = law.cdf(table["value"])
        within = (table["lower"] <= truth + 1e-9) & (truth - 1e-9 <= table["upper"])
        # The band around bounds is meant to hold at all values together, and the others at each.
        share = within.all() if "lower_bound" in table else within[table["value"].between(*points)].mean()
        inner = (values > points[0]) & (values < points[-1]) & (bids.pricing == "first-price")
        held = (found.table["lower"] <= values) & (values <= found.table["upper"])
        rows.append(
            {
                "values": held[inner].mean(),
                "cdf": share if table["lower"].notna().any() else np.nan,
                "reserve": best.reserve_interval[0] <= reserve <= best.reserve_interval[1],
                "gain": best.gain_interval[0] <= gain <= best.gain_interval[1],
                "reserve bias": best.reserve - reserve,
                "reserve error": abs(best.reserve - reserve),
                "width": np.ptp(best.reserve_interval),
            }
        )
    return dict(pd.DataFrame(rows).mean())


def seconds(record: str) -> float:
    """The time to estimate from 100,000 auctions that are already read."""
    bids, started = simulated(record, LAWS["skewed"], 100_000, 0)[0], time.process_time()
    bs.estimate(bids)
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--auctions", type=int, default=900)
    parser.add_argument("--records", nargs="+", choices=list(RECORDS), default=list(RECORDS))
    options = parser.parse_args()
    for record in options.records:
        print(f"{record}: 100,000 auctions in {seconds(record):.2f} s (target 2)")
        for name, law in LAWS.items():
            found = coverage(record, law, options.auctions, options.samples)
            print(f"  {name:8}", "  ".join(f"{key} {share:.3f}" for key, share in found.items()), flush=True)


if __name__ == "__main__":
    main()
