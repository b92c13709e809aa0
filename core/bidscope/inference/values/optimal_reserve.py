"""The optimal reserve of an estimated scenario, and how far sampling error could move it and its gain.

The solver gives the reserve. Its error comes from `resampling`: each half of the auctions gives a scenario, and random
mixtures of their deviations give many more than could be fitted. The interval holds 95% of those scenarios' optima.

Mirrored to a sale, with an outside option v₀, the chance W(r) that no value passes r and the chance K(x) that just one
passes x, the seller's total at the reserve r is

    v₀ W(r) + r (1 − W(r)) + ∫ᵣ (1 − W − K) dx.

Bidders who are alike with utility x^(1 − ρ) have K = n (F^p − Fⁿ)/(n − p), where p = (n − 1)/(1 − ρ), and the formula
is exact. For bidders who differ it is second price's, and only moves the curve that the solver finds for first price.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.errors import InputError
from bidscope.formats.first_price import FIRST_PRICE
from bidscope.formats.numerics.reserve_search import NOISE
from bidscope.inference.values import fitted_scenario
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import DistributionBounds, ModelFit
from bidscope.inference.values.resampling import deviations
from bidscope.inference.values.reserve_result import Interval, OptimalReserve
from bidscope.model.auction import Auction
from bidscope.model.distributions.table import Table
from bidscope.model.game import Game
from bidscope.parallel import Progress

_BETWEEN_ROWS = 60  # reserves tried between two rows of a table of values
_SOLVED, _DRAWN = 13, 101  # reserves
_FURTHER = 0.35  # The curve ends where this share of the trades at the optimum is lost.
_IDLE = 1e-5  # It starts no sooner than where this share of auctions is affected.
_ENDS = [0.025, 0.975]


class Resampling(NamedTuple):
    """How to find the intervals: ``draws`` scenarios with these ``seats``, from a ``refit`` of so many ``halves``."""

    refit: Callable[[BidSample], ModelFit]
    seats: dict[str, int]
    halves: int
    draws: int
    seed: int
    progress: Progress


class _Spread(NamedTuple):
    """What sampling leaves open, mirrored to a sale. ``band`` has two rows along the grid of reserves."""

    reserve: Array
    gain: Array
    band: Array
    note: str
    bounds: Array | None = None


@dataclass(frozen=True, eq=False)
class _Market:
    """A scenario mirrored to a sale, whose bidders are given as a vector so that scenarios can be mixed."""

    counts: Array
    splits: Array
    outside: float

    @classmethod
    def of(cls, auction: Auction) -> _Market:
        lengths = [len(part) for part in _parts(auction)]
        outside = (1 if auction.side == "sale" else -1) * (auction.outside_option or 0.0)
        return cls(np.array([bidder.count for bidder in auction.bidders]), np.cumsum(lengths)[:-1], outside)

    def rows(self, vector: Array) -> Array:
        """The values at which any type's table has a row."""
        return np.unique(np.concatenate(np.split(vector, self.splits)[::3]))

    def cdfs(self, vector: Array, grid: Array) -> Array:
        parts, cdfs = np.split(vector, self.splits), []
        for values, chances in zip(parts[::3], parts[1::3], strict=True):
            values = np.sort(values) + 1e-9 * np.ptp(values) * np.arange(len(values))
            cdfs.append(PchipInterpolator(values, np.sort(chances))(np.clip(grid, values[0], values[-1])))
        return np.clip(cdfs, 1e-300, 1.0)

    def totals(self, vector: Array, grid: Array) -> Array:
        return self.totals_of(self.cdfs(vector, grid), grid, min(float(vector[-1]), 0.99))

    def totals_of(self, cdfs: Array, grid: Array, aversion: float = 0.0) -> Array:
        """The total at each reserve of a grid that reaches the highest value."""
        unsold, at_most_one = self.chances(cdfs, aversion)
        area = cumulative_trapezoid(at_most_one, grid, initial=0)
        return np.asarray(grid[-1] - area[-1] + area - (grid - self.outside) * unsold)

    def chances(self, cdfs: Array, aversion: float = 0.0) -> tuple[Array, Array]:
        """W, and W + K."""
        cdfs = np.maximum(cdfs, 1e-300)
        logs = self.counts @ np.log(cdfs)
        unsold = np.exp(logs)
        if len(self.counts) > 1:
            return unsold, unsold + self.counts @ ((1 - cdfs) * np.exp(logs - np.log(cdfs)))
        count = int(self.counts[0])
        shortfall = count - (count - 1) / (1 - aversion) or 1e-6
        return unsold, unsold + count * (cdfs[0] ** (count - shortfall) - unsold) / shortfall


def _parts(auction: Auction) -> list[Array]:
    """For each type its values, their chances and its risk aversion, mirrored to a sale."""
    parts = []
    for bidder in auction.bidders:
        assert isinstance(bidder.distribution, Table)
        values, cdf = bidder.distribution.values.array, bidder.distribution.cdf.array
        parts += [values, cdf] if auction.side == "sale" else [-values[::-1], 1 - cdf[::-1]]
        parts.append(np.array([bidder.risk_aversion]))
    return parts


