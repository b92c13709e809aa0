"""The likelihood of bids that are a factor common to their auction times an equilibrium bid (Krasnokutskaya, 2011).

Bids enter as signed logarithms, so that the highest wins, less their mean at each number of bidders:

    x = y + a,      P(an auction's x) = Σ_y p(y) Π f_n(x − y),

on a lattice. p is a normal density, bent by penalised bumps. f_n is not free: it follows from one quantile function v
of values through the equilibrium b(u) = v(u) − ∫ t^k dv(t) / u^k, with k = (n − 1)/(1 − r). That matters because the
mean margin is (highest bid − mean bid)/k, and a free density would blur the very edge on which it rests. The slope of v
is a power of u times a power of 1 − u, bent by penalised bumps too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, log_softmax

from bidscope.arrays import Array
from bidscope.cancel import checkpoint

CELLS_PER_DEVIATION = 10  # of bids within an auction
_WINDOW, _GAP = 45, 120  # in cells, either way: how far an auction's middle bid is sought, and others lie from it
_REACH = _WINDOW + _GAP
_FINE = 3  # points to a cell
_BLUR = 0.6  # in cells: noise added to the bids and to the model alike, or a sharp edge would ripple the likelihood
CELL_DEVIATION = np.sqrt(_BLUR**2 + 1 / 12)  # of the bids in one cell
_STRAY = 3e-6  # the chance of each cell for a mistyped bid
_BLOCK_BIDS = 2000  # Small arrays stay in the cache.
_MOST_STEPS = 80

_LOGITS = np.linspace(-10, 9, 191)
RANKS = expit(_LOGITS)
_SHARES = np.gradient(RANKS) / np.gradient(RANKS).sum()
_TAILS = np.column_stack([np.log(RANKS), np.log1p(-RANKS)])
_VALUE_BASIS = np.column_stack(
    [np.ones(len(RANKS)), _TAILS - np.log(0.5), np.exp(-(((_LOGITS[:, None] - np.linspace(-3, 3, 9)) / 0.75) ** 2) / 2)]
)
_VALUE_TERMS = _VALUE_BASIS.shape[1]
_FACTOR_BUMPS = np.linspace(-4, 4, 11)
# Normal priors. Both powers are 1 for uniform values, and 0 for a tail that falls exponentially.
_PRIOR_MEANS = np.r_[0, 0.6, 0.6, np.zeros(9), 0, 1, 0, np.zeros(len(_FACTOR_BUMPS))]
_PRIOR_DEVIATIONS = np.r_[5, 0.7, 0.7, np.full(9, 0.3), 3, 3, 3, np.full(len(_FACTOR_BUMPS), 1.0)]


@dataclass(frozen=True, eq=False)
class Block:
    """Auctions alike in their numbers of bidders and of bids: the ``rows`` and ``cells`` of bids, rising in each."""

    size: int  # the place of their number of bidders among the model's
    rows: Array
    cells: Array

    @property
    def middle(self) -> Array:
        return self.cells[:, self.cells.shape[1] // 2]

    @property
    def starts(self) -> Array:
        """The cell of each bid's own part, if the middle bid's lies at the start of its window."""
        return np.asarray(np.clip(self.cells - self.middle[:, None], -_GAP, _GAP) + _GAP)

    def windows(self, by_cell: Array) -> Array:
        """A quantity of the own part, by auction, bid and place in the window."""
        return np.asarray(sliding_window_view(by_cell[self.size], 2 * _WINDOW + 1)[self.starts])


def blocks_of(cells: Array, auction: Array, size: Array) -> list[Block]:
    """Sort bids into blocks, from each one's cell, auction and place of its number of bidders."""
    made = np.bincount(auction)[auction]
    kinds = size * (made.max() + 1) + made
    order, blocks = np.lexsort((cells, auction, kinds)), []
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        table = alike.reshape(-1, made[alike[0]])
        parts = np.array_split(table, min(1 + table.size // _BLOCK_BIDS, len(table)))
        blocks += [Block(int(size[alike[0]]), rows, cells[rows]) for rows in parts]
    return blocks


class CommonFactorModel:
    """The model on cells of width ``step``, for a factor whose logarithm has a deviation near ``spread``.

    ``powers`` has the k, and ``kept_out`` the share of bidders who stayed out, for each number of bidders.
    """

    def __init__(self, sign: int, powers: Array, kept_out: Array, step: float, spread: float) -> None:
        self.sign, self.step = sign, step
        self._log_chances = powers[:, None] * np.log(kept_out[:, None] + (1 - kept_out[:, None]) * RANKS)
        spread = max(spread / step, 0.7)
        self._merged = max(int(spread / 40), 1)  # cells to one of the factor's, so that a wide factor costs no more
        self._last = int(8 * spread / self._merged) + _WINDOW
        factors = np.arange(-self._last, self._last + 1) * self._merged
        self.log_factors, scores = factors * step, np.clip(factors / spread, -8, 8)
        bumps = np.exp(-(((scores[:, None] - _FACTOR_BUMPS) / 0.8) ** 2) / 2)
        self._factor_basis = np.column_stack([scores, -(scores**2) / 2, -np.hypot(1, scores), bumps])

    def equilibrium(self, parameters: Array) -> tuple[Array, Array]:
        """The values at `RANKS`, and the bids there for each number of bidders; mirrored, and in an arbitrary unit."""
        slopes = np.exp(np.clip(_VALUE_BASIS @ parameters[:_VALUE_TERMS], -40, 20))
        values = cumulative_trapezoid(slopes, _LOGITS, initial=0)
        # Between nodes the chance of winning is taken to grow exponentially, which stays exact with many bidders.
        growth = np.maximum(np.diff(self._log_chances), 1e-12)
        pieces = np.log(np.maximum(np.diff(values), 1e-300) * -np.expm1(-growth) / growth) + self._log_chances[:, 1:]
        bids = np.tile(values, (len(growth), 1))
        bids[:, 1:] -= np.exp(np.logaddexp.accumulate(pieces, axis=1) - self._log_chances[:, 1:])
        origin = 1.0 if self.sign > 0 else -1 - bids.max()  # Every bid is positive in money.
        return values + origin, bids + origin

    def mean_logs(self, bids: Array) -> Array:
        """The mean signed logarithm of the `equilibrium` bids, for each number of bidders."""
        return np.asarray(self.sign * np.log(np.abs(bids)) @ _SHARES)

    def mean_margins(self, parameters: Array) -> Array:
        """The mean margin as a share of the bid, for each number of bidders."""
        values, bids = self.equilibrium(parameters)
        return np.asarray((values - bids) / np.abs(bids) @ _SHARES)

    def _own_parts(self, bids: Array) -> Array:
        return np.asarray((self.sign * np.log(np.abs(bids)) - self.mean_logs(bids)[:, None]) / self.step)

    def log_chances(self, parameters: Array) -> Array:
        """log f, by number of bidders and cell."""
        return np.log([_in_cells(own, RANKS) + _STRAY for own in self._own_parts(self.equilibrium(parameters)[1])])

    def margins(self, parameters: Array) -> Array:
        """The mean margin as a share of the bid, by number of bidders and cell. A stray has that of the nearest end."""
        values, bids = self.equilibrium(parameters)
        rows, cells, inner = [], np.arange(-_REACH, _REACH + 1), RANKS < 0.995
        for own, margin in zip(self._own_parts(bids), (values - bids) / np.abs(bids), strict=True):
            total = _in_cells(own, cumulative_trapezoid(margin, RANKS, initial=0))
            strays = _STRAY * np.interp(cells, own[inner], margin[inner])
            rows.append((total + strays) / (_in_cells(own, RANKS) + _STRAY))
        return np.array(rows)

    def factor_log_chances(self, parameters: Array) -> Array:
        """log p, at each of `log_factors`."""
        return np.asarray(log_softmax(self._factor_basis @ parameters[_VALUE_TERMS:]))

    def factor_cells(self, block: Block) -> Array:
        """The common part in cells, by auction and place in the window."""
        return np.asarray(block.middle[:, None] - np.arange(-_WINDOW, _WINDOW + 1))

    def _factor_places(self, block: Block) -> Array:
        merged = (self.factor_cells(block) + self._merged // 2) // self._merged
        return np.asarray(np.clip(merged, -self._last, self._last) + self._last)

    def posteriors(self, parameters: Array, blocks: list[Block]) -> tuple[float, list[Array]]:
        """The log likelihood, and for each block the chances by auction and place in the window."""
        own, common = self.log_chances(parameters), self.factor_log_chances(parameters)
        total, found = 0.0, []
        for block in blocks:
            checkpoint()
            logs = block.windows(own).sum(axis=1) + common[self._factor_places(block)]
            peak = logs.max(axis=1, keepdims=True)
            chances = np.exp(np.maximum(logs - peak, -60))
            sums = chances.sum(axis=1, keepdims=True)
            total += float((peak + np.log(sums)).sum())
            found.append(chances / sums)
        return total, found

    def _scores(self, parameters: Array, blocks: list[Block], posteriors: list[Array]) -> Array:
        """The slope of each auction's log likelihood in each parameter."""
        moves = 1e-5 * np.eye(len(parameters))[:_VALUE_TERMS]
        own = np.stack([self.log_chances(parameters + move) for move in moves], axis=-1)
        own = (own - self.log_chances(parameters)[..., None]) / 1e-5
        common = self._factor_basis - np.exp(self.factor_log_chances(parameters)) @ self._factor_basis
        rows = []
        for block, chances in zip(blocks, posteriors, strict=True):
            each = np.arange(len(chances))
            counts = np.zeros((len(chances), 2 * _REACH + 1))
            for starts in block.starts.T:
                counts[each[:, None], starts[:, None] + np.arange(2 * _WINDOW + 1)] += chances
            places = (each[:, None] * len(common) + self._factor_places(block)).ravel()
            factors = np.bincount(places, chances.ravel(), len(each) * len(common)).reshape(len(each), -1)
            rows.append(np.hstack([counts @ own[block.size], factors @ common]))
        return np.vstack(rows)

    def _prior_means(self) -> Array:
        """`_PRIOR_MEANS`, with values as widely spread as the bids within auctions suggest."""

        def misfit(level: float) -> float:
            own = self._own_parts(self.equilibrium(np.r_[level, _PRIOR_MEANS[1:]])[1])
            return float(abs(np.sqrt(own**2 @ _SHARES).mean() - CELLS_PER_DEVIATION))

        return np.r_[min(np.log(self.step) + np.arange(0, 10, 0.25), key=misfit), _PRIOR_MEANS[1:]]

    def maximise(self, blocks: list[Block]) -> tuple[Array, Array, bool]:
        """The penalised maximum, its covariance and whether it was reached, by the steps of Berndt et al. (1974)."""
        stiffness, centre = _PRIOR_DEVIATIONS**-2.0, self._prior_means()

        def judged(parameters: Array) -> tuple[float, list[Array], Array]:
            total, posteriors = self.posteriors(parameters, blocks)
            return total - stiffness @ (parameters - centre) ** 2 / 2, posteriors, parameters

        height, posteriors, at = judged(centre)
        length = 1.0
        for _ in range(_MOST_STEPS):
            scores = self._scores(at, blocks, posteriors)
            slope = scores.sum(axis=0) - stiffness * (at - centre)
            covariance = np.linalg.inv(scores.T @ scores + np.diag(stiffness))
            direction = covariance @ slope
            # The squared length of the step, in standard errors. Large samples may stop sooner, as theirs are small.
            if (promise := slope @ direction) < min(2e-5 * len(scores), 0.25):
                break
            length = min(2 * length, 1.0, 2 / np.abs(direction).max())
            while (trial := judged(at + length * direction))[0] < height + 0.2 * length * promise and length > 1e-4:
                length /= 2
            if trial[0] <= height:
                break
            height, posteriors, at = trial
        return at, covariance, bool(promise < 1)


def cells_of(logs: Array, step: float) -> Array:
    """The cell of each bid, once blurred. The noise goes by rank, so the order of rows does not matter."""
    noise = np.empty(len(logs))
    noise[logs.argsort()] = np.random.default_rng(0).normal(0, _BLUR, len(logs))
    return np.asarray(np.rint(logs / step + noise), int)


def _in_cells(places: Array, cumulative: Array) -> Array:
    """What each cell gets, once blurred, of a total that reaches ``cumulative`` at ``places``."""
    points = (np.arange((2 * _REACH + 1) * _FINE + 2) - 0.5) / _FINE - _REACH - 0.5
    # Exact means between the points, since heights at them would give the likelihood kinks.
    left = np.maximum(places.searchsorted(points) - 1, 0)
    areas = cumulative_trapezoid(cumulative, places, initial=0)[left]
    areas += (points - places[left]) * (cumulative[left] + np.interp(points, places, cumulative)) / 2
    below = gaussian_filter1d(np.diff(areas) * _FINE, _BLUR * _FINE, mode="nearest")
    return np.maximum(np.diff(below[::_FINE]), 0.0)
