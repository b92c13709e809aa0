"""From bytes to cells: labels, separators, encodings, workbooks, stacked tables and several files.

The files in ``cases`` are made up, in the layouts of public ones.
"""

import csv
import io
import re
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.data import file_types, pooling
from bidscope.data.file_types import read_raw_table

CASES = Path(__file__).parent / "cases"


def read(text, **options):
    return read_raw_table(text.encode() if isinstance(text, str) else text, **options)


def said(raw):
    return " ".join(raw.notes)


def written(rows, separator=",", encoding="utf-8"):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(rows)
    return file.getvalue().encode(encoding)


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def with_commas(rows):
    return [[re.sub(r"^(\$?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


def contents(raw):
    """Numbers as numbers, and the first column as labels in which only the decimal mark may differ."""
    columns = {n: raw.numbers(n).tolist() if raw.is_numeric(n) else raw.labels(n).tolist() for n in raw.names}
    return columns | {"labels": [str(label).replace(",", ".") for label in raw.labels(raw.names[0])]}


WAYS = {
    "semicolons": lambda rows: written(rows, ";"),
    "bars": lambda rows: written(rows, "|"),
    "tabs in UTF-16": lambda rows: written(rows, "\t", "utf-16"),
    "ISO 8859-2": lambda rows: written(rows, ",", "iso-8859-2"),
    "decimal commas": lambda rows: written(with_commas(rows), ";"),
    "quoted decimal commas": lambda rows: written(with_commas(rows)),
    "a title": lambda rows: written([["Bids opened in spring"], [], *rows]),
    "a title with a comma": lambda rows: b"Lettings, spring\n" + written(with_commas(rows), ";"),
    "padded by a spreadsheet": lambda rows: written([row + [""] * (max(map(len, rows)) - len(row)) for row in rows]),
    "a workbook": workbook,
}


@pytest.mark.parametrize(
    ("name", "rows", "column", "first"),
    [
        ("lot-numbers.csv", 36, "auction", "1.1"),
        ("bars-in-a-cell.csv", 300, "bid", "50.36"),
        ("semicolons-in-a-cell.csv", 300, "tags", "road;bridge;drain;signs;paint"),
        ("polish-names.csv", 36, "firm", "Łódź Drogi"),
        ("stacked-tables.csv", 3, "County", "North"),
        ("z-tree.xls", 480, "Bid", "14.83"),
    ],
)
def test_a_case_gives_the_same_cells_however_it_is_saved(name, rows, column, first):
    raw = read_raw_table(CASES / name)
    assert (len(raw.rows), raw.labels(column)[0]) == (rows, first)
    lines = (CASES / name).read_text("cp1250").splitlines()
    cells = list(csv.reader(lines, delimiter="\t" if name.endswith("xls") else ","))
    for way, save in WAYS.items():
        assert contents(read(save(cells))) == contents(raw), way


@pytest.mark.parametrize(
    "labels", [["1.1", "1.10"], ["20E01", "2E02"], ["7", "007"], ["1.10", "1.20"], ["1" * 18 + "2", "1" * 18 + "3"]]
)
@pytest.mark.parametrize("before", [0, 450])
def test_labels_keep_their_spelling_wherever_they_stand(labels, before):
    rows = [["lot", "bid"], *([3, 1.5 + n] for n in range(before)), *([label, 2.5] for label in labels * 2)]
    for content in (written(rows), workbook(rows)):
        assert read(content).labels("lot").tolist()[-2:] == labels


def test_labels_that_look_the_same_are_one():
    assert read("firm,bid\nZoë 1,2\nZoe\u0308 １,3\n").labels("firm").tolist() == ["Zoë 1"] * 2


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    separator=st.sampled_from(",;\t|"),
    inside=st.sampled_from(",;|"),
    parts=st.lists(st.lists(st.sampled_from(["a", "7", "x y"]), min_size=2, max_size=5), min_size=3, max_size=6),
    title=st.booleans(),
)
def test_a_character_inside_cells_is_not_the_separator(separator, inside, parts, title):
    rows = [[number, 1.5 + number, inside.join(["t", *own])] for number, own in enumerate(parts)]
    raw = read(written([["Spring"]] * title + [["auction", "bid", "tags"], *rows], separator))
    assert raw.cells.to_numpy().tolist() == rows


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Müller,Bølge,Peña,Société", "cp1252"),
        ("O’Brien – Sons,£5 Ltd", "cp1252"),
        ("Construções São João", "cp1252"),
        ("Dvořák,Štěpán", "cp1250"),
        ("Śląsk,Łódź", "iso-8859-2"),
        ("Yılmaz İnşaat,Doğan", "cp1254"),
        ("Müller,Straßenbau Köln", "mac_roman"),
        ("Дорстрой,Мостотрест,Автобан", "cp1251"),
        ("株式会社大林組,鹿島建設株式会社,清水建設", "cp932"),
    ],
)
def test_a_legacy_encoding_is_guessed_and_named(names, encoding):
    content = written([["firm", "bid"], *([name, 2.5] for name in names.split(","))], ",", encoding)
    guessed, stated = read(content), read(content, encoding=encoding)
    assert guessed.labels("firm").tolist() == stated.labels("firm").tolist() == names.split(",")
    assert "--encoding" in said(guessed)
    assert not stated.notes


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (b"a,1", "klingon", "no encoding 'klingon'"),
        (b"a,1", "base64", "no encoding"),
        (b"a,1\n", "utf-16", "not in utf-16"),
        (b"a,1\n\xa3,2", "utf-8", "Line 2 is not in utf-8"),
        ("a,1".encode("utf-16"), "cp1252", "in UTF-16"),
        ("Müller,1\n".encode() + "Müller,2".encode("cp1252"), None, "Line 2 .* cannot be told"),
    ],
)
def test_a_wrong_encoding_is_refused(content, encoding, cause):
    with pytest.raises(bs.InputError, match=cause) as caught:
        read(content, encoding=encoding)
    assert caught.value.setting == "encoding"


