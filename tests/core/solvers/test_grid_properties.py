"""What must hold of any auction on a bid grid, with or without noise."""

import grid_audit
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

import bidscope as bs

SIDES = st.sampled_from(["sale", "procurement"])
FEW = settings(max_examples=15)


def bidder(name, count, low, width, exponent, aversion=0.0):
    distribution = {"family": "power", "exponent": exponent, "low": low, "high": low + width}
    return {"name": name, "count": count, "risk_aversion": aversion, "distribution": distribution}


def bidders(name, counts, aversions=(0.0, 0.0, 0.5)):
    shape = st.integers(0, 3), st.integers(4, 10), st.sampled_from([1.0, 2.0, 0.7]), st.sampled_from(aversions)
    return st.builds(bidder, st.just(name), counts, *shape)


@st.composite
def auctions(draw, noisy, least_types=1):
    """Settings in round numbers, so that values, bids and the reserve coincide. Two or more of type A bid alone."""
    types = [draw(bidders("A", st.integers(2, 4)))]
    types += [draw(bidders(name, st.integers(1, 2))) for name in "BC"[: draw(st.integers(least_types - 1, 2))]]
    ringed = len(types) > 1 and draw(st.booleans())
    return {
        "bidders": types,
        "coalitions": [{"name": "ring", "members": {"B": types[1]["count"]}}] if ringed else [],
        "side": draw(SIDES),
        "bid_step": draw(st.sampled_from([0.5, 1.0, 2.0])),
        "value_step": draw(st.sampled_from([None, 0.5, 1.0])),
        "reserve": draw(st.sampled_from([None, 4.0, 5.5])),
        "precision": draw(st.sampled_from([0.5, 5.0, 200.0])) if noisy else None,
    }


def solve(auction, **changes):
    return bs.solve(bs.Auction.from_dict(auction | changes))


def in_other_money(auction, unit, shift):
    """The settings with every amount times ``unit`` plus ``shift``. The precision assumes one attitude to risk."""

    def moved(each):
        ends = {end: unit * each["distribution"][end] + shift for end in ("low", "high")}
        return each | {"distribution": each["distribution"] | ends}

    changes = {key: unit * auction[key] for key in ("bid_step", "value_step") if auction[key]}
    if auction["precision"]:
        changes["precision"] = auction["precision"] / unit ** (1 - auction["bidders"][0]["risk_aversion"])
    if auction["reserve"] is not None or auction["side"] == "sale":  # a sale's grid otherwise starts at 0
        changes["reserve"] = unit * (auction["reserve"] or 0.0) + shift
    return auction | changes | {"bidders": [moved(each) for each in auction["bidders"]]}


def assert_alike(one, other, unit=1.0):
    assert other.bid_probabilities == approx(one.bid_probabilities, abs=1e-6)
    assert (other.win, other.surplus / unit) == approx((one.win, one.surplus), abs=1e-6)


@pytest.mark.parametrize("noisy", [False, True])
@FEW
@given(data=st.data())
def test_splitting_a_type_changes_nothing(noisy, data):
    auction = data.draw(auctions(noisy))
    first, *others = auction["bidders"]
    halves = [first | {"count": first["count"] - 1}, *others, first | {"name": "twin", "count": 1}]
    whole, split = solve(auction), solve(auction, bidders=halves)
    assert split.outcome.payment == approx(whole.outcome.payment, abs=1e-6)
    for name in split.names:
        assert_alike(whole.bidders["A" if name == "twin" else name], split.bidders[name])


def test_splitting_a_type_keeps_the_choice_among_several_equilibria():
    values = bs.Triangular(mode=0, low=0, high=100)
    split = [bs.Bidder(name=name, count=count, distribution=values) for name, count in (("A", 1), ("B", 2))]
    found = bs.solve(bs.Auction(bidders=split, bid_step=10, value_step=1))
    # Paarsch and Robert's Table 1. In another equilibrium the value 42 mixes.
    assert found.bidders["A"].bid_probabilities[:5] == approx([0.2079, 0.2296, 0.2144, 0.18, 0.1681], abs=5e-5)


@pytest.mark.parametrize("noisy", [False, True])
@FEW
@given(data=st.data())
def test_reordering_types_changes_nothing(noisy, data):
    auction = data.draw(auctions(noisy, least_types=2))
    forward, backward = solve(auction), solve(auction, bidders=auction["bidders"][::-1])
    assert backward.outcome.payment == approx(forward.outcome.payment, abs=1e-6)
    for name in forward.names:
        assert_alike(forward.bidders[name], backward.bidders[name])


