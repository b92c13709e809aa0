"""Where the server listens, and how it stops."""

import os
import re
import signal
import socket
import subprocess
import sys
from subprocess import PIPE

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
    script = f"from bidscope_dashboard import app; app.USUAL_PORTS = [{busy_port}, 0]; app.serve(browser=False)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=PIPE, stderr=PIPE, text=True) as process:
        try:
            port = int(re.search(r"http://127.0.0.1:(\d+)/", process.stdout.readline())[1])
            assert port != busy_port
            assert [tuple(one.laddr) for one in psutil.Process(process.pid).net_connections()] == [("127.0.0.1", port)]
            process.send_signal(signal.SIGINT)
            assert (process.wait(30), process.stderr.read()) == (0, "")
        finally:
            process.kill()
