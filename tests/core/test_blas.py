"""Solvers use one BLAS thread, and leave the caller's setting as it was."""

import subprocess
import sys

import pytest

# In a process of its own, since the setting may be the whole process's.
PRELUDE = """
import threading
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import ThreadpoolController
import bidscope as bs
from bidscope import blas, cancel
from bidscope.solvers.continuous.equations import Path

libraries = ThreadpoolController().select(user_api="blas")
def threads():
    return {library["num_threads"] for library in libraries.info()}
before = threads()
if before <= {1}:
    raise SystemExit(77)
"""
SCRIPTS = {
    "a solve, even one that fails": """
seen, step = set(), Path.newton_step
Path.newton_step = lambda path: seen.update(threads()) or step(path)
bs.compare(bs.example("gayle-richard-1"))
assert (seen, threads()) == ({1}, before)
Path.newton_step = lambda path: 1 / 0
try:
    bs.solve(bs.example("gayle-richard-1"))
except ZeroDivisionError:
    seen.clear()
assert (seen, threads()) == (set(), before)
""",
    "two threads, the first of which leaves first": """
entered, left = threading.Event(), threading.Event()
def second():
    with blas.single_threaded():
        entered.set()
        left.wait()
        cancel.checkpoint()
        return threads()
with ThreadPoolExecutor(1) as pool:
    with blas.single_threaded():
        seen = pool.submit(second)
        entered.wait()
    left.set()
    assert (seen.result(), threads()) == ({1}, before)
""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_limit_holds_and_is_then_lifted(name, monkeypatch):
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.setenv(variable, "2")
    run = subprocess.run([sys.executable, "-c", PRELUDE + SCRIPTS[name]], capture_output=True, text=True, check=False)
    if run.returncode == 77:
        pytest.skip("BLAS has only one thread here")
    assert run.returncode == 0, run.stderr
