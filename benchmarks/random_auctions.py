"""Seeded random auctions, drawn over every family and feature and over the full range of the page's sliders."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from bidscope.model.distributions.base import FAMILIES
from bidscope.model.distributions.conversion import as_distribution

NAMED = ("uniform", "power", "triangular", "beta", "normal", "lognormal", "weibull", "exponential")


def _slider(random: np.random.Generator, family: str, key: str) -> float:
    """Anywhere on a setting's slider, and at one of its ends one time in ten."""
    low, high = FAMILIES[family].settings()[key].softbounds
    return float(random.choice([low, high]) if random.random() < 0.1 else random.uniform(low, high))


def distribution(
    random: np.random.Generator, low: float, high: float, unit: float, families: tuple[str, ...]
) -> dict[str, Any]:
    """A distribution on ``low``..``high``, or with an open top; ``unit`` is the unit of money."""
    family = str(random.choice(families))
    width = high - low
    if family == "mixture":
        parts = int(random.integers(2, 4))
        ends = [(low, high)] * parts
        if random.random() < 0.4:
            ends = [tuple(low + width * np.sort(random.choice(11, 2, replace=False)) / 10) for _ in range(parts)]
        components = [distribution(random, float(a), float(b), unit, NAMED) for a, b in ends]
        return {"family": family, "weights": random.uniform(0.1, 1, parts).tolist(), "components": components}
    if family == "table":
        rows = int(random.integers(3, 12))
        steps = random.exponential(1, rows - 1) * (random.random(rows - 1) > 0.05) + np.eye(rows - 1)[0] * 0.01
        values = np.cumsum([0, *random.uniform(0.2, 1, rows - 1)])
        cdf = np.cumsum([0, *steps])
        return {
            "family": family,
            "values": (low + width * values / values[-1]).tolist(),
            "cdf": (cdf / cdf[-1]).tolist(),
        }
    if family == "sample":
        draws = random.beta(*random.uniform(0.7, 6, 2), int(random.choice([12, 50, 300, 2000])))
        return {"family": family, "values": (low + width * draws).tolist()}

    keys = {
        "power": ["exponent"],
        "beta": ["a", "b"],
        "normal": ["sigma"],
        "lognormal": ["mu", "sigma"],
        "weibull": ["scale", "shape"],
        "exponential": ["scale"],
    }.get(family, [])
    settings = {key: _slider(random, family, key) for key in keys}
    if family == "triangular":
        settings["mode"] = float(np.clip(low + width * random.uniform(-0.05, 1.05), low, high))
    elif family == "normal":
        settings = {"mu": low + width * random.uniform(0, 1), "sigma": settings["sigma"] * width}
    elif family == "lognormal":
        settings["mu"] += float(np.log(unit))
    elif "scale" in settings:
        settings["scale"] *= unit
    open_top = family in ("lognormal", "weibull", "exponential") and random.random() < 0.15
    return {"family": family, **settings, "low": low, **({} if open_top else {"high": high})}


