"""Lists of numbers as settings. They can be long, so each is checked once and then shared by every copy."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from functools import cached_property
from typing import Any

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.declared import LARGEST_NUMBER, finite_number, shown

_MOST_SHOWN = 12


class Numbers(tuple[float, ...]):
    """Finite floats that cannot change. They equal the list that a scenario file holds."""

    @classmethod
    def of(cls, key: str, given: Any, most: int) -> Numbers:
        """A list, array or column as `Numbers`, or an error that names ``key`` and the entry at fault."""
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Sized) or getattr(given, "ndim", 1) != 1:
            raise InputError(f"{key} must be one list of numbers, such as [0, 0.5, 1], not {shown(given)}.", key)
        if len(given) > most:
            raise InputError(f"{key} may hold at most {most:,} numbers, not {len(given):,}. Give fewer.", key)
        if isinstance(given, cls):
            return given
        column: Any = given
        entries = column.tolist() if hasattr(column, "tolist") else list(column)
        if not all(type(entry) is float and abs(entry) <= LARGEST_NUMBER for entry in entries):
            try:
                entries = [finite_number(f"Entry {place} of {key}", entry) for place, entry in enumerate(entries, 1)]
            except InputError as error:
                raise InputError(f"{error} Mend or remove it.", key) from None
        return cls(entries)

    @cached_property
    def array(self) -> Array:
        array = np.array(self, dtype=float)
        array.flags.writeable = False
        return array

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | tuple):
            return NotImplemented
        return self is other or (len(self) == len(other) and super().__eq__(tuple(other)))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __deepcopy__(self, memo: dict[int, Any]) -> Numbers:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Numbers, (tuple(self),)

    def __repr__(self) -> str:
        if len(self) <= _MOST_SHOWN:
            return repr(list(self))
        return f"[{self[0]:g}, {self[1]:g}, ... {len(self):,} in all]"
