"""Drafts stay coherent under any edits, and sliders follow the auction's scale."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidscope.errors import InputError
from bidscope.model.distributions.base import FAMILIES
from bidscope.model.distributions.conversion import as_distribution
from bidscope.model.scenario import example
from bidscope_dashboard.figures.scales import distribution_track, family_over
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.views.fields import read_number

RING = Draft.of(example("gayle-richard-3-wider-ring"))
KINDS, PLACES = st.sampled_from(["bidders", "coalitions"]), st.integers(0, 3)
EDITS = st.one_of(
    st.tuples(st.sampled_from(["add_bidder", "add_coalition"])),
    st.tuples(st.just("remove"), KINDS, PLACES),
    st.tuples(st.just("rename"), KINDS, PLACES, st.sampled_from(["H", "L", "ring", "type 3", "a.b", " ", "Société"])),
)


@given(st.lists(EDITS, max_size=12))
def test_adding_removing_and_renaming_always_leave_a_sound_auction(edits):
    draft, untouched = RING, RING.get()
    for edit, *arguments in edits:
        if not arguments or arguments[1] < len(draft.names(arguments[0])):
            with contextlib.suppress(InputError):
                draft = getattr(draft, edit)(*arguments)
        draft.auction()
    assert RING.get() == untouched


def test_coalitions_follow_their_types():
    assert RING.get("coalitions", 0, "members") == {"H": 2, "L": 1}
    assert RING.rename("bidders", 0, "big").get("coalitions", 0, "members") == {"big": 2, "L": 1}
    assert RING.remove("bidders", 1).get("coalitions", 0, "members") == {"H": 2}
    assert RING.remove("bidders", 0).get("coalitions") == []


def test_a_new_coalition_joins_bidders_who_can_share_a_utility():
    draft = Draft.of(example("gayle-richard-1")).set(("bidders", 1, "risk_aversion"), 0.5).add_coalition()
    assert draft.get("coalitions", 0, "members") == {"median": 1, "high": 1}
    with pytest.raises(InputError, match="needs two bidders"):
        draft.add_coalition()


def test_a_setting_is_found_though_names_hold_dots():
    draft = RING.rename("bidders", 1, "H.count")
    assert draft.address_of("H.count") == ("bidders", 0, "count")
    assert draft.address_of("H.count.distribution.mu") == ("bidders", 1, "distribution", "mu")


@pytest.mark.parametrize("support", [(0, 5), (1.5, 6), (0, 2e-3), (2e8, 1e9)])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_newly_chosen_family_spreads_over_the_support_within_its_sliders_reach(family, support):
    settings = family_over(family, support)
    law = as_distribution(settings).law()
    assert (law.low, law.high) == support
    assert np.ptp(law.quantile(np.array([0.1, 0.9]))) > 0.3 * np.ptp(support)
    for key in set(FAMILIES[family].in_money) & set(settings):
        track = distribution_track(FAMILIES[family], key, support)
        assert track.holds(settings[key])
        assert 100 <= (track.end - track.start) / track.step <= 1002


@pytest.mark.parametrize(
    ("text", "number"),
    [(" 2.5 ", 2.5), ("2,5", 2.5), ("0,125", 0.125), ("−1", -1), ("1e3", 1000), ("", None), ("1,500", "1,500")],
)
def test_numbers_are_read_as_people_type_them_unless_ambiguous(text, number):
    assert read_number(text) == number
