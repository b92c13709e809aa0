"""Which auctions of several units, and which quotas, make a game that can be solved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from bidscope.errors import InputError
from bidscope.model.steps import whole_steps

MOST_BIDDERS = 200  # with several units
MOST_TYPES = 8
_MOST_GRID_WORK = 500_000  # the steps of a grid times the square of the number of bidders, who may all tie


class _Type(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def count(self) -> int: ...
    @property
    def quota(self) -> int | None: ...


def _places(kind: _Type) -> int:
    return kind.count if kind.quota is None else min(kind.count, kind.quota)


def unopposed(types: Sequence[_Type], units: int) -> list[str]:
    """The types whose bidders all win one of several units, however little they offer."""
    if units == 1 or sum(map(_places, types)) > units:
        return []
    return [kind.name for kind in types if _places(kind) == kind.count]


def check_units(types: Sequence[_Type], units: int, *, reserved: bool) -> None:
    """Raise `InputError` for too many bidders, or for quotas that bar everyone or remove all competition."""
    if units == 1:
        if barred := next((kind.name for kind in types if kind.quota == 0), None):
            raise InputError(
                f"A quota of 0 bars '{barred}' from the only unit. Remove that type, or leave its quota out.",
                f"{barred}.quota",
            )
        return
    bidders, places = sum(kind.count for kind in types), sum(map(_places, types))
    if len(types) > MOST_TYPES:
        raise InputError(f"With several units at most {MOST_TYPES} types fit, not {len(types)}. Merge some.", "units")
    if bidders > MOST_BIDDERS:
        raise InputError(
            f"With several units at most {MOST_BIDDERS} bidders fit, not {bidders:,}. Lower the counts.", "units"
        )
    limited = [f"{kind.name}.quota" for kind in types if _places(kind) < kind.count]
    if not places:
        raise InputError("Quotas of 0 bar every bidder. Raise a quota.", limited[0])
    if not reserved and bidders > units and (sure := unopposed(types, units)):
        raise InputError(
            f"The quotas leave '{sure[0]}' with no competition, and there is no reserve: its bidders win whatever they "
            "bid. Set a reserve, raise a quota, or lower units.",
            limited[0],
        )


def check_grid(types: Sequence[_Type], units: int, span: float, bid_step: float) -> None:
    """Raise `InputError` if bids over this span are too many for the exact chances of winning one of several units."""
    bidders = sum(kind.count for kind in types)
    if units > 1 and whole_steps(span, bid_step) > (most := _MOST_GRID_WORK // bidders**2):
        raise InputError(
            f"With several units and {bidders} bidders, at most {most:,} steps between the bids fit. "
            f"Raise bid_step to {1.005 * span / most:.3g} or more, or leave it out to allow any bid.",
            "bid_step",
        )
