"""The rules of sale, a module for each: `first_price`, `second_price`, `optimal`, and those that an auction may add.

Start with `comparison.compare`, which takes one auction through every format in `FORMATS`. `format.Format` lists what a
format must say. Their integrals and searches are in `numerics`.
"""

from __future__ import annotations

from bidscope.formats.all_pay import ALL_PAY
from bidscope.formats.english import ENGLISH
from bidscope.formats.first_price import FIRST_PRICE
from bidscope.formats.format import Format
from bidscope.formats.optimal import OPTIMAL
from bidscope.formats.second_price import SECOND_PRICE
from bidscope.formats.third_price import THIRD_PRICE
from bidscope.games.kind import Kind
from bidscope.model.auction import Auction
from bidscope.model.coverage import FORMAT_LIMITS
from bidscope.model.game import Game

FORMATS: dict[str, Format] = {
    format.key: format for format in (FIRST_PRICE, SECOND_PRICE, OPTIMAL, ALL_PAY, THIRD_PRICE, ENGLISH)
}
FORMAT_LIMITS.update({key: format.check_limits for key, format in FORMATS.items()})


def formats_of(auction: Auction | Game) -> dict[str, Format]:
    """The formats that an auction is compared under: the usual ones, and those that it names."""
    return {key: format for key, format in FORMATS.items() if not format.optional or key in auction.formats}


def format_labels(kind: Kind) -> dict[str, str]:
    """What each format is called in this kind of game."""
    return {key: format.label_in(kind) for key, format in FORMATS.items()}
