"""What must hold of every auction of one unit with continuous bids."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs

few = settings(max_examples=12)


def tenths(least, most):
    return st.integers(round(10 * least), round(10 * most)).map(lambda number: number / 10)


SHAPES = st.one_of(
    st.just({"family": "uniform"}),
    st.fixed_dictionaries({"family": st.just("power"), "exponent": tenths(0.5, 4)}),
    st.fixed_dictionaries({"family": st.just("beta"), "a": tenths(0.7, 4), "b": tenths(0.7, 4)}),
)
TYPES = st.tuples(SHAPES, tenths(0, 0.5), tenths(0.6, 2), st.integers(1, 3), st.sampled_from([0, 0, 0.3, 0.7]))
MARKETS = st.lists(TYPES, min_size=2, max_size=3)
SIDES, RESERVES = st.sampled_from(["sale", "procurement"]), st.none() | tenths(0.3, 0.9)


def auction_of(types, side, reserve, names="ABCD", origin=0.0, unit=1.0):
    bidders = [
        {
            "name": name,
            "count": count,
            "risk_aversion": aversion,
            "distribution": {**shape, "low": origin + unit * low, "high": origin + unit * high},
        }
        for name, (shape, low, high, count, aversion) in zip(names, types, strict=False)
    ]
    return bs.Auction(bidders=bidders, side=side, reserve=None if reserve is None else origin + unit * reserve)


def results(auction, names, origin=0.0, unit=1.0):
    """The payment, and each named type's chance, surplus and bids, in the money of origin 0 and unit 1."""
    found = bs.solve(auction)
    numbers = [(found.outcome.payment - origin * found.traded) / unit, found.unsold]
    for name in names:
        values = found.value_quantile(name, [0.13, 0.47, 0.91])
        numbers += [found.bidders[name].win, found.bidders[name].surplus / unit]
        numbers += list((found.bid(name, values) - origin) / unit)
    return pytest.approx(numbers, abs=5e-6, nan_ok=True)


@few
@given(MARKETS, SIDES, RESERVES)
def test_splitting_a_type_changes_nothing(types, side, reserve):
    (*law, count, aversion), *others = types
    whole = auction_of([(*law, count + 1, aversion), *others], side, reserve)
    split = auction_of([(*law, 1, aversion), *types], side, reserve, "ZABC")
    assert results(split, "ZAB").expected == results(whole, "AAB")


@few
@given(MARKETS, SIDES, RESERVES)
def test_reordering_types_changes_nothing(types, side, reserve):
    names = "ABC"[: len(types)]
    reordered = auction_of(types[::-1], side, reserve, names[::-1])
    assert results(reordered, names).expected == results(auction_of(types, side, reserve), names)


@few
@given(MARKETS, SIDES, RESERVES, st.sampled_from([1e-4, 3.0, 1e7]), st.sampled_from([-7.0, 0.0, 250.0]))
def test_rescaling_and_shifting_money_change_nothing(types, side, reserve, unit, shift):
    money = {"origin": shift * unit, "unit": unit}
    moved = results(auction_of(types, side, reserve, **money), "AB", **money)
    assert moved.expected == results(auction_of(types, side, reserve), "AB")


@few
@given(TYPES, st.integers(2, 30), SIDES, RESERVES)
def test_alike_risk_neutral_bidders_give_revenue_equivalence(kind, count, side, reserve):
    comparison = bs.compare(auction_of([(*kind[:3], count, 0)], side, reserve))
    first, second = comparison.first_price.outcome, comparison.second_price
    assert first.payment == pytest.approx(second.payment, abs=2e-7)
    assert first.bidders["A"].surplus == pytest.approx(second.bidders["A"].surplus, abs=2e-7)
    assert ("Nothing is" if min(first.unsold, second.unsold) == 1 else "the same") in comparison.summary()


@settings(max_examples=8)
@given(MARKETS, SIDES, RESERVES)
def test_a_denser_audit_never_beats_the_stated_regret(types, side, reserve):
    found = bs.solve(auction_of(types, side, reserve))
    for name, (*_, aversion) in zip(found.names, types, strict=True):
        values = np.linspace(*found.support(name), 701)
        values = values[np.isfinite(found.bid(name, values))]
        bids = np.array([found.bid(name, values), found.best_response(name, values)])
        (own, best), margins = found.win_chance(name, bids), np.abs(values - bids)
        ratio = np.divide(own, best, out=np.ones_like(own), where=best > 0)
        gains = best * (margins[1] - margins[0] * ratio ** (1 / (1 - aversion)))
        assert gains.max(initial=0.0) <= found.regret + 1e-14
