"""The chance that a bid wins each unit, given the *residual supply*: what rivals leave to a bidder at each price.

Its distribution is given exactly, or found by resampling rivals' schedules. A bid p wins unit q of S if rivals demand
at most S − q units above p. Rivals are drawn independently, so their total demand at p is a convolution of their own
demands. It is computed by Fourier transform, which equals infinitely many draws. Exponential damping keeps demand far
above the supply from wrapping around to the start.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from bidscope.arrays import Array, gauss
from bidscope.cancel import checkpoint
from bidscope.errors import InputError
from bidscope.inference.bounds.payoffs import ChoiceSet, payments

PRICES = 128
EXACT_PRICES = 1025
REDRAWS = 19  # The largest of 19 is a 95% bound.
SMALL_MOVE = 1e-5
_BESIDE = 1e-9
_DAMPING = 1e-11


@dataclass(frozen=True)
class ResidualSupply:
    """A known distribution of what rivals leave to a bidder.

    Parameters
    ----------
    chance
        ``chance(unit, prices)``: the chance that a bid at each price wins the unit (counted from 1) if it wins ties.
    low, high
        The range of permitted prices. The worst is the reserve, and nothing is gained by passing the best.
    atoms
        Prices at which the chance jumps.

    Examples
    --------
    >>> one_uniform_rival = ResidualSupply(lambda unit, prices: prices, low=0, high=1)
    """

    chance: Callable[[int, Array], Array]
    low: float
    high: float
    atoms: Sequence[float] = ()

    def __post_init__(self) -> None:
        if not callable(self.chance) or not -np.inf < self.low < self.high < np.inf:
            raise InputError("A residual supply needs a function chance(unit, prices), and low below high.", "residual")


@dataclass(frozen=True)
class PriceScale:
    """Prices as those of a sale, from 0 at the reserve to 1 at the best."""

    reserve: float
    span: float  # Negative in procurement.

    def to_unit_scale(self, prices: Array) -> Array:
        return (prices - self.reserve) / self.span

    def to_money(self, prices: Array) -> Array:
        return prices * self.span + self.reserve


def exact_choice_set(
    residual: ResidualSupply, scale: PriceScale, bid: Array, pricing: str, steps: int | None
) -> ChoiceSet:
    """The choice against a known residual supply, on a fine grid with the bid's prices and their near neighbours."""

    def chance(prices: Array) -> Array:
        money = scale.to_money(prices)
        rows = [np.broadcast_to(residual.chance(unit + 1, money), money.shape) for unit in range(len(bid))]
        return np.array(rows, dtype=float)

    own, atoms = np.unique(bid[~np.isnan(bid)]), scale.to_unit_scale(np.asarray(residual.atoms, dtype=float))
    grid = np.linspace(0, 1, EXACT_PRICES)
    grid = grid[(np.abs(grid[:, None] - own) > 2 * SMALL_MOVE).all(axis=1)]
    near = [own, own - SMALL_MOVE, own + SMALL_MOVE, atoms, atoms - _BESIDE, atoms + _BESIDE]
    prices = np.unique(np.clip(np.concatenate([[0.0], grid, *near]), 0, 1 + SMALL_MOVE))
    win = chance(np.minimum(prices, 1))
    if (
        not (np.abs(win - 0.5) <= 0.5 + 1e-9).all()
        or min(np.diff(win).min(), -np.diff(win, axis=0).max(initial=0)) < -1e-9
    ):
        raise InputError(
            "A residual supply's chance must lie in 0..1, rise as the bid improves, and not rise with the unit.",
            "residual",
        )
    tied = np.isin(prices, atoms[atoms > 0])
    if tied.any():
        win[:, tied] = (chance(prices[tied] + _BESIDE / 2) + chance(prices[tied] - _BESIDE / 2)) / 2
    widths = np.diff(prices)
    cells = sum(
        weight * widths * chance(np.minimum(prices[:-1] + node * widths, 1))
        for node, weight in zip(*gauss(3), strict=True)
    )
    area = np.cumsum(np.insert(cells, 0, 0.0, axis=1), axis=1)
    return ChoiceSet.among(prices, win, payments(prices, win, area, pricing), bid, steps)


