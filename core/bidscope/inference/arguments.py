"""The arguments that the estimators share, read one way and refused in the same words."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, cast

from bidscope.data.bids import Bids, read_bids
from bidscope.errors import InputError, suggest

SIDES = ("sale", "procurement")


def options_of(function: Callable[..., object]) -> list[str]:
    """The names of a function's arguments after the first."""
    return list(inspect.signature(function).parameters)[1:]


def check_reading(reader: Callable[..., object], reading: Mapping[str, Any], *, already_read: bool) -> None:
    """Refuse an option that this reader lacks, or that comes too late."""
    for key in reading:
        if key not in (known := options_of(reader)):
            raise InputError(f"The option '{key}' has no use here. {suggest(key, known)}", key)
        if already_read:
            raise InputError(f"These bids are already read. Give {key} to {reader.__name__} instead.", key)


def as_bids(bids: Any, reading: Mapping[str, Any]) -> Bids:
    """Bids that are already read, or else what `read_bids` makes of them with these options."""
    check_reading(read_bids, reading, already_read=isinstance(bids, Bids))
    return bids if isinstance(bids, Bids) else read_bids(bids, **reading)


def sign_of(side: str) -> int:
    """1 where the highest bid wins, and −1 where the lowest does."""
    if side not in SIDES:
        raise InputError(f"Unknown side '{side}'. {suggest(side, SIDES)}", "side")
    return 1 if side == "sale" else -1


def number(given: Any, setting: str) -> float:
    """A finite number, or a refusal that names the setting."""
    if isinstance(given, bool) or not isinstance(given, Real) or not abs(float(given)) < 1e100:
        raise InputError(f"The {setting.replace('_', ' ')} must be a number, not {given!r:.40}.", setting)
    return float(given)


def whole(given: Any, setting: str, least: int, most: int, label: str = "") -> int:
    """A whole number in a range, or a refusal that names the setting, by ``label`` if that says it better."""
    if isinstance(given, bool) or not isinstance(given, Real) or not least <= float(given) <= most or given % 1:
        label = label or setting.replace("_", " ").capitalize()
        raise InputError(f"{label}: give a whole number from {least:,} to {most:,}, not {given!s:.40}.", setting)
    return int(cast(float, given))
