"""A class on one server: 30 visitors on loopback, each moving the reserve every 5 s, and the memory that they leave.

Run ``python benchmarks/crowd.py``. One visitor is a real browser. The others speak the page's protocol over a
websocket, and count as answered once the table and the figure have been sent. With ``--heavy N``, that many more
visitors keep the server busy with the slowest figure.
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
from page import MOVE_SLIDER, Visitor, cpu_seconds, launch_chromium, running_server
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

PERIOD = 5.0
SETTLING_SECONDS = 10


def models(part):
    """Every model described in a Bokeh document's JSON."""
    if isinstance(part, dict) and "attributes" in part:
        yield part
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from models(inner)


class LightVisitor:
    """All that the server sees of a visitor, without a browser's cost."""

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
        self._event("document_ready", [])
        return self

    async def move_reserve(self, reserve: float) -> float:
        """Give the seconds until the answer."""
        serial, start = next(self._serials), time.perf_counter()
        entry = {"type": "map", "entries": [["text", f"{reserve:.3f}"], ["serial", serial]]}
        self._event("data_event", [["model", {"id": self._by_class["reserve"]["id"]}], ["data", entry]])
        await self._until("ColumnDataChanged", f'"attr":"answered","new":{serial}')
        return time.perf_counter() - start

    async def keep_busy(self) -> None:
        """Ask for the slowest figure anew whenever it arrives."""
        tabs = {"id": self._by_class["tabs"]["attributes"]["data"]["id"]}
        self._send(
            "PATCH-DOC", {"events": [{"kind": "ModelChanged", "model": tabs, "attr": "value", "new": "shooting"}]}
        )
        await self._until('"curves"')
        for reserve in itertools.cycle((1.0, 1.5, 2.0)):
            await self.move_reserve(reserve)

    def leave(self) -> None:
        self._socket.close()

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
            await visitor.move_reserve(chance.uniform(0.5, 3))
            waits.append(time.perf_counter() - due)
        return waits

    start = time.perf_counter()
    try:
        everyone = await asyncio.gather(*(LightVisitor().arrive(url) for _ in range(visitors + heavy)))
    finally:
        seated.set()
    arrival = time.perf_counter() - start
    busy = [asyncio.create_task(visitor.keep_busy()) for visitor in everyone[visitors:]]
    waits = await asyncio.gather(*map(work, everyone[:visitors]))
    for task in busy:
        if not task.cancel():
            task.result()
    for visitor in everyone:
        visitor.leave()
    await asyncio.sleep(0.1)
    return arrival, [wait for own in waits for wait in own]


def lesson(server, browser, options: argparse.Namespace) -> None:
    process, seated = psutil.Process(server.pid), Event()
    before = process.memory_info().rss
    visitor = Visitor(browser, server.url)
    slider, painted, peak = visitor.page.locator(".reserve input[type=range]"), [], 0
    with ThreadPoolExecutor(1) as thread:
        others = attend(server.url, options.visitors - 1, options.heavy, options.rounds, seated)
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
    print(
        f"{options.visitors} visitors and {options.heavy} heavy ones, arriving at once, were in after {arrival:.1f} s"
    )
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
    parser.add_argument("--heavy", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=6, help="changes that each visitor makes")
    parser.add_argument("--lessons", type=int, default=2, help="classes in a row, to show that memory does not creep")
    options = parser.parse_args()
    with running_server() as server, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for _ in range(options.lessons):
            lesson(server, browser, options)
        if "Traceback" in server.log.read_text():
            raise SystemExit(server.log.read_text())


if __name__ == "__main__":
    main()
