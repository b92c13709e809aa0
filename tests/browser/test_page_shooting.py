"""The Shooting tab follows its menus, and says why when it cannot shoot."""


def test_the_shots_follow_the_grid_and_a_refusal_is_explained(visitor):
    def points():
        return len(visitor.curves().get("high, shot from under", []))

    visitor.open_tab("Shooting")
    visitor.wait_until(lambda: points() > 200)
    visitor.page.locator(".shooting-grid select").select_option("100")
    visitor.wait_until(lambda: 50 < points() <= 100)
    visitor.type(".reserve", "9")
    visitor.page.get_by_text("Taylor shooting needs a reserve that some bidder can meet").wait_for()
