"""The page behind nginx, under a host name and a path. Chromium takes any name under `localhost` for this machine."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from driver import Visitor, running_server
from playwright.sync_api import expect

HOST = "auctions.localhost"
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port};
        location /class {{
            proxy_pass http://{upstream};
            proxy_http_version 1.1;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection "upgrade";
            proxy_buffering off;
        }}
    }}
}}
"""


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture
def proxy(port, tmp_path):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The tests of a proxy need nginx on PATH.")

    @contextmanager
    def in_front_of(server):
        (tmp_path / "nginx.conf").write_text(CONFIGURATION.format(port=port, upstream=urlsplit(server.url).netloc))
        with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
            try:
                while not (tmp_path / "nginx.pid").exists():
                    assert process.poll() is None, "nginx did not start"
                    time.sleep(0.05)
                yield f"http://{HOST}:{port}/class"
            finally:
                process.terminate()

    return in_front_of


def test_the_page_works_under_a_host_name_and_a_prefix(chromium, proxy, port):
    flags = "--prefix", "class/", "--allow-websocket-origin", f"{HOST}:{port}"
    with running_server(*flags) as server, proxy(server) as url:
        assert server.url.endswith("/class/")
        visitor = Visitor(chromium, url)
        visitor.type(".reserve", "2")
        expect(visitor.cells("Reserve").first).to_have_text("2.0000")
        assert visitor.download("CSV")[1].count(b"\n") > 100
        visitor.click("Data")
        expect(visitor.page.locator(".upload")).to_contain_text("Browse")
        visitor.close()
    assert visitor.errors == []
    assert [one for one in visitor.requests if f"//{HOST}:{port}/class" not in one and "blob:" not in one] == []


def test_a_host_that_was_not_allowed_is_told_which_flag_admits_it(chromium, proxy, port):
    with running_server("--prefix", "/class") as server, proxy(server) as url, chromium.new_context() as context:
        page = context.new_page()
        page.clock.install()
        with page.expect_event("console", lambda message: "403" in message.text):
            page.goto(url)
        page.clock.fast_forward("00:30")
        expect(page.locator(".alert")).to_contain_text(f"--allow-websocket-origin {HOST}:{port}")
        assert page.locator(".outcomes").count() == 0
