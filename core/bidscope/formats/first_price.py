"""The first-price auction: the best bid wins, and is paid. With several units it is the pay-as-bid auction.

Its equilibrium has no formula. `solve` hands the game to its kind's solver, or to a method that the user names.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from bidscope.arrays import Array
from bidscope.blas import single_threaded
from bidscope.errors import InputError, suggest
from bidscope.formats.format import ByReserve, Format, totals_by_reserve
from bidscope.formats.numerics.entry import with_entry
from bidscope.formats.numerics.polynomial_method import solve_constrained
from bidscope.formats.numerics.reserve_scan import scanned_reserve
from bidscope.formats.numerics.reserve_search import reserve_search
from bidscope.formats.numerics.taylor_method import solve_by_shooting
from bidscope.formats.second_price import SECOND_PRICE
from bidscope.games import kind_of
from bidscope.games.continuous import ContinuousBids
from bidscope.model.auction import Auction
from bidscope.model.coverage import rules_of
from bidscope.model.declared import shown
from bidscope.model.game import Game
from bidscope.results.accounting import amounts_of, with_grid
from bidscope.results.draws import Draws
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Approximation, Outcome
from bidscope.solvers.polynomial.rule import Rule
from bidscope.solvers.solution import Solution
from bidscope.verify.verdict import Verdict


@single_threaded()
def solve(
    auction: Auction,
    *,
    start: Equilibrium | None = None,
    method: str | None = None,
    order: int | None = None,
    grid: int | None = None,
    degree: int | None = None,
    monotone: bool | None = None,
    rule: Rule | None = None,
    estimator: str | None = None,
    seed: int | None = None,
) -> Equilibrium:
    """The first-price equilibrium of an auction, verified against every bidder's best response.

    Parameters
    ----------
    auction
        With ``reserve="optimal"``, it is solved at the reserve that serves the seller, or the buyer, best.
    start
        The equilibrium of a similar auction. Starting from it saves time and leaves the answer the same.
    method
        ``"collocation"``, the default, or ``"taylor"``, the backward shooting of Gayle and Richard (2008). An optimal
        reserve is always sought by the default method, which hands an auction with a bid grid to its own solver.
        ``"cse"`` gives the polynomial strategies of Higgins (2010): an approximation, with its Q(k), never verified.
    order, grid
        For ``"taylor"``: the order of the series (default 5), and the number of bids that it steps through (300).
    degree, monotone
        For ``"cse"``: the polynomials' degree (by default raised until Q is small), and whether they must rise (True).
    rule
        For ``"cse"``: your own ``rule(bids) -> wins``. ``bids`` has a row per auction and a column per bidder, in
        money, with NaN for one who stays out. ``wins`` has the same shape, and is True for each bid that wins.
    estimator, seed
        With a rule: ``"kernel"`` (the default), ``"series"`` or ``"target"``, and the seed of the simulation (0).

    Raises
    ------
    InputError
        If the auction or a setting is not valid, or the auction is outside the method's reach.
    SolveError
        If no equilibrium could be verified.

    Examples
    --------
    >>> import bidscope as bs
    >>> round(bs.solve(bs.example("gayle-richard-1")).revenue, 4)
    1.646
    """
    if not isinstance(auction, Auction):
        raise InputError(f"solve needs an Auction, not a {type(auction).__name__}. Build one, or read one with load.")
    method, tuning = _chosen(
        method, order=order, grid=grid, degree=degree, monotone=monotone, rule=rule, estimator=estimator, seed=seed
    )
    settings, game = auction.to_dict(), Game.of(auction)
    kind = kind_of(game)
    if method not in (DEFAULT_METHOD, *kind.methods):
        rules = " and ".join(key for key in rules_of(game) if key not in ContinuousBids.allows)
        raise InputError(
            f"The method '{method}' does not cover an auction with {rules}. "
            "Leave the method out, and the solver that suits the auction is used.",
            "method",
        )
    usable = start is not None and start.approximation is None and start.kind.solver == kind.solver
    earlier = start.solution if start is not None and usable else None
    if settings.get("reserve") == "optimal":
        if rule is not None:
            raise InputError("No optimal reserve is sought under a rule of your own. Give a number.", "reserve")
        if kind.plain_reserve:
            search = reserve_search(game, earlier)
            reserve = search.best(SECOND_PRICE.best_reserve(game))
            game, earlier = game.with_reserve(reserve), search.nearest(reserve)
        else:
            game = game.with_reserve(game.tidied(FIRST_PRICE.best_reserve(game)))
    solving = _Solving(partial(METHODS[method].run, **tuning), earlier)
    outcome = solving.settled(game)
    assert solving.solution is not None
    name = kind.solver if method == DEFAULT_METHOD else method
    return Equilibrium(outcome, settings, outcome.game, solving.solution, name, solving.note)


class _Solving:
    """Solves one game after another, each from the last, and keeps the last solution with its note."""

    def __init__(self, run: Callable[..., tuple[Solution, Verdict, str]], start: Solution | None = None) -> None:
        self._run, self.solution, self.note = run, start, ""

    def outcome(self, game: Game) -> Outcome:
        self.solution, verdict, self.note = self._run(game, self.solution)
        return _outcome(game, self.solution, verdict)

    def settled(self, game: Game) -> Outcome:
        return with_entry(game, self.outcome, guide=SECOND_PRICE.outcome)


class FirstPrice(Format):
    key = "first_price"
    label = "First price"
    units_label = "Pay as bid"

    def outcome(self, game: Game) -> Outcome:
        return _outcome(game, *kind_of(game).solve(game))

    def settled(self, game: Game) -> Outcome:
        return _Solving(_by_own_solver).settled(game)

    def best_reserve(self, game: Game) -> float:
        return self.by_reserve(game).best()

    def beside(self, equilibrium: Equilibrium) -> Outcome:
        return equilibrium.outcome

    def by_reserve(self, game: Game) -> ByReserve:
        if not kind_of(game).plain_reserve:
            total = cache(totals_by_reserve(game, _Solving(_by_own_solver).settled))
            return ByReserve(total, lambda: scanned_reserve(game, total))
        search = reserve_search(game)  # one for both, so that each solve starts from the nearest so far
        return ByReserve(search.in_money, lambda: search.best(SECOND_PRICE.best_reserve(game)))

    def bids_in(self, outcome: Outcome, draws: Draws, generator: np.random.Generator) -> Array:
        return draws.bids

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array:
        return np.where(draws.won.any(axis=1), draws.payments, np.nan)


FIRST_PRICE = FirstPrice()


def _outcome(game: Game, solution: Solution, verdict: Verdict) -> Outcome:
    bidding = partial(kind_of(game).bids, game, solution.strategies)
    outcome = FIRST_PRICE.in_money(game, **amounts_of(solution, verdict), bidding=bidding)
    outcome = with_grid(outcome, game, solution.strategies)
    return replace(outcome, approximation=solution.state) if isinstance(solution.state, Approximation) else outcome


@dataclass(frozen=True)
class Method:
    """A way to solve a game. Each kind of game lists those that cover it.

    Attributes
    ----------
    run
        ``run(game, start, **settings)`` gives a verified solution, its verdict and a note for the user, or raises.
        A solution that is not verified has an `Approximation` as its state.
    settings
        The arguments of `solve` that it takes.
    """

    run: Callable[..., tuple[Solution, Verdict, str]]
    settings: tuple[str, ...] = ()


def _by_own_solver(game: Game, start: Solution | None) -> tuple[Solution, Verdict, str]:
    kind = kind_of(game)
    solution, verdict = kind.solve(game, start)
    return solution, verdict, kind.equilibrium_note(game, solution.strategies, verdict)


DEFAULT_METHOD = "collocation"
METHODS = {
    DEFAULT_METHOD: Method(_by_own_solver),
    "taylor": Method(solve_by_shooting, ("order", "grid")),
    "cse": Method(solve_constrained, ("degree", "monotone", "rule", "estimator", "seed")),
}


def _chosen(method: str | None, **settings: object) -> tuple[str, dict[str, object]]:
    """The method's name and the settings that were given, which must be its own."""
    name = DEFAULT_METHOD if method is None else method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"Unknown method {shown(name)}. {suggest(name, METHODS)}", "method")
    given = {key: number for key, number in settings.items() if number is not None}
    for key in given:
        if key not in METHODS[name].settings:
            owner = next(other for other, each in METHODS.items() if key in each.settings)
            raise InputError(f"{key} is a setting of the method '{owner}'. Choose that method, or leave it out.", key)
    return name, given
