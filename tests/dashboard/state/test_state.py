"""The store: what it holds after sound edits and wrong ones, and where messages go."""

import queue

import pytest

from bidscope.errors import SolveError
from bidscope.model.auction import Auction, Bidder
from bidscope_dashboard.state import store as state
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.state.work import Worker

LOW, HIGH = (("bidders", 0, "distribution", end) for end in ("low", "high"))
COUNT = ("bidders", 0, "count")


@pytest.fixture
def inbox():
    return queue.Queue()


@pytest.fixture
def store(inbox):
    """Two bidders, uniform on 0..1."""
    store = Store(Worker(inbox.put), Draft.of(Auction(bidders=[Bidder(name="U", count=2)])))
    settle(store, inbox)
    return store


def settle(store, inbox):
    while not store.worker.idle:
        inbox.get(timeout=20)()


def test_only_the_last_of_many_edits_is_shown(store, inbox):
    shown = []
    store.param.watch(lambda event: shown.append(event.new.first_price.outcome.payment), "result")
    for count in range(3, 10):
        store.set(COUNT, count)
    assert store.solving
    settle(store, inbox)
    assert shown == [pytest.approx(8 / 10)]
    assert not store.solving


def test_a_wrong_setting_is_kept_and_can_be_mended_from_the_other_end(store, inbox):
    before = store.result
    store.set(COUNT, 3)
    store.set(HIGH, -1)
    settle(store, inbox)
    assert store.result is before
    assert "the lowest value (0) must be below the highest value (-1)" in store.message_at(HIGH)
    store.set(("reserve",), -1.5)
    assert (store.message_at(("reserve",)), store.problem.address) == ("", HIGH)
    store.set(LOW, -2)
    store.set(("reserve",), None)
    settle(store, inbox)
    assert store.problem is None
    assert store.result.first_price.outcome.payment == pytest.approx(-1.5)


def test_mending_one_fault_reveals_the_next_at_its_own_control(store):
    store.set(("reserve",), "cheap")
    store.set(COUNT, 0)
    first, second = (COUNT, ("reserve",)) if store.message_at(COUNT) else (("reserve",), COUNT)
    store.set(first, 1)
    assert store.problem.address == second


@pytest.mark.parametrize(
    ("address", "value", "message"),
    [
        (COUNT, 0, "Bidder 'count must risk_aversion': the number of bidders must be at least 1"),
        (("bidders", 0, "distribution"), {"family": "lognormal", "sigma": 0}, "the spread of log cost must be above"),
        (("reserve",), "optimal", "needs the outside option, the buyer's cost"),
        (("outside_option",), "a must b", "The outside option must be a number, not 'a must b'"),
    ],
)
def test_messages_call_a_setting_what_its_control_does_and_leave_typed_text_alone(store, address, value, message):
    store.load(store.draft.rename("bidders", 0, "count must risk_aversion").set(("side",), "procurement"))
    store.set(address, value)
    assert message in store.message_at(address)


def test_a_late_edit_of_a_type_that_has_gone_is_ignored(store):
    store.set(("bidders", 1, "count"), 3)
    assert (store.draft, store.problem, store.refusal) == (store.origin, None, None)


def test_a_refused_edit_leaves_the_result_current(store):
    store.edit(lambda draft: draft.remove("bidders", 0), ("bidders",))
    assert "needs bidders" in store.message_at(("bidders",))
    assert (store.problem, store.draft) == (None, store.origin)


def test_an_unverified_equilibrium_never_replaces_the_result(store, inbox, monkeypatch):
    def refuse(auction, start):
        raise SolveError("No equilibrium was verified.")

    monkeypatch.setattr(state, "compare", refuse)
    before = store.result
    store.set(COUNT, 3)
    settle(store, inbox)
    assert store.result is before
    assert store.problem.message == "No equilibrium was verified."
