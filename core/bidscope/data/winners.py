"""What a file says of how its auctions ended: which bids won, and at what price."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.bid_columns import BidColumns
from bidscope.data.column_roles import Codes
from bidscope.data.headings import ranked, suggests
from bidscope.data.screening import Mask

_WON = frozenset({"won", "win", "winner", "awarded", "accepted"})
_YES = _WON | {"1", "1.0", "true", "t", "yes", "y", "x", "*"}
_TIES = 0.5  # the share of auctions with a winner in which several may be marked for a tie, or by mistake
MOSTLY = 0.8  # the share of auctions that must follow a rule; preferences and rejected bids explain the rest


class Outcomes:
    """The file's marks and prices beside its usable bids. ``table`` is like `Bids.table`.

    A ``sign`` is 1 where the highest bid wins, and −1 where the lowest does.
    """

    def __init__(self, roles: BidColumns, table: pd.DataFrame, auctions: Codes) -> None:
        self._roles, self._raw, self._table, self._all = roles, roles.raw, table, auctions
        self._usable = (table["set_aside"] == "").to_numpy()
        self._bids, self._auctions = table["bid"].to_numpy(float)[self._usable], auctions[self._usable]
        self._sizes = np.bincount(self._auctions, minlength=auctions.max() + 1)
        self.bids_each = float(np.median(self._sizes[self._sizes > 0])) if self._sizes.any() else 0.0
        app = roles.columns["bid"][0].lower().rpartition("player.")[0]  # oTree exports other apps' outcomes too.
        taken = {name for names in roles.columns.values() for name in names}
        self._names = [name for name in roles.raw.names if name not in taken and name.lower().startswith(app)]

    @cached_property
    def marks(self) -> dict[str, Mask]:
        """For each column that marks winners, which of the usable bids it marks."""
        found = {name: won[self._usable] for name, won in self._marked()}
        return {name: won for name, won in found.items() if len(self._winners(won))}

    def usual_winners(self) -> int:
        """The commonest number of winners among auctions with several, if most have; otherwise 1."""
        for name, won in self.marks.items():
            counts = self._winners(won)
            if suggests("won", name) and (counts > 1).mean() > _TIES:
                return int(np.bincount(counts[counts > 1]).argmax())
        return 1

    def confirm_auctions(self) -> bool:
        """Whether the file bears out the auctions as they were read: by one winner each, or by their sizes."""
        counts = (self._per_bid(name)[self._usable] for name in self._roles.counts)
        return (
            any((self._winners(won) == 1).mean() > MOSTLY for won in self.marks.values())
            or any(len(own) and (own == self._sizes[self._auctions]).mean() > MOSTLY for own in counts)
            or self._roles.bidders == self.bids_each
        )

    def marked_best(self, name: str, sign: int) -> tuple[int, int]:
        """In how many auctions this column marks the best bid, of those with a winner and unequal bids."""
        won, best, worst = self.marks[name], self._ranked(sign)[0], self._ranked(-sign)[0]
        marked = np.bincount(self._auctions, won, len(best))
        telling = (marked > 0) & (marked < self._sizes) & (best != worst)
        hits = np.bincount(self._auctions, won & (self._bids == best[self._auctions]), len(best)) > 0
        return int((hits & telling).sum()), int(telling.sum())

    @cached_property
    def price_columns(self) -> dict[str, Array]:
        """The columns that give each auction one price, with those prices. Losers may have none, or 0."""
        found = {}
        for role in ("closing price", "winning bid"):
            for name in (name for group in ranked(role, self._names) for name in group if self._raw.is_numeric(name)):
                cells = pd.Series(self._per_bid(name))
                spread = cells.where(cells != 0).groupby(self._all).agg(["min", "max"])
                if spread["max"].nunique() > 1 and (spread["min"] < spread["max"]).mean() < 0.1:
                    found[name] = spread["max"].to_numpy(float)
        return found

    def price_rule(self, name: str, sign: int) -> str:
        """What most of a column's prices are: the ``"best"`` bid, the ``"second"``, ``"either"`` or ``"between"``.

        Empty if they follow no such rule.
        """
        best, second = self._ranked(sign)
        prices = self.price_columns[name]
        telling = ~np.isnan(prices + second) & (best != second)
        prices, best, second = prices[telling], best[telling], second[telling]
        rules = {"best": np.isclose(prices, best, rtol=1e-5), "second": np.isclose(prices, second, rtol=1e-5)}
        rules["either"] = rules["best"] | rules["second"]
        rules["between"] = (sign * prices >= sign * second) & (sign * prices <= sign * best)
        return next((rule for rule, holds in rules.items() if holds.sum() > MOSTLY * len(holds)), "")

    def prices(self, sign: int) -> Array | None:
        """For each row, the price at which its auction closed, if a column has it."""
        names = [name for name in self.price_columns if suggests("closing price", name)]
        names.sort(key=lambda name: not self.price_rule(name, sign))
        return self.price_columns[names[0]][self._all] if names else None

    def second_best(self, sign: int) -> Array:
        """For each row, the second-best bid in its auction."""
        return self._ranked(sign)[1][self._all]

    def _per_bid(self, name: str) -> Array:
        return np.repeat(self._raw.numbers(name), len(self._roles.columns["bid"]))

    @cached_property
    def _sorted(self) -> Array:
        return np.append(self._bids[np.lexsort((self._bids, self._auctions))], np.nan)

    def _ranked(self, sign: int) -> tuple[Array, Array]:
        """Each auction's best bid and its second best; NaN where it has none."""
        ends = np.cumsum(self._sizes)
        first = ends - 1 if sign > 0 else ends - self._sizes
        best, second = (self._sorted[np.where(self._sizes > place, first - sign * place, -1)] for place in (0, 1))
        return best, second

    def _winners(self, won: Mask) -> Codes:
        """The number of marked bids in each auction that has marked and unmarked ones."""
        counts = np.bincount(self._auctions[won], minlength=len(self._sizes))
        return counts[(counts > 0) & (counts < self._sizes)]

    def _marked(self) -> Iterator[tuple[str, Mask]]:
        cells, width = self._raw.cells, len(self._roles.columns["bid"])
        for name in self._names:
            flag = suggests("won", name)
            if width == 1 and (flag or suggests("status", name)) and len(labels := cells[name].dropna().unique()) <= 6:
                yes = [label for label in labels if str(label).strip().lower() in (_YES if flag else _WON)]
                # oTree's group fields, like a winner's number, are the same in every row of an auction.
                if len(self._winners((won := cells[name].isin(yes).to_numpy())[self._usable])):
                    yield name, won
                    continue
            if width == 1 and suggests("rank", name):
                yield name, cells[name].isin([1, "1", "01", "1st"]).to_numpy()
            elif suggests("winner", name):
                winners = np.repeat(self._raw.labels(name).astype(str).to_numpy(), width)
                yield name, winners == self._table["bidder"].astype(str).to_numpy()