def auction(seed: int, types: int | None = None) -> dict[str, Any]:
    """The settings of one auction of 2 to 6 types."""
    random = np.random.default_rng(seed)
    families = tuple(FAMILIES) if random.random() < 0.5 else NAMED
    unit = float(random.choice([1, 1, 1, 1, 1e-3, 100, 1e9]))
    low, width = unit * float(random.choice([0, 0, 0.5, 1.5])), unit * random.uniform(1, 6)
    supports = random.choice(["common", "tops", "any"], p=[0.4, 0.25, 0.35])
    averse = random.choice(["none", "common", "any"], p=[0.55, 0.15, 0.3])
    aversion = random.uniform(0, 0.9)
    crowd = random.choice([1, 3, 20, 160], p=[0.35, 0.4, 0.2, 0.05])

    bidders = []
    for number in range(types or int(random.integers(2, 7))):
        start = low + (width * random.uniform(0, 1) if supports == "any" and random.random() < 0.7 else 0)
        end = start + width * (1 if supports == "common" else random.uniform(0.2, 1.2))
        risk = {"none": 0, "common": aversion, "any": random.uniform(0, 0.9) * (random.random() < 0.7)}[averse]
        bidders.append(
            {
                "name": f"T{number}",
                "count": int(random.integers(1, crowd + 1)),
                "risk_aversion": float(risk),
                "distribution": distribution(random, start, end, unit, families),
            }
        )
    settings: dict[str, Any] = {"side": str(random.choice(["sale", "procurement"], p=[0.65, 0.35])), "bidders": bidders}
    if random.random() < 0.4:
        settings["reserve"] = low + width * random.uniform(0, 1.1)
    if random.random() < 0.3:
        alike = [bidder for bidder in bidders if bidder["risk_aversion"] == bidders[0]["risk_aversion"]]
        members = {
            bidder["name"]: int(random.integers(1, min(bidder["count"], 100) + 1))
            for bidder in alike[: random.integers(1, 4)]
        }
        settings["coalitions"] = [{"name": "ring", "members": members}]
    return settings


def with_gaps(random: np.random.Generator, low: float, high: float, unit: float) -> dict[str, Any]:
    """A mixture of two or three parts, with empty stretches between them."""
    parts = int(random.integers(2, 4))
    widths = random.uniform(0.1, 1, 2 * parts - 1)
    ends = low + (high - low) * np.cumsum([0, *widths]) / widths.sum()
    families = ("uniform",) if random.random() < 0.5 else ("uniform", "power", "triangular", "beta", "normal")
    components = [distribution(random, float(a), float(b), unit, families) for a, b in ends.reshape(-1, 2)]
    return {"family": "mixture", "weights": random.uniform(0.1, 1, parts).tolist(), "components": components}


def any_auction(seed: int) -> dict[str, Any]:
    """An auction of one unit with continuous bids: `auction`, and every setting that it leaves out."""
    random = np.random.default_rng([seed, 1])
    settings = auction(seed, types=random.choice([None, 1, int(random.integers(7, 13))], p=[0.87, 0.08, 0.05]))
    bidders = settings["bidders"]
    ends = [as_distribution(bidder["distribution"]).support() for bidder in bidders]
    low, width = ends[0][0], float(np.median(np.ptp(ends, axis=1)))

    if random.random() < 0.2:
        for bidder, support in zip(bidders, ends, strict=True):
            if random.random() < 0.6:
                bidder["distribution"] = with_gaps(random, *support, width)
    if random.random() < 0.08:
        laws = stats.gamma(random.uniform(0.6, 5)), stats.logistic(), stats.t(random.uniform(3, 9)), stats.gumbel_r()
        law = laws[random.integers(len(laws))]
        bidders[0]["distribution"] = law.dist(*law.args, loc=low + width * random.uniform(-1, 1), scale=width / 6)
    if random.random() < 0.1:
        # Beyond the sliders: from love of risk to the utmost aversion. Types that were alike in this stay alike.
        for aversion in dict.fromkeys(bidder["risk_aversion"] for bidder in bidders):
            extreme = float(random.uniform(-4, 0) if random.random() < 0.7 else random.uniform(0.9, 0.99))
            for bidder in bidders:
                if bidder["risk_aversion"] == aversion:
                    bidder["risk_aversion"] = extreme
    if random.random() < 0.02:
        bidders[-1]["count"] += int(random.integers(1000, 8000))
    if random.random() < 0.1 and bidders[-1]["name"] not in str(settings.get("coalitions")):
        members = {bidders[-1]["name"]: int(random.integers(1, min(bidders[-1]["count"], 100) + 1))}
        settings["coalitions"] = [*settings.get("coalitions", []), {"name": "second ring", "members": members}]
    if random.random() < 0.3:
        settings["outside_option"] = low + width * random.uniform(-0.2, 1.2)
        if random.random() < 0.15:
            settings["reserve"] = "optimal"
    return settings
