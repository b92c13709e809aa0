"""The frame of the Data page, and the registry of its tools."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from html import escape
from operator import is_
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError
from bidscope_assets import data_lessons
from bidscope_dashboard.figures.data import in_words
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WEB, button, grid_part, markup, set_class
from bidscope_dashboard.views.data.consistency import ConsistencyTool
from bidscope_dashboard.views.data.schedules import SchedulesTool
from bidscope_dashboard.views.data.source import BidSource
from bidscope_dashboard.views.data.tool import DataPageState, ResultTab, TabContent, Tool, menu, remarks
from bidscope_dashboard.views.data.treatments import TreatmentsTool
from bidscope_dashboard.views.data.values import ValuesTool
from bidscope_dashboard.views.exports import ChartPanel, TablePanel
from bidscope_dashboard.views.tabs import TabRow

TOOLS: dict[str, Callable[[DataPageState], Tool]] = {
    "Estimate values": ValuesTool,
    "Test consistency": ConsistencyTool,
    "Compare treatments": TreatmentsTool,
    "Bound schedules": SchedulesTool,
}
"""Each tool by its name in the page's menu. The page opens on the first."""

STYLE = (WEB / "data.css").read_text(encoding="utf-8")
_REQUESTED = {"models": "Estimate values", "consistency": "Test consistency", "treatments": "Compare treatments"}
_LANE = "data tab"


def _part(name: str, *parts: Any) -> pn.Column:
    return grid_part(f"data-{name}", *parts, tall=name == "page", stylesheets=[STYLE])


def _style(whole: pn.viewable.Viewable) -> None:
    """Each component has a shadow root of its own, which no outer style sheet reaches."""
    for part in whole.select():
        if STYLE not in part.stylesheets:
            part.stylesheets = [*part.stylesheets, STYLE]


