"""The lecturer's page for one class. The dashboard's own controls, beside it, set the next round's auction."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection
from functools import partial
from html import escape
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError, InputError
from bidscope.model.auction import Auction
from bidscope.writing import csv_pieces
from bidscope_dashboard.classroom.lobby import Lobby
from bidscope_dashboard.classroom.projector import Results, results
from bidscope_dashboard.classroom.records import bids_table, treatment_label
from bidscope_dashboard.classroom.room import CLOCK_SECONDS, Room
from bidscope_dashboard.classroom.school import School
from bidscope_dashboard.classroom.treatment import CLASS_FORMATS, Treatment, with_format
from bidscope_dashboard.state.store import DataRequest, Store
from bidscope_dashboard.views.components import WIDE, button, grid_part, markup, put, script
from bidscope_dashboard.views.downloads import Job, download_button
from bidscope_dashboard.views.exports import ChartPanel, TablePanel
from bidscope_dashboard.views.fields import tick_box

_TIMERS = {"None": 0, "15 s": 15, "30 s": 30, "1 min": 60, "2 min": 120, "5 min": 300}
_PAUSE = 0.25  # seconds between refreshes, however fast bids come
_ANALYSES = {"Compare models": "models", "Test consistency": "consistency", "Compare treatments": "treatments"}


class HostPage(pn.viewable.Viewer):
    """``own_url`` is the students' address, as the host's browser has it. ``on_delete`` follows a deletion."""

    def __init__(self, store: Store, school: School, room: Room, own_url: str, on_delete: Callable[[], None]) -> None:
        super().__init__()
        self._store, self._room, self._on_delete = store, room, on_delete
        self._pending: threading.Timer | None = None
        self._drawn: object = None
        self._starting = False
        self._format = self._menu("Format", {one.label: key for key, one in CLASS_FORMATS.items()}, "class-format")
        self._groups = self._menu("Groups", {"Redrawn": "redrawn", "Kept": "kept"}, "class-groups")
        self._timer = self._menu("Timer", _TIMERS, "class-timer")
        if room.records:
            self._format.value = room.treatments[room.records[len(room.records)].treatment].format
        self._start = button("Start round", self._start_round, "primary", "start-round", align="end", margin=4)
        self._close = button(
            "Close round", partial(self._attempt, room.close), "primary", "close-round", align="end", margin=4
        )
        self._status = markup(css_classes=["class-status"])
        self._figure = ChartPanel(store, "class", of_scenario=False)
        self._shown = pn.widgets.Select(label="Results of", css_classes=["class-treatment"], **WIDE)
        self._named = tick_box("Show names", "show-names")
        self._totals, self._leaders = TablePanel(store, "class-totals"), TablePanel(store, "leaderboard")
        self._heading = markup()
        self._delete = button("Delete this class", self._ask_to_delete, "quiet", "delete-class")
        analyses = [button(label, partial(self._analyse, tool), **WIDE) for label, tool in _ANALYSES.items()]
        about = (
            "Given up is the expected payoff that a bid loses against the best one, per round. Luck has no part in it."
        )
        self._findings = self._part(
            "findings",
            self._shown,
            self._totals,
            markup("<h2>Leaderboard</h2>", margin=(10, 0, 0, 0)),
            self._named,
            self._leaders,
            markup(f'<p class="note">{about}</p>'),
            markup("<h2>On the Data page</h2>", margin=(10, 0, 0, 0)),
            *analyses,
        )
        self._stage = self._part("stage", self._heading, self._figure)
        files = download_button(store, "Bids (CSV)", self._bids_file, margin=(10, 0, 4, 0))
        self._lobby = Lobby(school, room, own_url, self._attempt, files, self._delete)
        self._layout = self._part(
            "page",
            self._part("bar", self._status, self._format, self._groups, self._timer, self._start, self._close),
            self._part("lobby", *self._lobby.parts),
            self._stage,
            self._findings,
        )
        for part in self._layout.select():
            part.stylesheets = [*part.stylesheets, script("class.css")]
        for widget in self._format, self._shown, self._named:
            widget.param.watch(lambda _: self._refresh(), "value")
        self._watchers = [
            store.param.watch(lambda *_: self._refresh(), ["result", "problem", "page"]),
            store.param.watch(self._restyle, "theme"),
        ]
        room.watchers.append(self._changed)
        self._refresh()

    def __panel__(self) -> pn.Column:
        return self._layout

    def leave(self) -> None:
        """Stop following the class."""
        with self._room.lock:
            if self._changed in self._room.watchers:
                self._room.watchers.remove(self._changed)
        while self._watchers:
            self._store.param.unwatch(self._watchers.pop())

    @staticmethod
    def _part(name: str, *parts: Any) -> pn.Column:
        return grid_part(f"class-{name}", *parts, tall=name == "page")

    @staticmethod
    def _menu(label: str, options: dict[str, Any], name: str) -> pn.widgets.Select:
        return pn.widgets.Select(
            label=label, options=options, css_classes=[name], width=130 if label == "Format" else 100, margin=4
        )

    def _changed(self, _: Collection[int] | None = None) -> None:
        """Called on any thread, with the room's lock held."""
        if self._pending is None:
            self._pending = threading.Timer(_PAUSE, self._store.worker.tell, [self._catch_up])
            self._pending.daemon = True
            self._pending.start()

    def _catch_up(self) -> None:
        self._pending = None
        self._refresh()

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except BidscopeError as error:
            self._store.alert(str(error))
        self._refresh()

    def _refresh(self) -> None:
        room = self._room
        if room.deleted or not self._watchers:
            return
        with room.lock:
            current, status = room.round, self._words()
            closed = [record for record in room.records.values() if record.closed]
            labels = {treatment_label(room.treatments[one.treatment]): one.treatment for one in closed}
            seats = [(seat.number, seat.name) for seat in room.present] * bool(self._named.value)
            if current is not None and current.timer.seconds:
                self._changed()  # The time left is on show.
        self._lobby.refresh()
        put(self._status, object=status)
        put(self._start, disabled=current is not None or self._starting)
        put(self._close, disabled=current is None)
        self._stage.visible = self._findings.visible = bool(closed)
        put(self._layout, css_classes=["class-page", *["gathering"] * (not closed)])
        if not closed:
            return
        fresh = not isinstance(self._drawn, tuple) or self._drawn[0] != len(closed)
        number = closed[-1].treatment if fresh else self._shown.value
        if (wanted := (len(closed), number, seats)) != self._drawn:
            self._drawn = wanted
            put(self._shown, options=labels, value=number, visible=len(labels) > 1)
            job = partial(results, room, number, named=bool(self._named.value))
            self._store.worker.request(
                "class results", job, self._draw, lambda error: self._store.alert(str(error)), slow=True
            )

    def _words(self) -> str:
        room, store = self._room, self._store
        if (current := room.round) is not None:
            places = [place for place in current.by_seat.values() if place.value is not None]
            timer, label = current.timer, current.treatment.format.label
            if current.prices is None:
                left = f", {max(timer.seconds - timer.elapsed, 0):.0f} s left" * bool(timer.seconds)
                count = f"{sum(bool(place.decided) for place in places)} of {len(places)} bids received{left}"
            else:
                ended = f"{sum(map(current.ended, current.groups))} of {len(current.groups)} auctions ended"
                count = (
                    f"Starts in {timer.wait:.0f} s"
                    if timer.wait
                    else f"Price {current.treatment.text(current.price)}; {ended}"
                )
            return f'<h1>Round {current.number}: {label}</h1><p class="sentence bid-count">{count}</p>'
        title, kind = store.draft.get("title") or "Your scenario", ""
        try:
            auction = self._next_auction()
            size = sum(player.count for player in store.result.game.players) if store.result else len(auction.bidders)
            clock = (
                f" The clock runs {self._timer.value or CLOCK_SECONDS:g} s." * CLASS_FORMATS[self._format.value].clock
            )
            sentence = f"{title}, in groups of {size}. Robots fill spare seats.{clock}"
        except InputError as error:
            sentence, kind = str(error), "problem"
        return f'<h1>Next: round {len(room.records) + 1}</h1><p class="sentence {kind}">{escape(sentence)}</p>'

    def _next_auction(self) -> Auction:
        """That of the controls as they stand, even if its solve has not come back."""
        if self._store.problem is not None and not self._store.solving:
            raise InputError(self._store.problem.message)
        return with_format(self._store.draft.auction(), self._format.value)

    def _start_round(self) -> None:
        def done(error: object) -> None:
            self._starting = False
            self._store.alert(str(error or ""))
            self._refresh()

        def request() -> None:
            auction, key = self._next_auction(), self._format.value
            start = partial(self._room.start, seconds=self._timer.value, keep_groups=self._groups.value == "kept")
            self._starting = True
            self._store.worker.request("class round", lambda: start(Treatment.of(auction, key)), done, done)

        if not self._starting:
            self._attempt(request)

    def _restyle(self, _: object) -> None:
        if self._figure.chart is not None:
            self._figure.draw(self._figure.chart)

    def _draw(self, found: Results) -> None:
        self._heading.object = f"<h2>{escape(found.heading)}</h2>"
        self._figure.draw(found.chart)
        self._totals.draw(found.totals)
        self._leaders.draw(found.leaders)

    def _bids(self, treatments: Collection[int] | None = None) -> bytes:
        with self._room.lock:
            table = bids_table(self._room.store, treatments)
        return b"".join(csv_pieces([table]))

    def _bids_file(self) -> tuple[str, Job]:
        return f"class-{self._room.store.code}.csv", self._bids

    def _analyse(self, tool: str) -> None:
        """The models and the test take the treatment on show, and the comparison every one of sealed first price."""
        room, store = self._room, self._store
        sealed = [number for number in self._shown.options.values() if room.treatments[number].format == "first_price"]
        chosen = sealed if tool == "treatments" else [self._shown.value]
        if len(chosen) < 2 and tool == "treatments":
            store.alert("That compares two treatments of first price. Change a setting, and run another round.")
        elif not set(chosen) <= set(sealed):
            store.alert("That needs sealed first-price bids. Choose such a treatment under Results of, or run one.")
        elif any(room.treatment(number).game.common for number in chosen):
            store.alert("The estimators take values to be private, and these were common.")
        elif len({room.treatment(number).game.side for number in chosen}) > 1:
            store.alert("A sale cannot be compared with procurement.")
        else:
            auctions = {treatment_label(room.treatments[one]): room.treatment(one).equilibrium for one in chosen}

            def show(content: bytes) -> None:
                store.param.update(data_request=DataRequest(tool, "The class's bids", content, auctions), page="data")

            store.worker.request(
                "class bids", partial(self._bids, chosen), show, lambda error: store.alert(str(error)), slow=True
            )

    def _ask_to_delete(self) -> None:
        if self._delete.label.startswith("Delete this"):
            self._delete.label = "Press again to delete every bid for good"
            return
        self._attempt(self._room.delete)
        if self._room.deleted:
            self._on_delete()
