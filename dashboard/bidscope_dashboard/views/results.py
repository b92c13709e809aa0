"""What stays in sight whatever the tab: the computed sentence, the table of outcomes and the badge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from html import escape
from operator import attrgetter

import panel as pn

from bidscope.formats.comparison import Comparison
from bidscope.results.display import format_money, format_share, format_slight, format_slight_share
from bidscope.results.outcome import Outcome, outcome_rows
from bidscope_dashboard.figures.common import auction_of, bidder_pens
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import markup


def headline(store: Store) -> pn.pane.HTML:
    """The scenario's title over the computed sentence, or over the reason that there is none."""
    return _following(store, _headline_html, "headline")


def outcomes(store: Store) -> pn.pane.HTML:
    """The badge, the table and the scenario's notes."""
    return _following(store, _outcomes_html, "outcomes-card")


def _following(store: Store, html: Callable[[Store], str], css_class: str) -> pn.pane.HTML:
    pane = markup(css_classes=[css_class])
    store.on_change(
        lambda: pane.param.update(object=html(store)), "result", "problem", "theme", "baseline", "notice", "link_limit"
    )
    return pane


def _headline_html(store: Store) -> str:
    edited = '<span class="edited">edited</span>' * (store.draft != store.origin)
    notices = "".join(f'<p class="notice">{escape(text)}</p>' for text in (store.notice, store.link_limit) if text)
    title = f"{notices}<h1>{escape(store.draft.get('title') or 'Your scenario')}{edited}</h1>"
    if store.problem is not None:
        lead = "No result." if store.result is None else "Out of date."
        return f'{title}<p class="sentence problem"><b>{lead}</b> {escape(store.problem.message)}</p>'
    return f'{title}<p class="sentence">{"Solving…" if store.result is None else escape(store.result.summary())}</p>'


def _outcomes_html(store: Store) -> str:
    result = store.result
    if result is None:
        return "<h2>Outcomes</h2>"
    notes = "".join(f'<p class="note">{escape(note)}</p>' for note in (result.first_price.note, result.note) if note)
    if description := store.draft.get("description"):
        # What it claims may no longer hold once the settings are changed.
        heading = "About this scenario" if store.draft == store.origin else "Before your edits"
        notes += f'<h2 class="about">{heading}</h2><p class="note">{escape(description)}</p>'
    badge = '<span class="badge stale">Out of date</span>' if store.problem else _badge(result)
    baseline, caption = _compared_with(store, result)
    table = _table(result, store.theme, baseline)
    return f'<div class="outcomes-head"><h2>Outcomes</h2>{badge}</div>{caption}{table}{notes}'


def _compared_with(store: Store, result: Comparison) -> tuple[Comparison | None, str]:
    """The baseline, if differences from it mean anything, and a line that says so."""
    if store.baseline is None or store.pinned is None:
        return None, ""
    baseline: Comparison | None = store.baseline.result
    title = store.pinned.get("title")
    if store.baseline.result.first_price.outcome.side != result.first_price.outcome.side:
        baseline, text = None, "The baseline is on the other side of the market, so nothing is compared."
    elif store.pinned == store.sound:
        baseline, text = None, "This is the baseline. Change a setting to compare."
    else:
        which = f" ({title})" if title and title != store.draft.get("title") else ""
        text = f"Beneath a number: its change from the baseline{which}."
    return baseline, f'<p class="change baseline-note">{escape(text)}</p>'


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
            rows.append(f'<tr class="group"><th colspan="{len(headings)}" scope="rowgroup">{heading}</th></tr>')
        for name in names:
            swatch = f'<span class="swatch" style="background:{theme.colour(pens[name].ink)}"></span>'
            count = f' <span class="note">×{bidders[name].count}</span>' * (bidders[name].count > 1)
            rows.append(_row(swatch + escape(name) + count, cells(partial(_of_bidder, name, key), text), "party"))

    each = ", each bidder" * any(bidder.count > 1 for bidder in bidders.values())
    rings = [name for name, bidder in bidders.items() if bidder.coalition]
    group(f"Chance of winning{each}", list(bidders), "win", format_share)
    group(f"Expected surplus{each}", list(bidders), "surplus", money)
    group("Surplus per member", rings, "surplus_per_member", money)
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return f'<table class="outcomes result"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
