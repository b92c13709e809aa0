"""What a result rests on but cannot be sure of. A doubt travels with everything that is made from that result."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Doubt:
    """One such assumption.

    Attributes
    ----------
    setting
        The argument by which the user can settle it, such as ``"side"``, ``"auction"``, ``"pricing"`` or ``"model"``.
    text
        A sentence or two: what was assumed, why it may be wrong, and what to do then.
    """

    setting: str
    text: str

    def __str__(self) -> str:
        return self.text
