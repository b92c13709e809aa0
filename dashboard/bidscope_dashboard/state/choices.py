"""The settings that belong to one tab, such as a sweep's ranges, and what a link may hold for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from bidscope.solvers import polynomial, taylor

Choices = Mapping[str, Mapping[str, Any]]
"""By the key of a view, then by setting. One that is left out, or that does not fit the auction, takes its default."""

LONGEST_NUMBER = 24
DEGREES = list(range(1, polynomial.MOST_DEGREE + 1))
SHOOTING_MENUS = {
    "order": list(range(taylor.LIMITS["order"][0], taylor.LIMITS["order"][1] + 1)),
    "grid": sorted({50, 100, taylor.GRID, 500, 1000, 2000}),
}


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _typed_number(value: Any) -> bool:
    """It may be wrong, as it was in its box, where the view then says so."""
    return isinstance(value, str) and len(value) <= LONGEST_NUMBER


def _number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _among(options: list[Any]) -> Callable[[Any], bool]:
    return lambda value: type(value) is type(options[0]) and value in options


# Saved links name these, so an entry may be added but never dropped or narrowed.
_ALLOWED: dict[str, dict[str, Callable[[Any], bool]]] = {
    "asymmetry": {"bidder": _text},
    "best-response": {"bidder": _text, "value": _number},
    "bids": {"densities": _among([False, True]), "format": _text},
    "collusion": {"table": _among([False, True])},
    "plane": {"bidder": _text, "rival": _text},
    "play": {"bidder": _text},
    "polynomial": {"degree": _among(DEGREES), "monotone": _among([True, False])},
    "preference": {"bidder": _text},
    "quota": {"bidder": _text},
    "shooting": {name: _among(options) for name, options in SHOOTING_MENUS.items()},
    "sweep": {
        **dict.fromkeys(("x_path", "y_path", "outcome", "format"), _text),
        **{f"{axis}_{box}": _typed_number for axis in "xy" for box in ("start", "end", "points")},
    },
}


def are_choices(data: Any) -> bool:
    """Whether every view, setting and value in the data is one that the page could have written."""
    return isinstance(data, dict) and all(
        view in _ALLOWED
        and isinstance(settings, dict)
        and all(name in _ALLOWED[view] and _ALLOWED[view][name](value) for name, value in settings.items())
        for view, settings in data.items()
    )
