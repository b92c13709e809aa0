"""Bids and values that come in steps.

Both are laid out in money and rounded to the same decimal place before they are rescaled. So 0.1 + 0.2 is the bid 0.3,
and a bid that equals a value on paper equals it in floating point.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law

MOST_STEPS = 5_000  # between the bids of a grid, or between the values of one type
_SLACK = 1e-7  # of a step: how far rounding may leave an end from the grid
_DIGITS = 13


class Atoms(NamedTuple):
    """Rising values, and the chance of each."""

    values: Array
    chances: Array

    def cdf(self, values: Array | float) -> Array:
        """The chance of a draw at most each value."""
        totals = np.concatenate([[0.0], np.minimum(np.cumsum(self.chances[:-1]), 1.0), [1.0]])
        return np.asarray(totals[np.searchsorted(self.values, values, side="right")])

    def quantile(self, chances: Array) -> Array:
        """The least value whose `cdf` reaches each chance."""
        return np.asarray(self.values[np.searchsorted(np.cumsum(self.chances[:-1]), chances)])


def tidy(money: Array | float, size: float) -> Array:
    """Amounts without the noise of floating point, in an auction whose values are at most ``size`` from zero."""
    decimals = _DIGITS - math.floor(math.log10(size))
    return np.asarray(np.round(money, decimals) + 0.0)


def whole_steps(span: float, step: float) -> int:
    """How many steps fit in a span."""
    return max(math.floor(min(span / step, 1e18) + _SLACK), 0)


def rounded_up(law: Law, step: float, size: float) -> Atoms:
    """A law in money, with its draws rounded up to low + step, …, high. Values that have no chance are left out."""
    inner = law.low + step * np.arange(1, math.ceil(law.width / step - _SLACK))
    edges = np.concatenate([[law.low], inner, [law.high]])
    below, above = law.cdf(edges), law.sf(edges)
    chances = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))  # each tail from the side that does not cancel
    held = chances > 0
    return Atoms(tidy(edges[1:], size)[held], chances[held] / chances[held].sum())


def best_of(draws: Sequence[tuple[Atoms, int]]) -> Atoms:
    """The highest of several independent draws."""
    if len(draws) == 1 and draws[0][1] == 1:
        return draws[0][0]
    values = np.unique(np.concatenate([atoms.values for atoms, _ in draws]))
    chances = np.diff(np.prod([atoms.cdf(values) ** count for atoms, count in draws], axis=0), prepend=0.0)
    return Atoms(values[chances > 0], chances[chances > 0])
