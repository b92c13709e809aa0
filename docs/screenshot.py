"""Remake screenshot.png and slider.gif from the real page: ``python docs/screenshot.py``."""

import io
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests" / "browser"))
from driver import Visitor, launch_chromium, running_server  # noqa: E402

FRAMES, FRAME_MS, WIDTH = 14, 110, 900


def slider_frames(visitor: Visitor) -> list[Image.Image]:
    """The page as the reserve is dragged up from nothing, against a baseline without one."""
    page, slider = visitor.page, visitor.page.locator(".reserve input[type=range]")
    visitor.click("Pin baseline")
    page.locator(".baseline").wait_for()
    track, frames = slider.bounding_box(), []
    page.mouse.move(track["x"] + 8, middle := track["y"] + track["height"] / 2)
    page.mouse.down()
    for step in range(1, FRAMES + 1):
        page.mouse.move(track["x"] + 8 + 0.28 * step / FRAMES * track["width"], middle)
        visitor.wait_until(lambda: visitor.curves()["low"][0] == float(slider.input_value()))
        page.wait_for_timeout(200)
        frame = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        frames.append(frame.resize((WIDTH, frame.height * WIDTH // frame.width), Image.Resampling.LANCZOS))
    return frames


if __name__ == "__main__":
    with running_server() as server, sync_playwright() as playwright:
        visitor = Visitor(launch_chromium(playwright), server.url)
        visitor.page.wait_for_load_state("networkidle")
        visitor.page.screenshot(path=DOCS / "screenshot.png")
        frames = slider_frames(visitor)
    palette = frames[-1].quantize(255, Image.Quantize.MEDIANCUT)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    pauses = [800, *[FRAME_MS] * (FRAMES - 2), 1600]
    first.save(DOCS / "slider.gif", save_all=True, append_images=rest, duration=pauses, loop=0, optimize=True)
