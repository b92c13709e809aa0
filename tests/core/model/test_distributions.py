"""Each family against scipy.stats, and the laws built from them against closed forms."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bidscope as bs
from bidscope.model.distributions.base import FAMILIES
from bidscope.model.distributions.law import highest_of, mixture_of

# A distribution, and SciPy's law before truncation.
TWINS = [
    (bs.Uniform(low=-2, high=3), stats.uniform(-2, 5)),
    (bs.Power(exponent=3.5, low=1, high=4), stats.powerlaw(3.5, 1, 3)),
    (bs.Power(exponent=0.4), stats.powerlaw(0.4)),
    (bs.Triangular(mode=2, low=1, high=5), stats.triang(0.25, 1, 4)),
    (bs.Triangular(mode=0), stats.triang(0)),
    (bs.Triangular(mode=1), stats.triang(1)),
    (bs.Triangular(low=2, high=4), stats.triang(0.5, 2, 2)),
    (bs.Beta(a=2, b=5, low=10, high=20), stats.beta(2, 5, 10, 10)),
    (bs.Beta(a=0.5, b=0.7), stats.beta(0.5, 0.7)),
    (bs.Normal(mu=1, sigma=2, low=-3, high=4), stats.norm(1, 2)),
    (bs.Normal(mu=100, sigma=5), stats.norm(100, 5)),
    (bs.Lognormal(mu=1.35, sigma=0.35, low=1.5, high=6), stats.lognorm(0.35, scale=np.exp(1.35))),
    (bs.Lognormal(mu=0, sigma=0.8), stats.lognorm(0.8)),
    (bs.Weibull(scale=3.39, shape=2.2, high=5), stats.weibull_min(2.2, scale=3.39)),
    (bs.Weibull(scale=1, shape=0.6, low=0.5), stats.weibull_min(0.6)),
    (bs.Exponential(scale=2, low=1, high=7), stats.expon(scale=2)),
    (bs.Exponential(scale=1e6), stats.expon(scale=1e6)),
    (bs.Exponential(scale=1e-9), stats.expon(scale=1e-9)),
]
twins = pytest.mark.parametrize(("distribution", "twin"), TWINS, ids=[repr(each) for each, _ in TWINS])


@st.composite
def distributions(draw):
    low, width = draw(st.sampled_from([0, 0.5, 1000])), 10.0 ** draw(st.integers(-2, 6))
    shape, share = st.floats(0.3, 8), st.floats(0, 1)
    family = draw(st.sampled_from(sorted(FAMILIES)))
    if family == "mixture":
        parts = [bs.Beta(a=draw(shape), low=low, high=low + width), bs.Uniform(low=low, high=low + width / 3)]
        return bs.Mixture(weights=[draw(shape), draw(share)], components=parts)
    if family == "table":
        rises = [1, *draw(st.lists(st.integers(0, 9), max_size=8)), 1]
        cdf = np.cumsum([0, *rises]) / sum(rises)
        return bs.Table(values=low + width * np.linspace(0, 1, len(cdf)) ** 1.5, cdf=cdf)
    if family == "sample":
        return bs.Sample(values=low + width * np.array([0, 1, *draw(st.lists(st.integers(0, 999)))]) / 999)
    typical = low + width * draw(st.floats(0.1, 1))
    settings = {
        "uniform": {},
        "power": {"exponent": draw(shape)},
        "triangular": {"mode": low + width * draw(share)},
        "beta": {"a": draw(shape), "b": draw(shape)},
        "normal": {"mu": typical, "sigma": width * draw(st.floats(0.03, 3))},
        "lognormal": {"mu": np.log(typical), "sigma": draw(st.floats(0.1, 2))},
        "weibull": {"scale": typical, "shape": draw(shape)},
        "exponential": {"scale": width * draw(st.floats(0.05, 5))},
    }
    return FAMILIES[family](low=low, high=low + width, **settings[family])


def inside(law):
    return law.low + law.width * np.linspace(0.01, 0.99, 50)


def test_every_named_family_has_a_twin():
    assert {distribution.family for distribution, _ in TWINS} == set(FAMILIES) - {"mixture", "table", "sample"}


@twins
def test_a_family_agrees_with_scipy(distribution, twin):
    law = distribution.law()
    values, chances = inside(law), np.linspace(0.001, 0.999, 21)
    below, mass = twin.cdf(law.low), twin.cdf(law.high) - twin.cdf(law.low)
    assert law.cdf(values) == pytest.approx((twin.cdf(values) - below) / mass, rel=1e-9, abs=0)
    assert law.sf(values) == pytest.approx((twin.sf(values) - twin.sf(law.high)) / mass, rel=1e-8, abs=0)
    assert law.pdf(values) == pytest.approx(twin.pdf(values) / mass, rel=1e-9, abs=0)
    assert law.quantile(chances) == pytest.approx(twin.ppf(below + mass * chances), abs=1e-8 * law.width, rel=0)
    mean = law.low + integrate.quad(lambda value: twin.sf(value) - twin.sf(law.high), law.low, law.high)[0] / mass
    assert law.mean() == pytest.approx(mean, abs=1e-7 * law.width, rel=0)


@twins
def test_an_open_end_cuts_off_one_draw_in_a_million(distribution, twin):
    low, high = distribution.support()
    if distribution.high is None:
        assert twin.sf(high) / twin.sf(low) == pytest.approx(1e-6, rel=1e-5)
    else:
        assert high == distribution.high
    if distribution.low is None:
        assert twin.cdf(low) == pytest.approx(1e-6)
    else:
        assert low == distribution.low


@pytest.mark.parametrize(("low", "high"), [(40, 41), (-41, -40)])
def test_a_normal_cut_far_out_in_a_tail_keeps_its_digits(low, high):
    law, twin = bs.Normal(mu=0, sigma=1, low=low, high=high).law(), stats.truncnorm(low, high)
    assert law.log_pdf(inside(law)) == pytest.approx(twin.logpdf(inside(law)), abs=1e-9)
    assert law.cdf(inside(law)) == pytest.approx(twin.cdf(inside(law)), rel=1e-9, abs=0)


@given(distributions())
def test_a_law_is_a_distribution_on_the_whole_line(distribution):
    law = distribution.law()
    outside = [-np.inf, law.low - law.width, law.high + law.width, np.inf]
    assert (list(law.cdf(outside)), list(law.sf(outside))) == ([0, 0, 1, 1], [1, 1, 0, 0])
    assert not law.pdf(outside).any()
    values = inside(law)
    assert law.cdf(values) + law.sf(values) == pytest.approx(1, abs=1e-9)
    start, stop = values[[5, 40]]
    mass = integrate.quad(law.pdf, start, stop, points=law.breaks or None)[0]
    assert mass == pytest.approx(law.cdf(stop) - law.cdf(start), abs=1e-7)


@given(distributions(), st.floats(1e-6, 1 - 1e-6))
def test_the_quantile_inverts_the_distribution(distribution, chance):
    law = distribution.law()
    value, slack = law.quantile(chance), 1e-8 * law.width
    assert law.cdf(value - slack) <= chance <= law.cdf(value + slack)


@given(distributions())
def test_mirroring_swaps_the_tails(distribution):
    law = distribution.law()
    mirrored, values = law.placed(law.high, -law.width), inside(law)
    positions = (law.high - values) / law.width
    assert (mirrored.low, mirrored.high) == (0, 1)
    assert mirrored.cdf(positions) == pytest.approx(law.sf(values), abs=1e-9)
    assert mirrored.pdf(positions) == pytest.approx(law.width * law.pdf(values), rel=1e-7)


def test_the_best_of_several_draws_multiplies_their_distributions():
    law = highest_of([(bs.Uniform().law(), 2), (bs.Uniform(high=2).law(), 1)])
    assert law.cdf([0.5, 1.5]) == pytest.approx([1 / 16, 3 / 4])
    assert law.pdf([0.5, 1.5]) == pytest.approx([3 / 8, 1 / 2])
    assert (law.breaks, law.mean()) == ((1,), pytest.approx(9 / 8))


def test_a_mixture_weighs_its_parts():
    law = mixture_of([(bs.Uniform(low=1, high=2).law(), 3), (bs.Uniform(low=3, high=5).law(), 1)])
    assert law.cdf([1.5, 2.5, 4]) == pytest.approx([3 / 8, 3 / 4, 7 / 8])
    assert law.pdf([1.5, 2.5, 4]) == pytest.approx([3 / 4, 0, 1 / 8])
    assert law.mean() == pytest.approx(17 / 8)


@given(distributions(), distributions())
def test_a_law_can_be_sent_to_another_process(first, second):
    law = highest_of([(first.law().placed(3, -2), 2), (mixture_of([(first.law(), 1), (second.law(), 2)]), 1)])
    sent = pickle.loads(pickle.dumps(law))
    assert list(sent.log_cdf(inside(law))) == list(law.log_cdf(inside(law)))


def test_a_law_stays_as_it_was_when_its_distribution_changes():
    distribution = bs.Power(exponent=2)
    before = distribution.law()
    distribution.exponent = 3
    laws = before, pickle.loads(pickle.dumps(before)), distribution.law(), bs.Power(exponent=2).law()
    assert [law.cdf(0.5) for law in laws] == pytest.approx([1 / 4, 1 / 4, 1 / 8, 1 / 4])
