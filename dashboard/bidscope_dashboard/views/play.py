"""The tab in which the visitor bids against rivals who play the equilibrium."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from dataclasses import astuple
from html import escape
from typing import Any

import numpy as np
import panel as pn
import param

from bidscope.errors import InputError
from bidscope.results.display import format_money, format_share
from bidscope.results.draws import bid_limit, seat_factors
from bidscope.results.equilibrium import Equilibrium
from bidscope.studies.play import Hand, Round, Score, deal, settle
from bidscope_dashboard.figures.best_response import minds_risk
from bidscope_dashboard.figures.common import WORDS, bidder_pens, value_range, words_of
from bidscope_dashboard.figures.play import chances_chart, payoffs_chart
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.store import Sentence, Store
from bidscope_dashboard.views.components import WEB, Scripted, markup, script
from bidscope_dashboard.views.exports import ChartPanel
from bidscope_dashboard.views.fields import WidgetField, read_number
from bidscope_dashboard.views.view import View

_STYLE = [(WEB / "play.css").read_text(encoding="utf-8")]
_MOST_ROWS = 6


class BidForm(Scripted):
    """The player's value, a box for the bid, and the buttons that bid, stay out and deal again."""

    prompt = param.String()
    amount = param.String(doc="The player's value or cost.")
    message = param.String()
    dealt = param.Integer(0, doc="How many hands have been dealt.")
    settled = param.Boolean(False)
    blank = param.Boolean(False, doc="Whether it is there only so that its script is loaded.")

    _esm = script("bid_form.js")

    def __init__(self, on_move: Callable[[str, str], None], **params: Any) -> None:
        super().__init__(stylesheets=_STYLE, **params)
        self._on_move = on_move

    def receive(self, data: Any) -> None:
        # A move sent before the page showed the last one is not meant for this hand.
        if (data["dealt"], data["settled"]) == (self.dealt, self.settled):
            self._on_move(str(data["move"]), str(data["text"]))


