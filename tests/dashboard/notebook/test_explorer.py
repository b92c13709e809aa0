"""The explorer as a Param object, with no browser."""

import asyncio
import subprocess
import sys

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import Plot

import bidscope as bs
from bidscope_dashboard.notebook import explore
from bidscope_dashboard.state import store
from bidscope_dashboard.views.components import NumberSlider

PAIR = bs.Auction(bidders=[bs.Bidder(name="U", count=2)])


def revenue(reserve):
    """Of two bidders with values uniform on 0..1."""
    return pytest.approx(1 / 3 + reserve**2 - 4 * reserve**3 / 3, abs=1e-6)


def slider(explorer):
    return next(one for one in pn.panel(explorer).settings.select(NumberSlider) if "reserve" in one.css_classes)


def enter(explorer, text):
    """Type a reserve under a running event loop, and wait as the slider does for the answer."""

    async def typed():
        reserve = slider(explorer)
        serial = reserve.answered + 1
        reserve.receive({"text": text, "serial": serial})
        async with asyncio.timeout(60):
            while reserve.answered < serial:
                await asyncio.sleep(0.01)

    asyncio.run(typed())


def watched(explorer):
    seen = []
    explorer.param.watch(
        lambda _: seen.append((explorer.auction.reserve, explorer.result.first_price.revenue)), "auction"
    )
    return seen


def test_setting_the_auction_moves_the_controls_and_solves_it_at_once():
    explorer, other = explore(PAIR), explore(PAIR)
    assert explorer.result.first_price.revenue == revenue(0)
    seen = watched(explorer)
    explorer.auction = given = PAIR.replace({"reserve": 0.5})
    assert explorer.auction is given and slider(explorer).text == "0.5"
    assert seen == [(0.5, revenue(0.5))]
    assert other.result.first_price.revenue == revenue(0)
    with pytest.raises(TypeError):
        explorer.result = other.result


def test_an_explorer_that_is_shown_again_draws_its_present_auction():
    explorer = explore(PAIR)
    pn.panel(explorer).get_root(Document())
    explorer.auction = PAIR.replace({"U.distribution.high": 4})
    plots = pn.panel(explorer).get_root(Document()).select({"type": Plot})
    assert {plot.x_range.end for plot in plots} == {4}


def test_the_values_follow_the_controls_together_and_pass_over_a_wrong_setting():
    explorer = explore(PAIR)
    seen = watched(explorer)
    for text in "0.3", "a lot", "0.6":
        enter(explorer, text)
    assert seen == [(0.3, revenue(0.3)), (0.6, revenue(0.6))]
    assert PAIR.reserve is None


def test_a_watcher_may_set_the_auction():
    explorer = explore(PAIR)

    def cap(event):
        if event.new.reserve > 0.5:
            explorer.auction = event.new.replace({"reserve": 0.5})

    explorer.param.watch(cap, "auction")
    enter(explorer, "0.9")
    assert (explorer.auction.reserve, slider(explorer).text) == (0.5, "0.5")
    assert explorer.result.first_price.revenue == revenue(0.5)


def test_a_failing_watcher_is_reported_and_stops_nothing(caplog):
    explorer = explore(PAIR)
    watcher = explorer.param.watch(lambda _: 1 / 0, "result")
    enter(explorer, "0.3")
    assert "ZeroDivisionError" in pn.panel(explorer).alerts[1] and "ZeroDivisionError" in caplog.text
    explorer.param.unwatch(watcher)
    enter(explorer, "0.4")
    assert explorer.result.first_price.revenue == revenue(0.4)


def test_an_auction_with_no_verified_equilibrium_has_no_result(monkeypatch):
    def refuse(auction, **_):
        raise bs.SolveError("No equilibrium passed the check.")

    explorer = explore(PAIR)
    with monkeypatch.context() as patched:
        patched.setattr(store, "compare", refuse)
        explorer.auction = PAIR.replace({"reserve": 0.5})
        assert explorer.result is None and explore(PAIR).result is None
    explorer.auction = PAIR
    assert explorer.result.first_price.revenue == revenue(0)


def test_what_is_no_valid_auction_is_refused_and_changes_nothing():
    explorer, emptied = explore(PAIR), PAIR.copy()
    emptied.bidders = []
    for wrong in None, "ring.toml", explorer.result, emptied:
        with pytest.raises(bs.InputError, match=r"needs an Auction|no bidders"):
            explore(wrong)
        with pytest.raises(bs.InputError):
            explorer.auction = wrong
    assert explorer.auction is PAIR


HOST = """
import logging, os, threading, time
import holoviews as hv, matplotlib, panel as pn, threadpoolctl
from bokeh.document import Document
import bidscope as bs

hv.extension("matplotlib")
auction = bs.example("gayle-richard-1")
bs.compare(auction)

def host():
    root = logging.getLogger()
    return (
        repr(pn.config.param.values()), hv.Store.current_backend, repr(hv.Store.options()["Curve"].groups),
        repr(matplotlib.rcParams), root.level, list(root.handlers), dict(os.environ),
        [pool["num_threads"] for pool in threadpoolctl.threadpool_info()],
        [thread for thread in threading.enumerate() if not thread.daemon],
    )

before = host()
from bidscope_dashboard.notebook import explore
explorer = explore(auction)
pn.panel(explorer).get_root(Document())
explorer.auction = auction.replace({"reserve": 2})
assert [pair for pair in zip(before, host()) if pair[0] != pair[1]] == []

def endless():
    while True:
        bs.cancel.checkpoint()
        time.sleep(0.01)

explorer._store.worker.request("endless", endless, print, print, slow=True, seconds=1e6)
"""


def test_the_host_process_keeps_its_settings_and_can_exit_during_long_work(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    finished = subprocess.run([sys.executable, "-c", HOST], capture_output=True, text=True, timeout=100)
    assert (finished.returncode, finished.stderr) == (0, "")
