"""Which auctions of several units, and which quotas, make a game that can be solved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from bidscope.errors import InputError

MOST_BIDDERS = 200  # with several units
MOST_TYPES = 8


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
    """Raise `InputError` unless these bidders can take the units, and each faces a rival or a reserve."""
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
    if bidders < units:
        raise InputError(
            f"The bidders cannot fill the {units} units: each takes one, and the counts add up to {bidders}. "
            "Add bidders, or lower units.",
            "units",
        )
    limited = [f"{kind.name}.quota" for kind in types if _places(kind) < kind.count]
    if places < units:
        raise InputError(
            f"The quotas cannot fill the {units} units: they let at most {places} be won. "
            "Raise a quota, or lower units.",
            limited[0],
        )
    if not reserved and (sure := unopposed(types, units)):
        cause = "The quotas leave" if limited else "A unit for every bidder leaves"
        raise InputError(
            f"{cause} '{sure[0]}' with no competition, and there is no reserve: its bidders win whatever they bid. "
            f"Set a reserve, {'raise a quota' if limited else 'add a bidder'}, or lower units.",
            limited[0] if limited else "units",
        )
