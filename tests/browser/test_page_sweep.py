"""The Sweep and Collusion tabs."""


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


def test_the_collusion_tab_lists_every_ring(visitor):
    visitor.open_tab("Collusion")
    visitor.page.get_by_text("Won back by the best reserve").wait_for()
    assert len(visitor.download("CSV")[1].splitlines()) == 1 + 4 * 2
