"""Paarsch and Robert (2003), Tables 1 to 6 and 9."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import zip_longest

import bidscope as bs
from published.markdown import beside, table

STEP, HIGHEST = 10, 100
PEAKS = {"a": 0, "b": 50, "c": 100}

# By case and number of bidders, from the lowest bid up: each bid's probability, its chance of winning, and its cutoff.
THEORY = {
    ("a", 3): (
        "0.2079 0.2296 0.2144 0.1800 0.1681",
        "0.0144 0.1085 0.3005 0.5531 0.8413",
        "11.5307 25.6525 41.8980 59.1918 103.0196",
    ),
    ("a", 5): (
        "0.1900 0.1859 0.1885 0.1652 0.1260 0.1323 0.0121",
        "0.0003 0.0078 0.0528 0.1810 0.3996 0.7293 0.9761",
        "10.3453 21.7354 34.1202 48.2745 62.1231 89.5511 478.2535",
    ),
    ("b", 3): (
        "0.0200 0.0682 0.1296 0.1872 0.2422 0.2728 0.0800",
        "0.0001 0.0033 0.0248 0.0999 0.2817 0.6202 0.9221",
        "10.4191 21.5420 33.3042 45.4951 58.3196 80.5441 188.4247",
    ),
    ("b", 5): (
        "0.0200 0.0600 0.1000 0.1562 0.2030 0.2158 0.1938 0.0512",
        "0.0000 0.0000 0.0004 0.0053 0.0407 0.1851 0.5403 0.9027",
        "10.0294 20.3027 30.7560 41.4846 52.8157 65.2114 84.9110 172.7855",
    ),
    ("c", 3): (
        "0.0100 0.0341 0.0648 0.0936 0.1111 0.1905 0.1200 0.3759",
        "0.0000 0.0008 0.0062 0.0250 0.0676 0.1702 0.3194 0.6712",
        "10.4191 21.5420 33.3042 45.8558 56.5928 71.4043 79.0795 100.4137",
    ),
    ("c", 5): (
        "0.0100 0.0300 0.0500 0.0781 0.1023 0.1265 0.1656 0.1431 0.2944",
        "0.0000 0.0000 0.0000 0.0003 0.0026 0.0133 0.0561 0.1657 0.5605",
        "10.0294 20.3027 30.7600 41.4702 52.3909 63.1022 75.1189 84.1982 102.7546",
    ),
}
# Table 9, by case: each bid's chance of winning in the laboratory, and its cutoff.
LABORATORY = {
    "a": (
        "0.016 0.115 0.266 0.441 0.644 0.829 0.950 0.991",
        "11.641 27.635 45.273 61.687 84.822 128.515 302.307",
    ),
    "b": (
        "0.000 0.007 0.041 0.119 0.273 0.519 0.752 0.899 0.963 0.989",
        "10.472 21.866 35.297 47.736 61.066 82.278 121.129 220.179 466.599",
    ),
    "c": (
        "0.000 0.002 0.009 0.024 0.049 0.113 0.229 0.415 0.702 0.935",
        "10.919 23.161 36.486 49.315 57.673 69.823 82.319 94.436 120.081",
    ),
}


def _solved(case: str, bidders: int, value_step: int | None = 1) -> bs.BidderOutcome:
    values = bs.Triangular(mode=PEAKS[case], low=0, high=HIGHEST)
    bidder = bs.Bidder(name="bidder", count=bidders, distribution=values)
    return bs.solve(bs.Auction(bidders=[bidder], bid_step=STEP, value_step=value_step)).bidders["bidder"]


def _column(printed: str, ours: Iterable[float]) -> list[str]:
    return [beside(theirs, own, 0) for theirs, own in zip(printed.split(), ours, strict=False)]


def _by_bid(header: list[str], columns: list[list[str]]) -> str:
    rows = zip_longest(*columns, fillvalue="")
    return table(["Bid", *header], [[STEP * place, *row] for place, row in enumerate(rows)])


def theory(case: str) -> str:
    """The paper's two tables for one distribution of values."""
    header, columns = [], []
    for bidders in (3, 5):
        ours = _solved(case, bidders)
        probabilities, wins, cutoffs = THEORY[case, bidders]
        # The paper carries the top bid's cutoff past the highest value, where an equilibrium's cutoffs stop.
        *inner, _ = cutoffs.split()
        top = len(inner)
        win, next_win = ours.win_given_bid[top : top + 2]
        beyond = STEP * top + STEP * next_win / (next_win - win)
        header += [f"Probability, n = {bidders}", "Wins", "Cutoff"]
        columns += [
            _column(probabilities, ours.bid_probabilities),
            _column(wins, ours.win_given_bid),
            _column(cutoffs, [*ours.cutoffs[:top], beyond]),
        ]
    return _by_bid(header, columns)


def continuous() -> str:
    """The cutoffs of three bidders whose values are not rounded."""
    columns = []
    for case in PEAKS:
        cutoffs = [cutoff for cutoff in _solved(case, 3, None).cutoffs if cutoff < HIGHEST]
        columns.append([f"{cutoff:.4f}" for cutoff in cutoffs])
    return _by_bid([f"Cutoff, case {case}" for case in PEAKS], columns)


def laboratory() -> str:
    """Table 9, from the counts of bids."""
    header, columns = [], []
    for case, (wins, cutoffs) in LABORATORY.items():
        ours = bs.consistency(f"paarsch-robert-{case}3", STEP, draws=0).table
        header += [f"Wins, case {case}", "Cutoff"]
        columns += [_column(wins, ours["win_chance"]), _column(cutoffs, ours["cutoff"])]
    return _by_bid(header, columns)


def verdicts() -> str:
    """Whether each laboratory sample is consistent."""
    rows = []
    for bidders in (3, 5):
        tests = [bs.consistency(f"paarsch-robert-{case}{bidders}", STEP, draws=0) for case in PEAKS]
        rows.append([bidders, *("Yes / " + ("Yes" if test.consistent else "**No**") for test in tests)])
    return table(["Bidders", *(f"Consistent, case {case}" for case in PEAKS)], rows)


TABLES = {f"paarsch-robert-{case}": partial(theory, case) for case in PEAKS} | {
    "paarsch-robert-continuous": continuous,
    "paarsch-robert-laboratory": laboratory,
    "paarsch-robert-verdicts": verdicts,
}
