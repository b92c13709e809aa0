"""A class's store saved with a release opens in every later one, and its open round goes on."""

import shutil
from pathlib import Path

from bidscope_dashboard.classroom.records import bids_table
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.storage import ClassStore


def test_a_store_of_version_1_opens_whole(tmp_path):
    store = ClassStore(Path(shutil.copy(Path(__file__).parent / "version-1" / "class.sqlite", tmp_path)))
    room = Room(store)
    assert (store.code, store.host_key, room.seat_of("token-2").name) == ("abcde", "abcde-example-key", "Seat 2")
    room.bid(1, 2, "0.4")
    room.close()
    people = bids_table(store).query("robot == 0")
    store.close()
    assert people[["round", "bidder", "value", "bid", "won", "treatment"]].to_numpy().tolist() == [
        [1, "Seat 1", 0.949, 0.25, 1, "1: first price"],
        [2, "Seat 2", 0.788, 0.5, 1, "2: second price"],
        [2, "Seat 1", 0.303, 0.4, 0, "2: second price"],
    ]
