"""The effects of rings, against Gayle and Richard's Tables 3 and 4 and against closed forms."""

import json
from pathlib import Path

import pytest

import bidscope as bs
from bidscope.studies.collusion import competition, possible_rings, ring_effects

REFERENCE = Path(__file__).parents[2] / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())


def uniform(count, **rules):
    return bs.Auction(bidders=[bs.Bidder(name="U", count=count)], **rules)


@pytest.mark.parametrize(("ring", "members"), [("HH", {"H": 2}), ("HHL", {"H": 2, "L": 1})])
def test_rings_match_gayle_and_richards_tables(ring, members):
    auction = bs.load(REFERENCE / f"gayle-richard-3-{ring}.toml")
    effects = ring_effects(competition(auction), possible_rings(auction, most=1)[0][0])
    assert [effect.members for effect in effects] == [members] * 2
    for effect in effects:
        before, after, best = (
            EXPECTED[f"gayle-richard-3{ending}"][effect.format] for ending in ("", f"-{ring}", f"-{ring}-optimal")
        )
        was, now = ({name: row["surplus"] for name, row in each["bidders"].items()} for each in (before, after))
        alone = sum(count * was[name] for name, count in members.items())
        assert effect.members_gain == pytest.approx(now[ring] - alone, abs=2e-6)
        assert effect.outsiders_gain == pytest.approx((4 - members.get("L", 0)) * (now["L"] - was["L"]), abs=2e-6)
        assert effect.loss == pytest.approx(before["revenue"] - after["revenue"], abs=2e-6)
        assert effect.won_back == pytest.approx(best["revenue"] - after["revenue"], abs=2e-6)
        assert effect.best_reserve == pytest.approx(best["reserve"], abs=0.005)


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_a_ring_of_everyone_takes_the_whole_payment(side):
    for effect in ring_effects(competition(uniform(2, side=side)), {"U": 2}):
        found = effect.members_gain, effect.outsiders_gain, effect.loss, effect.won_back
        assert found == pytest.approx((1 / 3, 0, 1 / 3, 2 / 27**0.5), abs=1e-6)


def test_an_optimal_reserve_stays_until_the_seller_answers():
    for effect in ring_effects(competition(uniform(2, reserve="optimal")), {"U": 2}):
        assert (effect.loss, effect.won_back) == pytest.approx((5 / 12 - 3 / 8, 2 / 27**0.5 - 3 / 8), abs=1e-4)


def test_rings_are_counted_and_bounded():
    rings, possible = possible_rings(bs.example("gayle-richard-3"))
    assert len({str(ring) for ring in rings}) == possible == 12
    rings, possible = possible_rings(uniform(1000))
    assert possible == 999 and len(rings) == 11 and (rings[0], rings[-1]) == ({"U": 2}, {"U": 1000})
    with pytest.raises(bs.InputError, match="two bidders"):
        competition(uniform(1))


@pytest.mark.parametrize("terms", [{"participation": 0.5}, {"entry_cost": 0.05}], ids=str)
def test_rings_share_a_preference_and_leave_out_those_who_may_be_absent(terms):
    bidders = [bs.Bidder(name="U", count=2), bs.Bidder(name="P", count=2, preference=0.1)]
    absent = bs.Bidder(name="A", count=2, **terms)
    assert possible_rings(bs.Auction(bidders=[*bidders, absent])) == ([{"U": 2}, {"P": 2}], 2)
    with pytest.raises(bs.InputError, match="always take part"):
        competition(bs.Auction(bidders=[absent]))


def test_under_second_price_a_ring_leaves_an_uncertain_outsider_as_it_was():
    auction = bs.Auction(bidders=[bs.Bidder(name="U", count=2), bs.Bidder(name="A", participation=0.5)])
    first, second = ring_effects(competition(auction), {"U": 2})
    assert not first.error
    assert (second.outsiders_gain, second.loss) == pytest.approx((0, (1 / 3 + 1 / 12) / 2), abs=1e-6)
