"""A class on one server: 30 visitors on loopback, each moving the reserve every 5 s, and the memory that they leave.

Run ``python benchmarks/crowd.py``. One visitor is a real browser. The others speak the page's protocol over a
websocket, and count as answered once the table and the figure have been sent. In a second class, three of them
run sweeps of 961 auctions instead. ``--beside`` is as in ``page.py``.
"""

from __future__ import annotations

import argparse
import asyncio
import itertools
import json
import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import psutil
from page import MOVE_SLIDER, Visitor, cpu_seconds, launch_chromium, pythons, running_server
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

import bidscope as bs
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.link import Link

PERIOD = 5.0
SETTLING_SECONDS = 80  # until the server has dropped the pages of those who left


def models(part):
    """Every model described in a Bokeh document's JSON."""
    if isinstance(part, dict) and "attributes" in part:
        yield part
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from models(inner)


class LightVisitor:
    """All that the server sees of a visitor, without a browser's cost."""

    swept = False

    async def arrive(self, url: str) -> LightVisitor:
        html = (await AsyncHTTPClient().fetch(url, connect_timeout=120, request_timeout=120)).body.decode()
        token = re.search(r'"token":\s*"([^"]+)"', html)[1]
        self._socket = await websocket_connect(f"ws{url[4:]}ws", subprotocols=["bokeh", token])
        self._serials, self._messages = itertools.count(1), itertools.count()
        await self._until('"ACK"')
        self._send("PULL-DOC-REQ", {})
        document = json.loads(await self._until('"roots"'))
        self._by_class = {
            name: model for model in models(document) for name in model["attributes"].get("css_classes", ())
        }
        [self._address_bar] = [one for one in models(document) if one["attributes"].get("class_name") == "AddressBar"]
        self._event("document_ready", [])
        return self

    async def move_reserve(self, reserve: float) -> float:
        """Give the seconds until the answer."""
        serial, start = next(self._serials), time.perf_counter()
        self._tell(self._by_class["reserve"], text=f"{reserve:.3f}", serial=serial)
        await self._until("ColumnDataChanged", f'"attr":"answered","new":{serial}')
        return time.perf_counter() - start

    async def run_sweep(self, place: int) -> None:
        """Open a link to a sweep that outlasts the class, and take what the server sends of its progress."""
        sweep = {
            "x_path": "reserve",
            "x_points": "31",
            "y_path": "low.risk_aversion",
            "y_points": "31",
            "y_end": f"0.{place + 5}",
        }
        link = Link(Draft.of(bs.example("gayle-richard-1")), view="sweep", choices={"sweep": sweep})
        self._tell(self._address_bar, open=link.fragment())
        while True:
            await self._until("progress value=")
            self.swept = True

    def leave(self) -> None:
        self._socket.close()

    def _tell(self, component: dict, **message) -> None:
        entries = {"type": "map", "entries": list(message.items())}
        self._event("data_event", [["model", {"id": component["id"]}], ["data", entries]])

    def _event(self, name: str, entries: list) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        self._send("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    def _send(self, kind: str, content: dict) -> None:
        for part in ({"msgid": str(next(self._messages)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _until(self, *marks: str) -> str:
        while marks:
            frame = await asyncio.wait_for(self._socket.read_message(), 120)
            if frame is None:
                raise ConnectionError("The server closed the connection.")
            if isinstance(frame, str):
                marks = tuple(mark for mark in marks if mark not in frame)
        return frame


async def attend(url: str, visitors: int, heavy: int, rounds: int, seated: Event) -> tuple[float, list[float]]:
    """All arrive at once, work and leave. Gives the seconds until all were in, and every wait for an answer."""
    chance = random.Random(0)

    async def work(visitor: LightVisitor) -> list[float]:
        first, waits = time.perf_counter() + chance.uniform(0, PERIOD), []
        for turn in range(rounds):
            due = first + turn * PERIOD
            await asyncio.sleep(due - time.perf_counter())
            await visitor.move_reserve(chance.uniform(0.5, 1.7) + 1.3 * (turn % 2))  # never the same twice running
            waits.append(time.perf_counter() - due)
        return waits

    start = time.perf_counter()
    try:
        everyone = await asyncio.gather(*(LightVisitor().arrive(url) for _ in range(visitors)))
    finally:
        seated.set()
    arrival = time.perf_counter() - start
    busy = [asyncio.create_task(visitor.run_sweep(place)) for place, visitor in enumerate(everyone[:heavy])]
    waits = await asyncio.gather(*map(work, everyone[heavy:]))
    for task in busy:
        if not task.cancel():
            task.result()
    assert all(visitor.swept for visitor in everyone[:heavy]), "A sweep never started."
    for visitor in everyone:
        visitor.leave()
    await asyncio.sleep(0.1)
    return arrival, [wait for own in waits for wait in own]


def lesson(server, browser, options: argparse.Namespace, heavy: int) -> None:
    process, seated = psutil.Process(server.pid), Event()
    before = process.memory_info().rss
    visitor = Visitor(browser, server.url)
    slider, painted, peak = visitor.page.locator(".reserve input[type=range]"), [], 0
    with ThreadPoolExecutor(1) as thread:
        others = attend(server.url, options.visitors - 1, heavy, options.rounds, seated)
        crowd = thread.submit(asyncio.run, others)
        seated.wait()
        start, cpu = time.perf_counter(), cpu_seconds(process)
        for turn in range(options.rounds):
            time.sleep(max(0, start + (turn + 0.5) * PERIOD - time.perf_counter()))
            painted.append(slider.evaluate(MOVE_SLIDER, 0.5 + 2.5 * turn / options.rounds) / 1000)
            peak = max(peak, process.memory_info().rss)
        arrival, waits = crowd.result()
    load = (cpu_seconds(process) - cpu) / (time.perf_counter() - start)
    visitor.close()
    time.sleep(SETTLING_SECONDS)
    waits = np.array(waits + painted)
    print(f"{options.visitors} visitors, {heavy} of them sweeping, arrived at once and were in after {arrival:.1f} s")
    print(f"  Answered within 1 s:          {np.mean(waits <= 1):.1%} of {waits.size}")
    print(
        "  Median, 95th centile, worst:  {:.0f}, {:.0f}, {:.0f} ms".format(*np.percentile(1000 * waits, [50, 95, 100]))
    )
    print(f"  Repainted in the browser:     {1000 * np.median(painted):.0f} ms median, {1000 * max(painted):.0f} worst")
    print(f"  Server's load:                {load:.0%} of a core")
    after = process.memory_info().rss
    print(f"  Memory before, during, after: {before / 1e6:.0f}, {peak / 1e6:.0f}, {after / 1e6:.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--rounds", type=int, default=6, help="changes that each visitor makes")
    options, interpreters = pythons(parser)
    for python in interpreters:
        print(f"== {python}")
        with running_server(python=python) as server, sync_playwright() as playwright:
            browser = launch_chromium(playwright)
            for heavy in (0, 3):
                lesson(server, browser, options, heavy)
            if "Traceback" in server.log.read_text():
                raise SystemExit(server.log.read_text())


if __name__ == "__main__":
    main()
