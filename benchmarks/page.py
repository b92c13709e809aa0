"""The page through a real browser: a new visitor's first plot, slider to repainted page, and the server's cost.

Run ``python benchmarks/page.py``. Browser and server share the machine, as they do for a user.
"""

from __future__ import annotations

import statistics
import sys
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from bidscope_dashboard.figures import FIGURES

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from driver import Visitor, launch_chromium, running_server

VISITS = 5
MOVES = 30
SWEEPS = 5
PAUSE = 3.0  # Long enough for the server to make its next page in advance.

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


def main() -> None:
    with running_server() as server, sync_playwright() as playwright:
        browser, process = launch_chromium(playwright), psutil.Process(server.pid)
        first_plots, before = [], cpu_seconds(process)
        for _ in range(2 * VISITS):
            visitor = Visitor(browser, server.url)
            first_plots.append(visitor.page.evaluate("performance.now()") / 1000)
            visitor.close()
            if len(first_plots) < VISITS:
                time.sleep(PAUSE)
        visit_cpu = (cpu_seconds(process) - before) / (2 * VISITS)

        visitor = Visitor(browser, server.url)
        time.sleep(PAUSE)
        slider, moves, before = visitor.page.locator(".reserve input[type=range]"), [], cpu_seconds(process)
        for move in range(MOVES):
            moves.append(slider.evaluate(MOVE_SLIDER, 0.5 + 2.5 * move / MOVES))
            time.sleep(0.1)
        move_cpu = (cpu_seconds(process) - before) / MOVES
        settling = drag(visitor)
        visitor.open_tab("Sweep")
        sweeps = [sweep(visitor, 3.01 + 0.1 * turn) for turn in range(SWEEPS)]
        for key, kind in FIGURES.items():
            if not kind.unfit or key in ("collusion", "shooting"):  # the others need a bid grid
                visitor.open_tab(kind.label_for("sale"))
        memory = process.memory_info().rss

    print(f"First plot, nothing cached, median of {VISITS}:   {statistics.median(first_plots[:VISITS]):6.2f} s")
    print(f"The same, on the heels of another visitor: {statistics.median(first_plots[VISITS:]):6.2f} s")
    print(f"Slider to repainted page, median of {MOVES}:    {statistics.median(moves):6.0f} ms")
    print(f"Slider to repainted page, slowest:         {max(moves):6.0f} ms")
    print(f"End of a 200-step drag to its result:      {1000 * settling:6.0f} ms")
    print(f"A 41-point reserve sweep, median of {SWEEPS}:     {statistics.median(sweeps):6.2f} s")
    print(f"Server CPU for a new visitor:              {1000 * visit_cpu:6.0f} ms")
    print(f"Server CPU for a slider move:              {1000 * move_cpu:6.0f} ms")
    print(f"Server memory, after every figure:         {memory / 1e6:6.0f} MB")


if __name__ == "__main__":
    main()
