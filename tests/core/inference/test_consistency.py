"""The consistency test against Paarsch and Robert's tables, brute force and simulation."""

import itertools
import json
import sys

import consistency as benchmark
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import bidscope as bs
from bidscope.inference.consistency.bootstrap import null_shares
from bidscope.inference.consistency.constraints import Constraints
from bidscope.inference.consistency.cutoffs import Competition
from bidscope.inference.consistency.laboratory import samples
from bidscope.inference.consistency.nearest import nearest
from bidscope.inference.consistency.value_distribution import fit_family

DIPPED = [60, 50, 4, 6, 70, 50]
TABLE_9 = {
    "a": ([16, 115, 266, 441, 644, 829, 950, 991], [11.641, 27.635, 45.273, 61.687, 84.822, 128.515, 302.307]),
    "b": (
        [0, 7, 41, 119, 273, 519, 752, 899, 963, 989],
        [10.472, 21.866, 35.297, 47.736, 61.066, 82.278, 121.129, 220.179, 466.599],
    ),
    "c": (
        [0, 2, 9, 24, 49, 113, 229, 415, 702, 935],
        [10.919, 23.161, 36.486, 49.315, 57.673, 69.823, 82.319, 94.436, 120.081],
    ),
}


def quick(counts, bidders=3, **options):
    return bs.consistency(counts=counts, bidders=bidders, **{"step": 10, "draws": 0, "starts": 1, **options})


def wins_by_enumeration(rivals):
    """The win chance of each bid and of the one above, from each rival's chances of staying out and of each bid."""
    cells = len(rivals[0])
    wins = np.zeros(cells)
    for choices in itertools.product(range(cells), repeat=len(rivals)):
        chance = np.prod([own[choice] for own, choice in zip(rivals, choices, strict=True)])
        for bid in range(max(1, *choices), cells + 1):
            wins[bid - 1] += chance / (1 + choices.count(bid))
    return wins


@pytest.mark.parametrize("case", TABLE_9)
def test_table_9(case):
    found, (wins, cutoffs) = bs.consistency(f"paarsch-robert-{case}3"), TABLE_9[case]
    # The paper's chances are printed to three digits and stray by about one unit of the last, so enumeration pins ours.
    exact = wins_by_enumeration([[0, *found.table["share"]]] * 2)[:-1]
    assert found.table["win_chance"].to_numpy() == pytest.approx(exact, abs=1e-12)
    assert exact == pytest.approx(np.array(wins) / 1000, abs=1.5e-3)
    assert found.cutoffs[:-1] == pytest.approx(cutoffs, rel=2e-3)


@pytest.mark.parametrize("name", samples())
def test_the_laboratory_samples_are_consistent_and_credited(name):
    found = bs.consistency(name)
    assert (found.consistent, found.likelihood_ratio, found.p_value) == (True, 0, 1)
    assert found.table["theory"].sum() == pytest.approx(1) and "Paarsch and Robert" in found.notes[0]


@pytest.mark.parametrize(
    ("counts", "bidders", "ratio"), [(DIPPED, 3, 38.13058), ([40, 30, 5, 5, 10, 60, 30, 20], 2, 25.97925)]
)
def test_the_reference_likelihood_ratios_are_found_and_rejected(counts, bidders, ratio):
    found = quick(counts, bidders, draws=99)
    assert found.likelihood_ratio == pytest.approx(ratio, abs=1e-5)
    assert not found.consistent and found.p_value == 0.01 and found.chi_square_p_value < 0.001


@settings(max_examples=25)
@given(st.lists(st.integers(0, 9), min_size=4, max_size=6), st.integers(2, 3), st.sampled_from([0, 0.5]))
def test_the_unexplained_bids_are_those_that_no_value_chooses(counts, bidders, aversion):
    counts = np.array([*counts, 3])
    found = quick(counts[1:], bidders, stayed_out=counts[0], reserve=0, risk_aversion=aversion, step=1)
    wins = wins_by_enumeration([counts / counts.sum()] * (bidders - 1))
    payoffs = np.maximum(np.arange(1, 72_000)[:, None] / 360 - np.arange(len(wins)), 0) ** (1 - aversion) * wins
    best = payoffs.max(axis=1, keepdims=True)
    chosen = ((payoffs >= best * (1 - 1e-12)) & (best > 0)).any(axis=0)
    assert list(found.unexplained) == np.flatnonzero((counts[1:] > 0) & ~chosen[:-1]).tolist()


