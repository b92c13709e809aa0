"""Bid preferences, uncertain participation and costly entry, against closed forms, simulation and invariances."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import binom

import bidscope as bs
from bidscope.model.scenario import dumps, loads
from bidscope.studies.payments import payment_distributions


def uniform(name, low, high, count=1, **terms):
    return bs.Bidder(name=name, count=count, distribution=bs.Uniform(low=low, high=high), **terms)


CASES = {
    "preference": bs.Auction(bidders=[uniform("A", 1, 2, 2, preference=0.3), uniform("B", 1.2, 3)], reserve=1.5),
    "procurement": bs.Auction(
        side="procurement", bidders=[uniform("A", 2, 4, 2, preference=0.1, risk_aversion=0.3), uniform("B", 1, 3, 2)]
    ),
    "ring": bs.Auction(
        bidders=[uniform("A", 0, 1, 3, preference=0.2), uniform("B", 0, 2, 2, participation=0.6)],
        coalitions=[bs.Coalition(name="R", members={"A": 2})],
    ),
    "low reserve": bs.Auction(bidders=[uniform("A", 2, 3, 3, participation=0.4)], reserve=1),
    "unequal lows": bs.Auction(
        bidders=[uniform("A", 0, 2, 2, participation=0.7), uniform("B", 0.5, 2, participation=0.5)]
    ),
    "entry": bs.Auction(
        side="procurement", bidders=[uniform("A", 1, 2, 5, entry_cost=0.05, preference=0.05), uniform("B", 0.5, 2)]
    ),
    "units": bs.Auction(
        side="procurement", units=2, bidders=[uniform("A", 1, 2, 2), uniform("B", 1.3, 2.3, 2, preference=0.15)]
    ),
}


def played(auction, outcome, format, draws=200_000):
    """Each auction's payment, and each bidder's wins and surplus, by the rules as a user reads them."""
    generator, sign = np.random.default_rng(1), 1 if auction.side == "sale" else -1
    types = {bidder.name: bidder for bidder in auction.bidders}
    rings = {ring.name: ring.members for ring in auction.coalitions}
    seats, columns = [], []
    for name, bidder in outcome.bidders.items():
        [(source, members)] = rings.get(name, {name: 1}).items()
        for _ in range(bidder.count):
            own = sign * (sign * generator.uniform(*types[source].distribution.support(), (members, draws))).max(axis=0)
            here = generator.random(draws) < (1 if bidder.participation is None else bidder.participation)
            seats.append((name, (1 + (types[source].preference or 0)) ** sign, types[source].entry_cost or 0))
            columns.append((own, np.where(here, outcome.bid(name, own), np.nan), here))
    (values, bids, present), factors = np.transpose(columns, (1, 2, 0)), np.array([seat[1] for seat in seats])
    worst = [end * factor for name, factor, _ in seats if name in types for end in types[name].distribution.support()]
    floor = min(sign * end for end in worst) if auction.reserve is None else sign * auction.reserve
    merits, units = np.nan_to_num(sign * bids * factors, nan=-np.inf), auction.units or 1
    beaten = np.maximum(np.sort(merits, axis=1)[:, -units - 1, None], floor)
    won = (merits >= beaten - 1e-9) & (merits >= np.sort(merits, axis=1)[:, -units, None])
    paid = np.where(won, bids if format == "first_price" else sign * beaten / factors, 0)
    surplus = won * sign * values - sign * paid - present * [seat[2] for seat in seats]
    return paid.sum(axis=1), {name: (won[:, seat], surplus[:, seat]) for seat, (name, *_) in enumerate(seats)}


def agrees(sample, expected):
    return abs(sample.mean() - expected) < 4.5 * sample.std() / math.sqrt(len(sample)) + 1e-9


@pytest.mark.parametrize("case", CASES)
def test_simulation_agrees(case):
    found = bs.compare(auction := CASES[case])
    for format in "first_price", "second_price":
        outcome = found.outcomes[format]
        payments, by_bidder = played(auction, outcome, format)
        assert agrees(payments, outcome.payment)
        for name, (won, surplus) in by_bidder.items():
            assert agrees(won, outcome.bidders[name].win) and agrees(surplus, outcome.bidders[name].surplus)
    for key, drawn in payment_distributions(found).items():
        assert agrees(drawn.totals, found.outcomes[key].payment), key
    assert loads(dumps(auction)).to_dict() == auction.to_dict()


@pytest.mark.parametrize("case", CASES)
def test_no_bid_does_better_against_simulated_rivals(case):
    solved = bs.solve(auction := CASES[case])
    rows, sign = bs.simulate(solved, 40_000, seed=2), 1 if auction.side == "sale" else -1
    factors = {one.name: (1 + (one.preference or 0)) ** sign for one in auction.bidders} | {"R": 1.2}
    merits = (sign * rows["bid"] * rows["kind"].map(factors)).fillna(-np.inf).to_numpy().reshape(40_000, -1)
    name = solved.names[0]
    to_beat = np.sort(np.sort(merits[:, 1:], axis=1)[:, -(auction.units or 1)])
    value = float(solved.value_quantile(name, 0.5 + 0.3 * sign))
    offers = np.linspace(solved.lowest_bid + 1e-6, solved.highest_bid - 1e-6, 50)
    offers = np.append(offers[solved.win_chance(name, offers) > 0], solved.bid(name, value))
    chances = to_beat.searchsorted(sign * offers * factors[name]) / len(to_beat)
    assert solved.win_chance(name, offers) == pytest.approx(chances, abs=0.012)
    payoffs = np.maximum(sign * (value - offers), 0) ** (1 - auction.bidders[0].risk_aversion) * chances
    assert payoffs.max() < 1.01 * payoffs[-1]
    assert solved.best_response(name, value) == pytest.approx(offers[-1], abs=2e-3)


@settings(max_examples=12)
@given(st.integers(2, 30), st.floats(0.02, 0.99), st.floats(0, 0.8))
def test_uncertain_numbers_have_a_closed_form(count, chance, reserve):
    solved = bs.solve(bs.Auction(bidders=[uniform("U", 0, 1, count, participation=chance)], reserve=reserve))
    values = np.linspace(reserve, 1, 7)
    below = 1 - chance + chance * values
    shading = (below**count - below[0] ** count) / (count * chance * below ** (count - 1))
    assert solved.bid("U", values) == pytest.approx(values - shading, abs=2e-6)


@settings(max_examples=12)
@given(st.integers(1, 60), st.floats(0.002, 0.6))
def test_entry_takes_all_surplus_unless_everyone_or_nobody_comes(count, cost):
    def gain(chance):
        rivals = np.arange(count)
        return binom.pmf(rivals, count - 1, chance) @ (1 / ((rivals + 1) * (rivals + 2))) - cost

    expected = 1 if gain(1) >= 0 else 0 if gain(0) <= 0 else brentq(gain, 0, 1, xtol=1e-12)
    for outcome in bs.compare(bs.Auction(bidders=[uniform("U", 0, 1, count, entry_cost=cost)])).outcomes.values():
        assert outcome.bidders["U"].participation == pytest.approx(expected, abs=2e-6)
        assert outcome.bidders["U"].surplus == pytest.approx(max(gain(1), 0), abs=1e-6)


@pytest.mark.parametrize("terms", [{"preference": 0.2}, {"participation": 0.5}, {"entry_cost": 0.04}], ids=str)
def test_splitting_a_type_mirroring_and_rescaling_change_nothing(terms):
    whole = bs.compare(bs.Auction(bidders=[uniform("S", 0, 1.5), uniform("W", 0, 1, 5, **terms)], reserve=0.2))
    parts = [uniform("S", 0, 1.5), uniform("W", 0, 1, 2, **terms), uniform("X", 0, 1, 3, **terms)]
    dear = {key: 1e3 * amount if key == "entry_cost" else amount for key, amount in terms.items()}
    others = [
        (bs.Auction(bidders=parts, reserve=0.2), 1, 0),
        (bs.Auction(bidders=[uniform("S", 0, 1500), uniform("W", 0, 1e3, 5, **dear)], reserve=200), 1e3, 0),
    ]
    if "preference" not in terms:  # A share of a bid is not the same share of its mirror image.
        mirrored = [uniform("S", 0.5, 2), uniform("W", 1, 2, 5, **terms)]
        others.append((bs.Auction(side="procurement", bidders=mirrored, reserve=1.8, outside_option=2), -1, 2))
    for auction, unit, origin in others:
        for key, outcome in bs.compare(auction).outcomes.items():
            assert (outcome.total - origin) / unit == pytest.approx(whole.outcomes[key].total, abs=2e-6)
            assert outcome.bidders["W"].win == pytest.approx(whole.outcomes[key].bidders["W"].win, abs=2e-6)


def test_a_preference_for_everyone_is_only_an_easier_reserve():
    favoured = bs.compare(bs.Auction(bidders=[uniform("U", 1, 2, 3, preference=0.25)], reserve=1.75))
    plain = bs.compare(bs.Auction(bidders=[uniform("U", 1, 2, 3)], reserve=1.4))
    assert favoured.table().drop(["reserve", "regret", "bid_error"]).values == pytest.approx(
        plain.table().drop(["reserve", "regret", "bid_error"]).values, abs=1e-6
    )


@pytest.mark.parametrize("chance", [0.5, 0.59281495])
def test_alike_bidders_far_above_the_reserve_pay_the_same_under_both_formats(chance):
    law = bs.Triangular(low=2.2090176148987846, mode=2.52260296343092, high=4.1141265587613045)
    bidder = bs.Bidder(count=3, distribution=law, participation=chance, preference=0.3879785588156863)
    found = bs.compare(bs.Auction(bidders=[bidder], reserve=1.2851183858885074))
    assert found.first_price.revenue == pytest.approx(found.second_price.revenue, abs=1e-6)


def test_a_type_that_never_comes_is_no_rival():
    found = bs.compare(bs.Auction(bidders=[uniform("U", 0, 1, 2), uniform("N", 0, 1, participation=0)]))
    assert [outcome.payment for outcome in found.outcomes.values()] == pytest.approx([1 / 3, 1 / 3, 5 / 12], abs=1e-6)
    nobody = bs.compare(bs.Auction(bidders=[uniform("U", 0, 1, 3, entry_cost=0.7)]))
    assert nobody.summary().startswith("Nothing is sold: nobody takes part")


def test_alike_types_enter_as_one_in_every_format():
    """A reserve far under every value is where first price is hardest for chances that differ by a hair."""
    whole, split = (
        bs.compare(bs.Auction(bidders=bidders, reserve=0, formats=["all_pay", "third_price"]))
        for bidders in (
            [uniform("A", 1, 2, 5, entry_cost=0.1)],
            [uniform("A", 1, 2, 2, entry_cost=0.1), uniform("B", 1, 2, 3, entry_cost=0.1)],
        )
    )
    for key, outcome in split.outcomes.items():
        chance = whole.outcomes[key].bidders["A"].participation
        assert outcome.bidders["A"].participation == outcome.bidders["B"].participation == chance
        assert outcome.revenue == pytest.approx(whole.outcomes[key].revenue, abs=1e-6)


@pytest.mark.parametrize("reserve", [0, 0.7])
def test_nearly_alike_types_earn_nearly_the_same_under_a_low_reserve(reserve):
    """No value lies between the reserve and 1. Alike bidders have revenue equivalence."""
    bidders = [uniform("A", 1, 2, 2, participation=0.63), uniform("B", 1, 2, 3, participation=0.63 + 1e-7)]
    found = bs.compare(bs.Auction(bidders=bidders, reserve=reserve))
    assert found.first_price.revenue == pytest.approx(found.second_price.revenue, abs=2e-6)


def test_with_entry_the_best_reserve_is_the_sellers_own_value():
    """Levin and Smith (1994), for alike bidders. It lies under every value here."""
    auction = bs.Auction(bidders=[uniform("U", 1, 2, 8, entry_cost=0.2)], outside_option=0.6, reserve="optimal")
    assert [outcome.reserve for outcome in bs.compare(auction).outcomes.values()] == pytest.approx([0.6, 0.6], abs=5e-3)


@pytest.mark.parametrize("case", ["preference", "unequal lows"])
def test_no_reserve_beats_the_optimal_one(case):
    best = bs.compare(CASES[case].replace({"reserve": "optimal"}))
    rows = bs.sweep(CASES[case], {"reserve": "0.5:2.5:11"})
    for key, outcome in best.without_benchmarks.items():
        assert rows.loc[rows["format"] == key, "revenue"].max() <= outcome.revenue + 1e-7 <= best.optimal.revenue + 2e-7


def test_the_sentence_says_when_entry_decides_the_ranking():
    rivals = [uniform("S", 0, 1, 2), uniform("W", 0, 1, 3, entry_cost=0.04)]
    found = bs.compare(bs.Auction(bidders=rivals))
    chance = found.first_price.bidders["W"].participation
    fixed = bs.compare(bs.Auction(bidders=[rivals[0], uniform("W", 0, 1, 3, participation=chance)]))
    assert found.second_price.revenue < found.first_price.revenue < fixed.second_price.revenue
    assert found.summary().endswith("Entry decides this: with the same bidders, second price would do better.")
    assert "Entry" not in bs.compare(bs.Auction(bidders=rivals[1:])).summary()


@pytest.mark.parametrize(
    ("rules", "terms", "cause"),
    [
        ({"bid_step": 0.1}, {"preference": 0.1}, "a bid grid with preference. Leave out bid_step, or preference"),
        ({"units": 2}, {"entry_cost": 0.1}, "several units with entry_cost"),
        ({}, {"entry_cost": 0.1, "risk_aversion": 0.5}, "risk neutral"),
        ({}, {"entry_cost": 0.1, "participation": 0.5}, "Leave one out"),
        ({"coalitions": [{"members": {"U": 2}}]}, {"participation": 0.5}, "may be absent"),
        ({}, {"preference": -0.1}, "at least 0"),
        ({"formats": ["dutch"]}, {}, "equals first price"),
        ({"formats": ["allpay"]}, {}, "Did you mean 'all_pay'"),
    ],
)
def test_what_no_solver_covers_is_refused_by_name(rules, terms, cause):
    with pytest.raises(bs.InputError, match=cause):
        bs.Auction(bidders=[uniform("U", 0, 1, 4, **terms)], **rules)
