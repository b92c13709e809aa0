"""Each made-up file in cases/ gives its right reading, however it was saved.

The files copy the layouts of public ones. Their bids were drawn at random; none is real.
"""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bidscope as bs

CASES = Path(__file__).parent / "cases"
# Usable bids, auctions, side, pricing, whether scaled, and the settings in doubt.
READINGS = {
    "lowest-wins.csv": (600, 150, "procurement", "first-price", True, []),
    "estimate-as-a-row.csv": (600, 150, "procurement", "first-price", True, []),
    "line-items.csv": (320, 80, "procurement", "first-price", True, []),
    "stacked-tables.csv": (4, 1, "procurement", "first-price", True, []),
    "lot-numbers.csv": (36, 12, None, "first-price", False, []),
    "zero-bids.csv": (514, 150, None, "first-price", False, []),
    "no-auction-column.csv": (480, 20, None, "first-price", False, ["auction"]),
    "two-markets.csv": (480, 80, "sale", "first-price", False, []),
    "bars-in-a-cell.csv": (300, 100, None, "first-price", False, []),
    "semicolons-in-a-cell.csv": (300, 100, None, "first-price", False, []),
    "polish-names.csv": (36, 12, None, "first-price", False, []),
    "winning-bids.csv": (900, 900, "sale", "first-price", False, []),
    "closing-prices.csv": (900, 900, None, "ascending", False, ["pricing"]),
    "bid-history.csv": (210, 60, "sale", "ascending", False, []),
    "noisy-estimate.csv": (4000, 1000, "procurement", "first-price", True, ["side"]),
    "old-excel.xls": (600, 150, "procurement", "first-price", True, ["side"]),
    "z-tree.xls": (480, 160, "sale", "first-price", False, []),
}
STATED = {"two-markets.csv": {"bid": "BidOf6", "bidders": 6}}
SAVED = {
    "semicolons and decimal commas": (";", ",", "utf-8-sig", []),
    "tabs in UTF-16": ("\t", ".", "utf-16", []),
    "a title": (",", ".", "utf-8", [["Results of 2026"], []]),
}


def used(bids):
    return bids.table[bids.table.set_aside == ""]


def reading(bids):
    table, doubts = used(bids), [doubt.setting for doubt in bids.doubts]
    return len(table), table.auction.nunique(), bids.side, bids.pricing, table.scale.notna().all(), doubts


@pytest.mark.parametrize("name", READINGS)
def test_a_case_gives_its_reading(name):
    bids = bs.read_bids(CASES / name, **STATED.get(name, {}))
    assert reading(bids) == READINGS[name]
    assert {doubt.text for doubt in bids.doubts} <= set(bids.notes)
    assert bids.winners_only == (name in ("winning-bids.csv", "closing-prices.csv"))


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", [name for name in READINGS if name.endswith(".csv")])
def test_saving_it_otherwise_changes_nothing(name, saved):
    separator, mark, encoding, title = SAVED[saved]
    rows = csv.reader(io.StringIO((CASES / name).read_bytes().decode("cp1250")))
    rows = [[cell.replace(".", mark) if re.fullmatch(r"\$?[\d.]+", cell) else cell for cell in row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(title + rows)
    ours, clean = (
        bs.read_bids(own, **STATED.get(name, {})) for own in (text.getvalue().encode(encoding), CASES / name)
    )
    assert reading(ours) == READINGS[name]
    np.testing.assert_allclose(*(own.table[["bid", "scale", "bidders"]] for own in (ours, clean)))


def test_line_items_sum_as_a_pivot_table_does():
    sums = pd.read_csv(CASES / "line-items.csv").pivot_table("Extension", "Contract", "Vendor", "sum")
    table = bs.read_bids(CASES / "line-items.csv").table
    np.testing.assert_allclose(table.bid, [sums.loc[own] for own in zip(table.auction, table.bidder, strict=True)])
    np.testing.assert_allclose(table.scale, sums["Engineer's Estimate"][table.auction])


def test_a_folder_of_lettings_is_one_sample(tmp_path):
    text = (CASES / "stacked-tables.csv").read_text()
    for number in range(3):
        (tmp_path / f"{number}.csv").write_text(
            text.replace("Firm 19", f"Firm 2{number}").replace("North", f"N{number}")
        )
    bids = bs.read_bids(tmp_path)
    assert reading(bids) == (12, 3, "procurement", "first-price", True, [])
    np.testing.assert_allclose(bids.table.bid, [180449.46, 172122.5, 169597.83, 201033.42] * 3)


def test_sessions_in_several_files_stay_apart():
    content = (CASES / "z-tree.xls").read_bytes()
    table = bs.read_bids([("a.xls", content), ("b.xls", content.replace(b"14.83", b"14.84"))]).table
    assert len(table) == 960 and set(table.bidders) == {3}


def test_a_stated_number_of_bidders_seats_subjects_within_a_period():
    bids = bs.read_bids(CASES / "no-auction-column.csv", bidders=3)
    assert reading(bids)[:2] == (480, 160) and not bids.doubts
    assert set(bids.table.groupby("auction").bidder.nunique()) == {3}
