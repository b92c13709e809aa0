"""Find a Chromium for the browser tests, or install one: Playwright's, else the system's package."""

import os
import shutil
import subprocess
import sys

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
PLAYWRIGHT = [sys.executable, "-m", "playwright"]
LAUNCH = "from playwright.sync_api import sync_playwright\nwith sync_playwright() as p: p.chromium.launch().close()"
SYSTEM_PACKAGES = {
    "apt-get": [["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", "chromium"]],
    "dnf": [["dnf", "install", "-y", "chromium"]],
    "apk": [["apk", "add", "chromium"]],
    "pacman": [["pacman", "-S", "--noconfirm", "chromium"]],
}


def succeeds(command, *, quiet=False):
    try:
        return subprocess.run(command, capture_output=quiet, stdin=subprocess.DEVNULL, timeout=600).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def available():
    return any(map(shutil.which, NAMES)) or succeeds([sys.executable, "-c", LAUNCH], quiet=True)


def administrator_prefix():
    """What to put before a command to run it as root, or None where that would need a password."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        return []
    return ["sudo", "-n"] if succeeds(["sudo", "-n", "true"], quiet=True) else None


def install():
    print("No Chromium was found. Installing one for the browser tests.", flush=True)
    downloaded = succeeds([*PLAYWRIGHT, "install", "chromium"])
    if downloaded and available():
        return True
    prefix = administrator_prefix()
    if prefix is None:
        return False
    if downloaded and succeeds([*prefix, *PLAYWRIGHT, "install-deps", "chromium"]) and available():
        return True
    for manager, commands in SYSTEM_PACKAGES.items():
        if shutil.which(manager):
            return all(succeeds([*prefix, *command]) for command in commands) and available()
    return False


def main():
    if available() or install():
        return 0
    required = bool(os.environ.get("CI"))
    consequence = "CI cannot run the tests in tests/browser" if required else "the tests in tests/browser are skipped"
    print(f"Chromium could not be installed, so {consequence}. Put `chromium` on PATH to run them.", file=sys.stderr)
    return int(required)


if __name__ == "__main__":
    sys.exit(main())
