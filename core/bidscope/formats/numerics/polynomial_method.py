"""Constrained strategic equilibrium: polynomial strategies, which are never verified but always state their Q(k)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import cast

import numpy as np

from bidscope.errors import InputError, suggest
from bidscope.model.declared import shown
from bidscope.model.game import Game
from bidscope.results.outcome import Approximation
from bidscope.solvers import polynomial
from bidscope.solvers.curves import BidCurves
from bidscope.solvers.polynomial import MOST_DEGREE, Fit
from bidscope.solvers.polynomial.estimators import ESTIMATORS
from bidscope.solvers.polynomial.rule import Rule, Simulation
from bidscope.solvers.polynomial.strategies import Nodes
from bidscope.solvers.solution import Solution
from bidscope.solvers.units.reading import Functions, curves_through, solution_of
from bidscope.verify.check import best_responses
from bidscope.verify.units_check import regret_share
from bidscope.verify.verdict import Verdict

MOST_TYPES, MOST_SIMULATED_BIDDERS = 12, 50
_ENOUGH, _ENOUGH_SIMULATED = 1e-4, 1e-3  # of Q
_MOST_SIMULATED_DEGREE = 6  # that is tried unasked: beyond it, the fit follows the noise
_FITTING_DRAWS, _JUDGING_DRAWS = 2**12, 2**15
_NUDGE = 1e-3


def solve_constrained(
    game: Game,
    _start: Solution | None,
    degree: int | None = None,
    monotone: bool = True,
    rule: Rule | None = None,
    estimator: str | None = None,
    seed: int | None = None,
) -> tuple[Solution, Verdict, str]:
    """A solution whose ``state`` is its `Approximation`, how far it is from an equilibrium, and a note that says so."""
    check_settings(game, degree, monotone)
    if rule is None:
        for key, setting in {"estimator": estimator, "seed": seed}.items():
            if setting is not None:
                raise InputError(f"{key} applies to a rule of your own. Give rule, or leave {key} out.", key)
        enough = _ENOUGH
        fit = _chosen(exact_fits(game, monotone), degree, enough, MOST_DEGREE)
        solution = solution_of(game, curves_through(game, fit.functions))
    else:
        estimator, enough = "kernel" if estimator is None else estimator, _ENOUGH_SIMULATED
        fitting, judging = _simulations(game, rule, estimator, 0 if seed is None else seed)

        def judge(functions: Functions) -> float:
            return regret_share(game, judging.curves(functions))

        found = polynomial.fits(game, fitting.contest, judge, monotone=monotone, nudge=_NUDGE)
        fit = _chosen(found, degree, enough, _MOST_SIMULATED_DEGREE)
        solution = judging.solution(fit.functions)

    label = Approximation(fit.degree, fit.gain, monotone, estimator)
    note = (
        f"An approximation by {'monotone ' * monotone}polynomials of degree {fit.degree}. {label}: "
        "by best responses, no type of bidder could add more than that to its expected profit."
    )
    if degree is None and fit.gain > enough:
        note += f" No degree that was tried reached the aim of {100 * enough:g}%."
    if rule is not None:
        note += (
            f" Your rule's chances of winning are estimated ({estimator}), and Q and the outcomes come from "
            f"{_JUDGING_DRAWS:,} simulated auctions."
        )
    return replace(solution, state=label), _verdict(game, cast(BidCurves, solution.strategies), fit.gain), note


def exact_fits(game: Game, monotone: bool = True) -> Iterator[Fit]:
    """The fit of each degree in turn, under the auction's own rules."""

    def judge(functions: Functions) -> float:
        return regret_share(game, curves_through(game, functions))

    return polynomial.fits(game, polynomial.exact_contest, judge, monotone=monotone)


def check_settings(game: Game, degree: object, monotone: object = True) -> None:
    """Refuse a degree or an auction beyond the method's limits."""
    if degree is not None and not (_is_whole(degree) and 1 <= cast(int, degree) <= MOST_DEGREE):
        raise InputError(f"degree must be a whole number from 1 to {MOST_DEGREE}, not {shown(degree)}.", "degree")
    if not isinstance(monotone, bool):
        raise InputError(f"monotone must be True or False, not {shown(monotone)}.", "monotone")
    if len(game.players) > MOST_TYPES:
        raise InputError(
            f"The method 'cse' takes up to {MOST_TYPES} types and coalitions, not {len(game.players)}. "
            "Merge some, or leave the method out.",
            "method",
        )


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def _simulations(game: Game, rule: Rule, estimator: str, seed: int) -> tuple[Simulation, Simulation]:
    """One to fit on, and a larger one to judge by, so that Q shows the errors of the first and of its estimator."""
    if not callable(rule):
        raise InputError(f"rule must be a function from bids to winners, not {shown(rule)}.", "rule")
    if not isinstance(estimator, str) or estimator not in ESTIMATORS:
        raise InputError(f"Unknown estimator {shown(estimator)}. {suggest(estimator, ESTIMATORS)}", "estimator")
    if not _is_whole(seed) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {shown(seed)}.", "seed")
    if game.counts.sum() > MOST_SIMULATED_BIDDERS:
        raise InputError(f"A rule of your own takes up to {MOST_SIMULATED_BIDDERS} bidders. Use fewer.", "rule")
    generator = np.random.default_rng(seed)
    fitting = Simulation(game, rule, ESTIMATORS[estimator], _FITTING_DRAWS, generator)
    fitting.try_out()
    return fitting, Simulation(game, rule, ESTIMATORS["kernel"], _JUDGING_DRAWS, generator)


def _chosen(fits: Iterator[Fit], degree: int | None, enough: float, last: int) -> Fit:
    if degree is not None:
        return next(fit for fit in fits if fit.degree == degree)
    return next(fit for fit in fits if fit.gain <= enough or fit.degree == last)


@np.errstate(all="ignore")
def _verdict(game: Game, curves: BidCurves, share: float) -> Verdict:
    """The largest regret and gap to a best response, under whichever chances the curves hold. It never passes."""
    nodes, regret, gap = Nodes.of(game, 201), 0.0, 0.0
    for place, values in zip(nodes.places, nodes.values, strict=True):
        bids = np.array([curves.bids(place, values), best_responses(game, curves, place, values)])
        own, best = curves.log_win_chances(game, bids.ravel())[place].reshape(2, -1)
        kept = (values - bids[0]) * np.exp((own - best) / game.players[place].theta)
        regrets = np.fmax(np.exp(best) * (values - bids[1] - kept), 0.0)
        regret = max(regret, float(regrets.max()))
        gap = max(gap, float((np.abs(bids[1] - bids[0]) * (regrets > 1e-12)).max()))
    return Verdict(regret, regret, gap, False, 0, 0.0, share)
