"""Audit the bids and totals of a one-unit equilibrium, from its public bid functions and distributions alone.

Payoffs are flat at their peak, so a small regret allows a far larger error in a bid. This audit sees that error itself.
Let P(v) be the chance that the value v wins, and Q = P^(1/θ). By the envelope theorem (v − b) Q has the slope Q in v,
so who wins fixes every bid. Procurement is read as a sale with the signs reversed.
"""

from __future__ import annotations

import numpy as np

import bidscope as bs

_LIKELY = 1e-6  # a chance of winning under which the tables here are too coarse to judge a bid


def _table(equilibrium: bs.Equilibrium, name: str, sign: int, rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising values, their bids and the logs of their CDF, with extra rows wherever the bid climbs fast."""
    low, high = sorted(sign * np.array(equilibrium.support(name)))
    floor, top = sorted(sign * np.array([equilibrium.lowest_bid, equilibrium.highest_bid]))
    tail = np.geomspace(1e-9, 0.5, rows // 2)
    shares = np.concatenate([tail, np.linspace(0, 1, rows // 2), 1 - tail])
    quantiles = [sign * equilibrium.value_quantile(name, shares), floor + (top - floor) * shares[::2]]
    values = np.unique(np.clip(np.concatenate([*quantiles, np.linspace(low, high, rows), [floor]]), low, high))
    for rounds_left in reversed(range(4)):
        bids = sign * equilibrium.bid(name, sign * values)
        bids = np.maximum.accumulate(np.where(np.isnan(bids), values, bids))
        below = equilibrium.value_cdf(name, sign * values)
        below = below if sign > 0 else 1 - below
        steep = ((np.diff(bids) > (top - floor) / rows) | (np.diff(below) > 1 / rows)) & (bids[1:] > floor)
        if rounds_left and top > floor:
            added = np.linspace(values[:-1][steep], values[1:][steep], 4, endpoint=False)
            values = np.union1d(values, added)
    return values, bids, np.log(np.maximum(below, 1e-300))


def _envelope_margins(values: np.ndarray, log_q: np.ndarray, first: float) -> np.ndarray:
    """The margin ∫ Q dv / Q at each value, with log Q straight between them."""
    steps = np.maximum(np.diff(log_q), 1e-12)
    pieces = np.append(max(first, 1e-300), np.diff(values) * -np.expm1(-steps) / steps)
    return np.exp(np.logaddexp.accumulate(np.log(pieces) + log_q) - log_q)


def errors(equilibrium: bs.Equilibrium, rows: int = 3000) -> tuple[float, float]:
    """The worst error in a bid, over the value range, and the error in the expected payment, over its size.

    The payment is set against the mean winning bid, both of the bids as they are and of those that the envelope theorem
    asks for. Its size is taken as at least the spread of values, since it can be zero by chance. The audit's
    own tables err beside a kink or a jump, so any sizeable error is measured again on finer ones.
    """
    if equilibrium.highest_bid is None:
        return 0.0, abs(equilibrium.outcome.payment)
    auction = equilibrium.auction
    sign = 1 if auction.side == "sale" else -1
    thetas = {bidder.name: 1 - bidder.risk_aversion for bidder in auction.bidders}
    thetas |= {ring.name: thetas[max(ring.members, key=ring.members.get)] for ring in auction.coalitions}
    counts = {name: bidder.count for name, bidder in equilibrium.bidders.items()}
    tables = {name: _table(equilibrium, name, sign, rows) for name in counts}
    floor, top = sorted(sign * np.array([equilibrium.lowest_bid, equilibrium.highest_bid]))
    low, high = auction.value_range()
    rounding = 1e-12 * max(abs(low), abs(high))

    def log_chance(offers: np.ndarray, but: str | None = None) -> np.ndarray:
        """That nobody bids more, leaving out one bidder of the type ``but``."""
        each = [np.interp(offers + rounding, bids, logs, left=-700.0, right=0.0) for _, bids, logs in tables.values()]
        return np.array([count - (name == but) for name, count in counts.items()]) @ np.array(each)

    unsold = 0.0
    if equilibrium.reserve is not None:
        shut_out = np.array([equilibrium.value_cdf(name, equilibrium.reserve) for name in counts])
        unsold = np.prod((shut_out if sign > 0 else 1 - shut_out) ** np.array([*counts.values()]))
    offers = np.concatenate([np.linspace(floor, top, 20_000), *(bids for _, bids, _ in tables.values())])
    offers = np.unique(np.clip(offers, floor, top))
    winning = np.exp(log_chance(offers))
    paid = floor * (winning[0] - unsold) + np.diff(winning) @ (offers[1:] + offers[:-1]) / 2

    worst, shift = 0.0, 0.0
    for name, (values, bids, logs) in tables.items():
        log_wins = log_chance(bids, but=name)
        kept = (bids >= floor - rounding) & (log_wins > -25)
        if kept.sum() > 1:
            values, bids, log_wins, below = values[kept], bids[kept], log_wins[kept], np.exp(logs[kept])
            gaps = values - bids - _envelope_margins(values, log_wins / thetas[name], values[0] - bids[0])
            possible = np.gradient(below) > 0  # a value in a stretch that holds no chance is never drawn
            worst = max(worst, np.abs(gaps[possible & (log_wins > np.log(_LIKELY))]).max(initial=0.0))
            shift += counts[name] * np.trapezoid(gaps * np.exp(log_wins), below)
    spread = max(np.ptp(equilibrium.value_quantile(name, [0.25, 0.75])) for name in counts)
    miss = sign * equilibrium.outcome.payment - paid
    found = worst / (high - low), max(abs(miss), abs(miss - shift)) / max(abs(paid), spread)
    return errors(equilibrium, 5 * rows) if max(found) > 5e-5 and rows < 50_000 else found
