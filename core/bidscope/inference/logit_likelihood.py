"""The two-step likelihood of logit bidding (Bajari and Hortaçsu 2003, section 5.1), on bids scaled to 0..1.

First the win chance Q(b) of each bid is counted from the data, for each number of bidders, with ties drawn by lot. Then

    P(b | v) ∝ exp(precision · u(v − b) · Q(b)),      u(x) = sign(x) |x|^power,      P(b) = ∫ P(b | v) dF(v)

is maximised over the precision, a beta distribution F on low..high and, if asked, the power. No equilibrium is solved,
and the bids enter only as counts, so the search costs the same for any number of them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import betainc, xlogy

from bidscope.arrays import Array, gauss
from bidscope.cancel import checkpoint

# The places of the parameters in a vector. The precision and the beta's shapes are held as logarithms.
LOW, HIGH, PRECISION, SHAPE_A, SHAPE_B, POWER = range(6)
_LEAST = np.array([-2.0, 0.05, np.log(0.05), np.log(0.2), np.log(0.2), 0.05])
_MOST = np.array([0.95, 6.0, np.log(2e4), np.log(40), np.log(40), 2.0])
_NOISE_PAIRS = 6

# Values are fixed cells, finest among the bids, so that moving F changes only their weights.
VALUE_EDGES = np.concatenate(
    [-np.geomspace(2, 0.2, 20)[:-1], np.linspace(-0.2, 1.6, 241), np.geomspace(1.6, 6, 60)[1:]]
)
_VALUES = (VALUE_EDGES[1:] + VALUE_EDGES[:-1]) / 2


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
        return [place for place in self.free if gap[place] < 1e-2]


class Likelihood:
    """The likelihood of ``counts``, which has a row for each number of ``bidders`` and a column for each bid.

    ``silent`` is the share of bidders whom a reserve kept out, for each row.
    """

    def __init__(self, grid: Array, counts: Array, bidders: Array, silent: Array) -> None:
        self.grid, self.counts, self.bidders, self.silent = grid, counts, bidders, silent
        self.totals = counts.sum(axis=1, keepdims=True)
        self.shares = counts / self.totals
        self._gains = VALUE_EDGES[:, None] - grid
        self.wins = np.array([self._lots(row, 1) @ self._rule(row)[1] for row in range(len(bidders))])
        self._latest: tuple[tuple[float, float], Array] | None = None

    def _rule(self, row: int) -> tuple[Array, Array]:
        return gauss(min(int(self.bidders[row]) // 2 + 1, 64))

    def _lots(self, row: int, fewer: int) -> Array:
        """(below + lot · at)^(bidders − fewer), for each bid and each node of the lot."""
        at = (1 - self.silent[row]) * self.shares[row, :, None]
        return (self.silent[row] + np.cumsum(at, axis=0) - at + at * self._rule(row)[0]) ** (self.bidders[row] - fewer)

    def _utility(self, power: float) -> Array:
        """Mean utility over each cell of values, which smooths the infinite slope where the value meets the bid."""
        return np.diff(np.abs(self._gains) ** (power + 1), axis=0) / (power + 1) / np.diff(VALUE_EDGES)[:, None]

    def _log_choices(self, parameters: Array) -> Array:
        """log P(bid | value), by number of bidders, value and bid."""
        key = parameters[PRECISION], parameters[POWER]
        if self._latest is None or self._latest[0] != key:
            payoff = np.exp(key[0]) * self._utility(key[1]) * self.wins[:, None, :]
            self._latest = key, payoff - _log_sum(payoff, axis=2)
        return self._latest[1]

    def _log_joint(self, parameters: Array) -> tuple[Array, Array]:
        """The cells of values that have any weight, and log P(value, bid) in them."""
        low, width = parameters[LOW], max(parameters[HIGH] - parameters[LOW], 1e-3)
        shapes = np.exp(parameters[[SHAPE_A, SHAPE_B]])
        weights = np.diff(betainc(*shapes, np.clip((VALUE_EDGES - low) / width, 0, 1)))
        held = np.flatnonzero(weights > 0)
        return held, self._log_choices(parameters)[:, held] + np.log(weights[held])[:, None]

    def _log_chances(self, parameters: Array) -> Array:
        return _log_sum(self._log_joint(parameters)[1], axis=1)[:, 0]

    def posterior(self, parameters: Array) -> Array:
        """P(value | bid), by number of bidders, cell of values and bid."""
        held, joint = self._log_joint(parameters)
        chances = np.zeros((len(self.bidders), len(_VALUES), self.counts.shape[1]))
        chances[:, held] = np.exp(joint - _log_sum(joint, axis=1))
        return chances

    def _residuals(self, parameters: Array) -> Array:
        """Signed roots of the deviance: least squares on them is maximum likelihood."""
        checkpoint()
        log_expected = self._log_chances(parameters) + np.log(self.totals)
        excess = self.counts - np.exp(log_expected)
        deviance = 2 * (xlogy(self.counts, self.counts) - self.counts * log_expected - excess)
        return (np.sign(excess) * np.sqrt(np.maximum(deviance, 0))).ravel()

    def maximise(self, starts: list[Array], free: list[int]) -> Maximum:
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
                ftol=1e-6,
                xtol=1e-6,
                max_nfev=80,
            )
            found.append(Maximum(filled(result.x), free, 2 * result.cost, result.success))
        return min(found, key=lambda maximum: maximum.deviance)

    def _scores(self, best: Maximum) -> Array:
        """The slope of log P(bid), by free parameter, number of bidders and bid."""
        at, steps = best.parameters, 2e-3 * np.eye(len(best.parameters))[best.free]
        return np.array([self._log_chances(at + step) - self._log_chances(at - step) for step in steps]) / 4e-3

    def _mean_noisy_score(self, best: Maximum) -> Array:
        """How noise of the data's own size moves the score. It comes in opposite pairs, whose linear effects cancel."""
        signs = np.random.default_rng(0).choice([-1, 1], (_NOISE_PAIRS, *self.counts.shape))
        totals = []
        for counts in self.counts + np.sqrt(self.counts) * np.concatenate([signs, -signs, 0 * signs[:1]]):
            checkpoint()
            noisy = Likelihood(self.grid, counts + 1e-9, self.bidders, self.silent)
            totals.append((noisy._scores(best) * counts).sum(axis=(1, 2)))
        return np.mean(totals[:-1], axis=0) - totals[-1]

    def accuracy(self, best: Maximum) -> tuple[Array, Array]:
        """The bias and covariance of all six parameters, both with the noise of the first step; NaN if there are none.

        Noise in the win chances looks like bidders' own error, which biases the precision downwards.
        """
        parameters, free, scores = best.parameters, best.free, self._scores(best)
        held, log_joint = self._log_joint(parameters)
        pull = np.exp(parameters[PRECISION]) * self._utility(parameters[POWER])[held]
        information, noise = np.zeros((2, len(free), len(free)))
        for row, total in enumerate(self.totals[:, 0]):
            score, joint, share = scores[:, row], np.exp(log_joint[row]), self.shares[row]
            choices = np.exp(self._log_choices(parameters)[row, held])
            by_win = np.diag((joint * pull).sum(axis=0)) - joint.T @ (choices * pull)
            nodes, weights = self._rule(row)
            lots = (1 - self.silent[row]) * (self.bidders[row] - 1) * self._lots(row, 2)
            win_by_share = np.tri(len(share), k=-1) * (lots @ weights)[:, None] + np.diag(lots @ (weights * nodes))
            by_share = by_win @ win_by_share
            # A bid moves the score directly, and through the win chances that it helps to estimate.
            influence = score - score @ by_share
            influence -= (influence @ share)[:, None]
            information += total * (score * joint.sum(axis=0)) @ score.T
            noise += total * (influence * share) @ influence.T
        bias, covariance = np.zeros(len(parameters)), np.zeros((len(parameters), len(parameters)))
        try:
            inverse = np.linalg.inv(information)
        except np.linalg.LinAlgError:
            return bias, covariance + np.nan
        covariance[np.ix_(free, free)] = inverse @ noise @ inverse
        bias[free] = inverse @ self._mean_noisy_score(best)
        return bias, covariance


def _log_sum(logs: Array, axis: int) -> Array:
    largest = logs.max(axis=axis, keepdims=True)
    # Terms this small add nothing, and an exponential that underflows is many times slower.
    return largest + np.log(np.exp(np.maximum(logs - largest, -60)).sum(axis=axis, keepdims=True))
