"""Who wins and pays in a class's rounds, against rules worked by hand, closed forms and the solvers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import bidscope as bs
from bidscope_dashboard.classroom.clock import COUNTDOWN
from bidscope_dashboard.classroom.common_value import exit_price
from bidscope_dashboard.classroom.projector import results
from bidscope_dashboard.classroom.rounds import seating
from bidscope_dashboard.classroom.scoring import theory_of
from bidscope_dashboard.classroom.treatment import CLASS_FORMATS, Treatment
from bidscope_dashboard.classroom.wording import page_of

THREE = bs.example("revenue-equivalence")
CURSE = bs.example("winners-curse")
SETTINGS = {
    "unequal, with a reserve": bs.example("unequal-top-values").replace({"reserve": 0.3}),
    "procurement": bs.example("procurement"),
    "common value": CURSE.replace({"reserve": 60}),
    "grid": bs.example("coarse-increment"),
    "quotas": bs.example("set-aside-helps"),
    "preference": bs.example("preference"),
    "entry": bs.example("entry"),
}
OFFERED = [
    (setting, key) for setting in SETTINGS for key in CLASS_FORMATS if key != "all_pay" or setting.startswith("unequal")
]


@pytest.mark.parametrize(
    ("key", "bids", "paid"),
    [
        ("first_price", [0.5, 0.7, 0.3], [0, 0.7, 0]),
        ("second_price", [0.5, 0.7, 0.3], [0, 0.5, 0]),
        ("second_price", [np.nan, 0.7, np.nan], [0, 0.25, 0]),
        ("all_pay", [0.5, 0.7, np.nan], [0.5, 0.7, 0]),
    ],
)
def test_payments_are_those_of_the_rules(key, bids, paid):
    treatment = Treatment.of(THREE.replace({"reserve": 0.25}), key)
    won, payments = treatment.settle(np.array([bids]), np.random.default_rng(0))
    assert won.tolist() == [[False, True, False]]
    assert payments[0] == approx(paid)


@pytest.mark.parametrize(("setting", "key"), OFFERED)
def test_every_setting_plays_and_equilibrium_bids_raise_the_solved_payment(open_room, now, setting, key):
    treatment, room = Treatment.of(SETTINGS[setting], key), open_room(SETTINGS[setting], 5)
    room.start(treatment, 10)
    payments = theory_of(treatment).totals.payments
    assert payments.mean() == approx(treatment.outcome.payment, abs=4 * payments.std() / len(payments) ** 0.5)
    for seat, place in room.round.by_seat.items():
        page = page_of(room, room.seats[seat])
        assert place.value is None or float(page["value"]) == approx(place.value)
        if place.value is not None and not treatment.format.clock:
            room.bid(seat, 1, None if place.equilibrium is None else f"{place.equilibrium:.13f}", sure=True)
    waiting = [place for place in room.round.by_seat.values() if treatment.format.clock and not place.decided]
    while room.round is not None:
        now.seconds += 0.1
        room.tick()
        for place in waiting:
            current = room.round
            if current and not (place.decided or current.ended(current.groups[place.auction])):
                wanted = current.planned(place)
                ahead = wanted is not None and (wanted - current.own_price(place, current.price)) * current.prices.step
                if key == "english" if wanted is None else current.moving and ahead <= 0:
                    room.bid(place.seat, 1, "", sure=True)
    places = [place for group in room.groups[1] for place in group]
    assert all(sum(place.won for place in group) <= treatment.game.units for group in room.groups[1])
    assert max(place.given_up or 0 for place in places) < 0.01 * treatment.game.scale
    assert "Round 1" in page_of(room, room.seats[1])["status"]
    assert len(results(room, 1, named=False).totals.numbers) == 2


@pytest.mark.parametrize(
    ("key", "payoff"),
    [
        ("first_price", lambda bid: (0.9 - bid) * min(1.5 * bid, 1) ** 2),
        ("second_price", lambda bid: 0.9 * bid**2 - 2 * bid**3 / 3),
        ("all_pay", lambda bid: 0.9 * min(1.5 * bid, 1) ** (2 / 3) - bid),
    ],
)
def test_the_payoff_given_up_is_that_of_the_closed_form(key, payoff):
    treatment = Treatment.of(THREE, key)
    best = float(treatment.outcome.bid("bidder", 0.9))
    for bid in 0.1, 0.4, 0.8:
        assert theory_of(treatment).given_up("bidder", 0.9, bid, best) == approx(payoff(best) - payoff(bid), abs=0.006)


def test_bidding_ones_signal_gives_up_the_winners_curse():
    # In mid range, all bid nearly 12 under their signals and the winner gains 2 · 12 / 5. One who bids 12 more wins
    # unless the best rival signal is 12 above its own.
    treatment = Treatment.of(CURSE, "first_price")
    own, rival = np.random.default_rng(0).uniform(-12, 12, (2, 400_000, 3))
    own, rival = own[:, 0], rival.max(axis=1)
    expected = np.mean((12 - own) * (own > rival)) - np.mean(-own * (own + 12 > rival))
    assert theory_of(treatment).given_up("bidder", 150, 150, 138) == approx(expected, abs=0.02)


def test_english_robots_learn_from_the_first_exit_as_in_levin_kagel_and_richard():
    treatment = Treatment.of(CURSE, "english")
    assert exit_price(treatment, 110.0, ()) == approx(110)
    assert exit_price(treatment, 110.0, (100.0,)) == approx(105, abs=1e-3)
    assert exit_price(treatment, 110.0, (100.0, 102.0)) == approx(105, abs=1e-3)
    # An exit that no signal near one's own could make is read as the lowest that is possible.
    assert exit_price(treatment, 110.0, (30.0,)) == approx(98, abs=1e-3)


@pytest.mark.parametrize("key", ["english", "dutch"])
def test_the_servers_clock_sets_the_price(open_room, now, key):
    room = open_room(THREE, 3)
    room.start(Treatment.of(THREE, key), 10)
    for seat, seconds in [(1, 3), (2, 6)] if key == "english" else [(3, 4)]:
        now.seconds = COUNTDOWN + seconds
        room.bid(seat, 1, "0.99", sure=True)
    room.tick()
    assert room.round is None
    assert [(place.seat, place.payment) for place in room.groups[1][0] if place.won] == [(3, approx(0.61, abs=0.01))]


def test_a_robot_takes_over_the_clock_of_someone_who_has_left(open_room, now):
    room = open_room(THREE, 3)
    room.start(Treatment.of(THREE, "english"), 10)
    for seat in 1, 2, 3:
        room.connect(seat, -1)
    now.seconds = COUNTDOWN + 9.9
    room.tick()
    _, second, best = sorted(room.groups[1][0], key=lambda place: place.value)
    assert (best.won, best.robot, best.payment) == (True, True, approx(second.value))


@given(st.integers(1, 60), st.integers(1, 9), st.integers(0, 5))
def test_everyone_is_seated_once_and_kept_groups_stay(students, size, latecomers):
    generator = np.random.default_rng(0)
    first = seating(range(students), size, generator, [])
    assert len(first) == -(-students // size)
    assert np.ptp([group.count(None) for group in first]) <= 1
    second = seating(range(students + latecomers), size, generator, first)
    assert sorted(seat for group in second for seat in group if seat is not None) == [*range(students + latecomers)]
    assert all(old in (None, new) for pair in zip(first, second, strict=False) for old, new in zip(*pair, strict=True))
