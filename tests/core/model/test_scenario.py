import pytest
from hypothesis import given
from hypothesis import strategies as st

import bidscope as bs
from bidscope.model.scenario import MOST_BYTES, dumps, loads
from bidscope_assets import example_names

RING = """\
version = 1
title = "Café Müller"
side = "sale"
reserve = 2.5
outside_option = 0.25

[[bidders]]
name = "H"
count = 2
risk_aversion = 0.5
distribution = { family = "lognormal", mu = 1.35, sigma = 0.35, low = 1.5, high = 6 }

[[bidders]]
name = "L"
count = 4
distribution = { family = "uniform", low = 1.5, high = 6 }

[[coalitions]]
name = "ring"
members = { L = 3 }
"""


def test_a_file_says_what_the_auction_holds():
    auction = loads(RING)
    strong, weak = auction.bidders
    assert (auction.title, auction.reserve, auction.outside_option) == ("Café Müller", 2.5, 0.25)
    assert (strong.count, strong.risk_aversion, strong.distribution.sigma, weak.count) == (2, 0.5, 0.35, 4)
    assert auction.coalitions[0].members == {"L": 3}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_by_notepad_loads(tmp_path, encoding):
    path = tmp_path / "ring.toml"
    path.write_bytes(RING.replace("\n", "\r\n").encode(encoding))
    assert bs.load(path).to_dict() == loads(RING).to_dict()


@pytest.mark.parametrize("name", example_names())
def test_examples_are_described_and_survive_saving(tmp_path, name):
    auction = bs.example(name)
    assert auction.title and auction.description
    bs.save(auction, tmp_path / "saved.toml")
    assert bs.load(tmp_path / "saved.toml").to_dict() == auction.to_dict()


@given(
    description=st.text(max_size=40),
    name=st.text("aZ9é \"'\\#={}[]<&$", min_size=1, max_size=8).map(lambda name: f"x{name}x"),
    low=st.floats(-1e6, 1e6),
    width=st.floats(1, 1e9),
    reserve=st.none() | st.just("optimal") | st.floats(0, 1e9),
)
def test_saving_loses_no_digit_and_no_letter(description, name, low, width, reserve):
    bidder = bs.Bidder(name=name, count=3, distribution=bs.Uniform(low=low, high=low + width))
    ring = bs.Coalition(name="ring", members={name: 2})
    loaded = loads(dumps(bs.Auction(description=description, reserve=reserve, bidders=[bidder], coalitions=[ring])))
    law = loaded.bidders[0].distribution
    assert (loaded.description, loaded.reserve, law.low, law.high) == (description, reserve, low, low + width)
    assert loaded.coalitions[0].members == {name: 2}


BAD = {
    "unknown key": ("reserve =", "reserv =", ["reserv", "Did you mean 'reserve'"]),
    "unknown parameter": ("sigma =", "sigmaa =", ["sigmaa", "Did you mean 'sigma'"]),
    "unknown family": ('"lognormal"', '"lognormel"', ["lognormel", "Did you mean 'lognormal'"]),
    "unknown side": ('"sale"', '"barter"', ["barter", "procurement"]),
    "negative spread": ("sigma = 0.35", "sigma = -0.35", ["sigma", "-0.35"]),
    "not a number": ("mu = 1.35", "mu = nan", ["mu", "nan"]),
    "endless reserve": ("reserve = 2.5", "reserve = inf", ["reserve", "inf"]),
    "low above high": ("0.35, low = 1.5", "0.35, low = 7", ["low", "high"]),
    "ring too large": ("L = 3", "L = 5", ["ring", "5 members", "only 4"]),
    "ring of strangers": ("L = 3", "M = 2", ["ring", "'M'"]),
    "same name twice": ('name = "L"', 'name = "H"', ["'H'"]),
    "absurd count": ("count = 4", "count = 4000000000000", ["count"]),
    "fractional count": ("count = 4", "count = 4.5", ["count", "whole"]),
    "negative count": ("count = 4", "count = -4", ["count"]),
    "risk aversion of one": ("risk_aversion = 0.5", "risk_aversion = 1", ["risk", "1"]),
    "newer version": ("version = 1", "version = 2\nunheard_of = 1", ["version 2", "Upgrade"]),
    "version as text": ("version = 1", 'version = "one"', ["version = 1"]),
    "decimal comma": ("2.5", "2,5", ["line 4", "decimal point"]),
    "decimal comma in braces": ("1.35", "1,35", ["line 11", "decimal point"]),
    "bare decimal point": ("0.25", ".25", ["line 5", "each side"]),
    "curly quotes": ('"sale"', "“sale”", ["line 3", "straight quotes"]),
    "no quotes": ('"sale"', "sale", ["line 3", "in quotes"]),
    "typeset minus": ("0.25", "−0.25", ["line 5", "hyphen"]),
    "non-breaking space": ("count = 4", "count\u00a0= 4", ["line 15", "non-breaking"]),
    "single brackets": ("[[bidders]]", "[bidders]", ["[[bidders]]"]),
    "repeated key": ("count = 4", "count = 4\ncount = 3", ["line 16", "once"]),
    "auction's key in a section": ("count = 4", "count = 4\nreserve = 3", ["reserve", "above the first"]),
    "cut off": ("L = 3 }\n", "L = ", ["not valid TOML", "members"]),
    "deep nesting": ("2.5", "[" * 5000, ["nested"]),
    "endless digits": ("2.5", "9" * 5000, ["too long"]),
    "empty": (RING, "# nothing\n", ["empty"]),
    "no bidders": (RING, "version = 1\n", ["bidder"]),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_scenario_exits_2_and_names_the_cause(command, tmp_path, case):
    old, new, causes = BAD[case]
    path = tmp_path / "s.toml"
    path.write_text(RING.replace(old, new), encoding="utf-8")
    status, out, err = command("solve", path)
    assert (status, out) == (2, "")
    message = err.removeprefix(f"bidscope: {path}: ")
    assert message != err
    for cause in causes:
        assert cause.lower() in message.lower()


def test_an_error_in_a_file_keeps_the_path_of_its_setting(tmp_path):
    (tmp_path / "s.toml").write_text(RING.replace("sigma = 0.35", "sigma = 0"), encoding="utf-8")
    with pytest.raises(bs.InputError) as caught:
        bs.load(tmp_path / "s.toml")
    assert caught.value.setting == "H.distribution.sigma"


def test_an_oversized_scenario_is_refused():
    with pytest.raises(bs.InputError, match="10 MB"):
        loads(b" " * (MOST_BYTES + 1))
