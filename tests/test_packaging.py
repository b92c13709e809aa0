"""Installed outside the checkout, from a wheel or a git URL, Bidscope serves its dashboard and examples, and draws."""

import asyncio
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from tornado.websocket import websocket_connect

from bidscope_assets import example_names

ROOT = Path(__file__).parents[1]
SOURCES = ("core", "dashboard", "assets")
THREE_CALLS = """
import io, sys
import bidscope as bs

auction = bs.example("gayle-richard-1")
result = bs.compare(auction)
assert not {"bokeh", "holoviews", "matplotlib", "panel"} & set(sys.modules)

import bidscope_dashboard as bd
import holoviews as hv, panel as pn
from bokeh.models import GlyphRenderer

assert list(hv.render(bd.plot(result, "bids"), backend="bokeh").select({"type": GlyphRenderer}))
bd.figure(result, "bids").savefig(pdf := io.BytesIO(), format="pdf")
assert pdf.getvalue().startswith(b"%PDF")
explorer = bd.explore(auction)
pn.panel(explorer).get_root()
assert abs(explorer.result.first_price.revenue - result.first_price.revenue) < 1e-6
"""


def run(*command, **options):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def wheel(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # by way of the source archive
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    # A repository of the working tree, so that the test covers uncommitted changes and runs in a source archive.
    for name in SOURCES:
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        run("git", *step, cwd=folder, env=own_environment())
    return f"git+{folder.as_uri()}"


def own_environment(**extra):
    """The environment without the variables by which a git hook would point git at the checkout."""
    return {name: value for name, value in os.environ.items() if not name.startswith("GIT_")} | extra


def first_page(port, server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert server.poll() is None, "the server stopped"
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.2)
    with direct.open(f"http://127.0.0.1:{port}/", timeout=120) as response:
        return response.read().decode()


async def document(port, page):
    """What the page goes on to fetch over Bokeh's websocket: all that it shows, as JSON."""
    token = re.search(r'"token":\s*"([^"]+)"', page)[1]
    connection = await websocket_connect(f"ws://127.0.0.1:{port}/ws", subprotocols=["bokeh", token])
    try:
        await asyncio.wait_for(connection.read_message(), 120)  # the server listens only once it has said so
        for part in ({"msgid": "1", "msgtype": "PULL-DOC-REQ"}, {}, {}):
            await connection.write_message(json.dumps(part))
        while (message := await asyncio.wait_for(connection.read_message(), 120)) is not None:
            if isinstance(message, str) and message.startswith('{"doc"'):
                return message
        pytest.fail("the server closed the connection")
    finally:
        connection.close()


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_serves_the_dashboard_with_its_examples(source, tmp_path):
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target"]
    run(*install, site, source(tmp_path / "source"), env=own_environment())
    packages = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"bidscope", "bidscope_dashboard", "bidscope_assets", "bin"}

    outside = {"cwd": tmp_path, "env": own_environment(PYTHONPATH=str(site))}
    for package in packages - {"bin"}:
        find = f"import importlib.util as u; print(u.find_spec('{package}').origin)"
        assert Path(run(sys.executable, "-c", find, **outside).strip()).is_relative_to(site)
    script = next((site / "bin").glob("bidscope*"))
    assert [line.split()[0] for line in run(script, "examples", **outside).splitlines()] == example_names()
    if source is wheel:  # A git URL is built into the same wheel.
        run(sys.executable, "-c", THREE_CALLS, **outside)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([script, "serve", "--no-browser", "--port", str(port)], **outside) as server:
        try:
            page = first_page(port, server)
            shown = asyncio.run(document(port, page))
        finally:
            server.kill()
    assert "Bidscope" in page and "Three unequal bidders" in shown
