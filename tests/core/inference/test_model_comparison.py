"""Models against true values: distances, regressions and forgone payoffs."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from play_simulators import UNIFORM, mirrored, nash_play, stack
from scipy import stats

import bidscope as bs
from bidscope.inference.values.known_values import distances

samples = st.lists(st.integers(-20, 20).map(float), min_size=2, max_size=30).map(np.array)


def laboratory(auctions):
    random = np.random.default_rng(0)
    return stack(nash_play(UNIFORM, 3, auctions, random, 0.5), nash_play(UNIFORM, 6, auctions, random, 0.5))


@settings(max_examples=40)
@given(samples, samples)
def test_distances_agree_with_scipy(one, other):
    ks = stats.ks_2samp(one, other, method="asymp").statistic
    expected = ks, stats.wasserstein_distance(one, other), stats.energy_distance(one, other) / np.sqrt(2)
    assert distances(one, other) == pytest.approx(expected)


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_regressions_and_forgone_payoffs_match_closed_forms(side):
    table = laboratory(20_000)[:60_000]
    found = bs.compare_models(table if side == "sale" else mirrored(table), models=["gpv"], side=side)
    assert list(found.regressions.risk_aversion) == pytest.approx([0.5] * 4, abs=1e-3)
    assert found.recovery.slope[0] == pytest.approx(1.2, abs=0.02)
    # Bidding 0.8 v earns 0.2 v times its win chance; the best bid earns v³ / 2700 against equilibrium rivals.
    values = np.linspace(0, 30, 30_001)
    everyone = found.forgone.iloc[0]
    lost = values**3 / 2700 - 0.2 * values * np.minimum(0.8 * values / 20, 1) ** 2
    assert everyone.against_equilibrium == pytest.approx(lost.mean(), rel=0.03)
    assert everyone.against_play == pytest.approx(np.mean(values**3 * (4 / 27 - 0.128) / 576), rel=0.08)
    assert everyone.overbid == pytest.approx(2 if side == "sale" else -2, abs=0.05)


def test_the_true_model_comes_first_from_the_command(command, tmp_path):
    laboratory(300).to_csv(path := tmp_path / "bids.csv", index=False)
    rows = json.loads(command("estimate", path, "--compare", "--json").out)["comparison"]["distances"]
    assert len(rows) == 12
    assert rows[0]["model"] == rows[6]["model"] == "crra"


def test_without_values_or_bidders_the_rest_is_still_compared():
    found = bs.compare_models(laboratory(100)[["auction", "bid"]], models=["gpv", "asymmetric"])
    assert list(found.estimates) == ["gpv"]
    assert found.distances.ks.isna().tolist() == [True, True]
    assert found.forgone.empty
    assert "asymmetric model is left out" in repr(found)
    assert "no true values" in repr(found)


def test_an_unknown_model_is_named():
    with pytest.raises(bs.InputError, match="Did you mean 'learning'"):
        bs.compare_models(laboratory(10), models=["lerning"])
