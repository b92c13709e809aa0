"""Regroup observed bids into auctions that could have happened, and compare two treatments."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.data.bids import Bids
from bidscope.data.column_roles import quoted
from bidscope.data.robots import robots_in
from bidscope.errors import InputError
from bidscope.inference.arguments import as_bids, check_every_first_price_bid, number, sign_of, whole
from bidscope.inference.recombinant.groupings import Places, groupings
from bidscope.inference.recombinant.jackknife import jackknife
from bidscope.inference.recombinant.treatment_means import Recombination
from bidscope.results.draws import winners

MOST_SEATS = 200
MOST_BIDS = 10_000_000  # in one treatment's regrouped auctions
_EVERYONE = "All"
_STILL_USED = ("", "no bid", "only bid in its auction")


def recombine(
    bids: Any,
    *,
    treatments: Sequence[Any] | None = None,
    lineup: int | Mapping[Any, int] | None = None,
    units: int | Mapping[Any, int] = 1,
    quotas: Mapping[Any, Mapping[Any, int]] | None = None,
    side: str | None = None,
    reserve: float | None = None,
    draws: int = 50_000,
    seed: int = 0,
    **reading: Any,
) -> Recombination:
    """The mean total payment over regroupings of each treatment's bids, with errors that allow for their reuse.

    Parameters
    ----------
    bids
        What `read_bids` returned, or anything that it reads. A row with no bid is a bidder who stayed out.
    treatments
        The one or two treatments to use, the baseline first. By default the file's first two.
    lineup
        The number of bidders of each class in an auction, or one number to ignore classes. By default each
        treatment's most common line-up.
    units
        Identical units, one to a bidder, each at its winner's own bid. A mapping gives them by treatment.
    quotas
        By treatment, the most units that each class may win, as in ``{"Quota": {"A": 4}}``.
    side
        ``"sale"`` or ``"procurement"``. By default a sale, unless the file has true costs.
    reserve
        The worst bid that can win.
    draws, seed
        How many regroupings to draw for each treatment, and from which seed. Where there are fewer, all are listed.
    **reading
        Options of `read_bids`, such as ``treatment="design"``.

    Examples
    --------
    >>> found = recombine(b"auction,bid\\n1,1\\n1,2\\n2,3\\n2,7\\n")
    >>> found.payments["All"].tolist(), found.observed["All"].tolist()
    ([2.0, 3.0, 7.0, 3.0, 7.0, 7.0], [2.0, 7.0])
    """
    bids = as_bids(bids, reading, side=side)
    check_every_first_price_bid(bids, "Regrouping bids")
    side = bids.side or "sale"
    reserve = None if reserve is None else number(reserve, "reserve")
    draws = whole(draws, "draws", 1000, 1_000_000)
    generator = np.random.default_rng(whole(seed, "seed", 0, 2**63 - 1))
    entries, notes = _entries(bids, classes=lineup is None or isinstance(lineup, Mapping))
    notes[:0] = map(str, bids.doubts)
    present, everyone = list(entries["treatment"].unique()), int(entries["bidder"].max()) + 1
    names = _chosen(treatments, present)
    if treatments is None and len(present) > 2:
        notes.append(f"Of the {len(present)} treatments, the first two are compared.")
    limits = _by_name({} if quotas is None else quotas, present, "treatment", "quotas")
    supplies = _by_name(units, present, "treatment", "units") if isinstance(units, Mapping) else {}

    summaries, variances, payments, observed, lineups = [], [], {}, {}, {}
    for name in names:
        own = entries[entries["treatment"] == name]
        supply = supplies.get(name, 1) if isinstance(units, Mapping) else units
        rule = _Rule(sign_of(side), whole(supply, "units", 1, MOST_SEATS), reserve)
        seats = lineups[name] = _lineup(lineup, own, name, notes)
        caps = _caps(limits.get(name, {}), seats, rule.units)
        if draws * sum(seats.values()) > MOST_BIDS:
            raise InputError(f"With this line-up, use at most {MOST_BIDS // sum(seats.values()):,} draws.", "draws")
        observed[name] = _as_held(own, caps, rule, generator)
        own = own[own["kind"].isin(seats)]
        kinds, bidders = pd.Index(list(seats)).get_indexer(own["kind"]), own["bidder"].to_numpy()
        pools = [np.flatnonzero(kinds == place) for place in range(len(seats))]
        rows, listed = groupings(pools, list(seats.values()), bidders, draws, generator)
        paid = payments[name] = rule.pay(own["bid"].to_numpy()[rows], seats, caps, generator)
        error = jackknife(paid, rows, listed, bidders, kinds, everyone)
        variances.append(error)
        held = {"auctions": len(observed[name]), "bids": len(own), "observed": float(observed[name].mean())}
        interval = _interval(float(paid.mean()), error.variance, error.freedom)
        summaries.append({"treatment": name, **held, "regrouped": len(paid), **interval})
        if error.fixed:
            notes.append(
                "Some bidders sit in every regrouped auction. The errors then hold for these very bidders, whose bids "
                "count as independent. If names start again in each session, make them distinct."
            )

    difference: dict[str, float] = {}
    if len(names) == 2:
        gap = float(payments[names[1]].mean() - payments[names[0]].mean())
        freedom = min(own.freedom for own in variances)
        difference = _interval(gap, variances[0].variance_of_difference(variances[1]), freedom)
        size = difference["standard_error"]
        difference["p_value"] = float(2 * stdtr(freedom, -abs(gap) / size)) if size else float(gap == 0)
    table = pd.DataFrame(summaries)
    return Recombination(side, table, difference, payments, observed, lineups, tuple(dict.fromkeys(notes)))


@dataclass(frozen=True)
class _Rule:
    """Who wins and what they pay. ``sign`` is 1 where high bids win."""

    sign: int
    units: int
    reserve: float | None

    def pay(
        self, bids: Array, seats: Mapping[str, int], caps: Mapping[str, int], generator: np.random.Generator
    ) -> Array:
        """The total of the winning bids in each row, whose columns follow ``seats``."""
        checkpoint()
        least = -np.inf if self.reserve is None else self.sign * self.reserve
        merits = np.where(self.sign * bids >= least, self.sign * bids, -np.inf)
        quotas = [caps.get(kind) for kind in seats]
        won = winners(merits, self.units, list(seats.values()), quotas, generator)
        return np.where(won, bids, 0.0).sum(axis=1)


def _known(name: Any, names: Sequence[str], what: str, setting: str) -> str:
    same = [own for own in names if own == str(name)] or [own for own in names if own.lower() == str(name).lower()]
    if not same:
        raise InputError(f"There is no {what} {quoted([str(name)])}. Choose from {quoted(names)}.", setting)
    return same[0]


def _by_name(given: Any, names: Sequence[str], what: str, setting: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"Give the {setting} for each {what} by its name: {quoted(names)}.", setting)
    return {_known(name, names, what, setting): entry for name, entry in given.items()}


def _entries(bids: Bids, classes: bool) -> tuple[pd.DataFrame, list[str]]:
    """The rows in use, with bids over their scale, treatments and classes as text, and bidders numbered."""
    table, notes = bids.table, []
    table = table[table["set_aside"].isin(_STILL_USED) & table["auction"].notna()]
    table = table.assign(
        treatment=table["treatment"] if "treatment" in bids.columns else _EVERYONE,
        kind=table["kind"] if classes and "kind" in bids.columns else _EVERYONE,
    )
    if "scale" in bids.columns:
        table = table[table["bid"].isna() | (table["scale"] > 0)]
        table = table.assign(bid=table["bid"] / table["scale"])
        notes.append(f"Payments are in multiples of {quoted([bids.columns['scale']])}.")
    if lacking := int((unnamed := table[["treatment", "kind"]].isna().any(axis=1)).sum()):
        table = table[~unnamed]
        notes.append(f"Left out for want of a treatment or class: {lacking:,} of the rows.")
    if not table["bid"].notna().any():
        raise InputError("No bid is left to regroup. Check the columns, and the rows that were set aside.", "bid")
    if absent := int(table["bid"].isna().sum()):
        notes.append(f"Regrouped as bidders who stayed out: {absent:,} with no bid.")
    if robots_in(table).any():
        notes.append("Robots' bids are regrouped as rivals, so the payments are those of people and robots together.")
    if bids.covariates:
        notes.append("Covariates are not used in regrouping.")
    bidders: Places = pd.factorize(table["bidder"])[0]
    if (nameless := bidders < 0).any():
        bidders[nameless] = bidders.max() + 1 + np.arange(nameless.sum())
        notes.append("A bid with no named bidder counts as independent. If bidders return, the errors are too small.")
    if not nameless.all():
        notes.append("No bidder meets their own bids. The errors allow for the reuse of bids, and for bidders' habits.")
    labels = {column: table[column].astype(str) for column in ("treatment", "kind")}
    return table[["auction", "bid"]].assign(bidder=bidders, **labels), notes


def _chosen(treatments: Sequence[Any] | None, present: list[str]) -> list[str]:
    if treatments is None:
        return present[:2]
    listed = treatments if isinstance(treatments, list | tuple) else [treatments]
    names = [_known(name, present, "treatment", "treatments") for name in listed]
    if not 1 <= len(set(names)) == len(names) <= 2:
        raise InputError("Choose one treatment, or two different ones.", "treatments")
    return names


def _lineup(given: Any, own: pd.DataFrame, treatment: str, notes: list[str]) -> dict[str, int]:
    """The seats of each class, as given or else as is most common in the treatment."""
    bidders = own.groupby("kind", sort=False)["bidder"].nunique()
    if len(bidders) > MOST_SEATS:
        raise InputError(f"There are more than {MOST_SEATS} classes. Choose another column for the class.", "kind")
    held = own.groupby(["auction", "kind"], sort=False).size().unstack(fill_value=0)[bidders.index]
    if given is None:
        lineups, times = np.unique(held.to_numpy(), axis=0, return_counts=True)
        given = dict(zip(held, lineups[times.argmax()], strict=True))
    named = _by_name(given if isinstance(given, Mapping) else {_EVERYONE: given}, list(held), "class", "lineup")
    counts = {kind: whole(count, "lineup", 0, MOST_SEATS, "A number of bidders") for kind, count in named.items()}
    seats = {kind: count for kind, count in counts.items() if count}
    whole(sum(seats.values()), "lineup", 1, MOST_SEATS, "The line-up's size")
    for kind, count in seats.items():
        if count > bidders[kind]:
            raise InputError(
                f"The line-up seats {count} of class {quoted([kind])}, but treatment {quoted([treatment])} has only "
                f"{bidders[kind]}. Give a smaller line-up.",
                "lineup",
            )
    if other := int((held != [seats.get(kind, 0) for kind in held]).any(axis=1).sum()):
        notes.append(
            f"In {quoted([treatment])}, {other:,} of {len(held):,} auctions had another line-up. Their bids are "
            "regrouped too, which is sound only if bidders did not respond to the line-up."
        )
    return seats


def _caps(given: Any, seats: Mapping[str, int], units: int) -> dict[str, int]:
    named = _by_name(given, list(seats), "class", "quotas")
    caps = {kind: whole(quota, "quotas", 0, MOST_SEATS, "A quota") for kind, quota in named.items()}
    if units > sum(seats.values()):
        raise InputError(f"There are {units} units for {sum(seats.values())} bidders. Give fewer units.", "units")
    if (most := sum(min(count, caps.get(kind, count)) for kind, count in seats.items())) < units:
        raise InputError(f"The quotas let only {most} of the {units} units be traded. Raise a quota.", "quotas")
    return caps


def _as_held(own: pd.DataFrame, caps: Mapping[str, int], rule: _Rule, generator: np.random.Generator) -> Array:
    """The total payment in each auction as it was held, under the same rule."""
    seats = own.groupby(["auction", "kind"], sort=False).cumcount()
    widths = seats.groupby(own["kind"], sort=False).max() + 1
    auctions, labels = pd.factorize(own["auction"])
    if len(labels) * widths.sum() > MOST_BIDS:
        raise InputError("These auctions are too many and too large to regroup. Use a part of the file.", "auction")
    bids = np.full((len(labels), widths.sum()), np.nan)
    bids[auctions, own["kind"].map(widths.cumsum() - widths).to_numpy(int) + seats.to_numpy()] = own["bid"]
    return rule.pay(bids, widths.to_dict(), caps, generator)


def _interval(mean: float, variance: float, freedom: float) -> dict[str, float]:
    error = math.sqrt(variance)
    reach = error * float(stdtrit(freedom, 0.975))
    return {"mean": mean, "standard_error": error, "lower": mean - reach, "upper": mean + reach}
