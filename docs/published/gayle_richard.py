"""Gayle and Richard (2008), Tables 1 to 4."""

from __future__ import annotations

from functools import cache, partial

import bidscope as bs
from published.markdown import beside, table

FORMATS = {"first_price": "First", "second_price": "Second"}

# By example: the bidders in the paper's order, and its rows. A row has the reserve, the revenue, the chance of no sale,
# each bidder's surplus and each bidder's chance of winning. A dash is not printed.
PRINTED = {
    "gayle-richard-1": (
        ("median", "low", "high"),
        [
            ("first_price", "- 1.65 - 0.344 0.111 0.912 0.29 0.13 0.58"),
            ("first_price", "2.016 1.851 0.18 0.225 0.061 0.622 0.22 0.08 0.51"),
            ("second_price", "- 1.57 - 0.246 0.069 1.16 0.22 0.08 0.70"),
            ("second_price", "2.016 1.858 0.18 0.181 0.045 0.692 0.18 0.06 0.58"),
        ],
    ),
    "gayle-richard-2": (
        ("one", "two"),
        [
            ("first_price", "- 0.440 - 0.481 0.463 0.58 0.42"),
            ("first_price", "0.98 0.656 0.39 0.211 0.297 0.33 0.28"),
            ("second_price", "- 0.44 - 0.55 0.40 0.64 0.36"),
            ("second_price", "0.93 0.660 0.36 0.230 0.303 0.37 0.27"),
        ],
    ),
    "gayle-richard-3": (
        ("H", "L"),
        [
            ("first_price", "- 3.557 0.000 0.385 0.031 0.393 0.053"),
            ("first_price", "2.170 3.558 0.000 0.386 0.031 0.394 0.053"),
            ("second_price", "- 3.536 0.000 0.413 0.025 0.415 0.042"),
            ("second_price", "2.395 3.537 0.001 0.411 0.024 0.415 0.042"),
        ],
    ),
    "gayle-richard-3-ring": (
        ("ring", "L"),
        [
            ("first_price", "- 3.287 0.000 0.906 0.050 0.668 0.083"),
            ("first_price", "2.972 3.297 0.026 0.857 0.044 0.675 0.073"),
            ("second_price", "- 3.135 0.000 1.227 0.025 0.832 0.042"),
            ("second_price", "3.134 3.237 0.048 0.998 0.021 0.801 0.038"),
        ],
    ),
    "gayle-richard-3-wider-ring": (
        ("ring", "L"),
        [
            ("first_price", "- 3.181 0.000 1.019 0.060 0.706 0.098"),
            ("first_price", "3.134 3.225 0.048 0.902 0.045 0.709 0.077"),
            ("second_price", "- 2.989 0.000 1.398 0.025 0.874 0.042"),
            ("second_price", "3.300 3.185 0.079 0.977 0.020 0.815 0.035"),
        ],
    ),
}


@cache
def _compared(example: str, reserve: str) -> bs.Comparison:
    auction = bs.example(example)
    if reserve != "-":
        auction = auction.replace({"reserve": reserve if reserve == "optimal" else float(reserve)})
    return bs.compare(auction)


def outcomes(example: str) -> str:
    """One of the paper's tables, at its own reserves."""
    names, printed_rows = PRINTED[example]
    rows = []
    for key, line in printed_rows:
        reserve, *printed = line.split()
        outcome = getattr(_compared(example, reserve), key)
        bidders = [outcome.bidders[name] for name in names]
        ours = [outcome.revenue, outcome.unsold, *(each.surplus for each in bidders), *(each.win for each in bidders)]
        cells = ["" if theirs == "-" else beside(theirs, own) for theirs, own in zip(printed, ours, strict=True)]
        rows.append([FORMATS[key], "None" if reserve == "-" else reserve, *cells])
    by_bidder = [f"{measure}, {name}" for measure in ("Surplus", "Wins") for name in names]
    return table(["Price", "Reserve", "Revenue", "No sale", *by_bidder], rows)


def reserves() -> str:
    """The printed optimal reserves and ours, with our revenue at each."""
    rows = []
    for example, (_, printed_rows) in PRINTED.items():
        for key, line in printed_rows:
            reserve = line.split()[0]
            if reserve != "-":
                theirs, best = (getattr(_compared(example, each), key) for each in (reserve, "optimal"))
                revenues = [f"{outcome.revenue:.7f}" for outcome in (theirs, best)]
                rows.append([f"`{example}`", FORMATS[key], beside(reserve, best.reserve, 0), *revenues])
    return table(["Example", "Price", "Optimal reserve", "Revenue at the printed one", "Revenue at ours"], rows)


TABLES = {example: partial(outcomes, example) for example in PRINTED} | {"gayle-richard-reserves": reserves}