def test_no_consistent_point_of_a_fine_lattice_is_nearer():
    counts = np.array([20, 3, 2, 75])
    found, shares = quick(counts, 2), counts / 100
    lattice = np.stack(np.meshgrid(*[np.arange(1, 100) / 200] * 3), axis=-1).reshape(-1, 3)
    lattice = np.column_stack([lattice, 1 - lattice.sum(axis=1)])[lattice.sum(axis=1) < 0.999]
    wins = np.column_stack([lattice.cumsum(axis=1) - lattice / 2, np.ones(len(lattice))])
    lattice = lattice[(np.diff(np.diff(wins * np.arange(5)) / np.diff(wins)) >= 0).all(axis=1)]
    ratio = (2 * counts * np.log(shares / lattice)).sum(axis=1).min()
    wald = (100 * (shares - lattice) ** 2 / lattice).sum(axis=1).min()
    assert 0.9 * ratio < found.likelihood_ratio <= ratio and 0.9 * wald < found.wald <= wald
    assert 0 < found.euclidean <= np.linalg.norm(shares - lattice, axis=1).min()


def test_the_bootstrap_seldom_rejects_a_true_equilibrium():
    theory = np.full(10, 0.1)  # Even shares are an equilibrium (section 4).
    inconsistent, rejected = benchmark.rejections(theory, 2, 80, 45)
    assert inconsistent >= 10 and rejected / 45 <= 0.07


def test_the_bootstrap_draws_from_cutoffs_that_coincide_where_the_true_ones_do():
    truth = np.append(0, benchmark.mixing_shares(9, 7))
    competition, random = Competition(np.ones((1, 1)), np.ones(1)), np.random.default_rng(0)
    assert competition.cutoffs(truth[None])[0, 1:6] == pytest.approx(9)
    fits, nulls = [], []
    for drawn in random.multinomial(50_000, truth, 12).astype(float):
        fit = nearest("likelihood", competition, drawn[None], 0, 0)
        fits.append(competition.cutoffs(fit)[0])
        nulls.append(competition.cutoffs(null_shares(competition, drawn[None], fit))[0])
    assert (np.diff(fits)[:, 1:5] < 1e-4).mean() < 0.8 < 0.9 < (np.diff(nulls)[:, 1:5] < 1e-4).mean()
    assert np.array(nulls)[:, [0, 6]] == pytest.approx(np.array(fits)[:, [0, 6]], rel=0.03)  # these stand apart


@pytest.mark.parametrize("rivals", [[[2.0], [2.0]], [[1.0, 1.0], [2.0, 0.0]]], ids=["private", "known"])
def test_the_standard_errors_of_the_constraints_match_a_simulation(rivals):
    competition, random = Competition(np.array(rivals), np.array([1.0, 2.0])), np.random.default_rng(0)
    counts = 1e3 * np.array([[1, 5, 3, 4, 2], [3, 2, 6, 7, 9]])
    totals, constraints = competition.totals(counts), Constraints(competition, counts > 0)
    slacks = [constraints.slacks(drawn / competition.totals(drawn)) for drawn in random.poisson(counts, (400, 2, 5))]
    assert constraints.errors(counts / totals, totals) == pytest.approx(np.std(slacks, axis=0), rel=0.15)


def test_the_seed_fixes_the_bootstrap():
    first, again, other = (quick([30, 25, 8, 9, 30, 20], draws=100, seed=seed).p_value for seed in (1, 1, 2))
    assert first == again != other


def test_progress_counts_every_draw():
    reports = []
    quick(DIPPED, draws=25, progress=lambda *report: reports.append(report))
    assert reports == [(10, 25), (20, 25), (25, 25)]


def test_bounds_and_fit_recover_the_values_behind_an_equilibrium():
    cutoffs = np.array([0, 11.58587, 25.82283, 42.23668, 60.52286, 100])  # Case a, with continuous values.
    found = quick(np.round(1e6 * np.diff(1 - (1 - cutoffs / 100) ** 2)))
    assert found.cutoffs[:4] == pytest.approx(cutoffs[1:-1], abs=1e-3)
    values = np.arange(1, 100)
    lower, upper = found.value_bounds(values)
    truth = 1 - (1 - values / 100) ** 2
    assert (lower <= truth).all() and (truth <= upper).all() and (upper - lower).max() < 0.25
    low, high = found.reserve_bounds["all"]
    assert 15 < low < 100 / 3 < high <= found.cutoffs[-1]


