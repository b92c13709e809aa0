"""However a table of bids is saved, it reads the same, or the message names the cause."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.data import file_types, raw_table, workbooks

TABLE = pd.DataFrame(
    {
        "auction": np.repeat([11, 12, 15, 16], 3),
        "firm": ["Acme", "Bølge", "Cobb"] * 4,
        "bid": [1250.5, 1300.25, 990, 2100.75, 1980, 2250.5, 870.25, 910, 1020.5, 1500, 1475.5, 1610.25],
    }
)
CSV = TABLE.to_csv(index=False, lineterminator="\n")


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def workbook(**sheets):
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as writer:
            for name, table in sheets.items():
                table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)

    return saved(write)


def written_as(form, **options):
    return TABLE.assign(bid=TABLE.bid.map(form)).to_csv(index=False, **options)


WAYS = {
    "tabs in UTF-16": lambda: TABLE.to_csv(index=False, sep="\t").encode("utf-16"),
    "European": lambda: TABLE.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "old Mac": lambda: CSV.replace("\n", "\r"),
    "dollars": lambda: written_as("${:,.2f}".format),
    "euros": lambda: written_as(lambda bid: f"{bid:,.2f} EUR".translate(str.maketrans(",.", ".,")), sep=";"),
    "titles": lambda: "Lettings, spring\nYear,2024\n\n" + CSV,
    "fenced": lambda: f"```csv\n{CSV}```\n",
    "full-width digits": lambda: CSV.replace("990", "９９０"),
    "empty rows": lambda: CSV.replace("\n12,Acme", "\n,,\n\n12,Acme") + "\n\n",
    "header again": lambda: CSV.replace("\n15,Acme", "\nauction,firm,bid\n15,Acme"),
    "column twice": lambda: pd.concat([TABLE, TABLE.bid], axis=1).to_csv(index=False),
    "pandas index": TABLE.to_csv,
    "R's row names": lambda: TABLE.set_axis(range(1, 13)).to_csv(sep=" ", index_label=False, quoting=2),
    "aligned": lambda: TABLE.to_string(index=False),
    "aligned under a title": lambda: "Bids at the spring lettings\n\n" + TABLE.to_string(index=False),
    "aligned under an open quote": lambda: '"Spring lettings\n' + TABLE.to_string(index=False),
    "aligned with commas": lambda: TABLE.to_string(index=False, float_format="{:,.2f}".format),
    "no header": lambda: TABLE.to_string(index=False, header=False),
    "merged cells": lambda: TABLE.assign(auction=TABLE.auction.mask(TABLE.auction.duplicated())).to_csv(index=False),
    "capitals": lambda: CSV.replace("auction,firm,bid", " AUCTION , Firm ,BID ($)").replace("16,Acme", "16,ACME "),
    "Excel": lambda: workbook(About=pd.DataFrame({"year": [2024]}), Data=TABLE),
    "Stata": lambda: saved(lambda file: TABLE.to_stata(file, version=118)),
    "old Stata": lambda: saved(lambda file: TABLE.to_stata(file, version=114)),
}


def read(content, **options):
    return bs.read_bids(content.encode() if isinstance(content, str) else content, **options)


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_reads_the_same(way):
    table = read(WAYS[way]()).table
    assert table[["auction", "bidder", "bid"]].to_numpy().tolist() == TABLE.to_numpy().tolist()
    assert set(table.set_aside) == {""}


def test_aligned_text_may_have_blanks_in_names_and_empty_cells():
    text = "Auction  Firm name     Bid\n1        Acme Ltd      2.5\n1        Cobb\n1        De la Rue     3.5\n"
    table = read(text).table
    assert table.bidder.tolist() == ["Acme Ltd", "Cobb", "De la Rue"]
    assert table.set_aside.tolist() == ["", "no bid", ""]


def test_rows_keep_their_numbers_in_the_file():
    assert read("Title\n\nauction,bid\n1,2.5\n\n1,3.5\n").table.row.tolist() == [4, 6]


@pytest.mark.parametrize("mark", [",", "."])
def test_a_mark_that_may_be_either_is_asked_about(mark):
    text = f"auction;bid\n1;1{mark}250\n1;2{mark}500\n"
    with pytest.raises(bs.InputError, match="decimals or thousands") as caught:
        read(text)
    assert caught.value.setting == "decimal"
    assert {read(text, decimal=word).table.bid[0] for word in ("point", "comma")} == {1.25, 1250}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        ("auction,hhi,bid\n1,0.5,\n1,0.5,\n2,0.7,\n", "'bid' holds no bids"),
        ("auction,hhi\n1,0.5\n1,0.5\n2,0.7\n2,0.7\n", "No column seems to hold bids"),
        ("auction,bid\n", "No column of numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged, or has a password"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"<stata_dta><header>", "damaged"),
        ('[{"bid": 1}]', "JSON"),
        (CSV.replace("2100.75", "2100,75"), "Row 5 has more cells"),
        (CSV.replace("12,Acme", '12,"Acme'), "Row 5 opens a quote"),
        (CSV.replace("12,Acme", '12,"Acme').replace("15,Cobb", '15,Cobb"'), "Row 5 opens a quote"),
        ("auction;bid\n1;2,5\n1;3.5\n", "one decimal mark"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(bs.InputError, match=cause):
        read(content)


def test_two_sheets_of_bids_are_asked_about():
    content = workbook(Spring=TABLE, Autumn=TABLE[:6])
    with pytest.raises(bs.InputError, match="'Spring', 'Autumn'"):
        read(content)
    assert len(read(content, sheet="autumn").table) == 6


def test_a_workbook_that_unpacks_too_large_is_refused_unopened():
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("xl/workbook.xml", "")
            with archive.open("xl/sharedStrings.xml", "w") as member:
                for _ in range(workbooks.MOST_UNPACKED // 1_000_000 + 1):
                    member.write(bytes(1_000_000))

    with pytest.raises(bs.InputError, match="unpacks to more than"):
        read(saved(write))


def test_files_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(bs.InputError, match="5,000,000 rows"):
        read(b"1,2\n" * (raw_table.MOST_ROWS + 5))
    with pytest.raises(bs.InputError, match="20,000 columns"):
        read(b"1," * (raw_table.MOST_COLUMNS + 5))
    monkeypatch.setattr(file_types, "MOST_BYTES", 100)
    with pytest.raises(bs.InputError, match="larger than the limit"):
        read(CSV)


@settings(max_examples=40)
@given(
    bids=st.lists(st.tuples(*[st.floats(0.001, 1e9)] * 3), min_size=2, max_size=8),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,", "|.", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    wide=st.booleans(),
    index=st.booleans(),
)
def test_bids_survive_a_round_trip_exactly(bids, marks, encoding, ending, wide, index):
    flat, auctions = np.ravel(bids), np.arange(len(bids)) + 1
    table = pd.DataFrame({"auction": auctions.repeat(3), "bid": flat})
    if wide:
        table = pd.DataFrame(bids, columns=["bid1", "bid2", "bid3"]).assign(auction=auctions)
    text = table.to_csv(sep=marks[0], decimal=marks[1], index=index, lineterminator=ending, float_format="%.16e")
    found = read(text.encode(encoding)).table
    assert found.bid.tolist() == flat.tolist()
    assert found.auction.tolist() == auctions.repeat(3).tolist()


@settings(max_examples=150)
@given(
    header=st.sampled_from(["", "auction,bid\n", "auction;bidder;bid;value\n", "b1 b2\n", "round,bid,n,scale\n"]),
    body=st.lists(
        st.sampled_from([*'12,;\n\n "x-', "2.5", "1,1.5\n", "1 2\n", "1;a;2;3\n", "NA", "1e999"]), max_size=14
    ),
)
def test_any_text_is_read_or_refused_clearly(header, body):
    try:
        table = read(header + "".join(body)).table
    except bs.InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert np.isfinite(table.bid[table.set_aside == ""]).all()
