"""What a player sees of a hand: the chance of each bid beforehand, and the payoff of each bid afterwards."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from bidscope.studies.play import Hand, Round, expected_payoffs, win_chances
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.best_response import bids_worth_trying, minds_risk, zoomed
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import bidder_pens, grid_dots, level, over_bids, words_of
from bidscope_dashboard.figures.style import GUIDE, Pen

_BEST = Pen(weight=1.7, fill=0)
_YOURS = Pen(weight=1.1)


def chances_chart(hand: Hand) -> Chart:
    """The chance that each bid wins."""
    pen = bidder_pens(hand.equilibrium.auction)[hand.name]
    bids, chances = over_bids(
        hand.equilibrium, partial(win_chances, hand), *bids_worth_trying(hand.equilibrium, hand.value)
    )
    x = number_axis("Your bid", bids, short=True)
    x = x.cropped(float(bids.min()), float(bids.max())) if bids.size > 1 else x
    y = number_axis("Chance of winning (%)", 0, 100, after=0.03, ticks=6)
    # The payoff chart's kinds of layer, so that one is patched into the other.
    curve = Curve(bids, 100 * chances, pen, hand.name)
    layers: tuple[Layer, ...] = level(0, x, GUIDE), curve, *grid_dots(hand.equilibrium, curve), Dots([], [], _BEST)
    blocks = ({"bidder": hand.name, _drawn(hand): hand.value, "bid": bids, "win_chance": chances},)
    return Chart("Chance of each bid", (Plot(x, y, layers),), (Key("Against rivals in equilibrium", pen),), blocks)


def payoffs_chart(played: Round) -> Chart:
    """The expected payoff of each bid, with the player's and the best marked."""
    hand, equilibrium = played.hand, played.hand.equilibrium
    payoff_of = partial(expected_payoffs, hand)
    least, most = bids_worth_trying(equilibrium, hand.value)
    reach = most - least
    low, high = least, most
    if played.best_bid is not None and not equilibrium.kind.signals:
        low, high = zoomed(payoff_of, hand.value, played.best_bid, least, most)
        # Past the value there are only losses, which leave the plot at once.
        past = hand.value + 0.15 * (hand.value - (low if played.best_bid < hand.value else high))
        low, high = (low, min(high, past)) if played.best_bid < hand.value else (max(low, past), high)
    best = [] if played.best_bid is None else [played.best_bid]
    # A wild bid is left off, or the curve would shrink to a speck.
    yours = [played.bid] if played.bid is not None and least - 2 * reach <= played.bid <= most + 2 * reach else []
    low, high = min([low, *(bid - 0.03 * reach for bid in yours)]), max([high, *(bid + 0.03 * reach for bid in yours)])
    bids, payoffs = over_bids(equilibrium, payoff_of, low, high)
    if equilibrium.kind.on_grid and bids.size > 1:
        low, high = min([bids[0], *yours]), max([bids[-1], *yours])
    x = number_axis("Your bid", low, high, short=True).cropped(low, high)
    peak, earned = played.best_expected, [played.expected] * len(yours)
    worst = max(float(np.nanmin(payoffs)), -0.3 * peak) if peak > 0 else float(np.nanmin(payoffs))
    name = "Expected utility" if minds_risk(equilibrium, hand.name) else "Expected payoff"
    y = number_axis(name, 0, worst, peak, earned, before=0.04, after=0.08, ticks=6)
    curve = Curve(bids, payoffs, bidder_pens(equilibrium.auction)[hand.name], hand.name)
    layers: tuple[Layer, ...] = (
        level(0, x, GUIDE),
        curve,
        *grid_dots(equilibrium, curve),
        Dots(best, [peak] * len(best), _BEST),
        Dots(yours, earned, _YOURS),
    )
    keys = [Key("Your bid", _YOURS, "dot")] * len(yours) + [Key("Best response", _BEST, "dot")] * len(best)
    series: dict[str, tuple[Any, Any]] = {
        "curve": (bids, payoffs),
        "best response": (best, [peak]),
        "your bid": (yours, earned),
    }
    blocks = tuple(
        {"series": label, "bidder": hand.name, _drawn(hand): hand.value, "bid": made, "payoff": amounts}
        for label, (made, amounts) in series.items()
        if len(made)
    )
    return Chart("Payoff of each bid", (Plot(x, y, layers),), tuple(keys), blocks)


def _drawn(hand: Hand) -> str:
    return words_of(hand.equilibrium).value
