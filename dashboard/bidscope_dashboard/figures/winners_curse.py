"""The winner's curse: what winning says about the value, and what bidders who ignore that lose."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bidscope.errors import InputError
from bidscope.results.display import format_money
from bidscope.studies.winners_curse import NaiveBidding, expected_values, naive_bidding, why_no_curse
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Key, Layer, Plot
from bidscope_dashboard.figures.common import (
    WORDS,
    auction_of,
    format_pen,
    level,
    trace,
    upright,
    upright_label,
    value_range,
)
from bidscope_dashboard.figures.style import GUIDE, RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison

__all__ = ["why_no_curse", "winners_curse_chart"]

_ALONE = Pen(1, dash=(1, 1))
_WINNING = Pen(2, dash=(5, 1, 1, 1))
_NAIVE = Pen(4, dash=(8, 2))


def winners_curse_chart(comparison: Comparison) -> Chart:
    """The value given one's signal and given that it wins, with the bids; beside them, naive bidders' profit."""
    equilibrium, game = comparison.first_price, comparison.game
    if reason := why_no_curse(auction_of(equilibrium)):
        raise InputError(reason, "common")
    word, name, ends = WORDS[game.side].value, equilibrium.names[0], value_range(equilibrium)
    sealed = {key: comparison.outcomes[key] for key in ("second_price", "first_price")}
    marks = [trace(lambda signals: np.subtract(*expected_values(game, signals)), *ends)[0]]
    marks += [trace(lambda signals: equilibrium.bid(name, signals), *ends)[0]]
    signals = np.unique(np.concatenate(marks))
    alone, winning = expected_values(game, signals)
    bids = {key: outcome.bid(name, signals) for key, outcome in sealed.items()}
    curves = [
        Curve(signals, alone, _ALONE, f"{word.capitalize()} given the signal"),
        Curve(signals, winning, _WINNING, f"{word.capitalize()} given that it wins"),
        *(Curve(signals, bids[key], format_pen(key), f"{one.label} bid") for key, one in sealed.items()),
    ]
    # On the scale of all signals the curves nearly coincide, so a strip shows how far apart they are.
    gaps = [replace(curve, y=np.asarray(curve.y) - alone) for curve in curves]
    x = number_axis("Signal", *ends, short=True)
    heights = number_axis(f"Expected {word}, or bid", *(curve.y for curve in curves))
    apart = number_axis("Gap", *(gap.y for gap in gaps), before=0.04, after=0.04, ticks=3)

    naive, count = naive_bidding(game), int(game.counts.sum())
    plots = Plot(x, heights, tuple(curves), beneath=(Plot(x, apart, tuple(gaps)),)), _profit_plot(naive, count)
    legend = *(Key(curve.name, curve.pen) for curve in curves), Key("Naive bids, at second price", _NAIVE)
    by_signal = {"signal": signals, f"{word}_given_signal": alone, f"{word}_given_win": winning}
    by_signal |= {f"{key}_bid": amounts for key, amounts in bids.items()}
    by_count = {f"winner_{word}" if key == "worth" else key: column for key, column in vars(naive).items()}
    sentence = f"{_bad_news(comparison)} {_naive_result(comparison, naive, count)}"
    return Chart("The winner's curse", plots, legend, (by_signal, by_count), game.scale, sentence=sentence)


def _profit_plot(naive: NaiveBidding, count: int) -> Plot:
    x = number_axis("Bidders", naive.bidders, ticks=6, short=True)
    y = number_axis("Winner's profit", 0, naive.naive_profit, naive.equilibrium_profit, before=0.04, after=0.04)
    layers: list[Layer] = [level(0, x, GUIDE), upright(count, y, RESERVE)]
    layers.append(upright_label("This auction", count, x, y.start, top=False, left=False))
    for label, profits, pen in (
        ("Second price, in equilibrium", naive.equilibrium_profit, format_pen("second_price")),
        ("Second price, naive", naive.naive_profit, _NAIVE),
    ):
        layers.append(Curve(naive.bidders, profits, pen, label))
    return Plot(x, y, tuple(layers))


def _bad_news(comparison: Comparison) -> str:
    """What winning tells the bidder with the median signal."""
    equilibrium, game = comparison.first_price, comparison.game
    signal = float(equilibrium.value_quantile(equilibrium.names[0], 0.5))
    alone, winning = (format_money(float(each[0]), game.scale) for each in expected_values(game, [signal]))
    expects = f"expects a {WORDS[game.side].value} of {alone}"
    return f"A bidder with the signal {format_money(signal, game.scale)} {expects}, but {winning} if it wins."


def _naive_result(comparison: Comparison, naive: NaiveBidding, count: int) -> str:
    game, here = comparison.game, int(naive.bidders.searchsorted(count))
    price, worth = (format_money(float(each[here]), game.scale) for each in (naive.naive_price, naive.worth))
    deal = f"pay {price} for an object worth {worth}" if game.sign > 0 else f"take {price} for work that costs {worth}"
    rules = "At second price" + " with no reserve" * (comparison.second_price.reserve is not None)
    losing = naive.naive_profit < -comparison.first_price.kind.accuracy * game.scale
    if not losing[-1]:
        trend = f"with {naive.bidders[-1]:,} bidders they still make no loss"
    elif losing.all():
        trend = "they lose even with two bidders"
    else:
        trend = f"they lose with {naive.bidders[np.flatnonzero(~losing)[-1] + 1]:,} bidders or more"
    return f"{rules}, {count:,} bidders who ignore that {deal}; {trend}."
