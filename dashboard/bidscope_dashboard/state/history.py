"""Undo and redo, in which a whole drag of a slider is one step."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Generic, TypeVar

State = TypeVar("State")

MOST_STEPS = 100
_GESTURE: ContextVar[Hashable] = ContextVar("gesture", default=None)


@contextmanager
def gesture(name: Hashable) -> Iterator[None]:
    """Changes made in a row under the same name are undone together."""
    token = _GESTURE.set(name)
    try:
        yield
    finally:
        _GESTURE.reset(token)


class History(Generic[State]):
    """The states before and after the present one."""

    def __init__(self) -> None:
        self.past: deque[State] = deque(maxlen=MOST_STEPS)
        self.future: deque[State] = deque()
        self._gesture: Hashable = None

    def record(self, present: State) -> None:
        """Note the state that a change is about to replace."""
        name = _GESTURE.get()
        if name is None or name != self._gesture:
            self.past.append(present)
        self._gesture = name
        self.future.clear()

    def step(self, present: State, *, back: bool) -> State | None:
        """The state one step back or forward, if there is one."""
        source, target = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return None
        self._gesture = None
        target.append(present)
        return source.pop()
