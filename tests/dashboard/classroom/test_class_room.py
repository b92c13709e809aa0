"""A class's seats, bids and store."""

import csv
import sqlite3
from contextlib import closing

import pytest

import bidscope as bs
from bidscope_dashboard.classroom import room as limits
from bidscope_dashboard.classroom.clock import COUNTDOWN
from bidscope_dashboard.classroom.projector import results
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.school import new_store
from bidscope_dashboard.classroom.storage import ClassStore
from bidscope_dashboard.classroom.treatment import Treatment
from bidscope_dashboard.classroom.wording import page_of

AUCTION = bs.example("revenue-equivalence")


@pytest.fixture
def room(open_room):
    room = open_room(AUCTION, 4)
    room.start(Treatment.of(AUCTION, "first_price"))
    return room


def reopened(room):
    """As a server that was killed finds it: nothing is closed or flushed first."""
    room.store, old = ClassStore(room.store.path), room.store
    again = Room(room.store)
    old.close()
    return again


@pytest.mark.parametrize("text", ["0.25", "0,25", " ,25 ", "+0.250"])
def test_either_decimal_mark_is_read(room, text):
    room.bid(1, 1, text, sure=True)
    assert room.round.by_seat[1].bid == 0.25


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "Type a number"),
        ("nan", "Type a number"),
        ("1e9", "Type a number"),
        ("-1", "at least 0"),
        ("9" * 400, "too large"),
    ],
)
def test_a_bad_bid_is_refused_and_can_be_made_again(room, text, cause):
    with pytest.raises(bs.InputError, match=cause):
        room.bid(1, 1, text, sure=True)
    assert not room.round.by_seat[1].decided


def test_a_bid_off_the_grid_names_its_neighbours(open_room):
    room = open_room(grid := bs.example("coarse-increment"), 1)
    room.start(Treatment.of(grid, "first_price"))
    with pytest.raises(bs.InputError, match="Bid 20 or 40"):
        room.bid(1, 1, "31")


def test_a_ruinous_bid_is_queried_and_a_repeat_counts_once(room):
    assert "lose money" in room.bid(1, 1, "2")
    assert not room.round.by_seat[1].decided
    assert room.bid(1, 1, "2", sure=True) == room.bid(1, 1, "0") == ""
    room.close()
    assert room.bid(1, 1, "2", sure=True) == ""
    assert [place.bid for place in room.places[1]] == [2]
    with pytest.raises(bs.InputError, match="has closed"):
        room.bid(2, 1, "0")


def test_robots_fill_seats_and_stand_in_and_latecomers_wait(room):
    late = room.join("late", "student 1")
    assert late.name == "student 1 (2)"
    assert "next one" in page_of(room, late)["status"]
    room.bid(1, 1, "0")
    room.remove(2)
    room.close()
    robots = [place for group in room.groups[1] for place in group if place.robot]
    assert len(robots) == 5
    assert [place.bid for place in robots] == pytest.approx([2 / 3 * place.value for place in robots])
    room.start(Treatment.of(AUCTION.replace({"reserve": 0.5}), "first_price"))
    assert sorted(room.round.by_seat) == [1, 3, 4, 5]
    assert len(room.treatments) == 2
    assert "removed" in page_of(room, room.seats[2])["gone"]


def test_the_leaderboard_ranks_by_payoff_given_up_and_hides_names(room):
    room.bid(3, 1, f"{room.round.by_seat[3].equilibrium:.6f}")
    room.bid(1, 1, "3", sure=True)
    room.close()
    assert list(results(room, 1, named=False).leaders.numbers["student"]) == ["No. 3", "No. 1"]
    assert list(results(room, 1, named=True).leaders.numbers["student"]) == ["Student 3", "Student 1"]


def test_a_restart_keeps_seats_values_bids_and_the_clock(open_room, now):
    room = open_room(AUCTION, 3)
    room.start(Treatment.of(AUCTION, "english"), 10)
    now.seconds = COUNTDOWN + 2
    room.bid(1, 1, "")
    now.seconds = 1000
    again = reopened(room)
    assert again.seat_of("token-1").name == "Student 2"
    assert [vars(place) for place in again.groups[1][0]] == [vars(place) for place in room.groups[1][0]]
    assert again.round.price == again.round.by_seat[1].bid


def test_a_bid_that_cannot_be_saved_is_not_taken(room, monkeypatch):
    def full(_):
        raise bs.BidscopeError("That could not be saved.")

    monkeypatch.setattr(room.store, "save", full)
    with pytest.raises(bs.BidscopeError):
        room.bid(1, 1, "0")
    assert page_of(room, room.seats[1])["action"] == "Submit"


def test_limits_are_refused_clearly(room, monkeypatch):
    with pytest.raises(bs.InputError, match="1 to 40 characters"):
        room.join("long", "x" * 41)
    monkeypatch.setattr(limits, "MOST_SEATS", 4)
    with pytest.raises(bs.InputError, match="has 4 seats"):
        room.join("fifth", "Fifth")
    assert room.join("token-0", "Again").number == 1


def test_the_command_writes_the_bids_with_names_as_text(room, command, tmp_path):
    room.rename(1, '=1+1, "<b>"')
    room.bid(1, 1, "0,125", sure=True)
    room.close()
    assert command("class", "--store", room.store.path, "-o", tmp_path / "bids.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "bids.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert list(rows[0]) == [*bs.simulate(bs.solve(AUCTION), 1), "round", "robot"]
    assert [(row["bidder"], row["bid"]) for row in rows if row["robot"] == "0"] == [('\'=1+1, "<b>"', "0.125")]
    assert len(rows) == 6


def test_a_store_is_never_overwritten_and_can_be_deleted(room, command, tmp_path):
    path = room.store.path
    with pytest.raises(bs.InputError, match="Choose another place"):
        new_store(AUCTION, path)
    assert "name a new store" in command("class", "procurement", "--store", path).err
    assert command("class", "--store", path, "-o", path).status
    assert len(reopened(room).seats) == 4
    room.delete()
    assert list(tmp_path.iterdir()) == []


def test_other_files_and_later_formats_are_refused(room, command, tmp_path):
    (other := tmp_path / "notes.txt").write_text("Not a store")
    assert "is not a class's store" in command("class", "--store", other).err
    assert other.read_text() == "Not a store"
    with closing(sqlite3.connect(room.store.path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    assert "newer Bidscope" in command("class", "--store", room.store.path).err


def test_two_servers_cannot_run_one_class(room):
    room.store.claim()
    with pytest.raises(bs.InputError, match="Another Bidscope"):
        ClassStore(room.store.path).claim()
    room.store.close()
    with closing(ClassStore(room.store.path)) as store:
        store.claim()
