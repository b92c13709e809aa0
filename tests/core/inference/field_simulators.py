"""Bids as the field and the laboratory have them, simulated from their definitions and sharing no product code."""

import numpy as np
import pandas as pd


def differing_objects(law, sizes, auctions, spread, random, side="sale", risk_aversion=0.0, shocks=None):
    """Equilibrium bids for private parts drawn from ``law``, times a factor whose logarithm has this ``spread``."""
    sign, frames = 1 if side == "sale" else -1, []
    ranks = np.linspace(0, 1, 20001)[1:-1]
    grid = sign * law.ppf(ranks)[::sign]
    for bidders in sizes:
        chance = ranks ** ((bidders - 1) / (1 - risk_aversion))
        bids = grid - np.r_[0, np.cumsum((chance[1:] + chance[:-1]) / 2 * np.diff(grid))] / chance
        count = auctions // len(sizes)
        factor = np.exp(spread * (shocks or random.standard_normal)(count)).repeat(bidders)
        drawn = random.random(count * bidders)
        columns = {
            "auction": len(frames) * count + np.arange(count).repeat(bidders),
            "value": sign * factor * np.interp(drawn, ranks, grid),
            "bid": sign * factor * np.interp(drawn, ranks, bids),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
