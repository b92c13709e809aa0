"""First- and second-price bids under a common value, and what they yield.

A reserve shuts out the signals under the *screening level*: the one whose expected value, given that it is the highest,
equals the reserve. Under first price that signal bids the reserve. Under second price each signal bids its expected
value given a tie at the top, so bids start above the reserve. The highest signal wins in both.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from bidscope.arrays import Array, gauss
from bidscope.errors import SolveError
from bidscope.model.game import Game
from bidscope.model.posterior import NEVER, integrate, panel_edges
from bidscope.model.signals import Signals
from bidscope.solvers.common.mesh import Curve, Mesh, mesh_from, whole_mesh
from bidscope.solvers.solution import Solution

_NOBODY = 1 - 1e-11  # a screening level past this shuts out every signal
_MOST_MISSED = 1e-7  # of the chance of all signals


@dataclass(frozen=True, eq=False)
class SignalBids:
    """One rising bid function for all. Signals under ``screening`` stay out; if all do, that is infinite."""

    screening: float
    curve: Curve
    least: float

    def bids(self, player: int, values: Array) -> Array:
        """The bid of each signal. One that stays out is given the lowest bid."""
        return np.maximum(self.curve(values), self.least)

    def levels(self, bids: Array) -> Array:
        """The rival signals that each bid beats are those under this level, if it meets the reserve."""
        low, high = np.full(bids.shape, min(self.screening, 1.0)), np.ones(bids.shape)
        for _ in range(44):
            middle = (low + high) / 2
            beaten = self.bids(0, middle) < bids
            low, high = np.where(beaten, middle, low), np.where(beaten, high, middle)
        return low

    def log_win_chances(self, game: Game, bids: Array) -> Array:
        """The log of the chance that each bid wins, before one's own signal is seen."""
        signals, bidders = setting(game)
        logs = _log_all_under(signals, bidders - 1, self.levels(bids))
        return np.tile(np.where(bids >= game.reserve, logs, -np.inf), (len(game.players), 1))


@dataclass(frozen=True, eq=False)
class Sale:
    """What the three formats share at one reserve, since the same signals take part and the same one wins.

    Attributes
    ----------
    least
        The lowest price: the reserve, or the lowest value.
    unsold
        The chance that nobody takes part.
    worth
        The winner's expected value, counting 0 where nothing is sold.
    """

    game: Game
    screening: float
    least: float
    mesh: Mesh
    unsold: float
    worth: float

    @classmethod
    def of(cls, game: Game) -> Sale:
        signals, bidders = setting(game)
        screening, least = screening_level(signals, bidders, game.reserve), max(game.reserve, signals.value_range[0])
        if screening > _NOBODY:
            return cls(game, np.inf, least, whole_mesh(signals, bidders), 1.0, 0.0)
        mesh = mesh_from(signals, bidders, screening, least)
        unsold = float(np.exp(_log_all_under(signals, bidders, np.array([screening]))[0])) if screening else 0.0
        if not abs(mesh.integral(mesh.highest) + unsold - 1) < _MOST_MISSED:
            raise SolveError(f"The chances of the signals could not be added up exactly. {likely_cause(signals)}")
        return cls(game, screening, least, mesh, unsold, mesh.integral(mesh.highest * mesh.if_highest))

    def expected(self, amounts: Array, density: Array) -> float:
        """The expected price, if it is these amounts with this density, and otherwise the lowest."""
        over = self.mesh.integral(density * (amounts - self.least)) if self.unsold < 1 else 0.0
        return self.least * (1 - self.unsold) + over

    def solution(self, bids: Array, payment: float) -> Solution:
        """The solution with these bids at the nodes of the mesh."""
        strategies = SignalBids(self.screening, Curve(self.mesh.edges, bids), self.least)
        ends = strategies.bids(0, self.mesh.edges[[0, -1]]).tolist() if self.unsold < 1 else [None, None]
        each = np.full(len(self.game.players), 1 / self.game.counts.sum())
        surplus = self.worth - payment
        return Solution(strategies, payment, self.unsold, each * (1 - self.unsold), each * surplus, ends[0], ends[1])


def setting(game: Game) -> tuple[Signals, int]:
    """A game's signals, and its number of bidders."""
    assert game.common is not None
    return game.common, int(game.counts.sum())


def likely_cause(signals: Signals) -> str:
    """What stands in the way of an equilibrium, and what would remove it."""
    if signals.affiliated:
        return "This is a limit of the solver, not a fault in the auction. A small change to any setting often helps."
    return (
        "The likely cause: signals are not affiliated, since the density of the noise is not log-concave. A higher "
        "signal can then be worse news. Use noise such as the uniform, the normal or the triangular."
    )


def first_price(game: Game) -> Solution:
    sale = Sale.of(game)
    bids = sale.mesh.first_price_bids(sale.least)
    return sale.solution(bids, sale.expected(bids, sale.mesh.highest))


def second_price(game: Game) -> Solution:
    sale = Sale.of(game)
    return sale.solution(sale.mesh.if_tied, sale.expected(sale.mesh.if_tied, sale.mesh.runner_up))


@lru_cache(maxsize=32)
def screening_level(signals: Signals, bidders: int, reserve: float) -> float:
    """The lowest signal that is worth the reserve, given that it is the highest."""
    low, high = signals.value_range
    if not low < reserve < high:
        return float(reserve >= high)
    mesh = whole_mesh(signals, bidders)
    worth, marks = Curve(mesh.edges, mesh.if_highest), np.concatenate([[0.0], mesh.nodes.ravel(), [1.0]])
    enough = np.append(worth(marks) >= reserve, True)
    first = int(enough.argmax())
    if first in (0, len(marks)):
        return float(first > 0)
    return float(brentq(lambda signal: worth(signal) - reserve, marks[first - 1], marks[first], xtol=1e-15))


@lru_cache(maxsize=32)
def possible_gains(signals: Signals, bidders: int, outside: float) -> float:
    """The expected gains from trade if true values were known: the best one's excess over the seller's own."""
    if outside <= signals.value_range[0]:
        mesh = whole_mesh(signals, bidders)
        return mesh.integral(mesh.highest * (mesh.if_highest - outside))
    tail = 0.25 ** np.arange(2, 14)
    edges = np.unique([*tail, *np.linspace(0, 1, 17), *(1 - tail)])
    (nodes, weights), widths = gauss(6), np.diff(edges)[:, None]
    best_noise = signals.noise.quantile((edges[:-1, None] + widths * nodes).ravel() ** (1 / bidders))
    needed = outside - signals.value(best_noise, np.zeros(1))  # of the common draw
    tops, cuts = np.ones(len(needed)), np.empty((len(needed), 0))
    logs, means = integrate(signals.common, needed, tops, cuts, lambda rows, draws: [np.zeros(draws.shape)])
    return float((widths * weights).ravel() @ (np.exp(logs[0]) * (means[0] - needed)))


def _log_all_under(signals: Signals, count: int, levels: Array) -> Array:
    """The log of the chance that so many signals are all under each level."""
    noise = signals.noise
    found = integrate(
        signals.common,
        np.zeros(len(levels)),
        levels,
        levels[:, None] - panel_edges(noise),
        lambda rows, draws: [count * noise.log_cdf(levels[rows, None] - draws)],
    ).log_chance[0]
    return np.where(found > NEVER, np.minimum(found, 0.0), -np.inf)