@pytest.mark.parametrize("noisy", [False, True])
@FEW
@given(data=st.data(), unit=st.sampled_from([1, 1e-4, 1 / 3, 7e8]), shift=st.sampled_from([0, -20, 0.1, 1000]))
def test_rescaling_and_shifting_money_change_nothing(noisy, data, unit, shift):
    auction = data.draw(auctions(noisy))
    if noisy:  # one precision cannot be rescaled to suit two attitudes to risk
        aversion = auction["bidders"][0]["risk_aversion"]
        auction["bidders"] = [each | {"risk_aversion": aversion} for each in auction["bidders"]]
    plain, moved = solve(auction), solve(in_other_money(auction, unit, unit * shift))
    assert moved.outcome.payment / unit - shift * (1 - moved.unsold) == approx(plain.outcome.payment, abs=1e-6)
    for name in plain.names:
        assert_alike(plain.bidders[name], moved.bidders[name], unit)


@FEW
@given(bidders("A", st.integers(2, 5), [0.0]), SIDES, st.sampled_from([0.5, 1.0, 2.0]), st.sampled_from([3.5, 4.0]))
@example(bidder("A", 3, 0, 10, 1.0), "sale", 1.0, 0.0)
def test_alike_neutral_bidders_earn_what_their_chances_of_winning_imply(alike, side, step, reserve):
    """Revenue equivalence as it holds with ties: by the envelope theorem, the chances of winning fix the surplus."""
    found = solve({"bidders": [alike]}, side=side, bid_step=step, reserve=reserve)
    low, high = found.support("A")
    edges = np.linspace(*((max(low, reserve), high) if side == "sale" else (low, min(high, reserve))), 20_001)
    values = (edges[1:] + edges[:-1]) / 2
    wins = found.bid_chances("A", values) @ found.bidders["A"].win_given_bid
    stronger = 1 - found.value_cdf("A", values) if side == "sale" else found.value_cdf("A", values)
    weakest = edges[0 if side == "sale" else -1]
    kept = found.payoff("A", weakest, np.array(found.bids)).max()
    assert found.bidders["A"].surplus == approx(kept + (wins * stronger) @ np.diff(edges), abs=2e-4)


@pytest.mark.parametrize("precision", [None, 1e5])
@settings(max_examples=6)
@given(bidders("A", st.integers(2, 5), [0.0]), SIDES)
def test_on_a_fine_grid_alike_neutral_bidders_pay_as_in_second_price(precision, alike, side):
    comparison = bs.compare(bs.Auction(bidders=[alike], side=side, bid_step=0.1, precision=precision))
    assert comparison.first_price.outcome.payment == approx(comparison.second_price.payment, abs=0.02)


@pytest.mark.parametrize("precision", [None, 1e5])
@settings(max_examples=5)
@given(auctions(noisy=False, least_types=2))
def test_a_fine_grid_approaches_the_continuous_answer(precision, auction):
    auction |= {"value_step": None}
    limit, fine = solve(auction, bid_step=None), solve(auction, bid_step=0.1, precision=precision)
    assert fine.outcome.payment == approx(limit.outcome.payment, abs=0.05)  # half a step
    assert [each.win for each in fine.bidders.values()] == approx(
        [each.win for each in limit.bidders.values()], abs=0.01
    )


@pytest.mark.parametrize("noisy", [False, True])
@FEW
@given(data=st.data())
def test_a_denser_audit_never_beats_the_stated_regret(noisy, data):
    found = solve(data.draw(auctions(noisy)))
    errors = grid_audit.audit(found)
    assert errors.regret <= found.regret / np.ptp(found.auction.value_range()) + 1e-7
    assert errors.bids < 1e-5 and errors.totals < 1e-5


def test_the_stated_cost_of_noise_reaches_a_narrow_peak():
    # Between bids that win with chances P and Q, noise costs at most max x / (1 + eˣ) = 0.27846, over the precision.
    found = solve({"bidders": [bidder("A", 2, 0, 10, 1.0)]}, bid_step=3.0, precision=1e5)
    assert found.regret == approx(0.2784645 / 1e5, rel=1e-4)
