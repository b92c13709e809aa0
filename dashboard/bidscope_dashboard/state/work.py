"""Background work for one visitor: bounded in time, called off when superseded, and never queued up.

Work runs in named lanes, such as ``"solve"``. A lane holds at most one running job and one waiting job. A new request
cancels the first and replaces the second, so a long drag leaves no backlog, and only the latest request is answered.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from bidscope.cancel import cancellable, checkpoint
from bidscope.errors import BidscopeError
from bidscope_dashboard.state.scheduling import ProcessorShare

Answer = TypeVar("Answer")
Deliver = Callable[[Callable[[], None]], None]

QUICK_SECONDS = 20.0
SLOW_SECONDS = 120.0

# Shared by all visitors, and started only as needed: enough for a whole class to have long jobs with nobody queueing
# behind them. Slow jobs have threads of their own, so that a slider's solve never waits for one.
_QUICK_THREADS = ThreadPoolExecutor(64, "bidscope-quick")
_SLOW_THREADS = ThreadPoolExecutor(32, "bidscope-slow")
_log = logging.getLogger(__name__)


@dataclass
class _Request:
    job: Callable[[], Any]
    on_answer: Callable[[Any], object]
    on_error: Callable[[BidscopeError], object]
    slow: bool
    seconds: float
    called_off: ProcessorShare


def _in_pool(job: Callable[[], None], slow: bool) -> None:
    (_SLOW_THREADS if slow else _QUICK_THREADS).submit(job)


class Worker:
    """Runs one visitor's jobs on other threads.

    Call its methods with the page's lock held, as it is in a widget's callback and in those of `request`. Which thread
    holds the lock does not matter. `tell` and `close` need none.

    Parameters
    ----------
    deliver
        Called from any thread with a function, which it must run soon with the page's lock held.
    launch
        Starts a job on another thread, and is told whether it is slow. By default all visitors share two pools.
    """

    def __init__(self, deliver: Deliver, launch: Callable[[Callable[[], None], bool], None] = _in_pool) -> None:
        self._deliver, self._launch = deliver, launch
        self._running: dict[str, _Request] = {}
        self._waiting: dict[str, _Request] = {}
        self._when_idle: list[Callable[[], None]] = []
        self._closed = False
        # While a lane's answer is handled, the time it took. Work done in slices is thus still known to be long.
        self._spent: dict[str, float] = {}

    def request(
        self,
        lane: str,
        job: Callable[[], Answer],
        on_answer: Callable[[Answer], object],
        on_error: Callable[[BidscopeError], object],
        *,
        slow: bool = False,
        seconds: float | None = None,
    ) -> None:
        """Run ``job`` in place of whatever this lane was doing.

        Unless the request is superseded or cancelled, one of the two callbacks then runs under the page's lock. The job
        itself must touch no widget, and should call `bidscope.cancel.checkpoint` in its loops.
        """
        if self._closed:
            return
        limit = seconds or (SLOW_SECONDS if slow else QUICK_SECONDS)
        self.cancel(lane)
        share = ProcessorShare(self, self._spent.get(lane, 0.0))
        self._waiting[lane] = _Request(job, on_answer, on_error, slow, limit, share)
        if lane not in self._running:
            self._start(lane)

    def tell(self, callback: Callable[[], None]) -> None:
        """Run ``callback`` soon under the page's lock. A job may call this, to show progress."""
        if not self._closed:
            self._deliver(callback)

    def cancel(self, lane: str) -> None:
        """Call off this lane's work. No callback of it will run."""
        self._waiting.pop(lane, None)
        if lane in self._running:
            self._running[lane].called_off.set()

    def close(self) -> None:
        """Call off everything, for good: the visitor has left."""
        self._closed = True
        for request in list(self._running.values()):
            request.called_off.set()

    @property
    def idle(self) -> bool:
        """Whether nothing but slow work is left."""
        return all(request.slow for request in (*self._running.values(), *self._waiting.values()))

    def when_idle(self, callback: Callable[[], None]) -> None:
        """Run ``callback`` once, as soon as the quick work, and any that it leads to, has been answered."""
        if self.idle:
            callback()
        elif callback not in self._when_idle:
            self._when_idle.append(callback)

    def _start(self, lane: str) -> None:
        request = self._running[lane] = self._waiting.pop(lane)
        self._launch(partial(self._run, lane, request), request.slow)

    def _run(self, lane: str, request: _Request) -> None:
        try:
            with request.called_off.taken(), cancellable(request.called_off, request.seconds):
                checkpoint()
                reply = partial(request.on_answer, request.job())
        except BidscopeError as error:
            reply = partial(request.on_error, error.with_traceback(None))
        except Exception as error:
            _log.exception("Unexpected failure in background work (%s)", lane)
            fault = BidscopeError(f"Bidscope failed unexpectedly ({type(error).__name__}). Try other settings.")
            reply = partial(request.on_error, fault)
        if not self._closed:
            self._deliver(partial(self._finish, lane, reply))

    def _finish(self, lane: str, reply: Callable[[], object]) -> None:
        request = self._running.pop(lane)
        if lane in self._waiting and not self._closed:
            self._start(lane)
        try:
            if not request.called_off.is_set():
                self._spent[lane] = request.called_off.spent
                # Drawing a short job's answer is as urgent as the job.
                with ProcessorShare(self, request.called_off.spent).taken():
                    reply()
        finally:
            self._spent.clear()
            while self._when_idle and self.idle and not self._closed:
                self._when_idle.pop(0)()
