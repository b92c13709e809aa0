"""A verified first-price equilibrium, in the user's money and on the user's side of the market."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bidscope.arrays import Array
from bidscope.errors import InputError, suggest
from bidscope.games.kind import ROUNDING, Kind
from bidscope.model.auction import Auction, cautions_in
from bidscope.model.distributions.law import Law
from bidscope.model.game import Game
from bidscope.model.steps import Atoms
from bidscope.results import display
from bidscope.results.outcome import Outcome, outcome_tables
from bidscope.solvers.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

_FROM_OUTCOME = (
    "revenue",
    "cost",
    "total_revenue",
    "total_cost",
    "reserve",
    "unsold",
    "efficiency",
    "lowest_bid",
    "highest_bid",
    "regret",
    "bid_error",
    "bidders",
    "bids",
    "units",
    "traded",
    "regret_share",
    "approximation",
)


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """Bid functions that passed the best-response check, and their `Outcome`, whose attributes it shares.

    Under the method ``"cse"`` they are not held to that check, and ``approximation`` says how far off they are.
    In procurement, read "cost" for "value" throughout. With a common value, read "signal".

    Examples
    --------
    >>> import bidscope as bs
    >>> equilibrium = bs.solve(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]))
    >>> equilibrium.bid("U", [0.5, 1.0]).round(6).tolist(), round(equilibrium.revenue, 6)
    ([0.25, 0.5], 0.333333)
    """

    outcome: Outcome
    # The next three are internal: the auction's `to_dict`, its game under the reserve used, and the solver's result.
    settings: dict[str, Any] = field(compare=False)
    game: Game
    solution: Solution
    method: str = "collocation"
    note: str = ""  # what the method has to say about how it found this equilibrium

    def __getattr__(self, name: str) -> Any:
        if name in _FROM_OUTCOME:
            return getattr(self.outcome, name)
        raise AttributeError(f"An Equilibrium has no attribute '{name}'.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in _FROM_OUTCOME if hasattr(self.outcome, name))]

    @property
    def kind(self) -> Kind:
        """The kind of game."""
        return self.outcome.kind

    @property
    def auction(self) -> Auction:
        """A copy of the auction as it was when solved."""
        return Auction.from_dict(self.settings)

    @property
    def far_quantiles(self) -> dict[str, float]:
        """Where each unbounded end that was left open was cut, by its path, such as ``"H.distribution.high"``."""
        return self.auction.far_quantiles

    @property
    def cautions(self) -> tuple[str, ...]:
        """The doubts that its auction's description states."""
        return cautions_in(self.settings.get("description", ""))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The bidder types and coalitions that bid."""
        return tuple(player.name for player in self.game.players)

    def to_dict(self) -> dict[str, Any]:
        """The outcome as plain data, fit for JSON."""
        return self.outcome.to_dict()

    def bid(self, name: str, values: ArrayLike) -> Array:
        """The bid of each value, or its mean bid if it mixes. NaN for one that stays out, or that cannot be drawn."""
        return self.outcome.bid(name, values)

    def bid_chances(self, name: str, values: ArrayLike) -> Array:
        """On a bid grid, the chance that each value makes each of ``bids``. What a row lacks of 1 stays out."""
        return self.kind.bid_chances(self.game, self.solution.strategies, self._place(name), self._to_unit(values))

    def best_response(self, name: str, values: ArrayLike) -> Array:
        """The best bid of each value against the rivals' bid functions, found by search. NaN as for `bid`."""
        scaled = self._to_unit(values)
        found = self.kind.best_responses(self.game, self.solution.strategies, self._place(name), scaled.ravel())
        return found.reshape(scaled.shape)[()]

    def win_chance(self, name: str, bids: ArrayLike, value: ArrayLike | None = None) -> Array:
        """The chance that each bid wins, when the rivals bid as in equilibrium.

        With a common value one's own signal, given as ``value``, says something of theirs. Without it, the chance is
        that before any signal is seen.
        """
        return self._prospects(name, bids, value)[0][()]

    def _prospects(self, name: str, bids: ArrayLike, value: ArrayLike | None) -> tuple[Array, Array | None]:
        scaled, own = self._to_unit(bids), None if value is None else self._to_unit(value)
        # A bid that was read from this equilibrium must not miss the floor by rounding.
        floor = self.solution.lowest_bid
        if floor is not None:
            scaled = np.where(np.abs(scaled - floor) <= ROUNDING, floor, scaled)
        return self.kind.prospects(self.game, self.solution.strategies, self._place(name), np.asarray(scaled), own)

    def payoff(self, name: str, value: ArrayLike, bids: ArrayLike) -> Array:
        """The expected utility of each bid to a bidder with this value. A loss x has the utility −|x|^(1 − r)."""
        chances, worth = self._prospects(name, bids, value)
        assert worth is not None
        return self.kind.payoff(self.game, self._place(name), worth, self._to_unit(bids), chances)[()]

    def support(self, name: str) -> tuple[float, float]:
        """The bidder's lowest and highest value. A coalition's value is its members' best."""
        law = self._law(name)
        low, high = sorted(float(f"{self.game.to_money(end):.15g}") for end in (law.low, law.high))
        return low, high

    def rounded_values(self, name: str) -> Atoms | None:
        """Under a value step, the rising ``values`` that the bidder can draw and their ``chances``; otherwise None."""
        atoms, order = self.game.players[self._place(name)].atoms, slice(None, None, int(self.game.sign))
        return (
            None if atoms is None else Atoms(self.game.to_tidy_money(atoms.values)[order], atoms.chances[order].copy())
        )

    def value_cdf(self, name: str, values: ArrayLike) -> Array:
        """The chance that the bidder's value is at most each of these."""
        law, scaled = self._law(name), self._to_unit(values)
        if (atoms := self.rounded_values(name)) is not None:
            return np.where(np.isnan(scaled), np.nan, atoms.cdf(self.game.to_tidy_money(scaled)))[()]
        return law.cdf(scaled) if self.game.sign > 0 else law.sf(scaled)

    def value_pdf(self, name: str, values: ArrayLike) -> Array:
        """The density of the bidder's value, before any rounding."""
        law, scaled = self._law(name), self._to_unit(values)
        inside = np.clip(scaled, law.low, law.high)
        return law.pdf(np.where(np.abs(inside - scaled) <= ROUNDING, inside, scaled)) / self.game.scale

    def value_quantile(self, name: str, chances: ArrayLike) -> Array:
        """The inverse of `value_cdf`."""
        chances = np.asarray(chances, dtype=float)
        if (atoms := self.rounded_values(name)) is not None:
            return atoms.quantile(chances)
        return self.game.to_money(self._law(name).quantile(chances if self.game.sign > 0 else 1 - chances))

    def bid_table(self, points: int = 201) -> pd.DataFrame:
        """The bid functions at evenly spaced values: the columns are ``bidder``, ``value`` or ``cost``, and ``bid``.

        Under a value step the rows are the values that can be drawn. Where a value mixes, ``bid`` is its mean bid.
        Polynomial strategies add the column ``approximation``, with their Q(k). With a common value, the second
        column is ``signal``.
        """
        import pandas as pd

        key = "signal" if self.kind.signals else "value" if self.game.sign > 0 else "cost"
        grids = {name: np.linspace(*self.support(name), points) for name in self.names}
        grids |= {name: atoms.values for name in self.names if (atoms := self.rounded_values(name)) is not None}
        frames = [
            pd.DataFrame({"bidder": name, key: grid, "bid": self.bid(name, grid)}) for name, grid in grids.items()
        ]
        table, label = pd.concat(frames, ignore_index=True), self.outcome.approximation
        return table if label is None else table.assign(approximation=str(label))

    def grid_table(self) -> pd.DataFrame:
        """On a grid, a row per ``bidder`` and ``bid``: its ``probability``, ``win_given_bid`` and ``cutoff``."""
        import pandas as pd

        if not self.kind.on_grid:
            raise InputError("This auction has no bid grid. Set bid_step, or ask for `bid_table`.", "bid_step")
        blocks = [
            {
                "bidder": name,
                "bid": self.outcome.bids,
                "probability": bidder.bid_probabilities,
                "win_given_bid": bidder.win_given_bid,
                "cutoff": np.nan if bidder.cutoffs is None else bidder.cutoffs,
            }
            for name, bidder in self.outcome.bidders.items()
        ]
        return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)

    def __repr__(self) -> str:
        table = display.text_tables(outcome_tables([self.outcome], self.game.scale))
        notes = "\n".join(self._notes())
        return f"{table}\n\n{notes}" if notes else table

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return display.html_tables(outcome_tables([self.outcome], self.game.scale)) + notes

    def _notes(self) -> list[str]:
        return [note for note in (self.note, *display.far_quantile_notes(self.auction)) if note]

    def _place(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"Nobody named {name!r} bids in this auction. {suggest(name, self.names)}", "name")
        return self.names.index(name)

    def _law(self, name: str) -> Law:
        return self.game.players[self._place(name)].law

    def _to_unit(self, money: ArrayLike) -> Array:
        try:
            amounts = np.asarray(money, dtype=float)
        except (TypeError, ValueError):
            raise InputError("Values and bids must be numbers, or arrays of numbers.") from None
        return self.kind.to_unit(self.game, amounts)