def price_grid(bids: Array, contested: Array) -> tuple[Array, bool]:
    """The prices at which rivals' demand is counted, and whether they are ticks: all the prices that were bid.

    The first lies just under the reserve. ``contested`` holds the bids near the margin, where most points are put.
    """
    bid = bids[~np.isnan(bids)]
    distinct, counts = np.unique(bid, return_counts=True)
    if len(distinct) <= PRICES and counts.mean() >= 2:
        ticks = np.union1d(distinct, [0.0])
        return np.concatenate([[-_BESIDE], ticks, [ticks[-1] + np.diff(ticks).min(initial=1.0)]]), True
    spread = np.quantile(contested, np.linspace(0, 1, PRICES * 3 // 4))
    crowded = distinct[counts > max(len(bid) / PRICES, bids.shape[1])]
    crowded = np.union1d(crowded, spread[1:][np.diff(spread) == 0])
    # A point on each side of a crowded price, and none on it, gives a bid there half of the ties.
    grid = np.setdiff1d(np.concatenate([spread, np.linspace(0, 1, PRICES // 4)]), crowded)
    return np.unique(np.concatenate([[-_BESIDE], grid, crowded - _BESIDE, crowded + _BESIDE])), False


@dataclass(frozen=True)
class Demands:
    """Transforms of the distribution of demand at each price: for the sample, then for each bootstrap redraw of it."""

    grid: Array
    supply: int
    seed: int

    @property
    def size(self) -> int:
        return int(fft.next_fast_len(3 * (self.supply + 2), real=True))

    def transform(self, bids: Array, label: int, absences: int = 0) -> Array:
        """For one draw from these schedules and from ``absences`` empty ones. A label always gets the same redraws."""
        checkpoint()
        columns, length = len(self.grid), self.supply + 1
        demand = np.zeros((len(bids) + absences, columns), dtype=np.intp)
        for row, bid in zip(demand, bids, strict=False):
            row[:] = np.searchsorted(-bid, -self.grid)
        cells = (np.minimum(demand, self.supply) + length * np.arange(columns)).ravel()
        weights = np.random.default_rng([self.seed, label]).exponential(size=(REDRAWS + 1, len(demand)))
        weights[0] = 1
        weights /= weights.sum(axis=1, keepdims=True)
        chances = np.array([np.bincount(cells, np.repeat(row, columns), columns * length) for row in weights])
        return fft.rfft(chances.reshape(-1, columns, length) * self._damping(length), self.size)

    def at_most(self, transform: Array) -> Array:
        """Redraw by k by price: the chance that demand above the price is at most k."""
        chances = fft.irfft(transform, self.size)[..., : self.supply] / self._damping(self.supply)
        # Rounding in the transform would otherwise make a sure thing seem to depend on the price.
        return np.clip(np.cumsum(chances, axis=-1), 0, 1).round(10).transpose(0, 2, 1)

    def _damping(self, length: int) -> Array:
        return _DAMPING ** (np.arange(length) / self.size)


class ResampledSupply:
    """Win chances and payments against one resampled residual supply, shared by every schedule that faces it.

    ``chances`` is redraw by unit by price, with ties won. On ticks a tie is won or lost whole, by the toss of a coin.
    Otherwise the chance is a straight line between the grid's prices.
    """

    def __init__(self, grid: Array, ticks: bool, chances: Array, pricing: str) -> None:
        middle = (chances[..., 1:] + chances[..., :-1]) / 2
        cells = (chances[..., 1:-1] if ticks else middle[..., 1:]) * np.diff(grid[1:])
        self.prices, self.pricing = grid[1:], pricing
        self.win = middle if ticks else chances[..., 1:]
        self.area = np.cumsum(np.insert(cells, 0, 0.0, axis=-1), axis=-1)
        self.pay = payments(self.prices, self.win, self.area, pricing)

    def at(self, prices: Array) -> tuple[Array, Array]:
        """Win chances and payments at other prices: redraw by unit by price."""
        left = np.clip(np.searchsorted(self.prices, prices, side="right") - 1, 0, len(self.prices) - 2)
        past = prices - self.prices[left]
        share = past / (self.prices[left + 1] - self.prices[left])
        win = self.win[..., left] * (1 - share) + self.win[..., left + 1] * share
        area = self.area[..., left] + past * (self.win[..., left] + win) / 2
        return win, payments(prices, win, area, self.pricing)

    def choice(self, bid: Array, steps: int | None) -> ChoiceSet:
        extra = np.setdiff1d(bid[~np.isnan(bid)], self.prices)
        win, pay = self.at(extra)
        prices = np.concatenate([self.prices, extra])
        return ChoiceSet.among(prices, np.hstack([self.win[0], win[0]]), np.hstack([self.pay[0], pay[0]]), bid, steps)
