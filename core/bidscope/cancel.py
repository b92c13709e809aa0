"""Calling off long work: loops call `checkpoint`, and whoever started them holds the event."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

from bidscope import blas
from bidscope.errors import Cancelled

_current: ContextVar[tuple[Event, float, float] | None] = ContextVar("bidscope_cancel", default=None)


@contextmanager
def cancellable(event: Event, seconds: float | None = None) -> Iterator[None]:
    """Within this block, `checkpoint` raises `Cancelled` once ``event`` is set or ``seconds`` have passed."""
    allowed = math.inf if seconds is None else seconds
    token = _current.set((event, time.monotonic() + allowed, allowed))
    try:
        yield
    finally:
        _current.reset(token)


def checkpoint() -> None:
    """Raise `Cancelled` if the enclosing `cancellable` block has been called off.

    Every long loop passes here, so this is also where the limit on BLAS threads is kept up.
    """
    blas.renew()
    current = _current.get()
    if current is None:
        return
    event, deadline, allowed = current
    if event.is_set():
        raise Cancelled("The work was cancelled.")
    if time.monotonic() > deadline:
        raise Cancelled(f"Stopped after {allowed:g} seconds. Try a smaller request.")