@single_threaded()
def optimal_reserve(
    sample: BidSample, fit: ModelFit, auction: Auction, plan: Resampling, *, assumed: bool, notes: tuple[str, ...]
) -> OptimalReserve:
    """The optimal reserve of ``auction``, which is the scenario of ``fit``. ``notes`` follow its own."""
    market, vector, sign = _Market.of(auction), np.concatenate(_parts(auction)), sample.sign
    if market.counts.sum() < 2:
        raise InputError("An optimal reserve is found for two bidders or more.", "bidders")
    game = Game.of(auction).with_reserve(-math.inf)
    solved = FIRST_PRICE.by_reserve(game)
    on_unit_scale = solved.best()
    reserve, total = float(game.to_money(on_unit_scale)), float(solved.total(on_unit_scale))

    def solved_totals(reserves: Array) -> Array:
        return sign * np.array([solved.total(float(game.to_unit(sign * each))) for each in reserves])

    rows, best = market.rows(vector), sign * reserve
    base = rows[0] if sample.reserve is None else sample.reserve
    margin = 0.25 * (rows[-1] - rows[0])  # for resampled values that reach further
    nodes = np.r_[rows[0] - margin, rows, rows[-1] + margin]
    steps = np.linspace(0, len(nodes) - 1, (len(nodes) - 1) * max(_BETWEEN_ROWS // len(market.counts), 5) + 1)
    grid = np.union1d(np.interp(steps, np.arange(len(nodes)), nodes), [best, base])
    cdfs, totals = market.cdfs(vector, grid), market.totals(vector, grid)
    unsold = market.chances(cdfs)[0]
    chance = float(np.interp(best, grid, unsold))
    end = max(min(float(np.interp(chance + _FURTHER * (1 - chance), unsold, grid)), rows[-1]), best)
    correction = np.zeros(len(grid))
    if len(market.counts) > 1:
        places = np.linspace(rows[0], end, _SOLVED)
        places = np.union1d(places[np.abs(places - best) > 0.02 * (end - rows[0])], [best])
        gaps = solved_totals(places) - np.interp(places, grid, totals)
        places, gaps = places[np.isfinite(gaps)], gaps[np.isfinite(gaps)]
        correction = PchipInterpolator(places, gaps)(np.clip(grid, places[0], places[-1]))
    totals = totals + correction
    gain = sign * total - float(solved_totals(np.array([base]))[0])
    gain = 0.0 if gain < NOISE * (rows[-1] - rows[0]) else gain

    if fit.bounds is not None:
        spread = _from_bounds(market, fit.bounds, grid, sample.reserve)
    else:
        vectors = _redrawn(sample, fit, vector, plan)
        spread = _from_draws(market, vectors, grid, correction, sample.reserve, gain, plan)
    interval = np.array([np.minimum(spread.reserve[0], best), np.maximum(spread.reserve[1], best)])
    end = np.fmax(end, min(interval[1], best + 2 * (end - best)))
    start = max(best - 3 * (end - best), np.interp(min(_IDLE, chance / 100), unsold, grid)) if end > best else base
    start = min(max(base, np.fmin(interval[0], start)), best)
    shown = np.union1d(np.linspace(start, end, _DRAWN), [best])
    middle, *band = (np.interp(shown, grid, row) for row in (totals, *spread.band))
    middle += sign * total - middle[shown.searchsorted(best)]  # the quadrature's error, so that the peak is the total
    lower, upper = (sign * np.minimum(band[0], middle), sign * np.maximum(band[1], middle))[::sign]
    curve = pd.DataFrame({"reserve": sign * shown, "total": sign * middle, "lower": lower, "upper": upper})
    own = [spread.note]
    if sample.reserve is not None and interval[0] < base:
        own.append("Values that miss the data's own reserve are never seen, so a milder one rests on a guess at them.")
    if gain == 0 and sample.reserve is None:
        own.append("No reserve does measurably better than none, with these bidders and this outside option.")
    if chance > 0.5:
        own.append(
            f"At this reserve {chance:.0%} of auctions end without a trade. It rests on the thin tail of the estimates "
            "and on the outside option, so treat it with care."
        )
    return OptimalReserve(
        side=sample.side,
        unit=sample.unit,
        bidders=int(market.counts.sum()),
        reserve=reserve,
        reserve_interval=_pair(interval, sign),
        reserve_bounds=None if spread.bounds is None else _pair(spread.bounds, sign),
        total=total,
        gain=gain,
        gain_interval=_pair(np.array([np.minimum(spread.gain[0], gain), np.maximum(spread.gain[1], gain)]), 1),
        baseline=None if sample.reserve is None else sign * sample.reserve,
        outside_option=float(auction.outside_option or 0.0),
        outside_option_assumed=assumed,
        curve=curve[::sign].reset_index(drop=True),
        notes=(*own, *notes),
    )


def _pair(ends: Array, sign: int) -> Interval:
    low, high = (sign * ends)[::sign]
    return float(low), float(high)


def _redrawn(sample: BidSample, fit: ModelFit, vector: Array, plan: Resampling) -> Array | None:
    """A row for each scenario that another sample might have given, or None if there is no telling."""

    def refitted(half: BidSample) -> Array:
        found = plan.refit(half)
        if fit.groups is not None or found.groups is not None:  # A half keeps the types of the whole.
            groups = None if fit.groups is None else fit.groups[sample.rows.searchsorted(half.rows)]
            found = replace(found, groups=groups, group_names=fit.group_names)
        return np.concatenate(_parts(fitted_scenario.scenario(half, found, plan.seats)))

    rng = np.random.default_rng(plan.seed)
    errors = deviations(sample, refitted, vector, plan.halves, rng, plan.progress)
    if errors is None:
        return None
    # Student's weights allow for the error of a variance that is taken from so few halves.
    weights = rng.standard_normal((plan.draws, len(errors))) / np.sqrt(rng.chisquare(len(errors), (plan.draws, 1)))
    return np.asarray(vector + weights @ errors)


def _from_draws(
    market: _Market,
    vectors: Array | None,
    grid: Array,
    correction: Array,
    base: float | None,
    gain: float,
    plan: Resampling,
) -> _Spread:
    if vectors is None:
        why = "Halves of the auctions are too small to fit" if plan.halves else "No draws were asked for"
        return _Spread(np.full(2, np.nan), np.full(2, np.nan), np.full((2, len(grid)), np.nan), f"{why}: no intervals.")
    totals = np.array([market.totals(vector, grid) for vector in vectors]) + correction
    # Below the lowest value every reserve is as good as none, and the solver reports the highest of them.
    binding = grid >= np.array([market.rows(vector)[:1] for vector in vectors]).clip(
        min(market.outside, grid[-1]), grid[-1]
    )
    optima = grid[np.where(binding, totals, -np.inf).argmax(axis=1)]
    gains = totals.max(axis=1) - totals[:, 0 if base is None else grid.searchsorted(base)]
    # The greatest of noisy gains is too high, in the estimate as in the draws. Reflecting the interval allows for it.
    ends = np.quantile(gains, _ENDS)
    ends = np.array([max(min(ends[0], 2 * gain - ends[1]), 0.0), max(ends[1], 2 * gain - ends[0])])
    note = (
        f"The intervals come from fitting {plan.halves} random halves of the auctions. They take the model, the scale "
        "and the outside option as known."
    )
    if len(market.counts) > 1:
        note += " As bidders differ, each half is taken to move first price's total as it moves second price's."
    return _Spread(np.quantile(optima, _ENDS), ends, np.quantile(totals, _ENDS, axis=0), note)


def _from_bounds(market: _Market, bounds: DistributionBounds, grid: Array, base: float | None) -> _Spread:
    """Haile and Tamer's bounds: a reserve is ruled out if its most (r − v₀)(1 − F(r)) is under another's least."""
    values, above = bounds.values, np.maximum(bounds.values - market.outside, 0.0)

    def possible(low: Array, high: Array) -> Array:
        if not above.any():
            return np.full(2, market.outside)
        return np.asarray(values[(above > 0) & (above * (1 - low) >= (above * (1 - high)).max())][[0, -1]])

    reserves = possible(*bounds.pointwise)
    low, high = (np.interp(grid, values, cdf, left=0, right=1)[None] for cdf in bounds.pointwise)
    # The gain is ∫ (W + K) up to the reserve, less (r − v₀) W there. Each part takes the bound that suits it.
    origin, gains = 0 if base is None else grid.searchsorted(base), []
    for along, at_the_reserve in ((low, high), (high, low)):
        area = cumulative_trapezoid(market.chances(along)[1], grid, initial=0)
        lost = (grid - market.outside) * market.chances(at_the_reserve)[0]
        gains.append(area - area[origin] - lost + (grid[origin] - market.outside) * market.chances(along)[0][origin])
    allowed = (grid >= reserves[0]) & (grid <= reserves[1])
    note = (
        "Last bids only bound the values. The intervals hold every reserve and gain that the bounds, widened for "
        "sampling, allow if (r − outside option)(1 − F(r)) has one peak. The estimate is for values between them."
    )
    if reserves[1] == values[-1]:
        note += " They do not rule out a reserve beyond every bid."
    gain = np.array([gains[0][grid >= market.outside].max(initial=0.0), gains[1][allowed].max(initial=0.0)])
    band = np.sort([market.totals_of(high, grid), market.totals_of(low, grid)], axis=0)
    return _Spread(reserves, gain, band, note, possible(bounds.least, bounds.most))
