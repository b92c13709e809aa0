"""A bid as a student types it: read, checked against the rules, and queried if it can only lose money."""

from __future__ import annotations

import re

import numpy as np

from bidscope.errors import InputError
from bidscope_dashboard.classroom.common_value import best_possible_value
from bidscope_dashboard.classroom.rounds import Place
from bidscope_dashboard.classroom.treatment import Treatment

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
_FARTHEST = 100  # times the largest value: past it a bid is a slip of the finger


def read_bid(text: str, treatment: Treatment, place: Place) -> float:
    """The bid that was typed, with either decimal mark, or an `InputError` that says what to type instead."""
    game, factor = treatment.game, treatment.factors[place.position]
    plain, largest = re.sub(r"\s", "", text).replace("−", "-"), max(abs(game.to_money(end)) for end in (0.0, 1.0))
    if largest >= 1000 and _GROUPED.fullmatch(plain):
        raise InputError(f"Write {plain} without a mark between the thousands, or with other than three decimals.")
    if not _NUMBER.fullmatch(plain):
        raise InputError(f"Type a number, such as {treatment.text(place.value or 0)}.")
    bid = float(plain.replace(",", ".")) + 0.0
    if abs(bid) > _FARTHEST * largest:
        raise InputError("That bid is far too large. Check its decimal mark.")
    if game.sign * (bid * factor - treatment.floor) < -1e-12 * largest:
        bound = "at least" if game.side == "sale" else "at most"
        raise InputError(f"A bid must be {bound} {treatment.text(treatment.floor / factor)}. Or stay out.")
    if (grid := treatment.outcome.bids) is None:
        return bid
    nearest = sorted(grid, key=lambda one: abs(one - bid))[:2]
    if not np.isclose(nearest[0], bid, rtol=0, atol=1e-9 * game.scale):
        raise InputError(f"Bids go in steps. Bid {' or '.join(f'{one:.13g}' for one in sorted(nearest))}.")
    return nearest[0]


def warning(bid: float, treatment: Treatment, place: Place) -> str:
    """A question to ask before a bid with which its maker cannot but lose, should it count; or ``""``."""
    game = treatment.game
    if treatment.format.sealed == "second_price" or place.value is None:
        return ""
    best = place.value if game.common is None else best_possible_value(game, place.value)
    if game.sign * (bid - best) <= 0:
        return ""
    sale = game.side == "sale"
    than = (
        ("your value" if sale else "your cost")
        if game.common is None
        else "the object can be worth"
        if sale
        else "it can cost"
    )
    when = "whether or not you win" if treatment.key == "all_pay" else "if you win"
    return f"{treatment.text(bid)} is {'more' if sale else 'less'} than {than}, so you lose money {when}. Are you sure?"
