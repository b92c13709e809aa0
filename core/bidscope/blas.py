"""Keeping linear algebra on one thread while a solver runs.

The solvers' systems are small. Extra BLAS threads gain nothing on them, and on a busy machine the solver burns its
time waiting for those threads.

The limit is the whole process's in some builds of BLAS, and one thread's in others. So that either ends as the caller
had it, a thread sets the limit only if it finds none in force, and that same thread lifts it. Any thread that was
relying on it sets its own at its next `renew`.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


class _ThisThread(threading.local):
    limits: ExitStack | None = None  # None outside `single_threaded`
    lifts_seen = -1


_this_thread = _ThisThread()
_lock = threading.Lock()
_lifts = 0  # how often a thread has left `single_threaded`


@cache
def _libraries() -> ThreadpoolController:
    """Kept, because finding them takes longer than a solve. NumPy's and SciPy's are loaded by the first call."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded() -> Iterator[None]:
    """A block, or a decorated function, in which BLAS uses one thread. Blocks may nest, and overlap across threads."""
    global _lifts
    if _this_thread.limits is not None:
        yield
        return
    limits = _this_thread.limits = ExitStack()
    try:
        renew()
        yield
    finally:
        with _lock:
            _this_thread.limits = None
            _lifts += 1
            limits.close()


def renew() -> None:
    """Within `single_threaded`, set the limit if another thread may have lifted it."""
    if _this_thread.limits is None or _this_thread.lifts_seen == _lifts:
        return
    with _lock:
        _this_thread.lifts_seen = _lifts
        if any(library["num_threads"] != 1 for library in _libraries().info()):
            _this_thread.limits.enter_context(_libraries().limit(limits=1))
