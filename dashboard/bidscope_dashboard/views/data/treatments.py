"""The tool that regroups bids into auctions that could have happened, and compares two treatments."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from bidscope.data.bids import Bids
from bidscope.errors import BidscopeError, InputError
from bidscope.inference.recombinant.recombine import recombine
from bidscope.inference.recombinant.treatment_means import Recombination
from bidscope.results.equilibrium import Equilibrium
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures.common import WORDS
from bidscope_dashboard.figures.treatments import payments_chart
from bidscope_dashboard.state.store import DataRequest
from bidscope_dashboard.views.components import markup
from bidscope_dashboard.views.data.designs import by_name, has_preferences, shared_reserve, text_of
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
from bidscope_dashboard.views.fields import read_number

_BOXES = {
    "units": ("Units", "1"),
    "lineup": ("Line-up", "as in the file"),
    "reserve": ("Reserve", "none"),
    "seed": ("Seed", "0"),
}
_MOST_TREATMENTS = 100
_PREFERENCES = "Regrouping takes the best bids to win, and one of these treatments had bid preferences. Choose others."
_INVITATION = Status("Compare two treatments", "Upload a file of bids, or pick the example “Open against quota”.")


class TreatmentsTool(Tool):
    """Compares the total payment of two treatments by the recombinant estimator."""

    def __init__(self, state: DataPageState) -> None:
        super().__init__(state)
        self._source = source = state.shared(BidSource)
        self._bids: Bids | None = None
        self._title, self._quiet = "", False
        self._request: DataRequest | None = None
        self._designs: dict[str, Equilibrium] = {}
        self._pair: list[str | None] = []
        self._menus = [menu("Baseline", "baseline"), menu("Against", "rival")]
        self._quotas = [text_box("Its quotas", "none, or A=4, B=4", f"{own}-quotas") for own in ("baseline", "rival")]
        self._boxes = {key: text_box(*texts, f"regroup-{key}") for key, texts in _BOXES.items()}
        widgets = [self._menus[0], self._quotas[0], self._menus[1], self._quotas[1], *self._boxes.values()]
        self._settings = pn.Column(heading("Regroup"), *widgets, visible=False, sizing_mode="stretch_width")
        self.upload = source.upload
        self.controls = [*source.file_controls, self._settings, source.column_controls]

        self._means, self._notes = TablePanel(self.store, "treatment-means"), markup(margin=(10, 0, 0, 0))
        self._caption = markup(margin=(0, 0, 2, 0))
        self._numbers = pn.Column(self._caption, self._means.__panel__(), visible=False, sizing_mode="stretch_width")
        self.beside_tabs = [self._numbers, self._notes]
        source.watch(self.follow)
        for widget in widgets:
            widget.param.watch(self.follow, "value")

    def cautions(self) -> tuple[str, ...]:
        return self._source.cautions

    def refresh(self) -> None:
        source = self._source
        if self._quiet:
            return
        if source.bids is None:
            self.withdraw()
            self._bids, self._settings.visible = None, False
            self._show(None, source.status if source.title else _INVITATION)
            return
        if source.bids is not self._bids:
            self._quiet = True
            try:
                self._offer(source.bids)
            finally:
                self._quiet = False
        if self._designs and (pair := [own.value for own in self._menus]) != self._pair:
            self._pair, self._quiet = pair, True
            try:
                self._follow_designs()
            finally:
                self._quiet = False
        self._quotas[1].visible = self._menus[1].visible and self._menus[1].value is not None
        pairs = zip(self._menus, self._quotas, strict=True)
        chosen = [(own.value, box.value or "") for own, box in pairs if own.value]
        if any(has_preferences(self._designs[name]) for name, _ in chosen if name in self._designs):
            self.withdraw()
            self._show(None, Status(source.title, _PREFERENCES, problem=True))
            return
        texts = {key: box.value or "" for key, box in self._boxes.items()}
        if (asked := (source.bids, source.side, chosen, texts)) != self.asked:
            self.asked = asked
            self.store.worker.request(self.lane, partial(_find, *asked), self._use, self._fail, slow=True)
            self.status = Status(source.title, "Regrouping…", busy=True)

    def close(self) -> None:
        super().close()
        self._bids = self._request = None

    def open_request(self) -> None:
        self.tab = ""

    def _follow_designs(self) -> None:
        """Set the rules to those under which the chosen treatments were run."""
        chosen = {name: self._designs[name] for name in self._pair if name in self._designs}
        for name, box in zip(self._pair, self._quotas, strict=True):
            players = chosen[name].game.players if name in chosen else ()
            box.value = _listed({one.name: one.quota for one in players if one.quota is not None})
        self._boxes["units"].value = by_name({name: one.game.units for name, one in chosen.items()})
        # Where reserves differ none is needed, since each bid met its own.
        self._boxes["reserve"].value = text_of(shared_reserve(chosen.values()))

    def _offer(self, bids: Bids) -> None:
        """List the file's treatments. Settings outlast a corrected column, but not a change of file."""
        treated, fresh = "treatment" in bids.columns, self._title != self._source.title
        fresh |= self._request is not self._source.request
        self._bids, self._title, self._settings.visible = bids, self._source.title, True
        labels = bids.table["treatment"].dropna().unique()[:_MOST_TREATMENTS] if treated else ()
        names = [str(label) for label in labels] or ["All"]
        if fresh or names != list(self._menus[0].options):
            options = {name: name for name in names}
            first, second = [*(names[-2:] if self._source.request else names), None][:2]
            self._menus[0].param.update(options=options, value=first, visible=treated)
            self._menus[1].param.update(options={**options, "(none)": None}, value=second, visible=treated)
        self._quotas[0].label = "Its quotas" if treated else "Quotas"
        if fresh:
            self._request, self._pair, design = self._source.request, [], self._source.design
            self._designs = {names[0]: design} if design else dict(self._request.auctions if self._request else {})
            given = self._source.example.get("regroup", {})
            for key, box in self._boxes.items():
                box.value = str(given.get(key, ""))
            for own, box in zip(self._menus, self._quotas, strict=True):
                box.value = _listed(given.get("quotas", {}).get(own.value, {}))

    def _use(self, found: Recombination) -> None:
        self._caption.object = f"<h2>Mean total {WORDS[found.side].payment}</h2>"
        self._means.draw(_means(found, brief=True))
        self._show(found, Status(self._source.title, f"{_verdict(found)} {self._source.about}".strip()))

    def _fail(self, error: BidscopeError) -> None:
        self._show(None, Status(self._source.title, str(error), problem=True))

    def _show(self, found: Recombination | None, status: Status) -> None:
        read, tabs = self._source.bids, {}
        self._numbers.visible, self.status = found is not None, status
        notes = ["The file needs a column for the treatment. Bidders' names and classes are used where it has them."]
        if read is not None:
            notes = [*(found.notes if found else ()), *read.notes]
        if found is not None:
            notes = [*_lineups(found), *notes]
            tabs = {
                "treatment-payments": ResultTab("Payments", lambda: TabContent(payments_chart(found)), basis=(found,)),
                "treatment-table": ResultTab("Table", partial(_tables, found), basis=(found,)),
            }
        if (rows := self._source.rows_tab()).job:
            tabs["data-rows"] = rows
        self._notes.object = f"<h2>Notes</h2>{remarks(notes)}"
        self.tabs = tabs


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{kind}={count}" for kind, count in counts.items())


