"""Worker processes do not outlive their parent, on any system."""

import subprocess
import sys

WORKER = """
import os, sys, time
from bidscope import parallel
first = os.getppid()
os.getppid = lambda: first  # As on Windows, where it names the first parent for good.
parallel._serve(int(sys.argv[1]))
print("serving", flush=True)
time.sleep(600)
"""


def test_a_worker_ends_with_its_parent_even_where_getppid_never_changes():
    with (
        subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent,
        subprocess.Popen([sys.executable, "-c", WORKER, str(parent.pid)], stdout=subprocess.PIPE) as worker,
    ):
        try:
            assert worker.stdout.readline().strip() == b"serving"
            assert worker.poll() is None
            parent.kill()
            assert worker.wait(60) == 1
        finally:
            worker.kill()
