"""The seller's gain as the reserve moves, and the reserve at which it is greatest."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.cancel import checkpoint
from bidscope.errors import SolveError
from bidscope.formats import grid_reserve
from bidscope.formats.myerson import optimal_auction
from bidscope.formats.second_price import best_second_price_reserve, second_price
from bidscope.games.verified import solve_game
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.results.outcome import Outcome, seller_gain
from bidscope.solvers.continuous.problem import lowest_winning_bid
from bidscope.solvers.solution import Solution

_NOISE = 2e-9  # gains closer than this are not told apart
_MOST_PEAKS = 3
_MOST_CLIMBING = 60  # solves for one peak
_GRID_SCAN = 17  # evenly spaced reserves tried on a grid
_JUST_PAST = 1e-4  # a rounded value, on the unit scale
_UNITS_NOISE = 1e-6  # likewise for each of several units, whose solver is coarser and slower
_UNITS_SCAN, _UNITS_POINTS = 7, 15  # reserves tried before climbing, and on a curve before refining
_CHORD_ERROR = 1.5e-3  # of a curve's height: about a pixel


@dataclass(frozen=True, eq=False)
class RevenueCurve:
    """Revenue, or cost, against the reserve. Each unit not traded counts at the outside option.

    Attributes
    ----------
    first_price, second_price
        The amount at each of ``reserves``; NaN where no equilibrium could be verified.
    best
        By format, the best reserve and the amount there.
    ceiling
        The amount in the optimal auction, where that is known.
    """

    side: str
    reserves: Array
    first_price: Array
    second_price: Array
    best: Mapping[str, tuple[float, float]]
    ceiling: float | None


class _Gains:
    """The seller's first-price gain by reserve. Each solve is verified, and starts from the nearest one so far."""

    def __init__(self, game: Game, start: Solution | None = None) -> None:
        self.game, self.start = game, start
        self.floor = lowest_winning_bid(game.with_reserve(-math.inf)) if game.units == 1 else 0.0
        self.solutions: dict[float, Solution] = {}
        self.failures: dict[float, SolveError] = {}

    def __call__(self, reserve: float) -> float:
        if self.game.bid_step is not None:
            reserve = grid_reserve.tidy(self.game, reserve)  # even a low one matters, since the grid starts there
        elif self.game.counts.sum() > 1:
            reserve = max(reserve, self.floor)  # a lower one does not bind
        if reserve not in self.solutions and reserve not in self.failures:
            try:
                self.solutions[reserve] = solve_game(self.game.with_reserve(reserve), self.nearest(reserve))[0]
            except SolveError as error:
                self.failures[reserve] = error
        solution = self.solutions.get(reserve)
        return math.nan if solution is None else seller_gain(self.game, solution)

    def in_money(self, reserve: float) -> float:
        return self.game.to_money(self(reserve)) + (self.game.units - 1) * self.game.origin

    def nearest(self, reserve: float) -> Solution | None:
        return (
            self.solutions[min(self.solutions, key=lambda known: abs(known - reserve))]
            if self.solutions
            else self.start
        )

    def best(self) -> float:
        """Scans the reserves that could be best, then climbs each peak that comes near the highest."""
        game = self.game
        if game.bid_step is not None:
            return self._best_on_grid()
        start = max(self.floor, min(game.outside, 1.0))
        if start >= 1:
            return max(game.outside, 1.0)
        second = best_second_price_reserve(game)
        if game.units > 1:
            return self._best_of_units(start, min(max(second, start), 1.0))
        self(min(max(second, start), 1.0))
        for reserve in _scan(game, start):
            # No bid exceeds its value, so a reserve that leaves too little to share cannot be best.
            if not self.solutions or _most_gain(game, reserve) > max(map(self, list(self.solutions))):
                self(reserve)
            else:
                self(reserve)
                break
        reserves = np.array(sorted(reserve for reserve in self.solutions if reserve >= start))
        if len(reserves) < 2 or len(self.failures) > len(reserves) / 4:
            raise SolveError(f"The optimal reserve could not be found. {next(iter(self.failures.values()))}")
        gains = np.array([self(reserve) for reserve in reserves])
        padded = np.concatenate([gains[:1], gains, gains[-1:]])
        drops = gains - np.minimum(padded[:-2], padded[2:])
        peaks = np.flatnonzero(
            (gains >= np.maximum(padded[:-2], padded[2:])) & (gains + drops >= gains.max()) & (drops > _NOISE)
        )
        for peak in peaks[np.argsort(-gains[peaks])][:_MOST_PEAKS]:
            low, high = reserves[max(peak - 1, 0)], reserves[min(peak + 1, len(reserves) - 1)]
            self._climb(low, high, 3e-4 * (high - low), gains.min())
        found = max((reserve for reserve in self.solutions if reserve >= start), key=self)
        # With many bidders the gain is flat to rounding, and the second-price optimum, which is exact, is as good.
        return (
            second
            if second >= start and drops[gains.argmax()] <= _NOISE and self(second) >= self(found) - _NOISE
            else found
        )

    def _best_of_units(self, start: float, second: float) -> float:
        """A short scan and a short climb. The uniform-price optimum, which is exact, stands unless clearly beaten."""
        noise = _UNITS_NOISE * self.game.units
        lows = [player.law.low for player in self.game.players if player.law.low > start]
        scan = [reserve for reserve in self.solutions if reserve >= start]
        if len(scan) < _UNITS_SCAN:
            scan = _scan(self.game, start, _UNITS_SCAN).tolist()
        tried = np.unique([start, second, *lows, *scan])
        gains = np.array([self(reserve) for reserve in tried])
        reserves, gains = tried[~np.isnan(gains)], gains[~np.isnan(gains)]
        if len(reserves) < 0.75 * len(tried):
            raise SolveError(f"The optimal reserve could not be found. {next(iter(self.failures.values()))}")
        padded = np.pad(gains, 1, mode="edge")
        drops = gains - np.minimum(padded[:-2], padded[2:])
        tops = (gains >= np.maximum(padded[:-2], padded[2:])) & (gains + drops >= gains.max()) & (drops > noise)
        for peak in np.flatnonzero(tops)[gains[tops].argsort()][-2:]:
            self._climb(reserves[max(peak - 1, 0)], reserves[min(peak + 1, len(reserves) - 1)], 2e-3, gains.min())
        found = max((reserve for reserve in self.solutions if reserve >= start), key=self)
        return second if self(second) >= self(found) - noise else found

    def _best_on_grid(self) -> float:
        game = self.game
        if game.outside >= 1:
            return game.outside
        second = min(max(best_second_price_reserve(game), 0.0), 1.0)
        gains = grid_reserve.search(game, self, np.array([*np.linspace(0, 1, _GRID_SCAN), *_scan(game, 0.0), second]))
        solved = {reserve: gain for reserve, gain in gains.items() if not math.isnan(gain)}
        if len(solved) < 0.75 * len(gains):
            raise SolveError(f"The optimal reserve could not be found. {next(iter(self.failures.values()))}")
        # Of reserves that differ by whole steps which nobody bids, the highest is the natural one.
        most = max(solved.values())
        return max(reserve for reserve, gain in solved.items() if gain >= most - _NOISE)

    def _climb(self, low: float, high: float, tolerance: float, worst: float) -> None:
        """Solve at reserves that close in on the peak between two others. One that fails counts as below ``worst``."""
        found = minimize_scalar(
            lambda reserve: np.nan_to_num(-self(reserve), nan=1 - worst),
            bounds=(low, high),
            method="bounded",
            options={"xatol": tolerance, "maxiter": _MOST_CLIMBING},
        )
        if not found.success:
            near = self.game.to_money(found.x)
            raise SolveError(f"The search for the optimal reserve did not settle near {near:.6g}. Give a number.")


