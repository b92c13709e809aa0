"""Polynomial strategies closing on the equilibrium as their degree rises, and the fall of their Q(k)."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError
from bidscope.formats.numerics.polynomial_method import MOST_TYPES, check_settings, exact_fits
from bidscope.games import kind_of
from bidscope.model.game import Game
from bidscope.results.outcome import Approximation
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.bids import bid_plot, bid_schedules
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import WORDS, bidder_pens, pale, rule_names
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction

DEGREE = 5
_LEAST_PERCENT = 1e-4
_STRIDE = 4  # of the points of a bid function


def why_no_polynomials(auction: Auction) -> str:
    """Why polynomial strategies do not apply, or nothing if they do."""
    if "cse" not in (kind := kind_of(auction)).methods:
        if kind.on_grid:
            return "Polynomial strategies need a free choice of bids. Leave out the bid grid."
        return f"Polynomial strategies are fitted to a plain auction. Leave out {rule_names(auction, 'units')}."
    if len(auction.bidders) + len(auction.coalitions) > MOST_TYPES:
        return f"Polynomial strategies are fitted for up to {MOST_TYPES} types and coalitions. Merge some."
    return ""


def polynomial_chart(comparison: Comparison, degree: int = DEGREE, monotone: bool = True) -> Chart:
    """The strategies of degrees 1, 2 and ``degree`` over the equilibrium, and Q for every degree up to it."""
    equilibrium = comparison.first_price
    if reason := why_no_polynomials(equilibrium.auction):
        raise InputError(reason)
    game = Game.of(equilibrium.auction.replace({"reserve": equilibrium.outcome.reserve}))
    check_settings(game, degree, monotone)
    fits = list(islice(exact_fits(game, monotone), degree))
    labels = [Approximation(fit.degree, fit.gain, monotone, None) for fit in fits]
    strokes = {1: Pen("text", dash=(1, 2), weight=0.6), 2: Pen("text", dash=(5, 3), weight=0.6)}
    strokes = {drawn: pen for drawn, pen in strokes.items() if drawn < degree} | {degree: Pen("text", weight=0.7)}

    pens, exact = bidder_pens(equilibrium.auction), bid_plot(equilibrium, bid_schedules(equilibrium), short=True)
    layers: list[Layer] = [
        replace(layer, pen=pale(layer.pen)) if isinstance(layer, Curve) and layer.name else layer
        for layer in exact.layers
    ]
    blocks, heights = [], [np.array([exact.y.start, exact.y.end])]
    for fit in fits:
        for place, function in fit.functions.items():
            name = game.players[place].name
            values, bids = (game.to_money(row[:: _STRIDE * int(game.sign)]) for row in function)
            blocks.append(
                {
                    "bidder": name,
                    "degree": fit.degree,
                    "q": fit.gain,
                    WORDS[game.side].value: values,
                    "approximate_bid": bids,
                    "equilibrium_bid": equilibrium.bid(name, values),
                }
            )
            if fit.degree in strokes:
                pen = replace(strokes[fit.degree], ink=pens[name].ink)
                layers.append(Curve(values, bids, pen, f"{name}, degree {fit.degree}"))
                heights.append(bids)
    y = number_axis("Bid", *heights, ticks=8)
    legend = (
        *(Key(name, replace(pens[name], dash=())) for name in equilibrium.names),
        Key("Equilibrium", pale(Pen("text"))),
        *(Key(f"Degree {drawn}: {labels[drawn - 1]}", pen) for drawn, pen in strokes.items()),
    )
    plots = (Plot(exact.x, y, tuple(layers), "Polynomial approximations"), _gain_plot(labels))
    title = "Polynomial strategies closing on the equilibrium as the degree rises"
    sentence = f"Polynomials of degree {degree} approximate the equilibrium with {labels[-1]}."
    return Chart(title, plots, legend, tuple(blocks), sentence=sentence)


def _gain_plot(labels: list[Approximation]) -> Plot:
    degrees = np.arange(1.0, len(labels) + 1)
    heights = np.log10([max(100 * label.q, _LEAST_PERCENT) for label in labels])
    low, high = math.floor(heights.min()), math.floor(heights.max()) + 1
    ticks = tuple((float(power), f"{10.0**power:g}%") for power in range(low, high + 1))
    y = Axis("Q: share of expected profit", low - 0.15, high + 0.15, ticks)
    x = Axis("Degree", 0.5, len(labels) + 0.5, tuple((degree, f"{degree:.0f}") for degree in degrees.tolist()))
    layers: list[Layer] = [Curve(degrees, heights, Pen("muted", weight=0.6)), Dots(degrees, heights, Pen("text"))]
    if labels[0].q * 100 <= _LEAST_PERCENT:
        layers.append(Note(float(degrees.mean()), low + 0.1, f"Below {_LEAST_PERCENT:g}%", align="center"))
    return Plot(x, y, tuple(layers), "Gain from deviating")
