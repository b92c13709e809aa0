"""The tool that bounds the values behind bid schedules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

import bidscope
from bidscope.data.file_types import MOST_BYTES, RawTable, read_raw_table
from bidscope.data.schedule_columns import ROLES
from bidscope.data.schedules import USUAL_LOTS, Schedules, read_schedules
from bidscope.errors import BidscopeError, InputError
from bidscope.inference.bounds.value_bounds import Bounds
from bidscope_assets import data_lessons
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.views.components import WIDE, markup, set_class
from bidscope_dashboard.views.data import schedule_tabs
from bidscope_dashboard.views.data.examples import schedules_example
from bidscope_dashboard.views.data.source import rows_content
from bidscope_dashboard.views.data.tool import (
    DataPageState,
    ResultTab,
    Status,
    TabContent,
    Tool,
    heading,
    menu,
    remarks,
)
from bidscope_dashboard.views.exports import TablePanel
from bidscope_dashboard.views.fields import read_number, segments
from bidscope_dashboard.views.upload import KeptUpload

LESSON = "mcadams"
_UNSET = "\0unset"  # A menu shows None as a blank.
_BOXES = {
    "units": ("Units", "in each auction"),
    "lots": ("Most lots", f"{USUAL_LOTS}, or more if needed"),
    "steps": ("Most steps", "no limit"),
    "reserve": ("Reserve", "the worst bid"),
    "sheet": ("Sheet", "its name"),
    "encoding": ("Encoding", "guessed"),
}
_MENUS = {
    "side": ("Side", {"(guess)": _UNSET, "Bids to buy": "sale", "Offers to sell": "procurement"}),
    "quantities": ("Quantities", {"(guess)": _UNSET, "Incremental": "incremental", "Cumulative": "cumulative"}),
    "decimal": ("1,234 is", {"Choose…": _UNSET, "1234": "point", "1.234": "comma"}),
}
_NUMBERS = ("units", "lots", "steps", "reserve")
_ROWS_SHOWN = 50


@dataclass(frozen=True, eq=False)
class _Answer:
    """As far as the work came."""

    raw: RawTable | None = None
    schedules: Schedules | None = None
    found: Bounds | None = None
    error: BidscopeError | None = None


class SchedulesTool(Tool):
    """Bounds for the visitor's file of schedules, or for the example of McAdams (2005)."""

    def __init__(self, state: DataPageState) -> None:
        super().__init__(state)
        self._file: tuple[str, bytes] | None = None
        self._answer, self._quiet = _Answer(), False
        self._origin = segments({"Example": "example", "File": "file"}, "schedules-origin")
        self._origin.value = "example"
        hint = "A row per step: auction, bidder, price, quantity."
        self.upload = upload = KeptUpload(self.store, "schedule file", self._take_file, MOST_BYTES, hint)
        self._columns = {role: menu(role.capitalize(), f"schedules-{role}") for role in ROLES}
        self._settings: dict[str, Any] = {
            "pricing": segments({"Uniform price": "uniform", "Pay as bid": "pay-as-bid"}, "schedules-pricing"),
            **{key: _box(key, *words) for key, words in _BOXES.items()},
            **{key: menu(label, f"schedules-{key}", options) for key, (label, options) in _MENUS.items()},
            **self._columns,
        }
        own = self._settings
        own["pricing"].value = "uniform"
        own["sheet"].visible = own["decimal"].visible = False
        self._column_part = _group(heading("Columns"), *self._columns.values(), visible=False)
        order = "sheet", "decimal", "pricing", "units", "side", "quantities", "lots", "steps", "reserve", "encoding"
        self._file_part = _group(*(own[key] for key in order), self._column_part)
        lesson = data_lessons()[LESSON]
        about = markup(f'<p class="note">{escape(lesson.about)}</p>', margin=(6, 0, 0, 0))
        self._lesson = _group(about, heading(lesson.question), markup(remarks(lesson.notice)))
        self._bidder, self._auction = menu("Bidder", "shown-bidder"), menu("Auction", "shown-auction")
        self._picker = _group(heading("Schedule on show"), self._bidder, self._auction, visible=False)
        self.origins, self.controls = [self._origin], [self._lesson, self._file_part]

        self._bundle, self._notes = TablePanel(self.store, "bundle"), markup(margin=(10, 0, 0, 0))
        self._numbers = _group(heading("Were the units one bundle"), self._bundle.__panel__(), visible=False)
        self.beside_tabs = [self._picker, self._numbers, self._notes]
        for widget in (self._origin, *own.values()):
            widget.param.watch(self._changed, "value")
        self._bidder.param.watch(self._pick_bidder, "value")
        self._auction.param.watch(self._pick_auction, "value")
        if upload.recall():
            self._origin.value = "file"

    def open_lesson(self) -> None:
        self._origin.value, self.tab = "example", "bounds-set"

    def refresh(self) -> None:
        example = self._origin.value == "example"
        self._lesson.visible, self._file_part.visible = example, not example
        self.takes_file = not example
        if not example and self._file is None:
            self.withdraw()
            self._show(_Answer(), Status("Bounds from bid schedules", "Upload a file with a row for each step."))
            return
        settings = {} if example else {key: widget.value for key, widget in self._settings.items()}
        if (asked := (None if example else self._file, settings)) != self.asked:
            self.asked = asked
            progress = self.reporter("Bounding: {:,} of {:,} schedules…", lambda: self.asked is asked)
            job = _example if asked[0] is None else partial(_find, asked[0], settings, progress)
            self.store.worker.request(
                self.lane, job, self._use, lambda error: self._use(_Answer(error=error)), slow=True
            )
            self.status = Status(self._title(), "Working…", busy=True)

    def close(self) -> None:
        super().close()
        self._file, self._answer = None, _Answer()

    def _title(self) -> str:
        return self._file[0] if self._file and self._origin.value == "file" else data_lessons()[LESSON].title

    def _changed(self, *_: object) -> None:
        if not self._quiet:
            self.follow()

    def _quietly(self, widget: Any, **settings: Any) -> None:
        self._quiet = True
        try:
            widget.param.update(**settings)
        finally:
            self._quiet = False

    def _take_file(self, name: str, content: bytes) -> None:
        self._file, self._column_part.visible = (name, content), False
        for widget in self._columns.values():
            self._quietly(widget, options={"(guess)": _UNSET}, value=_UNSET)
        if self.tab == "bounds-set":  # The example opens on it, but few files have just two units.
            self.tab = "bounds-schedule"
        self._quietly(self._settings["quantities"], value=_UNSET)
        self._quietly(self._settings["sheet"], value="", visible=content.startswith((b"PK", b"\xd0\xcf")))
        self._quietly(self._settings["encoding"], value="")
        self._quietly(self._settings["decimal"], value=_UNSET, visible=False)
        self.follow()

    def _use(self, answer: _Answer) -> None:
        if self._origin.value == "file":
            self._show_settings(answer)
        if answer.found is None:
            self._show(answer, Status(self._title(), str(answer.error), problem=True))
        else:
            self._show(answer, Status(self._title(), schedule_tabs.headline(answer.found)))

    def _show_settings(self, answer: _Answer) -> None:
        """Mark the setting that an error asks for, and name each guessed column in its menu."""
        asked = answer.error.setting if isinstance(answer.error, InputError) else None
        for key, widget in self._settings.items():
            set_class(widget, "asked", key == asked)
            widget.visible = widget.visible or key == asked
        if answer.raw is None:
            return
        used = answer.schedules.columns if answer.schedules else {}
        for role, widget in self._columns.items():
            guess = f"(guess: {used[role]})" if role in used and widget.value == _UNSET else "(guess)"
            options = {guess: _UNSET, "(none)": "none", **{name: name for name in answer.raw.names}}
            self._quietly(widget, options=options, value=widget.value if widget.value in options.values() else _UNSET)
        self._column_part.visible = True

    def _show(self, answer: _Answer, status: Status) -> None:
        self._answer, found, read = answer, answer.found, answer.schedules
        self._picker.visible = self._numbers.visible = found is not None
        notes = dict.fromkeys([*(found.notes if found else ()), *(read.notes if read else ())])
        self._notes.object = f"<h2>Notes</h2>{remarks(notes)}" if notes else ""
        self.status = status
        if found is None:
            self._lay_out()
            return
        self._bundle.draw(schedule_tabs.bundle_table(found))
        bidders = found.by_bidder()
        names = {str(name): name for name in bidders["bidder"].tolist()}
        self._quietly(self._bidder, options=names, value=list(names.values())[bidders["least_loss"].argmax()])
        self._pick_bidder()

    def _pick_bidder(self, *_: object) -> None:
        if self._quiet or (found := self._answer.found) is None:
            return
        places = np.flatnonzero(found.table["bidder"] == self._bidder.value)
        own = found.table.iloc[places]
        options = dict(zip(map(str, own["auction"]), places.tolist(), strict=True))
        self._quietly(self._auction, options=options, value=int(places[schedule_tabs.most_telling(own)]))
        self._lay_out()

    def _pick_auction(self, _: object) -> None:
        if not self._quiet:
            self._lay_out()

    def _lay_out(self) -> None:
        answer, place, tabs = self._answer, self._auction.value, {}
        if (found := answer.found) is not None:
            tabs = {
                "bounds-schedule": ResultTab(
                    "Schedule", partial(schedule_tabs.schedule, found, place), basis=(found, place)
                ),
                "bounds-set": ResultTab(
                    "Identified set", partial(schedule_tabs.identified, found, place), basis=(found, place)
                ),
                "bounds-loss": ResultTab("Least loss", partial(schedule_tabs.losses, found), basis=(found,)),
                "bounds-tables": ResultTab("Tables", partial(schedule_tabs.tables, found), basis=(found,)),
            }
        if answer.schedules is not None:
            tabs["data-rows"] = ResultTab("Rows", partial(rows_content, answer.schedules.rows), basis=(answer,))
        elif answer.raw is not None:
            tabs["data-rows"] = ResultTab("Rows", partial(_first_rows, answer.raw.cells), basis=(answer,))
        self.tabs = tabs


