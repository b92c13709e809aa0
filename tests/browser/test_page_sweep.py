"""The Sweep and Collusion tabs."""

from playwright.sync_api import expect

import bidscope as bs
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.link import Link


def test_a_sweep_draws_curves_then_a_heat_map_and_can_be_stopped(visitor):
    page, status = visitor.page, visitor.page.locator(".sweep-status")
    visitor.open_tab("Sweep")
    visitor.wait_until(lambda: len(visitor.curves().get("First price", [])) == 41)
    visitor.type(".sweep-x-points", "5000")
    page.get_by_text("more than the 961 points").wait_for()
    visitor.type(".sweep-x-points", "900")
    status.locator("progress").wait_for()
    visitor.click("Cancel")
    status.get_by_text("Stopped at").wait_for()
    visitor.type(".sweep-x-points", "3")
    status.get_by_text("3 points.", exact=True).wait_for()
    page.locator(".sweep-y select").select_option(label="high: Number of bidders")
    visitor.type(".sweep-y-end", "2")
    visitor.type(".sweep-y-start", "0")
    page.locator(".figure:not(.updating)").get_by_text("Failed: 3 of 9").wait_for()
    assert "Expected revenue, first minus second price" in visitor.titles()
    assert visitor.download("CSV")[1].decode("utf-8-sig").startswith("reserve,high.count,format,revenue")
    visitor.wait_for_link(lambda link: link.choices.get("sweep", {}).get("y_start") == "0")
    visitor.reload()
    page.locator(".figure:not(.updating)").get_by_text("Failed: 3 of 9").wait_for()
    expect(page.locator(".sweep-y-end input")).to_have_value("2")


def test_a_link_sets_each_tab_and_odd_names_stay_as_typed(visit):
    names = ["<b>A</b> R&D_50%", "=1+1 $$5$$ Société"]
    choices = {
        "sweep": {"x_path": f"{names[0]}.count", "x_end": "3", "outcome": f"{names[1]}.win"},
        "best-response": {"bidder": names[1], "value": 0.37},
        "shooting": {"order": 3, "grid": 50},
    }
    scenario = Draft.of(bs.Auction(bidders=[bs.Bidder(name=name) for name in names]))
    visitor = visit(fragment="#" + Link(scenario, view="best-response", choices=choices).fragment())
    page = visitor.page
    expect(page.locator(".payoff-value input[type=text]")).to_have_value("0.37")
    expect(page.locator(".payoff-bidder select")).to_have_value(names[1])
    visitor.open_tab("Shooting")
    expect(page.locator(".shooting-order select")).to_have_value("3")

    visitor.open_tab("Sweep")
    expect(page.locator(".sweep-x option:checked")).to_have_text(f"{names[0]}: Number of bidders")
    expect(page.locator(".sweep-outcome option:checked")).to_have_text(f"{names[1]}: chance of winning")
    for name in names:
        expect(visitor.tooltip()).to_contain_text(name)

    visitor.open_tab("Collusion")
    expect(visitor.tooltip()).to_contain_text(" + ".join(names))
    visitor.click("Table")
    expect(page.locator("table.collusion tbody th")).to_have_text([" + ".join(names)] * 2)
    # Two uniform bidders pay a third, and their ring pays nothing.
    expect(page.locator("table.collusion tbody tr").first).to_contain_text("0.333")
