"""Several visitors on one server, and a connection that drops."""

import time

from driver import Visitor, running_server

# Drops a page soon after its visitor has left, and says when Python has let go of the visitor's store.
WATCH_STORES = """
import gc, threading, time, weakref, panel
from bidscope_dashboard.state.store import Store
serve, build = panel.serve, Store.__init__
soon = {"unused_session_lifetime_milliseconds": 8000, "check_unused_sessions_milliseconds": 500}
panel.serve = lambda *given, **named: serve(*given, **named | soon)

def watched(store, *given):
    build(store, *given)
    weakref.finalize(store, print, "freed", flush=True)

Store.__init__ = watched

def collect():
    while True:
        time.sleep(2)
        gc.collect()

threading.Thread(target=collect, daemon=True).start()
"""


def test_two_visitors_do_not_disturb_each_other_though_one_has_heavy_work(visit):
    heavy, light = visit(), visit()
    opening = light.cells("Revenue").all_inner_texts()
    heavy.type(".reserve", "1")
    heavy.wait_until(lambda: heavy.cells("Reserve").first.inner_text().startswith("1.0"))
    assert light.cells("Revenue").all_inner_texts() == opening

    heavy.open_tab("Shooting")
    heavy.page.locator(".shooting-order select").select_option(index=6)
    heavy.page.locator(".shooting-grid select").select_option("2000")
    heavy.page.locator(".figure.updating").wait_for()
    before = light.curves()
    light.type(".reserve", "2")
    light.wait_until(lambda: light.cells("Reserve").first.inner_text().startswith("2.0") and light.curves() != before)
    assert heavy.page.locator(".figure.updating").count() == 1
    assert heavy.cells("Reserve").first.inner_text().startswith("1.0")
    assert light.page.locator(".shooting-grid").count() == 0


def test_a_dropped_connection_comes_back_with_its_scenario(visitor):
    visitor.type(".reserve", "2")
    visitor.wait_for_link(lambda link: link.scenario.get("reserve") == 2)
    with visitor.page.expect_event("load"):
        visitor.page.evaluate("sockets.forEach((socket) => socket.close())")
        visitor.page.locator(".offline").wait_for()
    visitor.wait_until(lambda: visitor.cells("Reserve").first.inner_text().startswith("2.0"))
    visitor.type(".reserve", "3")
    visitor.wait_until(lambda: visitor.cells("Reserve").first.inner_text().startswith("3.0"))


def test_the_server_lets_go_of_a_visitor_who_has_left(chromium):
    with running_server(first=WATCH_STORES) as server:
        visitor = Visitor(chromium, server.url)
        visitor.type(".reserve", "1")
        visitor.wait_until(lambda: visitor.curves()["low"][0] > 0.99)
        visitor.close()
        deadline = time.monotonic() + 60
        while "freed" not in server.log.read_text():
            assert time.monotonic() < deadline, "Something still holds the visitor's page."
            time.sleep(0.2)
