"""“Run in class”, and the only way from the dashboard to a class: by its host's key."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import panel as pn
import param

from bidscope.errors import BidscopeError, InputError
from bidscope.model.scenario import loads
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.school import School, UnknownKeyError, new_store
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import truthful
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import Scripted, script

if TYPE_CHECKING:
    from bidscope_dashboard.classroom.host import HostPage


class ClassDoor(Scripted):
    """The masthead's button. Its script takes the key out of the address, which a projector would show to the room.

    Parameters
    ----------
    may_start
        Whether this visitor may start a class, and so write to the server's disk.

    Attributes
    ----------
    region
        The place of the host's page.
    """

    held = param.Dict({}, doc="The ``key`` and ``title`` of the class that this page hosts.")
    dropped = param.String("", doc="A key that opens nothing, for the browser to forget.")

    _esm = script("class_door.js")

    def __init__(self, store: Store, school: School, *, may_start: bool) -> None:
        super().__init__(margin=0, align="center")
        self._store, self._school, self._may_start = store, school, may_start
        self._page: HostPage | None = None
        self.region = pn.Column(sizing_mode="stretch_both", margin=0)
        pn.state.on_session_destroyed(lambda session_context: self._leave())

    def receive(self, data: Any) -> None:
        store, key, base = self._store, str(data.get("key", ""))[:200], str(data.get("base", ""))[:2000]
        draft = truthful(store.sound)

        def start() -> Room:
            if not self._may_start:
                raise InputError("A class can be started only on the computer that runs Bidscope.")
            return self._school.admit(new_store(draft.auction()))

        def find() -> tuple[Room, Callable[..., HostPage]]:
            room = self._school.unlock(key) if key else start()
            from bidscope_dashboard.classroom.host import HostPage  # with pandas, which most visitors do without

            return room, HostPage

        def show(found: tuple[Room, Callable[..., HostPage]]) -> None:
            room, build = found
            self._leave()
            opening = loads(room.store.scenario)
            if data.get("fresh"):
                last = room.records and room.treatments[room.records[len(room.records)].treatment].scenario
                store.load(Draft.of(loads(last).replace({"title": opening.title}) if last else opening))
            self._page = build(store, self._school, room, f"{base}join/{room.store.code}", self._forget)
            self.region.objects = [self._page.__panel__()]
            self.held = {"key": room.store.host_key, "title": opening.title or "Your scenario"}
            store.param.update(hosting=True, page="data" if key and store.page == "data" else "class")

        def refuse(error: BidscopeError) -> None:
            if isinstance(error, UnknownKeyError):
                self.dropped = key
            store.alert(str(error), lasting=True)

        store.worker.request("class", find, show, refuse, slow=True)

    def _leave(self) -> None:
        if self._page is not None:
            self._page.leave()

    def _forget(self) -> None:
        self._leave()
        self.region.objects = []
        self.param.update(dropped=self.held["key"], held={})
        self._store.param.update(hosting=False, page="auction", notice="The class was deleted.")