class DataPage(pn.viewable.Viewer):
    """Shows one tool: its controls, its headline, the tab that is open, and its findings."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._state = store, DataPageState(store)
        self._tools: dict[str, Tool] = {}
        self._choice = menu("Tool", "tool", {name: name for name in TOOLS})
        if (recalled := store.memory.get("data tool")) in list(TOOLS):
            self._choice.value = recalled
        self._choice.visible = len(TOOLS) > 1
        self._headline = markup()
        self._stop = button("Stop", self._call_off, "stop", visible=False, align="end")
        self._tabs = TabRow("data-tabs", self._choose_tab)
        # These stay on the page, so that a file keeps coming through a change of tool.
        self._uploads = pn.Column(sizing_mode="stretch_width", margin=0)
        self._body = _TabBody(store)
        self._controls, self._findings = _part("controls"), _part("findings")
        headline = _part("headline", pn.Row(self._headline, self._stop, sizing_mode="stretch_width"))
        self._main = _part("main", headline, _part("stage", self._tabs.panel, self._body.layout), self._findings)
        self._layout = _part("page", self._controls, self._main)
        self._tool = self._open()
        self._choice.param.watch(self._change_tool, "value")
        store.param.watch(self._turn, ["page", "data_request"])
        self._turn()
        pn.state.on_session_destroyed(self._close)

    def _close(self, _: object) -> None:
        """Let the data go at once. The page itself waits for the garbage collector, which may be long in coming."""
        self._tool.active = False
        self._body.forget()
        self._state.close()
        for tool in self._tools.values():
            tool.close()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _open(self) -> Tool:
        name = self._choice.value
        if name not in self._tools:
            self._tools[name] = TOOLS[name](self._state)
            self._tools[name].param.watch(self._show, ["status", "tabs", "tab", "takes_file"])
        tool = self._tools[name]
        self._uploads.objects = list(dict.fromkeys([tool.upload.panel, *self._uploads]))
        self._controls.objects = [self._choice, *tool.origins, self._uploads, *tool.controls]
        self._findings.objects = tool.beside_tabs
        _style(self._layout)
        return tool

    def _change_tool(self, _: object) -> None:
        with pn.io.hold():
            self._store.remember("data tool", self._choice.value)
            self._tool.active = False
            self._tool.stop()
            self._tool = self._open()
            self._turn()

    def _turn(self, *_: object) -> None:
        if lesson := data_lessons().get(self._store.data_lesson):
            self._store.data_lesson = ""
            self._choice.value = lesson.tool
            self._tools[lesson.tool].open_lesson()
        if (request := self._store.data_request) is not None:
            self._store.data_request = None
            with pn.io.hold():
                self._state.shared(BidSource).take_request(request)
                self._choice.value = _REQUESTED[request.tool]
                self._tool.open_request()
        self._tool.active = self._store.page == "data"
        self._tool.follow()
        self._show()

    def _choose_tab(self, key: str) -> None:
        self._tool.tab = key

    def _tab_key(self) -> str:
        tool = self._tool
        return tool.tab if tool.tab in tool.tabs else next(iter(tool.tabs), "")

    def _call_off(self) -> None:
        if not self._tool.status.busy:
            return  # The work ended while the click was on its way.
        self._state.stop()
        self._tool.stop()
        stopped = "Stopped. Change a setting, or choose the data anew."
        self._tool.status = replace(self._tool.status, sentence=stopped, problem=True, busy=False)
        self._body.stop()

    def _show(self, *_: object) -> None:
        tool, status = self._tool, self._tool.status
        if not tool.active:
            self._body.rest()
            return
        for upload in self._uploads:
            upload.visible = tool.takes_file and upload is tool.upload.panel
        kind = "problem" if status.problem else "note" if status.busy else ""
        self._headline.object = (
            f'<h1>{escape(status.title)}</h1><p class="sentence {kind}">{escape(in_words(status.sentence))}</p>'
            + "".join(f'<p class="notice caution">{escape(in_words(caution))}</p>' for caution in tool.cautions())
        )
        self._body.cautions = tool.cautions()
        self._stop.visible = status.busy
        set_class(self._main, "stale", status.problem or status.busy)
        if not tool.tabs:
            self._tabs.show("", {})
            excuse = "Working…" if status.busy else "Figures appear here once there is data."
            self._body.show("", ResultTab("", excuse=excuse))
            return
        key = self._tab_key()
        self._tabs.show(key, {key: one.label for key, one in tool.tabs.items()})
        self._body.show(key, tool.tabs[key])


class _TabBody:
    """Makes a tab's content in the background, and shows it with its downloads."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.cautions: tuple[str, ...] = ()
        self._figures: dict[str, ChartPanel] = {}
        self._tables: dict[str, TablePanel] = {}
        self._captions: dict[str, pn.pane.HTML] = {}
        self._made: dict[str, tuple[tuple[object, ...], TabContent]] = {}
        self._key, self._asked = "", ResultTab("")
        self._figure: ChartPanel | None = None
        self._notes = markup(margin=(4, 4), stylesheets=[STYLE], css_classes=["data-notes"])
        self.layout = pn.Column(self._notes, sizing_mode="stretch_both", margin=0)
        store.param.watch(self._redraw, "theme")

    def show(self, key: str, tab: ResultTab) -> None:
        if key == self._key and (tab is self._asked or (tab.job and _same(tab.basis, self._asked.basis))):
            return
        turned = key != self._key
        self.rest()
        self._key, self._asked = key, tab
        if tab.job is None:
            self._made.pop(key, None)
            self._say(tab.excuse, "note")
        elif key in self._made and _same(tab.basis, self._made[key][0]):
            self._draw(self._made[key][1])
        else:
            if turned or self._figure is None:
                self._say("Working…", "note")
            else:
                self._figure.wait()
            self._store.worker.request(_LANE, tab.job, self._draw, self._fail, slow=True)

    def rest(self) -> None:
        self._store.worker.cancel(_LANE)
        self._asked = ResultTab("")

    def stop(self) -> None:
        """Call off content that is being made."""
        made = self._key in self._made and _same(self._asked.basis, self._made[self._key][0])
        if self._asked.job is not None and not made:
            self._store.worker.cancel(_LANE)
            self._say("Stopped. Turn to another tab and back to start it again.", "note")

    def forget(self) -> None:
        self.rest()
        self._made.clear()
        self._tables.clear()
        self.layout.objects = []

    def _say(self, text: str, kind: str) -> None:
        self._figure = None
        self._notes.object = f'<p class="sentence {kind}">{escape(text)}</p>'
        self.layout.objects = [self._notes]

    def _fail(self, error: BidscopeError) -> None:
        self._say(in_words(str(error)), "problem")

    def _redraw(self, _: object) -> None:
        if self._figure is not None and self._figure.chart is not None:
            self._figure.draw(self._figure.chart)

    def _draw(self, content: TabContent) -> None:
        key = self._key
        self._made[key] = self._asked.basis, content
        self._notes.object = remarks(content.notes)
        parts: list[Any] = [self._notes]
        self._figure = None
        if content.chart is not None:
            if key not in self._figures:
                self._figures[key] = ChartPanel(self._store, key, of_scenario=False)
            self._figure = self._figures[key]
            self._figure.draw(replace(content.chart, cautions=self.cautions))
            self._figure.__panel__().min_height = 360
            parts.insert(0, self._figure.__panel__())
        for name, table in content.tables.items():
            if name not in self._tables:
                self._tables[name] = TablePanel(self._store, name)
                _style(self._tables[name].__panel__())
                self._captions[name] = markup(margin=(12, 0, 4, 0))
            self._captions[name].object = f"<h2>{escape(table.title)}</h2>"
            self._tables[name].draw(replace(table, cautions=self.cautions))
            parts += [self._captions[name], self._tables[name].__panel__()]
        if parts != self.layout.objects:
            self.layout.objects = parts


def _same(basis: tuple[object, ...], other: tuple[object, ...]) -> bool:
    return bool(basis) and len(basis) == len(other) and all(map(is_, basis, other))