def test_a_family_is_recovered_from_its_own_cells():
    edges = np.array([0, 10, 25, 40, 60, np.inf])
    fit = fit_family("weibull", 1000 * np.diff(stats.weibull_min(1.7, scale=35).cdf(edges)), edges[:-1], edges[1:])
    assert fit["parameters"] == pytest.approx({"scale": 35, "shape": 1.7}, rel=1e-4)


def test_procurement_mirrors_a_sale():
    sale = quick(DIPPED, reserve=0, stayed_out=30)
    bought = quick(DIPPED[::-1], side="procurement", reserve=200, stayed_out=30, outside_option=200)
    assert bought.likelihood_ratio == pytest.approx(sale.likelihood_ratio) and sale.likelihood_ratio > 1
    assert bought.cutoffs[::-1] == pytest.approx(200 - sale.cutoffs)
    assert bought.reserve_bounds["all"][::-1] == pytest.approx(200 - np.array(sale.reserve_bounds["all"]))


def test_known_types_face_each_other_and_private_ones_their_mixture():
    counts = {"H": [10, 20, 2, 3, 50, 40], "L": [50, 30, 2, 3, 20, 10]}
    high, low = (np.array([0, *own]) / sum(own) for own in counts.values())
    known = quick(counts, {"H": 2, "L": 1}, draws=19)
    wins = [wins_by_enumeration(rivals)[:-1] for rivals in ([high, low], [high, high])]
    assert known.table["win_chance"].to_numpy() == pytest.approx(np.ravel(wins)) and known.p_value == 0.05
    assert quick(counts).likelihood_ratio == pytest.approx(38.13058, abs=1e-5)
    nearly = quick(counts, risk_aversion={"H": 1e-7})
    assert nearly.likelihood_ratio == pytest.approx(38.13058, abs=1e-3)
    twins = quick({"A": DIPPED, "B": DIPPED}, {"A": 2, "B": 1})
    assert 38 < twins.likelihood_ratio <= 2 * 38.13059


def bid_file(counts, stayed_out=0):
    bids = np.random.default_rng(0).permutation(
        [*np.repeat(10.0 * np.arange(len(counts)), counts), *[np.nan] * stayed_out]
    )
    return pd.DataFrame({"auction": np.arange(len(bids)) // 3, "bid": bids})


def test_a_file_gives_what_its_counts_give():
    expected = quick(DIPPED, stayed_out=30).likelihood_ratio
    table = bid_file(DIPPED, 30)
    assert bs.consistency(table, draws=0).likelihood_ratio == pytest.approx(expected)
    unlisted = bs.consistency(table.dropna(), 10, reserve=0, draws=0)
    assert unlisted.stayed_out["all"] == 3 * table.dropna()["auction"].nunique() - 240


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": [1, -2]}, "whole number"),
        ({"counts": [0, 0]}, "no bids"),
        ({"counts": [1] * 201}, "up to 200"),
        ({"step": 0}, "above 0"),
        ({"bidders": 1}, "2 to 200"),
        ({"risk_aversion": 1}, "0.99"),
        ({"reserve": 10, "lowest_bid": 0}, "misses the reserve"),
        ({"types": "knwon"}, "Did you mean 'known'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(bs.InputError, match=message):
        quick(**{"counts": DIPPED, **options})


def test_the_command_reads_files_counts_and_samples(command, tmp_path):
    bid_file(DIPPED).to_csv(path := tmp_path / "bids.csv", index=False)
    for source in ([path], ["--counts", "60,50,4,6,70,50", "--bidders", 3]):
        found = json.loads(command("consistency", *source, "--step", 10, "--json").out)
        assert not found["consistent"] and found["p_value"] < 0.01 and len(found["cutoffs"]) == 6
        assert found["likelihood_ratio"] == pytest.approx(38.13058, abs=1e-5)
    off = command("consistency", path, "--step", 4)
    assert off.status == 2 and "suggest an increment of 10" in off.err
    assert "Theory" in command("consistency", "paarsch-robert-b5").out


def test_a_search_that_stops_short_is_not_taken_for_the_nearest_fit(monkeypatch):
    def hurried(*arguments, options, **settings):
        return optimize.minimize(*arguments, options=options | {"maxiter": 1, "ftol": 1e-300}, **settings)

    monkeypatch.setattr(sys.modules[nearest.__module__], "minimize", hurried)
    with pytest.raises(bs.SolveError, match="No consistent distribution"):
        quick(DIPPED)
