"""Every line of every teaching note is checked against the solver.

A check quotes its whole line, so a note cannot be added or reworded without a look at its check.
"""

from functools import cache

import numpy as np
import pytest
from pytest import approx

import bidscope as bs
from bidscope_assets import example_names, lessons
from bidscope_dashboard.views.gallery import examples, slider_address
from bidscope_dashboard.views.stage import VIEWS

CHECKS = {}


def claim(line):
    """The check receives `at`: `at()` compares the formats in the example, and `at(x)` with its slider at x."""

    def register(check):
        CHECKS[line] = check

    return register


@cache
def compared(name, position=None, **changes):
    moved = {} if position is None else {lessons()[name].slider.path: position}
    return bs.compare(bs.example(name).replace(moved | changes))


def revenues(comparison):
    return np.array([comparison.first_price.outcome.payment, comparison.second_price.payment])


def lead(comparison):
    """By how many percent first price's payment exceeds second price's."""
    first, second = revenues(comparison)
    return 100 * (first / second - 1)


def gap(comparison, one, other, values):
    return comparison.first_price.bid(one, values) - comparison.first_price.bid(other, values)


def crossings(values, gaps):
    return values[1:][np.diff(np.sign(gaps)) != 0].round(2).tolist()


def rising(amounts):
    return bool(np.all(np.diff(amounts) > 0))


UNIT = np.linspace(0.05, 1, 20)


@pytest.mark.parametrize(("name", "line"), [(name, line) for name, note in lessons().items() for line in note.notice])
def test_the_claim_holds(name, line):
    CHECKS[line](lambda *position, **changes: compared(name, *position, **changes))


def test_every_example_has_a_note_and_every_check_a_line():
    assert list(lessons()) == example_names()
    assert set(CHECKS) == {line for lesson in lessons().values() for line in lesson.notice}


@pytest.mark.parametrize("name", lessons())
def test_the_slider_and_view_exist_and_both_ends_solve(name):
    lesson = lessons()[name]
    slider, address = lesson.slider, slider_address(examples()[name], lesson.slider.path)
    assert lesson.view in VIEWS and lesson.question.endswith("?") and address
    assert slider.start <= examples()[name].get(*address, default=slider.start) <= slider.end
    assert revenues(compared(name, slider.start))[0] != approx(revenues(compared(name, slider.end))[0])


def test_the_command_lists_the_questions(command):
    for line, lesson in zip(command("examples").out.splitlines(), lessons().values(), strict=True):
        assert line.endswith(lesson.question)


@claim("The bidder “high” bids least at values from 1 to 4, so a rival sometimes wins with a lower value.")
def _(at):
    assert all((gap(at(), rival, "high", np.linspace(1, 4, 31)) > 0).all() for rival in ("median", "low"))
    assert at().first_price.efficiency < 0.999


@claim("That pressure makes first price earn 4.6% more than second price.")
def _(at):
    assert round(lead(at()), 1) == 4.6


@claim("Raise the reserve to 2, and second price earns more.")
def _(at):
    assert lead(at(2)) < -0.1


@claim("At every value that they share, the weak bidder bids more than the strong one.")
def _(at):
    assert (gap(at(), "weak", "strong", UNIT) > 0).all()


@claim("Both have the same top bid, 2/3.")
def _(at):
    assert [at().first_price.bid("weak", 1), at().first_price.bid("strong", 2)] == approx([2 / 3] * 2, abs=1e-6)


@claim("Make the strong bidder stronger, and the weak one bids higher still.")
def _(at):
    assert rising(np.transpose([at(top).first_price.bid("weak", UNIT) for top in (1, 2, 3, 4)]))


@claim("It depends. Here second price earns 2.3% more: under first price, “steady” gambles on a low bid.")
def _(at):
    first, second = revenues(at())
    assert round(100 * (second / first - 1), 1) == 2.3
    # Against its like, it would bid half its value.
    assert (at().first_price.bid("steady", UNIT) < 0.8 * UNIT / 2).all()


