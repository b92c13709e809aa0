"""The auctions in tests/reference, whose outcomes come from closed forms and an independent solver.

`all-pay-three-weibulls` is the exception. The first-order conditions alone give it a revenue of 1.4327191, but have
`low` bid 0.056 at the value 1.5, and lose 0.0016. Its outcomes here are Bidscope's own, in which `low` jumps to 0.
`test_all_pay.py` confirms their highest bid and chances of winning by shooting on that jump.
"""

import json
from pathlib import Path

import pytest

import bidscope as bs

REFERENCE = Path(__file__).parents[2] / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
WIDER = json.loads((REFERENCE / "wider" / "expected.json").read_text())


def leaves(tree, path=()):
    for key, branch in tree.items():
        if isinstance(branch, dict):
            yield from leaves(branch, (*path, key))
        else:
            yield (*path, key), branch


def test_every_reference_scenario_has_expected_outcomes():
    assert {path.stem for path in REFERENCE.glob("*.toml")} == set(EXPECTED)
    assert {path.stem for path in REFERENCE.glob("wider/*.toml")} == set(WIDER)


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


@pytest.mark.parametrize("name", WIDER)
def test_wider_auctions_match_the_reference(name):
    comparison, expected = bs.compare(bs.load(REFERENCE / "wider" / f"{name}.toml")), dict(WIDER[name])
    bids, found = dict(expected.pop("bids", {})), dict(leaves(comparison.to_dict()))
    for path, amount in leaves(expected):
        assert found[path] == pytest.approx(amount, abs=1e-6, rel=0), path
    signals = bids.pop("signals", [])
    for key, amounts in bids.items():
        assert comparison.outcomes[key].bid("B", signals) == pytest.approx(amounts, abs=1e-6, rel=0), key
