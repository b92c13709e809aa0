"""A common value as solvers see it, and what signals say about it.

On the unit scale the common draw c and each bidder's noise e start at 0, and the signal x = c + e runs from 0 to 1.
With f and F the density and CDF of the noise, a signal x has the likelihood f(x − c), and one known to be under y has
F(y − c). Every expectation of Milgrom and Weber (1982) is a mean of c under a product of these.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law
from bidscope.model.distributions.shape import Shape
from bidscope.model.posterior import NEVER, Likelihoods, Posterior, integrate, panel_edges

_INSIDE = 1e-12  # at an end of its range a signal has no density, so expectations are taken this far within


class Prospects(NamedTuple):
    """For a bidder with some signal who beats every rival signal under some level.

    Attributes
    ----------
    chance
        Its chance of winning.
    if_winning, if_tied
        Its expected value given that the best rival signal is under the level, and given that it is at the level.
    can_tie
        Whether the best rival signal can be at the level.
    """

    chance: Array
    if_winning: Array
    if_tied: Array
    can_tie: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Signals:
    """The laws of the common draw and the noise. A value is (1 − weight) x + weight (c + offset)."""

    common: Law
    noise: Law
    weight: float
    offset: float

    @cached_property
    def law(self) -> Law:
        """The law of one signal."""
        return _signal_law(self.common, self.noise)

    @property
    def value_range(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return self.weight * self.offset, 1 - self.weight * (self.noise.high - self.offset)

    @cached_property
    def affiliated(self) -> bool:
        """Whether the noise has a log-concave density, which makes a higher signal always better news."""
        logs = self.noise.log_pdf(np.linspace(0, self.noise.high, 2002)[1:-1])
        possible = np.flatnonzero(logs > -np.inf)
        logs = logs[possible[0] : possible[-1] + 1] if len(possible) else logs
        return bool(np.isfinite(logs).all() and (np.diff(logs, 2) <= 1e-10 * (1 + np.abs(logs[1:-1]))).all())

    def value(self, signals: Array, common: Array) -> Array:
        """The value of a bidder with this signal, at this common draw or this expectation of it."""
        return (1 - self.weight) * signals + self.weight * (common + self.offset)

    def given(self, signals: Array, likelihoods: Likelihoods, levels: Array | None = None) -> Posterior:
        """The posterior for each of a row of signals, under likelihoods that may also bend with ``levels``."""
        anchors = signals[:, None] if levels is None else np.column_stack([signals, levels])
        return integrate(self.common, signals - self.noise.high, signals, _cuts(self.noise, anchors), likelihoods)

    def expected_value(self, signals: Array) -> Array:
        """The value that a bidder expects from its own signal alone."""
        own = inside(signals)
        return self.value(own, self.given(own, lambda rows, c: [self.noise.log_pdf(own[rows, None] - c)]).mean[0])

    def prospects(self, bidders: int, signals: Array, levels: Array) -> Prospects:
        """What each signal can expect if it beats the rival signals under its level, and no others."""
        own, levels, noise = inside(signals), inside(levels), self.noise

        def likelihoods(rows: NDArray[np.intp], draws: Array) -> list[Array]:
            mine, rival = noise.log_pdf(own[rows, None] - draws), levels[rows, None] - draws
            below = np.maximum(noise.log_cdf(rival), NEVER)
            rest = mine + (bidders - 2) * below
            return [mine, rest + below, rest + noise.log_pdf(rival)]

        logs, means = self.given(own, likelihoods, levels)
        chance = np.exp(np.minimum(logs[1] - logs[0], 0.0)) * (logs[1] > NEVER)
        return Prospects(chance, self.value(own, means[1]), self.value(own, means[2]), logs[2] > NEVER)

    def value_given_all(self, own: Array, rivals: Array, screening: float = 0.0) -> Array:
        """The expected value, given one's own signal and a row of rivals'. Under ``screening`` they are not seen."""
        own, rivals = inside(own), inside(rivals)

        def likelihoods(rows: NDArray[np.intp], draws: Array) -> list[Array]:
            return [self.noise.log_pdf(own[rows, None] - draws) + self.log_likelihood(rivals[rows], screening, draws)]

        return self.value(own, self.given_all(own, rivals, screening, likelihoods).mean[0])

    def log_likelihood(self, rivals: Array, screening: float, draws: Array) -> Array:
        """That of each row of rivals' signals, at its row of common draws. Under ``screening`` they are not seen."""
        total, unseen = np.zeros(draws.shape), (rivals < screening).sum(axis=1)
        for column in rivals.T:
            total += np.where(column[:, None] < screening, 0.0, self.noise.log_pdf(column[:, None] - draws))
        if unseen.any():
            total += unseen[:, None] * np.maximum(self.noise.log_cdf(screening - draws), NEVER)
        return total

    def given_all(self, own: Array, rivals: Array, screening: float, likelihoods: Likelihoods) -> Posterior:
        """The posterior under likelihoods that bend with one's own signal and with those of a row of rivals."""
        anchors = np.column_stack([own, np.maximum(rivals, screening)])
        highest, lowest = np.maximum(own, (rivals * (rivals >= screening)).max(axis=1)), anchors.min(axis=1)
        all_under = np.full((len(own), 1), screening - self.noise.high)
        corners = [anchors - corner for corner in self.noise.breaks]
        cuts = np.hstack([_cuts(self.noise, np.column_stack([highest, lowest])), *corners, all_under])
        return integrate(self.common, highest - self.noise.high, lowest, cuts, likelihoods, 1e-9)


