"""Solving an auction under first-price rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from bidscope.blas import single_threaded
from bidscope.errors import InputError, suggest
from bidscope.formats.polynomial_method import solve_constrained
from bidscope.formats.reserve import best_first_price_reserve
from bidscope.formats.taylor_method import solve_by_shooting
from bidscope.games.verified import solve_game, solver_for
from bidscope.model.auction import Auction
from bidscope.model.declared import shown
from bidscope.model.game import Game
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.grid_outcome import with_grid
from bidscope.results.outcome import Approximation, make_outcome
from bidscope.solvers.polynomial.rule import Rule
from bidscope.solvers.solution import Solution
from bidscope.verify.check import Verdict


@dataclass(frozen=True)
class Method:
    """A way to solve a game.

    Attributes
    ----------
    run
        ``run(game, start, **settings)`` gives a verified solution, its verdict and a note for the user, or raises.
        A solution that is not verified has an `Approximation` as its state.
    settings
        The arguments of `solve` that it takes.
    solvers
        The names of the solvers whose games it covers, or None for every game.
    """

    run: Callable[..., tuple[Solution, Verdict, str]]
    settings: tuple[str, ...] = ()
    solvers: tuple[str, ...] | None = None


def _by_own_solver(game: Game, start: Solution | None) -> tuple[Solution, Verdict, str]:
    solution, verdict = solve_game(game, start)
    return solution, verdict, solver_for(game).note(game, solution.strategies, verdict)


DEFAULT_METHOD = "collocation"
METHODS = {
    DEFAULT_METHOD: Method(_by_own_solver),
    "taylor": Method(solve_by_shooting, ("order", "grid"), ("collocation",)),
    "cse": Method(
        solve_constrained, ("degree", "monotone", "rule", "estimator", "seed"), ("collocation", "interior point")
    ),
}


def _chosen(method: str | None, **settings: object) -> tuple[str, dict[str, object]]:
    """The method's name and the settings that were given, which must be its own."""
    name = DEFAULT_METHOD if method is None else method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"Unknown method {shown(name)}. {suggest(name, METHODS)}", "method")
    given = {key: number for key, number in settings.items() if number is not None}
    for key in given:
        if key not in METHODS[name].settings:
            owner = next(other for other, kind in METHODS.items() if key in kind.settings)
            raise InputError(f"{key} is a setting of the method '{owner}'. Choose that method, or leave it out.", key)
    return name, given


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
    solver, covered = solver_for(game), METHODS[method].solvers
    if covered is not None and solver.name not in covered:
        raise InputError(
            f"The method '{method}' does not cover an auction with {' and '.join(auction.special_rules())}. "
            "Leave the method out, and the solver that suits the auction is used.",
            "method",
        )
    usable = start is not None and start.approximation is None and solver_for(start.game) is solver
    earlier = start.solution if start is not None and usable else None
    if settings.get("reserve") == "optimal":
        if rule is not None:
            raise InputError("No optimal reserve is sought under a rule of your own. Give a number.", "reserve")
        reserve, earlier = best_first_price_reserve(game, earlier)
        game = game.with_reserve(reserve)
    solution, verdict, note = METHODS[method].run(game, earlier, **tuning)
    outcome = make_outcome(
        game,
        "first_price",
        payment=solution.payment,
        unsold=solution.unsold,
        wins=solution.wins,
        surpluses=solution.surpluses,
        lowest_bid=solution.lowest_bid,
        highest_bid=solution.highest_bid,
        regret=verdict.regret,
        bid_error=verdict.bid_error,
        regret_share=verdict.share,
    )
    outcome = with_grid(outcome, game, solution.strategies)
    if isinstance(solution.state, Approximation):
        outcome = replace(outcome, approximation=solution.state)
    return Equilibrium(outcome, settings, game, solution, solver.name if method == DEFAULT_METHOD else method, note)
