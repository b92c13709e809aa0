"""Several visitors on one server, and a connection that drops."""


def test_two_visitors_do_not_disturb_each_other_though_one_has_heavy_work(visit):
    heavy, light = visit(), visit()
    opening = light.cells("Revenue").all_inner_texts()
    heavy.type(".reserve", "1")
    heavy.wait_until(lambda: heavy.cells("Reserve").first.inner_text().startswith("1.0"))
    assert light.cells("Revenue").all_inner_texts() == opening

    heavy.open_tab("Shooting")
    heavy.page.locator(".shooting-order select").select_option(index=6)
    heavy.page.locator(".shooting-grid select").select_option("2000")
    heavy.page.locator(".figure.updating").wait_for()
    before = light.curves()
    light.type(".reserve", "2")
    light.wait_until(lambda: light.cells("Reserve").first.inner_text().startswith("2.0") and light.curves() != before)
    assert heavy.page.locator(".figure.updating").count() == 1
    assert heavy.cells("Reserve").first.inner_text().startswith("1.0")
    assert light.page.locator(".shooting-grid").count() == 0


def test_a_dropped_connection_comes_back_with_its_scenario(visitor):
    visitor.type(".reserve", "2")
    visitor.wait_for_link(lambda link: link.scenario.get("reserve") == 2)
    with visitor.page.expect_event("load"):
        visitor.page.evaluate("sockets.forEach((socket) => socket.close())")
        visitor.page.locator(".offline").wait_for()
    visitor.wait_until(lambda: visitor.cells("Reserve").first.inner_text().startswith("2.0"))
    visitor.type(".reserve", "3")
    visitor.wait_until(lambda: visitor.cells("Reserve").first.inner_text().startswith("3.0"))