def _scan(game: Game, start: float, points: int = 17) -> Array:
    """Reserves spread over the values, over the chance of no sale, and at every corner of a distribution."""
    values = np.unique(np.concatenate([player.law.low + player.law.trace.rise[::3] for player in game.players]))
    values = np.concatenate([[start], values[values > start], [1.0]])
    chances = np.exp(game.log_cdfs(values))
    unsold = np.prod(chances.T**game.counts, axis=1)
    progress = 6 * (values - start) / (1 - start) + 8 * unsold + 6 * chances.mean(axis=0)
    spread = np.interp(np.linspace(progress[0], progress[-1], points), progress, values)
    corners = [point for player in game.players for point in (player.law.low, player.law.high)]
    return np.union1d(spread, [point for point in corners if start < point < 1][:12])


def _most_gain(game: Game, reserve: float) -> float:
    """A bound on the seller's gain at this reserve or a higher one: every bidder who passes it pays its value."""
    excess = sum(player.count * player.law.mean_excess(reserve) for player in game.players)
    sold = -math.expm1(float(game.counts @ game.log_cdfs(reserve)))
    return game.outside + (reserve - game.outside) * sold + excess


def best_first_price_reserve(game: Game, start: Solution | None = None) -> tuple[float, Solution | None]:
    """The reserve, on the unit scale, that serves the seller best among all reserves, and a solution near it."""
    gains = _Gains(game, start)
    reserve = gains.best()
    return reserve, gains.nearest(reserve)


