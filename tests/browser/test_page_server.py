"""Where the server listens, and how it stops."""

import gzip
import http.client
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import closing
from subprocess import PIPE
from urllib.parse import urlsplit

import psutil
import pytest


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_a_busy_port_that_was_asked_for_gets_a_message(busy_port):
    command = [sys.executable, "-m", "bidscope_dashboard", "serve", "--port", str(busy_port), "--no-browser"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 2
    assert f"Port {busy_port} is in use" in finished.stderr
    assert "Traceback" not in finished.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl+C to one process")
def test_it_passes_over_a_busy_usual_port_listens_on_loopback_and_stops_quietly(busy_port):
    script = f"from bidscope_dashboard.server import app; app.USUAL_PORTS = [{busy_port}, 0]; app.serve(browser=False)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=PIPE, stderr=PIPE, text=True) as process:
        try:
            port = int(re.search(r"http://127.0.0.1:(\d+)/", process.stdout.readline())[1])
            assert port != busy_port
            assert [tuple(one.laddr) for one in psutil.Process(process.pid).net_connections()] == [("127.0.0.1", port)]
            process.send_signal(signal.SIGINT)
            assert (process.wait(30), process.stderr.read()) == (0, "")
        finally:
            process.kill()


def test_scripts_are_compressed_for_a_browser_that_asks(server):
    def fetch(encoding):
        with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=20)) as connection:
            connection.request("GET", "/static/js/bokeh.min.js", headers={"Accept-Encoding": encoding})
            return connection.getresponse().read()

    plain = fetch("identity")
    for packed in fetch("gzip"), fetch("gzip"):
        assert gzip.decompress(packed) == plain and len(packed) < len(plain) / 2