@claim("Raise the fickle bidder's interest to 2, and first price earns 7% more.")
def _(at):
    assert round(lead(at(2))) == 7


@claim("Neither bidder is the stronger throughout: the distributions cross near 1.46.")
def _(at):
    values, cdf = np.linspace(0.01, 3.99, 4000), at().first_price.value_cdf
    assert crossings(values, cdf("one", values) - cdf("two", values)) == [1.46]


@claim("The bids cross too, near 1.67. Below that “two” bids more, and above it “one” does.")
def _(at):
    values = np.linspace(0.01, 3.99, 4000)
    gaps = gap(at(), "one", "two", values)
    assert crossings(values, gaps) == [1.67] and gaps[0] < 0


@claim("Raise the shape to 1.5: “two” is now the stronger throughout, and the crossing is gone.")
def _(at):
    values, cdf = np.linspace(0.05, 3.95, 400), at(1.5).first_price.value_cdf
    assert (cdf("two", values) < cdf("one", values)).all() and (gap(at(1.5), "one", "two", values) > 0).all()


@claim("No: the weak bidder stops at 0.38, while the strong two fight on up to 0.55.")
def _(at):
    assert np.round([at().first_price.bid("weak", 0.5), at().first_price.bid("strong", 1)], 2).tolist() == [0.38, 0.55]


@claim("Raise the weak bidder's highest value to 0.9, and all three share one top bid.")
def _(at):
    assert at(0.9).first_price.bid("weak", 0.9) == approx(at(0.9).first_price.bid("strong", 1), abs=1e-6)


@claim("No. Each of the three bids two thirds of its value, and both formats earn 0.5.")
def _(at):
    assert at().first_price.bid("bidder", UNIT) == approx(2 / 3 * UNIT, abs=1e-6)
    assert revenues(at()) == approx([0.5, 0.5], abs=1e-6)


@claim("Change the number of bidders: revenue moves, and the two formats stay equal.")
def _(at):
    for count in range(2, 13):
        assert revenues(at(count)) == approx([(count - 1) / (count + 1)] * 2, abs=1e-6)


@claim("Each of 20 bidders shades by just a twentieth of its value.")
def _(at):
    assert at().first_price.bidders["bidder"].count == 20
    assert UNIT - at().first_price.bid("bidder", UNIT) == approx(UNIT / 20, abs=1e-6)


@claim("The seller takes 95% of the gains from trade, and with 100 bidders 99%.")
def _(at):
    for equilibrium, share in ((at().first_price, 0.95), (at(100).first_price, 0.99)):
        bidder = equilibrium.bidders["bidder"]
        assert equilibrium.revenue / (equilibrium.revenue + bidder.count * bidder.surplus) == approx(share, abs=1e-5)


@claim("More: it trades margin for a better chance, and outbids the neutral rival at all values but the top.")
def _(at):
    assert (gap(at(), "averse", "neutral", UNIT[:-1]) > 0).all() and abs(gap(at(), "averse", "neutral", 1)) < 1e-6
    assert at().first_price.bidders["averse"].win > 0.5


@claim("More caution raises first-price revenue, and leaves second-price revenue at 1/3.")
def _(at):
    first, second = np.transpose([revenues(at(aversion)) for aversion in (0, 0.3, 0.6, 0.9)])
    assert rising(first) and second == approx(1 / 3, abs=1e-6)


@claim("No. The cheap firm adds the larger markup, so a dear firm sometimes wins with a higher cost.")
def _(at):
    assert (gap(at(), "cheap", "dear", np.linspace(2.1, 8.5, 30)) > 0).all()
    assert at().first_price.efficiency < at().second_price.efficiency - 1e-3


@claim("The buyer still pays 2.4% less than under second price.")
def _(at):
    assert round(lead(at()), 1) == -2.4