def _traced(heights_at: Callable[[float], tuple[float, ...]], places: Array) -> tuple[Array, Array]:
    """Places, and a row of heights for each curve. The step whose chord strays most is halved, again and again."""
    heights = np.array([heights_at(place) for place in places]).T
    tolerance = max(_CHORD_ERROR * (np.nanmax(heights) - np.nanmin(heights)), _NOISE * np.nanmax(np.abs(heights)))
    for _ in range(len(places) if len(places) > 2 else 0):
        steps = np.diff(places)
        bends = np.nan_to_num(np.abs(np.diff(np.diff(heights) / steps))).max(axis=0) / (steps[:-1] + steps[1:])
        bends = np.pad(bends, 1)
        errors = np.maximum(bends[:-1], bends[1:]) * steps**2 / 4
        worst = int(errors.argmax())
        if errors[worst] <= tolerance:
            break
        middle = places[worst] + steps[worst] / 2
        places, heights = np.insert(places, worst + 1, middle), np.insert(heights, worst + 1, heights_at(middle), 1)
    return places, heights


@single_threaded()
def revenue_curve(auction: Auction, points: int = 41) -> RevenueCurve:
    """Revenue, or cost, under both formats against the reserve, whatever the auction's own reserve.

    The reserves are ``points`` evenly spaced ones, and up to as many again where the curves bend sharply. Where
    values are finely rounded, the reserves are among those values; where they are few, on either side of each, with at
    most 17 between. With several units, ``points`` is at most 15.
    """
    game = Game.of(auction).with_reserve(-math.inf)
    gains = _Gains(game)
    if game.units > 1:
        points = min(points, _UNITS_POINTS)

    def amount(outcome: Outcome) -> float:
        checkpoint()
        return outcome.total

    second = best_second_price_reserve(game)
    # A thin tail can stretch the values far beyond any reserve at which something is sold.
    far = max(float(player.law.quantile(1 - 0.002 / player.count)) for player in game.players)
    reserves = np.linspace(0, 1.0 if far > 0.6 else min(1.0, max(far, 1.5 * second)), points)

    def amounts(reserve: float) -> tuple[float, float]:
        return gains.in_money(reserve), amount(second_price(game.with_reserve(grid_reserve.tidy(game, reserve))))

    values = np.unique(np.concatenate([[0.0], *(atoms.values for atoms in game.atoms)]))
    if len(values) > points / 2:
        # The curves drop just past each rounded value. Teeth too fine to follow would be drawn as noise.
        reserves = np.unique(values[np.abs(values - reserves[:, None]).argmin(axis=1)])
        heights = np.transpose([amounts(reserve) for reserve in reserves])
    elif len(values) > 1:
        # The drops are known, so none need be hunted by halving. The points between are those of the optimum's scan.
        between = np.linspace(0, reserves[-1], min(points, _GRID_SCAN))
        reserves = np.unique(np.concatenate([between, values, values[values < 1] + _JUST_PAST]).round(12))
        heights = np.transpose([amounts(reserve) for reserve in reserves])
    else:
        reserves, heights = _traced(amounts, reserves)
    best = {}
    try:
        first = gains.best()
        best["first_price"] = float(game.to_money(first)), float(gains.in_money(first))
        if first < 0:  # on a grid, the best reserve can lie under every value
            under = np.linspace(first, 0, 8, endpoint=False)
            reserves, heights = np.append(under, reserves), np.hstack([np.transpose([*map(amounts, under)]), heights])
    except SolveError:
        pass  # the curve's gaps show it
    best["second_price"] = float(game.to_money(second)), amount(second_price(game.with_reserve(second)))
    ceiling = amount(optimal_auction(game)) if (game.thetas == 1).all() and game.precision is None else None
    order, (first_price, second_price_amounts) = slice(None, None, int(game.sign)), heights
    return RevenueCurve(
        game.side, game.to_money(reserves)[order], first_price[order], second_price_amounts[order], best, ceiling
    )
