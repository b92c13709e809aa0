"""One auction under every format, side by side."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bidscope.blas import single_threaded
from bidscope.errors import SolveError
from bidscope.formats import FORMATS, formats_of
from bidscope.formats.first_price import solve
from bidscope.model.auction import Auction
from bidscope.model.game import Game
from bidscope.results import display
from bidscope.results.accuracy import total_accuracy
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import ByName, Outcome, outcome_tables
from bidscope.results.ranking import ranking

if TYPE_CHECKING:
    import pandas as pd

_SELDOM = 5e-5  # of a unit left over: too little to show in the table


@dataclass(frozen=True, repr=False)
class Comparison:
    """The outcomes of one auction under each format.

    Attributes
    ----------
    first_price
        The verified equilibrium of the first-price auction.
    outcomes
        By key, the outcome of each format that has one.
    note
        Why a format is left out, and what is assumed about a bid grid, several units or the outside option; or empty.
    """

    first_price: Equilibrium
    outcomes: Mapping[str, Outcome]
    note: str

    @property
    def second_price(self) -> Outcome:
        """The outcome of the second-price auction or, with several units, of the uniform-price auction."""
        return self.outcomes["second_price"]

    @property
    def optimal(self) -> Outcome | None:
        """The outcome of Myerson's optimal auction, or None where that is not known to be optimal."""
        return self.outcomes.get("optimal")

    def __getattr__(self, key: str) -> Outcome:
        """The outcome of a further format that the auction names, such as ``all_pay``."""
        if key in FORMATS and key in self.outcomes:
            return self.outcomes[key]
        hint = " Name it in the auction's formats; if it is there, the note says why it is absent." * (key in FORMATS)
        raise AttributeError(f"This comparison has no '{key}'.{hint}")

    @property
    def equivalents(self) -> str:
        """Which open auctions equal which sealed ones, here."""
        first, second = (outcome.label.lower() for outcome in (self.first_price.outcome, self.second_price))
        dutch = f"A Dutch auction equals {first}" if self.game.units == 1 else ""
        english = self.game.common is None or self.game.common.weight == 0 or self.game.counts.sum() == 2
        parts = [dutch, f"{'an' if dutch else 'An'} English auction equals {second}" * bool(english)]
        return ", and ".join(filter(None, parts)) + "."

    @property
    def without_benchmarks(self) -> dict[str, Outcome]:
        """The outcomes of the formats that run at a reserve."""
        return {key: outcome for key, outcome in self.outcomes.items() if not FORMATS[key].benchmark}

    @property
    def game(self) -> Game:
        return self.first_price.game

    @property
    def far_quantiles(self) -> dict[str, float]:
        """Where each unbounded end that was left open was cut, by its path, such as ``"H.distribution.high"``."""
        return self.first_price.far_quantiles

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as ``bidscope solve --json`` prints it."""
        return {key: self.outcomes[key].to_dict() if key in self.outcomes else None for key in formats_of(self.game)}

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

    @cached_property
    def _entry_remark(self) -> str:
        return _entry_remark(self) if self.game.entrants else ""

    def summary(self) -> str:
        """One sentence on which format serves the seller, or the buyer, best, by their totals."""
        sentence, label = ranking(self.game, self.without_benchmarks.values()), self.first_price.approximation
        sentence += self._entry_remark
        return sentence if label is None else f"{sentence[:-1]}, by an approximation with {label}."

    def _tables(self) -> list[display.Rows]:
        return outcome_tables(self.outcomes.values(), self.game.scale)

    def _remarks(self) -> list[str]:
        verified = self.first_price.approximation is None  # otherwise the equilibrium's note states its Q
        check = self.first_price.kind.assurance(display.format_slight(self.first_price.regret)) * verified
        cuts = display.far_quantile_notes(self.first_price.auction)
        return [
            remark
            for remark in (self.summary(), self.note, self.first_price.note, *cuts, check, *self.first_price.cautions)
            if remark
        ]

    def __repr__(self) -> str:
        return "\n".join([display.text_tables(self._tables()), "", *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self._remarks())
        return display.html_tables(self._tables()) + remarks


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
    return comparison_of(equilibrium)


@single_threaded()
def comparison_of(equilibrium: Equilibrium) -> Comparison:
    """A first-price equilibrium, with every other format's outcome beside it."""
    game = equilibrium.game  # a snapshot, in case another thread has since changed the auction
    formats = [format for format in formats_of(game).values() if not format.why_absent(game)]
    outcomes = {format.key: format.beside(equilibrium) for format in formats}
    notes = [
        equilibrium.kind.comparison_note(game),
        *(format.note(equilibrium) for format in formats),
        equilibrium.kind.unopposed_note(game, display.format_money(game.to_money(game.floor), game.scale)),
        *(format.why_absent(game) for format in formats_of(game).values()),
        *(_sampling_note(outcome) for outcome in outcomes.values() if outcome.sampling_error),
        _entry_note(game),
        _fallback_note(equilibrium, outcomes.values()),
    ]
    return Comparison(equilibrium, ByName(outcomes), " ".join(filter(None, notes)))


def _sampling_note(outcome: Outcome) -> str:
    error = display.format_slight(outcome.sampling_error)
    return f"The {outcome.label} auction's {outcome.payment_key} is found by quasi-Monte Carlo, to within {error}."


def _entry_note(game: Game) -> str:
    several = (
        " With several types that pay to enter there can be other equilibria: this one is reached from equal chances."
    )
    own = "Each format has its own entry, and efficiency is measured among those who enter."
    return (own + several * (len(game.entrants) > 1)) * bool(game.entrants)


def _entry_remark(comparison: Comparison) -> str:
    """Whether the two best formats would rank otherwise if both had the leader's bidders."""
    game = comparison.game
    leader, other = sorted(comparison.without_benchmarks.values(), key=lambda one: -game.sign * one.total)[:2]
    accuracy = total_accuracy(game, leader, other)
    if abs(leader.total - other.total) <= accuracy:
        return ""
    try:
        alike = FORMATS[other.format].outcome(leader.game.with_reserve(other.game.reserve))
    except SolveError:
        return ""
    lead = game.sign * (leader.total - alike.total)
    if lead > accuracy:
        return ""
    would = "do better" if lead < -accuracy else "do as well"
    return f" Entry decides this: with the same bidders, {display.in_sentence(other.label)} would {would}."


def _fallback_note(equilibrium: Equilibrium, outcomes: Iterable[Outcome]) -> str:
    game = equilibrium.game
    stands_in = game.side == "procurement" and "outside_option" not in equilibrium.settings
    if not stands_in or max(outcome.untraded for outcome in outcomes) < _SELDOM:
        return ""
    price = display.format_money(equilibrium.outcome.outside_option, game.scale)
    return f"No outside option is set, so the total counts what is not bought at the highest possible cost, {price}."
