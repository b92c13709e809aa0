"""Mixtures, tables and samples in a real browser. Each is made uniform, whose revenue has a closed form."""

import numpy as np
from playwright.sync_api import expect
from test_page_editing import leave_uniform_bidders, revenue


def choose(visitor, family, within=""):
    visitor.page.locator(f"{within} .family select").first.select_option(label=family)


def upload(visitor, content):
    file = {"name": "values.csv", "mimeType": "text/csv", "buffer": content}
    visitor.page.locator(".numbers input[type=file]").set_input_files(file)


def test_a_table_is_pasted_and_a_sample_uploaded(visitor):
    page = visitor.page
    box, message = page.locator(".numbers textarea"), page.locator(".numbers .message")
    leave_uniform_bidders(visitor, 2)
    choose(visitor, "Table")
    box.fill("Wert;Anteil\n0;0\n1,5;50%\n3;100%")
    visitor.click("Apply")
    expect(revenue(visitor)).to_have_text("1.0000")
    expect(box).to_have_value("0\t0\n1.5\t0.5\n3\t1")

    box.fill("0 0\n2 0.7\n1 0.8\n3 1")
    visitor.click("Apply")
    expect(message).to_contain_text("1 follows 2")
    expect(box).to_have_value("0 0\n2 0.7\n1 0.8\n3 1")
    expect(revenue(visitor)).to_have_text("1.0000")

    choose(visitor, "Sample")
    expect(page.locator(".numbers label").first).to_contain_text("Observed")
    upload(visitor, "\r\n".join(["value", *map(str, np.linspace(0, 6, 50_001))]).encode("utf-16"))
    expect(page.locator(".numbers .row-count")).to_have_text("50,001 rows")
    visitor.wait_until(lambda: abs(float(revenue(visitor).inner_text()) - 2) < 2e-3)
    upload(visitor, b"1\n" * 4_000_001)
    expect(page.locator(".numbers .upload")).to_contain_text("Maximum file size is 8 MB")


def test_a_mixture_is_edited_and_an_open_end_reported(visitor):
    page = visitor.page
    first, second = ".component >> nth=0 >>", ".component >> nth=1 >>"
    leave_uniform_bidders(visitor, 2)
    choose(visitor, "Mixture")
    choose(visitor, "Exponential", first)
    visitor.type(f"{first} .scale", "1")
    visitor.type(f"{first} .high", "")
    expect(page.locator(f"{first} .far-quantile")).to_contain_text(f"above {np.log(1e6):.4f}")
    visitor.type(f"{second} .weight", "-1")
    expect(page.locator(f"{second} .weight .message")).to_contain_text("0 or more")
    visitor.type(f"{second} .weight", "0")
    expect(revenue(visitor)).to_have_text("0.500")

    visitor.click("+ Add component")
    expect(page.locator(".component")).to_have_count(3)
    page.locator(f"{second} .danger button").click()
    expect(page.locator(".component")).to_have_count(2)
    visitor.type(f"{second} .high", "3")
    visitor.type(f"{second} .weight", "1")
    visitor.type(f"{first} .weight", "0")
    expect(revenue(visitor)).to_have_text("1.0000")
