"""Links: what they restore, and what is said of bad ones."""

import base64
import tracemalloc
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bidscope.errors import InputError
from bidscope.model.scenario import example
from bidscope_assets import example_names
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.link import MOST_BYTES, Link, Pinned

SCENARIO = b'{"bidders":[{"name":"U","count":2,"distribution":{"family":"uniform","low":0,"high":1}}],"reserve":0.5}'
CHOICES = {"sweep": {"x_path": "reserve", "x_end": "0,8"}, "best-response": {"bidder": "U", "value": 0.7}}


def packed(content):
    return "v1." + base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")


WHOLE = packed(b'{"scenario":%s,"baseline":%s,"view":"wins","dark":true}' % (SCENARIO, SCENARIO))


@pytest.mark.parametrize("name", example_names())
def test_a_link_restores_each_example(name):
    draft = Draft.of(example(name))
    pinned = Pinned("Baseline", draft), Pinned("<i>", draft.set(("outside_option",), 0.5))
    link = Link(
        draft.set(("title",), "<b>Société</b> 100%"),
        draft,
        pinned,
        "revenue",
        step=4,
        dark=True,
        large=True,
        choices=CHOICES,
    )
    assert Link.read(link.fragment()) == link


def test_a_link_records_that_the_data_page_is_open():
    draft = Draft.of(example(example_names()[0]))
    assert Link.read(Link(draft, data_page=True).fragment()).data_page
    assert not Link.read(WHOLE).data_page


@pytest.mark.parametrize("fragment", [WHOLE, f"{WHOLE}).", f"{WHOLE[:40]}%0A{WHOLE[40:]}"])
def test_the_first_version_opens_even_after_a_trip_through_the_mail(fragment):
    link = Link.read(fragment)
    assert (link.scenario.get("reserve"), link.baselines[0].draft.get("bidders", 0, "count")) == (0.5, 2)
    assert (link.view, link.dark, link.large) == ("wins", True, False)


@pytest.mark.parametrize(
    ("fragment", "cause"),
    [
        ("top", "damaged"),
        ("v1.é", "damaged"),
        ("v2.anything", "newer Bidscope"),
        (packed(b"[" * 100_000), "damaged"),
        (packed(b'{"scenario":3}'), "damaged"),
        (packed(b'{"scenario":%s,"view":[]}' % SCENARIO), "damaged"),
        (packed(b'{"scenario":%s}' % SCENARIO.replace(b"uniform", b"unifrom")), "uniform"),
    ],
    ids=range(7),
)
def test_a_bad_link_is_refused_with_its_cause(fragment, cause):
    with pytest.raises(InputError, match=cause):
        Link.read(fragment)


@pytest.mark.parametrize(
    "choices",
    [b'{"sweep":3}', b'{"sweep":{"x_end":1}}', b'{"shooting":{"grid":1e9}}', b'{"best-response":{"value":NaN}}'],
)
def test_one_bad_setting_of_a_tab_refuses_the_whole_link(choices):
    with pytest.raises(InputError, match="sets a tab"):
        Link.read(packed(b'{"scenario":%s,"choices":%s}' % (SCENARIO, choices)))


@settings(max_examples=60)
@given(st.integers(0, len(WHOLE) - 1))
def test_a_link_cut_short_never_opens(length):
    with pytest.raises(InputError, match="damaged"):
        Link.read(WHOLE[:length])


def test_a_link_is_not_unpacked_past_the_limit():
    fragment = packed(b" " * (5 * MOST_BYTES))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than the limit"):
            Link.read(fragment)
        assert tracemalloc.get_traced_memory()[1] < 3 * MOST_BYTES
    finally:
        tracemalloc.stop()
