"""The numbers of an auction that a sweep can vary, read from their declarations, with a range to start from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import param

from bidscope.errors import InputError
from bidscope.games import kind_of
from bidscope.model.auction import Auction
from bidscope.model.coverage import can_add
from bidscope.model.declared import Declared
from bidscope.model.distributions.base import Distribution
from bidscope_dashboard.figures.scales import (
    Interval,
    Track,
    declared_track,
    distribution_track,
    draw_ranges,
    entry_cost_track,
    increment_track,
    precision_track,
    value_step_track,
)
from bidscope_dashboard.figures.words import in_words_of

_REFUSABLE = ("risk_aversion", "preference", "participation", "entry_cost")  # by some of an auction's other rules


@dataclass(frozen=True)
class Sweepable:
    """A setting's label, and a range worth looking at."""

    label: str
    start: float
    end: float
    whole: bool = False

    def span(self, points: int) -> str:
        """The range as `bidscope.sweep` reads it, in at most this many points."""
        if not self.whole:
            return f"{self.start:.12g}:{self.end:.12g}:{points}"
        count = min(points, round(self.end - self.start) + 1)
        return f"{self.start:.0f}:{self.start + count - 1:.0f}:{count}"


def sweepable(auction: Auction) -> dict[str, Sweepable]:
    """Every setting that takes a number, by its path."""
    values, ranges = auction.value_range(), draw_ranges(auction)
    money = Track.over(*values)
    found = {}

    def add(path: str, owner: str, parameter: param.Parameter, start: float, end: float) -> None:
        label = owner + in_words_of(auction.side, parameter.label or path)
        found[path] = Sweepable(label, start, end, isinstance(parameter, param.Integer))

    def add_distribution(path: str, owner: str, distribution: Distribution, span: Interval) -> None:
        low, high = distribution.support()
        for key, parameter in _numbers(distribution):
            track = distribution_track(type(distribution), key, span)
            # An end that moved past the other would leave no distribution.
            start = max(track.start, (low + high) / 2) if key == "high" else track.start
            end = min(track.end, (low + high) / 2) if key == "low" else track.end
            add(f"{path}.{key}", owner, parameter, start, end)
        for place, component in enumerate(getattr(distribution, "components", ())):
            add_distribution(f"{path}.components.{place}", f"{owner}part {place + 1}: ", component, span)

    add("reserve", "", Auction.settings()["reserve"], money.start, money.end)
    weakest = 10.0 ** precision_track(values, max(bidder.risk_aversion for bidder in auction.bidders)).start
    on_grid = {"value_step": value_step_track(values), "precision": Track(0, 200 * weakest, weakest)}
    units, crowd = auction.units or 1, sum(bidder.count for bidder in auction.bidders)
    tracks = {"bid_step": increment_track(values), "units": Track(1, min(max(crowd - 1, 2), 20), 1), **on_grid}
    for key, parameter in _numbers(auction):
        if not can_add(key, auction):
            continue
        has_scale = parameter.softbounds is not None or isinstance(parameter, param.Integer)
        track = tracks.get(key) or (declared_track(parameter) if has_scale else money)
        add(key, "", parameter, track.start, track.end)
    if auction.common is not None:
        add("common.weight", "", auction.common.settings()["weight"], 0, 1)
        add_distribution("common.distribution", "Common draw: ", auction.common.distribution, ranges["common"])
    for bidder in auction.bidders:
        joined = sum(coalition.members.get(bidder.name, 0) for coalition in auction.coalitions)
        own_tracks = {
            "quota": Track(1, max(min(bidder.count, units), 2), 1),
            "participation": Track(0.2, 1, 0.01),
            "entry_cost": entry_cost_track(values),
        }
        for key, parameter in _numbers(bidder):
            if key == "quota" and not kind_of(auction).several_units:
                continue
            track = own_tracks.get(key) or declared_track(parameter)
            if key in _REFUSABLE and not _solvable(auction, f"{bidder.name}.{key}", (track.start + track.end) / 2):
                continue
            ends = (max(joined, 1), max(joined + 9, 10, bidder.count)) if key == "count" else (track.start, track.end)
            add(f"{bidder.name}.{key}", f"{bidder.name}: ", parameter, *ends)
        add_distribution(f"{bidder.name}.distribution", f"{bidder.name}: ", bidder.distribution, ranges["bidders"])
    counts = {bidder.name: bidder.count for bidder in auction.bidders}
    for ring in auction.coalitions:
        for name in ring.members:
            found[f"{ring.name}.members.{name}"] = Sweepable(f"{ring.name}: members from {name}", 1, counts[name], True)
    return found


def _solvable(auction: Auction, path: str, number: float) -> bool:
    try:
        auction.replace({path: number})
    except InputError:
        return False
    return True


def _numbers(part: Declared) -> Iterator[tuple[str, param.Number]]:
    return ((key, parameter) for key, parameter in part.settings().items() if isinstance(parameter, param.Number))
