"""What a journal asks for: mathematics, panels, labelled curves, grey print, PGF and EPS."""

import io
import itertools
import os
import re
import shutil
import subprocess
import sys
import time
import warnings
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

import bidscope as bs
import bidscope_dashboard as bd
from bidscope.model.scenario import dumps
from bidscope_dashboard.export import PrintOptions, figure_bytes
from bidscope_dashboard.export.bundle import Wanted, bundle_bytes
from bidscope_dashboard.export.lettering import broken
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.words import Maths

NAMES = ["$5 firm", r"a $\alpha$ firm", "R&D_50%", "Société"]
NO_FONT_HAS = "\U00030000\U00016fe4"  # a rare ideograph, and a letter of the Khitan script


def unequal(names=NAMES, **rules):
    laws = (bs.Power(low=0, high=1, exponent=0.5 + place) for place in itertools.count())
    return bs.Auction(bidders=[bs.Bidder(name=name, distribution=next(laws)) for name in names], **rules)


@pytest.fixture(scope="module")
def result():
    return bs.compare(unequal())


def words(content):
    return PdfReader(io.BytesIO(content)).pages[0].extract_text().replace(" ", "")


def legend(figure):
    return [text.get_text() for each in figure.legends for text in each.get_texts()]


def test_mathematics_is_read_on_request_and_never_in_a_name(result):
    own = {"title": r"Bids $\beta$ at \$2", "x_label": r"$\theta$", "legend": {"Société": r"$\lambda$ firm"}}
    typed, set_ = (words(bd.figure(result, math=math, **own).file("pdf")) for math in (False, True))
    assert r"$\beta$at\$2" in typed and "β" not in typed
    assert all(part in set_ for part in ("β", "θ", "λ", "at$2", "$5firm", r"a$\alpha$firm")) and "α" not in set_


@pytest.mark.parametrize("title", ["$5 firm", r"$\frac{1$", r"$\input{secret}$", r"$\text{^^5cinput}$", "$$x$$"])
def test_a_formula_that_cannot_be_read_is_refused(result, title):
    with pytest.raises(bs.InputError, match=r"dollar sign, write \\\$"):
        bd.figure(result, title=title, math=True)


@settings(max_examples=50)
@given(
    st.lists(st.sampled_from(["word", r"\$", "$a + b$", r"$\frac{1}{2} x$,", "a-b"]), min_size=1), st.integers(8, 30)
)
def test_breaking_lines_keeps_every_formula_whole(parts, letters):
    text = Maths(" ".join(parts))
    lines = broken(text, letters).split("\n")
    assert [formula for line in lines for formula in Maths(line).parts()[1::2]] == text.parts()[1::2]
    assert re.sub(r"\s", "", "".join(lines)) == text.replace(" ", "")


def test_panels_share_axes_pens_and_one_legend():
    wide = bs.Auction(bidders=[bs.Bidder(name=name, distribution=bs.Uniform(low=0, high=3)) for name in "CB"])
    figure = bd.figure({"Narrow": unequal("AB"), "Wide": wide}, "bids", y_label="Offer")
    left, right = figure.axes
    assert [axes.get_title("left") for axes in figure.axes] == ["(a) Narrow", "(b) Wide"]
    assert left.get_xlim() == right.get_xlim() == (0, 3) and left.get_ylim() == right.get_ylim()
    assert (left.get_ylabel(), right.get_ylabel()) == ("Offer", "")
    keys = dict(zip(legend(figure), (line.get_color() for line in figure.legends[0].legend_handles), strict=True))
    assert sorted(keys) == ["A", "B", "C"] and len(set(keys.values())) == 3
    for axes, names in (left, "AB"), (right, "CB"):  # After the diagonal come the bidders, in the order of their list.
        assert list(map(tuple, axes.collections[0].get_edgecolor()[1:])) == [keys[name] for name in names]


