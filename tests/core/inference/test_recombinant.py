"""The recombinant estimator, against enumeration and against simulated experiments with a known mean."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs

TINY = pd.DataFrame(
    {
        "auction": np.repeat([1, 2, 3], 4),
        "bidder": list("abwx" + "acwy" + "adxz"),
        "kind": list("AABB" * 3),
        "bid": [1, 4, 6, 9, 2, 5, 7.5, 3, 3, 8, 11, np.nan],
    }
)


def enumerated(table, units, quota, sign):
    """Every auction of two A and two B, and its payment by trying every set of winners."""
    payments = []
    for seated in combinations(table.itertuples(), 4):
        if len({row.bidder for row in seated}) == 4 and sum(row.kind == "A" for row in seated) == 2:
            bidding = [row for row in seated if not np.isnan(row.bid)]
            allowed = [won for won in combinations(bidding, units) if sum(row.kind == "A" for row in won) <= quota]
            payments.append(sign * max(sign * sum(row.bid for row in won) for won in allowed))
    return sorted(payments)


@pytest.mark.parametrize(("side", "sign"), [("sale", 1), ("procurement", -1)])
@pytest.mark.parametrize(("units", "quota"), [(1, 2), (2, 1), (3, 2)])
def test_a_tiny_case_equals_enumeration(side, sign, units, quota):
    found = bs.recombine(TINY, side=side, units=units, quotas={"All": {"A": quota}})
    assert sorted(found.payments["All"]) == enumerated(TINY, units, quota, sign)
    assert json.loads(json.dumps(found.to_dict()))["lineups"] == {"All": {"A": 2, "B": 2}}


def test_the_error_is_the_jackknife_over_bidders():
    variance = 0
    for names in ("abcd", "wxyz"):
        means = np.array([np.mean(enumerated(TINY[TINY.bidder != name], 2, 2, 1)) for name in names])
        variance += 3 / 4 * ((means - np.mean(enumerated(TINY, 2, 2, 1))) ** 2).sum()
    assert bs.recombine(TINY, units=2).table.standard_error[0] == pytest.approx(variance**0.5)


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_drawn_regroupings_agree_with_listed_ones(seed):
    random = np.random.default_rng(seed)
    bidders = np.concatenate([random.choice(12, 4, replace=False, p=np.arange(1, 13) / 78) for _ in range(14)])
    table = pd.DataFrame({"auction": np.arange(56) // 4, "bidder": bidders, "kind": list("AABB" * 14)})
    bids = bs.read_bids(table.assign(bid=5 + bidders + random.random(56)))
    listed, drawn = (bs.recombine(bids, draws=draws, seed=seed) for draws in (150_000, 30_000))
    assert drawn.table["mean"][0] == pytest.approx(listed.table["mean"][0], abs=4 * drawn.payments["All"].std() / 173)
    assert drawn.table.standard_error[0] == pytest.approx(listed.table.standard_error[0], rel=0.05)


def experiment(random, subjects, rounds, habit=0.8):
    """Groups of three whose bids are standard normal about 10, and 10.5 when treated, with a habit that lasts."""
    habits, parts = habit * random.standard_normal(subjects), []
    for treatment, centre in (("plain", 10), ("treated", 10.5)):
        bidders = np.concatenate([random.permutation(subjects) for _ in range(rounds)])
        bids = centre + habits[bidders] + (1 - habit**2) ** 0.5 * random.standard_normal(len(bidders))
        columns = {"auction": np.arange(len(bids)) // 3, "bidder": bidders, "bid": bids}
        parts.append(pd.DataFrame({"treatment": treatment, **columns}))
    return pd.concat(parts)


def test_means_are_unbiased_and_intervals_cover_where_naive_ones_do_not():
    random, truth, runs = np.random.default_rng(1), 10 + 1.5 / np.pi**0.5, []  # The mean of the highest of three.
    for seed in range(200):
        found = bs.recombine(experiment(random, 30, 5), draws=4000, seed=seed)
        plain, gap = found.table.iloc[0], found.difference
        naive = [paid.std() / len(paid) ** 0.5 for paid in (found.payments["plain"], found.observed["plain"])]
        runs.append(
            {
                "miss": plain["mean"] - truth,
                "gap": gap["mean"] - 0.5,
                "gap_error": gap["standard_error"],
                "covers": plain.lower < truth < plain.upper,
                "gap_covers": gap["lower"] < 0.5 < gap["upper"],
                "by_draws": abs(plain["mean"] - truth) < 1.96 * naive[0],
                "by_auctions": abs(plain.observed - truth) < 1.96 * naive[1],
            }
        )
    runs = pd.DataFrame(runs)
    assert abs(runs.miss.mean()) < 3 * runs.miss.sem()
    assert abs(runs.gap.mean()) < 3 * runs.gap.sem()
    assert 0.91 <= runs.covers.mean() <= 0.99
    assert 0.91 <= runs.gap_covers.mean() <= 0.99
    assert runs.gap_error.mean() == pytest.approx(runs.gap.std(), rel=0.15)
    assert runs.by_draws.mean() < 0.3
    assert runs.by_auctions.mean() < 0.85


@pytest.mark.parametrize("named", [True, False])
def test_nameless_or_ever_present_bidders_have_the_error_of_independent_bids(named):
    table = pd.DataFrame({"auction": np.arange(4000) // 2, "bid": 1 + np.random.default_rng(2).random(4000)})
    found = bs.recombine(table.assign(bidder=["a", "b"] * 2000) if named else table, draws=200_000).table
    # Given one uniform bid u, the higher of two has mean (1 + u^2) / 2, whose variance is 1 / 45.
    assert found.standard_error[0] == pytest.approx((4 / 45 / 4000) ** 0.5, rel=0.05)


def test_the_seed_fixes_the_draws_and_the_baseline_the_sign():
    bids = bs.read_bids(experiment(np.random.default_rng(3), 30, 2))
    first, again, other = (bs.recombine(bids, draws=2000, seed=seed).to_dict() for seed in (1, 1, 2))
    assert first == again != other
    assert first["difference"]["mean"] > 0 > bs.recombine(bids, treatments=["Treated", "plain"]).difference["mean"]


@pytest.mark.parametrize("use", [bs.recombine, bs.estimate, bs.compare_models, bs.consistency])
def test_every_estimator_passes_options_to_the_reader(use):
    rows = b"auction,bid\n1,1\n1,2\n2,3\n2,7\n"
    with pytest.raises(bs.InputError, match="offer") as refusal:
        use(rows, bid="offer")
    assert refusal.value.setting == "bid"
    with pytest.raises(bs.InputError, match="already read"):
        use(bs.read_bids(rows), bid="bid")
    with pytest.raises(bs.InputError, match="'sheet'"):
        use(rows, shet="Bids")


def test_a_reserve_leaves_units_untraded():
    found = bs.recombine(b"auction,bid\n1,1\n1,2\n2,3\n2,7\n", side="procurement", reserve=2)
    assert sorted(found.payments["All"]) == [0, 1, 1, 1, 2, 2]


def test_a_trait_of_bidders_is_not_guessed_as_the_treatment():
    bids = bs.read_bids(TINY.assign(treatment=["x", "y"] * 6))
    assert "treatment" not in bids.columns
    assert bids.table.auction.nunique() == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"units": 5}, "5 units for 4 bidders"),
        ({"units": 1.5}, "whole number"),
        ({"units": 3, "quotas": {"All": {"A": 1, "B": 1}}}, "only 2 of the 3"),
        ({"quotas": {"All": {"C": 1}}}, "no class 'C'"),
        ({"quotas": {"A": 1}}, "no treatment 'A'"),
        ({"lineup": {"A": 5}}, "has only 4"),
        ({"lineup": {"A": 4}}, "every regrouped auction"),
        ({"treatments": ["All", "All"]}, "two different"),
        ({"reserve": "high"}, "must be a number"),
    ],
)
def test_bad_settings_name_their_cause(options, words):
    with pytest.raises(bs.InputError, match=words):
        bs.recombine(TINY, **options)
