"""The check under a common value: what any signal gains by bidding as another would, or by staying out.

It is given the strategies alone, and works from payoffs, not from the equations that the solver used. Payoffs are very
flat in the bid, so it measures regret, and not the distance to the best bid.

Against a rising bid function, a bid matters only through the *level* under which it beats rival signals. Each signal
tries levels over the whole range, and a ladder of them around its own.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

import numpy as np

from bidscope.arrays import Array
from bidscope.model.signals import Prospects, Signals
from bidscope.verify.verdict import Verdict

TOLERANCE = 1e-7  # of the signals' range: the most that another bid may gain, given that it wins
_RAREST = 1e-9  # a chance of winning under this counts as this
_INDIFFERENT = 1e-12  # a gain, given a win, that may be rounding
_LADDER = np.array([1e-4, 1e-3, 0.01, 0.05, 0.2, 0.6])
_STEPS = np.concatenate([-_LADDER, [0.0], _LADDER])
_PROFILES = 96


class Bidding(Protocol):
    """One bid function for all, with the signal under which a bidder stays out."""

    @property
    def screening(self) -> float: ...

    def bids(self, player: int, values: Array) -> Array: ...


def check_first_price(signals: Signals, bidders: int, reserve: float, strategies: Bidding) -> Verdict:
    """How far the bids are from an equilibrium of the first-price auction."""
    own, levels, prospects = _trials(signals, bidders, strategies.screening)
    bids = strategies.bids(0, levels)
    # The screening level is beaten by the reserve itself, whatever the strategies bid there.
    cheapest = np.where((levels <= strategies.screening) & (levels > 0), reserve, bids)
    held = (prospects.chance * (prospects.if_winning - bids))[_own_places(own, levels)] * (own >= strategies.screening)
    gains = prospects.chance * (prospects.if_winning - cheapest) - held[:, None]
    return _verdict(own, levels, prospects.chance, gains, -held, bids, _fall(reserve, strategies))


def check_second_price(signals: Signals, bidders: int, reserve: float, strategies: Bidding) -> Verdict:
    """Likewise for second price, where a higher level adds the auctions won from the rival signals that it passes."""
    own, levels, prospects = _trials(signals, bidders, strategies.screening)
    bids, chance, tie = strategies.bids(0, levels), prospects.chance, prospects.can_tie
    margins = np.where(tie, prospects.if_tied - bids, 0.0)
    steps = np.diff(chance) * (margins[:, 1:] + margins[:, :-1]) / np.maximum(tie[:, 1:].astype(int) + tie[:, :-1], 1)
    alone = chance[:, 0] * (prospects.if_winning[:, 0] - reserve) if strategies.screening > 0 else np.zeros(len(own))
    payoffs = np.column_stack([alone, steps]).cumsum(axis=1)
    held = payoffs[_own_places(own, levels)] * (own >= strategies.screening)
    return _verdict(own, levels, chance, payoffs - held[:, None], -held, bids, _fall(reserve, strategies))


def check_english(
    signals: Signals, bidders: int, reserve: float, screening: float, price: Callable[[Array, Array], Array]
) -> Verdict:
    """Whether, in a fixed sample of auctions, anyone regrets the result once the signals that exits reveal are known.

    ``price(own, rivals)`` is where a signal leaves. The winner could have left, and the runner-up or the lowest bidder
    could have stayed to the end. Regret with hindsight bounds the regret of any other plan.
    """
    if screening > 1:
        return Verdict(0.0, 0.0, 0.0, reserve >= signals.value_range[1] - TOLERANCE, 0, 1.0)
    ranks = np.random.default_rng(0).random((_PROFILES * (1 if signals.affiliated else 8), bidders + 1))
    draws = signals.common.quantile(1 - ranks[:, :1] * signals.common.sf(screening - signals.noise.high))
    drawn = np.sort(draws + signals.noise.quantile(ranks[:, 1:]), axis=1)
    places = sorted({0, bidders - 2, bidders - 1})
    own = np.concatenate([drawn[:, place] for place in places])
    rivals = np.vstack([np.delete(drawn, place, axis=1) for place in places])
    best, opposed = rivals[:, -1], rivals[:, -1] >= screening
    to_pay = np.full(len(own), reserve)
    to_pay[opposed] = price(best[opposed], np.column_stack([rivals[:, :-1], np.ones(len(own))])[opposed])
    margins = signals.value_given_all(own, rivals, screening) - to_pay
    regrets = np.maximum(np.where((own > best) & (own >= screening), -margins, margins), 0.0)
    # The price at which the best rival leaves is also where this bidder would, with the same signal.
    tied = np.flatnonzero(opposed)[:_PROFILES]
    misses = np.abs(signals.value_given_all(best[tied], rivals[tied], screening) - to_pay[tied])
    regret, miss = float(regrets.max()), float(misses.max(initial=0.0))
    return Verdict(regret, max(regret, miss), miss, max(regret, miss) <= TOLERANCE, 0, float(own[regrets.argmax()]))


def best_levels(signals: Signals, bidders: int, strategies: Bidding, own: Array) -> tuple[Array, Array]:
    """For each signal, the level that pays best under first price, by ever finer search; and its payoff."""
    start, rows = min(strategies.screening, 1.0), np.arange(len(own))
    reach = own[:, None] + signals.noise.high * np.linspace(-1, 1, 17)
    levels = np.sort(np.clip(np.column_stack([reach, np.full(len(own), start), np.ones(len(own))]), start, 1.0))
    for _ in range(7):
        found = signals.prospects(bidders, np.repeat(own, levels.shape[1]), levels.ravel())
        payoffs = (found.chance * (found.if_winning - strategies.bids(0, levels.ravel()))).reshape(levels.shape)
        # A low signal can be indifferent among many levels. The one nearest its own then stands for them all.
        tied = payoffs + _INDIFFERENT * found.chance.reshape(levels.shape) >= payoffs.max(axis=1)[:, None]
        place = np.where(tied, np.abs(levels - own[:, None]), 2.0).argmin(axis=1)
        best = levels[rows, place][:, None]
        under = np.where(levels < best, levels, levels[:, :1]).max(axis=1)[:, None]
        over = np.where(levels > best, levels, levels[:, -1:]).min(axis=1)[:, None]
        levels = np.hstack([best + (under - best) * [1, 2 / 3, 1 / 3], best + (over - best) * [0, 1 / 3, 2 / 3, 1]])
    return best[:, 0], payoffs[rows, place]


@lru_cache(maxsize=8)
def _trials(signals: Signals, bidders: int, screening: float) -> tuple[Array, Array, Prospects]:
    """Signals, a rising row of levels for each, and their prospects. No bid enters, so the formats share them.

    Without affiliation a far level can be better though every near one is worse, so many more are tried.
    """
    count, across = (10, 4) if signals.affiliated else (48, 40)
    start, noise = min(screening, 1.0), signals.noise
    ranks = (np.arange(count) + 0.5) / count
    likely = signals.common.quantile(ranks) + noise.quantile(ranks ** (1 / bidders))
    spread = float(np.ptp(noise.quantile([0.02, 0.98])))
    near_start = start + spread * np.array([-0.1, -1e-3, 1e-3, 0.03, 0.3])
    own = np.concatenate([likely, start + (1 - start) * ranks[::2], near_start, 1 - spread * np.array([0.02, 0.4])])
    own = np.unique(own[(own > 0) & (own < 1)])
    wide = own[:, None] + noise.high * np.linspace(-1, 1, across + 2)[1:-1]
    levels = np.hstack([own[:, None] + spread * _STEPS, wide, np.tile([start, 1.0], (len(own), 1))])
    levels = np.sort(np.clip(levels, start, 1.0), axis=1)
    fresh = np.diff(levels, prepend=-1.0) > 0
    found = signals.prospects(bidders, np.broadcast_to(own[:, None], levels.shape)[fresh], levels[fresh])
    places = fresh.cumsum().reshape(levels.shape) - 1
    return own, levels, Prospects(*(each[places] for each in found))


def _own_places(own: Array, levels: Array) -> tuple[Array, Array]:
    return np.arange(len(own)), np.abs(levels - own[:, None]).argmin(axis=1)


def _fall(reserve: float, strategies: Bidding) -> float:
    """By how much the bids fall somewhere, or miss the reserve: payoffs were worked out as if they did neither."""
    if strategies.screening > 1:
        return 0.0
    bids = np.append(reserve, strategies.bids(0, np.linspace(strategies.screening, 1, 1001)))
    return float((np.maximum.accumulate(bids) - bids).max())


def _verdict(
    own: Array, levels: Array, chances: Array, gains: Array, by_leaving: Array, bids: Array, fall: float
) -> Verdict:
    held = _own_places(own, levels)
    gains, chances = np.column_stack([gains, by_leaving]), np.column_stack([chances, chances[held]])
    losses = gains / np.maximum(np.maximum(chances, chances[:, -1:]), _RAREST)
    loss, better = float(np.max([losses.max(), fall, 0.0])), losses[:, :-1] > TOLERANCE / 100
    bid_error = float(np.abs(bids - bids[held][:, None])[better].max(initial=0.0))
    worst = float(own[losses.max(axis=1).argmax()])
    return Verdict(max(float(gains.max()), 0.0), loss, bid_error, loss <= TOLERANCE, 0, worst)