def inside(signals: Array) -> Array:
    """The signals, kept just within their range."""
    return np.clip(signals, _INSIDE, 1 - _INSIDE)


@lru_cache(maxsize=128)
def signals_of(common: Law, noise: Law, weight: float, unit: float) -> Signals:
    """From laws in money. ``unit`` is the width of the signals' range, and is negative in procurement."""
    common_start, noise_start = (law.low if unit > 0 else law.high for law in (common, noise))
    return Signals(common.placed(common_start, unit), noise.placed(noise_start, unit), weight, -noise_start / unit)


def _cuts(noise: Law, signals: Array) -> Array:
    """The common draws at which the noise in any of a row of signals passes from one panel to the next."""
    edges = panel_edges(noise)
    return (signals[:, :, None] - edges).reshape(len(signals), signals.shape[1] * len(edges))


def _signal_law(common: Law, noise: Law) -> Law:
    """The convolution of the two laws. Its density bends where a corner of one meets an end of the other."""

    def formula(which: int, positions: Array) -> Array:
        signals = np.ravel(positions)

        def likelihoods(rows: NDArray[np.intp], draws: Array) -> list[Array]:
            errors = signals[rows, None] - draws
            return [noise.log_pdf(errors)] if which == 2 else [noise.log_cdf(errors), noise.log_sf(errors)]

        logs = integrate(common, signals - noise.high, signals, _cuts(noise, signals[:, None]), likelihoods).log_chance
        logs = np.where(logs > NEVER, logs, -np.inf)
        if which == 2:
            found = logs[0]
        else:
            tails = np.logaddexp(logs, [common.log_cdf(signals - noise.high), common.log_sf(signals)])
            with np.errstate(all="ignore"):  # A chance near 1 is exact only by way of its complement.
                found = np.where(tails[which] < -1, tails[which], np.log1p(-np.exp(tails[1 - which])))
        return np.where(np.isnan(signals), np.nan, found).reshape(np.shape(positions))

    sums = [
        corner + end
        for one, other in ((common, noise), (noise, common))
        for corner in (0.0, *one.breaks, one.high)
        for end in (0.0, other.high)
    ]
    kinks = tuple(sorted({round(point, 14) for point in sums if _INSIDE < point < 1 - _INSIDE}))
    shape = Shape(partial(formula, 0), partial(formula, 1), partial(formula, 2), kinks)
    return Law(shape, 0.0, 1.0, (_signal_law, (common, noise)))
