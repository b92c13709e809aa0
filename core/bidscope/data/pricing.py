"""Whether a file's auctions were first-price, second-price or ascending, from what it records."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from bidscope.data.bid_columns import BidColumns
from bidscope.data.bid_screening import BidScreening
from bidscope.data.column_roles import quoted
from bidscope.data.doubts import Doubt
from bidscope.data.headings import suggests, words
from bidscope.data.sides import sign_of
from bidscope.data.winners import Outcomes

PRICINGS = ("first-price", "second-price", "ascending")

_FEW_VALUES = 20


class _Evidence(NamedTuple):
    pricing: str
    text: str
    sure: bool


def settle_pricing(
    stated: str | None, side: str | None, roles: BidColumns, screening: BidScreening, outcomes: Outcomes
) -> tuple[str, list[str | Doubt]]:
    """The pricing, and what to tell the user about it."""
    seen = _evidence(side, roles, screening, outcomes)
    pricing = stated or (seen.pricing if seen else "first-price")
    remarks: list[str | Doubt] = []
    if roles.winners_only:
        what = "winning bid" if pricing == "first-price" else "closing price"
        counts = [] if isinstance(roles.bidders, int) else roles.counts
        source = f", with the number of bidders in {quoted(counts)}" if counts else ""
        remarks.append(f"Only each auction's {what} is read{source}.")
        if pricing == "ascending" and roles.bidders is None and any(words(name).endswith("bids") for name in counts):
            text = (
                f"{quoted(roles.counts)} is taken as the number of bidders, but in an ascending auction each may bid "
                "many times. If a column counts the bidders themselves, name it."
            )
            remarks.append(Doubt("bidders", text))
    if seen is None:
        return pricing, remarks
    if stated is None:
        text = (
            f"These are read as {pricing} auctions, {'although' if pricing == 'first-price' else 'since'} {seen.text}."
        )
        remarks.append(text if seen.sure else Doubt("pricing", f"{text} If they were not, set the pricing."))
    elif stated == "first-price" != seen.pricing and (seen.sure or screening.history):
        text = (
            f"These are read as first-price auctions, as stated, although {seen.text}. If they were {seen.pricing}, "
            "bidders had no reason to shade their bids and the margins mean nothing."
        )
        remarks.append(Doubt("pricing", text))
    elif stated != seen.pricing and seen.sure:
        remarks.append(f"These are read as {stated} auctions, as stated, although {seen.text}.")
    return pricing, remarks


def _evidence(side: str | None, roles: BidColumns, screening: BidScreening, outcomes: Outcomes) -> _Evidence | None:
    if history := screening.history:
        return _Evidence("ascending", history.evidence, sure=bool(history.sign))
    bid = roles.columns["bid"][0]
    if roles.winners_only and suggests("closing price", bid) and side != "procurement":
        return _Evidence("ascending", f"{quoted([bid])} is a price and not a bid", sure=False)
    names = [name for name in outcomes.price_columns if suggests("closing price", name)]
    rules = {outcomes.price_rule(name, sign_of(side)): quoted([name]) for name in reversed(names)}
    if "second" in rules:
        return _Evidence("second-price", f"{rules['second']} is the second-best bid", sure=True)
    if "between" in rules:
        return _Evidence("ascending", f"{rules['between']} lies between the two best bids", sure=False)
    if "best" in rules:
        return None
    if "either" in rules:
        odd = f"{rules['either']} is the best bid in some and the second best in others, which should be read apart"
    elif outcomes.bids_each > 1 and (named := [name for name in names if not suggests("bid", name)]):
        odd = f"{quoted(named[:1])} is not the best bid"
    elif _unshaded(screening.table, sign_of(side)):
        odd = f"most bids reach or pass {quoted(roles.columns['value'])}, as they would at a second price"
    else:
        return None
    return _Evidence("first-price", odd, sure=False)


def _unshaded(table: pd.DataFrame, sign: int) -> bool:
    """Whether most bids leave their bidders nothing at a first price. Among few values, that may be an equilibrium."""
    known = table[["bid", "value"]].dropna()
    return bool(known["value"].nunique() > _FEW_VALUES and (sign * (known["bid"] - known["value"]) >= 0).mean() > 0.5)
