"""The tool that recovers values from bids, and turns them into a scenario."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any

import pandas as pd
import panel as pn

from bidscope.data.bids import Bids
from bidscope.errors import BidscopeError
from bidscope.inference.values.estimate import MODELS, estimate
from bidscope.inference.values.estimated_values import Estimate
from bidscope.inference.values.model_comparison import true_aversion
from bidscope.results.equilibrium import Equilibrium
from bidscope_dashboard.export import PaperTable, table_bytes
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.figures.data import model_name
from bidscope_dashboard.figures.ghosts import cautions_of
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.views.components import WIDE, NumberSlider, button, markup
from bidscope_dashboard.views.data import value_tabs
from bidscope_dashboard.views.data.designs import has_preferences, shared_reserve
from bidscope_dashboard.views.data.source import BidSource, rows_content
from bidscope_dashboard.views.data.tool import DataPageState, ResultTab, Status, Tool, heading, menu, remarks, text_box
from bidscope_dashboard.views.downloads import download_button
from bidscope_dashboard.views.exports import TablePanel
from bidscope_dashboard.views.fields import number_text, read_number


@dataclass(frozen=True, eq=False)
class _SummarisedEstimate:
    estimate: Estimate
    summary: PaperTable
    negative: int
    on_aversion: str


class ValuesTool(Tool):
    """Estimates values by the chosen model."""

    def __init__(self, state: DataPageState) -> None:
        super().__init__(state)
        self._source = source = state.shared(BidSource)
        self._found: Estimate | None = None
        self._aversion: float = 0.0
        self._model = menu("Model", "model", {model_name(key): key for key in MODELS})
        self._slider = NumberSlider(
            self.store.worker,
            self._enter_aversion,
            label="Risk aversion",
            hint="Taken as known: the r in the utility x^(1 − r)",
            text="0",
            end=0.9,
            step=0.05,
            css_classes=["given-aversion"],
        )
        self.upload = source.upload
        self.controls = [*source.file_controls, self._model, self._slider, source.column_controls]

        self._bidders = menu("Bidders", "scenario-bidders")
        self._outside = text_box("Outside option", "", "outside-option")
        self._about_outside = markup(margin=(0, 0, 4, 0))
        self._against = menu("Compare with", "against", {"This data": "data", "Auction page": "page"})
        self._refusal, self._notes = markup(), markup(margin=(10, 0, 0, 0))
        self._summary = TablePanel(self.store, "medians")
        self._results = pn.Column(
            heading("What if"),
            self._bidders,
            self._outside,
            self._about_outside,
            button("Open as a scenario", self._open, "primary", **WIDE),
            button("With the optimal reserve", partial(self._open, reserve="optimal"), **WIDE),
            download_button(self.store, "Estimates (CSV)", self._estimates_file, align="end", margin=(4, 0)),
            self._refusal,
            self._against,
            visible=False,
            sizing_mode="stretch_width",
        )
        self._numbers = pn.Column(
            heading("Medians"),
            self._summary.__panel__(),
            markup('<p class="note">A margin is a share of the bid.</p>', margin=(4, 0, 0, 0)),
            visible=False,
            sizing_mode="stretch_width",
        )
        self.beside_tabs = [self._results, self._notes, self._numbers]
        self._results.link(self._numbers, visible="visible")
        source.watch(self.follow)
        self.store.param.watch(self.follow, ["result", "problem"])
        self.param.watch(self._offer_comparison, "tab")
        self._offer_comparison()
        for widget in (self._model, self._bidders, self._against, self._outside):
            widget.param.watch(self.follow, "value")

    def refresh(self) -> None:
        source, model = self._source, self._model.value
        # The models are of first-price bids, all of them recorded. Other records have one estimator each.
        first_price = source.bids is None or source.bids.pricing == "first-price"
        self._model.visible = first_price and not (source.bids and source.bids.winners_only)
        model = model if self._model.visible else "gpv"
        self._slider.visible = first_price and "risk_aversion" in inspect.signature(MODELS[model]).parameters
        options = {"model": model, "side": source.side, "risk_aversion": self._aversion * self._slider.visible}
        options["reserve"] = shared_reserve([source.design] if source.design else [])
        if source.bids is None:
            self.withdraw()
            self._found, self._results.visible = None, False
            self.status = source.status
            self._show_notes()
        elif (asked := (source.bids, options)) != self.asked:
            self.asked, self._found = asked, None
            job = partial(_find, source.bids, options, source.design)
            self.store.worker.request(self.lane, job, self._use, self._fail, slow=True)
            self.status = Status(source.title, "Estimating…", busy=True)
            if self.tabs.get("data-values", ResultTab("")).job is not None:
                return  # The last figure stays, faded, so that a slider does not make it flicker.
        elif self.status.busy:
            return
        self._lay_out()

    def open_request(self) -> None:
        self._model.value = "gpv"
        self._enter_aversion("0")
        self.tab = "data-models"

    def cautions(self) -> tuple[str, ...]:
        cautions, design = cautions_of(self._found) if self._found else self._source.cautions, self._source.design
        if design and has_preferences(design):
            return *cautions, "The risk aversion allows for the bid preferences, but the models' values do not."
        return cautions

    def close(self) -> None:
        super().close()
        self._found = None

    def _offer_comparison(self, *_: object) -> None:
        self._against.visible = self.tab in ("data-fit", "data-equilibrium")

    def _enter_aversion(self, text: str) -> None:
        number = read_number(text) or 0
        if isinstance(number, str) or not number < 1:
            self._slider.param.update(text=text, message="Risk aversion must be a number below 1.")
            return
        self._aversion = float(number)
        self._slider.param.update(text=number_text(number), position=number, message="")
        self.follow()

    def _use(self, summarised: _SummarisedEstimate) -> None:
        found, table = summarised.estimate, summarised.summary.numbers
        counts = [int(count) for count in table["bidders"]]
        if counts != list(self._bidders.options.values()):
            usual = counts[int(table["bids"].argmax())]
            self._bidders.param.update(options={str(count): count for count in counts}, value=usual)
        self._found, self._results.visible, self._refusal.object = found, True, ""
        self._summary.draw(replace(summarised.summary, cautions=self.cautions()))
        whose = "What the object is worth to the seller" if found.side == "sale" else "What going without costs"
        unit = f", in {found.sample.unit}" * bool(found.sample.unit)
        self._outside.placeholder = "0" if found.side == "sale" else "the highest cost"
        self._about_outside.object = f'<p class="note small">{escape(whose + unit)}. The best reserve turns on it.</p>'
        everyone = found.sample.everyone or found.sample
        aside, robots = len(found.table) - len(everyone), int(everyone.robot.sum())
        sentence = f"{len(found.sample):,} bids in {table['auctions'].sum():,} auctions"
        sentence += f", won by the {'high' if found.side == 'sale' else 'low'} bid"
        sentence += f"; {robots:,} more by robots, who count only as rivals" * bool(robots)
        sentence += f"; {aside:,} {'row' if aside == 1 else 'rows'} set aside." if aside else "."
        if summarised.negative:
            sentence += f" {summarised.negative:,} of the costs came out negative: see the notes."
        self.status = Status(self._source.title, f"{summarised.on_aversion} {sentence} {self._source.about}".strip())
        self._show_notes()
        self._lay_out()

    def _fail(self, error: BidscopeError) -> None:
        self._results.visible = False
        self.status = Status(self._source.title, str(error), problem=True)
        self._show_notes()
        self._lay_out()

    def _show_notes(self) -> None:
        found, bids = self._found, self._source.bids
        doubts = {doubt.text for one in (found, bids) if one for doubt in one.doubts}  # These are in the headline.
        notes = [note for one in (found, bids) if one for note in one.notes if note not in doubts]
        notes = list(dict.fromkeys(notes))
        if found and (error := found.rmse) is not None:
            notes.insert(
                0, f"Against the true {WORDS[found.side].value}s, the root mean squared error is {error:,.3g}."
            )
        if bids is None:
            notes = [
                "A file may be CSV or other text, Excel or Stata.",
                "It may have a row for each bid or line item, a column for each bidder, or be from oTree or z-Tree.",
                "It needs bids and the auction of each, or each auction's price and number of bidders.",
            ]
        self._notes.object = f"<h2>Notes</h2>{remarks(notes)}" if notes else ""

    def _lay_out(self) -> None:
        source, found, bidders = self._source, self._found, self._bidders.value
        bids, side, rows = source.bids, source.side, source.rows_tab()
        if bids is None:
            self.tabs = {"data-rows": rows} if rows.job else {}
            return
        store, on_page = self.store, self._against.value == "page"
        given = store.result.first_price if on_page and store.result and not store.problem else None
        waiting = (
            "Estimating…"
            if self.status.busy
            else "There is no estimate. The cause is above, and Rows shows what was read."
        )

        def tab(label: str, make: Callable[..., Any], *basis: Any, compared: bool = False) -> ResultTab:
            if compared and on_page and given is None:
                return ResultTab(label, excuse="The auction page has no result to compare with.")
            return (
                ResultTab(label, excuse=waiting)
                if basis[0] is None
                else ResultTab(label, partial(make, *basis), basis=basis)
            )

        tabs = {
            "data-values": tab(f"{WORDS[side].value.capitalize()}s", value_tabs.recovered, found),
            "data-reserve": tab("Reserve", value_tabs.reserve, found, bidders, self._outside.value),
            "data-bids": tab("Bids", value_tabs.observed, bids, side),
            "data-models": tab("Models", value_tabs.side_by_side, bids, side, self._aversion, source.design),
            "data-fit": tab("Fit", value_tabs.fit, found, bidders, given, compared=True),
            "data-equilibrium": tab(
                "Equilibrium", value_tabs.overlay, found and bids, side, bidders, self._aversion, given, compared=True
            ),
            "data-rows": rows if found is None else tab("Rows", rows_content, found.table),
        }
        # Only complete first-price bids have several models, and an equilibrium to lie on.
        unsuited = () if self._model.visible else ("data-models", "data-equilibrium")
        self.tabs = {key: one for key, one in tabs.items() if key not in unsuited}

    def _estimates_file(self) -> tuple[str, Callable[[], bytes]]:
        if self._found is None:
            raise BidscopeError("The estimates are not ready. Download them once they are shown.")
        table = PaperTable("", self._found.table.dropna(axis="columns", how="all"), cautions=self.cautions())
        return "bidscope-estimates.csv", partial(table_bytes, table)

    def _open(self, **settings: Any) -> None:
        found, store, bidders = self._found, self.store, self._bidders.value
        if found is None:
            self._refuse(BidscopeError("The estimate is not ready. Try again once it is shown."))
            return
        title, outside = f"Estimated from {self._source.title[:80]}", self._outside.value

        def show(draft: Draft) -> None:
            self._refusal.object = ""
            store.load(draft)
            store.page = "auction"

        store.worker.request(
            f"{self.lane} scenario",
            lambda: Draft.of(found.scenario(bidders, title=title, **value_tabs.outside_option(outside), **settings)),
            show,
            self._refuse,
            slow=True,
        )

    def _refuse(self, error: BidscopeError) -> None:
        self._refusal.object = f'<p class="message" role="alert">{escape(str(error))}</p>'


def _find(bids: Bids, options: dict[str, Any], design: Equilibrium | None) -> _SummarisedEstimate:
    found = estimate(bids, **options)
    negative = (found.table["estimate"] < 0) & (found.table["bid"] > 0) & (found.side == "procurement")
    return _SummarisedEstimate(found, value_tabs.summary(found), int(negative.sum()), _on_aversion(found, design))


def _on_aversion(found: Estimate, design: Equilibrium | None) -> str:
    """What a class wants to know first. A file with a column of robots is taken to be from one."""
    if "robot" not in found.bids.columns or found.sample.pricing != "first-price" or found.sample.values is None:
        return ""
    if design is None and (found.bids.winners > 1 or found.table.get("treatment", pd.Series()).nunique() > 1):
        return ""  # The chance of winning turns on rules that the file does not show.
    aversion = true_aversion(found.bids, found.sample, design)
    return str(aversion or "Too few different bids leave a profit to show any risk aversion.")
