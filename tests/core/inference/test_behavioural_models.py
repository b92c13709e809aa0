"""Risk aversion, learning and logit play: each estimator on bids made under its own model."""

import numpy as np
import pandas as pd
import pytest
from play_simulators import SKEWED, UNIFORM, learning_play, logit_play, mirrored, nash_play, stack

import bidscope as bs

laws = pytest.mark.parametrize("law", [UNIFORM, SKEWED], ids=["uniform", "skewed"])


def parameters(found):
    return found.parameters.set_index("parameter")


def averse(law, auctions, seed=0):
    random = np.random.default_rng(seed)
    return stack(nash_play(law, 3, auctions, random, 0.5), nash_play(law, 6, auctions // 2, random, 0.5))


def logit(law, auctions, seed=0, precision=4, risk_aversion=0.0):
    random = np.random.default_rng(seed)
    return stack(*(logit_play(law, bidders, auctions, random, precision, risk_aversion) for bidders in (2, 5)))


def assert_errors_match_spread(rows, truth):
    table = pd.DataFrame(rows)
    spread = table.estimate.std()
    assert 0.65 < table.standard_error.median() / spread < 1.5
    assert abs(table.estimate.mean() - truth) < 3 * spread / np.sqrt(len(table))


@laws
def test_common_risk_aversion_and_values_are_recovered(law):
    small, large = (bs.estimate(averse(law, auctions), model="crra") for auctions in (300, 20_000))
    assert parameters(large).estimate["risk aversion"] == pytest.approx(0.5, abs=0.04)
    assert large.rmse < min(small.rmse / 2, 0.2)
    assert large.scenario().bidders[0].risk_aversion == pytest.approx(0.5, abs=0.04)


def test_standard_error_of_risk_aversion_matches_its_spread():
    tables = (averse(SKEWED, 500, seed)[["auction", "bid"]] for seed in range(25))
    found = [bs.estimate(table, model="crra", bands=False) for table in tables]
    assert_errors_match_spread([parameters(each).loc["risk aversion"] for each in found], 0.5)


@pytest.mark.parametrize("law", [bs.Uniform(low=0, high=30), bs.Exponential(low=0, high=30, scale=12)], ids=str)
def test_each_class_has_its_own_risk_aversion(law):
    tables = []
    for count in (1, 2):
        bidders = [
            bs.Bidder(name=n, count=count, distribution=law, risk_aversion=r) for n, r in [("A", 0.6), ("B", 0.1)]
        ]
        table = bs.simulate(bs.Auction(bidders=bidders), 10_000, count)
        tables.append(table.assign(auction=table.auction + count * 10**6))
    found = bs.estimate(pd.concat(tables), model="crra", bands=False)
    assert list(parameters(found).estimate[["risk aversion of A", "risk aversion of B"]]) == pytest.approx(
        [0.6, 0.1], abs=0.08
    )
    assert found.rmse < 0.5


def test_alike_bidders_of_one_number_identify_no_risk_aversion():
    table = stack(nash_play(UNIFORM, 3, 2000, np.random.default_rng(0), 0.5))
    found = bs.estimate(table, model="crra", risk_aversion=0.5)
    assert np.isnan(parameters(found).estimate["risk aversion"]) and found.parameters.estimate.isna().all()
    assert sum("cannot identify" in note for note in found.notes) == 2
    assert found.rmse < 0.2


def test_values_that_change_with_the_number_of_bidders_are_noticed():
    random = np.random.default_rng(0)
    values, bids = nash_play(SKEWED, 6, 3000, random)
    found = bs.estimate(stack(nash_play(UNIFORM, 3, 3000, random), (1.6 * values, 1.6 * bids)), model="crra")
    assert any("distrust" in note or "cannot identify a common" in note for note in found.notes)


@laws
def test_learning_recovers_values_with_falling_error(law):
    errors = []
    for auctions in (150, 4000):
        table = stack(learning_play(law, 3, auctions, np.random.default_rng(0), naive=10))
        found = bs.estimate(table, model="learning").table[30:]
        errors.append(np.sqrt(((found.estimate - found.value) ** 2).mean()))
    assert errors[1] < min(0.7 * errors[0], 0.15)


def test_learning_beats_equilibrium_where_play_drifts():
    table = stack(learning_play(SKEWED, 3, 2000, np.random.default_rng(0), naive=600))
    learning, gpv = ((bs.estimate(table, model=m).table.estimate - table.value)[1800:] for m in ("learning", "gpv"))
    assert (learning**2).mean() < (gpv**2).mean() / 10


def test_learning_sees_only_earlier_rounds():
    table = stack(nash_play(UNIFORM, 3, 200, np.random.default_rng(0)))
    table["round"] = table.auction // 4
    changed = table.assign(bid=table.bid.where(table.auction <= 120, table.bid * 1.5))
    before = bs.estimate(table, model="learning").table.estimate
    after = bs.estimate(changed[::-1], model="learning").table.estimate.to_numpy()[::-1]
    np.testing.assert_allclose(before[table.auction <= 120], after[table.auction <= 120])
    assert list(before.isna()) == list(table["round"] == 0)


@laws
@pytest.mark.parametrize(("model", "precision", "risk_aversion"), [("qre", 4, 0.0), ("qre-crra", 10, 0.5)])
def test_logit_parameters_and_distribution_are_recovered(law, model, precision, risk_aversion):
    small, large = (
        bs.compare_models(logit(law, auctions, 0, precision, risk_aversion), models=[model])
        for auctions in (150, 15_000)
    )
    found = large.estimates[model]
    assert parameters(found).estimate["precision"] == pytest.approx(precision, rel=0.1)
    assert found.fit.risk_aversion == pytest.approx(risk_aversion, abs=0.04)
    assert large.distances.l1.mean() < min(small.distances.l1.mean() / 2, 0.15)
    assert found.table.value.between(found.table.lower, found.table.upper).mean() == pytest.approx(0.95, abs=0.015)


def logit_parameters(law, auctions, family, samples):
    tables = (logit(law, auctions, seed)[["auction", "bid"]] for seed in range(samples))
    return [parameters(bs.estimate(table, model="qre", family=family)) for table in tables]


def test_logit_standard_errors_hold_in_small_samples_of_skewed_values():
    rows = pd.DataFrame(each.loc["precision"] for each in logit_parameters(SKEWED, 300, "beta", 12))
    assert 0.4 < np.sqrt((((rows.estimate - 4) / rows.standard_error) ** 2).mean()) < 1.8


def test_logit_standard_errors_match_their_spread():
    found = logit_parameters(UNIFORM, 1000, "uniform", 20)
    assert_errors_match_spread([each.loc["precision"] for each in found], 4)
    assert_errors_match_spread([each.loc["highest value"] for each in found], 30)


@pytest.mark.parametrize("model", ["crra", "learning", "qre", "qre-crra"])
def test_neither_the_unit_nor_the_side_matters(model):
    table = logit(UNIFORM, 600, precision=10, risk_aversion=0.5) if "qre" in model else averse(UNIFORM, 300)
    plain = bs.estimate(table, model=model).table.estimate
    dear = bs.estimate(table.assign(bid=table.bid * 1e6, value=table.value * 1e6), model=model).table.estimate
    bought = bs.estimate(mirrored(table), model=model, side="procurement").table.estimate
    np.testing.assert_allclose(dear / 1e6, plain, atol=0.01)
    np.testing.assert_allclose(100 - bought, plain, atol=0.01)


def test_logit_says_that_one_number_of_bidders_identifies_little():
    found = bs.estimate(stack(logit_play(UNIFORM, 3, 300, np.random.default_rng(0), 4)), model="qre")
    assert any("one number of bidders" in note for note in found.notes)


@pytest.mark.parametrize("model", ["learning", "qre"])
def test_too_few_bids_are_refused(model):
    with pytest.raises(bs.InputError, match="use the gpv model"):
        bs.estimate(stack(nash_play(UNIFORM, 3, 3, np.random.default_rng(0))), model=model)
