"""What every command promises of its flags and of the files that it writes."""

import codecs
import os
import subprocess
import sys
import tracemalloc

import openpyxl
import pandas as pd
import pytest

import bidscope as bs
from bidscope.studies import sweep as sweeping

DOUBTED = "Made up. Caution: the side is a guess."


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, bidder in ("plain", "=1+1"), ("accented", "Łódź"):
        bs.save(auction := bs.Auction(bidders=[bs.Bidder(name=bidder, count=3)]), f"{name}.toml")
    bs.save(auction.replace({"description": DOUBTED}), "doubted.toml")
    bs.simulate(auction, 40, seed=1).to_csv("bids.csv", index=False)
    return tmp_path


def writers(scenario):
    return [
        ["solve", scenario],
        ["table", scenario],
        ["plot", scenario, "bids"],
        ["sweep", scenario, "--vary", "reserve=0,0.5"],
        ["simulate", scenario, "--auctions", 5, "--seed", 1],
    ]


@pytest.mark.parametrize("words", [*writers("plain.toml"), ["estimate", "bids.csv"]], ids=lambda words: words[0])
def test_a_workbook_holds_what_the_csv_does_and_no_formula(command, words):
    assert [command(*words, "-o", name).status for name in ("x.csv", "x.XLSX")] == [0, 0]
    sheet, text = openpyxl.load_workbook("x.XLSX").active, pd.read_csv("x.csv")
    assert not any(cell.data_type == "f" for row in sheet.iter_rows() for cell in row)
    cells = pd.read_excel("x.XLSX", engine="openpyxl")
    assert cells.shape == text.shape
    assert cells.select_dtypes("number").values == pytest.approx(text.select_dtypes("number").values, nan_ok=True)
    assert command(*words, "-o", "x.xls").status == 2 and not os.path.exists("x.xls")


@pytest.mark.parametrize(("scenario", "marked"), [("plain.toml", False), ("accented.toml", True)])
def test_a_csv_has_a_byte_order_mark_just_when_it_needs_one(command, folder, scenario, marked):
    for words in writers(scenario):
        command(*words, "-o", "x.csv")
        assert (folder / "x.csv").read_bytes().startswith(codecs.BOM_UTF8) == marked, words
    assert command(*words).out.encode() == (folder / "x.csv").read_bytes()


def test_a_scenarios_caution_reaches_every_table(command, folder):
    for words in writers("doubted.toml")[:4]:
        command(*words, "-o", "x.csv")
        assert pd.read_csv("x.csv")["caution"][0] == "Caution: the side is a guess."
    command("table", "plain.toml", "--baseline", "doubted.toml", "-o", "x.tex")
    assert "the side is a guess" in (folder / "x.tex").read_text("utf-8")
    assert "Caution: the side is a guess." in command("solve", "doubted.toml").out


def test_outputs_that_cannot_be_written_are_refused_before_any_work(command, folder, monkeypatch):
    monkeypatch.setattr(bs, "compare", None)
    monkeypatch.setattr(bs, "solve", None)
    monkeypatch.setattr(bs, "read_bids", None, raising=False)
    (folder / "kept.csv").write_text("kept")
    (folder / "kept.csv").chmod(0o444)
    for words in *writers("plain.toml"), ["estimate", "bids.csv"], ["consistency", "bids.csv"]:
        for output, cause in ("kept.csv", "read-only"), ("absent/x.csv", "no folder"):
            finished = command(*words, "-o", output)
            assert finished.status == 2 and cause in finished.err, words
    assert "both named" in command("estimate", "bids.csv", "-o", "x.csv", "--scenario", "./x.csv").err
    assert (folder / "kept.csv").read_text() == "kept" and not os.path.exists("x.csv")


def test_a_repeated_flag_adds_up_or_is_refused(command):
    finished = command("estimate", "bids.csv", "--side", "sale", "--side", "procurement")
    assert finished.status == 2 and "--side: it is given twice" in finished.err
    table = pd.read_csv("bids.csv")
    table.assign(day=table["auction"] // 8, lot=table["auction"] % 8).drop(columns="auction").to_csv("two.csv")
    assert "in 40 auctions" in command("estimate", "two.csv", "--auction", "day", "--auction", "lot").err


@pytest.mark.skipif(os.name != "posix", reason="closes a file descriptor")
@pytest.mark.parametrize("how", ["closed", "unread"])
def test_the_file_is_written_whatever_became_of_standard_error(how):
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "bidscope_dashboard", "estimate", "bids.csv", "-o", "x.csv", "--json"]
    shut = (lambda: os.close(2)) if how == "closed" else None
    finished = subprocess.run(words, stdout=subprocess.PIPE, stderr=writing, preexec_fn=shut)
    os.close(writing)
    assert finished.returncode == 0 and finished.stdout.startswith(b"{") and len(pd.read_csv("x.csv")) == 120


def test_an_interrupted_sweep_leaves_an_older_file_whole(command, folder, monkeypatch):
    command("sweep", "plain.toml", "--vary", "reserve=0,0.1", "-o", "x.csv")
    older, solve = (folder / "x.csv").read_bytes(), sweeping._solve

    def one_point(*arguments):
        yield next(solve(*arguments))
        raise KeyboardInterrupt

    words = "sweep", "plain.toml", "--vary", "reserve=0:0.6:4", "-o", "x.csv"
    with monkeypatch.context() as patch:
        patch.setattr(sweeping, "_solve", one_point)
        assert [command(*words).status for _ in range(2)] == [130, 130]
    assert (folder / "x.csv").read_bytes() == older
    assert "2 of 4 points are done" in command(*words).err and len(pd.read_csv("x.csv")) == 12


def test_simulate_holds_one_run_of_rows_at_a_time(command, monkeypatch):
    monkeypatch.setattr("bidscope.results.draws._BIDS_AT_ONCE", 600)
    peaks = []
    for auctions in 400, 4000:
        tracemalloc.start()
        command("simulate", "plain.toml", "--auctions", auctions, "--seed", 3, "-o", "x.csv")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 2 * peaks[0]
    whole = bs.simulate(bs.load("plain.toml"), 4000, seed=3)
    pd.testing.assert_frame_equal(pd.read_csv("x.csv").select_dtypes("number"), whole.select_dtypes("number"))
