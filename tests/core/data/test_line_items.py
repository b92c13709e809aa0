"""Bid tabulations in the layouts that agencies use all give the same summed bids."""

import numpy as np
import pandas as pd
import pytest

import bidscope as bs

FIRMS = ["High Plains Paving", "First Rate Roads", "Total Civil Inc.", "Engineer's Estimate"]
_random = np.random.default_rng(3)
LONG = pd.DataFrame(
    [
        (f"C{contract}", line, item, quantity, firm, round(cost * _random.uniform(0.8, 1.2), 2))
        for contract in range(6)
        for line, item in enumerate(["Mobilization", "Total station survey", "Asphalt", "Signs", "Paint"], 1)
        for quantity, cost in [(_random.integers(3, 90), _random.uniform(50, 500))]
        for firm in FIRMS
    ],
    columns=["Contract", "Line", "Description", "Quantity", "Vendor", "Unit Price"],
)
LONG["Extension"] = (LONG["Quantity"] * LONG["Unit Price"]).round(2)
SUMS = LONG.pivot_table("Extension", "Contract", "Vendor", "sum")[FIRMS]
KEYS = ["Contract", "Line", "Description", "Quantity"]


def wide(heading, measures=("Unit Price", "Extension")):
    table = LONG.pivot(index=KEYS, columns="Vendor")
    return pd.DataFrame({heading.format(f, m): table[m, f] for f in FIRMS for m in measures}).reset_index()


def with_totals(table, by):
    sums = table.groupby(by, as_index=False)[[name for name in table if "Extension" in name]].sum()
    return pd.concat([table, sums.assign(Description="Section 1 total"), sums.assign(Description="Base bid")])


def estimate_in_columns():
    """Every row repeats its bidder's total and the contract's estimate. A contract has several projects."""
    table = LONG[LONG.Vendor != FIRMS[3]]
    columns = {
        "PROJECT ID": table.Contract + (table.Line % 2).astype(str),
        "CONTROLLING PROJECT ID (CCSJ)": table.Contract,
        "PROJECT NAME": "Overlay",
        "BID ITEM SEQUENCE NUMBER": table.Line,
        "BID CODE": table.Line * 101,
        "BID ITEM DESCRIPTION": table.Description,
        "BID ITEM QUANTITY": table.Quantity,
        "BID ITEM UNIT PRICE AMOUNT": table["Unit Price"],
        "BID TOTAL AMOUNT": table.groupby(["Contract", "Vendor"]).Extension.transform("sum"),
        "A+B ENGINEER'S ESTIMATE AMOUNT": 0,
        "ENGINEER'S ESTIMATE UNIT PRICE": LONG[LONG.Vendor == FIRMS[3]]["Unit Price"].repeat(3).to_numpy(),
        "SEALED ENGINEER'S ESTIMATE CONTRACT": table.Contract.map(SUMS[FIRMS[3]]),
        "FORCE ACCOUNT AMOUNT": 500,
        "MAXIMUM NUMBER OF WORKING DAYS": 90,
        "VENDOR NAME": table.Vendor,
    }
    return pd.DataFrame(columns)


def merged_cells():
    table = LONG.sort_values(["Contract", "Vendor"], kind="stable")
    return table.assign(
        Contract=table.Contract.mask(table.duplicated("Contract")),
        Vendor=table.Vendor.mask(table.duplicated(["Contract", "Vendor"])),
    )


LAYOUTS = {
    "long": LONG,
    "long, unit prices": LONG.drop(columns="Extension"),
    "long, extensions": LONG.drop(columns=["Unit Price", "Quantity"]),
    "long, shuffled, with a row twice": pd.concat([LONG, LONG[:1]]).sample(frac=1, random_state=0),
    "long, with totals": with_totals(LONG, ["Contract", "Vendor"]),
    "long, with a letting": LONG.assign(Letting="March", Project="Overlay"),
    "long, with a bond": LONG.assign(**{"Bid Bond Amount": 5000 + LONG.index % 4}),
    "merged cells": merged_cells(),
    "estimate in columns": estimate_in_columns(),
    "estimate of each item": estimate_in_columns().drop(columns="SEALED ENGINEER'S ESTIMATE CONTRACT"),
    "database names": estimate_in_columns().rename(
        columns=lambda name: name.lower().replace(" ", "_").replace("'", "")
    ),
    "wide": wide("{} ({})"),
    "wide, unit prices": wide("{} {}", ["Unit Price"]),
    "wide, measure first": wide("{1} - {0}"),
    "wide, with an average": wide("{} ({})").assign(**{"Average Unit Price": 300.5, "Low Bid Amount": 9000.5}),
    "wide, with totals": with_totals(wide("{} ({})"), ["Contract"]),
}


def check(bids):
    table = bids.table
    assert len(table) == 18 and set(table.set_aside) == {""} and set(table.bidders) == {3}
    np.testing.assert_allclose(table.bid, [SUMS.loc[own] for own in zip(table.auction, table.bidder, strict=True)])
    np.testing.assert_allclose(table.scale, SUMS[FIRMS[3]][table.auction])
    assert bids.side == "procurement"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_bids(layout):
    content = LAYOUTS[layout].to_csv(index=False).encode()
    check(bids := bs.read_bids(content))
    assert not bids.doubts
    check(bs.read_bids(content, **bids.columns))


@pytest.mark.parametrize("measure", ["Unit Price", "Extension"])
def test_amounts_headed_by_names_alone_are_told_apart_with_a_doubt(measure):
    check(bids := bs.read_bids(wide("{}", [measure])))
    assert [doubt.setting for doubt in bids.doubts] == ["bid"]


def test_items_can_be_named_and_turned_off():
    table = LONG[["Contract", "Description", "Vendor", "Extension"]].set_axis(["job", "work", "firm", "bid"], axis=1)
    with pytest.raises(bs.InputError, match="column of items"):
        bs.read_bids(table)
    check(bs.read_bids(table, items="work"))
    apart = bs.read_bids(LONG, items="none", auction="Contract,Line", bid="Unit Price").table
    assert (len(apart), apart.auction.nunique()) == (90, 30)


def test_a_total_on_every_row_counts_once():
    check(bs.read_bids(estimate_in_columns(), bid="BID TOTAL AMOUNT"))


@pytest.mark.parametrize(("missing", "doubts"), [([0], []), ([0, 4], ["items"])])
def test_a_bid_that_lacks_items_is_reported(missing, doubts):
    bids = bs.read_bids(LONG.drop(index=missing))
    assert f"'High Plains Paving', from row {4 * len(missing) - len(missing) + 1}, has {5 - len(missing)} of 5" in repr(
        bids
    )
    assert [doubt.setting for doubt in bids.doubts] == doubts


def test_items_that_are_awarded_one_by_one_are_doubted():
    ranked = LONG.assign(Rank=LONG.groupby(["Contract", "Line"]).Extension.rank())
    assert "items" in [doubt.setting for doubt in bs.read_bids(ranked).doubts]


def test_lots_with_a_quantity_are_no_line_items():
    table = LONG[LONG.Vendor != FIRMS[3]]
    lots = pd.DataFrame({"item": table.index // 4, "quantity": table.Quantity, "bidder": table.Vendor})
    assert len(bs.read_bids(lots.assign(bid=table.Extension)).table) == 90
