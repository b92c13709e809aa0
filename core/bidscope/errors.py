"""The errors that Bidscope raises on purpose. Each message names a cause and a remedy."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class BidscopeError(Exception):
    """Base of every error that Bidscope raises on purpose."""


class InputError(BidscopeError, ValueError):
    """A setting or a file is wrong.

    Attributes
    ----------
    setting
        The path of the setting at fault, such as ``"H.distribution.sigma"``, where there is one.
    """

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


class SolveError(BidscopeError):
    """No equilibrium could be verified."""


class OutOfTime(SolveError):
    """A solver used up its time, which says nothing against the auction."""

    @classmethod
    def after(cls, seconds: float) -> OutOfTime:
        """The error for a limit of so many seconds of processor time."""
        return cls(
            f"No equilibrium was verified within the solver's limit of {seconds:g} seconds of processor time. "
            "The auction is valid, and a faster machine may solve it. A small change to any setting often helps too, "
            "since it sends the solver by another path."
        )


class Cancelled(BidscopeError):
    """The work was called off, or ran out of time, before it ended."""


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to ``word``, or else lists them all."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower()[:100], by_lower, n=1)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Choose from: {', '.join(by_lower.values())}."
