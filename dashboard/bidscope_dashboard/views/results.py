"""What stays in sight whatever the tab: which format does better, the table of outcomes and the badge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from html import escape
from operator import attrgetter

import panel as pn

from bidscope.formats.comparison import Comparison
from bidscope.model.auction import CAUTION
from bidscope.results.display import format_money, format_share, format_slight, format_slight_share
from bidscope.results.outcome import Outcome, outcome_rows
from bidscope_dashboard.figures.common import WORDS, auction_of, bidder_pens, quoted
from bidscope_dashboard.figures.data import in_words
from bidscope_dashboard.figures.ghosts import LETTERS, usual_name
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import is_edited
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import markup, put

_MOST_BESIDE_LABELS = 4  # columns. With more, each row's label stands above its numbers


def outcomes(store: Store) -> pn.pane.HTML:
    """The badge, the tables and the scenario's notes."""
    pane = markup(css_classes=["outcomes-card"])
    store.on_change(lambda: put(pane, object=_outcomes_html(store)), "result", "problem", "theme", "baselines", "aside")
    return pane


def _outcomes_html(store: Store) -> str:
    result = store.result
    if result is None:
        return "<h2>Outcomes</h2>"
    notes = "".join(f'<p class="note">{escape(note)}</p>' for note in (result.first_price.note, result.note) if note)
    if store.aside is None and (description := store.draft.get("description", default="").partition(CAUTION)[0]):
        # What an example says of itself may no longer hold once the settings are changed.
        heading = "Before your edits" if is_edited(store.draft) else "About this scenario"
        notes += f'<h2 class="about">{heading}</h2><p class="note">{escape(description)}</p>'
    badge = '<span class="badge stale">Out of date</span>' if store.problem else _badge(result)
    # The check vouches for the equilibrium of these values, and not for the values.
    cautions = result.first_price.cautions
    baseline, caption = _compared_with(store, result)
    head = f'<div class="outcomes-head"><h2>Outcomes</h2>{badge}</div>'
    head += "".join(f'<p class="notice caution">{escape(in_words(caution))}</p>' for caution in cautions)
    head += f'<p class="ranking result">{escape(result.summary())}</p>'
    return head + _side_by_side(store, result) + caption + _table(result, store.theme, baseline) + notes


def _compared_with(store: Store, result: Comparison) -> tuple[Comparison | None, str]:
    """The first baseline from which differences mean anything, if any does, and a line that says so."""
    if not store.baselines:
        return None, ""
    alike = [one for one in store.baselines if one.result.game.side == result.game.side]
    shown = store.sound.untitled()
    others = [one for one in alike if Draft.of(auction_of(one.result.first_price)).untitled() != shown]
    if others:
        name = others[0].name
        text = f"Beneath a number: its change from {'the baseline' if name == usual_name(0) else quoted(name)}."
    elif alike:
        text = "This is the baseline. Change a setting to compare."
    else:
        text = "The baseline is on the other side of the market, so nothing is compared."
    return others[0].result if others else None, f'<p class="change baseline-note">{escape(text)}</p>'


def _side_by_side(store: Store, result: Comparison) -> str:
    """With several baselines, the totals and the efficiency of each beside those of the auction on show."""
    if len(store.baselines) < 2:
        return ""
    scenarios = {"Now": result} | {
        f"{letter}: {baseline.name}": baseline.result
        for letter, baseline in zip(LETTERS, store.baselines, strict=False)
        if baseline.result.game.side == result.game.side
    }
    counted = any(each.first_price.outcome.outside_option for each in scenarios.values())
    total = "Total, with the outside option" if counted else f"Expected {WORDS[result.game.side].payment}"
    measures = {
        total: lambda outcome: format_money(outcome.total, result.game.scale),
        "Efficiency": lambda outcome: format_share(outcome.efficiency),
    }
    rows = []
    for heading, text in measures.items():
        rows.append(_group(heading, 1 + len(result.outcomes)))
        for name, each in scenarios.items():
            cells = (text(each.outcomes[key]) if key in each.outcomes else "–" for key in result.outcomes)
            rows.append(_row(escape(name), cells, "party" + " now" * (name == "Now")))
    return _whole("side-by-side", result, rows)


def _group(heading: str, columns: int) -> str:
    return f'<tr class="group"><th colspan="{columns}" scope="rowgroup">{heading}</th></tr>'


def _whole(name: str, result: Comparison, rows: list[str]) -> str:
    """A table with a column for each format. The sealed ones say, when pointed at, which open auctions equal them."""
    hints = dict.fromkeys(("first_price", "second_price", "english"), f' title="{escape(result.equivalents)}"')
    head = "".join(f'<th scope="col"{hints.get(key, "")}>{one.label}</th>' for key, one in result.outcomes.items())
    count = len(result.outcomes)
    classes = f"{name} result{' many' * (count > _MOST_BESIDE_LABELS)}"
    return (
        f'<table class="{classes}" style="--formats:{count}"><thead><tr><td></td>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table>"
    )


