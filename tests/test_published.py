"""The page of published results is what the library gives today."""

import re

import pytest

from published import PAGE, TABLES, regenerated
from published.markdown import beside

TEXT = PAGE.read_text(encoding="utf-8")
# These are quick, and no printed digit of theirs depends on a search or a simulation.
EXACT = [name for name in TABLES if re.fullmatch(r"gayle-richard-\d.*|paarsch-robert-.*", name)]


@pytest.mark.parametrize("name", EXACT)
def test_a_table_is_not_stale(name):
    assert regenerated(TEXT, [name]) == TEXT, "Run `make published`."


def test_the_page_holds_every_table_and_no_other():
    assert sorted(re.findall(r"<!-- (\S+) -->\n\n\|", TEXT)) == sorted(TABLES)


def test_regenerating_mends_a_changed_number():
    changed = TEXT.replace("1.65 / 1.646", "1.65 / 1.647")
    assert changed != TEXT and regenerated(changed, ["gayle-richard-1"]) == TEXT


def test_only_a_real_difference_is_bold():
    assert [beside("0.51", 0.519), beside("0.51", 0.524)] == ["0.51 / 0.519", "0.51 / **0.524**"]
