"""The page through a real browser: a new visitor's first plot, slider to repainted page, and the server's cost.

Run ``python benchmarks/page.py``. Browser and server share the machine, as they do for a user. With
``--beside PYTHON``, the Bidscope that is installed for that interpreter is measured too, turn and turn about.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

import bidscope as bs
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.link import Link

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from driver import LAPTOP, Visitor, launch_chromium, running_server

VISITS = 5
MOVES = 30
SWEEPS = 5
PAUSE = 7.0  # Long enough for a server to come to rest.
TO_SWEEP = Link(Draft.of(bs.example("gayle-richard-1")), view="sweep").fragment()

AWAIT_PAGE = """async () => {
    const drawn = () => window.Bokeh?.documents?.[0]?.is_idle
        && [...Bokeh.index.all_views()].some((view) => view.model.type === "Figure" && view.has_finished())
    while (!drawn()) await new Promise(requestAnimationFrame)
    return performance.now()
}"""
# Moves the slider, and resolves in the frame after both the table has changed and the plot has painted new data.
MOVE_SLIDER = """async (slider, position) => {
    const views = [...Bokeh.index.all_views()]
    const plot = views.find((view) => view.model.type === "Figure")
    const card = views.find((view) => view.model.css_classes?.includes("outcomes-card"))
    const curves = plot.model.renderers.find((renderer) => renderer.name === "curves").data_source
    const once = (signal) => new Promise((resolve) => {
        const slot = () => { signal.disconnect(slot); resolve() }
        signal.connect(slot)
    })
    const painted = once(curves.properties.data.change).then(() => once(plot.repainted))
    const tabled = new Promise((resolve) => {
        const observer = new MutationObserver(() => { observer.disconnect(); resolve() })
        observer.observe(card.shadow_el, {childList: true, subtree: true})
    })
    const start = performance.now()
    slider.value = position
    slider.dispatchEvent(new Event("input"))
    const never = new Promise((_, reject) => setTimeout(reject, 60000, new Error(`No new result at ${position}`)))
    await Promise.race([Promise.all([painted, tabled]), never])
    await new Promise(requestAnimationFrame)
    return performance.now() - start
}"""


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def first_plot(browser, url: str) -> float:
    """The milliseconds from asking for the page, with nothing cached, until its plot and controls are drawn."""
    with browser.new_context(viewport=LAPTOP) as context:
        page = context.new_page()
        page.goto(url, wait_until="commit")
        return page.evaluate(AWAIT_PAGE)


def drag(visitor: Visitor) -> float:
    """Drag the reserve to and fro, and give the seconds from letting go until the table shows where it ended."""
    page, slider = visitor.page, visitor.page.locator(".reserve input[type=range]")
    box = slider.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 8, middle)
    page.mouse.down()
    for share in (0.8, 0.1, 0.8, 0.33):
        page.mouse.move(box["x"] + share * box["width"], middle, steps=50)
    page.mouse.up()
    released, wanted = time.perf_counter(), f"{float(slider.input_value()):.4f}"
    visitor.wait_until(lambda: visitor.cells("Reserve").first.inner_text() == wanted)
    return time.perf_counter() - released


def sweep(visitor: Visitor, end: float) -> float:
    """Give the seconds from asking for a new range of reserves until its 41 points are drawn."""
    box = visitor.page.locator(".sweep-x-end input[type=text]")
    box.fill(str(end))
    drawn = """(end) => [...Bokeh.documents[0].all_models].some((model) => model.name === "curves"
        && [...model.data_source.data.xs].some((xs) => xs.length === 41 && Math.abs(xs[40] - end) < 1e-6))"""
    start = time.perf_counter()
    box.press("Enter")
    visitor.page.wait_for_function(drawn, arg=end)
    visitor.page.evaluate("new Promise(requestAnimationFrame)")
    return time.perf_counter() - start


def pythons(parser: argparse.ArgumentParser) -> tuple[argparse.Namespace, list[str]]:
    """The options, and the interpreters whose Bidscope is to be measured, this one first."""
    parser.add_argument("--beside", metavar="PYTHON", help="an interpreter with another release installed")
    options = parser.parse_args()
    return options, [sys.executable, *[options.beside] * bool(options.beside)]


def main() -> None:
    _, interpreters = pythons(argparse.ArgumentParser(description=__doc__))
    with ExitStack() as stack:
        servers = [stack.enter_context(running_server(python=python)) for python in interpreters]
        browser = launch_chromium(stack.enter_context(sync_playwright()))
        processes = [psutil.Process(server.pid) for server in servers]
        figures: dict[str, list[list[float]]] = defaultdict(lambda: [[] for _ in servers])
        for _ in range(VISITS):
            for place, (server, process) in enumerate(zip(servers, processes, strict=True)):
                time.sleep(PAUSE)
                before = cpu_seconds(process)
                for label in ("First plot, nothing cached", "The same, right after another visitor"):
                    figures[label][place].append(first_plot(browser, server.url))
                figures["Server CPU for a new visitor"][place].append(500 * (cpu_seconds(process) - before))

        visitors = [Visitor(browser, server.url) for server in servers]
        time.sleep(PAUSE)
        for move in range(MOVES):
            for place, (visitor, process) in enumerate(zip(visitors, processes, strict=True)):
                slider, before = visitor.page.locator(".reserve input[type=range]"), cpu_seconds(process)
                figures["Slider to repainted page"][place].append(
                    slider.evaluate(MOVE_SLIDER, 0.5 + 2.5 * move / MOVES)
                )
                time.sleep(0.1)
                figures["Server CPU for a slider move"][place].append(1000 * (cpu_seconds(process) - before))
        for place, visitor in enumerate(visitors):
            figures["End of a 200-step drag to its result"][place].append(1000 * drag(visitor))
            time.sleep(1)  # for the page to finish writing its own address
            visitor.page.evaluate("(link) => { location.hash = link }", TO_SWEEP)  # which any release opens
            visitor.page.locator(".sweep-status", has_text="41 points").wait_for()
            figures["A 41-point reserve sweep"][place] += [1000 * sweep(visitor, 3.01 + 0.1 * k) for k in range(SWEEPS)]
        for key, kind in FIGURES.items():
            if not kind.unfit or key in (
                "plane",
                "virtual-values",
                "collusion",
                "shooting",
            ):  # the others need a bid grid
                visitors[0].open_tab(kind.label_for("sale"))
        memory = processes[0].memory_info().rss

    print(f"{'Medians, in ms':40}{'This':>8}" + f"{'Beside':>8}{'Ratio':>8}" * (len(servers) - 1))
    for label, times in figures.items():
        own, *others = map(statistics.median, times)
        print(f"{label:40}{own:8.0f}" + "".join(f"{other:8.0f}{own / other:8.2f}" for other in others))
    print(f"Server memory, after every figure: {memory / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
