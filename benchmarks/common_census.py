"""Solve seeded random auctions with a common value, and audit each from its bid functions alone.

Usage: python benchmarks/common_census.py [AUCTIONS [FIRST_SEED]]

The audit shares no numerics with the solver. It works in money, on an even grid of common draws with chances from the
distributions' CDFs, and by simulation. The solver was tuned on seeds under 1,000.
"""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np
import random_auctions

import bidscope as bs
from bidscope.model.distributions.base import FAMILIES
from bidscope.model.distributions.conversion import as_distribution

REGRET, BID, SCORE = 1e-5, 1e-3, 5.0  # two shares of the noise's spread, and a number of standard errors


def log_concave(random: np.random.Generator, low: float, high: float) -> dict[str, Any]:
    """Noise that makes signals affiliated."""
    width, uniform = high - low, random.uniform
    choices: list[dict[str, Any]] = [
        {"family": "uniform"},
        {"family": "normal", "mu": low + width * uniform(0.2, 0.8), "sigma": width * uniform(0.05, 0.6)},
        {"family": "triangular", "mode": low + width * uniform(0, 1)},
        {"family": "beta", "a": uniform(1, 8), "b": uniform(1, 8)},
        {"family": "power", "exponent": uniform(1, 6)},
        {"family": "exponential", "scale": width * uniform(0.1, 2), "low": 0.0, "high": width},
        {"family": "weibull", "scale": width * uniform(0.3, 1), "shape": uniform(1, 4), "low": 0.0, "high": width},
        {"family": "normal", "mu": 0.0, "sigma": width / 6, "low": None, "high": None},
    ]
    return {"low": low, "high": high, **choices[random.integers(len(choices))]}


def auction(seed: int, affiliated: bool) -> bs.Auction:
    random = np.random.default_rng([seed, 17])
    unit = float(random.choice([1, 1, 1, 1e-3, 100, 1e9]))
    low, width = unit * float(random.choice([0, 0.5, 5])), unit * random.uniform(1, 6)
    families = tuple(FAMILIES) if random.random() < 0.5 else random_auctions.NAMED
    common = random_auctions.distribution(random, low, low + width, unit, families)
    if random.random() < 0.08:
        common = random_auctions.with_gaps(random, low, low + width, unit)
    reach = width * 10 ** random.uniform(-2, 0.5)
    if affiliated:
        noise = log_concave(random, -reach / 2, reach / 2)
    else:
        noise = random_auctions.distribution(random, 0.0, reach, reach / 3, ("mixture", "table", "lognormal", "sample"))
    count = int(random.integers(2, random.choice([5, 11, 31, 300], p=[0.45, 0.35, 0.15, 0.05])))
    weight = float(random.choice([1, 0, random.random()], p=[0.45, 0.1, 0.45]))
    settings: dict[str, Any] = {"side": str(random.choice(["sale", "procurement"], p=[0.65, 0.35]))}
    level = [float(as_distribution(one).law().quantile(random.uniform(0.02, 0.98))) for one in (common, noise)]
    if (lot := random.random()) < 0.4:
        settings["reserve"] = level[0] + (1 - weight) * level[1]
    elif lot < 0.45:
        settings |= {"reserve": "optimal", "outside_option": level[0] + (1 - weight) * level[1]}
    return bs.Auction(
        common={"distribution": common, "weight": weight},
        bidders=[bs.Bidder(name="B", count=count, distribution=noise)],
        formats=["english"] * (count <= 30 and random.random() < 0.4),
        **settings,
    )


