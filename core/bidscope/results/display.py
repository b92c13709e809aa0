"""The words and digits in which the terminal, the notebook and the page all show outcomes."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bidscope.model.auction import Auction
    from bidscope.results.outcome import Outcome

FORMAT_LABELS = {"first_price": "First price", "second_price": "Second price", "optimal": "Optimal auction"}
_UNITS_LABELS = {**FORMAT_LABELS, "first_price": "Pay as bid", "second_price": "Uniform price"}

_BLANK = "–"
_RARE = 5e-7  # a bid with less chance than this would print as never made
_MOST_BIDS = 30  # rows for one bidder
_DIGITS = 4  # below the leading digit of the scale
_EXTRA_DIGITS = 2  # for small amounts; outcomes are accurate to about 1e-7 of the scale


def format_labels(units: int | None) -> dict[str, str]:
    """What each format is called in an auction of this many units."""
    return FORMAT_LABELS if units in (None, 1) else _UNITS_LABELS


def format_money(amount: float | None, scale: float) -> str:
    """An amount with the digits that suit an auction whose values span ``scale``.

    Examples
    --------
    >>> format_money(1.64601019, 5), format_money(1646010.19, 5e6)
    ('1.6460', '1,646,000')
    """
    if amount is None or not math.isfinite(amount):
        return _BLANK
    decimals = _DIGITS - math.floor(math.log10(scale) + 1e-9) if 0 < scale < math.inf else _DIGITS
    return _rounded(amount, decimals)


def format_share(share: float | None) -> str:
    """A chance or a share, as a percentage."""
    if share is None or not math.isfinite(share):
        return _BLANK
    return _rounded(100 * share, 2) + "%"


def format_slight_share(share: float | None) -> str:
    """An error as a percentage, of which only the size matters.

    Examples
    --------
    >>> format_slight_share(0.000123), format_slight_share(3.8e-7)
    ('0.012%', '<0.001%')
    """
    if share is None:
        return _BLANK
    return "<0.001%" if 0 < abs(share) < 1e-5 else f"{format_slight(100 * share)}%"


def format_slight(amount: float | None) -> str:
    """An error, of which only the size matters.

    >>> format_slight(2412.0), format_slight(3.14e-10)
    ('2,400', '3.1e-10')
    """
    return _BLANK if amount is None else f"{float(f'{amount:.2g}'):,g}"


def _rounded(number: float, decimals: int) -> str:
    if round(number, decimals + _EXTRA_DIGITS) and abs(number) < 10.0 ** (1 - decimals):
        decimals += _EXTRA_DIGITS
    return f"{round(number, decimals):z,.{max(decimals, 0)}f}"


def outcome_rows(outcomes: Mapping[str, Outcome], scale: float | None = None) -> list[list[str]]:
    """The table of outcomes as plain text cells: a row of headings, then a label and a cell for each format.

    ``scale`` is the span of values, which sets the digits shown. Without it the range of bids stands in.
    """
    columns = list(outcomes.values())
    first = columns[0]
    span = scale or _span(columns)

    def money(label: str, amounts: list[float | None]) -> list[str]:
        return [label, *(format_money(amount, span) for amount in amounts)]

    def share(label: str, shares: list[float | None]) -> list[str]:
        return [label, *map(format_share, shares)]

    sale = first.side == "sale"
    rows = [
        ["", *(format_labels(first.units).get(name, name) for name in outcomes)],
        money("Expected revenue" if sale else "Expected cost", [outcome.payment for outcome in columns]),
        money("Reserve", [outcome.reserve for outcome in columns]),
        share("Chance of no sale" if sale else "Chance of no purchase", [outcome.unsold for outcome in columns]),
        share("Efficiency", [outcome.efficiency for outcome in columns]),
    ]
    if first.units > 1:
        traded = [_rounded(outcome.traded, 3) for outcome in columns]
        rows.insert(3, [f"Units {'sold' if sale else 'bought'}, of {first.units}", *traded])
        rows.append(["Regret", *(format_slight(outcome.regret) for outcome in columns)])
        rows.append(["Regret, share of profit", *(format_slight_share(outcome.regret_share) for outcome in columns)])
    if first.outside_option:
        rows.insert(2, money("Total, with outside option", [outcome.total for outcome in columns]))
    if any(outcome.approximation for outcome in columns):
        rows.insert(1, ["Approximation", *(str(outcome.approximation or _BLANK) for outcome in columns)])
    for name, bidder in first.bidders.items():
        results = [outcome.bidders[name] for outcome in columns]
        each = f", each of {bidder.count}" if bidder.count > 1 else ""
        rows.append(share(f"{name}: chance of winning{each}", [result.win for result in results]))
        rows.append(money(f"{name}: surplus{each}", [result.surplus for result in results]))
        if bidder.members > 1:
            rows.append(money(f"{name}: surplus per member", [result.surplus_per_member for result in results]))
    return rows


def grid_rows(outcome: Outcome, scale: float | None = None) -> list[list[str]]:
    """The table of the bids that are made, under a row of headings; no rows at all without a bid grid."""
    if outcome.bids is None:
        return []
    span, rows = scale or _span([outcome]), []
    for name, bidder in outcome.bidders.items():
        chances, wins = bidder.bid_probabilities or (), bidder.win_given_bid or ()
        made = [place for place, chance in enumerate(chances) if chance >= _RARE]
        listed = made if len(made) <= _MOST_BIDS else made[: _MOST_BIDS // 2] + made[-_MOST_BIDS // 2 :]
        for count, place in enumerate(listed):
            if count == _MOST_BIDS // 2 and len(made) > len(listed):
                rows.append([f"({len(made) - len(listed):,} more)", "", "", "", ""])
            cutoff = None if bidder.cutoffs is None else bidder.cutoffs[place]
            shares = map(format_share, (chances[place], wins[place]))
            rows.append([name, f"{outcome.bids[place]:,.13g}", *shares, format_money(cutoff, span)])
        if (out := 1 - sum(chances)) >= _RARE:
            rows.append([name, "none", format_share(out), _BLANK, _BLANK])
    cutoff_heading = "Cutoff: up to value" if outcome.side == "sale" else "Cutoff: down to cost"
    rows.insert(0, ["First price", "Bid", "Probability", "Chance of winning", cutoff_heading])
    return rows if any(bidder.cutoffs for bidder in outcome.bidders.values()) else [row[:-1] for row in rows]


def _tables(outcomes: Mapping[str, Outcome], scale: float | None) -> list[list[list[str]]]:
    tables = [outcome_rows(outcomes, scale), *(grid_rows(outcome, scale) for outcome in outcomes.values())]
    return [rows for rows in tables if rows]


def _span(outcomes: list[Outcome]) -> float:
    spans = [
        outcome.highest_bid - outcome.lowest_bid
        for outcome in outcomes
        if outcome.highest_bid is not None and outcome.lowest_bid is not None
    ]
    return max((span for span in spans if span > 0), default=abs(outcomes[0].payment))


def far_quantile_text(cuts: Mapping[str, float]) -> str:
    """Where one distribution's open ends were cut, given by ``"low"`` and ``"high"``.

    Examples
    --------
    >>> far_quantile_text({"high": 13.815510558})
    'cut off above 13.8155, which drops one draw in a million'
    """
    size = max(map(abs, cuts.values()))
    spread = max(cuts.values()) - min(cuts.values()) or size or 1.0
    digits = 6 + max(0, math.floor(math.log10(size / spread))) if size else 6
    ends = " and ".join(f"{'below' if end == 'low' else 'above'} {value:,.{digits}g}" for end, value in cuts.items())
    return f"cut off {ends}, which drops one draw in a million{' at each end' * (len(cuts) > 1)}"


def far_quantile_notes(auction: Auction) -> list[str]:
    """A sentence for each distribution that has an end left open."""
    notes = []
    for bidder in auction.bidders:
        by_part: dict[str, dict[str, float]] = {}
        for path, value in bidder.distribution.far_quantiles().items():
            *steps, end = path.split(".")
            by_part.setdefault(".".join(str(int(place) + 1) for place in steps[1::2]), {})[end] = value
        for part, cuts in by_part.items():
            whose = f"'{printable(bidder.name)}'" + (f" (component {part})" if part else "")
            amounts = "Values" if auction.side == "sale" else "Costs"
            notes.append(f"{amounts} of {whose} are {far_quantile_text(cuts)}. Set {' and '.join(cuts)} to choose.")
    return notes


def printable(text: str) -> str:
    """A user's text without the control characters that would break a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def text_table(outcomes: Mapping[str, Outcome], scale: float | None = None) -> str:
    """The table of outcomes in aligned columns, for a terminal."""
    return "\n\n".join(map(_aligned, _tables(outcomes, scale)))


def _aligned(cells: list[list[str]]) -> str:
    rows = [[printable(cell).replace(_BLANK, "-") for cell in row] for row in cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)


def html_table(outcomes: Mapping[str, Outcome], scale: float | None = None) -> str:
    """The table of outcomes as HTML, with users' names escaped."""
    return "".join(map(_marked_up, _tables(outcomes, scale)))


def _marked_up(table: list[list[str]]) -> str:
    headings, *rows = ([html.escape(cell) for cell in row] for row in table)
    head = "".join(f'<th scope="col" style="text-align:right">{heading}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row" style="text-align:left">{label}</th>'
        + "".join(f'<td style="text-align:right">{cell}</td>' for cell in cells)
        + "</tr>"
        for label, *cells in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
