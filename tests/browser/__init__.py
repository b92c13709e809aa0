"""Tests that drive Chromium. As a package, they can close the browser, and its event loop, before other tests run."""
