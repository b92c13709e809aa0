"""The figures of sweeps and rings, and the guide that shows them."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import bidscope as bs
from bidscope_dashboard.figures.chart import Cell, Dots
from bidscope_dashboard.figures.heat import Shades, heat_map, zero_key
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.figures.sweep import sweep_chart
from bidscope_dashboard.figures.sweepable import sweepable

GUIDE = (Path(__file__).parents[3] / "docs" / "what-if.md").read_text(encoding="utf-8")


def test_a_heat_map_shows_the_closed_form_and_marks_failures():
    pair = bs.compare(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]))
    chart = sweep_chart(pair, {"U.count": "0,2,3", "U.risk_aversion": "0,0.5"})
    *cells, _borders, failed = chart.plots[0].layers
    assert isinstance(failed, Dots) and list(failed.x) == [0, 0] and chart.legend[-1].label == "Failed: 2 of 6"
    gaps = [((n - 1) / (n - r) - (n - 1) / n) * n / (n + 1) for n in (2, 3) for r in (0, 0.5)]
    assert all(isinstance(cell, Cell) for cell in cells)
    assert [float(cell.text) for cell in cells] == pytest.approx(gaps, abs=1e-3)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("amounts", [[0], [2, 2], [-0.3, 0.01], [1000, 1000.5], [np.nan, 3e9, 1e9], [1e-7, 5e-7]])
def test_shades_cover_their_amounts_in_distinct_steps(amounts, signed):
    shades = Shades.over(amounts, signed=signed)
    assert shades.edges[0] <= np.nanmin(amounts) and np.nanmax(amounts) <= shades.edges[-1] * (1 + 1e-12)
    assert len({key.label for key in shades.keys()}) == len(set(shades.inks)) == len(shades.edges) - 1  # noqa: SIM118
    greys = [int(Theme(grey=True).colour(ink)[1:3], 16) for ink in shades.inks]
    assert (np.diff(greys) <= -25).all()


def test_a_line_parts_negative_cells_from_the_rest():
    def plot(amounts):
        return heat_map("x", [0, 1], "y", [0, 1], amounts, Shades.over(amounts, signed=True))

    mixed = plot([[-1, np.nan], [2, 3]])
    assert (list(mixed.layers[-1].x), list(mixed.layers[-1].y)) == ([0.5, 0.5], [-0.5, 0.5])
    assert [key.label for key in zero_key(mixed)] == ["Zero"]
    assert zero_key(plot([[0, 1], [2, 3]])) == ()


@pytest.mark.parametrize(
    ("name", "changes", "rules"),
    [
        ("gayle-richard-3-ring", {}, {"bid_step"}),
        ("procurement", {}, {"bid_step", "units"}),
        ("coarse-increment", {}, {"bid_step", "value_step", "precision", "units"}),
        ("noisy-bidders", {}, {"bid_step", "value_step", "precision"}),
        ("higgins-symmetric", {}, {"bid_step", "units"}),
        ("higgins-symmetric", {"bid_step": 10}, {"bid_step", "units"}),
    ],
)
def test_the_settings_on_offer_are_those_that_a_solver_covers_over_their_range(name, changes, rules):
    auction = bs.example(name).replace(changes)
    offered = sweepable(auction)
    assert offered.keys() & {"bid_step", "value_step", "precision", "units"} == rules
    for path in offered if name in ("gayle-richard-3-ring", "procurement") else rules:
        for end in offered[path].start, offered[path].end:
            auction.replace({path: end}).validate()


def test_names_are_printed_as_typed(command, tmp_path):
    names = ["$5 firm", "R&D_50%"]
    bs.save(bs.Auction(bidders=[bs.Bidder(name=name) for name in names]), tmp_path / "a.toml")
    assert command("plot", tmp_path / "a.toml", "collusion", "-o", tmp_path / "a.pdf").status == 0
    assert " + ".join(names) in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()


@pytest.mark.parametrize(
    "line", re.findall(r"^bidscope (.*)$", "".join(re.findall(r"```sh\n(.*?)```", GUIDE, re.S)), re.M)
)
def test_the_guides_commands_run(command, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    words = shlex.split(line)
    assert command(*words).status == 0
    assert Path(words[words.index("-o") + 1]).stat().st_size > 500


def test_a_buyers_sweep_draws_the_total_so_that_buying_nothing_does_not_look_cheap():
    sellers = bs.Bidder(count=2, distribution=bs.Uniform(low=0.7, high=1.7))
    comparison = bs.compare(bs.Auction(side="procurement", outside_option=1, bidders=[sellers]))
    [plot] = sweep_chart(comparison, {"reserve": [0.7, 0.85, 1.7]}).plots
    lines = {layer.name: layer.y for layer in plot.layers if getattr(layer, "name", "")}
    assert lines["First price"] == pytest.approx([1, 0.95725, 41 / 30], abs=2e-6)
    assert lines["Optimal auction"] == pytest.approx([0.95725] * 3, abs=2e-6)


def test_a_line_for_the_optimal_auction_that_is_not_the_tables_says_so():
    def said(**rules):
        comparison = bs.compare(bs.Auction(side="procurement", units=2, bidders=[bs.Bidder(count=3)], **rules))
        chart = sweep_chart(comparison, {"reserve": [0.5, 0.9]})
        [line] = (layer.y for layer in chart.plots[0].layers if getattr(layer, "name", "") == "Optimal auction")
        agrees = line == pytest.approx([comparison.optimal.total_cost] * 2, abs=1e-4)
        return agrees, any("Unlike the table" in key.label for key in chart.legend)

    assert (said(), said(reserve=0.8)) == ((False, True), (True, False))