def _badge(result: Comparison) -> str:
    regret = result.first_price.regret
    amount = format_slight(regret)
    if result.first_price.kind.noisy:
        hint = (
            "The chances of each bid were found afresh from the others' bids, and agree. "
            f"The most that noise costs anyone, at any value, against the best bid is {amount}."
        )
        return f'<span class="badge" title="{escape(hint)}">✓ Verified · noise costs {amount}</span>'
    shown = f"{regret:.0e}".replace("e-0", "e-") if 0 < regret < 1e-3 else amount
    if (share := result.first_price.outcome.regret_share) is not None:
        part = format_slight_share(share)
        hint = (
            "Each bidder's best response was found afresh from the others' bids. The most that anyone, at any value, "
            f"gains by another bid is {amount}. "
            f"The most that a type expects to gain is {part} of its profit."
        )
        return f'<span class="badge" title="{escape(hint)}">✓ Verified · regret {escape(part)} of profit</span>'
    hint = (
        "Each bidder's best response was found afresh from the others' bids. "
        f"The most that anyone, at any value, gains by another first-price bid is {amount}."
    )
    return f'<span class="badge" title="{escape(hint)}">✓ Verified · regret {shown}</span>'


def _row(label: str, cells: Iterable[str], css_class: str = "") -> str:
    return f'<tr class="{css_class}"><th scope="row">{label}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def _change(now: float | None, before: float | None, text: Callable[[float], str]) -> str:
    """The signed difference; nothing if the table's digits do not show one."""
    if now is None or before is None or text(now) == text(before) or not math.isfinite(now - before):
        return ""
    size = text(abs(now - before)).replace("%", " pts")
    return f'<span class="change">{"+" if now > before else "−"}{size}</span>'


def _of_bidder(name: str, key: str, outcome: Outcome) -> float | None:
    return getattr(outcome.bidders[name], key) if name in outcome.bidders else None


def _table(result: Comparison, theme: Theme, baseline: Comparison | None = None) -> str:
    auction, formats = auction_of(result.first_price), result.outcomes
    before = baseline.outcomes if baseline else {}
    low, high = auction.value_range()
    money = partial(format_money, scale=high - low)
    pens, bidders = bidder_pens(auction), result.first_price.outcome.bidders

    def cells(read: Callable[[Outcome], float | None], text: Callable[[float | None], str]) -> list[str]:
        return [
            text(read(outcome)) + (_change(read(outcome), read(before[key]), text) if key in before else "")
            for key, outcome in formats.items()
        ]

    # The bidders' rows are grouped below, which the narrow card needs.
    headings, *totals = outcome_rows([replace(outcome, bidders={}) for outcome in formats.values()], high - low)
    # The rows that show their change from a baseline, by the first word of their label.
    measures: dict[str, tuple[str, Callable[[float | None], str]]] = {
        "Expected": ("payment", money),
        "Total,": ("total", money),
        "Reserve": ("reserve", money),
        "Chance": ("unsold", format_share),
        "Units": ("traded", lambda count: f"{count:.3f}"),
        "Efficiency": ("efficiency", format_share),
    }
    lead = "total" if result.first_price.outcome.outside_option else "payment"
    rows = []
    for label, *texts in totals:
        key, text = measures.get(label.split()[0], ("", money))
        rows.append(_row(label, cells(attrgetter(key), text) if key else map(escape, texts), "lead" * (key == lead)))

    def group(heading: str, names: list[str], key: str, text: Callable[[float | None], str]) -> None:
        if names:
            rows.append(_group(heading, len(headings)))
        for name in names:
            swatch = f'<span class="swatch" style="background:{theme.colour(pens[name].ink)}"></span>'
            count = f' <span class="note">×{bidders[name].count}</span>' * (bidders[name].count > 1)
            rows.append(_row(swatch + escape(name) + count, cells(partial(_of_bidder, name, key), text), "party"))

    each = ", each bidder" * any(bidder.count > 1 for bidder in bidders.values())
    rings = [name for name, bidder in bidders.items() if bidder.coalition]
    uncertain = [name for name, bidder in bidders.items() if bidder.participation is not None]
    group(f"Chance of taking part{each}", uncertain, "participation", format_share)
    group(f"Chance of winning{each}", list(bidders), "win", format_share)
    group(f"Expected surplus{each}", list(bidders), "surplus", money)
    group("Surplus per member", rings, "surplus_per_member", money)
    return _whole("outcomes", result, rows)
