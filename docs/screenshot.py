"""Remake screenshot.png from the real first screen: ``python docs/screenshot.py``."""

import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests" / "browser"))
from driver import Visitor, launch_chromium, running_server  # noqa: E402

if __name__ == "__main__":
    with running_server() as server, sync_playwright() as playwright:
        page = Visitor(launch_chromium(playwright), server.url).page
        page.wait_for_load_state("networkidle")
        page.screenshot(path=DOCS / "screenshot.png")
