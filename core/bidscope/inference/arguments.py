"""The arguments that the estimators share, read one way and refused in the same words."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, cast

from bidscope.data.bids import PRICINGS, Bids, read_bids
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


def as_bids(bids: Any, reading: Mapping[str, Any], **stated: Any) -> Bids:
    """Bids that are already read, or else what `read_bids` makes of them with these options.

    What is ``stated`` of ``side``, ``pricing`` and ``winners_only`` holds either way, and settles any doubt of it.
    """
    check_reading(read_bids, reading, already_read=isinstance(bids, Bids))
    stated = {key: given for key, given in stated.items() if given is not None}
    sign_of(stated.get("side", "sale"))
    if (pricing := stated.get("pricing", PRICINGS[0])) not in PRICINGS:
        raise InputError(f"Unknown pricing '{pricing}'. {suggest(pricing, PRICINGS)}", "pricing")
    if stated.get("winners_only", False) not in (True, False):
        raise InputError("winners_only must be True or False.", "winners_only")
    if not isinstance(bids, Bids):
        return read_bids(bids, **reading, **stated)
    settled = [doubt.text for doubt in bids.doubts if doubt.setting in stated]
    if not settled and all(getattr(bids, key) == given for key, given in stated.items()):
        return bids
    doubts = tuple(doubt for doubt in bids.doubts if doubt.setting not in stated)
    return replace(bids, **stated, doubts=doubts, notes=tuple(note for note in bids.notes if note not in settled))


def check_every_first_price_bid(bids: Bids, purpose: str, setting: str = "") -> None:
    """Refuse winning bids alone, and bids under any other pricing, for a ``purpose`` that needs every sealed bid."""
    if bids.winners_only or bids.pricing != "first-price":
        raise InputError(
            f"{purpose} needs every bid of sealed first-price auctions, but these are {recorded_as(bids)}. Estimate "
            "values from them with the default model instead or, if they are misread, state the pricing and whether "
            "only winners are listed.",
            setting or ("winners_only" if bids.pricing == "first-price" else "pricing"),
        )


def recorded_as(bids: Bids) -> str:
    """What the rows are, in words."""
    if bids.winners_only:
        return "winning bids alone" if bids.pricing == "first-price" else "closing prices"
    return "last bids of ascending auctions" if bids.pricing == "ascending" else f"sealed {bids.pricing} bids"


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
