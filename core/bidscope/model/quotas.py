"""How many of several units each type of bidder can win, and who therefore faces no competition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

MOST_BIDDERS = 200  # with several units


class _Type(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def count(self) -> int: ...
    @property
    def quota(self) -> int | None: ...


def winning_places(bidder: _Type) -> int:
    """How many bidders of the type its quota lets win."""
    return bidder.count if bidder.quota is None else min(bidder.count, bidder.quota)


def unopposed(types: Sequence[_Type], units: int) -> list[str]:
    """The types whose bidders all win one of several units, however little they offer."""
    if units == 1 or sum(map(winning_places, types)) > units:
        return []
    return [bidder.name for bidder in types if winning_places(bidder) == bidder.count]
