"""One round: who sits where, what they bid, and how it ends.

A clock auction is played as a sealed one in which each bid is the price at which its bidder pressed. So the two share
the rules of who wins and pays, and a robot needs only its equilibrium bid.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from bidscope_dashboard.classroom.clock import Prices, Timer
from bidscope_dashboard.classroom.common_value import exit_price
from bidscope_dashboard.classroom.scoring import theory_of
from bidscope_dashboard.classroom.treatment import Treatment


@dataclass(eq=False)
class Place:
    """One bidder in one group of a round. None stands for no bid, and for no value if the bidder is absent.

    Attributes
    ----------
    seat
        The student's number, or None for a robot's own place.
    value, worth
        What the bidder is told, and what the object is really worth to it. They differ under a common value.
    equilibrium
        The bid that theory asks for, which a robot makes.
    decided, robot
        Whether the bid is in, and whether a robot made it.
    """

    round: int
    auction: int
    position: int
    kind: str
    seat: int | None
    value: float | None
    worth: float | None
    equilibrium: float | None
    bid: float | None = None
    decided: bool = False
    robot: bool = False
    won: bool | None = None
    payment: float | None = None
    given_up: float | None = None

    def profit(self, side: str) -> float:
        """What the bidder made, once the round is closed."""
        gain = (self.worth or 0.0) * bool(self.won) - (self.payment or 0.0)
        return gain if side == "sale" else -gain


Seating = list[list[int | None]]


def seating(seats: Sequence[int], size: int, generator: np.random.Generator, kept: Seating) -> Seating:
    """Groups for these seats, as few and as even as can be. Those in ``kept`` groups of this size stay put."""
    groups = [[seat if seat in seats else None for seat in group] for group in kept if len(group) == size]
    groups = [group for group in groups if any(seat is not None for seat in group)]
    placed = {seat for group in groups for seat in group}
    groups += [[None] * size for _ in range(math.ceil(len(seats) / size) - len(groups))]
    for seat in generator.permutation([seat for seat in seats if seat not in placed]).tolist():
        group = max(groups, key=lambda group: group.count(None))
        group[generator.choice([position for position in range(size) if group[position] is None])] = seat
    return groups


def dealt(number: int, treatment: Treatment, groups: Seating, generator: np.random.Generator) -> list[list[Place]]:
    """The places of a new round, with their values."""
    drawn = treatment.deal(len(groups), generator)
    amounts = np.stack([drawn.values, drawn.values if drawn.worth is None else drawn.worth, drawn.bids], axis=-1)
    places: list[list[Place]] = []
    for auction, seats in enumerate(groups):
        places.append([])
        for position, (kind, seat) in enumerate(zip(treatment.kinds, seats, strict=True)):
            value, worth, bid = (None if math.isnan(one) else one for one in amounts[auction, position].tolist())
            places[-1].append(Place(number, auction, position, kind, seat, value, worth, bid, decided=value is None))
    return places


class Round:
    """A round that is open. Each method that changes places returns those that it changed."""

    def __init__(self, number: int, treatment: Treatment, groups: list[list[Place]], timer: Timer) -> None:
        self.number, self.treatment, self.groups, self.timer = number, treatment, groups, timer
        self.by_seat = {place.seat: place for group in groups for place in group if place.seat is not None}
        self.prices = Prices.of(treatment) if treatment.format.clock else None
        self._rising = treatment.key == "english"
        self._passed = self.price if timer.elapsed else None  # the last price at which robots were given their turn
        self._caps = {one.name: one.count if one.quota is None else one.quota for one in treatment.game.players}

    @property
    def price(self) -> float:
        """The score that the clock shows."""
        return self.prices.at(self.timer.elapsed / self.timer.seconds) if self.prices else math.nan

    @property
    def moving(self) -> bool:
        """Whether the clock has left its countdown."""
        return self.prices is not None and self.timer.elapsed > 0

    def ended(self, group: list[Place]) -> bool:
        """Whether a group's clock has stopped, since its winners are known."""
        if not self.moving:
            return False
        units = self.treatment.game.units
        if self._rising:
            active = Counter(place.kind for place in group if not place.decided)
            return active.total() <= units and all(count <= self._caps[kind] for kind, count in active.items())
        taken = Counter(place.kind for place in group if place.bid is not None)
        full = sum(min(count, self._caps[kind]) for kind, count in taken.items()) >= units
        return full or all(place.decided for place in group)

    def own_price(self, place: Place, score: float) -> float:
        """The bid with which this bidder has the score."""
        return float(f"{score / self.treatment.factors[place.position]:.13g}")

    def press(self, place: Place) -> None:
        """The bidder takes the object, or leaves, at the clock's price. Leaving during the countdown is staying out."""
        place.equilibrium = self.planned(place)
        place.bid, place.decided = self.own_price(place, self.price) if self.moving else None, True

    def advance(self, away: Container[int | None], *, to_the_end: bool = False) -> list[Place]:
        """Let robots act up to the clock's price, in their own places and in those of students who are ``away``."""
        if self.prices is None or not (self.moving or to_the_end):
            return []
        direction, changed = math.copysign(1, self.prices.step), []
        reached = math.inf if to_the_end else direction * self.price
        passed = -math.inf if self._passed is None else direction * self._passed
        for group in self.groups:
            while not self.ended(group):
                robots = [place for place in group if not place.decided and (place.seat is None or place.seat in away)]
                plans = {place: self.planned(place) for place in robots}
                # With no bid to make, a robot leaves a rising clock at once, and waits out a falling one.
                never = -math.inf if self._rising else math.inf
                due = {
                    place: never if plan is None else direction * plan * self.treatment.factors[place.position]
                    for place, plan in plans.items()
                }
                if not due or due[place := min(due, key=due.__getitem__)] > reached + 1e-12 * abs(reached):
                    break
                # A robot that takes over late cannot go back to a price that has passed.
                late = plans[place] is not None and due[place] < passed
                place.equilibrium, place.decided, place.robot = plans[place], True, True
                place.bid = self.own_price(place, direction * passed) if late else plans[place]
                changed.append(place)
        self._passed = self.price
        return changed

    def planned(self, place: Place) -> float | None:
        """The equilibrium bid. Under a common value an English bidder learns from each exit."""
        if not self._rising or self.treatment.game.common is None or place.equilibrium is None or place.value is None:
            return place.equilibrium
        return exit_price(self.treatment, place.value, self.exits(self.groups[place.auction]))

    def exits(self, group: list[Place]) -> tuple[float | None, ...]:
        """Where a group's bidders have left a rising clock, in order, after None for each who stayed out."""
        bids, sign = [place.bid for place in group if place.decided], self.treatment.game.sign
        return tuple(sorted(bids, key=lambda bid: -math.inf if bid is None else sign * bid))

    def close(self, generator: np.random.Generator, away: Container[int | None]) -> None:
        """Have robots bid for all who have not, and settle every group."""
        places = [place for group in self.groups for place in group]
        if self.prices is None:
            for place in places:
                if not place.decided:
                    place.bid, place.decided, place.robot = place.equilibrium, True, True
        else:
            # Whoever sat through a whole falling clock chose not to bid. Whoever sat through a rising one is not there.
            waited_out = self.timer.over and not self._rising
            self._passed = None if self.timer.over and self._rising else self._passed
            self.timer = Timer(self.timer.seconds, max(self.timer.elapsed, 1e-9))
            self.advance(away if waited_out else self.by_seat, to_the_end=True)
        treatment = self.treatment
        # Whoever is still in a rising clock has outbid all who left.
        last = treatment.game.sign * math.inf if self._rising else math.nan
        rows = [[place.bid if place.decided else last for place in group] for group in self.groups]
        won, payments = treatment.settle(np.array(rows, dtype=float), generator)
        for place in places:
            place.won, place.payment = (
                bool(won[place.auction, place.position]),
                float(payments[place.auction, place.position]),
            )
            place.robot |= place.seat is None or (not place.decided and place.seat in away)
            if not place.decided:
                place.equilibrium = self.planned(place)
                place.bid = place.payment if place.won else None
        for place in places:
            if place.value is not None and not place.robot:
                place.given_up = self._given_up(place, place.value)

    def _given_up(self, place: Place, value: float) -> float:
        treatment = self.treatment
        bid, wanted = (math.nan if one is None else one for one in (place.bid, place.equilibrium))
        sign = treatment.game.sign
        if not place.decided and self.prices is not None:
            # The clock stopped first. All that is known is that the bidder had not pressed by then.
            prices = [other.bid for other in self.groups[place.auction] if other.decided and other.bid is not None]
            stop = bid if self._rising else min(prices, key=lambda price: sign * price, default=math.nan)
            overdue = sign * (wanted - stop) < 0 if self._rising else sign * (wanted - stop) > 0
            bid = stop if overdue or math.isnan(wanted if self._rising else stop) else wanted
        if self._rising and treatment.game.common is not None:
            # Measured as in second price, by how far the exit was from the one that the earlier exits called for.
            sealed = float(theory_of(treatment).sealed_bid(value))
            bid, wanted = bid + np.nan_to_num(sealed - wanted), sealed
        return theory_of(treatment).given_up(place.kind, value, bid, wanted)
