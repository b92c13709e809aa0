"""What the kinds of game declare decides which auctions are built, and which methods take them."""

import itertools

import pytest

import bidscope as bs
from bidscope.games.logit import Logit
from bidscope.games.units import SeveralUnits

RULES = {
    "bid_step": 0.25,
    "value_step": 0.25,
    "precision": 5,
    "units": 2,
    "coalitions": [{"name": "Ring", "members": {"U": 2}}],
}
PLAIN = bs.Auction(bidders=[bs.Bidder(name="U", count=4)])


def having(*rules):
    return PLAIN.replace({rule: RULES[rule] for rule in rules})


def test_every_combination_of_rules_is_solved_or_refused():
    methods = {}
    for size in range(len(RULES) + 1):
        for rules in itertools.combinations(RULES, size):
            try:
                auction = having(*rules)
            except bs.InputError as error:
                assert error.setting in rules
            else:
                methods[" ".join(rules)] = bs.solve(auction).method
    one_unit = {
        "": "collocation",
        "bid_step": "grid",
        "bid_step value_step": "grid",
        "bid_step precision": "logit",
        "bid_step value_step precision": "logit",
    }
    with_a_ring = {f"{rules} coalitions".strip(): method for rules, method in one_unit.items()}
    assert methods == {**one_unit, **with_a_ring, "units": "interior point", "bid_step units": "grid"}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("precision", "precision needs bid_step: noisy bidders choose .* Set bid_step, or leave precision out."),
        ("value_step precision", "value_step needs bid_step: with rounded values"),
        ("units coalitions", "No solver covers several units with coalitions. Leave out units, or coalitions."),
        ("units bid_step value_step precision", "several units with value_step and precision. Leave out units, or"),
    ],
)
def test_a_refusal_says_what_to_add_or_to_leave_out(rules, message):
    with pytest.raises(bs.InputError, match=message):
        having(*rules.split())


def test_an_auction_changed_after_it_was_built_is_refused_too():
    auction = having("units")
    auction.precision = 5
    with pytest.raises(bs.InputError, match="several units with precision"):
        bs.solve(auction)


def test_refusals_follow_the_declarations(monkeypatch):
    monkeypatch.setattr(SeveralUnits, "allows", ("coalitions",))
    monkeypatch.setattr(Logit, "allows", ())
    assert having("units", "coalitions").units == 2
    with pytest.raises(bs.InputError, match="No solver covers noisy bidders with coalitions"):
        having("bid_step", "precision", "coalitions")


@pytest.mark.parametrize(
    ("method", "rules"),
    [("taylor", "units"), ("taylor", "bid_step"), ("cse", "bid_step precision"), ("cse", "bid_step units")],
)
def test_a_method_is_refused_by_a_kind_that_does_not_list_it(method, rules):
    with pytest.raises(bs.InputError, match=f"'{method}' does not cover an auction with {rules.replace(' ', ' and ')}"):
        bs.solve(having(*rules.split()), method=method)
