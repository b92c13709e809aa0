"""Constrained strategic equilibrium (Higgins 2010): every type bids a polynomial of its value.

A bid b wins with the chance G(b) that it beats the critical bid. With W = G^(1/θ), the first-order condition
(v − b) W′(b) = W(b), integrated from the lowest value that bids, reads

    (v − s(v)) W(s(v)) = U + ∫ W(s(t)) dt,

where U is the most that this lowest value can earn. The integrated form needs no density, which simulation estimates
badly. Least squares fits the coefficients of s to it. As the condition is blind to distant bids, a second fit lowers
what the values would gain by their best bids. The answer is an approximation, and the caller measures how good.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.model.game import Game
from bidscope.solvers.chances import win_chances
from bidscope.solvers.polynomial.strategies import Family, Nodes, raised
from bidscope.solvers.units.reading import Functions

MOST_DEGREE = 12
_NODES, _FINE_NODES = 97, 801
_SLIGHT = 1e-3  # a type with less than this share of the largest profit is measured against that much
_ASTRAY = 0.2  # a Q that straight lines seldom exceed
_STEPS = 25  # of each least-squares fit

WinChances = Callable[[Array], Array]  # from bids to the chance that each wins, a row per player
Contest = Callable[[Nodes, Array], WinChances]  # from the bids that are made at the nodes


@dataclass(frozen=True, eq=False)
class Fit:
    """Polynomials of one degree as bid functions, and their Q: the share of profit that best responses would add."""

    degree: int
    functions: Functions
    gain: float


def exact_contest(nodes: Nodes, made: Array) -> WinChances:
    """The chances under the auction's own units and quotas."""

    def chances(bids: Array) -> Array:
        below = np.ones((len(nodes.game.players), len(bids)))
        for place, own, ranks in zip(nodes.places, made, nodes.ranks, strict=True):
            below[place] = np.interp(bids, own, ranks)
        return win_chances(nodes.game, below)

    return chances


def fits(
    game: Game, contest: Contest, judge: Callable[[Functions], float], *, monotone: bool, nudge: float = 1e-6
) -> Iterator[Fit]:
    """The best fit of each degree in turn, by the Q that ``judge`` gives it. None is worse than the one before.

    ``nudge`` is the change in a coefficient by which slopes are measured, which must outweigh any noise in ``contest``.
    """
    nodes, fine = Nodes.of(game, _NODES), Nodes.of(game, _FINE_NODES)
    best = _lines(nodes, 0.5)
    if nodes.places:
        # From afar, the first-order condition leads to everyone bidding the least allowed. So can this fit, where
        # values crowd far above that least, and then it starts again from bids that are nearer to them.
        lines = []
        for start in best, _lines(nodes, _keen_share(nodes)):
            steps = _fitted(Family(nodes, 1, monotone), contest, _forgone, start, max(nudge, 1e-4))
            lines.append((judge(Family(fine, 1, monotone).functions(steps)), steps))
            if lines[-1][0] < _ASTRAY:
                break
        best = min(lines, key=lambda line: line[0])[1]
    for degree in range(1, MOST_DEGREE + 1):
        family, dense = Family(nodes, degree, monotone), Family(fine, degree, monotone)
        tried = [best]
        if nodes.places:
            tried.append(_fitted(family, contest, _unmet_conditions, best, nudge))
        gains = [judge(dense.functions(steps)) for steps in tried]
        if nodes.places:
            tried.append(_fitted(family, contest, _forgone, tried[int(np.argmin(gains))], max(nudge, 1e-4)))
            gains.append(judge(dense.functions(tried[-1])))
        best = tried[int(np.argmin(gains))]
        yield Fit(degree, dense.functions(best), min(gains))
        best = raised(best)


def _lines(nodes: Nodes, share: float) -> Array:
    """The steps of bids that offer this share of what a value has above the least bid."""
    lowest, highest = nodes.values[:, 0], nodes.values[:, -1]
    return np.column_stack([nodes.floor + share * (lowest - nodes.floor), share * (highest - lowest)])


