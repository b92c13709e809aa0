"""Figures as files."""

import io
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from bidscope.errors import InputError
from bidscope_dashboard.export import PrintOptions, figure_bytes
from bidscope_dashboard.export.paper import paper_figure
from bidscope_dashboard.figures.axis import category_axis, number_axis
from bidscope_dashboard.figures.chart import Bar, Chart, Curve, Key, Plot
from bidscope_dashboard.figures.style import bidder_pen

NAMES = ["<b>A</b>", "R&D_50%", "$5 firm", "_x", "@x", "$$x$$", "=1+1", "Société", r"$\alpha$", "a $5 or $6 firm"]


def lines(names):
    values = np.linspace(0, 1, 11)
    curves = tuple(Curve(values, values ** (1 + k), bidder_pen(k), name) for k, name in enumerate(names))
    plot = Plot(number_axis("Value", values), number_axis("Bid", values), curves)
    return Chart("Bids", (plot,), tuple(Key(curve.name, curve.pen) for curve in curves))


def bars(names):
    layers = tuple(Bar(1, -k - 0.3, -k + 0.3, bidder_pen(k), name, "1") for k, name in enumerate(names))
    return Chart("Wins", (Plot(number_axis("Chance", 0, 1), category_axis(names), layers),))


@pytest.mark.parametrize("chart", [lines(NAMES), bars(NAMES)], ids=["legend", "ticks"])
def test_a_pdf_is_vector_with_embedded_fonts_and_names_as_typed(chart):
    (page,) = PdfReader(io.BytesIO(figure_bytes(chart))).pages
    assert not page.images
    fonts = [font.get_object() for font in page["/Resources"]["/Font"].values()]
    assert {font["/Subtype"] for font in fonts} == {"/Type0"}
    assert all("/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"] for font in fonts)
    text = page.extract_text().replace(" ", "")
    assert [name for name in NAMES if name.replace(" ", "") not in text] == []


def test_svg_and_png_go_by_a_suffix():
    assert ElementTree.fromstring(figure_bytes(lines(NAMES), ".SVG")).tag.endswith("svg")
    png = figure_bytes(lines(["A", "B"]), "png", PrintOptions(width=3, dpi=100, grey=True, serif=True))
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    assert pixels.shape[1] == 300
    assert np.ptp(pixels, axis=2).max() == 0
    assert pixels.min() < 100


def test_an_unknown_format_is_refused_by_name():
    with pytest.raises(InputError, match=r"'docx'.*pdf"):
        figure_bytes(lines(["A"]), "docx")


@pytest.mark.parametrize("width", [3.3, 6.5])
@pytest.mark.parametrize("names", [[f"Type {k}" for k in range(20)], ["W" * 80, "B"]], ids=["many", "long"])
def test_the_legend_is_whole_and_clear_of_the_plot(names, width):
    figure = paper_figure(lines(names), PrintOptions(width=width))
    figure.canvas.draw()
    legend = figure.legends[0].get_window_extent()
    assert not legend.overlaps(figure.axes[0].get_tightbbox())
    assert all(figure.bbox.contains(*corner) for corner in legend.corners())
    assert figure.axes[0].get_window_extent().height > 1.5 * figure.dpi


def test_threads_and_a_users_settings_do_not_alter_a_file():
    jobs = [(lines(["$a$"]), "pdf", PrintOptions(serif=serif)) for serif in (False, True)]
    alone = [figure_bytes(*job) for job in jobs]
    assert alone[0] != alone[1]
    with matplotlib.rc_context({"text.usetex": True, "pdf.fonttype": 3}), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: figure_bytes(*job), 2 * jobs)) == 2 * alone
        assert matplotlib.rcParams["pdf.fonttype"] == 3
