"""The search for the reserve at which first price serves the seller best.

The seller's gain is the expected payment, plus the outside option of what is left. It can have several peaks, and each
value of it takes a solve. So a scan finds the peaks, and Brent's method climbs those that could be the highest.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from bidscope.arrays import Array
from bidscope.errors import SolveError
from bidscope.formats.numerics import grid_reserve
from bidscope.games import kind_of
from bidscope.model.game import Game
from bidscope.solvers.continuous.problem import lowest_winning_bid
from bidscope.solvers.solution import Solution

NOISE = 2e-9  # gains closer than this are not told apart
_MOST_PEAKS = 3
_MOST_CLIMBING = 60  # solves for one peak
GRID_SCAN = 17  # evenly spaced reserves tried on a grid
_UNITS_NOISE = 1e-6  # as `NOISE`, for each of several units, whose solver is coarser and slower
_UNITS_SCAN = 7  # reserves tried before climbing


def reserve_search(game: Game, start: Solution | None = None) -> ReserveSearch:
    """The search that suits a game with no reserve."""
    kind = kind_of(game)
    search = _GridSearch if kind.on_grid else _UnitsSearch if kind.several_units else ReserveSearch
    return search(game, start)


class ReserveSearch:
    """The seller's first-price gain by reserve. Each solve is verified, and starts from the nearest one so far."""

    def __init__(self, game: Game, start: Solution | None = None) -> None:
        self.game, self.start = game, start
        self.solutions: dict[float, Solution] = {}
        self.failures: dict[float, SolveError] = {}

    @cached_property
    def floor(self) -> float:
        """The reserve below which none binds."""
        return lowest_winning_bid(self.game.with_reserve(-math.inf))

    def equivalent(self, reserve: float) -> float:
        """The reserve to solve at, in place of this one."""
        return max(reserve, self.floor) if self.game.counts.sum() > 1 else reserve

    def __call__(self, reserve: float) -> float:
        """The gain on the unit scale; NaN where no equilibrium could be verified."""
        game, reserve = self.game, self.equivalent(reserve)
        if reserve not in self.solutions and reserve not in self.failures:
            try:
                self.solutions[reserve] = kind_of(game).solve(game.with_reserve(reserve), self.nearest(reserve))[0]
            except SolveError as error:
                self.failures[reserve] = error
        if (solution := self.solutions.get(reserve)) is None:
            return math.nan
        left = solution.unsold if solution.traded is None else game.units - solution.traded
        return solution.payment + left * game.outside

    def in_money(self, reserve: float) -> float:
        return self.game.to_money(self(reserve)) + (self.game.units - 1) * self.game.origin

    def nearest(self, reserve: float) -> Solution | None:
        return (
            self.solutions[min(self.solutions, key=lambda known: abs(known - reserve))]
            if self.solutions
            else self.start
        )

    def best(self, second: float) -> float:
        """The best reserve. ``second`` is the best under second price, which is exact and often near."""
        start = max(self.floor, min(self.game.outside, 1.0))
        return max(self.game.outside, 1.0) if start >= 1 else self._best_above(start, second)

    def _best_above(self, start: float, second: float) -> float:
        """Scans the reserves that could be best, then climbs each peak that comes near the highest."""
        game = self.game
        self(min(max(second, start), 1.0))
        for reserve in _scan(game, start):
            # No bid exceeds its value, so a reserve that leaves too little to share cannot be best.
            hopeful = not self.solutions or _most_gain(game, reserve) > max(map(self, list(self.solutions)))
            self(reserve)
            if not hopeful:
                break
        reserves = np.array(sorted(reserve for reserve in self.solutions if reserve >= start))
        if len(reserves) < 2 or len(self.failures) > len(reserves) / 4:
            raise self._not_found()
        gains = np.array([self(reserve) for reserve in reserves])
        peaks, drops = _peaks(gains, NOISE)
        for peak in peaks[np.argsort(-gains[peaks])][:_MOST_PEAKS]:
            low, high = reserves[max(peak - 1, 0)], reserves[min(peak + 1, len(reserves) - 1)]
            self._climb(low, high, 3e-4 * (high - low), gains.min())
        found = max((reserve for reserve in self.solutions if reserve >= start), key=self)
        # With many bidders the gain is flat to rounding, and the second-price optimum, which is exact, is as good.
        return (
            second
            if second >= start and drops[gains.argmax()] <= NOISE and self(second) >= self(found) - NOISE
            else found
        )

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

    def _not_found(self) -> SolveError:
        return SolveError(f"The optimal reserve could not be found. {next(iter(self.failures.values()))}")


class _UnitsSearch(ReserveSearch):
    floor = 0.0

    def _best_above(self, start: float, second: float) -> float:
        """A short scan and a short climb. The uniform-price optimum, which is exact, stands unless clearly beaten."""
        noise, second = _UNITS_NOISE * self.game.units, min(max(second, start), 1.0)
        lows = [player.law.low for player in self.game.players if player.law.low > start]
        scan = [reserve for reserve in self.solutions if reserve >= start]
        if len(scan) < _UNITS_SCAN:
            scan = _scan(self.game, start, _UNITS_SCAN).tolist()
        tried = np.unique([start, second, *lows, *scan])
        gains = np.array([self(reserve) for reserve in tried])
        reserves, gains = tried[~np.isnan(gains)], gains[~np.isnan(gains)]
        if len(reserves) < 0.75 * len(tried):
            raise self._not_found()
        peaks, _ = _peaks(gains, noise)
        for peak in peaks[gains[peaks].argsort()][-2:]:
            self._climb(reserves[max(peak - 1, 0)], reserves[min(peak + 1, len(reserves) - 1)], 2e-3, gains.min())
        found = max((reserve for reserve in self.solutions if reserve >= start), key=self)
        return second if self(second) >= self(found) - noise else found


class _GridSearch(ReserveSearch):
    def equivalent(self, reserve: float) -> float:
        return self.game.tidied(reserve)  # even a low one matters, since the grid starts there

    def best(self, second: float) -> float:
        game = self.game
        if game.outside >= 1:
            return game.outside
        second = min(max(second, 0.0), 1.0)
        gains = grid_reserve.search(game, self, np.array([*np.linspace(0, 1, GRID_SCAN), *_scan(game, 0.0), second]))
        solved = {reserve: gain for reserve, gain in gains.items() if not math.isnan(gain)}
        if len(solved) < 0.75 * len(gains):
            raise self._not_found()
        # Of reserves that differ by whole steps which nobody bids, the highest is the natural one.
        most = max(solved.values())
        return max(reserve for reserve, gain in solved.items() if gain >= most - NOISE)


def _peaks(gains: Array, noise: float) -> tuple[Array, Array]:
    """The places of the local maxima that could hide the best gain, and each gain's lead over its lower neighbour."""
    padded = np.pad(gains, 1, mode="edge")
    drops = gains - np.minimum(padded[:-2], padded[2:])
    tops = (gains >= np.maximum(padded[:-2], padded[2:])) & (gains + drops >= gains.max()) & (drops > noise)
    return np.flatnonzero(tops), drops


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