class PlayView(View):
    """Deals hands from the store's equilibrium. Another auction, or another role, starts another score."""

    watches = (*View.watches, "choices")

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._generator = np.random.default_rng()
        self._name: str | None = None
        self._hand: Hand | None = None
        self._played: Round | None = None
        self._score = Score()
        menu = pn.widgets.Select(label="You are", width=200, margin=0, css_classes=["inline", "play-role"])
        self._role = WidgetField(menu, lambda: self._name, self._choose_role)
        self._form = BidForm(self._move, sizing_mode="stretch_width", margin=(8, 0), css_classes=["play-form"])
        self._tally = markup(css_classes=["play-score"], stylesheets=_STYLE, align="center", min_width=240)
        self._verdict = markup(css_classes=["play-verdict", "result"], stylesheets=_STYLE)
        self._table = markup(css_classes=["play-table", "result"], stylesheets=_STYLE, margin=(4, 12, 0, 0))
        self._figure = ChartPanel(store, "play")
        self._layout = pn.Column(
            pn.Row(menu, self._tally, sizing_mode="stretch_width", margin=(4, 0, 0, 0), css_classes=["toolbar"]),
            self._form,
            self._verdict,
            pn.Row(self._table, self._figure, sizing_mode="stretch_both", margin=(6, 0, 0, 0), css_classes=["plots"]),
            sizing_mode="stretch_both",
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def refresh(self) -> None:
        if self.store.result is None:
            return
        equilibrium, hand = self.store.result.first_price, self._hand
        self._name = self.store.choices.get("play", {}).get("bidder")
        if self._name not in equilibrium.names:
            self._name = equilibrium.names[0]
        self._role.refresh(options=list(equilibrium.names))
        if hand is None or hand.name != self._name or not _same_auction(hand.equilibrium, equilibrium):
            self._deal(equilibrium)
        self._score = self._recalled()
        self.store.sentence = Sentence("Bid against rivals who play the equilibrium, and see how near you come to it.")
        self._show()

    def _game_key(self) -> str:
        assert self._hand is not None
        return hashlib.sha256(repr([self._name, _settings(self._hand.equilibrium)]).encode()).hexdigest()

    def _recalled(self) -> Score:
        """The score that the browser's tab holds, if it is of this auction and role."""
        match self.store.memory.get("score"):
            case [key, *totals] if key == self._game_key() and len(totals) == len(astuple(Score())):
                if all(type(total) in (int, float) for total in totals):
                    return Score(*totals)
        return Score()

    def _choose_role(self, name: str) -> None:
        self.store.choose("play", bidder=name)

    def _deal(self, equilibrium: Equilibrium) -> None:
        assert self._name is not None
        self._hand, self._played = deal(equilibrium, self._name, self._generator), None
        self._form.param.update(dealt=self._form.dealt + 1, message="", settled=False)

    def _move(self, move: str, text: str) -> None:
        if self._hand is None:
            return
        if self.store.problem is not None:
            self._form.message = "This auction is out of date. Mend the settings first."
            return
        if self._played is not None:
            self._deal(self._hand.equilibrium)
        else:
            try:
                self._played = settle(self._hand, None if move == "out" else _read_bid(text), self._generator)
            except InputError as error:
                self._form.message = str(error)
                return
            self._score = self._score.after(self._played)
            self.store.remember("score", [self._game_key(), *astuple(self._score)])
            self._form.param.update(message="", settled=True)
        self._show()

    def _show(self) -> None:
        hand, played, theme = self._hand, self._played, self.store.theme
        assert hand is not None
        words = _Words(hand)
        self._form.param.update(prompt=f"Your {words.value}", amount=words.money(hand.value))
        self._tally.object = words.score(self._score)
        self._verdict.object = words.rules() if played is None else words.verdict(played)
        self._table.object = words.rivals(theme) if played is None else words.bids(played, theme)
        self._figure.draw(chances_chart(hand) if played is None else payoffs_chart(played))


def _same_auction(one: Equilibrium, other: Equilibrium) -> bool:
    return one is other or _settings(one) == _settings(other)


def _settings(equilibrium: Equilibrium) -> Draft:
    return Draft(equilibrium.settings).untitled()


def _read_bid(text: str) -> float:
    bid = read_number(text)
    if not isinstance(bid, int | float):
        raise InputError("Type your bid as a number, such as 1.5 or 1500, or stay out.")
    return bid


class _Words:
    """What is said about one hand, as HTML."""

    def __init__(self, hand: Hand) -> None:
        self._hand, self._equilibrium = hand, hand.equilibrium
        self._sale = hand.equilibrium.outcome.side == "sale"
        self._pens = bidder_pens(hand.equilibrium.auction)
        low, high = value_range(hand.equilibrium)
        self._scale = high - low
        self.value = words_of(hand.equilibrium).value
        self._payoff = "utility" if minds_risk(hand.equilibrium, hand.name) else "payoff"

    def money(self, amount: float) -> str:
        return format_money(amount, self._scale)

    def score(self, score: Score) -> str:
        kept = 1 - score.given_up / score.possible if score.possible > 0 else None
        cells = {
            "Won": f"{score.wins} of {score.rounds}",
            "Profit": self.money(score.profit),
            "Given up": self.money(score.given_up),
            "Share of best": "–" if kept is None else f"{kept:z.0%}" if kept >= 0 else "below 0",
        }
        items = "".join(f"<div><dt>{label}</dt><dd>{cell}</dd></div>" for label, cell in cells.items())
        hint = f"Profit owes much to luck. The expected {self._payoff} given up against the best response owes none."
        return f'<dl class="score" title="{hint}">{items}</dl>'

    def rules(self) -> str:
        rule = "The highest bid wins, and pays what it bid." if self._sale else "The lowest bid wins, and is paid it."
        details = ["Your rivals bid as in equilibrium."]
        if self._equilibrium.kind.several_units:
            best, terms = ("highest", "pays") if self._sale else ("lowest", "is paid")
            rule = f"The {self._equilibrium.outcome.units} {best} bids win, and each winner {terms} what it bid."
            details += [
                f"No more than {bidder.quota} of {escape(bidder.name)} may win."
                for bidder in self._equilibrium.auction.bidders
                if bidder.quota is not None
            ]
        game, factor = self._equilibrium.game, seat_factors(self._equilibrium.game)[self._hand.seat]
        if game.preferring:
            scores = (
                f"bid {'×' if self._sale else '÷'} {1 + one.preference:.12g} for {escape(one.name)}"
                for one in game.players
                if one.preference
            )
            details.append(f"Bids are ranked by score: {', '.join(scores)}.")
        if self._equilibrium.kind.signals:
            true = WORDS[game.side].value
            details.append(f"Everyone sees a noisy signal, and you learn your {true} only once the bids are in.")
        if game.uncertain:
            paid = " Any entry cost is already paid, and is left out of your profit." * bool(game.entrants)
            details.append(f"You take part, but cannot see which rivals do.{paid}")
        if (limit := bid_limit(self._equilibrium.outcome)) is not None:
            whose, beyond = "Your bids" if game.preferring else "Bids", "below" if self._sale else "above"
            details.append(f"{whose} {beyond} {self.money(limit / factor)} are refused.")
        if self._equilibrium.kind.on_grid:
            step = game.bid_step
            details.append(
                f"From there they {'rise' if self._sale else 'fall'} in steps of {step:.12g}, with ties by lot."
            )
        if self._equilibrium.outcome.bidders[self._hand.name].coalition:
            details.append(f"You bid for the whole coalition, on its best {self.value}.")
        return f'<p class="headline-line">{rule}</p><p>{" ".join(details)}</p>'

    def verdict(self, played: Round) -> str:
        draws = played.hand.draws
        winners = [
            f"{escape(draws.names[seat])} wins with {self.money(draws.bids[0, seat])}"
            for seat in np.flatnonzero(draws.won[0])[:_MOST_ROWS]
        ]
        if (taken := draws.bids[0, draws.won[0]]).size > 1:
            winners = [f"{taken.size} bids from {self.money(taken.min())} to {self.money(taken.max())} win"]
        if played.won:
            lead = f"You win, and {'make' if played.profit >= 0 else 'lose'} {self.money(abs(played.profit))}."
        else:
            own = "You stay out" if played.bid is None else "Your bid is refused" if played.refused else "You lose"
            lead = f"{own}: {', '.join(winners) or 'nothing is traded'}."
        if self._equilibrium.kind.signals:
            lead += f" Your {WORDS[self._equilibrium.outcome.side].value} was {self.money(played.hand.worth)}."
        if played.best_bid is None:
            best = f"No bid pays at this {self.value}."
        else:
            best = f"The best response, {self.money(played.best_bid)}, expects {self.money(played.best_expected)}."
        chance = f"Your bid had a {format_share(played.win_chance)} chance. " * (played.bid is not None)
        cost = f"You gave up <b>{self.money(played.given_up)}</b> of expected {self._payoff}."
        return f'<p class="headline-line{" won" * played.won}">{lead}</p><p>{chance}{best} {cost}</p>'

    def rivals(self, theme: Theme) -> str:
        bidders = self._equilibrium.outcome.bidders
        counts = {name: left for name, bidder in bidders.items() if (left := bidder.count - (name == self._hand.name))}
        rows = [
            self._row(
                name, f" ×{count}" * (count > 1), [f"{end:,.6g}" for end in self._equilibrium.support(name)], theme
            )
            for name, count in list(counts.items())[:_MOST_ROWS]
        ]
        rest = sum(list(counts.values())[_MOST_ROWS:])
        footnote = f"and {rest:,} more" if rest else "" if rows else "You have no rivals."
        return _table(["Rivals", f"{self.value.capitalize()} from", "to"], rows, footnote)

    def bids(self, played: Round, theme: Theme) -> str:
        draws, own = played.hand.draws, played.hand.seat
        values, bids, won = draws.values[0], draws.bids[0], draws.won[0]
        game = self._equilibrium.game
        absent = ~draws.present(game)[0] & (np.arange(bids.size) != own)
        # Winners first, then the better scores; NaN sorts last.
        order = np.lexsort((-game.sign * bids * seat_factors(game), absent, ~won)).tolist()
        seats = order[:_MOST_ROWS] if own in order[:_MOST_ROWS] else [*order[: _MOST_ROWS - 1], own]

        def made(bid: float) -> str:
            return "out" if math.isnan(bid) else self.money(bid)

        rows = [
            self._row(
                draws.names[seat],
                " (you)" * (seat == own) + " ✓" * bool(won[seat]),
                ["–", "absent"] if absent[seat] else [self.money(values[seat]), made(bids[seat])],
                theme,
                "you " * (seat == own) + "winner" * bool(won[seat]),
            )
            for seat in seats
        ]
        rest = len(order) - len(seats)
        return _table(["Bidder", self.value.capitalize(), "Bid"], rows, f"and {rest:,} more" if rest else "")

    def _row(self, name: str, remark: str, cells: list[str], theme: Theme, css_class: str = "") -> str:
        swatch = f'<span class="swatch" style="background:{theme.colour(self._pens[name].ink)}"></span>'
        data = "".join(f"<td>{cell}</td>" for cell in cells)
        return f'<tr class="party {css_class}"><th scope="row">{swatch}{escape(name)}{remark}</th>{data}</tr>'


def _table(headings: list[str], rows: list[str], footnote: str) -> str:
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return f'<table><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table><p class="note">{footnote}</p>'
