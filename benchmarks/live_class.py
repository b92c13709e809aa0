"""A live class on loopback: 300 students join at once, and bid within 2 s, while the host moves the reserve.

Run ``python benchmarks/live_class.py``. The host is a real browser, and the students speak the phones' protocol. The
hard case is an English clock under a common value, where each exit changes the plans of a group's robots.
"""

from __future__ import annotations

import argparse
import asyncio
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import numpy as np
import psutil
from page import launch_chromium
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient

from class_driver import Host, LightPhone, running_class  # isort: skip  (`page` puts its folder on the path)

SPREAD = 2.0  # seconds within which all bid
# The milliseconds until the table of outcomes, on the page beneath the class's, has answered.
_MOVE_SLIDER = """async (slider, position) => {
    const card = [...Bokeh.index.all_views()].find((view) => view.model.css_classes?.includes("outcomes-card"))
    const start = performance.now()
    await new Promise((resolve) => {
        const observer = new MutationObserver(() => { observer.disconnect(); resolve() })
        observer.observe(card.shadow_el, {childList: true, subtree: true})
        slider.value = Number(slider.min) + position * (slider.max - slider.min)
        slider.dispatchEvent(new Event("input"))
    })
    return performance.now() - start
}"""


class Students:
    """The whole room, on a thread of its own. ``joined`` and ``done`` tell the host when to go on."""

    def __init__(self, url: str, count: int) -> None:
        self.url, self.count, self.chance = url, count, random.Random(0)
        self.joined, self.bidding, self.done = Event(), Event(), Event()
        self.acknowledged: list[float] = []

    async def attend(self) -> tuple[float, float]:
        """Gives the seconds until all had joined, and the moment at which the last had its result."""
        AsyncHTTPClient.configure(None, max_clients=self.count)
        start = time.perf_counter()
        phones = await asyncio.gather(*map(self._join, range(self.count)))
        joining = time.perf_counter() - start
        self.joined.set()
        await asyncio.gather(*map(self._bid, phones, range(self.count)))
        self.done.set()
        await asyncio.gather(*(phone.page_with(lambda page: page["history"]) for phone in phones))
        return joining, time.perf_counter()

    async def _join(self, number: int) -> LightPhone:
        await AsyncHTTPClient().fetch(self.url)
        await (phone := await LightPhone().connect(self.url)).join(f"Student {number}")
        return phone

    async def _bid(self, phone: LightPhone, number: int) -> None:
        page = await phone.page_with(lambda page: "round" in page)
        await asyncio.sleep(page["timer"]["wait"] + 1 if page["timer"] else 0)
        self.bidding.set()
        if page["timer"] and number % 2:  # Half stay in, so that every clock keeps running.
            return
        await asyncio.sleep(self.chance.uniform(0, SPREAD))
        start = time.perf_counter()
        reply = await phone.ask(type="bid", round=1, bid=f"{0.7 * float(page['value']):.3f}", sure=True)
        if reply.get("page", {}).get("action"):
            await phone.page_with(lambda page: not page.get("action"))
        self.acknowledged.append(time.perf_counter() - start)


def lesson(browser, example: str, label: str, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder, running_class(example, "--store", Path(folder, "class")) as server:
        host, students = Host(browser, server.url), Students(server.join, count)
        slider, moves = host.page.locator(".reserve input[type=range]"), []
        host.choose("format", label)
        quiet = [slider.evaluate(_MOVE_SLIDER, position) for position in (0.1, 0.2, 0.15, 0.02)]
        with ThreadPoolExecutor(1) as thread:
            room = thread.submit(asyncio.run, students.attend())
            students.joined.wait(60)
            host.start()
            students.bidding.wait(60)
            while not (students.done.is_set() or room.done()):
                moves.append(slider.evaluate(_MOVE_SLIDER, 0.1 + len(moves) % 20 / 100))
            closing = time.perf_counter()
            host.close_round()
            joining, last = room.result()
        host.page.locator(".class-stage canvas").first.wait_for()
        projected, memory = time.perf_counter() - closing, psutil.Process(server.pid).memory_info().rss
        host.close()
        if "Traceback" in server.log.read_text():
            raise SystemExit(server.log.read_text())
    waits = np.percentile(1000 * np.array(students.acknowledged), [50, 95, 100])
    print(f"{example}, {label}: {count} students joined in {joining:.1f} s")
    print("  Acknowledged: median, 95th centile, worst:  {:.0f}, {:.0f}, {:.0f} ms".format(*waits))
    print(f"  Results on every phone, and on the projector: {last - closing:.2f}, {projected:.2f} s")
    print(f"  The host's slider, alone and during the bids: {np.median(quiet):.0f}, {np.median(moves):.0f} ms")
    print(f"  Server's memory:                              {memory / 1e6:.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=300)
    count = parser.parse_args().students
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        lesson(browser, "revenue-equivalence", "First price", count)
        lesson(browser, "winners-curse", "English clock", count)


if __name__ == "__main__":
    main()