def _lineups(found: Recombination) -> list[str]:
    texts = {name: _listed(own) if len(own) > 1 else str(sum(own.values())) for name, own in found.lineups.items()}
    if len(same := set(texts.values())) == 1:
        return [f"Bidders in each regrouped auction: {same.pop()}."]
    return [f"Bidders in each regrouped auction of {name}: {text}." for name, text in texts.items()]


def _by_class(text: str, setting: str) -> dict[str, Any]:
    pairs = [part.rpartition("=") for part in text.split(",") if part.strip()]
    if not all(kind.strip() for kind, _, _ in pairs):
        raise InputError("Give quotas and line-ups by class, or units by treatment, as in A=4, B=4.", setting)
    return {kind.strip(): read_number(count) for kind, _, count in pairs}


def _find(bids: Bids, side: str, chosen: list[tuple[str, str]], texts: dict[str, str]) -> Recombination:
    options: dict[str, Any] = {key: read_number(text) for key, text in texts.items() if text.strip()}
    if isinstance(options.get("lineup"), str):
        options["lineup"] = _by_class(texts["lineup"], "lineup")
    if "=" in texts["units"]:
        options["units"] = _by_class(texts["units"], "units")
    quotas = {name: _by_class(text, "quotas") for name, text in chosen}
    return recombine(bids, side=side, treatments=[name for name, _ in chosen], quotas=quotas, **options)


def _money(found: Recombination, number: float) -> str:
    """A sum to the second digit of the largest standard error."""
    error = found.table["standard_error"].max()
    digits = min(max(1 - math.floor(math.log10(error)), 0), 10) if error > 0 else 2
    return f"{number:,.{digits}f}".replace("-", "−")


def _verdict(found: Recombination) -> str:
    money, payment, gap = partial(_money, found), WORDS[found.side].payment, found.difference
    if not gap:
        only = found.table.iloc[0]
        return (
            f"The mean total {payment} is {money(only['mean'])} (95% interval {money(only['lower'])} to "
            f"{money(only['upper'])}). A comparison needs a second treatment."
        )
    first, second = found.payments
    low, high = (gap["lower"], gap["upper"]) if gap["mean"] >= 0 else (-gap["upper"], -gap["lower"])
    return (
        f"The mean total {payment} is {money(abs(gap['mean']))} {'higher' if gap['mean'] >= 0 else 'lower'} in "
        f"{second} than in {first} (95% interval {money(low)} to {money(high)})"
        f"{'.' if low > 0 else ', which may be chance.'}"
    )


def _means(found: Recombination, brief: bool = False) -> PaperTable:
    numbers = found.table[["treatment", "mean", "standard_error", "lower", "upper"]]
    if found.difference:
        numbers = pd.concat([numbers, pd.DataFrame([{"treatment": "Difference", **found.difference}])])
    shown = [["Treatment", "Mean", "Std. error", "95% interval", "p-value"]]
    for row in numbers.to_dict("records"):
        mean, error, lower, upper = (_money(found, row[key]) for key in ("mean", "standard_error", "lower", "upper"))
        chance = row.get("p_value", math.nan)
        tested = "–" if math.isnan(chance) else "below 0.001" if chance < 0.001 else f"{chance:.3f}"
        shown.append([row["treatment"], mean, error, f"{lower} to {upper}", tested])
    width = 3 if brief else 5 if found.difference else 4
    title = f"Mean total {WORDS[found.side].payment} over regrouped auctions"
    return PaperTable(title, numbers, [row[:width] for row in shown])


def _tables(found: Recombination) -> TabContent:
    counts = found.table[["treatment", "auctions", "bids", "regrouped", "observed"]]
    shown = [["Treatment", "Auctions held", "Bids", "Auctions regrouped", "Mean as held"]]
    for name, *sizes, observed in counts.itertuples(index=False):
        shown.append([name, *(f"{size:,}" for size in sizes), _money(found, observed)])
    samples = PaperTable("The samples", counts, shown)
    return TabContent(tables={"treatment-comparison": _means(found), "treatment-samples": samples})
