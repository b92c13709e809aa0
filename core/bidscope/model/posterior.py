"""Integrals over the common draw, given what is known of the signals: the one quadrature that common values need.

For each row of evidence with the likelihood L(c), it finds ∫ g L dc and the mean of c under g L, where g is the density
of the common draw. The rule is Gauss and Legendre's, on panels that end wherever a density bends. A panel is halved
while the last Legendre coefficients of its integrand are large. All of it is in logarithms, since with many bidders a
likelihood is too small for a float.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from bidscope.arrays import Array, gauss
from bidscope.cancel import checkpoint
from bidscope.model.distributions.law import Law

NODES, WEIGHTS = gauss(12)
TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * NODES - 1, len(NODES) - 1)).T
"""Heights at the `NODES`, times this, are the coefficients of the polynomial through them."""

NEVER = -1e200  # the log of no chance, kept finite so that it can be subtracted and multiplied by 0
_MOMENTS = np.column_stack([WEIGHTS, WEIGHTS * NODES, TO_LEGENDRE[:, -2:]])
_THINNEST = 1e-10  # of a law's width
_MOST_PANELS = 300
_MOST_HALVINGS = 14
_PANELS_AT_ONCE = 20_000

Likelihoods = Callable[[NDArray[np.intp], Array], list[Array]]
"""From the row of each panel, and the common draws at its nodes, to the logs of one or more likelihoods there."""


class Posterior(NamedTuple):
    """For each likelihood and row: the log of the evidence's chance, or density, and the mean common draw given it.

    Evidence that cannot occur has the log `NEVER`, and the middle of its range for a mean.
    """

    log_chance: Array
    mean: Array


@lru_cache(maxsize=256)
def panel_edges(law: Law) -> Array:
    """Edges of panels on each of which the rule finds the chance that the law's own CDF gives."""
    edges = corners = np.array([law.low, *law.breaks, law.high])
    while len(edges) < _MOST_PANELS:
        starts, widths = edges[:-1], np.diff(edges)
        found = law.pdf(starts[:, None] + widths[:, None] * NODES) @ WEIGHTS * widths
        rough = ~(np.abs(found - np.diff(law.cdf(edges))) < 1e-10) & (widths > _THINNEST * law.width)
        if not rough.any():
            break
        # A density that vanishes or blows up at a corner is approached in long strides.
        at_corner = np.isin(edges, corners).astype(float)
        shares = 0.5 + 0.3 * np.diff(at_corner) * (widths < law.width / 5)
        edges = np.union1d(edges, (starts + shares * widths)[rough])
    return edges


def integrate(
    common: Law, low: Array, high: Array, cuts: Array, likelihoods: Likelihoods, tolerance: float = 1e-10
) -> Posterior:
    """The posterior of each row, whose common draw lies in ``low``..``high`` and whose likelihoods bend at ``cuts``."""
    own, parts = panel_edges(common), []
    batch = max(1, _PANELS_AT_ONCE // (len(own) + cuts.shape[1]))
    for first in range(0, max(len(low), 1), batch):
        checkpoint()
        rows = slice(first, first + batch)
        starts, ends = (np.clip(end[rows], common.low, common.high)[:, None] for end in (low, high))
        edges = np.hstack([np.broadcast_to(own, (len(starts), len(own))), cuts[rows]])
        edges = np.sort(np.minimum(np.maximum(edges, starts), ends), axis=1)
        parts.append(_refined(common, edges, first, likelihoods, tolerance))
    return Posterior(*np.concatenate(parts, axis=2))


def _refined(common: Law, edges: Array, first: int, likelihoods: Likelihoods, tolerance: float) -> Array:
    rows, columns = np.nonzero(edges[:, 1:] > edges[:, :-1])
    starts = edges[rows, columns]
    widths = edges[rows, columns + 1] - starts
    # Sums are kept over exp(level), where the level is the highest log of an integrand met so far in the row.
    level, sums = np.array(NEVER), np.zeros((2, 1, 1))
    for halvings in range(_MOST_HALVINGS + 1):
        draws = starts[:, None] + widths[:, None] * NODES
        with np.errstate(all="ignore"):
            logs = np.array(likelihoods(first + rows, draws)) + _log_density(common, draws, starts, widths)
        logs = np.minimum(np.fmax(logs, NEVER), 1e3)
        shape = len(logs), len(edges)
        places = (np.arange(shape[0])[:, None] * shape[1] + rows).ravel()
        raised = np.broadcast_to(level, shape).copy()
        np.maximum.at(raised.reshape(-1), places, logs.max(axis=2).ravel())
        sums, level = sums * np.exp(level - raised), raised
        heights = np.exp(np.maximum(logs - level[:, rows, None], -300.0))
        mass, moment, *tail = np.moveaxis(heights @ _MOMENTS, 2, 0) * widths
        total = sums[0] + np.bincount(places, mass.ravel(), level.size).reshape(shape)
        # The rule is exact to twice the degree of these coefficients, so its error is about their square.
        rough = (tail[0] ** 2 + tail[1] ** 2 > tolerance * mass * total[:, rows]).any(axis=0)
        rough &= (widths > _THINNEST * common.width) & (halvings < _MOST_HALVINGS)
        kept = np.array([mass, starts * mass + widths * moment]) * ~rough
        sums = sums + np.array([np.bincount(places, each.ravel(), level.size).reshape(shape) for each in kept])
        if not rough.any():
            break
        rows, starts, widths = rows[rough], starts[rough], widths[rough] / 2
        rows, starts, widths = np.tile(rows, 2), np.append(starts, starts + widths), np.tile(widths, 2)
    possible = (level > NEVER / 2) & (sums[0] > 0)
    mass = np.where(possible, sums[0], 1.0)
    middle = (edges[:, 0] + edges[:, -1]) / 2
    return np.array([np.where(possible, level + np.log(mass), NEVER), np.where(possible, sums[1] / mass, middle)])


def _log_density(law: Law, draws: Array, starts: Array, widths: Array) -> Array:
    """Where a density blows up, the thinnest panels hold chance that no node sees, so they take it from the CDF."""
    logs = law.log_pdf(draws)
    steep = (widths <= _THINNEST * law.width) & (logs[:, 0] > np.log(100 / law.width))
    if steep.any():
        chances = law.cdf(starts[steep] + widths[steep]) - law.cdf(starts[steep])
        logs[steep] = np.log(chances / widths[steep])[:, None]
    return logs
