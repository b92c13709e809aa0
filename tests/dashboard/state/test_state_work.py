"""Background work: only the latest request is answered, and none queues up or runs for ever."""

import queue
import threading
import time

import pytest

from bidscope.cancel import checkpoint
from bidscope.errors import Cancelled, InputError
from bidscope_dashboard.state.work import Worker


class Page:
    """Stands for the page, whose lock an answer waits for."""

    def __init__(self):
        self.inbox, self.heard = queue.Queue(), []
        self.worker = Worker(self.inbox.put)

    def ask(self, lane, job, **options):
        self.worker.request(lane, job, self.heard.append, self.heard.append, **options)

    def take(self, deliveries=1):
        for _ in range(deliveries):
            self.inbox.get(timeout=20)()


@pytest.fixture
def page():
    page = Page()
    yield page
    page.worker.close()


def endless(started, stopped):
    started.set()
    try:
        while True:
            checkpoint()
            time.sleep(0.001)
    finally:
        stopped.set()


def test_a_drag_runs_its_last_request_and_skips_those_between(page):
    started, stopped, ran = threading.Event(), threading.Event(), []
    page.ask("solve", lambda: endless(started, stopped))
    assert started.wait(20)
    for position in range(100):
        page.ask("solve", lambda position=position: ran.append(position) or position)
    page.take(2)
    assert (ran, page.heard, stopped.is_set(), page.worker.idle) == ([99], [99], True, True)


def test_an_answer_already_on_its_way_is_dropped_when_superseded(page):
    page.ask("solve", lambda: "old")
    on_its_way = page.inbox.get(timeout=20)
    page.ask("solve", lambda: "new")
    on_its_way()
    page.take()
    assert page.heard == ["new"]


def test_slow_work_holds_up_no_solve_and_ends_when_the_visitor_leaves(page):
    started, stopped = threading.Event(), threading.Event()
    for lane in range(8):
        page.ask(f"curve {lane}", lambda: endless(started, stopped), slow=True)
    assert started.wait(20)
    page.ask("solve", lambda: "solved")
    page.worker.when_idle(lambda: page.heard.append("idle"))
    page.take()
    assert page.heard == ["solved", "idle"]
    page.worker.close()
    assert stopped.wait(20)


def test_work_past_its_limit_is_stopped_with_a_message(page):
    page.ask("solve", lambda: endless(threading.Event(), threading.Event()), seconds=0.02)
    page.take()
    assert isinstance(page.heard[0], Cancelled)
    assert "Stopped after 0.02 seconds" in str(page.heard[0])


@pytest.mark.parametrize(("error", "message"), [(InputError("Too low."), "Too low."), (KeyError(1), "unexpectedly")])
def test_a_failure_is_reported_and_the_lane_goes_on(page, error, message):
    def fail():
        raise error

    page.ask("solve", fail)
    page.take()
    page.ask("solve", lambda: "solved")
    page.take()
    assert message in str(page.heard[0])
    assert page.heard[1] == "solved"