@claim("Raise the cheap firm's typical cost to 7, like the others', and the formats cost the same.")
def _(at):
    assert lead(at(7)) == approx(0, abs=1e-4)


@claim("A reserve pushes bids up. Revenue peaks at a reserve of 0.5, where it is 5/12 instead of 1/3.")
def _(at):
    assert rising(np.transpose([at(reserve).first_price.bid("bidder", UNIT[10:]) for reserve in (0, 0.25, 0.5)]))
    assert at("optimal").first_price.reserve == approx(0.5, abs=1e-4)
    assert [at(0.5).first_price.revenue, at(0).first_price.revenue] == approx([5 / 12, 1 / 3], abs=1e-6)


@claim("The price of that: one auction in four ends with no sale.")
def _(at):
    assert at(0.5).first_price.unsold == approx(0.25)


@claim("The best reserve is 0.5 for any number of these bidders.")
def _(at):
    for count in (1, 3, 6):
        assert at("optimal", **{"bidder.count": count}).first_price.reserve == approx(0.5, abs=1e-3)


@claim("Two bidders with the best reserve, the peak of the curve, yield 0.417.")
def _(at):
    assert revenues(at(reserve="optimal")).round(3).tolist() == [0.417] * 2


@claim("Slide to three: with no reserve at all they yield 0.5.")
def _(at):
    assert at(3).first_price.reserve is None and revenues(at(3)) == approx([0.5] * 2, abs=1e-6)


@claim("One more bidder beats the best reserve at every number on the slider.")
def _(at):
    assert all((revenues(at(count + 1)) > revenues(at(count, reserve="optimal"))).all() for count in range(2, 9))


@claim("The two strong bidders win 79% of first-price auctions, and the formats earn within 1% of each other.")
def _(at):
    assert round(200 * at().first_price.bidders["H"].win) == 79 and abs(lead(at())) < 1


@claim("Take one of them away: revenue falls by 13% under first price, and 15% under second.")
def _(at):
    assert (100 * (1 - revenues(at(1)) / revenues(at()))).round().tolist() == [13, 15]


@claim("Second price: the ring cuts revenue by 11% there, and by 8% under first price.")
def _(at):
    assert (100 * (1 - revenues(at()) / revenues(compared("gayle-richard-3")))).round().tolist() == [8, 11]


@claim("The ring itself earns more under second price.")
def _(at):
    assert at().second_price.bidders["ring"].surplus > at().first_price.bidders["ring"].surplus


@claim("Each weak bidder who joins widens first price's lead.")
def _(at):
    assert rising([0, *(lead(at(joined)) for joined in range(4))])


@claim("Only in part: the best reserve wins back 12% of the loss under first price, and 36% under second.")
def _(at):
    loss = revenues(compared("gayle-richard-3")) - revenues(at())
    assert (100 * (revenues(at("optimal")) - revenues(at())) / loss).round().tolist() == [12, 36]


@claim("Both formats do best with a reserve a little above 3.")
def _(at):
    assert 3 < at("optimal").first_price.reserve < 3.3 and 3 < at("optimal").second_price.reserve < 3.3


@claim("Under first price the outsider earns 0.086, and each member only 0.057.")
def _(at):
    bidders = at().first_price.bidders
    assert (round(bidders["U"].surplus, 3), round(bidders["ring"].surplus_per_member, 3)) == (0.086, 0.057)


@claim("The larger the ring, the more an outsider earns under first price.")
def _(at):
    assert rising([at(size).first_price.bidders["U"].surplus for size in (2, 3, 4)])


@claim("Under second price an outsider earns 1/30, ring or no ring.")
def _(at):
    alone = compared("revenue-equivalence", 5).second_price.bidders["bidder"].surplus
    assert [alone, *(at(size).second_price.bidders["U"].surplus for size in (2, 3, 4))] == approx([1 / 30] * 4)


