"""One class: its seats and its rounds. Every change is saved before anyone hears of it."""

from __future__ import annotations

import itertools
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bidscope.errors import InputError
from bidscope.model.scenario import loads
from bidscope.results.display import printable
from bidscope_dashboard.classroom.clock import COUNTDOWN, Timer
from bidscope_dashboard.classroom.offers import read_bid, warning
from bidscope_dashboard.classroom.rounds import Place, Round, dealt, seating
from bidscope_dashboard.classroom.scoring import theory_of
from bidscope_dashboard.classroom.storage import ClassStore, Record, RoundRecord, Seat, TreatmentRecord
from bidscope_dashboard.classroom.treatment import Treatment

MOST_SEATS = 1000
MOST_ROUNDS = 200
LONGEST_NAME = 40
CLOCK_SECONDS = 30.0

Watcher = Callable[[Collection[int] | None], None]
"""Called, on any thread, with the seats whose pages have changed; None for all."""


class Room:
    """A class, as its store has it. Any thread may call its methods; hold `lock` to read its attributes.

    Attributes
    ----------
    seats, treatments, records
        By their numbers, from 1.
    groups
        The places of each round, a list for each auction.
    places
        The places that each seat has had, in order.
    round
        The round that is open, if one is.
    connected
        How many pages each seat has open.
    """

    def __init__(self, store: ClassStore, generator: np.random.Generator | None = None) -> None:
        self.store, self.lock, self.deleted = store, threading.RLock(), False
        self.connected: Counter[int] = Counter()
        self.watchers: list[Watcher] = []
        self._solved: dict[int, Treatment] = {}
        self._generator = generator or np.random.default_rng()
        self._load()

    def _load(self) -> None:
        store = self.store
        self.seats: dict[int, Seat] = {seat.number: seat for seat in store.read(Seat)}
        self.treatments: dict[int, TreatmentRecord] = {one.number: one for one in store.read(TreatmentRecord)}
        self.records: dict[int, RoundRecord] = {one.number: one for one in store.read(RoundRecord)}
        self.groups: dict[int, list[list[Place]]] = defaultdict(list)
        self.places: dict[int | None, list[Place]] = defaultdict(list)
        for (number, _), group in itertools.groupby(store.read(Place), lambda place: (place.round, place.auction)):
            self._add(number, list(group))
        self.round: Round | None = None
        if self.records and not (last := self.records[len(self.records)]).closed:
            treatment = self.treatment(last.treatment)
            timer = Timer(last.seconds, last.elapsed, COUNTDOWN)  # time for the phones to come back
            self.round = Round(last.number, treatment, self.groups[last.number], timer)

    def _add(self, number: int, group: list[Place]) -> None:
        self.groups[number].append(group)
        for place in group:
            self.places[place.seat].append(place)

    def treatment(self, number: int) -> Treatment:
        """A treatment with its theory, which is solved when first needed."""
        if number not in self._solved:
            record = self.treatments[number]
            self._solved[number] = Treatment.of(loads(record.scenario), record.format)
        return self._solved[number]

    @property
    def present(self) -> list[Seat]:
        """The seats that have not been removed."""
        return [seat for seat in self.seats.values() if not seat.removed]

    # Seats

    def seat_of(self, token: str) -> Seat | None:
        """The seat that a phone has had before, if any."""
        with self.lock:
            return next((seat for seat in self.seats.values() if seat.token == token), None)

    def join(self, token: str, name: str) -> Seat:
        """A new seat, which plays from the next round; or the one that this token has already."""
        with self.lock:
            if (seat := self.seat_of(token)) is not None:
                return seat
            if len(self.present) >= MOST_SEATS or len(self.seats) >= 2 * MOST_SEATS:
                raise InputError(f"The class is full: it has {MOST_SEATS:,} seats. Share a neighbour's phone.")
            seat = Seat(len(self.seats) + 1, token, self._free_name(name))
            with self._changing([seat], [seat.number]):
                self.seats[seat.number] = seat
            return seat

    def rename(self, number: int, name: str) -> None:
        with self.lock:
            seat = self.seats[number]
            new = seat.name if name.strip() == seat.name else self._free_name(name)
            with self._changing([seat], [number]):
                seat.name = new

    def remove(self, number: int) -> None:
        """Take a seat out of later rounds. Its bids stay, and a robot stands in for any that it still owes."""
        with self.lock, self._changing([self.seats[number]], [number]):
            self.seats[number].removed = True

    def _free_name(self, typed: str) -> str:
        name = " ".join(printable(typed).split())
        if not 0 < len(name) <= LONGEST_NAME:
            raise InputError(f"Type a name of 1 to {LONGEST_NAME} characters.")
        taken = {seat.name.casefold() for seat in self.seats.values()}
        names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        return next(one for one in names if one.casefold() not in taken)

    def connect(self, number: int, change: int) -> None:
        """Count a seat's page as opened, with 1, or as gone, with −1."""
        with self.lock:
            self.connected[number] += change
            self._tell(())

    # Rounds

    def start(self, treatment: Treatment, seconds: float = 0.0, *, keep_groups: bool = False) -> None:
        """Open a round for all who have joined. With ``seconds`` it closes by itself, as a clock's always does."""
        theory_of(treatment)  # now, so that the results are not kept waiting
        with self.lock:
            if self.round is not None:
                raise InputError(f"Round {self.round.number} is still open. Close it first.")
            if not self.present:
                raise InputError("Nobody has joined yet. Show the address, and start once they have.")
            if (number := len(self.records) + 1) > MOST_ROUNDS:
                raise InputError(f"A class has up to {MOST_ROUNDS} rounds. Start a new one.")
            settings = treatment.scenario, treatment.key
            known = (one for one in self.treatments.values() if (one.scenario, one.format) == settings)
            own = next(known, TreatmentRecord(len(self.treatments) + 1, *settings))
            treatment, clock = self._solved.get(own.number, treatment), treatment.format.clock
            earlier = [[place.seat for place in group] for group in self.groups.get(number - 1, ())] * keep_groups
            seats = seating([seat.number for seat in self.present], len(treatment.kinds), self._generator, earlier)
            groups = dealt(number, treatment, seats, self._generator)
            record = RoundRecord(number, own.number, seconds or CLOCK_SECONDS * clock)
            with self._changing([own, record, *itertools.chain(*groups)]):
                self.treatments[own.number], self._solved[own.number], self.records[number] = own, treatment, record
                for group in groups:
                    self._add(number, group)
                self.round = Round(number, treatment, groups, Timer(record.seconds, wait=COUNTDOWN * clock))

    def bid(self, seat: int, number: int, text: str | None, *, sure: bool = False) -> str:
        """Take a seat's bid in the round of this number: as typed, None to stay out, or for a clock any text.

        The first counts, and a repeat changes nothing. The answer is a question to ask first, unless ``sure``.
        """
        with self.lock:
            self.tick()
            if any(place.round == number and place.decided and not place.robot for place in self.places[seat][-2:]):
                return ""
            current = self.round
            if current is None or current.number != number:
                raise InputError("That round has closed.")
            place = current.by_seat.get(seat)
            if place is None or self.seats[seat].removed:
                raise InputError("You are not in this round.")
            if place.decided or current.ended(group := current.groups[place.auction]):
                raise InputError("Too late: that has been decided.")
            if current.prices is None:
                offer = None if text is None else read_bid(text, current.treatment, place)
            elif current.treatment.key == "dutch" and not (current.moving and not current.timer.wait):
                raise InputError("The clock has not started yet.")
            else:
                offer = current.own_price(place, current.price)
            if offer is not None and not sure and (question := warning(offer, current.treatment, place)):
                return question
            told = [other.seat for other in (group if current.prices else [place]) if other.seat is not None]
            with self._changing([place, self._timed(current)], told):
                if current.prices is None:
                    place.bid, place.decided = offer, True
                else:
                    current.press(place)
            return ""

    def tick(self) -> None:
        """Let time pass: robots follow the clock, and a round whose time is up closes. Call it often."""
        with self.lock:
            if (current := self.round) is None or not current.timer.seconds or current.timer.wait:
                return
            changed = current.advance(self._away())
            if changed or current.timer.elapsed > self.records[current.number].elapsed + 1:
                told = {one.seat for place in changed for one in current.groups[place.auction] if one.seat is not None}
                with self._changing([*changed, self._timed(current)], told):
                    pass
            if current.timer.over or all(map(current.ended, current.groups)):
                self.close()

    def close(self) -> None:
        """Settle the round that is open, if one is."""
        with self.lock:
            if (current := self.round) is None:
                return
            record = self.records[current.number]
            with self._changing([record, *itertools.chain(*current.groups)]):
                current.close(self._generator, self._away())
                record.closed, self.round = True, None
            self.store.flush()

    def delete(self) -> None:
        """Remove the class and its store, for good."""
        with self.lock:
            self.store.delete()
            self.deleted, self.round = True, None
            self._tell(None)

    def _away(self) -> set[int | None]:
        return {number for number, seat in self.seats.items() if seat.removed or self.connected[number] <= 0}

    def _timed(self, current: Round) -> RoundRecord:
        record = self.records[current.number] = replace(self.records[current.number], elapsed=current.timer.elapsed)
        return record

    @contextmanager
    def _changing(self, records: list[Record], seats: Collection[int] | None = None) -> Iterator[None]:
        """Save the records as the block leaves them, then tell these seats. If that fails, nothing has changed."""
        if self.deleted:
            raise InputError("This class has been deleted.")
        try:
            yield
            self.store.save(records)
        except Exception:
            self._load()
            raise
        self._tell(seats)

    def _tell(self, seats: Collection[int] | None) -> None:
        for watcher in list(self.watchers):
            watcher(seats)
