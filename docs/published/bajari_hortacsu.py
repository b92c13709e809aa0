"""Bajari and Hortaçsu (2003), Tables 9 and 10, on bids simulated from their design."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

import bidscope as bs
from published.markdown import table

RISK_AVERSION, SUBJECTS, ROUNDS, RUNS = 0.5, 6, 24, 3
SAMPLES = 10

# Our model, the risk aversion given to it, and the printed distances with three bidders and with six.
MODELS = {
    "Risk neutral": ("gpv", 0.0, "0.1795", "0.0513"),
    "Risk aversion of 0.5": ("gpv", RISK_AVERSION, "0.0949", "0.0667"),
    "Learning": ("learning", 0.0, "0.25", "0.0784"),
}


@cache
def _experiment(seed: int) -> bs.Bids:
    parts = []
    for count in (3, 6):
        bidder = bs.Bidder(name="subject", count=count, risk_aversion=RISK_AVERSION, distribution=bs.Uniform(high=30))
        bids = bs.simulate(bs.Auction(bidders=[bidder]), RUNS * ROUNDS * SUBJECTS // count, 10 * seed + count)
        run, place = np.divmod(np.arange(len(bids)), ROUNDS * SUBJECTS)
        labels = {
            "auction": f"{count}-" + bids["auction"].astype(str),
            "bidder": [f"subject {number}" for number in run * SUBJECTS + place % SUBJECTS],
            "round": place // SUBJECTS,
        }
        parts.append(bids[["value", "bid"]].assign(**labels))
    return bs.read_bids(pd.concat(parts, ignore_index=True))


def distances() -> str:
    """Each model's distance from the true values: the mean over simulated experiments, and its range."""
    experiments = [_experiment(seed) for seed in range(SAMPLES)]
    rows = []
    for label, (model, risk_aversion, *printed) in MODELS.items():
        fits = [bs.compare_models(bids, models=[model], risk_aversion=risk_aversion) for bids in experiments]
        found = pd.concat(fit.distances for fit in fits).groupby("bidders")["ks"]
        cells = [
            f"{theirs} / {ours.mean():.3f} ({ours.min():.3f} to {ours.max():.3f})"
            for theirs, (_, ours) in zip(printed, found, strict=True)
        ]
        rows.append([label, *cells])
    return table(["Model", "Three bidders", "Six bidders"], rows)


TABLES = {"bajari-hortacsu-distances": distances}
