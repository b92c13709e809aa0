"""A class's auction under a common value: what a signal says, and what each exit from a rising clock adds to it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bidscope.arrays import Array
from bidscope.model.game import Game
from bidscope.model.signals import Signals
from bidscope.solvers.common.english import Exits, exits_of
from bidscope_dashboard.classroom.treatment import Treatment

_DRAWS = 8000
_WITHIN = 1 - 1e-6  # of the noise's range: two signals any further apart cannot share a common draw


def _signals(game: Game) -> Signals:
    assert game.common is not None
    return game.common


def best_possible_value(game: Game, signal: float) -> float:
    """The most that the object can be worth, or the least that the contract can cost, given this signal."""
    signals, own = _signals(game), game.to_unit(np.array(signal))
    return float(game.to_money(signals.value(own, np.minimum(own, signals.common.high))))


def common_words(treatment: Treatment) -> str:
    """How values and signals are drawn, for the students' rules."""
    game, signals = treatment.game, _signals(treatment.game)

    def span(low: float, high: float, origin: float = 0.0) -> str:
        return " to ".join(treatment.text(end - origin) for end in sorted(game.to_money(np.array([low, high]))))

    drawn = span(signals.offset, signals.offset + signals.common.high)
    noise = span(-signals.offset, signals.noise.high - signals.offset, float(game.to_money(0.0)))
    word = "value" if game.side == "sale" else "cost"
    if signals.weight == 1:
        return f"its {word} is drawn from {drawn}, the same for all, and your signal is that plus an error of {noise}"
    own = (
        f"{signals.weight:.0%} that number and {1 - signals.weight:.0%} your signal"
        if signals.weight
        else "your signal"
    )
    return f"a number is drawn from {drawn}, each signal is that plus an error of {noise}, and your {word} is {own}"


def prospects(game: Game, signal: float) -> tuple[Array, Array, Array]:
    """A weighted sample of auctions for a bidder with this signal: its value, the best rival signal, and the weight."""
    signals, own = _signals(game), game.to_unit(np.array(signal))
    errors, best_errors = _errors(signals, int(game.counts.sum()))
    common = own - errors
    weights = np.exp(signals.common.log_pdf(common))
    return game.to_money(signals.value(own, common)), game.to_money(common + best_errors), weights


@lru_cache(maxsize=8)
def _errors(signals: Signals, bidders: int) -> tuple[Array, Array]:
    """One bidder's noise, and the greatest of its rivals', on a lattice that fills the square of their ranks evenly."""
    steps = np.arange(_DRAWS) + 0.5
    ranks = steps * (5**0.5 - 1) / 2 % 1
    return signals.noise.quantile(steps / _DRAWS), signals.noise.quantile(ranks ** (1 / (bidders - 1)))


@lru_cache(maxsize=4096)  # Each robot asks again at every tick of the clock.
def exit_price(treatment: Treatment, signal: float, exits: tuple[float | None, ...]) -> float:
    """Where the equilibrium has a signal leave after these exits, in their order. None is one who stayed out.

    Each exit is read as that of the signal which would have left there, or as near to it as is possible.
    """
    game, own = treatment.game, treatment.game.to_unit(np.array([signal]))
    price = float(_prices(_exits(treatment), own, _revealed(treatment, exits))[0])
    return float(game.to_money(max([price, *(float(game.to_unit(np.array(one))) for one in exits if one is not None)])))


@lru_cache(maxsize=8)
def _exits(treatment: Treatment) -> Exits:
    return exits_of(treatment.game)


@lru_cache(maxsize=4096)
def _revealed(treatment: Treatment, exits: tuple[float | None, ...]) -> tuple[float, ...]:
    if not exits:
        return ()
    rule, earlier = _exits(treatment), _revealed(treatment, exits[:-1])
    if exits[-1] is None:
        return (*earlier, 0.0)
    low, high = min(max([rule.screening, *earlier]), 1.0), 1.0
    for _ in range(2):
        tried = np.linspace(low, high, 33)
        prices = np.maximum.accumulate(_prices(rule, tried, earlier))
        found = float(np.interp(treatment.game.to_unit(np.array(exits[-1])), prices, tried))
        low, high = max(found - (step := tried[1] - tried[0]), low), min(found + step, high)
    return (*earlier, found)


def _prices(rule: Exits, own: Array, revealed: Sequence[float]) -> Array:
    rivals = np.array([*revealed, *[1.0] * (rule.bidders - 1 - len(revealed))])
    return rule.price(own, np.maximum(rivals, own[:, None] - _WITHIN * rule.signals.noise.high))
