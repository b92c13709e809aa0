"""The classes of one server: where their stores are, who holds their keys, and who on the network can reach them."""

from __future__ import annotations

import asyncio
import os
import re
import secrets
import threading
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from pathlib import Path
from socket import socket

from platformdirs import user_data_path
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application

from bidscope.errors import BidscopeError, InputError
from bidscope.model.auction import Auction
from bidscope.model.scenario import dumps
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.storage import ClassStore
from bidscope_dashboard.classroom.students import MOST_PAGES, Gathering, routes

MOST_CLASSES = 50  # open on one server
_LETTERS = "abcdefghjkmnpqrstuvwxyz"  # none that looks like a digit
_CODE = re.compile(f"[{_LETTERS}]{{5}}")


class UnknownKeyError(InputError):
    """A host's key is that of no class on this server."""


def classes_folder() -> Path:
    """Where stores go unless one is named."""
    return Path(os.environ.get("BIDSCOPE_CLASSES") or user_data_path("bidscope", appauthor=False) / "classes")


def new_store(auction: Auction, path: Path | None = None) -> ClassStore:
    """The store of a new class, by default in a file of its own in the `classes_folder`."""
    code = "".join(secrets.choice(_LETTERS) for _ in range(5))
    if path is None:
        try:
            classes_folder().mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"Cannot make {classes_folder()}: {error.strerror}"
            raise InputError(f"{cause}. Set BIDSCOPE_CLASSES to a folder that can be written to.") from None
        path = classes_folder() / f"{time.strftime('%Y-%m-%d-%H%M')}-{code}.sqlite"
    return ClassStore.create(path, code, f"{code}-{secrets.token_urlsafe(24)}", dumps(auction))


class School:
    """Any thread may call its methods, once the server has called `begin`.

    Parameters
    ----------
    addresses
        Gives this computer's addresses on its networks.
    """

    def __init__(self, addresses: Callable[[], Iterable[str]]) -> None:
        self._addresses, self._lock = addresses, threading.RLock()
        self._rooms: dict[str, Room] = {}
        self._gatherings: dict[str, Gathering] = {}
        self._listening: list[str] = []
        self._public: dict[str, list[str]] = {}  # for each class that is open to the network, the hosts that serve it

    def begin(self, loop: asyncio.AbstractEventLoop, port: int, prefix: str, hosts: list[str]) -> None:
        """Learn where the dashboard is. ``hosts`` are the addresses at which it is itself on the network."""
        self._loop, self.port, self.prefix, self._served = loop, port, prefix, hosts
        with suppress(ImportError, ValueError, OSError):  # Each phone takes a file handle, and some systems allow few.
            import resource

            soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(MOST_PAGES + 1000, hard % 2**31)), hard))

    def admit(self, store: ClassStore) -> Room:
        """Open a class from its store."""
        with self._lock:
            if sum(not room.deleted for room in self._rooms.values()) >= MOST_CLASSES:
                raise InputError(f"A server holds up to {MOST_CLASSES} classes. Restart it.")
            store.claim()
            room = self._rooms[store.code] = Room(store)
        for number in room.treatments:
            room.treatment(number)  # now, and not while a phone waits
        asyncio.run_coroutine_threadsafe(
            self.gathering(store.code), self._loop
        )  # Its clock runs with nobody there too.
        return room

    def room(self, code: str) -> Room | None:
        """The class with this code: one that is open, or a past one from the `classes_folder`."""
        with self._lock:
            if code not in self._rooms and _CODE.fullmatch(code):
                for path in classes_folder().glob(f"*-{code}.sqlite"):
                    self.admit(ClassStore(path))
            return room if (room := self._rooms.get(code)) and not room.deleted else None

    def unlock(self, key: str) -> Room:
        """The class that this is the host's key to."""
        room = self.room(key.partition("-")[0])
        if room is None or not secrets.compare_digest(key.encode(errors="replace"), room.store.host_key.encode()):
            raise UnknownKeyError("That key opens no class here. The class may have been deleted, or need its --store.")
        return room

    async def gathering(self, code: str) -> Gathering | None:
        """The students of the class with this code, if there is one."""
        if code not in self._gatherings:
            with suppress(BidscopeError):
                if (room := await asyncio.to_thread(self.room, code)) and code not in self._gatherings:
                    self._gatherings[code] = Gathering(room)
        return found if (found := self._gatherings.get(code)) and not found.room.deleted else None

    def hosts(self, room: Room) -> list[str]:
        """The addresses at which phones can reach a class; none while it is on this computer only."""
        return self._served or self._public.get(room.store.code, [])

    def join_url(self, room: Room, host: str) -> str:
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}{self.prefix}/join/{room.store.code}"

    def open_to_network(self, room: Room, addresses: Iterable[str] | None = None) -> None:
        """Serve this class's students' page, and nothing else, at these addresses; by default at all that there are."""
        with self._lock:
            wanted, sockets, faults = list(self._addresses() if addresses is None else addresses), list[socket](), []
            for address in wanted:
                if address not in self._listening:
                    try:
                        sockets += bind_sockets(self.port, address)
                        self._listening.append(address)
                    except OSError as error:
                        faults.append(f"Cannot listen on {address}, port {self.port}: {error.strerror}.")
            if not (reached := [address for address in wanted if address in self._listening]):
                cause = faults[0] if faults else "This computer is on no network."
                raise InputError(f"{cause} Join the room's Wi-Fi or a phone's hotspot, and try again.")
            self._public[room.store.code] = reached
        self._loop.call_soon_threadsafe(self._listen, sockets)

    def _listen(self, sockets: list[socket]) -> None:
        def find(code: str) -> Awaitable[Gathering | None]:
            return self.gathering(code if code in self._public else "")

        own = [(self.prefix + pattern, *rest) for pattern, *rest in routes(find)]
        HTTPServer(Application(own, compress_response=True), max_body_size=1000).add_sockets(sockets)  # type: ignore[arg-type]

    def close(self) -> None:
        """Close every store: the server is stopping."""
        for room in self._rooms.values():
            with room.lock:
                room.store.close()
