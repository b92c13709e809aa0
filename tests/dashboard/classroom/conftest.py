"""A class without a server, on a clock that the test moves."""

from types import SimpleNamespace

import numpy as np
import pytest

from bidscope_dashboard.classroom import clock
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.school import new_store


@pytest.fixture
def now(monkeypatch):
    moment = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: moment.seconds))
    return moment


@pytest.fixture
def open_room(tmp_path, now):
    """Opens a seeded class, with so many students at their phones."""
    rooms = []

    def opened(auction, students):
        room = Room(new_store(auction, tmp_path / f"class-{len(rooms)}.sqlite"), np.random.default_rng(5))
        for number in range(students):
            room.connect(room.join(f"token-{number}", f"Student {number + 1}").number, 1)
        rooms.append(room)
        return room

    yield opened
    for room in rooms:
        room.store.close()
