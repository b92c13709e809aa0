"""Higgins (2010), Tables 1 and 2, and the Q(k) of chapter 4."""

from __future__ import annotations

import bidscope as bs
from published.markdown import beside, table

COSTS = {0: ("381.64", "380.42"), 25: ("457.29", "452.20"), 50: ("531.49", "509.73"), 75: ("643.56", "564.81")}
GAINS = {1: "16", 2: "2.5", 5: "0.75"}  # Q(k) in percent, by degree
RING = {"Quoted as exact": ("0.5057", "0.0567", "0.0860"), "Polynomials": ("0.5139", "0.0565", "0.0817")}


def _procurement(shift: float, quota: int | None) -> bs.Auction:
    sellers = [
        bs.Bidder(name=name, count=5, quota=quota, distribution=bs.Uniform(low=low, high=low + 100))
        for name, low in (("A", 0), ("B", shift))
    ]
    return bs.Auction(side="procurement", units=6, bidders=sellers)


def costs() -> str:
    """Table 2, with Myerson's bound."""
    rows = []
    for shift, (open_cost, quota_cost) in COSTS.items():
        unlimited, limited = bs.compare(_procurement(shift, None)), bs.solve(_procurement(shift, 4))
        saving = 1 - float(quota_cost) / float(open_cost), 1 - limited.cost / unlimited.first_price.cost
        cells = beside(open_cost, unlimited.first_price.cost, 0), beside(quota_cost, limited.cost, 0)
        rows.append([shift, *cells, " / ".join(f"{share:.1%}" for share in saving), f"{unlimited.optimal.cost:.2f}"])
    return table(["δ", "Cost, open", "Cost, quota", "The quota saves", "Least possible cost"], rows)


def gains() -> str:
    """What a best response adds to a symmetric seller's profit under polynomial strategies."""
    rows = []
    for degree, printed in GAINS.items():
        fitted = bs.solve(bs.example("higgins-symmetric"), method="cse", degree=degree)
        rows.append([degree, f"{printed}% / {100 * fitted.approximation.q:.2g}%", f"{fitted.cost:.1f}"])
    return table(["Degree k", "Q(k)", "Our cost"], rows)


def ring() -> str:
    """Table 1: a ring of four against one."""
    auction = bs.example("ring-against-one")
    solved = bs.solve(auction), bs.solve(auction, method="cse", degree=2)
    rows = []
    for (label, printed), found in zip(RING.items(), solved, strict=True):
        ours = found.revenue, found.bidders["ring"].surplus / 4, found.bidders["U"].surplus
        rows.append([label, *map(beside, printed, ours)])
    return table(["", "Revenue", "Surplus per member", "Outsider's surplus"], rows)


TABLES = {"higgins-costs": costs, "higgins-gains": gains, "higgins-ring": ring}
