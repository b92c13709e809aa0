"""Values of bidders who differ (Flambard and Perrigne, 2006).

Against rivals j with bid distributions G_j, the bid b is best for the value v = b + (1 − r) / Σ_j g_j(b)/G_j(b). A
bidder's distribution depends on whom it meets, so each line-up of rivals has its own. Where a line-up is too rare,
auctions of the same size are pooled, and each rival counts as often as the bidder met it in the rare line-ups.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import InputError
from bidscope.inference.values import gpv
from bidscope.inference.values.bid_density import BidDistribution
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit

MOST_GROUPS = 20


def fit(sample: BidSample, *, risk_aversion: float = 0.0, bands: bool = True) -> ModelFit:
    """Invert the bids of each class, or of each bidder where the file has no classes."""
    if (everyone := sample.everyone) is not None:
        return fit(everyone, risk_aversion=risk_aversion, bands=bands).without(everyone.robot)
    groups, absent_groups, names, notes = _groups(sample)
    seats = np.zeros((sample.auction.max() + 2, len(names)), np.int32)  # The last row takes auctions with no bid.
    np.add.at(seats, (sample.auction, groups), 1)
    absent_auction = sample.absent["auction"].to_numpy()
    np.add.at(seats, (absent_auction, absent_groups), 1)
    lineups = pd.DataFrame(seats[:-1]).groupby(list(range(len(names)))).ngroup().to_numpy()
    found, rng = np.full((3, len(sample)), np.nan), np.random.default_rng(0)
    # A bid that was set aside still had a bidder, so such an auction's line-up is not fully known.
    known = np.where(seats.sum(axis=1)[sample.auction] == sample.bidders, lineups[sample.auction], -1)
    for lineup, chosen in _split(known, gpv.ENOUGH_BIDS):
        checkpoint()
        counts = seats[sample.auction[chosen[0]]]
        members = {int(group): chosen[groups[chosen] == group] for group in np.flatnonzero(counts)}
        if lineup < 0 or not all(_enough(sample.bids[rows]) for rows in members.values()):
            continue
        held = int((lineups == lineup).sum())
        held += round(held / len(lineups) * (absent_auction < 0).sum() / counts.sum())
        laws = {group: BidDistribution.of(sample.bids[rows]) for group, rows in members.items()}
        kept_out = {group: 1 - len(rows) / (held * counts[group]) for group, rows in members.items()}
        for group, rows in members.items():
            met = {other: int(counts[other]) - (other == group) for other in members}
            rivals = [(laws[other], n, kept_out[other] if len(absent_groups) else 0.0) for other, n in met.items() if n]
            found[:, rows] = gpv.invert(sample.bids[rows], laws[group], rivals, risk_aversion, rng, bands)
    rare = int(np.isnan(found[0]).sum())
    if rare:
        _against_usual_rivals(sample, groups, seats, found, risk_aversion, rng, bands)
    left = np.isnan(found[0])
    if pooled := rare - int(left.sum()):
        notes.append(
            f"{pooled:,} bids were made against a line-up too rare to estimate alone. Each is read against the mix "
            "of rivals that its bidder or class met in such auctions of that size."
        )
    if left.any():
        alike = gpv.fit(sample, risk_aversion=risk_aversion)
        found[:, left] = np.array([alike.values, alike.lower, alike.upper])[:, left]
        notes.append(f"{left.sum():,} bids have too few like them, and are read as if all bidders were alike.")
    lower, upper = found[1:] if bands else (None, None)
    return ModelFit(
        found[0], lower, upper, notes=tuple(notes), groups=groups, group_names=names, risk_aversion=risk_aversion
    )


def _against_usual_rivals(
    sample: BidSample, groups: Array, seats: Array, found: Array, aversion: float, rng: np.random.Generator, bands: bool
) -> None:
    """Fill the gaps in ``found`` wherever a group has enough bids at one number of bidders."""
    for size, chosen in _split(sample.bidders, gpv.ENOUGH_BIDS):
        if not np.isnan(found[0, chosen]).any() or not _enough(sample.bids[chosen]):
            continue
        members = {group: chosen[rows] for group, rows in _split(groups[chosen], gpv.ENOUGH_BIDS)}
        members = {group: rows for group, rows in members.items() if _enough(sample.bids[rows])}
        laws = {group: BidDistribution.of(sample.bids[rows]) for group, rows in members.items()}
        anyone, kept_out = BidDistribution.of(sample.bids[chosen]), sample.kept_out(size)
        for group, rows in members.items():
            checkpoint()
            if len(gaps := rows[np.isnan(found[0, rows])]):
                met = seats[sample.auction[gaps]].mean(axis=0) - (np.arange(seats.shape[1]) == group)
                counts = [(law, float(met[other])) for other, law in laws.items()]
                counts.append((anyone, size - 1 - sum(count for _, count in counts)))
                rivals = [(law, count, kept_out) for law, count in counts if count > 1e-9]
                found[:, gaps] = gpv.invert(sample.bids[gaps], laws[group], rivals, aversion, rng, bands)


def _enough(bids: Array) -> bool:
    return len(bids) >= gpv.ENOUGH_BIDS and bool(np.ptp(bids) > 0)


def _split(codes: Array, fewest: int) -> list[tuple[int, Array]]:
    """Each code that occurs often enough, with its positions."""
    order = np.argsort(codes, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return [(int(codes[part[0]]), part) for part in parts if len(part) >= fewest]


def _groups(sample: BidSample) -> tuple[Array, Array, tuple[str, ...], list[str]]:
    """The group of each bid and of each absent bidder, the groups' names, and notes. Rare ones form one group."""
    role = "kind" if len(sample.kind_names) > 1 else "bidder"
    codes, names = (sample.kind, sample.kind_names) if role == "kind" else (sample.bidder, sample.bidder_names)
    sizes = np.bincount(codes[codes >= 0], minlength=len(names))
    kept = np.sort([code for code in np.argsort(-sizes)[:MOST_GROUPS] if sizes[code] >= gpv.ENOUGH_BIDS]).astype(int)
    if not len(kept):
        raise InputError(
            f"The asymmetric model needs a column of bidders or of classes, with at least {gpv.ENOUGH_BIDS} bids from "
            "one of them. Name that column, or use the gpv model.",
            "bidder",
        )
    recoded = np.full(len(names) + 1, len(kept))
    recoded[kept] = np.arange(len(kept))
    groups, labels = recoded[codes], [names[code] for code in kept]
    notes = [f"Bidders differ by {'class' if role == 'kind' else 'identity'}."]
    if others := int((groups == len(kept)).sum()):
        labels.append("Others" if "Others" not in labels else "All others")
        notes.append(f"The {others:,} bids of those who bid least often form one group, {labels[-1]}.")
    return groups, np.minimum(recoded[sample.absent[role].to_numpy()], len(labels) - 1), tuple(labels), notes
