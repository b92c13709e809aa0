"""The check made visible: best responses lie on the bid functions, and each bid tops its payoff curve."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.errors import InputError, suggest
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.bids import bid_keys, bid_plot, bid_schedules, bidding_range
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import (
    bidder_pens,
    grid_dots,
    level,
    over_bids,
    quoted,
    reserve_keys,
    upright,
    value_range,
    words_of,
)
from bidscope_dashboard.figures.style import GUIDE, RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.results.equilibrium import Equilibrium

_RESPONSE = Pen(weight=0.95, fill=0)
_CHOSEN = Pen(weight=1.25)


def best_response_chart(comparison: Comparison, *, bidder: str | None = None, value: float | None = None) -> Chart:
    """Best responses over the bid functions, beside one bidder's trade-off at each bid that it could make.

    That is its chance of winning, its margin if it wins, and their product, the expected payoff.

    Parameters
    ----------
    bidder
        Whose payoff is drawn; by default the first who bids.
    value
        The bidder's value, or cost; by default a strong one. One that it cannot draw gives the nearest that it can.
    """
    equilibrium = comparison.first_price
    words, pens = words_of(equilibrium), bidder_pens(equilibrium.auction)
    schedules = bid_schedules(equilibrium)
    if bidder is None:
        bidder = next((name for name, (values, _) in schedules.items() if values.size), equilibrium.names[0])
    if bidder not in schedules:
        raise InputError(f"No bidder is named '{bidder}'. {suggest(bidder, schedules)}", "bidder")
    if value is None:
        value = strong_value(equilibrium, bidder)
    if math.isnan(value):
        raise InputError(f"The {words.value} must be a number.", "value")
    value = float(_drawable(equilibrium, bidder, np.array([value]))[0])
    bid = float(equilibrium.bid(bidder, np.array([value]))[0])
    if equilibrium.outcome.bids is not None and not math.isnan(bid):
        bid = equilibrium.outcome.bids[equilibrium.bid_chances(bidder, value).argmax()]  # a mean is no bid of the grid

    marks: list[Layer] = []
    blocks: list[dict[str, Any]] = []
    count = max(2, min(10, 24 // len(schedules)))
    for place, (name, (values, bids)) in enumerate(schedules.items()):
        if not values.size:
            continue
        # Staggered, so that the rings of bidders with like bids do not hide each other.
        tried = values[0] + (values[-1] - values[0]) * (np.arange(count) + (0.5 + 0.618 * place) % 1) / count
        tried = _drawable(equilibrium, name, tried)
        responses = equilibrium.best_response(name, tried)
        marks.append(Dots(tried, responses, replace(_RESPONSE, ink=pens[name].ink)))
        blocks.append({"series": "bid function", "bidder": name, words.value: values, "bid": bids})
        blocks.append({"series": "best response", "bidder": name, words.value: tried, "bid": responses})
    functions = bid_plot(equilibrium, schedules, short=True)
    chosen = f"Payoff at {words.value} {functions.x.text(value)}: {bidder}"
    layers = (*functions.layers, *marks, Dots([value], [bid], _CHOSEN))
    functions = replace(functions, layers=layers, title="Bids and best responses")

    payoff_of = partial(equilibrium.payoff, bidder, value)
    reach = bids_worth_trying(equilibrium, value)
    if not (equilibrium.kind.on_grid or equilibrium.kind.signals):
        reach = zoomed(payoff_of, value, bid, *reach)
    offers, payoffs = over_bids(equilibrium, payoff_of, *reach)
    chances, margins = _factors(equilibrium, bidder, value, offers)
    trade_off = {"bid": offers, "payoff": payoffs, "chance": chances, "margin": margins}
    blocks.append({"series": "payoff", "bidder": bidder, words.value: value, **trade_off})
    payoff = _payoff_plot(equilibrium, Curve(offers, payoffs, pens[bidder], bidder), value, bid)
    legend = (
        *bid_keys(equilibrium, schedules),
        *reserve_keys(equilibrium),
        Key("Best response", _RESPONSE, "dot"),
        Key("Likeliest bid" if equilibrium.kind.noisy else "Equilibrium bid", _CHOSEN, "dot"),
    )
    chance, margin = (float(factor[0]) for factor in _factors(equilibrium, bidder, value, np.array([bid])))
    widest = np.nan_to_num(margins).max()
    heights = number_axis("Wins (%)", 0, 100 * chances, ticks=2), number_axis("Margin", 0, widest, ticks=2)
    strips = tuple(
        _strip(payoff.x, height.padded(0.12), Curve(offers, curve, pens[bidder], bidder), bid, mark)
        for height, curve, mark in zip(heights, (100 * chances, margins), (100 * chance, margin), strict=True)
    )
    text = functions.x.text
    sentence = f"At a {words.value} of {text(value)}, {quoted(bidder)} "
    if math.isnan(bid):
        sentence += "stays out: no bid pays."
    else:
        verb = "most often bids" if equilibrium.kind.noisy else "bids"
        # Signals range far more widely than margins.
        gain = f"{heights[1].text(margin)} on average" if equilibrium.kind.signals else text(margin)
        sentence += f"{verb} {text(bid)}, to gain {gain} with a chance of {100 * chance:.0f}%."
    plots = functions, replace(payoff, title=chosen, beneath=strips)
    return Chart("Best responses", plots, legend, tuple(blocks), sentence=sentence)


def _factors(equilibrium: Equilibrium, name: str, value: float, bids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bid's chance of winning, and its margin if it does. With a common value, that is a mean given the win."""
    chances = equilibrium.win_chance(name, np.nan_to_num(bids), value)
    if not equilibrium.kind.signals:
        return chances, equilibrium.game.sign * (value - bids)
    payoffs = equilibrium.payoff(name, value, np.nan_to_num(bids))
    return chances, payoffs / np.where((chances > 1e-9) & ~np.isnan(bids), chances, np.nan)


