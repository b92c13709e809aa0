"""The students' page, and the connection over which it joins, bids and is kept up to date.

A phone sends JSON with a ``type`` of ``hello``, ``join`` or ``bid``. It is sent its own `page_of`, an ``ask`` before a
ruinous bid, or an ``error``. Nothing here can run a round.
"""

from __future__ import annotations

import asyncio
import json
import logging
import re
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from typing import Any

from tornado.ioloop import PeriodicCallback
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from bidscope.errors import BidscopeError, InputError
from bidscope_dashboard.classroom.room import MOST_SEATS, Room
from bidscope_dashboard.classroom.storage import Seat
from bidscope_dashboard.classroom.wording import page_of
from bidscope_dashboard.views.components import script

LONGEST_MESSAGE = 1000  # characters
MOST_A_SECOND, MOST_AT_ONCE = 5, 30  # messages from one page
MOST_PAGES = 3 * MOST_SEATS
_LARGEST_FRAME = 64_000  # bytes: past it the connection is closed unread
_TICK_MS = 50
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self' ws: wss:"
)
_log = logging.getLogger(__name__)


class Gathering:
    """The pages that are open on one class. It lives on the server's event loop, and keeps the class's time."""

    def __init__(self, room: Room) -> None:
        self.room, self.pages = room, set[StudentSocket]()
        self.by_seat: dict[int, set[StudentSocket]] = defaultdict(set)
        self._loop, self._due = asyncio.get_running_loop(), set[int]()
        room.watchers.append(self._changed)
        self._ticker = PeriodicCallback(self._tick, _TICK_MS)
        self._ticker.start()

    def _changed(self, seats: Collection[int] | None) -> None:
        if seats is None or seats:
            self._loop.call_soon_threadsafe(self._mark, seats)

    def _tick(self) -> None:
        if self.room.deleted:
            self._ticker.stop()
        try:
            self.room.tick()
        except BidscopeError as error:
            _log.error("A class's clock could not go on. %s", error)

    def _mark(self, seats: Collection[int] | None) -> None:
        """Several changes in one turn of the loop are sent as one."""
        if not self._due:
            self._loop.call_soon(self._push)
        self._due.update(self.by_seat if seats is None else seats)

    def _push(self) -> None:
        due, self._due = self._due, set()
        for seat in due:
            for page in list(self.by_seat.get(seat, ())):
                page.show()


Finder = Callable[[str], Awaitable[Gathering | None]]
"""Awaited with a class's code, it gives that class's gathering, or None."""


def routes(find: Finder) -> list[tuple[str, type[RequestHandler], dict[str, Any]]]:
    """The students' routes."""
    return [
        (r"/join/(\w{1,20})/?", StudentPage, {"find": find}),
        (r"/join/(\w{1,20})/socket", StudentSocket, {"find": find}),
    ]


class StudentPage(RequestHandler):
    def initialize(self, find: Finder) -> None:
        self._find = find

    async def get(self, code: str) -> None:
        self.set_header("Content-Security-Policy", _POLICY)
        if await self._find(code.lower()) is None:
            self.set_status(404)
            self.write(
                '<meta name="viewport" content="width=device-width"><p>There is no such class. Check the address.'
            )
        else:
            self.write(script("student.html"))


class StudentSocket(WebSocketHandler):
    # A phone that has gone to sleep is noticed, and a robot can take over its clock.
    ping_interval = ping_timeout = 10
    max_message_size = _LARGEST_FRAME

    def initialize(self, find: Finder) -> None:
        self._find = find
        self._gathering: Gathering | None = None
        self._seat: Seat | None = None
        self._allowance, self._last = float(MOST_AT_ONCE), time.monotonic()

    async def open(self, code: str) -> None:  # type: ignore[override]
        self.set_nodelay(True)
        gathering = await self._find(code.lower())
        if gathering is None:
            self._send({"gone": "This class has ended."})
            self.close()
        elif len(gathering.pages) >= MOST_PAGES:
            self._refuse(f"The class has its limit of {MOST_PAGES:,} pages open. Close any spare ones.")
        else:
            self._gathering = gathering
            gathering.pages.add(self)

    def on_close(self) -> None:
        if self._gathering is not None:
            self._gathering.pages.discard(self)
            self._sit(None)

    def on_message(self, message: str | bytes) -> None:
        now = time.monotonic()
        self._allowance, self._last = min(self._allowance + MOST_A_SECOND * (now - self._last), MOST_AT_ONCE) - 1, now
        if self._allowance < 0:
            self._refuse(f"Too many messages: a page may send {MOST_A_SECOND} a second. Wait a moment.")
        elif len(message) > LONGEST_MESSAGE:
            self._refuse(f"That is too long: a message may have {LONGEST_MESSAGE:,} characters.")
        elif self._gathering is not None:
            try:
                self._act(self._gathering.room, _parsed(message))
            except BidscopeError as error:
                self._send({"error": str(error)})

    def _act(self, room: Room, request: dict[str, Any]) -> None:
        match request:
            case {"type": "hello", "token": str(token)} if self._seat is None:
                self._sit(room.seat_of(token))
            case {"type": "join", "token": str(token), "name": str(name)} if re.fullmatch(
                r"\w{16,64}", token, re.ASCII
            ):
                self._sit(self._seat or room.join(token, name))
            case {"type": "bid", "round": int(number), "bid": str() | None as text} if self._seat is not None:
                if question := room.bid(self._seat.number, number, text, sure=request.get("sure") is True):
                    self._send({"ask": question})
                    return
            case _:
                raise InputError("A student's page can only join and bid. Reload it.")
        self.show()

    def _sit(self, seat: Seat | None) -> None:
        assert self._gathering is not None
        for change, one in (-1, self._seat), (1, seat):
            if one is not None:
                pages = self._gathering.by_seat[one.number]
                (pages.add if change > 0 else pages.discard)(self)
                self._gathering.room.connect(one.number, change)
        self._seat = seat

    def show(self) -> None:
        """Send the page as it now stands."""
        assert self._gathering is not None
        room = self._gathering.room
        with room.lock:
            self._send({"page": {} if self._seat is None else page_of(room, room.seats[self._seat.number])})

    def _refuse(self, reason: str) -> None:
        self._send({"error": reason})
        self.close(1008)

    def _send(self, message: dict[str, Any]) -> None:
        with suppress(WebSocketClosedError):
            self.write_message(json.dumps({"page": message} if "gone" in message else message))


def _parsed(message: str | bytes) -> dict[str, Any]:
    try:
        request = json.loads(message)
    except (ValueError, RecursionError):
        request = None
    return request if isinstance(request, dict) else {}
