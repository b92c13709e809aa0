"""What stays in sight whatever the tab: the computed sentence, the table of outcomes and the badge."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from html import escape

import panel as pn

from bidscope.analysis.comparison import Comparison
from bidscope.analysis.display import format_money, format_share, outcome_rows
from bidscope.analysis.outcome import BidderOutcome
from bidscope_dashboard.figures import bidder_pens
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.components import markup


def headline(store: Store) -> pn.pane.HTML:
    """The scenario's title over the computed sentence, or over the reason that there is none."""
    return _following(store, _headline_html, "headline")


def outcomes(store: Store) -> pn.pane.HTML:
    """The badge, the table and the scenario's notes."""
    return _following(store, _outcomes_html, "outcomes-card")


def _following(store: Store, html: Callable[[Store], str], css_class: str) -> pn.pane.HTML:
    pane = markup(css_classes=[css_class])
    store.on_change(lambda: pane.param.update(object=html(store)), "result", "problem", "theme")
    return pane


def _headline_html(store: Store) -> str:
    edited = '<span class="edited">edited</span>' * (store.draft != store.origin)
    title = f"<h1>{escape(store.draft.get('title') or 'Your scenario')}{edited}</h1>"
    if store.problem is not None:
        lead = "No result." if store.result is None else "Out of date."
        return f'{title}<p class="sentence problem"><b>{lead}</b> {escape(store.problem.message)}</p>'
    return f'{title}<p class="sentence">{"Solving…" if store.result is None else escape(store.result.summary())}</p>'


def _outcomes_html(store: Store) -> str:
    result = store.result
    if result is None:
        return "<h2>Outcomes</h2>"
    notes = f'<p class="note">{escape(result.note)}</p>' if result.note else ""
    if description := store.draft.get("description"):
        # What it claims may no longer hold once the settings are changed.
        heading = "About this scenario" if store.draft == store.origin else "Before your edits"
        notes += f'<h2 class="about">{heading}</h2><p class="note">{escape(description)}</p>'
    badge = '<span class="badge stale">Out of date</span>' if store.problem else _badge(result)
    return f'<div class="outcomes-head"><h2>Outcomes</h2>{badge}</div>{_table(result, store.theme)}{notes}'


def _badge(result: Comparison) -> str:
    regret = result.first_price.regret
    shown = f"{regret:.0e}".replace("e-0", "e-") if regret > 0 else "0"
    hint = (
        "Each bidder's best response was found afresh from the others' bids. "
        f"The most that anyone, at any value, gains by another first-price bid is {regret:.2g}."
    )
    return f'<span class="badge" title="{escape(hint)}">✓ Verified · regret {shown}</span>'


def _row(label: str, cells: Iterable[str], css_class: str = "") -> str:
    return f'<tr class="{css_class}"><th scope="row">{label}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def _table(result: Comparison, theme: Theme) -> str:
    auction, formats = result.first_price.auction, result.outcomes
    low, high = auction.value_range()
    pens, bidders = bidder_pens(auction), result.first_price.outcome.bidders
    # The bidders' rows are grouped below, which the narrow card needs.
    headings, payment, *totals = outcome_rows({key: replace(o, bidders={}) for key, o in formats.items()}, high - low)
    rows = [_row(payment[0], payment[1:], "lead"), *(_row(label, cells) for label, *cells in totals)]

    def group(heading: str, names: list[str], cell: Callable[[BidderOutcome], str]) -> None:
        if names:
            rows.append(f'<tr class="group"><th colspan="{len(headings)}" scope="rowgroup">{heading}</th></tr>')
        for name in names:
            swatch = f'<span class="swatch" style="background:{theme.colour(pens[name].ink)}"></span>'
            count = f' <span class="note">×{bidders[name].count}</span>' * (bidders[name].count > 1)
            rows.append(_row(swatch + escape(name) + count, (cell(o.bidders[name]) for o in formats.values()), "party"))

    each = ", each bidder" * any(bidder.count > 1 for bidder in bidders.values())
    rings = [name for name, bidder in bidders.items() if bidder.coalition]
    group(f"Chance of winning{each}", list(bidders), lambda bidder: format_share(bidder.win))
    group(f"Expected surplus{each}", list(bidders), lambda bidder: format_money(bidder.surplus, high - low))
    group("Surplus per member", rings, lambda bidder: format_money(bidder.surplus_per_member, high - low))
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return f'<table class="outcomes result"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
