"""The base of everything that a user declares: Param's checks, with messages in the user's terms."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, ClassVar

import param

from bidscope.errors import InputError, suggest

LARGEST_NUMBER = 1e30


def shown(value: object) -> str:
    """A user's value as a message quotes it, cut short if it is long."""
    text = f"{value:g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def finite_number(key: str, value: object) -> float:
    """``value`` as a float, or an error that names ``key``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = " Write it without quotes, with a point as the decimal mark." if isinstance(value, str) else ""
        raise InputError(f"{key} must be a number, not {shown(value)}.{hint}", key)
    if value != value or abs(value) == math.inf:
        raise InputError(f"{key} must be a finite number, not {'NaN' if value != value else 'infinity'}.", key)
    if abs(value) > LARGEST_NUMBER:  # type: ignore[operator]
        raise InputError(f"{key} is too large: keep it within ±{LARGEST_NUMBER:g}.", key)
    return float(value)


def whole_number(key: str, value: object) -> int:
    """``value`` as an int, or an error that names ``key``."""
    number = finite_number(key, value)
    if not number.is_integer():
        raise InputError(f"{key} must be a whole number, not {number:g}.", key)
    return int(number)


@contextmanager
def within(path: str, subject: str = "") -> Iterator[None]:
    """Extend the setting of any `InputError` raised in the block by ``path``, and name its ``subject``."""
    try:
        yield
    except InputError as error:
        setting = f"{path}.{error.setting}" if error.setting else path
        raise InputError(f"{subject}: {error}" if subject else str(error), setting) from None


def as_table(what: str, data: object) -> dict[str, Any]:
    """``data`` as a dict with text keys, or an error that names ``what``."""
    if not isinstance(data, Mapping):
        raise InputError(f"{what} must be a table of keys and values, not {shown(data)}.")
    return {str(key): value for key, value in data.items()}


def _check_bounds(key: str, value: float, parameter: param.Number) -> None:
    low, high = parameter.bounds or (None, None)
    low_included, high_included = parameter.inclusive_bounds
    if low is not None and (value < low or (value == low and not low_included)):
        raise InputError(f"{key} must be {'at least' if low_included else 'above'} {low:,g}, not {value:,g}.", key)
    if high is not None and (value > high or (value == high and not high_included)):
        raise InputError(f"{key} must be {'at most' if high_included else 'below'} {high:,g}, not {value:,g}.", key)


@cache
def _declarations(cls: type[Declared]) -> dict[str, param.Parameter]:
    return {key: cls.param[key] for key in cls.param if key != "name" or cls._named}


class Declared(param.Parameterized):
    """A set of declared settings. A bad value or an unknown key raises `InputError`."""

    _named: ClassVar[bool] = False  # Param gives every object a `name`; for some it is a real setting

    def __init__(self, **settings: Any) -> None:
        known = self.settings()
        for key in settings:
            if key not in known:
                raise InputError(f"Unknown key {shown(key)}. {suggest(key, known)}", key)
        super().__init__(**settings)
        self.check_settings()

    @classmethod
    def settings(cls) -> dict[str, param.Parameter]:
        """The declarations, by their key in a scenario file."""
        return _declarations(cls)

    def __setattr__(self, key: str, value: Any) -> None:
        known = self.settings()
        if key in known:
            value = self._clean(key, value)
        elif key != "name" and not key.startswith("_") and not hasattr(type(self), key):
            raise InputError(f"Unknown key {shown(key)}. {suggest(key, known)}", key)
        super().__setattr__(key, value)

    def _clean(self, key: str, value: Any) -> Any:
        """One setting in its stored form. Subclasses add the kinds that Param has no class for."""
        parameter = self.settings()[key]
        if value is None and parameter.allow_None:
            return None
        if isinstance(parameter, param.Number):
            number = whole_number(key, value) if isinstance(parameter, param.Integer) else finite_number(key, value)
            _check_bounds(key, number, parameter)
            return number
        if isinstance(parameter, param.String) and not isinstance(value, str):
            raise InputError(f"{key} must be text in quotes, not {shown(value)}.", key)
        if type(parameter) is param.Selector:
            choice = value.strip().lower() if isinstance(value, str) else value
            if choice not in list(parameter.objects):
                raise InputError(f"Unknown {key} {shown(value)}. {suggest(value, parameter.objects)}", key)
            return choice
        return value

    def check_settings(self) -> None:
        """Raise `InputError` where settings contradict one another."""

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain data, as a scenario file holds them. Those left out are omitted."""
        values = ((key, getattr(self, key)) for key in self.settings())
        return {key: _plain(value) for key, value in values if value is not None and value != "" and value != []}

    def __repr__(self) -> str:
        given = ", ".join(f"{key}={getattr(self, key)!r}" for key in self.to_dict() if key in self.settings())
        return f"{type(self).__name__}({given})"

    __str__ = __repr__


def _plain(value: Any) -> Any:
    if isinstance(value, Declared):
        return value.to_dict()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return dict(value) if isinstance(value, dict) else value
