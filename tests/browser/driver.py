"""Starts the real command and a Chromium, and works the page as a user would. Benchmarks use it too."""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 820, "height": 1180}
PHONE = {"width": 390, "height": 844}
RULES = (
    "Increments and noise",
    "Units and quotas",
    "Bid preferences",
    "Participation and entry",
    "Further formats",
    "Common value",
)
# Not the document's models, among which those of a closed tab linger.
_ON_SHOW = "[...Bokeh.index.all_views()].map((view) => view.model)"
_PLOTS = "[...Bokeh.index.all_views()].filter((view) => view.model.type === 'Figure')"
# So that a test can drop the connection.
_KEEP_SOCKETS = """window.sockets = []
window.WebSocket = class extends WebSocket { constructor(...given) { super(...given); sockets.push(this) } }"""
# LAG_MS holds back all that the page tells the server. A test that acts before the page has answered then fails every
# time, rather than now and then on a busy machine.
_LAG = """const send = WebSocket.prototype.send
WebSocket.prototype.send = function (data) { setTimeout(() => this.readyState === 1 && send.call(this, data), %d) }"""


@dataclass
class Running:
    url: str
    pid: int
    log: Path


def running_server(*arguments, python=sys.executable, first=""):
    """`bidscope serve` on a free port of this machine. ``first`` is code to run in its process beforehand."""
    start = f"{first}\nimport sys, bidscope_dashboard.cli\nsys.exit(bidscope_dashboard.cli.main())"
    command = [python, "-c", start, "serve", *arguments, "--port", "0", "--no-browser"]
    return running(command, r"is at (http://\S+/)")


@contextmanager
def running(command, announcement, **options):
    """A server of any kind, from when its output matches a pattern whose group is its address."""
    with tempfile.TemporaryDirectory() as folder, open(log := Path(folder, "server.log"), "wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
        try:
            deadline = time.monotonic() + 120
            while not (found := re.search(announcement, log.read_text())):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}")
                time.sleep(0.05)
            yield Running(found[1], process.pid, log)
        finally:
            process.terminate()
            process.wait()


