"""Several units and quotas, in a real browser."""

from playwright.sync_api import expect


def test_a_quota_is_set_refused_and_followed_in_a_figure_that_a_reload_keeps(visitor):
    page = visitor.page
    page.locator(".example select").select_option(label="A set-aside that hurts")
    expect(page.locator(".outcomes")).to_contain_text("Uniform price")
    expect(page.locator(".badge")).to_contain_text("of profit")
    expect(page.locator(".outcomes-downloads")).to_be_in_viewport(ratio=0.99)
    visitor.unfold("Units and quotas")
    visitor.type(".units", "201")
    expect(page.locator(".several-units")).to_contain_text("at most 200")
    visitor.type(".units", "6")
    expect(page.locator(".several-units")).not_to_contain_text("at most 200")  # its going moves the buttons
    page.locator(".moved-type select").select_option(label="dear")
    visitor.wait_until(lambda: visitor.curves().get("With the quota") == [2, 3, 4, 5])
    visitor.click("Lift quotas")
    visitor.wait_until(lambda: visitor.curves().get("With the quota") == [1, 2, 3, 4, 5])
    visitor.wait_until(lambda: visitor.axes_drawn() == [True] * 3)
    visitor.wait_for_link(lambda link: "dear" in str(link.choices))
    visitor.reload()
    expect(page.locator(".moved-type select")).to_have_value("dear")


def test_a_plot_keeps_its_axes_when_lifting_the_quotas_takes_shapes_out_of_it(visitor):
    visitor.page.locator(".example select").select_option(label="A set-aside that helps")
    expect(visitor.page.locator(".outcomes")).to_contain_text("Uniform price")
    visitor.unfold("Units and quotas")
    visitor.open_tab("Total cost")
    legend = visitor.page.locator(".figure-legend")
    expect(legend).to_contain_text("With the quota")
    visitor.click("Lift quotas")
    expect(legend).not_to_contain_text("With the quota")
    visitor.page.evaluate("new Promise((painted) => requestAnimationFrame(() => requestAnimationFrame(painted)))")
    visitor.wait_until(lambda: visitor.axes_drawn() == [True, True])