class Audit:
    """One auction's distributions as tables. Procurement is handled by ``sign``, and not by mirroring."""

    def __init__(self, auction: bs.Auction, cells: int) -> None:
        assert auction.common is not None
        self.common, self.noise = auction.common.distribution.law(), auction.bidders[0].distribution.law()
        self.weight, self.count, self.cells = auction.common.weight, auction.bidders[0].count, cells
        self.sign, self.spread = 1 if auction.side == "sale" else -1, float(np.ptp(self.noise.quantile([0.02, 0.98])))
        self.errors = np.linspace(self.noise.low, self.noise.high, 20 * cells)
        self.worse = self.noise.cdf(self.errors) if self.sign > 0 else self.noise.sf(self.errors)
        self.random = np.random.default_rng(cells)

    def beaten(self, errors: np.ndarray) -> np.ndarray:
        """The chance that a rival's noise is less hopeful than this."""
        return np.interp(errors, self.errors, self.worse)

    def posterior(self, signal: float) -> tuple[np.ndarray, np.ndarray]:
        """Common draws, and their chances given one signal."""
        ends = max(self.common.low, signal - self.noise.high), min(self.common.high, signal - self.noise.low)
        corners = [*self.common.breaks, *(signal - np.array(self.noise.breaks))]
        edges = np.unique(np.clip([*np.linspace(*ends, self.cells), *corners], *ends))
        draws = (edges[1:] + edges[:-1]) / 2
        chances = np.diff(self.common.cdf(edges)) * self.noise.pdf(signal - draws)
        return draws, chances / chances.sum()

    def drawn(self, auctions: int) -> tuple[np.ndarray, np.ndarray]:
        """Common draws, and rows of signals from the most hopeful down."""
        common = self.common.quantile(self.random.random(auctions))
        signals = common[:, None] + self.noise.quantile(self.random.random((auctions, self.count)))
        return common, -self.sign * np.sort(-self.sign * signals, axis=1)

    def sealed(self, outcome: bs.Outcome) -> tuple[float, float]:
        """The largest regret and, under second price, the largest gap between a bid and the value given a tie."""
        ladder, regret, gap = np.geomspace(1e-3, 1, 25), 0.0, 0.0
        signals = self.drawn(5)[1][:, [0, -1]].ravel()
        for signal in signals[~np.isnan(outcome.bid("B", signals))]:
            draws, chances = self.posterior(signal)
            values = draws + (1 - self.weight) * (signal - draws)
            levels = signal + self.sign * self.noise.width * np.concatenate([-ladder[::-1], [0], ladder])
            bids = outcome.bid("B", levels)
            own, levels, bids = int((~np.isnan(bids[:25])).sum()), levels[~np.isnan(bids)], bids[~np.isnan(bids)]
            wins = self.beaten(levels[:, None] - draws) ** (self.count - 1) * chances
            if outcome.format == "first_price":
                payoffs = np.append(self.sign * (wins @ values - wins.sum(axis=1) * bids), 0.0)
            else:
                # Between two levels, the price is taken at the one that is farther from the bidder's own.
                prices = np.where(np.arange(1, len(bids)) > own, bids[1:], bids[:-1])
                steps = self.sign * (np.diff(wins @ values) - np.diff(wins.sum(axis=1)) * prices)
                payoffs = np.append(0.0, steps.cumsum())
                tie = chances * self.noise.pdf(signal - draws) * self.beaten(signal - draws) ** (self.count - 2)
                gap = max(gap, abs(tie @ values / tie.sum() - bids[own])) if tie.sum() > 1e-30 else gap
            regret = max(regret, payoffs.max() - payoffs[own])
        return regret / self.spread, gap / self.spread

    def simulated(self, outcome: bs.Outcome) -> float:
        """By how many standard errors the payment, or the bidders' surplus, misses that of simulated auctions."""
        english = outcome.format == "english"
        common, signals = self.drawn(1500 if english else min(40_000, 400_000 // self.count))
        if english:  # Its bids take longer to work out, and only who takes part is needed.
            signals_in = ~np.isnan(outcome.bid("B", signals.ravel()).reshape(signals.shape))
            bids = np.where(signals_in[:, :2], 0.0, np.nan)
            contested = signals_in[:, 1]
            bids[contested, 1] = self.last_exits(outcome, signals[contested], signals_in[contested])
        else:
            bids = outcome.bid("B", signals[:, :2])
        sold = ~np.isnan(bids[:, 0])
        prices = np.nan_to_num(bids[:, int(outcome.format != "first_price")], nan=outcome.reserve or 0.0) * sold
        surplus = self.sign * (common + (1 - self.weight) * (signals[:, 0] - common) - prices) * sold
        slack = outcome.sampling_error + (np.abs(prices).max() + self.spread) * 3 / len(prices) * (outcome.unsold > 0)
        pairs = (prices, outcome.payment), (surplus, self.count * outcome.bidders["B"].surplus)
        return max((abs(each.mean() - mean) - slack) * len(each) ** 0.5 / (each.std() + 1e-300) for each, mean in pairs)

    def last_exits(self, outcome: bs.Outcome, signals: np.ndarray, active: np.ndarray) -> np.ndarray:
        """The runner-up's value, given a tie with the winner, the other signals seen, and who stayed out."""
        screening = np.nan
        if not active.all():
            inside, screening = signals[active][0], signals[~active][0]
            for _ in range(45):
                middle = (inside + screening) / 2
                inside, screening = (inside, middle) if np.isnan(outcome.bid("B", middle)) else (middle, screening)
        known = np.column_stack([signals[:, 1], np.where(active, signals, signals[:, 1:2])[:, 1:]])
        low = np.maximum(self.common.low, known.max(axis=1) - self.noise.high)
        high = np.minimum(self.common.high, known.min(axis=1) - self.noise.low)
        edges = np.linspace(low, high, self.cells // 10, axis=1)
        draws, chances = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(self.common.cdf(edges))
        densities = self.noise.pdf(self.errors) * self.spread
        for column, seen in zip(known.T, active.T, strict=True):
            density = np.interp(column[:, None] - draws, self.errors, densities)
            chances = chances * np.where(seen[:, None], density, self.beaten(screening - draws))
        expected = (chances * draws).sum(axis=1) / chances.sum(axis=1)
        return expected + (1 - self.weight) * (signals[:, 1] - expected)


def audit(comparison: bs.Comparison, cells: int = 2000) -> np.ndarray:
    """The worst regret, gap in a bid and number of standard errors. A near miss is audited again on a finer grid."""
    tables, outcomes = Audit(comparison.first_price.auction, cells), comparison.outcomes
    sealed = np.max([tables.sealed(outcomes[key]) for key in ("first_price", "second_price")], axis=0)
    found = np.append(sealed, np.max([tables.simulated(outcome) for outcome in outcomes.values()]))
    near = not (found <= np.array([REGRET, BID, 1.6 * SCORE]) / 2).all()
    return audit(comparison, 8 * cells) if near and cells < 10_000 else found


def main(auctions: int = 100, first: int = 900_000) -> None:
    for affiliated, count in ((True, auctions), (False, auctions // 5)):
        seconds: dict[str, list[float]] = {"sealed": [], "with English": [], "optimal reserve": []}
        findings = []
        for seed in range(first, first + count):
            drawn, started = auction(seed, affiliated), time.thread_time()
            try:
                comparison = bs.compare(drawn)
            except bs.BidscopeError as error:
                if affiliated or "not affiliated" not in str(error):
                    print(f"seed {seed}: {error}", flush=True)
                continue
            case = "optimal reserve" if drawn.reserve == "optimal" else "with English" if drawn.formats else "sealed"
            seconds[case].append(time.thread_time() - started)
            findings.append(found := audit(comparison))
            if not (found <= [REGRET, BID, SCORE]).all():
                print(f"seed {seed}: FLAGGED, regret, bid and score {found}", flush=True)
        worst = ", ".join(f"{each:.2g}" for each in np.max(findings, axis=0, initial=0.0)) if findings else "none"
        print(f"{'Log-concave' if affiliated else 'Other'} noise: {len(findings)} of {count} solved; worst {worst}")
        seconds["all"] = [each for times in seconds.values() for each in times]
        for case, times in seconds.items():
            if times:
                median, slow = np.percentile(times, [50, 100]) * 1e3
                print(f"  {case}, {len(times)}: median {median:.0f} ms, slowest {slow:.0f} ms", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