def launch_chromium(playwright):
    """The Chromium on PATH, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    on_path = next(filter(None, map(shutil.which, names)), None)
    # Without a graphics card, Chromium would emulate one, at several times the cost of drawing directly.
    return playwright.chromium.launch(executable_path=on_path, args=["--disable-gpu"])


class Visitor:
    """One browser tab, with no state shared. Nothing is cached, unless it is given the profile of an earlier tab."""

    def __init__(self, browser, url, viewport=LAPTOP, profile=None):
        self.context, self._borrowed = profile or browser.new_context(), profile is not None
        self.page = page = self.context.new_page()
        page.set_viewport_size(viewport)
        page.add_init_script(_KEEP_SOCKETS)
        if lag := int(os.environ.get("LAG_MS", 0)):
            page.add_init_script(_LAG % lag)
        self.requests, self.errors = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.goto(url, wait_until="commit")
        self._wait_for_page()

    def reload(self):
        self.page.reload(wait_until="commit")
        self._wait_for_page()

    def _wait_for_page(self):
        page = self.page
        page.locator(".figure canvas").first.wait_for()
        page.locator(".reserve input[type=range]").first.wait_for()
        page.wait_for_function("Bokeh.documents[0].is_idle && !('restoring' in document.documentElement.dataset)")

    def close(self):
        if not self._borrowed:
            self.context.close()
            return
        if not self.page.is_closed() and self.page.url.startswith("http"):
            self.page.evaluate("localStorage.clear()")
        for page in self.context.pages:
            page.close()
        self.context.clear_permissions()
        self.context.set_offline(False)

    def type(self, control, text):
        """Enter text in the box of the control that a CSS selector picks."""
        box = self.page.locator(f"{control} input[type=text]")
        box.fill(text)
        box.press("Enter")

    def click(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def unfold(self, name):
        """Open a bidder's card, or a group of rules, which may have to be added first."""
        if name in RULES and not self.page.locator(".fold-title button", has_text=name).count():
            self.click("+ Add a rule")
        self.page.locator(".fold-title button", has_text=re.compile(rf"^{re.escape(name)}\s")).click()

    def turn_to(self, label):
        """Turn to a tab, or to a view under one."""
        from bidscope_dashboard.views.catalogue import VIEWS, tabs

        sides = "sale", "procurement"
        views = {view.label(side): key for key, view in VIEWS.items() for side in sides}
        place, tab = next(
            (place, tab)
            for place, tab in enumerate(tabs())
            if label in (tab.label, tab.procurement_label) or views.get(label) in tab.views
        )
        leaving = self.page.locator(".stage-region .figure").element_handles()
        if "bk-active" not in (button := self.page.locator(".tabs button").nth(place)).get_attribute("class"):
            button.click()
            self.wait_until(lambda: not any(one.evaluate("element => element.isConnected") for one in leaving))
        if label not in views or len(tab.views) == 1:
            return
        if tab.label == "Details":
            menu = self.page.locator(".details select")
            if menu.evaluate("menu => menu.selectedOptions[0].text") == label:
                return
            pick = partial(menu.select_option, label=label)
        else:
            sibling = self.page.locator(".siblings").get_by_role("button", name=label, exact=True)
            if "bk-active" in sibling.get_attribute("class"):
                return
            pick = sibling.click
        leaving = self.page.locator(".stage-region .figure").element_handles()
        pick()
        self.wait_until(lambda: not any(one.evaluate("element => element.isConnected") for one in leaving))

    def open_tab(self, label):
        """Turn to a tab, and wait for its figure."""
        self.turn_to(label)
        self.page.locator(".figure:not(.updating) canvas").first.wait_for()

    def wait_until(self, condition, seconds=20):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "The page never showed what was expected."
            self.page.wait_for_timeout(50)

    def wait_for_link(self, condition):
        """Wait until the address bar holds a link that meets a condition."""
        from bidscope_dashboard.state.link import Link

        self.wait_until(lambda: (fragment := self.page.url.partition("#")[2]) and condition(Link.read(fragment)))

    def tooltip(self):
        """Point about the middle of the last plot until it answers, which it cannot while being laid out."""
        heights = itertools.cycle([0.44, 0.4, 0.48])
        tip = self.page.locator(".bk-tooltip-content:visible")

        def answered():
            box = self.page.locator(".figure canvas").last.bounding_box()
            x, y = box["x"] + 0.6 * box["width"], box["y"] + next(heights) * box["height"]
            self.page.mouse.move(x, y, steps=2)
            self.page.mouse.move(x + 2, y)
            self.page.wait_for_timeout(50)
            return tip.count()

        self.wait_until(answered)
        return tip

    def titles(self):
        """The titles of the plots on show."""
        return self.page.evaluate(
            f"() => {_ON_SHOW}.filter((model) => model.type === 'Title').map((title) => title.text)"
        )

    def cells(self, label):
        """The cells of the first row of outcomes that has this label: one for each format."""
        rows = self.page.locator(".outcomes tr", has=self.page.locator("th", has_text=label))
        return rows.first.locator("td")

    def curves(self):
        """The x values of each line drawn in the figure, by name. Of two with one name, the first counts."""
        return self.page.evaluate(
            f"""() => Object.fromEntries({_ON_SHOW}
                .filter((model) => model.name === "curves").map((renderer) => renderer.data_source)
                .flatMap(({{ data, tags }}) => tags[0].map((name, row) => [name, [...data.xs[row]]]))
                .filter(([name], place, all) => name && all.findIndex(([other]) => other === name) === place))"""
        )

    def names_drawn(self):
        """The names of all the curves and bars in the figure, as one text."""
        return self.page.evaluate(
            f"""() => {_ON_SHOW}.filter((model) => model.data_source).map((renderer) => renderer.data_source)
                .flatMap(({{ data, tags }}) => [...data.name ?? tags[0] ?? []]).join("; ")"""
        )

    def axes_drawn(self):
        """For each plot on show, whether it fits its box and has ink where its axes are numbered."""
        return self.page.evaluate(
            """() => [...Bokeh.index.all_views()].filter((view) => view.model.type === "Figure").map((plot) => {
                const { canvas } = plot.canvas_view.primary, frame = plot.frame.bbox
                const context = canvas.getContext("2d"), scale = canvas.width / plot.bbox.width
                const inked = (...box) => context.getImageData(...box.map((x) => x * scale)).data.some(Boolean)
                return Math.abs(canvas.clientHeight - plot.el.clientHeight) < 2
                    && (plot.model.below[0].axis_label ? inked(frame.left, frame.bottom + 8, frame.width, 20)
                        : inked(frame.left - 30, frame.top, 24, frame.height))
            })"""
        )

    def limits(self):
        """The left, right, bottom and top of each plot on show."""
        ends = "[plot.x_range, plot.y_range].flatMap((range) => [range.start, range.end])"
        return self.page.evaluate(f"() => {_PLOTS}.map((view) => view.model).map((plot) => {ends})")

    def ticks(self):
        """Those of the first plot's horizontal axis."""
        return self.page.evaluate(f"() => [...{_PLOTS}[0].model.below[0].ticker.ticks]")

    def pixel(self, x, y):
        """Where in the window a point of the first plot lies."""
        return self.page.evaluate(
            f"""([x, y]) => {{
                const [{{ el, frame }}] = {_PLOTS}, corner = el.getBoundingClientRect()
                return [corner.left + frame.x_scale.compute(x), corner.top + frame.y_scale.compute(y)]
            }}""",
            [x, y],
        )

    def use_tool(self, name):
        self.page.locator(".figure").get_by_title(name).first.click()

    def swipe(self, start, end):
        """Draw a finger between two places in the window."""
        session = self.context.new_cdp_session(self.page)
        for step in range(9):
            point = {axis: a + step / 8 * (b - a) for axis, a, b in zip("xy", start, end, strict=True)}
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": [point]}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def too_wide(self):
        """The parts on show that reach past the window's right edge."""
        return self.page.evaluate(
            """() => [document.documentElement, ...[...Bokeh.index.all_views()]
                .filter((view) => "sizing_mode" in view.model).map((view) => view.el)]
                .filter((part) => part.checkVisibility({ opacityProperty: true }))
                .filter((part) => part.getBoundingClientRect().left + part.scrollWidth > innerWidth + 1)
                .map((part) => part.className)"""
        )

    def download(self, label):
        with self.page.expect_download() as started:
            self.click(label)
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()