def test_an_entry_that_differs_between_panels_names_its_own():
    wide = bs.Auction(bidders=[bs.Bidder(count=2, distribution=bs.Uniform(low=0, high=3))])
    entries = legend(bd.figure([bs.Auction(bidders=[bs.Bidder(count=2)]), wide], "revenue"))
    assert {"First price", "Best for first price: 0.5000 (a)", "Best for first price: 1.5000 (b)"} <= set(entries)


def test_a_label_lies_nearest_its_own_curve_and_one_without_room_stays_in_the_legend():
    found = bs.compare(bs.example("gayle-richard-3-ring"))
    figure = bd.figure(found, curve_labels=True, width="column")
    figure.draw_without_rendering()
    [axes], values = figure.axes, np.linspace(1.5, 6, 400)
    assert not figure.legends
    lines = {
        name: axes.transData.transform(np.c_[values, found.first_price.bid(name, values)]) for name in ("L", "ring")
    }
    for name in lines:
        [box] = [text.get_window_extent() for text in axes.texts if text.get_text() == name]
        assert min(lines, key=lambda one: np.hypot(*(lines[one] - box.corners().mean(0)).T).min()) == name
        assert not any(box.count_contains(line) for line in lines.values())
    twins = bs.Auction(bidders=[bs.Bidder(name="A"), bs.Bidder(name="B")])
    assert legend(bd.figure(twins, curve_labels=True)) == ["A", "B"]


@pytest.mark.parametrize("view", ["bids", "wins", ["shading", "revenue"]], ids=str)
def test_in_grey_no_two_keys_look_alike(view):
    baselines = {name: unequal("ABCD", reserve=reserve) for name, reserve in (("One", 0.2), ("Two", 0.4))}
    figure = bd.figure(unequal("ABCD"), view, grey=True, baseline=baselines if isinstance(view, str) else None, dpi=144)
    pixels = np.asarray(Image.open(io.BytesIO(figure.file("png"))).convert("RGB"), dtype=float)
    assert np.ptp(pixels, axis=2).max() == 0
    keys = []
    for text in figure.legends[0].get_texts():
        box = text.get_window_extent()
        row, right = len(pixels) - round(box.y0 + box.height / 2), round(box.x0) - 8
        keys.append(pixels[row - 9 : row + 9, right - (29 if view == "wins" else 53) : right, 0])
    assert len(keys) >= 5
    for one, other in itertools.combinations(keys, 2):
        assert (np.abs(one - other) > 60).sum() >= 20


def test_a_rings_name_is_never_cut_short():
    names = ["Large national contractors", "Small firms from the region"]
    auction = bs.Auction(bidders=[bs.Bidder(name=name, count=count) for name, count in zip(names, (1, 2), strict=True)])
    figure = bd.figure(auction, "collusion", width="column")
    figure.draw_without_rendering()
    labels = figure.axes[0].get_yticklabels()
    assert f"{names[0]} + 2 {names[1]}" in [label.get_text().replace("\n", " ") for label in labels]
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.x0 >= 0 and box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_missing_glyph_gives_one_plain_note(command, tmp_path, caplog):
    bs.save(auction := unequal([f"A{NO_FONT_HAS}", f"B{NO_FONT_HAS}"]), tmp_path / "rare.toml")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        finished = command("plot", tmp_path / "rare.toml", "bids,wins", "-o", tmp_path / "rare.pdf")
        pgf = bd.figure(auction).file("pgf").decode()
    assert finished.status == 0 and len(finished.err.splitlines()) == 1 and "No installed font has" in finished.err
    assert [str(each.message) for each in caught] == finished.err.splitlines() and not caplog.records
    assert NO_FONT_HAS[0] in pgf


def test_eps_has_no_transparency_to_lose(result, caplog):
    figure = bd.figure(result, "values", width="column")
    before, content = figure.axes[0].collections[0].get_facecolor().copy(), figure.file("eps")
    assert content.startswith(b"%!PS-Adobe-3.0 EPSF") and b"/FontType 42" in content and not caplog.records
    assert re.search(rb"%%HiResBoundingBox: 0\.0+ 0\.0+ 237\.60+ ", content)
    assert (figure.axes[0].collections[0].get_facecolor() == before).all()


