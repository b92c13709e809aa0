"""A rule that no solver covers with the others comes with the nearest auction that has it."""

from functools import partial

import pytest

import bidscope as bs
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import examples
from bidscope_dashboard.state.link import Link
from bidscope_dashboard.state.remedies import obstacle, remedy
from bidscope_dashboard.state.rules import with_common, with_format, without_common

RULES = {key: partial(with_format, key=key) for key in ("all_pay", "third_price", "english")} | {"common": with_common}


def with_rule(draft, add):
    found = obstacle(draft, ("add it", add))
    return found.remedy.draft if found else add(draft)


@pytest.mark.parametrize("rule", RULES)
def test_every_example_is_one_click_from_each_rule(rule):
    for draft in examples().values():
        auction = with_rule(draft, RULES[rule]).auction()
        assert rule in auction.formats or (rule == "common" and auction.common)


def test_a_common_value_is_offered_with_alike_bidders_and_survives_a_link():
    found = obstacle(Draft.of(bs.example("gayle-richard-1")), ("add a common value", with_common))
    assert found.reason.startswith("No solver covers common values with unlike bidders")
    assert found.remedy.label == "Make the bidders alike and add a common value"
    draft = found.remedy.draft.rename("bidders", 0, "firm")
    assert Link.read(Link(draft).fragment()).scenario == draft
    result = bs.compare(draft.auction())
    assert result.first_price.revenue < result.second_price.revenue < result.english.revenue
    assert without_common(draft).auction().value_range() == draft.auction().common.distribution.support()
    assert draft.address_of("common.distribution.weights.1") == ("common", "distribution", "weights", 1)


@pytest.mark.parametrize(
    ("view", "changes", "label"),
    [
        ("collusion", {"weak.participation": 0.5}, "Let everyone take part"),
        ("polynomial", {"weak.preference": 0.1}, "Drop the preferences"),
        ("preference", {"bid_step": 0.1}, "Allow any bid"),
        ("winners-curse", {}, "Make the bidders alike, with a common value"),
    ],
)
def test_a_view_that_does_not_fit_has_its_remedy(view, changes, label):
    draft = Draft.of(bs.example("unequal-top-values").replace(changes))
    assert remedy(draft, FIGURES[view].unfit).label == label


def test_a_new_coalition_takes_only_those_who_can_share_a_bid():
    terms = {"absent": {"participation": 0.5}, "favoured": {"preference": 0.1}, "plain": {}, "too": {}}
    draft = Draft.of(bs.Auction(bidders=[bs.Bidder(name=name, **own) for name, own in terms.items()]))
    assert draft.add_coalition().auction().coalitions[0].members == {"plain": 1, "too": 1}
