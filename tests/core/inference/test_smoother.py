"""The estimators hold up on values that are not uniform, and on bids as laboratory subjects make them."""

import numpy as np
import pytest
from estimate_accuracy import DESIGNS, errors, laboratory_play
from play_simulators import stack

import bidscope as bs


@pytest.mark.parametrize("name", ["skewed right", "skewed left", "bimodal", "truncated normal", "laboratory"])
def test_a_plain_kernel_does_no_better(name):
    ours, kernel = errors(DESIGNS[name], 432, 6, 16)
    assert (ours < 1.05 * kernel).all()  # The ratio's own noise is some 3% in so few samples.


def test_logit_values_do_not_reach_below_every_bid():
    """Unbounded, the beta that fits this sample starts at −58."""
    random = np.random.default_rng(0)
    table = stack(*([part.reshape(-1, count) for part in laboratory_play(432, count, random)] for count in (3, 6)))
    found = bs.estimate(table, model="qre", family="beta")
    assert 0 <= found.parameters.set_index("parameter").estimate["lowest value"] < 10
    assert found.fit.population.min() > -0.25
