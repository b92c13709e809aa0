"""How visitors share the processor: long jobs, such as sweeps, give way to short ones, such as a slider's solve.

Python runs one thread at a time and shares its time evenly among them, so ten sweeps would make every slider ten times
slower. Here a job counts as long once it has used a quarter of a second, and from then on it pauses whenever it calls
`bidscope.cancel.checkpoint`. The pauses are sized so that all long jobs together use about one core, and a fifth of one
while another visitor waits for something short.

No job waits for another, so one that never reaches a checkpoint holds nobody up. Any thread may start a job.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock, get_ident

SHORT_SECONDS = 0.25
_SLICE_SECONDS = 0.01
_PAUSE_FOR_SHORT_JOBS = 4
_LONGEST_PAUSE_SECONDS = 1.0
# A short job's answer has still to be handed over or sent.
_AFTERMATH_SECONDS = 0.1

_lock = Lock()
_running: set[ProcessorShare] = set()
_last_short: tuple[object, float] = (None, -math.inf)


class ProcessorShare(Event):
    """One job's claim on the processor. It is also the event that calls the job off, which each checkpoint asks for.

    Attributes
    ----------
    spent
        Processor seconds used before the job starts, by one that it continues; once it has ended, by both.
    long
        Whether the job now gives way to others.
    """

    def __init__(self, visitor: object, spent: float = 0.0) -> None:
        super().__init__()
        self.visitor, self.spent, self.long = id(visitor), spent, spent > SHORT_SECONDS
        self._thread: int | None = None
        self._started = self._paused = 0.0

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Run the job within this block."""
        global _last_short
        self._thread = get_ident()
        self._started = self._paused = time.thread_time()
        with _lock:
            _running.add(self)
        try:
            yield
        finally:
            self.spent += time.thread_time() - self._started
            self._thread = None
            with _lock:
                _running.discard(self)
                if not self.long:
                    _last_short = self.visitor, time.monotonic()

    def is_set(self) -> bool:
        if get_ident() == self._thread:
            now = time.thread_time()
            self.long = self.spent + now - self._started > SHORT_SECONDS
            if not self.long:
                self._paused = now
            elif now - self._paused > _SLICE_SECONDS:
                self.wait(min((now - self._paused) * self._pause_per_second(), _LONGEST_PAUSE_SECONDS))
                self._paused = now
        return super().is_set()

    def _pause_per_second(self) -> float:
        with _lock:
            jobs, (visitor, ended) = list(_running), _last_short
        wanted = visitor != self.visitor and time.monotonic() - ended < _AFTERMATH_SECONDS
        wanted |= any(not job.long and job.visitor != self.visitor for job in jobs)
        return sum(job.long for job in jobs) * (1 + _PAUSE_FOR_SHORT_JOBS * wanted) - 1
