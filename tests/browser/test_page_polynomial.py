"""The Polynomials tab follows its menu."""


def test_the_strategies_follow_the_degree(visitor):
    visitor.open_tab("Polynomials")
    visitor.page.locator(".polynomial-degree select").select_option("3")
    visitor.wait_until(lambda: "high, degree 3" in visitor.curves())
    assert "high, degree 5" not in visitor.curves()
