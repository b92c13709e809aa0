"""What keeps one process fit for a whole class: those who have left are let go, and their memory given back."""

from __future__ import annotations

import ctypes
import gc
import sys
from weakref import WeakSet

from bokeh.server.server import Server
from bokeh.server.session import ServerSession
from tornado.ioloop import PeriodicCallback

from bidscope_dashboard.shortcuts import take_shortcuts
from bidscope_dashboard.turns import PULSE_SECONDS, pulse

_ROUND_SECONDS = 0.5
# A class leaves together, and one collection serves for all of it.
_QUIET_ROUNDS = 6


def look_after(server: Server) -> None:
    """Tune the process for many visitors, and watch for their leaving. Call it once everything is loaded."""
    take_shortcuts()
    # What is loaded by now lives for good. Unless it is set aside, each full collection stalls every visitor.
    gc.collect()
    gc.freeze()
    # A page is tens of thousands of objects that all survive, so frequent collections find nothing.
    gc.set_threshold(20_000, 10, 20)
    # The page's thread waits this long for a busy solver after every read and write.
    sys.setswitchinterval(0.001)
    connected: WeakSet[ServerSession] = WeakSet()
    visitors, rounds_to_tidy = 0, 0

    def make_round() -> None:
        nonlocal visitors, rounds_to_tidy
        sessions = server.get_sessions()
        for session in sessions:
            if session.connection_count:
                connected.add(session)
            elif session in connected:
                # Bokeh's own patience is for pages that are still loading. One that lost its connection starts anew.
                session.request_expiration()
        rounds_to_tidy = _QUIET_ROUNDS if len(sessions) < visitors else rounds_to_tidy - 1
        visitors = len(sessions)
        if rounds_to_tidy == 1:
            _give_memory_back()

    server.io_loop.add_callback(PeriodicCallback(make_round, 1000 * _ROUND_SECONDS).start)
    server.io_loop.add_callback(PeriodicCallback(pulse, 1000 * PULSE_SECONDS).start)


def _give_memory_back() -> None:
    gc.collect()
    # The GNU C library keeps freed memory until it is asked for it.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
