"""The usable bids of a file, made comparable across auctions and mirrored to a sale."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.bids import Bids
from bidscope.data.robots import robot_notes, robots_in
from bidscope.errors import InputError
from bidscope.inference.arguments import sign_of
from bidscope.inference.values.bid_density import FEWEST_BIDS
from bidscope.inference.values.covariates import regress_out

_PILED_UP = 0.15  # the lowest tenth of bids spans a quarter of the lowest four tenths if even, 1/16 above a reserve


@dataclass(frozen=True, eq=False)
class BidSample:
    """Arrays with an entry per usable bid. Money is ``sign * bids * scale + shift``, and the highest bid wins.

    Attributes
    ----------
    rows
        Each bid's position in ``Bids.table``.
    auction, bidder, kind
        Codes from 0, auctions in the order held. ``bidder`` and ``kind`` index their names, and are −1 where unknown.
    round
        When each bid's auction was held. Auctions of one round share a number.
    bidders
        How many bidders each bid's auction had, with those whom a reserve kept out.
    values
        The true values in the same units, NaN where unknown, or None if the file has none.
    reserve
        A reserve that kept bidders out, in the same units, or None.
    absent
        Those whom it kept out: a row each with ``auction``, ``bidder``, ``kind``, ``bidders``, ``value`` and ``robot``.
    robot, everyone
        Which bids are robots'. `of` leaves those out and, if there are any, keeps the sample with them in ``everyone``.
    pricing, winners_only, increment
        As in `Bids`. The increment is in money.
    prices
        The closing price of each bid's auction, where the file has it apart from the bids, or None.
    """

    bids: Array
    rows: Array
    auction: Array
    round: Array
    bidder: Array
    kind: Array
    bidders: Array
    values: Array | None
    bidder_names: tuple[str, ...]
    kind_names: tuple[str, ...]
    side: str
    scale: Array
    shift: Array
    reserve: float | None
    absent: pd.DataFrame
    robot: Array
    unit: str
    notes: tuple[str, ...]
    pricing: str = "first-price"
    winners_only: bool = False
    increment: float = 0.0
    prices: Array | None = None
    everyone: BidSample | None = None

    def __len__(self) -> int:
        return len(self.bids)

    @property
    def sign(self) -> int:
        """1 in a sale, −1 in procurement."""
        return 1 if self.side == "sale" else -1

    def money(self, amounts: Array) -> Array:
        """An amount per bid, back in the file's money and direction."""
        return self.sign * amounts * self.scale + self.shift

    def kept_out(self, bidders: int) -> float:
        """The share of bidders whom the reserve kept out of the auctions of this size, robots among them."""
        if self.everyone is not None:
            return self.everyone.kept_out(bidders)
        absent = int((self.absent["bidders"] == bidders).sum())
        return absent / (absent + int((self.bidders == bidders).sum())) if absent else 0.0

    def part(self, auctions: Array, rng: np.random.Generator) -> BidSample:
        """The bids of the auctions marked true, with a like share of the auctions in which nobody bid."""
        if (everyone := self.everyone) is not None:
            marked = rng.random(everyone.auction.max() + 1) < auctions.mean()
            marked[everyone.auction[~everyone.robot]] = auctions[self.auction]
            return everyone.part(marked, rng).people()
        held = self.absent["auction"].to_numpy()
        kept = np.where(held >= 0, auctions[held], rng.random(len(held)) < auctions.mean())
        return self._only(auctions[self.auction], auctions, kept)

    def people(self) -> BidSample:
        """The sample without its robots, who stay in ``everyone``."""
        absent = self.absent["robot"].to_numpy(bool)
        if not self.robot.any() and not absent.any():
            return self
        auctions = np.bincount(self.auction, ~self.robot) > 0
        return replace(self._only(~self.robot, auctions, ~absent), everyone=self)

    def _only(self, chosen: Array, auctions: Array, kept: Array) -> BidSample:
        """The ``chosen`` bids, which fill these ``auctions``, and the absent bidders who are ``kept``."""
        codes, held = np.where(auctions, np.cumsum(auctions) - 1, -1), self.absent["auction"].to_numpy()
        absent = self.absent.assign(auction=np.where(held >= 0, codes[held], -1))[kept] if len(held) else self.absent
        per_bid: dict[str, Any] = {name: own[chosen] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        per_bid["auction"] = codes[per_bid["auction"]]
        return replace(self, **per_bid, absent=absent)

    @classmethod
    def of(cls, bids: Bids, side: str = "sale", reserve: float | None = None) -> BidSample:
        """People's bids in ``bids``. A ``reserve``, in units of the scale, makes each blank bid a bidder kept out.

        So does a column of robots: a file that fills spare seats lists the seats that bidders counted on.
        """
        table, sign, notes = bids.table, sign_of(side), []
        robot, seated = robots_in(table), "robot" in bids.columns
        money = table["bid"].to_numpy(float)
        scale = table["scale"].to_numpy(float) if table["scale"].notna().any() else np.ones(len(table))
        auction = pd.factorize(table["auction"])[0]
        usable = (table["set_aside"] == "").to_numpy(bool) & np.isfinite(money) & (scale > 0)
        counts = np.nan_to_num(table["bidders"].to_numpy(float)).astype(int)
        blank = np.isnan(money) & (auction >= 0)
        blank[blank] = table["set_aside"][blank].str.startswith("no bid").to_numpy(bool)
        with np.errstate(all="ignore"):
            ratios = sign * money / scale
        if reserve is not None:
            reserve = sign * _checked(reserve, ratios[usable], sign)
        if bids.winners_only or bids.pricing == "ascending":
            usable &= counts > 1
            _check_one_row_each(bids, auction[usable])
            blank[:] = False
            if reserve is not None:
                notes.append("Bidders whom the reserve kept out are not counted: the estimate is of those who met it.")
        elif blank.any() and (reserve is not None or seated or _shows_reserve(table, ratios[usable], blank)):
            usable = usable | ((counts == 1) & np.isfinite(ratios) & _alone(table))
            made, listed = _bids_made(auction, counts), np.bincount(auction + 1)[auction + 1]
            counts = np.bincount(auction[blank], minlength=auction.max() + 1)[auction] + made
            counts = np.minimum(counts, np.maximum(listed, made))  # A stated number of bidders has the blanks in it.
            usable &= counts > 1
            unexplained = reserve is None and seated
            reserve = float(ratios[usable].min(initial=np.inf)) if reserve is None else reserve
            who = "who stayed out" if unexplained else f"whom a reserve of {sign * reserve:.4g} kept out"
            notes.append(
                f"The {blank.sum():,} blank bids are taken for bidders {who}. They count as rivals, and auctions with "
                "one bid are used."
            )
        else:
            blank = np.zeros(len(table), bool)
            if reserve is not None:
                notes.append("No row has a blank bid, so the reserve is taken to have kept nobody out.")
        rows = np.flatnonzero(usable)
        if (by_people := int((usable & ~robot).sum())) < FEWEST_BIDS:
            raise InputError(
                f"An estimate needs at least {FEWEST_BIDS} usable bids{' by people' * bool(robot.any())}, each with a "
                f"rival in its auction, and there are {by_people}. Add auctions, or check the columns taken for the "
                "bid and the auction."
            )
        notes += robot_notes(table)
        unbid = sign * table["value"].to_numpy(float)[blank] / scale[blank]
        scale, shift = scale[rows], np.zeros(len(rows))
        unit = f"multiples of {bids.columns['scale']}" if bids.columns.get("scale") else ""
        if covariates := list(bids.covariates):
            factor, shift, note = regress_out(money[rows] / scale, table[covariates].iloc[rows], counts[rows])
            scale, shift = scale * factor, shift * scale
            notes.append(note)
        (bidder, bidder_names), (kind, kind_names) = _coded(table["bidder"]), _coded(table["kind"])
        values = table["value"].to_numpy(float)[rows]
        held = np.cumsum(np.bincount(auction[rows] + 1, minlength=auction.max() + 2) > 0) - 1
        held = np.where(np.bincount(auction[rows] + 1, minlength=len(held)) > 0, held, -1)[auction + 1]
        homogenised = sign * (money[rows] - shift) / scale
        if reserve is not None and covariates:
            reserve = float(homogenised.min())
        priced = bids.pricing == "ascending" and "price" in table and "price" not in covariates
        return cls(
            bids=homogenised,
            rows=rows,
            auction=held[rows],
            round=held[rows] if bids.order is None else bids.order[rows],
            bidder=bidder[rows],
            kind=kind[rows],
            bidders=counts[rows],
            values=sign * (values - shift) / scale if np.isfinite(values).any() else None,
            bidder_names=bidder_names,
            kind_names=tuple(f"Class {name}" if name.isdigit() else name for name in kind_names),
            side=side,
            scale=scale,
            shift=shift,
            reserve=reserve,
            absent=pd.DataFrame(
                {"auction": held[blank], "bidder": bidder[blank], "kind": kind[blank], "bidders": counts[blank]}
            ).assign(value=unbid, robot=robot[blank]),
            robot=robot[rows],
            unit=unit,
            notes=tuple(notes),
            pricing=bids.pricing,
            winners_only=bids.winners_only,
            increment=bids.increment,
            prices=sign * (table["price"].to_numpy(float)[rows] - shift) / scale if priced else None,
        ).people()


def _check_one_row_each(bids: Bids, auction: Array) -> None:
    if bids.winners_only and np.bincount(auction + 1).max(initial=0) > 1:
        raise InputError(
            "Some auctions have several bids, so these are not the winners' alone. Leave out winners_only, or keep one "
            "row for each auction with its number of bidders.",
            "winners_only",
        )


def _checked(reserve: float, ratios: Array, sign: int) -> float:
    if not isinstance(reserve, int | float) or not np.isfinite(reserve):
        raise InputError(f"The reserve must be a number, not {reserve!r}.", "reserve")
    if worse := int((ratios < sign * reserve - 1e-9 * abs(reserve)).sum()):
        raise InputError(
            f"{worse:,} bids do not meet the reserve of {reserve:g}. Check it and the side; with a scale, give it as "
            "a multiple of the scale.",
            "reserve",
        )
    return float(reserve)


def _shows_reserve(table: pd.DataFrame, ratios: Array, blank: Array) -> bool:
    """Whether blanks are bidders kept out, not lost records: bids pile up just above a reserve that binds."""
    if blank.mean() < 0.01 or len(ratios) < 50:
        return False
    values = table["value"].to_numpy(float)
    if np.isfinite(values[blank]).all() and np.isfinite(made := values[table["bid"].notna()]).all():
        return bool(values[blank].max() <= made.min() or values[blank].min() >= made.max())
    lowest, tenth, four_tenths = np.quantile(ratios, [0.002, 0.1, 0.4])
    return bool(tenth - lowest < _PILED_UP * (four_tenths - lowest))


def _alone(table: pd.DataFrame) -> Array:
    """The rows set aside only for being their auction's one bid."""
    return table["set_aside"].str.startswith("only bid").to_numpy(bool)


def _bids_made(auction: Array, counts: Array) -> Array:
    most = np.zeros(auction.max() + 1, int)
    np.maximum.at(most, auction[auction >= 0], counts[auction >= 0])
    return most[auction]


def _coded(labels: pd.Series) -> tuple[Array, tuple[str, ...]]:
    codes, names = pd.factorize(labels)
    return codes, tuple(str(name) for name in names)
