"""Starts `bidscope class`, and plays its host and its students. Benchmarks use it too."""

import json
import re
import secrets
import sys
from contextlib import contextmanager

from driver import PHONE, Visitor, running
from tornado.websocket import websocket_connect


@contextmanager
def running_class(*arguments, port=0):
    """The server, whose ``url`` is the host's, with the students' as ``join``."""
    command = [sys.executable, "-m", "bidscope_dashboard", "class", *map(str, arguments), "--port", str(port)]
    with running([*command, "--no-browser"], r"Host: (\S+)\nJoin: \S+\n") as server:
        server.join = re.search(r"Join: (\S+)", server.log.read_text())[1]
        yield server


class Host(Visitor):
    """The lecturer's tab."""

    def _wait_for_page(self):
        self.page.locator(".start-round button").wait_for()

    def choose(self, menu, label):
        self.page.locator(f".class-{menu} select").select_option(label=label)

    def start(self):
        self.page.locator(".start-round button").click()
        self.page.locator(".bid-count").wait_for()

    def close_round(self):
        self.page.locator(".close-round button").click()
        self.page.locator(".bid-count").wait_for(state="detached")


class Phone:
    """A student's browser. ``heard`` has all that the server has sent it."""

    def __init__(self, browser, url, name):
        self.context = browser.new_context(viewport=PHONE)
        self.page = page = self.context.new_page()
        self.heard, self.errors = [], []
        page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: self.heard.append(frame)))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.goto(url)
        page.locator(".name").fill(name)
        page.locator(".join").click()
        page.locator(".who:not(:empty)").wait_for()
        self.status = page.locator(".status")

    @property
    def value(self):
        self.page.locator(".submit").wait_for()
        return float(self.page.locator(".value").inner_text())

    def bid(self, text):
        self.page.locator(".bid").fill(str(text))
        self.page.locator(".submit").click()


class LightPhone:
    """All that the server sees of a student, without a browser."""

    async def connect(self, join_url):
        self.socket = await websocket_connect(f"ws{join_url[4:]}/socket")
        return self

    async def ask(self, **request):
        """Send a message, and give the next one back."""
        await self.socket.write_message(json.dumps(request))
        return await self.hear()

    async def join(self, name):
        self.token = secrets.token_hex(16)
        return await self.ask(type="join", token=self.token, name=name)

    async def hear(self):
        """The next message, or None once the server has hung up."""
        return (message := await self.socket.read_message()) and json.loads(message)

    async def page_with(self, condition):
        """The next page that meets a condition."""
        while not ((page := (await self.hear()).get("page")) is not None and condition(page)):
            pass
        return page
