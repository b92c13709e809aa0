"""The visitor's file of bids: where it comes from, which column is which, and what was set aside."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn
import param

from bidscope.data.bids import Bids, read_bids
from bidscope.data.file_types import MOST_BYTES, RawTable, read_raw_table
from bidscope.errors import BidscopeError, InputError
from bidscope.results.equilibrium import Equilibrium
from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures.ghosts import cautions_of
from bidscope_dashboard.state.store import DataRequest, Store
from bidscope_dashboard.views.components import WIDE, button, set_class
from bidscope_dashboard.views.data.examples import EXAMPLES, example_file, example_side
from bidscope_dashboard.views.data.tool import ResultTab, Status, TabContent, heading, menu, text_box
from bidscope_dashboard.views.fields import read_number, segments, tick_box
from bidscope_dashboard.views.upload import KeptUpload

_ROLES = {
    "bid": "Bid",
    "auction": "Auction",
    "bidder": "Bidder",
    "kind": "Class",
    "value": "True value",
    "round": "Round",
    "treatment": "Treatment",
    "robot": "Robot",
    "scale": "Divide by",
    "items": "Line item",
}
_SIDES = {"High bid wins": "sale", "Low bid wins": "procurement"}
_PRICINGS = {"First price": "first-price", "Second price": "second-price", "Ascending": "ascending"}
_SEVERAL = "\0several"  # No column has this name.
_NONE = "none"  # Panel takes a choice of the empty text for the first option.
_LANE = "bid file"
_ROWS_SHOWN = 50


@dataclass(frozen=True, eq=False)
class _Reading:
    raw: RawTable
    bids: Bids | None = None
    error: InputError | None = None


class BidSource(param.Parameterized):
    """A file of bids, read anew whenever a column is corrected. Tools share it through `DataPageState.shared`.

    Attributes
    ----------
    upload, file_controls, column_controls
        Widgets for a tool's sidebar.
    title
        The name of the file or example.
    request
        What another page sent, for as long as its bids are the ones in use.
    """

    bids = param.ClassSelector(class_=Bids, doc="None until a file has been read, and while it is read anew.")
    side = param.String("sale")
    status = param.ClassSelector(
        class_=Status,
        default=Status("From bids to values", "Upload a file of bids, or pick a simulated example."),
        doc="The headline for as long as there are no bids.",
    )

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.title, self.about = "", ""
        self.request: DataRequest | None = None
        self._worker = store.worker
        self._raw: RawTable | None = None
        self._load: Callable[..., RawTable] | None = None
        self._named: dict[str, Any] = {}
        self._quiet = False
        self.upload = KeptUpload(store, "bid file", self._take_file, MOST_BYTES)
        titles = {recipe["title"]: key for key, recipe in EXAMPLES.items()}
        self._example = pn.widgets.Select(
            label="Simulated example",
            options={"Simulated examples…": "", **titles},
            css_classes=["simulated", "unlabelled"],
            **WIDE,
        )
        self._side = segments(_SIDES, "data-side")
        answers = (button(label, partial(self._answer, side), "primary", **WIDE) for label, side in _SIDES.items())
        self._question = pn.Column(heading("Who wins?"), *answers, css_classes=["side-question"], visible=False, **WIDE)
        self._many = tick_box("Several files, as one sample", "several-files", **WIDE)
        self._pricing = menu("Rule", "pricing", _PRICINGS)
        self._winners = tick_box("Only winning bids are listed", "winners-only", **WIDE)
        self._encoding = text_box("Encoding", "such as cp1250", "encoding")
        self._menus = {role: menu(label, f"column-{role}") for role, label in _ROLES.items()}
        self._count = pn.widgets.TextInput(
            label="Bidders",
            placeholder="a number, or its column",
            css_classes=["inline", "labelled-left", "bidders"],
            **WIDE,
        )
        self._covariates = pn.widgets.MultiChoice(
            label="Regress out", placeholder="Covariates", css_classes=["covariates"], **WIDE
        )
        self._several = pn.widgets.MultiChoice(placeholder="A column for each bidder", css_classes=["several"], **WIDE)
        self._sheet = pn.widgets.TextInput(
            label="Sheet", placeholder="its name", css_classes=["inline", "labelled-left", "sheet-name"], **WIDE
        )
        self._decimal = menu("1,234 is", "decimal", {"Choose…": "", "1234": "point", "1.234": "comma"})
        self._outliers = tick_box("Keep wild outliers", "keep-outliers", **WIDE)
        self._sheet.visible = self._decimal.visible = self._encoding.visible = False
        how = self._sheet, self._decimal, self._encoding
        self.file_controls = [self._many, self._example, *how, self._question, self._side]
        self.column_controls = pn.Column(
            self._pricing,
            self._winners,
            heading("Columns"),
            self._menus["bid"],
            self._several,
            *list(self._menus.values())[1:],
            self._count,
            self._covariates,
            self._outliers,
            visible=False,
            sizing_mode="stretch_width",
        )
        self._example.param.watch(self._take_example, "value")
        self._many.param.watch(self._take_many, "value")
        self._side.param.watch(lambda event: self._answer(event.new), "value")
        others = {
            "pricing": self._pricing,
            "winners_only": self._winners,
            "encoding": self._encoding,
            "several": self._several,
            "bidders": self._count,
            "covariates": self._covariates,
            "keep_outliers": self._outliers,
            "sheet": self._sheet,
            "decimal": self._decimal,
        }
        for role, widget in (*self._menus.items(), *others.items()):
            widget.param.watch(partial(self._correct, role), "value")
        self.upload.recall()

    @property
    def example(self) -> dict[str, Any]:
        """The recipe of the simulated example in use; empty for a visitor's file."""
        return next((own for own in EXAMPLES.values() if own["about"] == self.about), {})

    @property
    def design(self) -> Equilibrium | None:
        """The auction in which all the bids were made, where that is known."""
        auctions = list(self.request.auctions.values()) if self.request else []
        return auctions[0] if len(auctions) == 1 else None

    def take_request(self, request: DataRequest) -> None:
        """Read the bids that another page sent, in place of any others."""
        self.upload.forget()
        self._example.value = ""
        named: dict[str, Any] = {"pricing": "first-price"}
        named |= {"side": next((auction.outcome.side for auction in request.auctions.values()), None)}
        named |= {"treatment": "treatment"} if len(request.auctions) > 1 else {}
        self._begin(request.title, "", partial(read_raw_table, request.content, "bids.csv"), named, request)

    def watch(self, callback: Callable[..., object]) -> None:
        """Call ``callback`` whenever the bids, the side or the status change."""
        self.param.watch(callback, ["bids", "side", "status"])

    def stop(self) -> None:
        """Call off the reading."""
        self._worker.cancel(_LANE)
        if self.status.busy:
            if self._raw is None:
                self._example.value = ""  # A menu says nothing when its own choice is picked again.
            self.status = Status(self.title, "Stopped. Choose the data anew.", problem=True)

    def close(self) -> None:
        """Let go of the file."""
        self._load = self._raw = self.bids = self.request = None

    def rows_tab(self) -> ResultTab:
        """A tab for the rows that were set aside, and the first rows as they were read."""
        if self.bids is not None:
            return ResultTab("Rows", partial(rows_content, self.bids.table), basis=(self.bids,))
        if self._raw is None:
            return ResultTab("Rows")
        first = PaperTable("The file's first rows", self._raw.cells.iloc[:_ROWS_SHOWN, :_ROWS_SHOWN])
        return ResultTab("Rows", lambda: TabContent(tables={"file": first}), basis=(self._raw,))

    @property
    def cautions(self) -> tuple[str, ...]:
        """The doubts about how the file was read."""
        return cautions_of(self.bids)

    def _take_many(self, event: param.parameterized.Event) -> None:
        self.upload.on_files = self._take_files if event.new else None
        self.upload.clear()

    def _take_files(self, files: list[tuple[str, bytes]]) -> None:
        """Each file that arrives joins those before it, under the same corrections."""
        title = f"{files[0][0]} and {len(files) - 1:,} more" if len(files) > 1 else files[0][0]
        self._take_own(title, partial(read_raw_table, files, title), dict(self._named) if len(files) > 1 else {})

    def _take_file(self, name: str, content: bytes) -> None:
        self._take_own(name, partial(read_raw_table, content, name), {})
        self._sheet.visible = content.startswith((b"PK", b"\xd0\xcf"))

    def _take_own(self, title: str, load: Callable[..., RawTable], named: dict[str, Any]) -> None:
        if self.example or self.request:
            self._example.value = ""
            self._show_side("sale")
        self._begin(title, "", load, named)

    def _take_example(self, event: param.parameterized.Event) -> None:
        if key := event.new:
            with pn.io.hold():
                self.upload.forget()
                title, about = f"{EXAMPLES[key]['title']} (simulated)", EXAMPLES[key]["about"]
                stated = {"side": example_side(key)}
                self._begin(title, about, lambda: read_raw_table(example_file(key), f"{key}.csv"), stated)

    def _begin(
        self,
        title: str,
        about: str,
        load: Callable[..., RawTable],
        named: dict[str, Any],
        request: DataRequest | None = None,
    ) -> None:
        self.request = request
        self.title, self.about, self._load, self._raw, self._named = title, about, load, None, named
        for control in self.column_controls, self._sheet, self._decimal, self._encoding:
            control.visible = False
        self._quiet = True
        self._sheet.value = self._decimal.value = self._encoding.value = ""
        self._outliers.value = self._outliers.options * bool(named.get("keep_outliers"))
        self._several.param.update(value=[], visible=False)
        self._quiet = False
        self._read(load)

    def _show_side(self, side: str) -> None:
        quiet, self._quiet = self._quiet, True
        self._side.value, self._quiet = side, quiet
        self.side = side

    def _answer(self, side: str) -> None:
        """The visitor has said who wins."""
        if self._quiet:
            return
        with pn.io.hold():
            if self._load is not None:
                self._named["side"] = side
                self._read_again()
            self._show_side(side)

    def _correct(self, role: str, event: param.parameterized.Event) -> None:
        if self._quiet or self._load is None:
            return
        if role == "bid":
            self._several.visible = event.new == _SEVERAL
        if role == "several" or event.new == _SEVERAL:
            if len(self._several.value) < 2:
                return
            self._named["bid"] = list(self._several.value)
        elif role in ("sheet", "decimal", "encoding"):
            self._raw, self._named = None, {} if role == "sheet" else self._named
            self._load = partial(self._load, **{role: event.new or None})
        elif role in ("keep_outliers", "winners_only"):
            self._named[role] = bool(event.new)
        else:
            self._named[role] = read_number(event.new) if role == "bidders" else event.new
        if role == "auction":
            self._named.pop("bidders", None)
        with pn.io.hold():
            self._read_again()

    def _read_again(self) -> None:
        assert self._load is not None
        self._read(self._load if self._raw is None else partial(read_raw_table, self._raw))

    def _read(self, load: Callable[[], RawTable]) -> None:
        named = dict(self._named)
        self._question.visible, self._side.visible = False, True

        def read() -> _Reading:
            raw = load()
            try:
                return _Reading(raw, read_bids(raw, **named))
            except InputError as error:
                return _Reading(raw, error=error.with_traceback(None))

        self._worker.request(_LANE, read, self._use, self._refuse, slow=True)
        self.param.update(bids=None, status=Status(self.title, "Reading…", busy=True))

    def _refuse(self, error: BidscopeError) -> None:
        self._ask(error)
        self.status = Status(self.title, str(error), problem=True)

    def _ask(self, error: BidscopeError | None) -> None:
        for setting, widget in (("sheet", self._sheet), ("decimal", self._decimal), ("encoding", self._encoding)):
            asked = isinstance(error, InputError) and error.setting == setting
            widget.visible = widget.visible or asked
            set_class(widget, "asked", asked)

    def _use(self, reading: _Reading) -> None:
        self._raw, bids = reading.raw, reading.bids
        if bids is not None and bids.side:
            self._show_side(bids.side)
        self._ask(reading.error)
        self._encoding.visible |= any("encoding" in note for note in reading.raw.notes)
        self._quiet = True
        try:
            self._show_columns(reading)
        finally:
            self._quiet = False
        doubts = bids.doubts if bids and "side" not in self._named else ()
        if open_question := next((doubt for doubt in doubts if doubt.setting == "side"), None):
            self._question.visible, self._side.visible = True, False
            self.status = Status(self.title, f"Does the high bid win, or the low bid? {open_question}", problem=True)
            return
        self.param.update(bids=bids, status=Status(self.title, str(reading.error or ""), bool(reading.error)))

    def _show_columns(self, reading: _Reading) -> None:
        bids, asked = reading.bids, reading.error.setting if reading.error else None
        choices = list(bids.choices if bids else reading.raw.names)
        columns = {_label(choice): choice for choice in choices}
        self._several.options = choices
        for role, widget in self._menus.items():
            used = bids.columns.get(role, _NONE) if bids else self._named.get(role)
            options: dict[str, str | None] = {"Choose…" if role == asked else "(guess)": None}
            options |= {"(several)": _SEVERAL} if role == "bid" else {"(none)": _NONE}
            options |= columns
            if role == "bid" and self._several.visible:
                used = _SEVERAL
            elif used not in options.values():
                options[str(used)] = used  # Several columns, as in a wide file.
            widget.param.update(options=options, value=used)
            if used is None:
                widget.param.trigger("value")  # A new menu's value is None already, so the browser was not told.
            set_class(widget, "asked", role == asked)
        doubted = {asked, *(doubt.setting for doubt in (bids.doubts if bids else ()))}
        pricing = bids.pricing if bids else self._named.get("pricing") or "first-price"
        # A doubted rule has an entry of its own, so that choosing the same rule confirms it.
        guess = {f"{label}?": "" for label, key in _PRICINGS.items() if key == pricing and "pricing" not in self._named}
        unsure = guess if "pricing" in doubted else {}
        self._pricing.param.update(options=unsure | _PRICINGS, value="" if unsure else pricing)
        self._winners.value = self._winners.options * bool(
            bids.winners_only if bids else self._named.get("winners_only")
        )
        set_class(self._pricing, "asked", "pricing" in doubted)
        set_class(self._menus["auction"], "asked", "auction" in doubted)
        count = self._named.get("bidders")
        wanted = (
            count is not None
            or self._winners.value
            or {"auction", "bidders"} & doubted
            or self._named.get("auction") == _NONE
        )
        self._count.param.update(visible=bool(wanted), value="" if count is None else str(count))
        set_class(self._count, "asked", asked == "bidders")
        traits = list(self._named.get("covariates", ()))
        taken = {bids.columns.get(role) for role in ("bid", "value")} - set(traits) if bids else set()
        self._covariates.param.update(options=[name for name in choices if name not in taken], value=traits)
        self.column_controls.visible = True


def _label(column: str) -> str:
    """A column's name with its telling part first, since oTree's all begin alike."""
    block, _, field = column.rpartition(".")
    return f"{field} ({block})" if "." in block and field else column


def rows_content(table: Any) -> TabContent:
    """Why rows of a table like `Bids.table` were set aside, those rows, and the first of the others."""
    table = table.dropna(axis="columns", how="all")
    aside = (table["set_aside"] != "").to_numpy()
    tables = {}
    if aside.any():
        reasons = table["set_aside"][aside].astype(str).value_counts().rename_axis("Reason").reset_index(name="Rows")
        tables["reasons"] = PaperTable("Why rows were set aside", reasons)
        listed = table[aside].drop(columns=["estimate", "lower", "upper"], errors="ignore")
        tables["set-aside"] = PaperTable("The rows set aside", listed)
    first = table.iloc[(~aside).nonzero()[0][:_ROWS_SHOWN]].drop(columns="set_aside")
    tables["first-rows"] = PaperTable("The first rows in use", first)
    return TabContent(tables=tables, notes=() if aside.any() else ("No row was set aside.",))
