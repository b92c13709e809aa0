"""Taking figures, tables and the bundle from the page."""

import io
import zipfile

from PIL import Image
from playwright.sync_api import expect

import bidscope as bs
from bidscope_dashboard.export import PrintOptions, figure_bytes
from bidscope_dashboard.figures import FIGURES


def test_an_authors_options_reach_the_figure_and_the_bundle(visitor):
    assert b"Expected revenue & 1.64" in visitor.download("LaTeX")[1]
    assert visitor.download("Table as CSV")[1].startswith(b"outcome,first_price,second_price")

    visitor.open_tab("Best response")
    visitor.click("Export…")
    sheet = visitor.page.locator(".export-dialog")
    look = {"Format": "PNG", "Resolution": "100 dpi", "Width": "Column, 3.3 in", "Ink": "Greyscale"}
    for label, choice in look.items():
        sheet.get_by_label(label, exact=True).select_option(label=choice)
    sheet.get_by_label("Title").fill("R&D_50%")
    sheet.get_by_label("Horizontal axis, plot 2").fill("Offer")
    filename, content = visitor.download("Figure")
    red, _, blue = Image.open(io.BytesIO(content)).convert("RGB").split()
    assert (filename, red.width) == ("bidscope-best-response.png", 330) and red.tobytes() == blue.tobytes()

    with visitor.page.expect_download() as bundle:  # It still comes once its button has gone.
        visitor.click("Bundle")
        visitor.page.keyboard.press("Escape")
        visitor.turn_to("Bids")
    visitor.open_tab("Best response")
    with zipfile.ZipFile(bundle.value.path()) as archive:
        assert {"scenario.toml", "figures/bids.png", "tables/outcomes.tex"} <= set(archive.namelist())
        [call] = [line for line in archive.read("remake.py").decode().splitlines() if "best-response.png" in line]
    for flag in "--bidder=", "--width=column", "--grey", "--title=R&D_50%", "'--x-label=', '--x-label=Offer'":
        assert flag in call

    visitor.wait_for_link(lambda link: link.view == "best-response")
    visitor.reload()
    visitor.click("Export…")
    expect(sheet.get_by_label("Title")).to_have_value("R&D_50%")


def test_the_preview_follows_the_authors_words_and_panels(visitor):
    visitor.click("Export…")
    sheet = visitor.page.locator(".export-dialog")
    preview = sheet.locator(".export-preview img")
    expect(preview).to_have_js_property("width", 6.5 * 96)
    first = preview.get_attribute("src")
    sheet.get_by_label("Read $…$ in my words as mathematics").check()
    sheet.get_by_label("Entry 2").fill(r"$\lambda")
    expect(sheet.get_by_role("alert")).to_contain_text("no closing $")
    sheet.get_by_label("Entry 2").fill("")
    sheet.get_by_placeholder("Add a view").click()
    sheet.get_by_role("option", name="Shading").click()
    sheet.get_by_label("Horizontal limits, plot b").fill("1 to 3")
    sheet.get_by_label("Entry 2").fill(r"Weak $\lambda$")
    sheet.get_by_label("Format", exact=True).select_option(label="PGF, for LaTeX")
    expect(preview).not_to_have_attribute("src", first)
    pgf = visitor.download("Figure")[1]
    assert all(part in pgf for part in (rb"Weak $\lambda$", b"b) Shading")) and b"{5}" not in pgf


def test_a_web_page_works_offline_and_shows_names_as_typed(chromium, tmp_path):
    names = ["<b>A</b>", "R&D_50%", "$5 firm", "=1+1", "Société", "</script>"]
    auction = bs.Auction(bidders=[bs.Bidder(name=name, distribution=bs.Uniform(low=0, high=1)) for name in names])
    file = tmp_path / "bids.html"
    look = PrintOptions(serif=True, title="<i>$$Bids$$</i>")
    file.write_bytes(figure_bytes(FIGURES["bids"].build(bs.compare(auction)), "html", look))
    with chromium.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.goto(file.as_uri())
        expect(page.locator("h1")).to_have_text(look.title)
        for name in names:
            expect(page.locator(".figure-legend")).to_contain_text(name)
        page.locator(".bk-events").hover()
        expect(page.locator(".bk-tooltip-content")).to_contain_text("<b>A</b>")
    assert faults == []
