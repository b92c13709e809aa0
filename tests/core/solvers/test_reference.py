"""The auctions in tests/reference, whose outcomes come from closed forms and an independent solver."""

import json
from pathlib import Path

import pytest

import bidscope as bs

REFERENCE = Path(__file__).parents[2] / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())


def leaves(tree, path=()):
    for key, branch in tree.items():
        if isinstance(branch, dict):
            yield from leaves(branch, (*path, key))
        else:
            yield (*path, key), branch


def test_every_reference_scenario_has_expected_outcomes():
    assert {path.stem for path in REFERENCE.glob("*.toml")} == set(EXPECTED)


@pytest.mark.parametrize("name", EXPECTED)
def test_outcomes_match_the_reference(name):
    auction = bs.load(REFERENCE / f"{name}.toml")
    found = dict(leaves(bs.compare(auction).to_dict()))
    for path, expected in leaves(EXPECTED[name]):
        # Revenue is flat at its peak, so the reference fixes an optimal reserve only loosely.
        tolerance = 0.005 if path[-1] == "reserve" else 1e-6
        assert found[path] == pytest.approx(expected, abs=tolerance, rel=0), path
    low, high = auction.value_range()
    assert 0 <= found["first_price", "regret"] <= 1e-7 * (high - low)
