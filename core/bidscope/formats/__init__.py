"""The rules of sale, a module for each: `first_price`, `second_price` and `optimal`.

Start with `comparison.compare`, which takes one auction through every format in `FORMATS`. `format.Format` lists what a
format must say. Their integrals and searches are in `numerics`.
"""

from __future__ import annotations

from bidscope.formats.first_price import FIRST_PRICE
from bidscope.formats.format import Format
from bidscope.formats.optimal import OPTIMAL
from bidscope.formats.second_price import SECOND_PRICE
from bidscope.games.kind import Kind

FORMATS: dict[str, Format] = {format.key: format for format in (FIRST_PRICE, SECOND_PRICE, OPTIMAL)}


def format_labels(kind: Kind) -> dict[str, str]:
    """What each format is called in this kind of game."""
    return {key: format.label_in(kind) for key, format in FORMATS.items()}
