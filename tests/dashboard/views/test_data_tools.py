"""The Data page's tools while work is under way. An answer arrives only when the test lets it."""

import queue

import panel as pn
import pytest

from bidscope.model.auction import Auction, Bidder
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.state.work import Worker
from bidscope_dashboard.views.data.page import DataPage


class Page:
    def __init__(self):
        self.inbox = queue.Queue()
        self.store = Store(Worker(self.inbox.put), Draft.of(Auction(bidders=[Bidder(name="U", count=2)])))
        self.store.page = "data"
        self.layout = DataPage(self.store).__panel__()

    def part(self, name):
        return next(one for one in self.layout.select() if name in one.css_classes)

    def choose(self, name, label):
        self.part(name).value = self.part(name).options[label]

    def headline(self):
        return self.part("data-headline").select(pn.pane.HTML)[0].object

    def finish(self):
        while self.part("stop").visible:
            self.inbox.get(timeout=60)()


@pytest.fixture
def page():
    page = Page()
    yield page
    page.store.worker.close()


def test_a_change_of_tool_leaves_the_file_being_read(page):
    page.choose("simulated", "Open against quota")
    page.choose("tool", "Compare treatments")
    assert "Reading" in page.headline()
    page.finish()
    assert "lower in Quota than in Open" in page.headline()


def test_stop_calls_off_the_reading_for_every_tool(page):
    page.choose("simulated", "Open against quota")
    page.part("stop").clicks += 1
    page.choose("tool", "Compare treatments")
    assert "Stopped" in page.headline()
    page.choose("simulated", "Open against quota")
    assert "Reading" in page.headline()


def test_a_stop_that_comes_too_late_leaves_the_answer(page):
    page.choose("tool", "Bound schedules")
    page.choose("schedules-origin", "File")
    before = page.headline()
    page.part("stop").clicks += 1
    assert page.headline() == before


@pytest.mark.parametrize("as_given", [str, str.encode], ids=["decoded by Panel", "as bytes"])
def test_an_upload_stays_on_the_page_through_a_change_of_tool(page, as_given):
    dropper = page.part("dropper")
    for tool in ("Bound schedules", "Compare treatments"):
        page.choose("tool", tool)
        assert dropper in page.layout.select(pn.widgets.FileDropper)
    dropper.value = {"few.csv": as_given("\ufeffauction,bid\n1,0.1\n1,0.2\n2,0.3\n2,0.4\n")}
    assert "few.csv" in page.headline()
    page.choose("tool", "Estimate values")
    page.finish()
    assert "Using 4 of 4 bids" in page.part("data-findings").objects[1].object


def test_unfinished_work_starts_again_on_return_and_finished_work_does_not(page):
    def leave_and_return():
        page.choose("tool", "Estimate values")
        page.choose("tool", "Test consistency")

    page.choose("tool", "Test consistency")
    leave_and_return()
    assert "Testing" in page.headline()
    page.finish()
    leave_and_return()
    assert "consistent with equilibrium" in page.headline()