def _group(*parts: Any, visible: bool = True) -> pn.Column:
    return pn.Column(*parts, visible=visible, sizing_mode="stretch_width", margin=0)


def _box(key: str, label: str, placeholder: str) -> pn.widgets.TextInput:
    classes = ["inline", "labelled-left", f"schedules-{key}"]
    return pn.widgets.TextInput(label=label, placeholder=placeholder, css_classes=classes, **{**WIDE, "margin": (2, 0)})


def _first_rows(cells: pd.DataFrame) -> TabContent:
    return TabContent(tables={"file": PaperTable("The file's first rows", cells.iloc[:_ROWS_SHOWN, :_ROWS_SHOWN])})


def _example() -> _Answer:
    found = schedules_example()
    return _Answer(schedules=found.schedules, found=found)


def _find(file: tuple[str, bytes], settings: dict[str, Any], progress: Callable[[int, int], None]) -> _Answer:
    options: dict[str, Any] = {key: None if setting == _UNSET else setting for key, setting in settings.items()}
    options |= {key: read_number(settings[key]) for key in _NUMBERS}
    rules = {key: options.pop(key) for key in ("pricing", "steps", "reserve")}
    reading = {key: options.pop(key) or None for key in ("sheet", "decimal", "encoding")}
    raw, schedules = read_raw_table(file[1], file[0], **reading), None
    try:
        schedules = read_schedules(raw, **options)
        return _Answer(raw, schedules, bidscope.bounds(schedules, **rules, progress=progress))
    except InputError as error:
        return _Answer(raw, schedules, error=error.with_traceback(None))
