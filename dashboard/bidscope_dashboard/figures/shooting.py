"""Gayle and Richard's trajectories, unverified, over the verified bid functions, and the gap between them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError
from bidscope.games import kind_of
from bidscope.model.game import Game
from bidscope.solvers import taylor
from bidscope_dashboard.figures.axis import Axis, power_of_ten
from bidscope_dashboard.figures.bids import bid_plot, bid_schedules
from bidscope_dashboard.figures.chart import Chart, Curve, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, bidder_pens, pale, rule_names, upright, upright_label
from bidscope_dashboard.figures.style import RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction
    from bidscope.solvers.taylor.shooting import Trajectory

_SAME_END = 1e-5  # of the value range; the method itself refuses a smaller difference
_LEAST_GAP = 1e-12  # of the value range: the verified bids are no more exact than this


def why_no_shooting(auction: Auction) -> str:
    """Why shooting does not apply, or nothing if it does."""
    kind = kind_of(auction)
    if kind.several_units:
        return "Shooting follows the bid functions of an auction of one unit. Set the units to 1."
    if "taylor" not in kind.methods:
        return f"Shooting follows the smooth bid functions of a plain auction. Leave out {rule_names(auction)}."
    sale, (low, high) = auction.side == "sale", auction.value_range()
    ends = [bidder.distribution.support()[sale] for bidder in auction.bidders]
    if max(ends) - min(ends) > _SAME_END * (high - low):
        best = "highest value" if sale else "lowest cost"
        return f"Shooting starts from one {best} for all bidders. Here it runs from {min(ends):.6g} to {max(ends):.6g}."
    return ""


def shooting_chart(comparison: Comparison, order: int = taylor.ORDER, grid: int = taylor.GRID) -> Chart:
    """The Taylor method's two closest trajectories, one from each side of the top bid, past their breakdown."""
    equilibrium = comparison.first_price
    if reason := why_no_shooting(equilibrium.auction):
        raise InputError(reason)
    game = Game.of(equilibrium.auction.replace({"reserve": equilibrium.outcome.reserve}))
    shooting = taylor.shoot(game, order, grid)
    value, pens = WORDS[game.side].value, bidder_pens(equilibrium.auction)
    verified = bid_plot(equilibrium, bid_schedules(equilibrium), short=True)
    bid_layers: list[Layer] = [
        replace(layer, pen=pale(layer.pen)) if isinstance(layer, Curve) and layer.name else layer
        for layer in verified.layers
    ]
    x, y = verified.x, _gap_axis(game.scale)
    gap_layers: list[Layer] = []
    blocks = []
    sides = ("under", "over") if game.side == "sale" else ("over", "under")
    for place, name in enumerate(equilibrium.names):
        pen = replace(pens[name], weight=0.6 * pens[name].weight)
        for label, trajectory in zip(sides, (shooting.under, shooting.over), strict=True):
            values, bids = _bid_function(game, trajectory, place)
            exact = equilibrium.bid(name, values)
            gaps = np.abs(bids - exact)
            bid_layers.append(Curve(values, bids, pen, f"{name}, shot from {label}"))
            heights = np.log10(np.maximum(gaps, _LEAST_GAP * game.scale))
            gap_layers.append(Curve(values, heights, pen))
            blocks.append(
                {
                    "bidder": name,
                    "shot": label,
                    value: values,
                    "unverified_bid": bids,
                    "verified_bid": exact,
                    "gap": gaps,
                }
            )
    sentence = "Here shooting holds together all the way to the weakest bid."
    if shooting.parted:
        parting = float(game.to_money(shooting.sound.values[:, -1].max()))
        sentence = f"Shooting from the best bid holds until a {value} of {parting:.4g}, and then breaks down."
        gap_layers += [
            upright(parting, y, RESERVE),
            upright_label("Shots diverge", parting, x, y.end, top=True, left=game.side != "sale"),
        ]
    plots = (
        Plot(x, verified.y, tuple(bid_layers), "Shots, unverified"),
        Plot(x, y, tuple(gap_layers), "Error of the shots"),
    )
    legend = (
        *(Key(name, pens[name]) for name in equilibrium.names),
        Key("Verified equilibrium", pale(Pen("text"))),
        Key("Taylor shooting, unverified", Pen("text", weight=0.6)),
    )
    return Chart("Taylor shooting against the verified equilibrium", plots, legend, tuple(blocks), sentence=sentence)


def _bid_function(game: Game, trajectory: Trajectory, place: int) -> tuple[np.ndarray, np.ndarray]:
    """Rising values and their bids, in money. Where a trajectory turns back on itself, its first pass is kept."""
    values = np.minimum(trajectory.values[place], 1.0)
    onward = values <= np.minimum.accumulate(values)
    rising = slice(None, None, -int(game.sign))
    return game.to_money(values[onward])[rising], game.to_money(trajectory.bids[onward])[rising]


def _gap_axis(scale: float) -> Axis:
    """An axis whose positions are powers of ten."""
    low, high = math.floor(math.log10(_LEAST_GAP * scale)), math.ceil(math.log10(scale))
    ticks = tuple((float(power), power_of_ten(power)) for power in range(low, high + 1) if power % 2 == 0)
    return Axis("Gap to the verified bid", low - 0.3, high + 1.0, ticks)