def test_pgf_needs_no_latex_and_keeps_names_as_text(result, monkeypatch):
    monkeypatch.setenv("PATH", "")
    pgf = figure_bytes(FIGURES["bids"].build(result), "pgf", PrintOptions(title=r"$\beta_i$ \input{x}", math=True))
    assert all(part in pgf for part in (rb"\$5 firm", rb"R\&D\_50\%", rb"$\beta_i$ \textbackslash{}input\{x\}"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles_the_pgf_and_the_references(result, tmp_path):
    look = {"math": True, "title": r"$β = \frac{1}{2}$ of 5% ± 1", "grey": True, "baseline": unequal(reserve=0.3)}
    bd.figure(result, ["bids", "wins"], **look).savefig(tmp_path / "figure.pgf")
    grid = bs.Auction(bidders=[bs.Bidder(count=2)], bid_step=0.25, precision=9)
    zipfile.ZipFile(io.BytesIO(bundle_bytes(grid, [], baselines={"One": unequal()}))).extractall(tmp_path)
    body = r"\noindent\input{figure.pgf}\nocite{*}\bibliographystyle{plain}\bibliography{references}"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{pgf}}\begin{{document}}{body}\end{{document}}"
    )
    for program in ["pdflatex", "-halt-on-error"], ["bibtex"], ["pdflatex", "-halt-on-error"]:
        subprocess.run([*program, "paper"], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "paper.pdf").pages).replace(" ", "")
    assert all(part in text for part in ("5%", "R&D", "Chanceofwinning", "McKelvey", "Gayle")) and "Higgins" not in text


def test_a_bundle_records_every_option_and_cites_its_methods(tmp_path):
    look = PrintOptions(
        title="$a=b$",
        panel_titles=("", "-$x$"),
        x_limits=((None, None), (-0.1, 0.7)),
        legend={"A": "$w=1$", "Nobody": "x"},
        math=True,
        curve_labels=True,
        columns=1,
    )
    figures = [Wanted("bids,shading", look, {"densities": True}, [unequal("BC", title="Other")], ["B=Bee", "Z=Zed"])]
    zipfile.ZipFile(io.BytesIO(bundle_bytes(unequal("AB"), figures, ["eps", "pgf"]))).extractall(tmp_path)
    bundled = {path.name: path.read_bytes() for path in tmp_path.glob("*/*")}
    assert all(part in bundled["bids+shading.pgf"] for part in (b"$w=1$", b"Bee", b"c) Other", b"b) -$x$"))
    assert "Z=Zed" in (tmp_path / "left-out.txt").read_text()
    assert re.findall(r"@\w+\{(\w+),", (tmp_path / "references.bib").read_text()) == [
        "bidscope",
        "gayle2008",
        "myerson1981",
    ]
    shutil.rmtree(tmp_path / "figures")
    subprocess.run([sys.executable, tmp_path / "remake.py"], check=True)
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*/*")} == bundled


def test_a_watched_figure_follows_its_scenario_and_outlasts_a_mistake(command, tmp_path, monkeypatch):
    scenario, figure, seen = tmp_path / "a.toml", tmp_path / "a.csv", []
    bs.save(unequal("AB"), scenario)

    def save_anew(_):
        seen.append(figure.read_text())
        if len(seen) == 3:
            raise KeyboardInterrupt
        scenario.write_text("[[bidders]\n" if len(seen) == 1 else dumps(unequal(["New", "B"])))
        os.utime(scenario, ns=(0, len(seen)))

    monkeypatch.setattr(time, "sleep", save_anew)
    assert "out of date" in command("plot", scenario, "bids", "-o", figure, "--watch").err
    assert seen[0] == seen[1] and "New" in seen[2]
