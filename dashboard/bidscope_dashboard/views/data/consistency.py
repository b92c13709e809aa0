"""The tool that tests whether bids on a grid could come from an equilibrium."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from bidscope.errors import BidscopeError, InputError
from bidscope.inference.consistency import laboratory
from bidscope.inference.consistency.assess_bids import consistency
from bidscope.inference.consistency.bid_counts import read_by_type, read_counts
from bidscope.inference.consistency.verdict import Consistency, fit_text, statistics, table_rows, verdict
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures import consistency as figures
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.state.store import DataRequest
from bidscope_dashboard.views.components import WIDE, markup
from bidscope_dashboard.views.data import designs
from bidscope_dashboard.views.data.source import BidSource
from bidscope_dashboard.views.data.tool import (
    DataPageState,
    ResultTab,
    Status,
    TabContent,
    Tool,
    heading,
    menu,
    remarks,
    text_box,
)
from bidscope_dashboard.views.exports import TablePanel
from bidscope_dashboard.views.fields import read_number, segments, tick_box

_BOXES = {
    "step": ("Bid step", "from the file"),
    "bidders": ("Bidders", "in each auction"),
    "lowest_bid": ("Lowest bid", "0"),
    "stayed_out": ("Stayed out", "0"),
    "reserve": ("Reserve", "none"),
    "risk_aversion": ("Risk aversion", "0"),
    "outside_option": ("Outside option", "none"),
    "draws": ("Bootstrap", "500 draws"),
}
_BY_TYPE = ("stayed_out", "risk_aversion")
_ROUNDED = "The test is for bids on a grid. These are rounded to one, so its verdict is only a guide."


class ConsistencyTool(Tool):
    """Tests a laboratory sample, typed counts or the visitor's file."""

    def __init__(self, state: DataPageState) -> None:
        super().__init__(state)
        self._source = source = state.shared(BidSource)
        self._found: Consistency | None = None
        self._origin = segments({"Laboratory": "sample", "Counts": "counts", "File": "file"}, "test-origin")
        self._origin.value = "file" if source.title else "sample"
        titles = {sample["title"]: name for name, sample in laboratory.samples().items()}
        self._sample = pn.widgets.Select(options=titles, css_classes=["test-sample"], **WIDE)
        self._counts = pn.widgets.TextAreaInput(
            value="60, 50, 4, 6, 70, 50", label="Counts, from the lowest bid up", rows=3, css_classes=["counts"], **WIDE
        )
        self._side = segments({"High bid wins": "sale", "Low bid wins": "procurement"}, "test-side")
        self._types = menu("Classes", "test-types", {"Ignored": "alike", "Private": "private", "Known": "known"})
        self._round = tick_box("Round bids to the step", "round-bids", **WIDE)
        self._request: DataRequest | None = None
        hint = markup('<p class="note">For types, a line each: strong*2 = 5, 9, 4. Without *2 they are private.</p>')
        typed = ("step", "bidders", "lowest_bid", "stayed_out", "reserve")
        # Counts and a file each keep their own settings, since one's step seldom suits the other.
        self._boxes = {
            "counts": {key: _box(key, "counts") for key in typed},
            "file": {key: _box(key, "file") for key in ("step", "bidders", "reserve")},
            "any": {key: _box(key, "test") for key in ("risk_aversion", "outside_option", "draws")},
        }
        self._boxes["counts"]["step"].param.update(value="10", placeholder="")
        self._boxes["counts"]["bidders"].value = "3"
        parts: dict[str, list[Any]] = {
            "sample": [self._sample],
            "counts": [self._counts, hint, self._side, *self._boxes["counts"].values()],
            "file": [*source.file_controls, *self._boxes["file"].values(), self._round, self._types],
            "columns": [source.column_controls],
        }
        self._parts = {key: pn.Column(*own, sizing_mode="stretch_width", margin=0) for key, own in parts.items()}
        *origins, columns = self._parts.values()
        self.origins, self.upload = [self._origin], source.upload
        self.controls = [*origins, heading("Test"), *self._boxes["any"].values(), columns]

        self._summary, self._notes = TablePanel(self.store, "consistency"), markup(margin=(10, 0, 0, 0))
        self._numbers = pn.Column(self._summary.__panel__(), visible=False, sizing_mode="stretch_width")
        self.beside_tabs = [self._numbers, self._notes]
        source.watch(self.follow)
        boxes = [box for group in self._boxes.values() for box in group.values()]
        for widget in (self._origin, self._sample, self._counts, self._side, self._types, self._round, *boxes):
            widget.param.watch(self.follow, "value")

    def cautions(self) -> tuple[str, ...]:
        rounded = bool(self._round.value) and not self.status.problem
        return (*self._source.cautions, *[_ROUNDED] * rounded) if self.takes_file else ()

    def open_request(self) -> None:
        self._origin.value = "file"

    def _follow_design(self) -> None:
        """Set the controls to the auction that was run, and clear them once other bids take the place of its own."""
        self._request, design = self._source.request, self._source.design
        texts = designs.consistency_settings(design) if design else {}
        active, self.active = self.active, False  # or each box would start a test
        for key, box in (self._boxes["file"] | self._boxes["any"]).items():
            box.value = texts.get(key, "")
        self._types.value = "known" if design and len(design.names) > 1 else "alike"
        self._round.value = self._round.options * bool(design and design.game.bid_step is None)
        self.active = active

    def refresh(self) -> None:
        origin, source = self._origin.value, self._source
        if source.request is not self._request:
            self._follow_design()
        self.takes_file = self._origin.value == "file"
        for key, part in self._parts.items():
            part.visible = origin == ("file" if key == "columns" else key)
        if origin == "file" and source.bids is None:
            self.withdraw()
            self._show(None, source.status if source.title else Status("Test a file of bids", "Upload one."))
            return
        if origin == "file" and source.design and (reason := designs.untestable(source.design)):
            self.withdraw()
            self._show(None, Status(source.title, reason, problem=True))
            return
        texts = {key: box.value or "" for group in (origin, "any") for key, box in self._boxes.get(group, {}).items()}
        given = {
            "sample": {"bids": self._sample.value},
            "counts": {"side": self._side.value},
            "file": {"bids": source.bids, "side": source.side, "types": self._types.value},
        }[origin]
        counts, rounding = self._counts.value if origin == "counts" else None, origin == "file" and self._round.value
        if (asked := (given, texts, counts, bool(rounding))) != self.asked:
            self.asked = asked
            progress = self.reporter("Bootstrapping: {:,} of {:,} draws…", lambda: self.asked is asked)
            job = partial(_find, *asked, progress)
            self.store.worker.request(self.lane, job, self._use, self._fail, slow=True)
            self.status = Status(self._title(), "Testing…", busy=True)

    def close(self) -> None:
        super().close()
        self._found = self._request = None

    def _title(self) -> str:
        sample = f"{laboratory.samples()[self._sample.value]['title']} (Paarsch and Robert, 2003)"
        return {"sample": sample, "counts": "Typed counts", "file": self._source.title}[self._origin.value]

    def _use(self, found: Consistency) -> None:
        self._summary.draw(
            PaperTable("Consistency test", pd.DataFrame(statistics(found), columns=["Measure", "Result"]))
        )
        self._show(found, Status(self._title(), verdict(found)))

    def _fail(self, error: BidscopeError) -> None:
        self._show(None, Status(self._title(), str(error), problem=True))

    def _show(self, found: Consistency | None, status: Status) -> None:
        origin, read = self._origin.value, self._source.bids
        self._found, self._numbers.visible, self.status = found, found is not None, status
        notes = [*(found.notes if found else ()), *(read.notes if read and origin == "file" else ())]
        notes = list(dict.fromkeys(notes))
        self._notes.object = f"<h2>Notes</h2>{remarks(notes)}" if notes else ""
        tabs = {}
        if found is not None:
            mode = laboratory.samples()[self._sample.value]["mode"] if origin == "sample" else None
            values = f"{WORDS[found.side].value.capitalize()}s"
            tabs = {
                "consistency-bids": ResultTab("Bids", partial(_shares, found), basis=(found,)),
                "consistency-values": ResultTab(values, partial(_bounds, found, mode), basis=(found,)),
                "consistency-table": ResultTab("Table", partial(_tables, found), basis=(found,)),
            }
        if origin == "file" and (rows := self._source.rows_tab()).job:
            tabs["data-rows"] = rows
        self.tabs = tabs


