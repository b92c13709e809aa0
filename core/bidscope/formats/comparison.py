"""One auction under first price, under second price, and under the best rules that there could be."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bidscope.blas import single_threaded
from bidscope.formats.first_price import solve
from bidscope.formats.myerson import optimal_auction
from bidscope.formats.second_price import best_second_price_reserve, second_price
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.results import display
from bidscope.results.accuracy import total_accuracy
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome
from bidscope.solvers.chances import caps

if TYPE_CHECKING:
    import pandas as pd

_NO_CEILING = "The optimal auction is left out: Myerson's design is optimal only when every bidder is risk neutral."
_CRITICAL_BIDS = (
    "Under quotas, uniform price is its truthful version: each winner pays its critical bid, the worst with which it "
    "would still have won, so a type that fills its quota has a price of its own."
)
_SELDOM = 5e-5  # of a unit left over: too little to show in the table


@dataclass(frozen=True, repr=False)
class Comparison:
    """The outcomes of one auction under each format.

    Attributes
    ----------
    first_price
        The verified equilibrium of the first-price auction.
    second_price
        The outcome of the second-price auction or, with several units, of the uniform-price auction.
    optimal
        The outcome of Myerson's optimal auction, or None where that is not known to be optimal.
    note
        Why ``optimal`` is None, and what is assumed about a bid grid, several units or the outside option; or empty.
    """

    first_price: Equilibrium
    second_price: Outcome
    optimal: Outcome | None
    note: str
    game: Game = field(compare=False)  # internal: under second price's reserve, which may not be first price's

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """The outcome of each format that has one."""
        outcomes = {"first_price": self.first_price.outcome, "second_price": self.second_price}
        return outcomes if self.optimal is None else {**outcomes, "optimal": self.optimal}

    @property
    def far_quantiles(self) -> dict[str, float]:
        """Where each unbounded end that was left open was cut, by its path, such as ``"H.distribution.high"``."""
        return self.first_price.far_quantiles

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as ``bidscope solve --json`` prints it."""
        return {
            "first_price": self.first_price.to_dict(),
            "second_price": self.second_price.to_dict(),
            "optimal": None if self.optimal is None else self.optimal.to_dict(),
        }

    def table(self) -> pd.DataFrame:
        """The numbers of `to_dict`: a column for each format, and rows such as ``revenue`` and ``H.win``."""
        import pandas as pd  # Only here, since it takes longer to import than an auction takes to solve.

        columns = {}
        for name, outcome in self.outcomes.items():
            numbers = outcome.to_dict()
            label = numbers.pop("approximation", None)
            numbers |= {f"approximation.{key}": label[key] for key in ("degree", "q") if label}
            for bidder, results in numbers.pop("bidders").items():
                numbers.update({f"{bidder}.{key}": number for key, number in results.items() if number is not None})
            columns[name] = {key: number for key, number in numbers.items() if not isinstance(number, str | list)}
        return pd.DataFrame(columns, dtype=float)

    def summary(self) -> str:
        """One sentence on which format serves the seller, or the buyer, better, by their totals."""
        label = self.first_price.approximation
        return self._ranking() if label is None else f"{self._ranking()[:-1]}, by an approximation with {label}."

    def _ranking(self) -> str:
        game = self.game
        sale = game.side == "sale"
        first, second = self.first_price.outcome, self.second_price
        if min(first.unsold, second.unsold) >= 1:
            return f"Nothing is {'sold' if sale else 'bought'}: no bidder can meet the reserve."

        # The formats may trade at different rates, so their payments alone could mislead.
        accuracy = total_accuracy(game, first, second)
        ranking = _ranked(game, first.total, second.total, accuracy)
        outside_counts = ranking != _ranked(game, first.payment, second.payment, accuracy)
        return f"{ranking} on average{', counting the outside option' * outside_counts}."

    def _remarks(self) -> list[str]:
        rules = "first-price" if self.game.units == 1 else "pay-as-bid"
        regret = display.format_slight(self.first_price.regret)
        check = f"Verified: no {rules} bidder can gain more than {regret} by another bid."
        if self.game.precision is not None:
            check = ""  # the equilibrium's note says how it was verified, and what the noise costs
        if self.first_price.approximation is not None:
            check = ""  # the equilibrium's note states its Q
        cuts = display.far_quantile_notes(self.first_price.auction)
        return [remark for remark in (self.summary(), self.note, self.first_price.note, *cuts, check) if remark]

    def __repr__(self) -> str:
        return "\n".join([display.text_table(self.outcomes, self.game.scale), "", *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self._remarks())
        return display.html_table(self.outcomes, self.game.scale) + remarks


@single_threaded()
def compare(
    auction: Auction,
    *,
    start: Comparison | Equilibrium | None = None,
    method: str | None = None,
    order: int | None = None,
    grid: int | None = None,
    degree: int | None = None,
    monotone: bool | None = None,
) -> Comparison:
    """Solve an auction under first price, second price and Myerson's optimal rules.

    Parameters
    ----------
    auction
        Under ``reserve="optimal"`` each format gets its own best reserve.
    start
        The result for a similar auction. The solver starts from it, which saves time and leaves the answer the same.
    method, order, grid, degree, monotone
        How to solve the first-price auction, as in `solve`.

    Raises
    ------
    InputError
        If the auction or a setting is not valid, or the auction is outside the method's reach.
    SolveError
        If no first-price equilibrium could be verified.

    Examples
    --------
    >>> import bidscope as bs
    >>> bs.compare(bs.example("gayle-richard-1")).summary()
    'First price earns 0.0724 (4.6%) more than second price on average.'
    """
    earlier = start.first_price if isinstance(start, Comparison) else start
    equilibrium = solve(auction, start=earlier, method=method, order=order, grid=grid, degree=degree, monotone=monotone)
    # From the equilibrium's snapshot, in case another thread has since changed the auction.
    settings, game = equilibrium.settings, equilibrium.game
    if settings.get("reserve") == "optimal":
        game = game.with_reserve(best_second_price_reserve(game.with_reserve(-math.inf)))
    neutral = all(player.theta == 1 for player in game.players)
    needs_all = needs_every_unit(equilibrium)
    optimal = optimal_auction(game, trade_all=needs_all) if neutral else None
    notes = [_grid_note(game), *_units_notes(game, neutral, needs_all), "" if neutral else _NO_CEILING]
    second = second_price(game)
    if game.side == "procurement" and "outside_option" not in settings:
        notes.append(_fallback_note(game, equilibrium.outcome, second, *filter(None, [optimal])))
    return Comparison(equilibrium, second, optimal, " ".join(filter(None, notes)), game)


def needs_every_unit(equilibrium: Equilibrium) -> bool:
    """Whether the buyer must have all of several units, having named neither a reserve nor a cost of going without."""
    game, named = equilibrium.game, equilibrium.settings.keys()
    return game.units > 1 and game.side == "procurement" and not named & {"reserve", "outside_option"}


def _ranked(game: Game, first: float, second: float, accuracy: float) -> str:
    """How the amount under first price compares with that under second price, in words."""
    sale = game.side == "sale"
    verb, gap = "earn" if sale else "cost", abs(first - second)
    labels = [display.format_labels(game.units)[format] for format in ("first_price", "second_price")]
    # A long tail widens the value range, which must not round the amounts away.
    scale = min(game.scale, 100 * max(abs(first), abs(second), 1e4 * accuracy))
    if gap <= accuracy:
        both = "First and second price" if game.units == 1 else f"{labels[0]} and {labels[1].lower()}"
        return f"{both} {verb} the same, {display.format_money(first, scale)}"
    first_leads = (first > second) == sale
    better, worse = labels if first_leads else labels[::-1]
    base = second if first_leads else first
    percent = 100 * gap / base if base > 0 else 0.0
    share = f" ({percent:,.1f}%)" if 0.05 <= percent < 1e4 else ""
    margin = f"{display.format_money(gap, scale)}{share} {'more' if sale else 'less'}"
    return f"{better} {verb}s {margin} than {worse.lower()}"


def _units_notes(game: Game, neutral: bool, needs_all: bool) -> list[str]:
    limited = caps(game) != caps(game.without_quotas())
    traits = ["ignores the quotas"] * limited + ["buys every unit, since no outside option is set"] * needs_all
    bound = f"The optimal auction is Myerson's bound: it {' and '.join(traits)}."
    notes = [_CRITICAL_BIDS] * limited + [bound] * (neutral and bool(traits))
    if game.counts.sum() <= game.units and game.units > 1 and not math.isfinite(game.reserve):
        price = display.format_money(game.to_money(game.floor), game.scale)
        notes.append(
            f"There is a unit for every bidder and no reserve, so those who face no rival bid {price}, "
            "the worst bid that is accepted. Set a reserve to choose that price."
        )
    return notes


def _fallback_note(game: Game, *outcomes: Outcome) -> str:
    if max(outcome.untraded for outcome in outcomes) < _SELDOM:
        return ""
    price = display.format_money(outcomes[0].outside_option, game.scale)
    return f"No outside option is set, so the total counts what is not bought at the highest possible cost, {price}."


def _grid_note(game: Game) -> str:
    if game.bid_step is None:
        return ""
    values = ("rounded " if game.atoms else "") + ("values" if game.side == "sale" else "costs")
    rules = "The grid applies" if game.precision is None else "The grid and the noise apply"
    note = f"{rules} to first price only: in the other formats bidders state their {values} exactly."
    floor_binds = game.floor > 0 or (game.floor < 0 and game.counts.sum() == 1)
    if game.reserve == -math.inf and floor_binds:
        note += " With no reserve, bids start at 0 in first and second price alike. Set a reserve to move that floor."
    return note