def test_an_old_workbook_is_read_or_found_damaged():
    content = (CASES / "old-excel.xls").read_bytes()
    assert (bs.read_bids(content).table.set_aside == "").sum() == 600
    with pytest.raises(bs.InputError, match="damaged"):
        read(content[: len(content) // 2])


def test_z_tree_gives_its_groups():
    table = bs.read_bids(CASES / "z-tree.xls").table
    assert table.groupby("auction").size().tolist() == [3] * 160


def test_z_tree_finds_the_table_with_bids_and_keeps_treatments_apart():
    lines = ["globals Period N", "globals 1 1", "subjects Period Subject Profit", "subjects 1 1 0"]
    lines += [
        "contracts Period Group Bid",
        "contracts 1 1 2.5",
        "contracts 1 1 -",
        "session Subject Pay",
        "session 1 9",
    ]
    content = written([["260301_1015", run, *line.split()] for run in (1, 2) for line in lines], "\t")
    raw = read(content)
    assert raw.rows.tolist() == [6, 7, 15, 16]
    assert raw.labels(raw.source_column).nunique() == 2
    assert read(content, sheet="Session").numbers("Pay").tolist() == [9, 9]
    with pytest.raises(bs.InputError, match="Row 5 has no header"):
        read(content.replace(b"260301_1015\t1\tcontracts\tPeriod\tGroup\tBid\r\n", b""))
    with pytest.raises(bs.InputError, match="no table 'offers'"):
        read(content, sheet="offers")


ITEMS = "Line,Item,Quantity,{} (Total),{} (Total)\n1,Signs,2,10.5,11.5\n2,Paint,3,20.5,21.5\n"


@pytest.mark.parametrize("gap", ["\n", ""])
@pytest.mark.parametrize(
    "preamble",
    ["Contract: {}\n", "Contract:,{}\n", "Contract No. {}\n", "\nDate,Contract,County\nMarch 1,{},North\n\n"],
)
def test_each_stacked_contract_keeps_its_name_and_its_bidders(preamble, gap):
    summary = "Bidder,Total\nAnn,31\nBo,33\n"
    lettings = [
        (preamble.format(name) + ITEMS.format("Ann", rival), summary) for name, rival in [("A7", "Bo"), ("B1", "Cy")]
    ]
    raw = read(gap.join(part for letting in lettings for part in letting))
    assert raw.labels("Contract").tolist() == ["A7", "A7", "B1", "B1"]
    assert raw.cells["Cy (Total)"].notna().tolist() == [False, False, True, True]
    assert raw.numbers("Ann (Total)").sum() == 62
    assert raw.labels(raw.source_column).nunique() == 2
    assert "Left out those with other columns" in said(raw)


def test_files_joined_end_to_end_keep_each_preamble_and_no_summary():
    letting = "Date,Contract,County\n3/1/26,{0},North\n3/1/26,{0},South\n\n{1}\nBidder,Total\nAnn,31\n"
    raw = read("".join(letting.format(name, ITEMS.format("Ann", "Bo")) for name in ("A7", "B1")))
    assert raw.labels("Contract").tolist() == ["A7", "A7", "B1", "B1"]
    assert not {"Bidder", "County"} & set(raw.names)


def test_sections_and_bidders_of_one_contract_are_one_source():
    items = ITEMS.format("Ann", "Bo")
    assert not read(f"Section 1: Roads\n{items}\nSection 2: Bridges\n{items}").source_column
    raw = read(
        "Contract: A7\nBidder: Ann\nitem,amount\nSigns,2\nPaint,3\n\nBidder: Bo\nitem,amount\nSigns,4\nPaint,5\n"
    )
    assert raw.cells[["Contract", "Bidder"]].to_numpy().tolist() == [["A7", "Ann"]] * 2 + [["A7", "Bo"]] * 2
    assert not raw.source_column


@pytest.mark.parametrize("label", ["12:30", "http://lot", "Lot: ", "Ann"])
def test_a_table_s_last_rows_are_not_taken_for_the_next_one_s_preamble(label):
    table = f"lot,bid\n{label}1,2\n{label}1,3\n\n{label}2,4\n{label}2,5\n"
    assert read(f"Spring\n{table}\nAutumn\n{table}").numbers("bid").tolist() == [2, 3, 4, 5] * 2


def test_a_summary_far_below_is_left_out():
    raw = read("lot,firm,bid\n" + "1,Ann,2.5\n" * 500 + "\nFirm,Wins\nAnn,500\nBo,0\n")
    assert len(raw.rows) == 500


def test_rows_of_words_do_not_start_a_table():
    text = "lot,firm,bid,note\nA,Ann,2,\nA,Bo,3,\n\nB,Ann,withdrawn,late\nB,Bo,4,\n\nC,Cy,no bid,\nD,Bo,5,\n"
    raw = read(text + "\nBridges\nE,Bo,6,\n")
    assert (len(raw.rows), raw.notes) == (8, ())


def test_bidders_named_above_the_header_and_an_estimate_among_the_titles():
    rows = [["Engineer's Estimate:", "30"], ["", "", "Ann", "", "Bo"], ["Item", "Qty", *["Price", "Total"] * 2]]
    rows += [["Signs", 2, 5, 10, 6, 12], ["Paint", 3, 7, 21, 8, 24]]
    for content in (written(rows), workbook(rows)):
        raw = read(content)
        assert raw.numbers("Bo (Total)").tolist() == [12, 24]
        assert raw.numbers("Engineer's Estimate").tolist() == [30, 30]


FIRST = b'auction,firm,bid\n1,Ann,"$1,250"\n1,Bo,"$1,300.5"\n'
SECOND = "BID;Auction;Firm\n1.250,5;1;Łódź\n1,375;1;Bo\n".encode("cp1250")


def test_a_folder_is_one_sample(tmp_path):
    files = {
        "day 10.csv": SECOND,
        "day 2.csv": FIRST,
        "z.csv": FIRST,
        ".hidden": b"\0",
        "~$a.xlsx": b"\0",
        "a.pdf": b"%",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    raw = read_raw_table(tmp_path)
    assert raw.numbers("bid").tolist() == [1250, 1300.5, 1250.5, 1.375]
    assert raw.labels(raw.source_column).tolist() == ["day 2.csv"] * 2 + ["day 10.csv"] * 2
    for words in ("z.csv (the same as day 2.csv)", "not tables: a.pdf", "day 10.csv: The file is not UTF-8"):
        assert words in said(raw)
    assert bs.read_bids(tmp_path, keep_outliers=True).table.auction.nunique() == 2


def test_files_of_one_name_stay_apart():
    assert read_raw_table([("bids.csv", FIRST), ("bids.csv", SECOND)]).cells["file"].nunique() == 2


def test_a_later_export_of_the_same_records_is_noted():
    raw = read_raw_table([("old.csv", FIRST), ("new.csv", FIRST + b"2,Ann,5\n")])
    assert "2 rows of new.csv are also in old.csv" in said(raw)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (b"county,people\nNorth,5\n", "b.csv does not fit"),
        (b"", "b.csv: The file is empty"),
        (b"auction;firm;bid\n1;Ann;1,250\n1;Bo;1,300\n", "b.csv: .* decimals or thousands"),
        (workbook([["firm", "auction", "bid"], ["Ann", 1, 1250], ["Bo", 1, 1300.5]]), "b.csv holds the same rows"),
    ],
    ids=["other columns", "empty", "unclear mark", "saved again"],
)
def test_a_file_that_does_not_fit_is_named(other, cause):
    with pytest.raises(bs.InputError, match=cause):
        read_raw_table([("a.csv", FIRST), ("b.csv", other)])


def test_too_many_too_large_or_no_files_are_refused(monkeypatch, tmp_path):
    with pytest.raises(bs.InputError, match="5,000 files"):
        read_raw_table(["absent.csv"] * (pooling.MOST_FILES + 1))
    with pytest.raises(bs.InputError, match="holds no tables"):
        read_raw_table(tmp_path)
    monkeypatch.setattr(file_types, "MOST_BYTES", 60)
    with pytest.raises(bs.InputError, match="Together the files"):
        read_raw_table([("a.csv", FIRST), ("b.csv", SECOND)])
