"""The example of section 5 of McAdams (2005): two units at a uniform price, and two bidders.

Bidder 1's two bids are uniform on the triangle 1 ≥ first ≥ second ≥ 0. Bidder 2 bids one uniform price for both.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.inference.bounds.residual_supply import ResidualSupply


def mcadams_auctions(auctions: int = 400, seed: int = 0) -> pd.DataFrame:
    """Sampled auctions, a row per step: ``auction``, ``bidder``, ``price`` and the further ``quantity`` bid for.

    Examples
    --------
    >>> mcadams_auctions(1)["quantity"].tolist()
    [1, 1, 2]
    """
    draws = np.random.default_rng(seed).random((auctions, 3))
    draws[:, :2] = -np.sort(-draws[:, :2], axis=1)
    return pd.DataFrame(
        {
            "auction": np.repeat(np.arange(1, auctions + 1), 3),
            "bidder": np.tile(["1", "1", "2"], auctions),
            "price": draws.ravel(),
            "quantity": np.tile([1, 1, 2], auctions),
        }
    )


def mcadams_residuals() -> dict[str, ResidualSupply]:
    """Each bidder's exact residual supply."""
    return {"1": ResidualSupply(_against_flat, 0, 1), "2": ResidualSupply(_against_triangle, 0, 1)}


def _against_flat(unit: int, prices: Array) -> Array:
    return prices


def _against_triangle(unit: int, prices: Array) -> Array:
    return prices * (2 - prices) if unit == 1 else prices**2
