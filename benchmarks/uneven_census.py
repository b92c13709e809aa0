"""Solve seeded random auctions with preferences, participation and entry, and audit each from its bid functions alone.

Usage: python benchmarks/uneven_census.py [AUCTIONS [FIRST_SEED]]

The audit knows nothing of the plain auction in scores that the solver uses. It tabulates each type's scores by rank,
and from those tables finds the regret, the expected payment and each entrant's surplus. The solver was tuned on seeds
under 1,000.
"""

from __future__ import annotations

import sys
import time

import numpy as np
import wider_auctions

import bidscope as bs

REGRET, TOTALS = 1e-5, 1e-4  # of the value range, and of the payment. The audit's tables cannot see a smaller regret.
SETTINGS = ("preference",), ("participation",), ("entry_cost",), wider_auctions.TERMS


def audit(solved: bs.Equilibrium, rows: int = 6000) -> tuple[float, float]:
    """The largest regret, and the largest error in the payment or in an entrant's gain."""
    auction = solved.auction
    sign, span = 1 if auction.side == "sale" else -1, np.ptp(auction.value_range())
    types = {bidder.name: bidder for bidder in auction.bidders}
    types |= {ring.name: types[max(ring.members, key=ring.members.get)] for ring in auction.coalitions}
    tail = np.geomspace(1e-10, 0.5, rows // 3)
    shares = np.unique(np.concatenate([tail, np.linspace(0, 1, rows), 1 - tail]))
    tables = {}
    for name, bidder in solved.bidders.items():
        factor, ends = (1 + (types[name].preference or 0)) ** sign, solved.support(name)
        edge = [] if solved.reserve is None else solved.reserve / factor + span * np.array([-1e-11, 1e-11])
        values = np.concatenate([solved.value_quantile(name, shares), np.linspace(*ends, rows), np.clip(edge, *ends)])
        values = sign * np.unique(sign * values)
        ranks = solved.value_cdf(name, values) if sign > 0 else 1 - solved.value_cdf(name, values)
        bids = solved.bid(name, values)
        scores = np.maximum.accumulate(np.nan_to_num(sign * factor * bids, nan=-1e300))
        chance = 1.0 if bidder.participation is None else bidder.participation
        tables[name] = values, ranks, bids, scores, factor, chance

    def win(name: str, offers: np.ndarray) -> np.ndarray:
        logs = np.zeros(len(offers))
        for rival, (_, ranks, _, scores, _, chance) in tables.items():
            below = 1 - chance + chance * np.interp(offers + 1e-12 * span, scores, ranks, left=0.0)
            logs += (solved.bidders[rival].count - (rival == name)) * np.log(np.maximum(below, 1e-300))
        return np.exp(logs) * (offers > -1e299)

    regret = paid = gap = 0.0
    offers = np.unique(np.concatenate([table[3][:: rows // 600] for table in tables.values()]))
    offers = offers[offers > -1e299]
    for name, (values, ranks, bids, scores, factor, chance) in tables.items():
        wins, margins = win(name, scores), np.nan_to_num(np.maximum(sign * (values - bids), 0))
        paid += solved.bidders[name].count * chance * np.trapezoid(wins * np.nan_to_num(bids), ranks)
        if cost := types[name].entry_cost:
            gain = np.trapezoid(wins * margins, ranks) - cost
            gap = max(gap, max(gain, 0) if chance == 0 else max(-gain, 0) if chance == 1 else abs(gain))
        if offers.size:
            tried, power = ranks.searchsorted(np.linspace(0.005, 0.995, 60)), 1 / (1 - types[name].risk_aversion)
            chances, others = win(name, offers), sign * values[tried, None] - offers / factor
            best = (np.maximum(others, 0) ** (1 / power) * chances).argmax(axis=1)
            # In money, were the better bid to win as often as it does.
            ratios = np.minimum(wins[tried] / np.maximum(chances[best], 1e-300), 10) ** power
            regret = max(regret, (chances[best] * (others[np.arange(60), best] - margins[tried] * ratios)).max())
    size = max(abs(paid), *(np.ptp(solved.value_quantile(name, [0.25, 0.75])) for name in tables))
    found = regret / span, max(abs(paid - solved.outcome.payment), gap) / size
    return audit(solved, 5 * rows) if (found[0] > REGRET / 2 or found[1] > TOTALS / 2) and rows < 50_000 else found


def main(auctions: int = 100, first: int = 800_000) -> None:
    for place, terms in enumerate(SETTINGS):
        seconds, findings = [], []
        for seed in range(first + place * auctions, first + (place + 1) * auctions):
            auction, started = bs.Auction(**wider_auctions.uneven(seed, terms)), time.thread_time()
            try:
                solved = bs.solve(auction)
                seconds.append(time.thread_time() - started)
                findings.append(found := audit(solved))
                if not (found[0] <= REGRET and found[1] <= TOTALS):
                    print(f"seed {seed}: FLAGGED, regret {found[0]:.0e}, totals {found[1]:.0e}", flush=True)
            except bs.SolveError as error:
                print(f"seed {seed}: {error}", flush=True)
        median, slow = np.percentile(seconds, [50, 99]) * 1e3
        print(
            f"{', '.join(terms)}: {len(findings)} of {auctions} solved; worst regret and totals "
            f"{np.max(findings, axis=0).round(8)}; median {median:.0f} ms, 99th percentile {slow:.0f} ms",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
