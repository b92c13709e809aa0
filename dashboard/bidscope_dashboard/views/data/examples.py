"""Simulated files of bids, for a visitor who brings none."""

from __future__ import annotations

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

import bidscope
from bidscope.data.simulation import simulate
from bidscope.model.auction import Auction

EXAMPLES: dict[str, dict[str, Any]] = tomllib.loads(
    (files("bidscope_assets") / "simulated.toml").read_text(encoding="utf-8")
)


@cache
def example_file(key: str) -> bytes:
    """The example as a CSV file, the same at every call."""
    recipe = EXAMPLES[key]
    random = np.random.default_rng(recipe["seed"])
    parts, held = [], 0
    for design in recipe["designs"]:
        part = simulate(Auction.from_dict(design["scenario"]), design["auctions"], int(random.integers(2**31)))
        if "treatment" in design:
            # Each session seats new subjects, who return for the other treatment.
            session = (part["auction"] - 1) // recipe["rounds"] + 1
            part = part.assign(treatment=design["treatment"], bidder=part["bidder"] + "/" + session.astype(str))
        parts.append(part.assign(auction=part["auction"] + held))
        held += design["auctions"]
    table = pd.concat(parts, ignore_index=True).drop(columns="won")
    value = "value" if "value" in table else "cost"
    table["bid"] *= 1 + recipe.get("mistakes", 0) * random.standard_normal(len(table))
    if "sizes" in recipe:
        table["appraisal"] = random.lognormal(12, recipe["sizes"], held).round(-2)[table["auction"] - 1]
        table[["bid", value]] = table[["bid", value]].mul(table["appraisal"], axis=0)
    if not recipe.get("known", True):
        table = table.drop(columns=value)
    if table["kind"].nunique() == 1:
        table = table.drop(columns="kind")
    return table.to_csv(index=False, float_format="%.7g").encode()


def example_side(key: str) -> str:
    """The example's side of the market."""
    return EXAMPLES[key]["designs"][0]["scenario"].get("side", "sale")


@cache
def schedules_example() -> bidscope.Bounds:
    """The bounds in the example of McAdams (2005), against each bidder's exact residual supply."""
    from scipy.stats import qmc

    from bidscope.inference.bounds.mcadams_example import mcadams_auctions, mcadams_residuals

    # Evenly spread bids bring a small sample's averages close to the example's own.
    prices = qmc.Sobol(3, seed=0).random(256)
    prices[:, :2] = -np.sort(-prices[:, :2])
    steps = mcadams_auctions(len(prices)).assign(price=prices.ravel())
    named: dict[str, Any] = {name: name for name in steps}
    schedules = bidscope.read_schedules(steps, units=2, quantities="incremental", **named)
    return bidscope.bounds(schedules, pricing="uniform", residual=mcadams_residuals())