@claim("Five: nobody bids more than 40, and values up to 11 bid nothing.")
def _(at):
    bids = at().first_price.bid("bidder", np.arange(1, 101))
    assert set(bids) == {0, 10, 20, 30, 40} and (bids == 0).sum() == 11


@claim("With five bidders the bids reach 60.")
def _(at):
    assert at(5).first_price.highest_bid == 60


@claim("Steps of 20 earn 12% less than bids of any size would. Steps of 5 lose under 2%.")
def _(at):
    losses = [100 - 3 * at(step).first_price.revenue for step in (20, 5)]  # in percent of 100/3
    assert round(losses[0]) == 12 and 0 < losses[1] < 2


@claim("Coarser is not always worse: steps of 30 earn more than steps of 25.")
def _(at):
    assert at(30).first_price.revenue > at(25).first_price.revenue + 1


@claim("Low values bid more than they are worth, since such bids seldom win: the value 1 bids 2.7 on average.")
def _(at):
    assert round(at().first_price.bid("bidder", 1), 1) == 2.7 and at().first_price.win_chance("bidder", 3) < 0.03


@claim("At precision 0 bids are random: the seller earns 22.7, and bidders lose money.")
def _(at):
    bidder = at(0).first_price.bidders["bidder"]
    assert bidder.bid_probabilities == approx([1 / 31] * 31) and bidder.surplus < 0
    assert round(at(0).first_price.revenue, 1) == 22.7


@claim("At precision 2 both sides do worse than they would with no mistakes.")
def _(at):
    noisy, exact = at(2).first_price, at(precision=None).first_price
    assert noisy.revenue < exact.revenue and noisy.bidders["bidder"].surplus < exact.bidders["bidder"].surplus


NO_QUOTAS = {"cheap.quota": None, "dear.quota": None}


@claim("No. Sellers bid what they expect the best losing cost to be: even a seller with no cost asks 60.")
def _(at):
    # The sixth lowest of nine rivals' costs.
    assert at().first_price.bid("seller", 0) == approx(100 * 6 / 10, abs=1e-3)


@claim("Pay as bid and a uniform price both cost 381.82, and stay equal for any number of units.")
def _(at):
    assert revenues(at()).round(2).tolist() == [381.82] * 2
    for units in range(2, 10):
        assert revenues(at(units)) == approx([100 * units * (units + 1) / 11] * 2, abs=1e-3)


@claim("Yes. The quota makes the five cheap sellers fight for four contracts: their lowest bid falls from 102 to 80.")
def _(at):
    assert [round(each.first_price.bid("cheap", 0)) for each in (at(**NO_QUOTAS), at())] == [102, 80]


@claim("The buyer pays 583 instead of 631. The cheap sellers' rents fall by more than the dear ones' rise.")
def _(at):
    held, free = at().first_price, at(**NO_QUOTAS).first_price
    cheap, dear = (held.bidders[name].surplus - free.bidders[name].surplus for name in ("cheap", "dear"))
    assert [round(held.cost), round(free.cost)] == [583, 631] and -cheap > dear > 0


@claim("Tighten the quota to 2, and the buyer pays 733.")
def _(at):
    assert round(at(2).first_price.cost) == 733


@claim("No. Here it raises the buyer's cost from 456 to 459, and lowers efficiency.")
def _(at):
    held, free = at().first_price, at(**NO_QUOTAS).first_price
    assert [round(free.cost), round(held.cost)] == [456, 459] and held.efficiency < free.efficiency - 1e-3


@claim("The tighter the quota, the more the buyer pays.")
def _(at):
    assert rising([at(quota).first_price.cost for quota in (5, 4, 3, 2)])


@claim("It starts to save money once the dear sellers' costs are shifted by between 40 and 50.")
def _(at):
    for shift in (0, 20, 40, 50, 80):
        costs = {"dear.distribution.low": shift, "dear.distribution.high": 100 + shift}
        assert (at(**costs).first_price.cost < at(**costs, **NO_QUOTAS).first_price.cost) == (shift >= 50)
