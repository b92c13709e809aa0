"""What an author takes away: figures with options, tables, the bundle, and the guide's commands."""

import csv
import io
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from matplotlib.text import Text
from PIL import Image
from pypdf import PdfReader

import bidscope as bs
from bidscope_dashboard.export import PaperTable, PrintOptions, figure_bytes, table_bytes
from bidscope_dashboard.export.bundle import Wanted, bundle_bytes
from bidscope_dashboard.export.latex import escaped
from bidscope_dashboard.export.options import read_width
from bidscope_dashboard.export.paper import paper_figure
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.axis import category_axis
from bidscope_dashboard.views.exports import TablePanel

IN_LATEX = {
    "<b>A</b>": r"\textless{}b\textgreater{}A\textless{}/b\textgreater{}",
    "R&D_50%": r"R\&D\_50\%",
    "$5 firm": r"\$5 firm",
    "=1+1": "=1+1",
    "Société": "Société",
}
LONG = "A label that costs $5 or $6 and runs on well past the end of its own axis"


@pytest.fixture(scope="module")
def auction():
    return bs.Auction(bidders=[bs.Bidder(name=name, distribution=bs.Uniform(low=0, high=1)) for name in IN_LATEX])


@pytest.fixture
def scenario(auction, tmp_path):
    bs.save(auction, tmp_path / "names.toml")
    return tmp_path / "names.toml"


def test_the_guides_commands_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide = (Path(__file__).parents[3] / "docs" / "papers.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", guide, re.DOTALL)).splitlines()
    assert lines
    for _, *arguments in map(shlex.split, lines):
        assert command(*arguments) == (0, "", "")
        assert Path(arguments[arguments.index("-o") + 1]).stat().st_size > 200
    assert Image.open("wins.png").width == 6.5 * 600


def test_options_reach_the_pdf(command, scenario, tmp_path):
    look = ["--width", "column", "--grey", "--serif", "--title", "Bids at $1 & $2", "--x-label", "Worth"]
    assert command("plot", scenario, "bids", "-o", tmp_path / "bids.pdf", *look).status == 0
    (page,) = PdfReader(tmp_path / "bids.pdf").pages
    assert float(page.mediabox.width) == pytest.approx(3.3 * 72)
    assert all("STIX" in font.get_object()["/BaseFont"] for font in page["/Resources"]["/Font"].values())
    assert not re.search(rb"\s(rg|RG)\s", page.get_contents().get_data())
    text = page.extract_text().replace(" ", "")
    assert [word for word in ("Bids at $1 & $2", "Worth", *IN_LATEX) if word.replace(" ", "") not in text] == []


