"""McAdams (2005), the example of section 5: two units at a uniform price, and two bidders."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import qmc

import bidscope as bs
from published.markdown import beside, table

AUCTIONS = 512

# Bidder 1 meets a flat bid that is uniform. Bidder 2 meets the lower, then the higher, of two uniform draws.
RESIDUALS = {
    "one": bs.ResidualSupply(lambda unit, prices: prices, low=0, high=1),
    "two": bs.ResidualSupply(lambda unit, prices: prices * (2 - prices) if unit == 1 else prices**2, low=0, high=1),
}


def _bounds(first: ArrayLike, second: ArrayLike, flat: ArrayLike) -> bs.Bounds:
    """An auction for each of bidder 1's pairs of bids and bidder 2's flat bids."""
    prices = np.column_stack([first, second, flat])
    steps = {
        "auction": np.repeat(np.arange(len(prices)), 3),
        "bidder": ["one", "one", "two"] * len(prices),
        "price": prices.ravel(),
        "quantity": [1, 1, 2] * len(prices),
    }
    return bs.bounds(pd.DataFrame(steps), pricing="uniform", units=2, residual=RESIDUALS)


def flat_bids() -> str:
    """What single bids of bidder 2 reveal."""
    found = _bounds([0.8, 0.8], [0.2, 0.2], [1 / 3, 0.45])
    third, worst = np.flatnonzero(found.table["bidder"] == "two")
    corners = found.outlines[third]
    near, far = corners[corners[:, 0].argmax()], corners[corners[:, 0].argmin()]
    losses = found.table["least_loss"]
    rows = [
        ["Values that fit (1/3, 1/3): one end", beside("0.333", near[0]), beside("1.000", near[1])],
        ["The other end", beside("0.111", far[0]), beside("1.444", far[1])],
    ]
    ends = table(["", "First unit", "Second unit"], rows)
    rows = [["(1/3, 1/3)", beside("0.069", losses[third])], ["(0.45, 0.45)", beside("0.090", losses[worst])]]
    return f"{ends}\n\n{table(['Bid', 'Least loss, if values do not rise'], rows)}"


def averages() -> str:
    """Losses and revenues over all bids."""
    spread = qmc.Sobol(3, scramble=False).random(AUCTIONS) + 0.5 / AUCTIONS
    first = np.sqrt(spread[:, 0])
    found = _bounds(first, first * spread[:, 1], spread[:, 2])
    bidders = found.by_bidder().set_index("bidder")
    rows = [
        ["Least loss of bidder 1", f"0 / {bidders['least_loss']['one']:.4f}"],
        ["Least loss of bidder 2", beside("0.033", bidders["least_loss"]["two"])],
        ["The same in percent", beside("8.3", bidders["loss_percent"]["two"])],
        ["Revenue", beside("0.83", found.bundle.current)],
        ["Revenue as a bundle, at least", beside("0.955", found.bundle.low, 0)],
        ["Revenue as a bundle, at most", beside("0.99", found.bundle.high)],
    ]
    return table(["On average", ""], rows)


TABLES = {"mcadams-flat-bids": flat_bids, "mcadams-averages": averages}