def _strip(x: Axis, y: Axis, curve: Curve, bid: float, height: float) -> Plot:
    """One factor of the payoff, marked at the bid that is made."""
    return Plot(x, y, (upright(bid, y, RESERVE), curve, Dots([bid], [height], replace(_CHOSEN, weight=0.9))))


def _drawable(equilibrium: Equilibrium, name: str, values: np.ndarray) -> np.ndarray:
    """The nearest values that the bidder can draw."""
    rounded = equilibrium.rounded_values(name)
    if rounded is None:
        return np.clip(values, *equilibrium.support(name))
    return np.asarray(rounded.values[np.abs(rounded.values - values[:, None]).argmin(axis=1)])


def strong_value(equilibrium: Equilibrium, name: str) -> float:
    """A value that beats four in five of the bidder's own draws that pass the reserve."""
    low, high = bidding_range(equilibrium, name)
    if low >= high:
        low, high = equilibrium.support(name)
    first, last = equilibrium.value_cdf(name, np.array([low, high]))
    share = 0.8 if equilibrium.outcome.side == "sale" else 0.2
    return float(np.clip(equilibrium.value_quantile(name, np.array([first + share * (last - first)]))[0], low, high))


def bids_worth_trying(equilibrium: Equilibrium, value: float) -> tuple[float, float]:
    """The bids that can win, and a little beyond them on either side."""
    low, high = value_range(equilibrium)
    outcome = equilibrium.outcome
    ends = [end for end in (outcome.lowest_bid, outcome.highest_bid) if end is not None and math.isfinite(end)]
    if not ends:
        return low, high
    least, most = min(ends), max(ends)
    if equilibrium.kind.signals:
        # A signal narrows down the rivals' signals, and so their bids.
        bids = np.linspace(least, most, 201)
        chances = equilibrium.win_chance(equilibrium.names[0], bids, value)
        if (unsure := np.flatnonzero((chances > 1e-4) & (chances < 1 - 1e-4))).size:
            least, most = bids[max(unsure[0] - 1, 0)], bids[min(unsure[-1] + 1, bids.size - 1)]
    width = most - least if most - least > 1e-6 * (high - low) else max(abs(value - least), 0.1 * (high - low)) * 4
    if outcome.side == "sale":
        return least - (0.05 * width if outcome.reserve is not None else 0), most + 0.2 * width
    return least - 0.2 * width, most + (0.05 * width if outcome.reserve is not None else 0)


def zoomed(
    payoff: Callable[[np.ndarray], np.ndarray], value: float, bid: float, least: float, most: float
) -> tuple[float, float]:
    """These bids, or only those near ``bid`` where the payoff would be a mere spike, as it is among many rivals."""
    margin = value - bid
    if not abs(margin) > 1e-9 * (most - least):  # or is NaN, for a bidder that stays out
        return least, most
    timid = bid - margin * np.append(0, np.geomspace(0.3, 30, 25))
    payoffs = payoff(timid)
    worthless = timid[payoffs < 1e-3 * payoffs[0]]
    if not worthless.size or abs(value - worthless[0]) > 0.15 * (most - least):
        return least, most
    ends = float(worthless[0]), value + 0.3 * margin
    return min(ends), max(ends)


def _payoff_plot(equilibrium: Equilibrium, curve: Curve, value: float, bid: float) -> Plot:
    payoffs = np.nan_to_num(np.asarray(curve.y))
    x = number_axis("Bid", curve.x, short=True)
    if (tried := np.asarray(curve.x)).size > 1:
        x = x.cropped(float(tried.min()), float(tried.max()))
    best = float(payoffs.max())
    # Losses from overbidding can dwarf the gain, which is what the figure is about.
    worst = max(float(payoffs.min()), -0.3 * best) if best > 0 else float(payoffs.min())
    name = "Expected utility" if minds_risk(equilibrium, curve.name) else "Payoff: chance × margin"
    y = number_axis(name, 0, worst, best, after=0.12, ticks=6)
    layers: list[Layer] = [level(0, x, GUIDE), curve, *grid_dots(equilibrium, curve)]
    if math.isnan(bid):
        layers.append(Note(x.at(0.5), y.end, "Stays out: no bid pays", "text", "center", "top"))
        return Plot(x, y, (*layers, Dots([], [], _CHOSEN)))
    gain = float(equilibrium.payoff(curve.name, value, np.array([bid]))[0])
    share = x.share(bid)
    if 0 <= share <= 1:
        note = Note(bid, gain + 0.015 * (y.end - y.start), f"Bids {x.text(bid)}", "text", "center", "bottom")
        layers += [Curve([bid, bid], [0, gain], RESERVE), note.kept_within(x)]
    return Plot(x, y, (*layers, Dots([bid], [gain], _CHOSEN)))


def minds_risk(equilibrium: Equilibrium, name: str) -> bool:
    auction = equilibrium.auction
    types = next((coalition.members for coalition in auction.coalitions if coalition.name == name), [name])
    return any(bidder.risk_aversion != 0 for bidder in auction.bidders if bidder.name in types)
