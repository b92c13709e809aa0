"""Mixtures, tables, samples and SciPy's laws, against SciPy and closed forms."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.interpolate import PchipInterpolator

import bidscope as bs
from bidscope.model.scenario import dumps, loads

UNIT = {"family": "uniform"}
HISTOGRAM = stats.rv_histogram(([1, 3, 2], [0, 0.3, 0.6, 1]), density=False)


def pair(distribution):
    return bs.Auction(bidders=[bs.Bidder(name="A", count=2, distribution=distribution)])


def law_of(distribution):
    return pair(distribution).bidders[0].distribution.law()


def test_a_mixture_weighs_its_components():
    gamma, beta = stats.gamma(3), stats.beta(2, 5, 1, 2)
    law, values = bs.Mixture(weights=[6, 2, 0], components=[gamma, beta, bs.Uniform(high=99)]).law(), np.arange(1, 9)
    assert law.cdf(values) == pytest.approx(0.75 * gamma.cdf(values) / (1 - 1e-6) + 0.25 * beta.cdf(values), rel=1e-10)
    assert law.high == pytest.approx(gamma.isf(1e-6))


def test_a_mixtures_settings_have_paths():
    auction = pair(bs.Mixture(weights=[1, 1], components=[UNIT, bs.Exponential()]))
    assert auction.far_quantiles == {"A.distribution.components.1.high": pytest.approx(np.log(1e6))}
    changed = auction.replace({"A.distribution.weights.1": 0, "A.distribution.components.0.high": 3})
    assert bs.solve(changed).revenue == pytest.approx(1)
    with pytest.raises(bs.InputError, match="counting from 0"):
        auction.replace({"A.distribution.components.2.high": 3})


def test_a_table_is_scipys_pchip_with_exact_tails():
    values, cdf = [-1, 0, 1, 2, 2.5, 4, 5], [0, 0, 0.3, 0.3, 0.8, 0.9, 1]
    law, curve, points = bs.Table(values=values, cdf=cdf).law(), PchipInterpolator(values, cdf), np.linspace(0, 5, 99)
    assert law.cdf(points) == pytest.approx(curve(points), abs=1e-14)
    assert law.pdf(points) == pytest.approx(curve(points, 1), abs=1e-13)
    assert (law.low, law.breaks, law.shape.edges) == (0, pytest.approx((1, 2, 2.5, 4)), (0.2, 0.4))
    assert law.cdf(1e-12) == pytest.approx(0.9e-24, rel=1e-9, abs=0)
    assert law.sf(5 - 5 * 2.0**-40) == pytest.approx(curve(5, 1) * 5 * 2.0**-40, rel=1e-9, abs=0)


@pytest.mark.parametrize("truth", [stats.uniform(1000, 1), stats.expon(), stats.lognorm(2), stats.dgamma(4)])
def test_a_large_sample_recovers_its_law(truth):
    law = bs.Sample(values=truth.rvs(100_000, random_state=1)).law()
    values = truth.ppf(np.linspace(0.01, 0.99, 99))
    assert law.cdf(values) == pytest.approx(truth.cdf(values), abs=0.03)
    assert law.pdf(np.linspace(law.low, law.high, 999)).min() > 0 and not law.breaks


def test_a_samples_density_does_not_sag_at_its_ends_or_between_rounded_values():
    assert bs.Sample(values=np.linspace(0, 1, 5000)).law().pdf([0, 0.5, 1]) == pytest.approx(1, abs=0.03)
    assert bs.Sample(values=[*range(11)] * 9000).law().pdf([5, 5.5]) == pytest.approx(1 / 11, rel=0.02)


def nested(depth):
    return {"family": "mixture", "components": [nested(depth - 1)]} if depth else UNIT


def table(values, cdf):
    return {"family": "table", "values": values, "cdf": cdf}


@pytest.mark.parametrize(
    ("distribution", "words"),
    [
        (table([0, 2, 1], [0, 0.5, 1]), "Sort the rows"),
        (table([0, 1, 1], [0, 0.5, 1]), "1 is repeated"),
        (table([0, 1, 2, 3], [0, 0.6, 0.5, 1]), "cannot fall"),
        (table([0, 1], [0, 100]), "percent"),
        (table([0, 1], [0.1, 1]), "start at 0"),
        (table([0, 1], [0, 0.9]), "end at 1"),
        (table([0, 1], [0, 0.5, 1]), "one for each"),
        ({"family": "sample", "values": [1, 1]}, "two different"),
        ({"family": "sample", "values": [1.0, np.nan]}, "Entry 2 of values must be a finite"),
        ({"family": "sample", "values": "values.csv"}, "list of numbers"),
        ({"family": "sample", "values": np.zeros(250_001)}, "at most 250,000"),
        ({"family": "sample", "values": [1, 2], "low": 1.5}, "between low and high"),
        ({"family": "mixture", "weights": [1], "components": [UNIT, UNIT]}, "1 weights for 2"),
        ({"family": "mixture", "weights": [0], "components": [UNIT]}, "weights are 0"),
        ({"family": "mixture", "components": [UNIT, {"family": "beta", "a": 0}]}, "Component 2: a must"),
        ({"family": "mixture", "components": [UNIT] * 51}, "at most 50"),
        (nested(4), "3 deep"),
        (stats.poisson(3), "discrete"),
        (stats.gamma, "not frozen"),
        (stats.norm, "not frozen"),
        (stats.gamma(-1), "rejects"),
        (stats.gamma([1, 2]), "arrays"),
        (stats.multivariate_normal([0, 0]), "not the law of one value"),
    ],
)
def test_a_bad_distribution_is_refused_with_its_cause(distribution, words):
    with pytest.raises(bs.InputError, match=words):
        pair(distribution)


@pytest.mark.parametrize(
    ("twin", "family"),
    [
        (stats.uniform(1, scale=2), "uniform"),
        (stats.powerlaw(3, 1, 2), "power"),
        (stats.triang(0.2, 1, 2), "triangular"),
        (stats.beta(b=3, a=2, loc=4), "beta"),
        (stats.truncnorm(-1, np.inf, 3, 2), "normal"),
        (stats.lognorm(0.5, scale=3), "lognormal"),
        (stats.weibull_min(2, scale=3), "weibull"),
        (stats.truncexpon(2, 1, 3), "exponential"),
        (stats.lognorm(0.5, loc=1), ""),
        (stats.expon(-1), ""),
        (stats.t(5), ""),
        (stats.arcsine(1000), ""),
    ],
)
def test_a_scipy_law_keeps_its_cdf_and_takes_a_name_where_one_fits(twin, family):
    distribution, chances = bs.Bidder(distribution=twin).distribution, np.linspace(0.01, 0.99, 9)
    assert distribution.family == family
    assert distribution.law().cdf(twin.ppf(chances)) == pytest.approx(chances, abs=2e-6)


def test_scipys_newer_objects_fit():
    assert law_of(stats.Normal(mu=5, sigma=2)).cdf(7) == pytest.approx(stats.norm.cdf(1), abs=2e-6)
    assert law_of(2 * stats.make_distribution(stats.gamma)(a=3)).mean() == pytest.approx(6, abs=1e-4)


@pytest.mark.parametrize(
    ("twin", "breaks", "jumps"),
    [
        (stats.trapezoid(0.2, 0.7), (0.2, 0.7), 0),
        (stats.laplace_asymmetric(2, 3), (3,), 0),
        (HISTOGRAM, (0.3, 0.6), 2),
        (stats.gamma(0.5), (), 0),
        (stats.cauchy(), (), 0),
        (stats.pareto(2), (), 0),
    ],
)
def test_undeclared_kinks_and_jumps_are_found(twin, breaks, jumps):
    law = law_of(twin)
    assert (law.breaks, len(law.shape.edges)) == (pytest.approx(breaks, abs=1e-7), jumps)


@pytest.mark.parametrize("twin", [stats.gamma(2), stats.pareto(3), stats.laplace(20), HISTOGRAM])
def test_a_scipy_law_solves_travels_and_saves(twin):
    auction = pickle.loads(pickle.dumps(pair(twin).copy()))
    low, high = auction.value_range()
    mass = twin.cdf(high) - twin.cdf(low)
    quartiles = twin.ppf([0.25, 0.5, 0.75, 0.99])
    lesser = low + integrate.quad(lambda v: ((twin.sf(v) - twin.sf(high)) / mass) ** 2, low, high, points=quartiles)[0]
    assert pickle.loads(pickle.dumps(bs.solve(auction))).revenue == pytest.approx(lesser, rel=1e-6)
    saved, values = loads(dumps(auction)), twin.ppf(np.linspace(1e-4, 1 - 1e-4, 5000))
    assert saved.bidders[0].distribution.law().cdf(values) == pytest.approx(law_of(twin).cdf(values), abs=1e-6)


def test_a_tail_that_underflows_in_scipy_still_solves():
    twin = stats.invweibull(4)
    assert twin.logcdf(0.1) == -np.inf < law_of(twin).log_cdf(0.1) < -200
    found = bs.solve(bs.Auction(bidders=[bs.Bidder(name="T", distribution=twin), bs.Bidder(name="U")]))
    # Each bid of T's beats its values below, so SciPy's CDF gives U's payoff from that bid.
    values = np.linspace(0.4, 3, 20_000)
    bids = found.bid("T", values)
    assert found.bid("U", 0.9) == pytest.approx(bids[((0.9 - bids) * twin.cdf(values)).argmax()], abs=1e-3)


def test_built_distributions_save_without_loss_and_travel():
    parts = [bs.Sample(values=np.random.default_rng(0).random(50)), table([0, 1, 3], [0, 0.75, 1])]
    auction = pair(bs.Mixture(weights=(1, 2), components=parts))
    assert loads(dumps(auction)).to_dict() == auction.to_dict() == json.loads(json.dumps(auction.to_dict()))
    law = auction.bidders[0].distribution.law()
    assert pickle.loads(pickle.dumps(law)).cdf(0.7) == law.cdf(0.7)


def test_the_far_quantile_is_reported(command, tmp_path):
    auction = pair(bs.Exponential(scale=2))
    comparison, words = bs.compare(auction), f"cut off above {2 * np.log(1e6):.6g}"
    assert comparison.far_quantiles == {"A.distribution.high": pytest.approx(2 * np.log(1e6))}
    for result in (comparison, comparison.first_price):
        assert words in repr(result) and words in result._repr_html_()
    bs.save(auction, path := tmp_path / "open.toml")
    assert words in command("solve", path).out
    finished = command("solve", path, "--json")
    assert words in finished.err and json.loads(finished.out)
    assert "cut off" not in repr(bs.compare(auction.replace(comparison.far_quantiles)))
