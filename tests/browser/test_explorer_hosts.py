"""`explore` in a real JupyterLab, and in a user's own app under `panel serve`."""

import os
import re
import socket
import sys

import nbformat
import pytest
from driver import Visitor, running
from playwright.sync_api import expect

# These have servers of their own, and so need not add to the queue for the dashboard's.
pytestmark = pytest.mark.xdist_group("explorer")

START = """import bidscope as bs
import bidscope_dashboard as bd

pair = bs.Auction(bidders=[bs.Bidder(name="U", count=2)])
"""
APP = f"""{START}
import panel as pn

first, second = bd.explore(pair), bd.explore(pair.replace(dict(reserve=0.2)))
copy = pn.widgets.Button(label="Copy", on_click=lambda _: second.param.update(auction=first.auction))
echo = pn.pane.Str(pn.bind(lambda auction: f"Mine is {{auction.reserve}}", first.param.auction))
plain = pn.widgets.Button(label="Plain")
pn.Column("# My app", pn.Row(copy, plain, echo), pn.Row(first, second)).servable(title="My title")
"""
FIRST_PLOT = "[...Bokeh.index.all_views()].find((view) => view.model.type === 'Figure').model"
TALL = {"width": 1400, "height": 1500}


def revenue(region):
    """First price's, which is 1/3 + r² − 4r³/3 for the pair."""
    return region.locator(".outcomes tr", has_text="Expected revenue").locator("td").first


def elsewhere(requests):
    return [url for url in requests if not re.match(r"data:|(blob:)?(http|ws)://127\.0\.0\.1:", url)]


def test_two_explorers_in_a_served_app_keep_to_themselves(chromium, tmp_path):
    (tmp_path / "app.py").write_text(APP)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    where = [f"--port={port}", "--address=127.0.0.1", f"--allow-websocket-origin=127.0.0.1:{port}"]
    with running([sys.executable, "-m", "panel", "serve", "app.py", *where], r"at: (\S+)\n", cwd=tmp_path) as server:
        visitor = Visitor(chromium, server.url, TALL)
        page = visitor.page
        first, second = (page.locator(".bidscope-explorer").nth(place) for place in range(2))
        first.locator(".reserve input[type=range]").fill("0.5")
        expect(revenue(first)).to_have_text("0.4167")
        expect(page.get_by_text("Mine is 0.5")).to_be_visible()
        expect(revenue(second)).to_have_text("0.3627")

        visitor.click("Copy")
        expect(revenue(second)).to_have_text("0.4167")
        expect(second.locator(".reserve input[type=text]")).to_have_value("0.5")

        # The reserve's line in the first figure moves the first slider alone.
        page.wait_for_function(f"{FIRST_PLOT}.tags[2] === 0.5")
        page.mouse.move(*visitor.pixel(0.3, 0.5))
        page.mouse.down()
        page.mouse.move(*visitor.pixel(0.3, 0.3), steps=3)
        page.mouse.up()
        expect(page.get_by_text(re.compile(r"Mine is 0\.[23]"))).to_be_visible()
        expect(second.locator(".reserve input[type=text]")).to_have_value("0.5")

        # A control that is added later has the dashboard's look, and the host's own has not.
        first.get_by_role("button", name="+ Add a rule").click()
        expect(first.locator(".outside_option input[type=text]")).to_have_css("border-radius", "6px")
        expect(page.get_by_role("button", name="Plain")).to_have_css("border-radius", "4px")
        assert (page.title(), page.url) == ("My title", server.url)
        visitor.close()
        assert visitor.errors == [] and elsewhere(visitor.requests) == []
        assert not re.search("Traceback|ERROR", log := server.log.read_text()), log


def test_an_explorer_in_jupyterlab_and_later_cells_follow_each_other(chromium, tmp_path):
    sources = [
        START + "explorer = bd.explore(pair)\ndisplay(explorer)\nexplorer.auction = pair.replace(dict(reserve=0.1))",
        'print(f"Read {explorer.auction.reserve} {explorer.result.first_price.revenue:.4f}")\n'
        'explorer.auction = pair.replace({"reserve": 0.2})',
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)), metadata=kernel)
    nbformat.write(notebook, tmp_path / "try.ipynb")
    folders = "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"
    own = os.environ | {name: str(tmp_path / name) for name in folders}
    offline = ["news_url=", "check_for_updates_class=jupyterlab.NeverCheckForUpdate", "extension_manager=readonly"]
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += [f"--LabApp.{setting}" for setting in offline]
    address = r"(http://127\.0\.0\.1:[1-9]\d*/lab\?token=\w+)\s"
    with running(command, address, cwd=tmp_path, env=own) as lab, chromium.new_context(viewport=TALL) as context:
        page, requests, errors = context.new_page(), [], []
        page.set_default_timeout(90_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error.stack))

        def run_cell(text):
            page.locator(".jp-Cell .cm-content", has_text=text).click()
            page.keyboard.press("Control+Enter")

        page.goto(lab.url.replace("/lab?", "/lab/tree/try.ipynb?"))
        page.get_by_text("| Idle").wait_for()
        run_cell("bd.explore")
        page.locator(".figure canvas").first.wait_for()
        # That was set before the browser had drawn the explorer, as happens under Run All.
        expect(revenue(page)).to_have_text("0.3420")
        page.locator(".reserve input[type=range]").fill("0.5")
        expect(revenue(page)).to_have_text("0.4167")

        # JupyterLab has uses of its own for digits and Enter.
        box = page.locator(".reserve input[type=text]")
        box.select_text()
        box.press_sequentially("0.3\n")
        expect(revenue(page)).to_have_text("0.3873")

        run_cell("print")
        expect(page.get_by_text("Read 0.3 0.3873")).to_be_visible()
        expect(box).to_have_value("0.2")
        expect(revenue(page)).to_have_text("0.3627")
        assert errors == [] and elsewhere(requests) == []