def _keen_share(nodes: Nodes) -> float:
    """The share that leaves the mean value a margin of the values' mean deviation."""
    mean = np.average(nodes.values, weights=nodes.weights)
    return float(1 - np.average(np.abs(nodes.values - mean), weights=nodes.weights) / (mean - nodes.floor))


@dataclass(frozen=True, eq=False)
class Play:
    """At each node, a row per bidding type: the bid and the best bid, with W and the margin times W of each."""

    nodes: Nodes
    bids: Array
    keenness: Array
    earned: Array
    best_bids: Array
    best_keenness: Array
    best_earned: Array

    @classmethod
    def of(cls, nodes: Nodes, bids: Array, chances: WinChances) -> Play:
        pooled = np.sort(bids.ravel())[:: max(len(bids) // 2, 1)]
        offers = np.concatenate([pooled, bids[:, -1], np.linspace(nodes.floor, 1.0, 120)])
        table = chances(np.concatenate([offers, bids.ravel()]))[nodes.places] ** (1 / nodes.thetas)
        rows = np.arange(len(bids))
        offered, keenness = table[:, : len(offers)], table[:, len(offers) :].reshape(len(bids), *bids.shape)[rows, rows]
        best = ((nodes.values[:, :, None] - offers) * offered[:, None]).argmax(axis=2)
        earned, best_keenness = (nodes.values - bids) * keenness, offered[rows[:, None], best]
        best_earned = np.maximum((nodes.values - offers[best]) * best_keenness, earned)
        return cls(nodes, bids, keenness, earned, offers[best], best_keenness, best_earned)

    def in_money(self, earned: Array, keenness: Array) -> Array:
        """An amount of margin times W, as money at the chance of winning that goes with this W."""
        return earned * np.maximum(keenness, 1e-100) ** (self.nodes.thetas - 1)

    def regrets(self) -> Array:
        return self.in_money(self.best_earned - self.earned, np.maximum(self.best_keenness, self.keenness))

    def profits(self) -> Array:
        """Each type's expected profit, as a column."""
        profits = (self.in_money(self.earned, self.keenness) * self.nodes.weights).sum(axis=1, keepdims=True)
        return np.maximum(profits, _SLIGHT * profits.max() + 1e-12)


def _unmet_conditions(play: Play) -> Array:
    areas = np.diff(play.nodes.values) * (play.keenness[:, 1:] + play.keenness[:, :-1]) / 2
    due = np.cumsum(np.column_stack([play.best_earned[:, 0], areas]), axis=1)
    sizes = (play.best_earned * play.nodes.weights).sum(axis=1, keepdims=True)
    return (play.earned - due) * np.sqrt(play.nodes.weights) / np.maximum(sizes, _SLIGHT * sizes.max() + 1e-12)


def _forgone(play: Play) -> Array:
    """Terms whose squares add up to the types' Q. The sign makes each smooth where a bid passes the best one."""
    return np.sign(play.bids - play.best_bids) * np.sqrt(play.regrets() * play.nodes.weights / play.profits())


def _fitted(family: Family, contest: Contest, misses: Callable[[Play], Array], start: Array, nudge: float) -> Array:
    def residuals(flat: Array) -> Array:
        checkpoint()
        bids = family.bids(flat.reshape(start.shape))
        return misses(Play.of(family.nodes, bids, contest(family.nodes, bids))).ravel()

    def slopes(flat: Array) -> Array:
        here = residuals(flat)
        return np.column_stack([residuals(flat + move) - here for move in nudge * np.eye(len(flat))]) / nudge

    least = family.least().ravel()
    first = np.maximum(start.ravel(), least + 1e-4)
    limits = {"ftol": 1e-3, "xtol": nudge / 10, "gtol": 1e-14, "max_nfev": _STEPS}
    found = least_squares(residuals, first, slopes, (least, np.inf), **limits)
    # Running out of steps (status 0) is no failure, since every fit is then judged by its Q.
    return np.asarray(found.x).reshape(start.shape) if found.status >= 0 and np.isfinite(found.cost) else start
