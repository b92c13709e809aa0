"""The least loss, and the narrowest bounds that a schedule allows, by Kelley's cutting-plane method.

A deviation gains Σ_q v_q ΔW_q − Δpay, which is linear in the values v. The loss of a schedule is the largest gain, so
it is convex in them. Deviations are far too many to list. A linear programme over those found so far, its *cuts*,
bounds the least loss from below. The best response at any values bounds it from above, and supplies the next cut.
"""

from __future__ import annotations

from dataclasses import dataclass

import highspy
import numpy as np

from bidscope.arrays import Array
from bidscope.errors import SolveError
from bidscope.inference.bounds.payoffs import ChoiceSet, best_response

FAR = 100.0  # Values are sought within this many price ranges of the reserve.
NEGLIGIBLE = 1e-8
_CEILING_PRECISION = 0.01
_INFINITE = highspy.kHighsInf
_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class Deviations:
    """Finds the deviation that gains most. ``allowed`` limits the prices to which each unit may move."""

    def __init__(self, choice: ChoiceSet, allowed: Array | None = None) -> None:
        self.win, self.pay = choice.changes()
        if allowed is not None:
            self.pay = np.where(allowed, self.pay, 1e4 * FAR)
        self.steps, self.units = choice.steps, np.arange(len(choice.bid))

    def best(self, values: Array) -> tuple[Array, float]:
        """Its change in each unit's win chance, and in the payment."""
        columns = best_response(values[:, None] * self.win - self.pay, self.steps)
        return self.win[self.units, columns], float(self.pay[self.units, columns].sum())


class _Programme:
    """Columns are the values, then the loss. The first rows keep the values from rising."""

    def __init__(self, units: int, lowest: float, ordered: bool) -> None:
        self.highs = highspy.Highs()
        for option, setting in _OPTIONS.items():
            _require(self.highs.setOptionValue(option, setting))
        least, most = np.append(np.full(units, lowest), 0), np.append(np.full(units, FAR), _INFINITE)
        _require(self.highs.addVars(units + 1, least, most))
        self.columns = np.arange(units + 1, dtype=np.int32)
        for unit in range(units - 1 if ordered else 0):
            _require(self.highs.addRow(0, _INFINITE, 2, self.columns[unit : unit + 2], np.array([1.0, -1.0])))

    def aim(self, costs: Array) -> None:
        _require(self.highs.changeColsCost(len(costs), self.columns, costs))

    def cut(self, row: Array, most: float) -> None:
        _require(self.highs.addRow(-_INFINITE, most, len(row), self.columns[: len(row)], row))

    def limit_falls(self, units: list[int], most: float) -> None:
        """Let the value fall by at most so much from each of these units to the next."""
        for unit in units:
            _require(self.highs.changeRowBounds(unit, 0, most))

    def solve(self) -> Array:
        """The optimal values and loss. `_Infeasible` is raised if no values satisfy the cuts."""
        if (status := self._run()) not in (_Status.kOptimal, _Status.kInfeasible):
            # HiGHS keeps the number of threads of its first solve, and refuses any other but 0, which means "as it is".
            # Starting afresh also clears a basis that rounding has spoilt.
            _require(self.highs.setOptionValue("threads", 0))
            _require(self.highs.clearSolver())
            status = self._run()
        if status != _Status.kOptimal:
            error = _Infeasible if status == _Status.kInfeasible else SolveError
            raise error(_failure(f"ended with the status '{self.highs.modelStatusToString(status)}'"))
        return np.array(self.highs.getSolution().col_value)

    def _run(self) -> highspy.HighsModelStatus:
        failed = self.highs.run() == highspy.HighsStatus.kError
        return _Status.kSolveError if failed else self.highs.getModelStatus()


class _Infeasible(SolveError):
    """No values satisfy a programme's cuts."""


def _require(status: highspy.HighsStatus) -> None:
    """A warning passes: HiGHS gives one when it drops a negligible coefficient."""
    if status == highspy.HighsStatus.kError:
        raise SolveError(_failure("refused a linear programme"))


def _failure(what: str) -> str:
    return f"The values could not be bounded: the solver HiGHS {what}. Try larger lots, or upgrade highspy."


@dataclass(frozen=True)
class Loss:
    """No values lose less than ``least``, and ``values`` lose ``attained``."""

    least: float
    attained: float
    values: Array


