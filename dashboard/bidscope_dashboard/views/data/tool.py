"""What a tool of the Data page must provide."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any, TypeVar

import panel as pn
import param

from bidscope_dashboard.export import PaperTable
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.data import in_words
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, markup
from bidscope_dashboard.views.upload import Upload

Shared = TypeVar("Shared")


@dataclass(frozen=True, eq=False)
class TabContent:
    """What a tab shows: any of a figure, plain sentences and tables. A table's key names its files."""

    chart: Chart | None = None
    tables: Mapping[str, PaperTable] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ResultTab:
    """A tab of a tool.

    Attributes
    ----------
    job
        Makes the content, in the background. It raises `BidscopeError` to say why there is none.
    excuse
        Shown instead where there is no job.
    basis
        The objects from which the content is made. While they stay the same objects, it is not made again.
    """

    label: str
    job: Callable[[], TabContent] | None = None
    excuse: str = ""
    basis: tuple[object, ...] = ()


@dataclass(frozen=True)
class Status:
    """The headline. While a tool is ``busy`` the visitor can stop it. A ``problem`` fades what is on show."""

    title: str
    sentence: str
    problem: bool = False
    busy: bool = False


class DataPageState:
    """What one visitor's tools have in common: the store, and sources such as the bid file."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._shared: dict[Any, Any] = {}

    def shared(self, source: Callable[[Store], Shared]) -> Shared:
        """The visitor's one instance of this class, made when first asked for."""
        if source not in self._shared:
            self._shared[source] = source(self.store)
        return self._shared[source]

    def stop(self) -> None:
        """Call each source's ``stop``. Only the Stop button does: a change of tool leaves a file being read."""
        for source in self._shared.values():
            source.stop()

    def close(self) -> None:
        """Call each source's ``close``: the visitor has left."""
        for source in self._shared.values():
            source.close()


class Tool(param.Parameterized):
    """One use of data, built when first chosen. It sets `status` and `tabs`, and the page shows them.

    Attributes
    ----------
    origins, upload, controls
        What stands in the sidebar, in this order. The first chooses where the data comes from.
    beside_tabs
        What stands in the card beside the tabs.
    lane
        For the tool's own background work, which is cancelled when the visitor turns to another tool.
    asked
        What the work in that lane, or its answer, was asked about. `refresh` need not ask the same again.
    """

    status = param.ClassSelector(class_=Status, default=Status("", ""))
    tabs = param.Dict({}, doc="The tabs by key, in order. A key also names a figure's files.")
    tab = param.String("", doc="The key of the tab on show; empty for the first.")
    takes_file = param.Boolean(True, doc="Whether `upload` is on show.")
    upload: Upload

    def __init__(self, state: DataPageState) -> None:
        super().__init__()
        self.store = state.store
        self.lane = f"tool {id(self)}"
        self.asked: tuple[Any, ...] = ()
        self.active = False
        self.origins: list[Any] = []
        self.controls: list[Any] = []
        self.beside_tabs: list[Any] = []

    def refresh(self) -> None:
        """Bring the tool up to date with its sources and controls."""
        raise NotImplementedError

    def cautions(self) -> tuple[str, ...]:
        """The doubts that its results rest on. The page shows them, and puts them in every table that is saved."""
        return ()

    def follow(self, *_: object) -> None:
        """`refresh`, if the tool is on show. Have sources and controls call this."""
        if self.active:
            with pn.io.hold():
                self.refresh()

    def open_lesson(self) -> None:
        """Turn to the example that the gallery has for this tool."""

    def open_request(self) -> None:
        """Turn to the result that another page has asked for, of the bids that it sent."""

    def reporter(self, sentence: str, current: Callable[[], bool]) -> Callable[[int, int], None]:
        """What a job calls to put how much is done, of how much, in the headline while it is the ``current`` job."""
        last = time.monotonic()

        def show(text: str) -> None:
            if current() and self.status.busy:
                self.status = Status(self.status.title, text, busy=True)

        def report(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() > last + 0.5:
                last = time.monotonic()
                self.store.worker.tell(partial(show, sentence.format(done, total)))

        return report

    def withdraw(self) -> None:
        """Call off the tool's work, and forget what was asked."""
        self.store.worker.cancel(self.lane)
        self.asked = ()

    def stop(self) -> None:
        """Call off unfinished work, which the next `refresh` starts again. A finished answer is kept."""
        if self.status.busy:
            self.withdraw()

    def close(self) -> None:
        """Let go of whatever is large: the visitor has left."""
        self.asked, self.tabs = (), {}


def heading(text: str) -> pn.pane.HTML:
    """The title of a group of controls or results."""
    return markup(f"<h2>{escape(text)}</h2>", margin=(10, 0, 2, 0))


def menu(label: str, name: str, options: Mapping[str, Any] | None = None) -> pn.widgets.Select:
    """A menu with its label at the left. ``name`` is its CSS class."""
    classes = ["inline", "labelled-left", name]
    return pn.widgets.Select(
        label=label, options=dict(options or {}), css_classes=classes, **{**WIDE, "margin": (2, 0)}
    )


def text_box(label: str, placeholder: str, name: str) -> pn.widgets.TextInput:
    """A box with its label at the left. ``name`` is its CSS class."""
    classes = ["inline", "labelled-left", name]
    return pn.widgets.TextInput(label=label, placeholder=placeholder, css_classes=classes, **{**WIDE, "margin": (2, 0)})


def remarks(sentences: Iterable[str]) -> str:
    """Plain sentences as an HTML list."""
    items = "".join(f"<li>{escape(in_words(sentence))}</li>" for sentence in sentences)
    return f'<ul class="remarks">{items}</ul>' if items else ""
