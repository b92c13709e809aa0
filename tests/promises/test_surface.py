"""What a release made public keeps working in every later one. Additions pass; removals and renames fail."""

import pytest
from surface import attributes, call_lines, documented, recorded, surface

import bidscope as bs


def test_nothing_promised_is_gone():
    promised = recorded()
    assert "solve(auction)" in promised
    assert sorted(promised - surface()) == []


def test_the_manual_promises_only_what_exists():
    public = documented()
    assert "bid" in public["Equilibrium"] and set(public) <= set(bs.__all__)
    assert [(kind, name) for kind in public for name in public[kind] - attributes(getattr(bs, kind))] == []


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda bids, step=1, *, seed=0, jobs=1: None, False),
        (lambda bids, step=1, seed=0: None, False),
        (lambda bids, step=1: None, True),
        (lambda bids, step=2, *, seed=0: None, True),
        (lambda bids, *, step=1, seed=0: None, True),
        (lambda source, step=1, *, seed=0: None, True),
        (lambda bids, step=1, *, seed=0, jobs: None, True),
    ],
)
def test_only_a_change_that_breaks_a_call_loses_a_line(later, breaks):
    earlier = set(call_lines("test", lambda bids, step=1, *, seed=0: None))
    assert bool(earlier - set(call_lines("test", later))) == breaks
