"""`bidscope estimate` on what the field records. The made-up files have values uniform on 0 to 100."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bidscope as bs
import bidscope_dashboard as bd

CASES = Path(__file__).parents[2] / "core" / "data" / "cases"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "flags"),
    [("winning-bids", ["--winners-only"]), ("closing-prices", ["--pricing", "ascending"]), ("bid-history", [])],
)
def test_each_kind_of_record_leads_to_a_scenario_and_a_figure(command, name, flags):
    finished = command("estimate", CASES / f"{name}.csv", *flags, "-o", "out.csv", "--scenario", "out.toml")
    assert finished.status == 0 and {"bid", "bidders", "estimate"} <= set(pd.read_csv("out.csv"))
    solved = bs.solve(bs.load("out.toml"))
    assert solved.value_cdf(solved.names[0], [50, 75]) == pytest.approx([0.5, 0.75], abs=0.1)
    assert "Cumulative share" in [axes.get_ylabel() for axes in bd.figure(bs.estimate(CASES / f"{name}.csv")).axes]


def test_the_reserve_follows_the_outside_option_and_its_interval_holds_the_truth(command):
    words = "estimate", CASES / "winning-bids.csv", "--outside-option", 20, "--scenario", "out.toml", "--json"
    best = json.loads(command(*words).out)["optimal_reserve"]
    assert best["reserve_interval"][0] < 60 < best["reserve_interval"][1] and not best["outside_option_assumed"]
    assert bs.solve(bs.load("out.toml").replace({"reserve": "optimal"})).reserve == pytest.approx(
        best["reserve"], abs=0.2
    )


def test_a_doubt_is_a_warning_and_goes_into_every_file(command):
    finished = command("estimate", CASES / "noisy-estimate.csv", "-o", "out.csv", "--scenario", "out.toml")
    [warning] = [line for line in finished.err.splitlines() if line.startswith("Warning") and "heterogeneity" in line]
    assert warning.removeprefix("Warning: ")[:60] in pd.read_csv("out.csv")["caution"][0]
    assert "heterogeneity" in command("solve", "out.toml").out


def test_files_and_their_folder_are_the_same_sample(command, tmp_path):
    (tmp_path / "lettings").mkdir()
    for place in range(3):
        bids = np.random.default_rng(place).random(60)
        pd.DataFrame({"auction": np.arange(60) // 3, "bid": bids}).to_csv(f"lettings/{place}.csv", index=False)
    listed = command("estimate", *(f"lettings/{place}.csv" for place in range(3)))
    assert "in 60 auctions" in listed.err and command("estimate", "lettings").out == listed.out
    assert "read as an input next time" in command("estimate", "lettings", "-o", "lettings/out.csv").err


def test_an_encoding_can_be_named(command):
    assert command("estimate", CASES / "polish-names.csv", "--encoding", "cp1250", "-o", "out.csv").status == 0
    assert "Łódź" in Path("out.csv").read_text("utf-8-sig")
    assert "--encoding" in command("estimate", CASES / "polish-names.csv", "--encoding", "klingon").err


def test_the_consistency_test_picks_the_auctions_of_the_size_given(command):
    sizes = np.repeat([2, 3], 40)
    bids = np.random.default_rng(0).integers(0, 4, sizes.sum()) * 10
    pd.DataFrame({"auction": np.repeat(np.arange(80), sizes), "bid": bids}).to_csv("mixed.csv", index=False)
    command("consistency", "mixed.csv", "--bidders", 3, "--draws", 0, "-o", "out.csv")
    assert (
        pd.read_csv("out.csv")["count"].sum()
        == 120
        == bs.consistency("mixed.csv", bidders=3, draws=0).table["count"].sum()
    )