@pytest.mark.parametrize("width", [3.3, 6.5])
def test_long_words_stay_on_the_paper(auction, width):
    look = PrintOptions(width, title=LONG, x_labels=(LONG, LONG), y_labels=(LONG, LONG))
    figure = paper_figure(FIGURES["best-response"].build(bs.compare(auction)), look)
    figure.draw_without_rendering()
    labels = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    boxes = [text.get_window_extent() for text in (*figure.texts, *filter(Text.get_text, labels), *figure.legends)]
    assert len(boxes) == 8
    for box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert box.count_overlaps(boxes) == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--width", "wide"], "width"),
        (["--width", "nan"], "width"),
        (["--width", "84"], "84mm"),
        (["--dpi", "100000"], "resolution"),
        (["--title", "x" * 201], "200 characters"),
        (["--x-label", "a", "--x-label", "b"], "one plot"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(command, scenario, tmp_path, flags, cause):
    finished = command("plot", scenario, "bids", "-o", tmp_path / "bids.png", *flags)
    assert finished.status == 2 and cause in finished.err
    assert not (tmp_path / "bids.png").exists()


def test_a_width_may_have_a_unit():
    assert [read_width(text) for text in ("127mm", "12,7 cm", "5in", "5")] == pytest.approx([5] * 4)


def test_no_title_ends_a_web_pages_script(auction):
    attack = "</script><script>alert(1)"
    page = figure_bytes(
        FIGURES["bids"].build(bs.compare(auction)), "html", PrintOptions(title=attack, x_labels=(attack,))
    )
    assert b"alert(1)" in page and b"<script>alert" not in page and b"<b>A</b>" not in page


def test_the_outcomes_keep_names_and_numbers(command, scenario, tmp_path):
    for ending in "tex", "csv":
        assert command("table", scenario, "-o", tmp_path / f"outcomes.{ending}").status == 0
    latex = (tmp_path / "outcomes.tex").read_text(encoding="utf-8")
    assert "\\begin{tabular}{lrrr}\n\\toprule" in latex
    # Five uniform bidders: revenue is 4/6, and each wins one time in five.
    assert "Expected revenue & 0.6667 & 0.6667 &" in latex
    assert [name for name in IN_LATEX.values() if f"\n{name}: chance of winning & 20.00\\%" not in latex] == []
    rows = {row[0]: row[1] for row in csv.reader(io.StringIO((tmp_path / "outcomes.csv").read_text("utf-8-sig")))}
    assert float(rows["revenue"]) == pytest.approx(2 / 3, abs=1e-7)
    assert {"'=1+1.win", "Société.win", "<b>A</b>.win"} <= set(rows)


def test_a_baseline_adds_the_changes(command, auction, scenario, tmp_path):
    bs.save(bs.Auction(bidders=auction.bidders[:2]), tmp_path / "two.toml")
    for ending in "tex", "csv":
        command("table", scenario, "--baseline", tmp_path / "two.toml", "-o", tmp_path / f"changes.{ending}")
    latex = (tmp_path / "changes.tex").read_text(encoding="utf-8")
    # From two uniform bidders to five, revenue goes from 1/3 to 2/3, and a chance of winning from 1/2 to 1/5.
    assert "Expected revenue & 0.6667 & 0.3333 & 0.6667 & 0.3333 &" in latex
    assert r"50\%: chance of winning & 20.00\% & $-$30.00 pts &" in latex
    assert r"Société: chance of winning & 20.00\% & – &" in latex
    numbers = pd.read_csv(tmp_path / "changes.csv", index_col="outcome")
    assert numbers.loc["revenue", "second_price_change"] == pytest.approx(1 / 3)


def test_latex_reads_no_name_as_an_argument_or_a_ligature():
    assert escaped("[a]--b\\\n") == r"{[}a]-{}-b\textbackslash{} "


def test_any_table_shows_as_text_and_downloads():
    jobs = []
    worker = SimpleNamespace(request=lambda lane, job, *_, **__: jobs.append(job))
    panel = TablePanel(SimpleNamespace(worker=worker), "firms")
    panel.draw(PaperTable("Firms", pd.DataFrame({"<i>": ["<b>A</b>", "=1+1"], "bids": [1, 2]})))
    pane, downloads = panel.__panel__()
    assert "&lt;i&gt;" in pane.object and "&lt;b&gt;A&lt;/b&gt;</th><td>1" in pane.object
    downloads[0].clicks += 1
    assert [job() for job in jobs] == [b"<i>,bids\n<b>A</b>,1\n'=1+1,2\n"]


def test_a_long_table_runs_over_pages():
    latex = table_bytes(PaperTable("Long", pd.DataFrame({"gain": [-1.5, None] * 30})), "tex").decode()
    assert "\\begin{longtable}{r}" in latex and latex.count("$-$1.5000 \\\\\n– \\\\") == 30


def test_the_bundles_script_remakes_every_file(auction, tmp_path):
    look = PrintOptions(4.25, grey=True, serif=True, dpi=60, title="-'''\"\\ Société", x_labels=("", "=Offer"))
    figures = [
        Wanted("best-response", look, {"bidder": "$5 firm", "value": 0.6}),
        Wanted(
            "sweep", PrintOptions(dpi=50), {"vary": {"reserve": "0:0.5:2", "=1+1.count": "1:2:2"}, "outcome": "unsold"}
        ),
        Wanted("shooting", PrintOptions(), {"order": 999}),
    ]
    baselines = {
        "Baseline": bs.Auction(bidders=auction.bidders[2:]),
        "=With a reserve": auction.replace({"reserve": 0.3}),
    }
    with zipfile.ZipFile(io.BytesIO(bundle_bytes(auction, figures, ["pdf", "svg"], baselines))) as archive:
        archive.extractall(tmp_path)
    assert (tmp_path / "left-out.txt").read_text(encoding="utf-8").startswith("shooting: ")

    def made():
        return {path.name: path.read_bytes() for path in tmp_path.glob("*/*")}

    bundled = made()
    assert len(bundled) == 10 and b"baseline" in bundled["best-response.csv"]
    for folder in "figures", "tables":
        shutil.rmtree(tmp_path / folder)
    subprocess.run([sys.executable, tmp_path / "remake.py"], check=True)
    assert made() == bundled


def test_a_dozen_rings_at_column_width_fit_a_page(auction):
    chart = FIGURES["wins"].build(bs.compare(auction))
    rows = category_axis([f"ring {row}" for row in range(12)])
    plots = (replace(chart.plots[0], y=rows, layers=()),) * 3
    assert paper_figure(replace(chart, plots=plots), PrintOptions(read_width("column"))).get_figheight() < 9