def _box(key: str, group: str) -> pn.widgets.TextInput:
    return text_box(*_BOXES[key], f"{group}-{key}")


def _find(
    given: dict[str, Any],
    texts: dict[str, str],
    counts: str | None,
    rounding: bool,
    progress: Callable[[int, int], None],
) -> Consistency:
    options: dict[str, Any] = {
        key: read_by_type(text, key) if key in _BY_TYPE else read_number(text)
        for key, text in texts.items()
        if text.strip()
    }
    if rounding:
        step, reserve = options.get("step"), options.get("reserve")
        if not isinstance(step, int | float) or not step > 0 or isinstance(reserve, str):
            raise InputError("Rounding needs a bid step above 0, and a number for any reserve. Give them.", "step")
        given = given | {"bids": designs.rounded(given["bids"], given["side"], step, reserve)}
    return consistency(
        **(given | options | ({} if counts is None else read_counts(counts.splitlines()))), progress=progress
    )


def _shares(found: Consistency) -> TabContent:
    return TabContent(figures.shares_chart(found))


def _bounds(found: Consistency, mode: float | None) -> TabContent:
    truth = None
    if mode is not None:
        from scipy.stats import triang

        truth = triang(mode / laboratory.TOP_VALUE, scale=laboratory.TOP_VALUE).cdf
    note = "The bounds allow for the step between bids, not for sampling error."
    return TabContent(figures.bounds_chart(found, truth), notes=(note,))


def _tables(found: Consistency) -> TabContent:
    tables = {"consistency-bids": PaperTable("Bid by bid", found.table, table_rows(found))}
    if fits := [(name, fit_text(fit), fit["deviance"]) for name, own in found.fits.items() for fit in own]:
        listed = pd.DataFrame(fits, columns=["Type", "Family", "Deviance"])
        listed = listed.drop(columns="Type") if found.types == "alike" else listed
        tables["consistency-fits"] = PaperTable("Fitted families, best first", listed)
    return TabContent(tables=tables)
