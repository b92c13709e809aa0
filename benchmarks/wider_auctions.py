"""Seeded random auctions with bid preferences, uncertain participation and costly entry."""

from __future__ import annotations

from typing import Any

import numpy as np
import random_auctions

from bidscope.model.distributions.conversion import as_distribution

TERMS = ("preference", "participation", "entry_cost")


def uneven(seed: int, terms: tuple[str, ...]) -> dict[str, Any]:
    """An auction of 1 to 4 types, drawn as for the one-unit census. Its last type has all these terms, others may."""
    random = np.random.default_rng([seed, 2])
    settings = random_auctions.auction(seed, int(random.integers(1, 5)))
    bidders = settings["bidders"]
    if terms != ("preference",):
        settings.pop("coalitions", None)
    ring = settings.get("coalitions", [{"members": {}}])[0]["members"]
    for bidder in bidders:
        spread = float(np.ptp(as_distribution(bidder["distribution"]).law().quantile([0.1, 0.9])))
        drawn = {
            "preference": random.uniform(0, 0.5),
            "participation": random.choice([random.uniform(0.02, 1), 0.0], p=[0.97, 0.03]),
            "entry_cost": spread * 10 ** random.uniform(-3, -0.3),
        }
        own = {key: float(drawn[key]) for key in terms if bidder is bidders[-1] or random.random() < 0.4}
        if "entry_cost" in own:
            own = {**own, "participation": None, "risk_aversion": 0.0}
        bidder.update(own)
    for bidder in bidders:
        if bidder["name"] in ring:
            bidder["preference"] = bidders[0].get("preference")
    return settings
