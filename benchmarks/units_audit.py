"""An audit of an equilibrium of several units, by brute force on public calls. It shares no code with the solver."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

import bidscope as bs

LEEWAY = 3e-9  # of the value range: values this close cannot be told apart, and the doubt goes to the bidder
UNDERFLOW = 1e-250
RARE = 1e-9  # on a grid, the product claims nothing of a bid's loss where the better bid wins more seldom than this


@dataclass(frozen=True)
class Audit:
    """What the audit found.

    Attributes
    ----------
    regret
        The most that a value gains by another bid, in money.
    loss
        The same, given that the better bid wins, as a share of the value range. It judges the bids that seldom win.
    total
        The stated total's relative distance from the farther of two others: the total of the bids as they stand, and
        that of the bids which the envelope theorem derives from their chances of winning. Each is a range
        where values within the leeway hold real chance.
    """

    regret: float
    loss: float
    total: float


def beaten(equilibrium: bs.Equilibrium, offers: np.ndarray) -> np.ndarray:
    """The least, likeliest and most chance that each type bids no better than each offer, by bisection."""
    sign = 1 if equilibrium.outcome.side == "sale" else -1
    leeway = sign * LEEWAY * np.ptp(equilibrium.auction.value_range())
    found = []
    for name in equilibrium.names:
        weak, strong = (np.full(len(offers), end) for end in equilibrium.support(name)[::sign])
        for _ in range(48):
            middle = (weak + strong) / 2
            below = ~(sign * equilibrium.bid(name, middle) > sign * offers)
            weak, strong = np.where(below, middle, weak), np.where(below, strong, middle)
        chances = equilibrium.value_cdf(name, [weak - leeway, (weak + strong) / 2, strong + leeway])
        if sign < 0:  # the subtraction leaves a rounding error, which swamps the smallest chances
            chances = np.clip(1 - chances + [[-1e-14], [0.0], [1e-14]], 0.0, 1.0)
        chances[1, weak == equilibrium.support(name)[sign < 0]] = 0.0  # even the weakest value bids better
        strongest = equilibrium.support(name)[sign > 0]
        chances[1:, strong == strongest] = 1.0
        chances[0, ~(sign * equilibrium.bid(name, strongest) > sign * offers)] = 1.0
        found.append(chances)
    return np.swapaxes(found, 0, 1)


def win_chance(auction: bs.Auction, place: int, below: np.ndarray) -> np.ndarray:
    """A type's chance of a unit, from each type's chance of bidding worse, adding the rival types one at a time."""
    left = np.zeros((auction.units + 1, below.shape[1]))  # by the number of units that better bids leave
    left[-1] = 1.0
    for other, (bidder, worse) in enumerate(zip(auction.bidders, below, strict=True)):
        rivals, quota = bidder.count - (other == place), auction.units if bidder.quota is None else bidder.quota
        before, left = left, np.zeros_like(left)
        for better in range(min(rivals + 1, quota) if other == place else rivals + 1):
            taken = min(better, quota, auction.units)
            chance = special.comb(rivals, better) * (1 - worse) ** better * worse ** (rivals - better)
            left[: len(left) - taken] += chance * before[taken:]
    return left[1:].sum(axis=0)


def _values(equilibrium: bs.Equilibrium, name: str, points: int) -> np.ndarray:
    """The values that bid, from the weakest: spaced by value, chance and bid, with the middle of each gap."""
    sign, ends = 1 if equilibrium.outcome.side == "sale" else -1, np.geomspace(1e-8, 0.05, points // 4)
    shares = np.concatenate([np.linspace(0, 1, points), ends, 1 - ends])
    low, high = equilibrium.support(name)
    limit = equilibrium.reserve
    if limit is not None:
        low, high = (max(low, limit), high) if sign > 0 else (low, min(high, limit))
    if low >= high:
        return np.empty(0)
    chances = np.quantile(equilibrium.value_cdf(name, [low, high]), shares)
    values = np.concatenate([equilibrium.value_quantile(name, chances), np.quantile([low, high], shares)])
    values = np.unique(values.clip(low, high))
    if equilibrium.bids is None:
        bids = equilibrium.bid(name, values)
        more = np.interp(np.linspace(bids[0], bids[-1], points), bids, values)
    else:  # both sides of every step of the bid function
        more = np.add.outer(equilibrium.bidders[name].cutoffs, LEEWAY * (high - low) * np.array([-1, -0.1, 0.1, 1]))
    values = np.union1d(values, more.clip(low, high))[::sign]
    return np.interp(np.arange(2 * len(values) - 1) / 2, np.arange(len(values)), values)


def _chances(equilibrium: bs.Equilibrium, offers: np.ndarray) -> list[list[np.ndarray]]:
    """For each type, the least, likeliest and most chance that each offer wins. On a grid, ties go by lot."""
    auction, sign = equilibrium.auction, 1 if equilibrium.outcome.side == "sale" else -1
    places = range(len(auction.bidders))
    if auction.bid_step is None:
        sides = beaten(equilibrium, offers)
        return [[win_chance(auction, place, below) for below in sides] for place in places]
    under, upto = (beaten(equilibrium, offers + way * sign * auction.bid_step / 2)[..., None] for way in (-1, 1))
    tickets, weights = special.roots_sh_legendre(sum(bidder.count for bidder in auction.bidders) // 2 + 1)
    sides = (under + (upto - under) * tickets).reshape(3, len(places), -1)
    return [
        [win_chance(auction, place, below).reshape(len(offers), -1) @ weights for below in sides] for place in places
    ]


@np.errstate(all="ignore")
def audit(equilibrium: bs.Equilibrium, points: int = 250) -> Audit:
    """Try the bids of about ``points`` × 8 values of each type on a fifth of those values, and add up the payments."""
    auction, sign = equilibrium.auction, 1 if equilibrium.outcome.side == "sale" else -1
    if equilibrium.highest_bid is None:
        return Audit(0.0, 0.0, 0.0)
    low, high = auction.value_range()
    values = [_values(equilibrium, name, points) for name in equilibrium.names]
    made = [equilibrium.bid(name, row) for name, row in zip(equilibrium.names, values, strict=True)]
    spread = np.linspace(equilibrium.lowest_bid, equilibrium.highest_bid, points)
    offers = np.array(equilibrium.bids or np.unique(np.concatenate([*made, spread])))
    offers = offers[~np.isnan(offers)]
    chances = _chances(equilibrium, offers)

    regret = loss = 0.0
    totals = np.zeros((3, 2))
    for bidder, row, bids, (least, likeliest, most) in zip(auction.bidders, values, made, chances, strict=True):
        row, bids = row[~np.isnan(bids)], bids[~np.isnan(bids)]
        if bidder.quota == 0 or not len(row):
            continue
        power, own, margins = 1 / (1 - bidder.risk_aversion), offers.searchsorted(bids), sign * (row - bids)
        logs = np.where(least > UNDERFLOW, power * np.log(least), -np.inf)
        best = (np.log(np.maximum(sign * (row[::5, None] - offers), 0.0)) + logs).argmax(axis=1)
        kept = np.maximum(margins[::5], 0.0) * np.minimum(most[own[::5]] / least[best], 1e9) ** power
        losses = np.where(least[best] > UNDERFLOW, sign * (row[::5] - offers[best]) - kept, 0.0)
        judged = losses * (auction.bid_step is None or least[best] > RARE)
        regret, loss = max(regret, (losses * least[best]).max()), max(loss, judged.max(), -margins.min())

        # Richardson's extrapolation of the trapezoid rule, from every value and from every other.
        lowest = max(sign * (row[0] - offers[best[0]]), 0.0) * least[best[0]] ** power
        below = equilibrium.value_cdf(bidder.name, row)
        below[-1] = sign > 0  # exactly, however the density blows up there
        for side, wins in enumerate((least, likeliest, most)):
            table = np.array([row, bids, wins[own], below])
            fine, coarse = (_payments(table[:, ::stride], sign, power, lowest) for stride in (1, 2))
            totals[side] += bidder.count * (4 * fine - coarse) / 3
    stated = equilibrium.outcome.payment
    size = max(abs(stated), LEEWAY * (high - low) / 1e-5)
    miss = np.abs(stated - np.clip(stated, totals.min(axis=0), totals.max(axis=0))).max()
    return Audit(float(regret), float(loss / (high - low)), float(miss / size))


def _payments(table: np.ndarray, sign: int, power: float, lowest: float) -> np.ndarray:
    """A bidder's expected payment, by its bids and by the envelope theorem, from a ``lowest`` payoff."""
    values, bids, wins, below = table
    earned = np.cumsum(np.append(lowest, np.abs(np.diff(values)) * _means(wins**power)))
    margins = np.where(wins**power > UNDERFLOW, earned / wins**power, 0.0)
    # Where the chance is rounding error, so is that ratio. No margin can reach past all the bids.
    derived = values - sign * np.minimum(margins, np.abs(values - bids[-1]) + np.abs(values - bids[0]))
    return _means(np.array([bids, derived]) * wins) @ np.abs(np.diff(below))


def _means(rows: np.ndarray) -> np.ndarray:
    return (rows[..., 1:] + rows[..., :-1]) / 2
