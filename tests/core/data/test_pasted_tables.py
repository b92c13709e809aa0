"""Tables and samples as people paste and save them."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bidscope import InputError
from bidscope.data.pasted_values import read_sample, read_table


@pytest.mark.parametrize(
    "content",
    [
        "0,0\n1.5,0.25\n1200,1",
        "0, 0\n1.5, 0.25\n1200, 1\n",
        "0 0\n1,5   0,25\n1200 1",
        "Survey, 2024\n\nWert;Anteil\n0;0\n1,5;0,25\n;\n1.200,0;1",
        "sep=;\r\nCDF;Value\r\n0;0\r\n25 %;1.5\r\n100 %;1200".encode("utf-16"),
        'value,cdf\n$0,0\n$1.50,25\n"$1,200",100',
        'value "cumulative chance"\n0 0\n1.5 0.25\n"1 200" 1',
        ",value,cdf\n0,0,0\n1,1.5,0.25\n2,1200,1",
        "coût\tpart\n0\t0\n1,5\t0,25\n1 200\t1".encode("cp1252"),
    ],
)
def test_a_table_is_read_however_it_was_saved(content):
    table = read_table(content)
    assert (table.values, table.cdf) == ([0, 1.5, 1200], [0, 0.25, 1])


@pytest.mark.parametrize(
    "content",
    ["1.5\n2\n-3", "1,5\n2\n−3", "1.5, 2, -3", "1.5,2,-3", "1,5 2 -3", "id,bid,value\n7,1,1.5\n8,1,\n9,1,2\n3,1,-3"],
)
def test_a_sample_is_read_from_a_column_or_a_row(content):
    assert read_sample(content).values == [1.5, 2, -3]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "No column of numbers"),
        ("1,500\n2,250", "decimals or thousands"),
        ("1,37\n2,45\n3,12", "one number or two"),
        ("1.5\n2,5\n3.5", "Line 2 has '2,5'"),
        ("value\n1\n2\nn/a\n4", "Line 4 has 'n/a'"),
        ("value\n#DIV/0!\n2\n3", "Line 2"),
        ("value\nNaN\n2\n3", "Line 2"),
        ("1.2.3\n2\n3\n4", "Line 1"),
        ("5;6\n7;8", "one column of numbers, not 2"),
        ("name,value\na,1\nb,2\nTotal,3", "Line 4 seems to sum"),
        ("name,value\na,1,5\nb,2,5", "more cells than the header"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        pytest.param(b"1" * 8_000_001, "At most 8 MB", id="large"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        read_sample(content)


@given(st.lists(st.floats(-1e20, 1e20).map(lambda number: round(number, 6)), min_size=1))
def test_printed_numbers_come_back_exactly(values):
    values = [0.0, 1e20, *values]
    assert read_sample("\n".join(map(repr, values))).values == values


@given(st.text('0123456789,.;"\t\n -e%a', max_size=40))
@example("0;0\n1,5;25%\n2e0;1")
@example("1,5 -2 3%")
def test_any_text_is_refused_clearly_or_read_as_numbers_that_paste_back(text):
    for read in (read_sample, read_table):
        try:
            found = read(text).to_dict()
        except InputError as error:
            assert str(error).endswith((".", "?"))
        else:
            rows = zip(*(found[key] for key in ("values", "cdf") if key in found), strict=True)
            assert read("\n".join("\t".join(map(repr, row)) for row in rows)).to_dict() == found
