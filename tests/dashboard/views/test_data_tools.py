"""The Data page's tools while work is under way. An answer arrives only when the test lets it."""

import queue
import re

import pandas as pd
import panel as pn
import pytest

import bidscope as bs
from bidscope.model.auction import Auction, Bidder
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.store import DataRequest, Store
from bidscope_dashboard.state.work import Worker
from bidscope_dashboard.views.data.page import DataPage


class Page:
    def __init__(self, request=None):
        self.inbox = queue.Queue()
        self.store = Store(Worker(self.inbox.put), Draft.of(Auction(bidders=[Bidder(name="U", count=2)])))
        self.store.param.update(data_request=request, page="data")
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


def class_request(tool, *changes):
    """A class of 30 with risk aversion 0.5, for 10 rounds of each treatment."""
    auctions, tables = {}, []
    for place, change in enumerate(changes):
        auction = Auction(bidders=[Bidder(name="U", count=3)]).replace(change)
        auctions[label := f"{place + 1}: first price"] = bs.solve(auction)
        table = bs.simulate(auction.replace({"U.risk_aversion": 0.5}), 100, place)
        tables.append(table.assign(auction=table["auction"] + 100 * place, robot=0, treatment=label))
    return DataRequest(tool, "The class's bids", pd.concat(tables).to_csv(index=False).encode(), auctions)


def test_a_request_that_comes_before_the_page_is_answered():
    page = Page(class_request("models", {"side": "procurement", "reserve": 0.8}))
    page.finish()
    page.store.worker.close()
    assert page.store.data_request is None
    assert float(re.search(r"Risk aversion is (\S+)", page.headline())[1]) == pytest.approx(0.5, abs=0.02)


def test_each_request_sets_the_controls_of_its_tool(page):
    page.store.data_request = class_request("treatments", {}, {}, {"units": 2})
    page.finish()
    assert "higher in 3: first price than in 2: first price" in page.headline()
    assert page.part("regroup-units").value == "2: first price=1, 3: first price=2"
    page.store.data_request = class_request("consistency", {"units": 2})
    page.finish()
    assert "The test is for one unit" in page.headline()
    page.store.data_request = class_request("consistency", {"reserve": 0.4})
    page.finish()
    assert "consistent with equilibrium" in page.headline() and "rounded" in page.headline()
    assert page.part("file-reserve").value == "0.4"
    page.choose("simulated", "Open against quota")
    assert page.part("file-reserve").value == ""
