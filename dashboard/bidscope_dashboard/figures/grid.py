"""Bids on a grid: how often each is made and wins, and what the size of the increment does."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bidscope.errors import InputError
from bidscope.games import kind_of
from bidscope.results.display import format_share
from bidscope.studies.increment import IncrementCurve, increment_curve
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Band, Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, AuctionKey, bidder_keys, bidder_pens, level, staircase
from bidscope_dashboard.figures.scales import increment_track
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction

_SEEN = 1e-4  # of the likeliest bid's chance: rarer bids do not stretch the axis
_MOST_DOTS = 40
_GRID = Pen("first_price", weight=0.7)
_CONTINUOUS = Pen("text", dash=(1, 2), weight=0.6)
_CURRENT = Pen("first_price", weight=1.8, fill=0)


def why_no_grid(auction: Auction) -> str:
    """Why a figure of the bid grid does not apply, or nothing if it does."""
    if kind_of(auction).signals:
        return "This figure needs bids on a grid, which no solver covers with a common value."
    return "" if kind_of(auction).on_grid else "This figure needs bids on a grid. Set a bid increment."


def _increment(auction: Auction) -> float:
    if reason := why_no_grid(auction):
        raise InputError(reason, "bid_step")
    return cast(float, auction.bid_step)


def probabilities_chart(comparison: Comparison) -> Chart:
    """How often each bidder makes each bid of the grid, beside the chance that the bid wins."""
    equilibrium = comparison.first_price
    half = _increment(equilibrium.auction) / 2
    pens, bidders = bidder_pens(equilibrium.auction), equilibrium.outcome.bidders
    bids = np.array(equilibrium.outcome.bids)
    chances = 100 * np.array([bidder.bid_probabilities for bidder in bidders.values()])
    wins = 100 * np.array([bidder.win_given_bid for bidder in bidders.values()])
    made = np.flatnonzero(chances.max(axis=0) >= _SEEN * chances.max())
    shown = slice(max(made[0] - 1, 0), made[-1] + 2)
    near = bids[shown]
    ends = near[0] - half, near[-1] + half
    x = number_axis("Bid", ends, short=True).cropped(*ends)

    shares: list[Layer] = []
    winning: list[Layer] = []
    legend = []
    for key, own, won in zip(bidder_keys(equilibrium), chances, wins, strict=True):
        name, pen = key.label, pens[key.label]
        edges, heights = staircase(np.append(near - half, ends[1]), own[shown])
        shares += [Band(edges, 0, heights, Pen(pen.ink, fill=0.12 if len(bidders) <= 4 else 0))]
        shares += [Curve(edges, heights, pen, name)]
        dotted = slice(None if len(near) <= _MOST_DOTS else 0)
        winning += [Curve(near, won[shown], pen, name), Dots(near[dotted], won[shown][dotted], Pen(pen.ink))]
        out = 1 - own.sum() / 100
        legend.append(replace(key, label=f"{name} (stays out {format_share(out)})") if out > 5e-5 else key)
    plots = (
        Plot(x, number_axis("Probability of the bid (%)", 0, chances, after=0.04, ticks=6), tuple(shares)),
        Plot(x, number_axis("Chance of winning (%)", 0, 100, ticks=6).padded(0.02), tuple(winning)),
    )
    counts = np.array([bidder.count for bidder in bidders.values()])
    usual = (counts @ chances).argmax()
    sentence = f"Of {len(bids):,} bids on the grid, {made.size:,} are in use, and the commonest is {bids[usual]:.12g}."
    block = equilibrium.grid_table().to_dict("list")
    return Chart("Bid probabilities", plots, tuple(legend), (block,), sentence=sentence * bool(chances.any()))


def increment_chart(comparison: Comparison) -> Chart:
    """First-price revenue, or cost, against the bid increment, at the current reserve."""
    equilibrium = comparison.first_price
    auction, words = equilibrium.auction, WORDS[equilibrium.outcome.side]
    step, amount = _increment(auction), equilibrium.outcome.total
    widest = max(increment_track(auction.value_range()).end, step)
    curve = _curve(AuctionKey.of(auction, bid_step=widest, reserve=equilibrium.outcome.reserve), widest)
    steps, order = np.unique(np.append(step, curve.steps), return_index=True)
    amounts = np.append(amount, curve.amounts)[order]

    counts_outside = auction.outside_option or auction.side != "sale"
    name = f"Expected {words.payment}" + (", with the outside option" if counts_outside else "")
    x = number_axis("Bid increment", 0, steps, after=0.02)
    y = number_axis(name, amounts, curve.continuous, before=0.05, after=0.05)
    layers: list[Layer] = [
        Curve(steps, amounts, replace(_GRID, weight=0.5), "First price"),
        Dots(steps, amounts, _GRID),
        Dots([step], [amount], _CURRENT),
    ]
    gaps = " (gaps: not verified)" if np.isnan(amounts).any() else ""
    legend = [Key(f"First price on the grid{gaps}", _GRID, "dot"), Key("Current increment", _CURRENT, "dot")]
    blocks: list[dict[str, Any]] = [{"series": "grid", "bid_step": steps, words.payment: amounts}]
    if math.isfinite(curve.continuous):
        layers.insert(0, replace(level(curve.continuous, x, _CONTINUOUS), name="Continuous equilibrium"))
        exact = [f"{words.value}s not rounded"] * bool(auction.value_step) + ["no noise"] * equilibrium.kind.noisy
        legend.append(Key(", ".join(["Continuous equilibrium", *exact]), _CONTINUOUS))
        blocks.append({"series": "continuous", "bid_step": [0.0], words.payment: curve.continuous})
    title = f"{words.payment.capitalize()} against bid increment"
    sentence = f"In steps of {step:.12g}, first price {'earns' if auction.side == 'sale' else 'costs'} {y.text(amount)}"
    sentence += (
        f", against {y.text(curve.continuous)} with any bid allowed." if math.isfinite(curve.continuous) else "."
    )
    return Chart(title, (Plot(x, y, tuple(layers)),), tuple(legend), tuple(blocks), sentence=sentence)


@lru_cache(maxsize=32)
def _curve(keyed: AuctionKey, widest: float) -> IncrementCurve:
    """Kept, because the curve takes dozens of solves and stays put while the increment moves along it."""
    return increment_curve(keyed.auction, widest)
