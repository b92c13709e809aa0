"""What must hold for any auction of several units: invariances, revenue equivalence, and a regret that is a bound."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from units import faults
from units_audit import audit

import bidscope as bs
from bidscope.solvers import units as solver

few = settings(max_examples=4)
shapes = st.sampled_from([(1, 1), (2, 1), (1, 2), (2, 3)])
types = st.tuples(st.integers(1, 3), st.sampled_from([0, 0.3, 1]), st.sampled_from([1, 2, 3]), shapes)


@pytest.fixture(autouse=True, scope="module")
def unhurried():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "SECONDS", math.inf)
        yield


@st.composite
def markets(draw, alike=False):
    """Two types of beta bidders, the first with two or more, and fewer units than bidders."""
    first = draw(types)
    kinds = [(first[0] + 1, *first[1:]), first if alike else draw(types)]
    units = draw(st.integers(2, kinds[0][0] + kinds[1][0] - 1))
    return kinds, {"units": units, "side": draw(st.sampled_from(["sale", "procurement"]))}


def auction(kinds, rules, origin=0.0, unit=1.0):
    bidders = [
        bs.Bidder(
            count=count, distribution=bs.Beta(a=a, b=b, low=origin + unit * low, high=origin + unit * (low + width))
        )
        for count, low, width, (a, b) in kinds
    ]
    return bs.Auction(bidders=bidders, **rules)


def total(*arguments):
    return bs.solve(auction(*arguments)).outcome.payment


@few
@given(markets())
def test_splitting_and_reordering_types_change_nothing(market):
    ((count, *first), second), rules = market
    whole = total([(count, *first), second], rules)
    assert total([second, (count, *first)], rules) == pytest.approx(whole, rel=1e-4)
    assert total([(1, *first), second, (count - 1, *first)], rules) == pytest.approx(whole, rel=1e-4)


@few
@given(markets(), st.sampled_from([-5.0, 0.0, 1000.0]), st.sampled_from([1e-3, 7.0, 1e9]))
def test_rescaling_and_shifting_money_change_nothing(market, shift, unit):
    moved = total(*market, shift * unit, unit) / unit - shift * market[1]["units"]
    assert moved == pytest.approx(total(*market), rel=1e-4)


@few
@given(markets(alike=True), st.sampled_from([None, 1.2]))
def test_alike_risk_neutral_bidders_pay_what_uniform_price_takes(market, reserve):
    comparison = bs.compare(auction(*market).replace({"reserve": reserve}))
    assert comparison.first_price.outcome.payment == pytest.approx(comparison.second_price.payment, rel=1e-5)


@few
@given(markets())
def test_a_fine_grid_approaches_the_continuous_answer(market):
    free = auction(*market)
    steps = np.ptp(free.value_range()) / np.array([20, 160])
    grids = [bs.solve(free.replace({"bid_step": step})) for step in steps.tolist()]
    gaps = np.abs([grid.outcome.payment - bs.solve(free).outcome.payment for grid in grids])
    assert (gaps < 1.5 * steps * free.units).all()
    assert not faults(grids[0])


@few
@given(markets(), st.sampled_from([0.0, 0.5]), st.booleans())
def test_a_denser_audit_never_beats_the_stated_regret(market, aversion, limited):
    changes = {"Bidder 1.risk_aversion": aversion, "Bidder 1.quota": 1 if limited else None}
    equilibrium = bs.solve(auction(*market).replace({**changes, "reserve": 1.1 if limited else None}))
    found = audit(equilibrium, points=700)
    assert found.regret <= equilibrium.regret
    assert found.total < 1e-4
