"""Sweeps, against closed forms: here, on local processes, on a cluster, and across an interruption."""

import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import bidscope as bs
from bidscope import parallel
from bidscope.formats import optimal
from bidscope.studies import sweep_plan

PAIR = bs.Auction(bidders=[bs.Bidder(name="U", count=2)])
GRID = {"U.count": [2, 3], "reserve": "0:0.8:3"}


def assert_closed_form(rows, count=2):
    rows = rows[rows["format"] != "optimal"]
    n, reserve = rows.get("U.count", count), rows["reserve"]
    expected = (n - 1) / (n + 1) + reserve**n - 2 * n / (n + 1) * reserve ** (n + 1)
    assert rows["revenue"].tolist() == pytest.approx(expected.tolist(), abs=1e-6)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_row_for_each_point_and_format(jobs):
    told = []
    rows = bs.sweep(PAIR, GRID, jobs=jobs, progress=lambda done, due: told.append((done, due)))
    assert told == sorted(set(told)) and told[-1] == (6, 6)
    assert list(rows)[:5] == ["U.count", "reserve", "format", "revenue", "reserve_used"]
    assert rows["format"].tolist() == ["first_price", "second_price", "optimal"] * 6
    assert rows["reserve"].tolist()[::3] == [0, 0.4, 0.8] * 2
    assert_closed_form(rows)


def test_a_real_cluster_gives_the_same_rows():
    distributed = pytest.importorskip("distributed")
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **where) as cluster:
        rows = bs.sweep(PAIR, GRID, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 3
    assert len(rows) == 18
    assert_closed_form(rows)


def test_a_missing_or_unreachable_cluster_is_explained(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(bs.InputError, match="Cannot reach a Dask scheduler"):
            bs.sweep(PAIR, GRID, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(bs.InputError, match=r"bidscope\[dask\]"):
            bs.sweep(PAIR, GRID, scheduler=address)


@given(st.floats(-1e9, 1e9), st.floats(1, 1e9), st.integers(2, 50))
def test_a_range_has_its_ends_and_its_count(start, width, count):
    values = sweep_plan.read_values("x", f"{start}:{start + width}:{count}")
    assert len(set(values)) == count
    assert [values[0], values[-1]] == pytest.approx([start, start + width], abs=1e-4 * width)


def test_a_failed_point_is_marked_and_names_are_no_formulas(command, tmp_path):
    bs.save(PAIR.replace({"U.name": "=1+1"}), tmp_path / "a.toml")
    done = command("sweep", tmp_path / "a.toml", "--vary", "=1+1.count=0,3", "-o", tmp_path / "out.csv")
    assert done.status == 0 and "1 of 2 points failed" in done.err and "2/2" in done.err
    rows = pd.read_csv(tmp_path / "out.csv")
    assert not any(column.startswith("=") for column in rows)
    assert rows["error"].notna().tolist() == rows["revenue"].isna().tolist() == [True] * 3 + [False] * 3
    assert rows["'=1+1.win"][3] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary reserv=0:1:3", "Did you mean 'reserve'"),
        ("--vary H.distribution.sigm=1,2", "Did you mean 'sigma'"),
        ("--vary reserve", "Write it like"),
        ("--vary reserve=0:1", "START:STOP:COUNT"),
        ("--vary reserve=0:1:0.1", "counts the points"),
        ("--vary reserve=0:nan:3", "finite"),
        ("--vary reserve=0:1:1000 --vary outside_option=0:1:1000", "100,000 points"),
        ("--vary reserve=1 --vary reserve=2", "twice"),
        ("--vary reserve=1,2 --jobs 0", "jobs must be"),
    ],
)
def test_a_bad_request_names_its_cause_and_writes_nothing(command, tmp_path, words, cause):
    done = command("sweep", "gayle-richard-3", *words.split(), "-o", tmp_path / "out.csv")
    assert done.status == 2 and cause in done.err
    assert not list(tmp_path.iterdir())


@pytest.fixture
def solves(monkeypatch):
    """The auctions compared so far. Ctrl+C comes once, at the third."""
    seen = []

    def compare(auction, start):
        seen.append(auction)
        if len(seen) == 3:
            raise KeyboardInterrupt
        return bs.compare(auction, start=start)

    monkeypatch.setattr(sweep_plan, "compare", compare)
    return seen


@pytest.mark.parametrize(
    ("auction", "values", "again"),
    [(PAIR, "0:0.8:5", 3), (PAIR, "0.1:0.8:5", 5), (PAIR.replace({"U.count": 3}), "0:0.8:5", 5)],
)
def test_only_the_same_sweep_resumes(solves, tmp_path, auction, values, again):
    output = tmp_path / "out.csv"
    with pytest.raises(KeyboardInterrupt):
        bs.sweep(PAIR, {"reserve": "0:0.8:5"}, output=output)
    assert len(pd.read_csv(output)) == 6
    with open(tmp_path / "out.csv.resume", "a") as checkpoint:
        checkpoint.write('[2, {"first_pr')
    if again == 5:
        before = [file.read_bytes() for file in sorted(tmp_path.iterdir())]
        with pytest.raises(bs.InputError, match=r"unfinished sweep.*--restart"):
            bs.sweep(auction, {"reserve": values}, output=output)
        assert [file.read_bytes() for file in sorted(tmp_path.iterdir())] == before
    bs.sweep(auction, {"reserve": values}, output=output, restart=again == 5)
    assert len(solves) == 3 + again and list(tmp_path.iterdir()) == [output]
    assert_closed_form(pd.read_csv(output), auction.bidders[0].count)


def test_a_reserve_sweep_designs_the_optimal_auction_once(monkeypatch):
    designs, run_contest = [], optimal.run_contest
    monkeypatch.setattr(optimal, "run_contest", lambda *given: designs.append(1) or run_contest(*given))
    bs.sweep(PAIR.replace({"outside_option": 0.123}), {"reserve": "0:0.8:4"})
    assert len(designs) == 1


def test_scipy_laws_are_told_apart():
    def fingerprint(shape):
        bidder = bs.Bidder(name="U", count=2, distribution=scipy.stats.gamma(shape))
        return sweep_plan.Plan.of(bs.Auction(bidders=[bidder]), GRID).fingerprint()

    assert fingerprint(2) == fingerprint(2) != fingerprint(3)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_killed_sweep_resumes_and_leaves_no_process(command, tmp_path):
    bs.save(PAIR, tmp_path / "a.toml")
    output = tmp_path / "out.csv"
    words = ["sweep", tmp_path / "a.toml", "--vary", "reserve=0:0.9:150", "-o", output]
    process = psutil.Popen(
        [sys.executable, "-m", "bidscope_dashboard", *words, "--jobs", "2"], stderr=subprocess.DEVNULL
    )
    while not output.exists() and process.poll() is None:
        time.sleep(0.01)
    workers = process.children()
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert 0 < len(pd.read_csv(output)) < 450
    assert "Resuming" in command(*words).err
    assert len(pd.read_csv(output)) == 450
    assert_closed_form(pd.read_csv(output))
    assert workers and all(worker.status() == "zombie" for worker in psutil.wait_procs(workers, timeout=3)[1])
