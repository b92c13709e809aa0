"""The two-step likelihood of logit bidding (Bajari and Hortaçsu 2003, section 5.1), on bids scaled to 0..1.

First the win chance Q(b) of each bid is counted from the data, for each number of bidders, with ties drawn by lot. Then

    P(b | v) ∝ exp(precision · u(v − b) · Q(b)),      u(x) = sign(x) |x|^power,      P(b) = ∫ P(b | v) dF(v)

is maximised over the precision, a beta distribution F on low..high and, if asked, the power. No equilibrium is solved,
and the bids enter only as counts, so the search costs the same for any number of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import least_squares
from scipy.special import betainc, xlogy

from bidscope.arrays import Array, gauss
from bidscope.cancel import checkpoint

# The places of the parameters in a vector. The precision and the beta's shapes are held as logarithms.
LOW, HIGH, PRECISION, SHAPE_A, SHAPE_B, POWER = range(6)
# No value lies below the lowest bid. Such a bidder would lose by every bid and stay out; and since all such values
# bid much alike, a few extra bids at the bottom would drag the lowest value anywhere.
_LEAST = np.array([0.0, 0.05, np.log(0.05), np.log(0.2), np.log(0.2), 0.05])
_MOST = np.array([0.95, 6.0, np.log(2e4), np.log(40), np.log(40), 2.0])
_NOISE_PAIRS = 6

# Values are fixed cells, finest among the bids, so that moving F changes only their weights.
VALUE_EDGES = np.concatenate([np.linspace(-0.0125, 1.6, 216), np.geomspace(1.6, 6, 60)[1:]])


@dataclass(frozen=True)
class Maximum:
    """The best ``parameters``, of which those at the places ``free`` were estimated."""

    parameters: Array
    free: list[int]
    deviance: float
    converged: bool

    @property
    def at_limit(self) -> list[int]:
        gap = np.minimum(self.parameters - _LEAST, _MOST - self.parameters)
        gap[LOW] = _MOST[LOW] - self.parameters[LOW]  # Values often do start at the lowest bid.
        return [place for place in self.free if gap[place] < 1e-2]


class Likelihood:
    """The likelihood of ``counts``, which has a row for each number of ``bidders`` and a column for each bid.

    ``kept_out`` is the share of bidders whom a reserve kept out, for each row. ``robots`` counts further bids, which
    are rivals' but are not to be explained.
    """

    def __init__(self, grid: Array, counts: Array, bidders: Array, kept_out: Array, robots: Array | int = 0) -> None:
        self.grid, self.counts, self.bidders, self.kept_out = grid, counts, bidders, kept_out
        self.totals = counts.sum(axis=1, keepdims=True)
        self.shares, self.robots = counts / self.totals, robots
        self._rivals = counts + robots
        self.wins = np.array([self._lots(row, 1) @ self._rule(row)[1] for row in range(len(bidders))])
        # Most steps of a search move only the values' distribution, which leaves both of these as they were.
        self._utility = lru_cache(3)(partial(_utility, VALUE_EDGES[:, None] - grid))
        self._choices = lru_cache(3)(partial(_choices, self._utility, self.wins))

    def recounted(self, counts: Array) -> Likelihood:
        """The likelihood of other counts, whose win chances are counted anew."""
        other = Likelihood(self.grid, counts, self.bidders, self.kept_out, self.robots)
        other._utility, other._choices = self._utility, lru_cache(3)(partial(_choices, self._utility, other.wins))
        return other

    def _rule(self, row: int) -> tuple[Array, Array]:
        return gauss(min(int(self.bidders[row]) // 2 + 1, 64))

    def _lots(self, row: int, fewer: int) -> Array:
        """(below + lot · at)^(bidders − fewer), for each bid and each node of the lot."""
        at = (1 - self.kept_out[row]) * (self._rivals[row, :, None] / self._rivals[row].sum())
        return (self.kept_out[row] + np.cumsum(at, axis=0) - at + at * self._rule(row)[0]) ** (
            self.bidders[row] - fewer
        )

    def _chances(self, parameters: Array) -> Array:
        """P(bid), by number of bidders and bid."""
        return _weights(parameters) @ self._choices(parameters[PRECISION], parameters[POWER])

    def _joint(self, parameters: Array) -> Array:
        return _weights(parameters)[:, None] * self._choices(parameters[PRECISION], parameters[POWER])

    def posterior(self, parameters: Array) -> Array:
        """P(value | bid), by number of bidders, cell of values and bid."""
        return self._joint(parameters) / self._chances(parameters)[:, None]

    def _residuals(self, parameters: Array) -> Array:
        """Signed roots of the deviance: least squares on them is maximum likelihood."""
        checkpoint()
        expected = self._chances(parameters) * self.totals
        excess = self.counts - expected
        deviance = 2 * (xlogy(self.counts, self.counts / expected) - excess)
        return (np.sign(excess) * np.sqrt(np.maximum(deviance, 0))).ravel()

    def maximise(self, starts: list[Array], free: list[int], tolerance: float = 1e-6) -> Maximum:
        """Climb from the two likeliest of ``starts``, moving only the parameters at ``free``."""
        found = []
        for start in sorted(starts, key=lambda start: float(np.sum(self._residuals(start) ** 2)))[:2]:

            def filled(moved: Array, start: Array = start) -> Array:
                parameters = start.copy()
                parameters[free] = moved
                return parameters

            result = least_squares(
                lambda moved: self._residuals(filled(moved)),
                np.clip(start, _LEAST + 1e-6, _MOST - 1e-6)[free],
                bounds=(_LEAST[free], _MOST[free]),
                ftol=tolerance,
                xtol=tolerance,
                max_nfev=80,
            )
            found.append(Maximum(filled(result.x), free, 2 * result.cost, result.success))
        return min(found, key=lambda maximum: maximum.deviance)

    def scores_at(self, best: Maximum) -> Array:
        """The slope of log P(bid), by free parameter, number of bidders and bid."""
        at, steps = best.parameters, 2e-3 * np.eye(len(best.parameters))[best.free]
        return np.log([self._chances(at + step) / self._chances(at - step) for step in steps]) / 4e-3

    def _response(self, best: Maximum, scores: Array) -> Array:
        """The inverse information, with a row for each of the six parameters and a column for each free one."""
        information = np.einsum("inb,nb,jnb->ij", scores, self.totals * self._chances(best.parameters), scores)
        response = np.zeros((len(best.parameters), len(best.free)))
        response[best.free] = np.linalg.inv(information)
        return response

    def bias(self, best: Maximum) -> Array:
        """How noise of the data's own size moves the parameters, in opposite pairs whose linear effects cancel."""
        signs, totals = np.random.default_rng(0).choice([-1, 1], (_NOISE_PAIRS, *self.counts.shape)), []
        for counts in np.maximum(self.counts + np.sqrt(self.counts) * np.concatenate([signs, -signs]), 1e-9):
            checkpoint()
            totals.append((self.recounted(counts).scores_at(best) * counts).sum(axis=(1, 2)))
        scores = self.scores_at(best)
        return self._response(best, scores) @ (np.mean(totals, axis=0) - (scores * self.counts).sum(axis=(1, 2)))

    def influence(self, best: Maximum) -> Array:
        """What one more bid adds to an estimate, by parameter, number of bidders and bid."""
        parameters, scores = best.parameters, self.scores_at(best)
        joints, choices = self._joint(parameters), self._choices(parameters[PRECISION], parameters[POWER])
        pull = np.exp(parameters[PRECISION]) * self._utility(parameters[POWER])
        pushes = np.empty_like(scores)
        for row, (joint, share) in enumerate(zip(joints, self.shares, strict=True)):
            by_win = np.diag((joint * pull).sum(axis=0)) - joint.T @ (choices[row] * pull)
            nodes, weights = self._rule(row)
            lots = (1 - self.kept_out[row]) * (self.bidders[row] - 1) * self._lots(row, 2)
            lots *= self.totals[row] / self._rivals[row].sum()
            win_by_share = np.tri(len(share), k=-1) * (lots @ weights)[:, None] + np.diag(lots @ (weights * nodes))
            # A bid moves the score directly, and through the win chances that it helps to estimate.
            push = scores[:, row] - scores[:, row] @ by_win @ win_by_share
            pushes[:, row] = push - (push @ share)[:, None]
        return np.tensordot(self._response(best, scores), pushes, 1)


def _utility(gains: Array, power: float) -> Array:
    """Mean utility over each cell of values, which smooths the infinite slope where the value meets the bid."""
    return np.diff(np.abs(gains) ** (power + 1), axis=0) / (power + 1) / np.diff(VALUE_EDGES)[:, None]


def _choices(utility: Callable[[float], Array], wins: Array, log_precision: float, power: float) -> Array:
    """P(bid | value), by number of bidders, cell of values and bid."""
    odds = utility(power) * (np.exp(log_precision) * wins[:, None, :])
    odds -= odds.max(axis=2, keepdims=True)
    # The floor leaves every bid some chance, and an exponential that underflows is many times slower.
    np.exp(np.maximum(odds, -300, out=odds), out=odds)
    odds /= odds.sum(axis=2, keepdims=True)
    return odds


def _weights(parameters: Array) -> Array:
    """The chance of each cell of values."""
    low, width = parameters[LOW], max(parameters[HIGH] - parameters[LOW], 1e-3)
    below = betainc(*np.exp(parameters[[SHAPE_A, SHAPE_B]]), np.clip((VALUE_EDGES - low) / width, 0, 1))
    return np.maximum(np.diff(below), 0)
