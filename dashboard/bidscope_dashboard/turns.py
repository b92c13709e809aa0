"""How visitors share the processor: long jobs give way to short ones.

Python runs one thread at a time and shares its time evenly, so ten long jobs would make every slider ten times slower.
Here a job that has had its first share of time rests at its checkpoints. All long jobs together then take about one
thread's time, and a fifth of it while another visitor waits for something short. No job waits for a lock or for another
job, so one that never reaches a checkpoint holds nobody up.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, get_ident

SHORT_SECONDS = 0.25
PULSE_SECONDS = 0.05
_SLICE_SECONDS = 0.01
_REST_FOR_SHORT_JOBS = 4
_LONGEST_REST_SECONDS = 1.0
# The page's thread still has to draw and send a short job's answer.
_AFTERMATH_SECONDS = 0.1

_turns: set[Turn] = set()
_last_short: tuple[object, float] = (None, 0.0)
_last_ended = -math.inf
_last_pulse = math.inf


def pulse() -> None:
    """Call this on the page's thread every `PULSE_SECONDS`. When it is late, visitors are waiting for that thread."""
    global _last_pulse
    _last_pulse = time.monotonic()


def seconds_idle() -> float:
    """How long it is since any visitor had work running."""
    return 0.0 if _turns else time.monotonic() - _last_ended


class Turn(Event):
    """The event that calls a job off. `bidscope.cancel.checkpoint` asks for it, which is when a long job rests.

    Attributes
    ----------
    spent
        Processor seconds used before the job starts, by one that it continues; once it has ended, by both.
    """

    def __init__(self, visitor: object, spent: float = 0.0) -> None:
        super().__init__()
        self.spent = spent
        self._visitor = id(visitor)
        self._thread: int | None = None
        self._started = self._rested = 0.0
        self._long = spent > SHORT_SECONDS

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Run the job within this block."""
        global _last_short, _last_ended
        self._thread = get_ident()
        self._started = self._rested = time.thread_time()
        _turns.add(self)
        try:
            yield
        finally:
            _turns.discard(self)
            self.spent += time.thread_time() - self._started
            self._thread, _last_ended = None, time.monotonic()
            if not self._long:
                _last_short = self._visitor, time.monotonic()

    def is_set(self) -> bool:
        if get_ident() == self._thread:
            now = time.thread_time()
            self._long = self.spent + now - self._started > SHORT_SECONDS
            if not self._long:
                self._rested = now
            elif now - self._rested > _SLICE_SECONDS:
                self.wait(min((now - self._rested) * self._rest_per_second(), _LONGEST_REST_SECONDS))
                self._rested = now
        return super().is_set()

    def _rest_per_second(self) -> float:
        turns = _turns.copy()
        visitor, ended = _last_short
        wanted = visitor != self._visitor and time.monotonic() - ended < _AFTERMATH_SECONDS
        wanted |= any(not turn._long and turn._visitor != self._visitor for turn in turns)
        wanted |= time.monotonic() - _last_pulse > 2 * PULSE_SECONDS
        long_jobs = sum(turn._long for turn in turns)
        return long_jobs * (1 + _REST_FOR_SHORT_JOBS * wanted) - 1