def least_loss(choice: ChoiceSet, *, rounds: int, precision: float, ordered: bool = True) -> Loss:
    """Narrow the least loss until its two ends are within the share ``precision``, or for ``rounds`` rounds.

    With ``ordered``, values do not rise. None then need be below the reserve, which could only add to the loss.
    """
    units, deviations = len(choice.bid), Deviations(choice)
    programme = _Programme(units, 0.0 if ordered else -FAR, ordered)
    programme.aim(np.append(np.zeros(units), 1.0))
    # Values that are level within each step are nearly best, and far fewer, so the search starts among them.
    level = np.flatnonzero(np.diff(choice.bid) == 0).tolist() if ordered and units > 4 else []
    programme.limit_falls(level, 0.0)
    best = trial = np.maximum(choice.prices[choice.bid], 0.0)
    least, attained, aimed, stride = 0.0, np.inf, np.append(best, 0.0), 0.5
    for turn in range(rounds):
        win, pay = deviations.best(trial)
        if (gain := float(win @ trial) - pay) < attained:
            best, attained = trial, gain
        if attained - least <= precision * attained + NEGLIGIBLE:
            break
        # A short stride from the best values steadies the search, unless its cut leaves the last solution standing.
        stride = 0.3 if win @ aimed[:-1] - pay > aimed[-1] + NEGLIGIBLE / 10 else 1.0
        programme.cut(np.append(win, -1.0), pay)
        solution = programme.solve()
        if level and (solution[-1] > 0.9 * attained or turn >= rounds // 2):
            programme.limit_falls(level, _INFINITE)
            level, solution = [], programme.solve()
        aimed, least = solution, 0.0 if level else float(solution[-1])
        move = aimed[:-1] - best
        trial = best + move * (stride if stride == 1 else min(stride, 0.25 / max(np.abs(move).max(), NEGLIGIBLE)))
    attained = attained if attained > NEGLIGIBLE else 0.0
    return Loss(min(least, attained) if least > NEGLIGIBLE else 0.0, attained, best)


def lowest_values(choice: ChoiceSet, loss: Loss, precision: float) -> Loss:
    """The same loss, within the share ``precision``, with the values cut down to as low a ceiling as keeps it.

    The value of a unit that is sure to be won hardly affects the loss, so the search may have left it anywhere.
    """
    deviations, most = Deviations(choice), (1 + precision) * loss.attained + NEGLIGIBLE
    low, high = float(choice.prices[choice.bid[0]]), float(loss.values[0])
    ceiling = low
    while high - low > _CEILING_PRECISION * max(high, 1):
        values = np.minimum(loss.values, ceiling)
        win, pay = deviations.best(values)
        if (gain := float(win @ values) - pay) <= most:
            loss, high = Loss(loss.least, max(gain, loss.least) if gain > NEGLIGIBLE else 0.0, values), ceiling
        else:
            low = ceiling
        ceiling = (low + high) / 2
    return loss


def sharp_bounds(choice: ChoiceSet, tolerance: float, rounds: int = 60) -> tuple[Array, Array, bool]:
    """The least and most of each value, then of their sum, over non-increasing values that lose at most ``tolerance``.

    Last comes whether every search finished. One that stops early leaves its bound too wide, never too narrow.
    """
    units, deviations = len(choice.bid), Deviations(choice)
    programme = _Programme(units, -FAR, ordered=True)
    ends, finished = np.full((2, units + 1), -np.inf), 0
    for place, weights in enumerate([*np.eye(units), np.ones(units)]):
        for side, sign in enumerate((1, -1)):
            programme.aim(np.append(sign * weights, 0.0))
            for _ in range(rounds):
                try:
                    values = programme.solve()[:-1]
                except _Infeasible:  # no values lose so little, and the search counts as unfinished
                    return ends[0], -ends[1], False
                bounded = np.abs(values[weights > 0]).max() < FAR / 2
                ends[side, place] = sign * weights @ values if bounded else -np.inf
                win, pay = deviations.best(values)
                size = np.abs(win).sum()
                if size == 0 or win @ values - pay - tolerance <= 1e-6 * size:
                    finished += 1
                    break
                programme.cut(win / size, (pay + tolerance) / size)
    return ends[0], -ends[1], finished == ends.size
