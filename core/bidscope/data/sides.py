"""Whether a file's auctions are sales or procurement, from the clues that it holds.

Bids alone do not show who won, and procurement read as a sale gives numbers that look sensible. Each clue has a
weight. The heavier side is taken, and doubted unless it leads by `_FIRM` and outweighs the other threefold.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidscope.data.bid_columns import BidColumns
from bidscope.data.bid_screening import BidScreening
from bidscope.data.column_roles import quoted
from bidscope.data.doubts import Doubt
from bidscope.data.headings import is_cost, suggests, words
from bidscope.data.winners import MOSTLY, Outcomes

SIDES = ("sale", "procurement")

_FAINT, _WEAK, _FIRM, _DECISIVE = 0, 1, 2, 20
_BEST = {"sale": "highest", "procurement": "lowest"}
_READ_AS = {"sale": "a sale, won by the highest bid", "procurement": "procurement, won by the lowest bid"}


class Clue(NamedTuple):
    """Something that speaks for a side, in words that can follow "since"."""

    side: str
    weight: int
    text: str


def sign_of(side: str | None) -> int:
    """−1 where the lowest bid wins, and otherwise 1."""
    return -1 if side == "procurement" else 1


def heading_clues(roles: BidColumns, headings: Sequence[str], itemised: bool) -> list[Clue]:
    """What the file's headings suggest. ``itemised`` says that its bids are sums of line items."""

    def clue(side: str, weight: int, name: str) -> Clue:
        return Clue(side, weight, f"{quoted([name])} suggests {'a sale' if side == 'sale' else side}")

    clues = {name: clue("procurement", _FIRM, name) for name in roles.columns.get("value", [])[:1] if is_cost(name)}
    scales = roles.columns.get("scale", [])
    for name in dict.fromkeys([*scales, *headings]):
        if suggests("engineer's estimate", name) and (name in scales or suggests("scale", name)):
            clues[name] = clue("procurement", _FIRM, name)
        elif suggests("sale", name) and name not in roles.columns.get("value", []):
            clues[name] = clue("sale", _FIRM, name)
        elif suggests("procurement", name):
            clues[name] = clue("procurement", _WEAK, name)
        elif name in scales and "estimate" in words(name):
            # Auction houses publish estimates too, of lots.
            side = "sale" if any(suggests("lot", other) for other in headings) else "procurement"
            clues[name] = clue(side, _WEAK, name)
    summed = [Clue("procurement", _WEAK, "bids are sums of line items")] if itemised else []
    return sorted([*clues.values(), *summed], key=lambda own: -own.weight)[:5]


def row_clues(roles: BidColumns, screening: BidScreening, outcomes: Outcomes) -> list[Clue]:
    """What the winners, the prices and the bids themselves show."""
    clues = []
    for name in outcomes.marks:
        (high, total), (low, _) = outcomes.marked_best(name, 1), outcomes.marked_best(name, -1)
        side, hits = ("sale", high) if high > low else ("procurement", low)
        if hits > 0.5 * total and hits >= MOSTLY * (high + low):
            text = f"{quoted([name])} marks the {_BEST[side]} bid in {hits:,} of {total:,} auctions"
            clues.append(Clue(side, _DECISIVE if total > 2 else _FIRM, text))
    for name in outcomes.price_columns:
        if words(name).startswith(("high", "low")):
            continue
        # With two bidders, the lower bid is also the price in a second-price sale.
        weight = _FIRM if outcomes.bids_each > 2 or suggests("winning bid", name) else _FAINT
        rules = [outcomes.price_rule(name, sign_of(side)) for side in SIDES]
        for side, rule, other in zip(SIDES, rules, reversed(rules), strict=True):
            if rule == "best" or (rule == "second" and not other):
                text = f"{quoted([name])} is the {'second ' * (rule == 'second')}{_BEST[side]} bid"
                clues.append(Clue(side, weight, text))
    if screening.history and screening.history.sign:
        clues.append(Clue(SIDES[screening.history.sign < 0], _DECISIVE, screening.history.evidence))
    bids = screening.table["bid"].to_numpy(float)
    if (names := roles.columns.get("value")) and not is_cost(names[0]):
        gaps = bids - screening.table["value"].to_numpy(float)
        below, above = (gaps < 0).sum(), (gaps > 0).sum()
        if below > above:
            clues.append(Clue("sale", _FIRM, f"bids are mostly below {quoted(names)}"))
        elif above > 20 * below:
            clues.append(Clue("procurement", _WEAK, f"bids are above {quoted(names)}, as they would be above costs"))
    appraised = (names := roles.columns.get("scale", [])) and suggests("appraisal", names[0])
    if appraised and np.mean(bids >= screening.table["scale"].to_numpy(float)) > MOSTLY:
        clues.append(Clue("sale", _FIRM, f"bids are mostly above the appraisal {quoted(names)}"))
    return clues


def likelier_side(clues: Sequence[Clue]) -> str | None:
    """The side with the heavier clues, which on a tie is the first clue's. None without clues."""
    if not clues:
        return None
    lead = sum(sign_of(clue.side) * clue.weight for clue in clues)
    return SIDES[lead < 0] if lead else clues[0].side


def settle_side(stated: str | None, clues: Sequence[Clue]) -> tuple[str | None, list[str | Doubt]]:
    """The side, and what to tell the user about it."""
    if stated is not None:
        against = [clue.text for clue in clues if clue.side != stated and clue.weight == _DECISIVE]
        return stated, [f"This is read as {_READ_AS[stated]}, as stated, although {text}." for text in against[:1]]
    if (side := likelier_side(clues)) is None:
        return None, []
    ranked = sorted(clues, key=lambda clue: -clue.weight)
    pro, con = [clue for clue in ranked if clue.side == side], [clue for clue in ranked if clue.side != side]
    support, opposition = (sum(clue.weight for clue in own) for own in (pro, con))
    reasons = " and ".join(clue.text for clue in pro[: 1 if pro[0].weight > _WEAK else 2])
    if support - opposition >= _FIRM and support >= 3 * opposition:
        return side, [f"This is read as {_READ_AS[side]}, since {reasons}."]
    other = SIDES[side == "sale"]
    because = f"since {reasons}, although {con[0].text}" if con else f"only because {reasons}"
    text = f"This is read as {_READ_AS[side]}, {because}. If the {_BEST[other]} bid wins, set the side to {other}."
    return side, [Doubt("side", text)]
