"""The algebra of truncated Taylor series. A series is an array whose first axis holds its terms, the constant first.

Further axes hold independent series. A differential equation reveals its solution one term at a time, so most
operations give one term of their result from the terms so far.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import comb

from bidscope.arrays import Array


def product_term(left: Array, right: Array, term: int) -> Array:
    """One term of left · right."""
    return np.add.reduce(left[: term + 1] * right[term::-1])


def quotient_term(numerator: Array | float, denominator: Array, quotient: Array, term: int) -> Array:
    """The next term of a quotient, from that term of its numerator and the quotient's own earlier terms."""
    if term == 0:
        return numerator / denominator[0]
    return (numerator - product_term(denominator[1:], quotient, term - 1)) / denominator[0]


class Composition:
    """outer(inner), where ``outer`` is expanded about the constant term of ``inner``.

    Ask for terms 1, 2, … in turn. Each needs ``inner`` only up to the same term.
    """

    def __init__(self, outer: Array, inner: Array) -> None:
        self._outer, self._inner = outer, inner
        self._powers = np.zeros((len(outer), *outer.shape))  # by term, then by power of (inner − its constant)
        self._powers[0, 0] = 1.0

    def term(self, term: int) -> Array:
        powers = self._powers
        powers[term, 1 : term + 1] = product_term(self._inner[1:, None], powers[:, :term], term - 1)
        return np.add.reduce(self._outer[1 : term + 1] * powers[term, 1 : term + 1])


@cache
def _binomials(terms: int, size: int) -> tuple[Array, Array]:
    """For each new term and each power of the shift: the old term that it draws on, and its weight."""
    new = np.arange(terms)[:, None]
    old = new + np.arange(size)
    return np.minimum(old, size - 1), np.where(old < size, comb(old, new), 0.0)


def powers_of(base: Array, count: int) -> Array:
    """1, base, base², … along a new first axis."""
    powers = np.empty((count, *base.shape))
    powers[0], powers[1:] = 1.0, base
    return np.multiply.accumulate(powers, out=powers)


def recentred(polynomial: Array, centre: Array, terms: int) -> Array:
    """The first terms of a polynomial's series about ``centre``."""
    old, weights = _binomials(terms, len(polynomial))
    return np.einsum("tp,tp...,p...->t...", weights, polynomial[old], powers_of(centre, len(polynomial)))
