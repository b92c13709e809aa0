"""The whole page: a template whose regions each hold one part."""

from __future__ import annotations

import hashlib
from contextlib import nullcontext
from functools import cache
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.resources import parse_template

from bidscope_dashboard.state import Store
from bidscope_dashboard.views.address import AddressBar
from bidscope_dashboard.views.components import WEB, PageFlags
from bidscope_dashboard.views.downloads import Saver
from bidscope_dashboard.views.exports import outcomes_downloads
from bidscope_dashboard.views.header import actions
from bidscope_dashboard.views.pages import PageSwitch, data_region
from bidscope_dashboard.views.results import headline, outcomes
from bidscope_dashboard.views.settings import Settings
from bidscope_dashboard.views.stage import Stage

WEB_ROUTE = "web"


@cache
def web_url(name: str) -> str:
    """The address of a style sheet, script or image. It changes with the content, so browsers may keep the file."""
    return f"{WEB_ROUTE}/{name}?v={hashlib.sha256((WEB / name).read_bytes()).hexdigest()[:12]}"


class _Template(pn.Template):
    def __repr__(self) -> str:
        # Panel describes every component anew as each region is added, which is a fifth of a new visitor's cost.
        return "Bidscope page"

    def _init_doc(self, doc: Document | None = None, *given: Any, **named: Any) -> Document:
        # Or Bokeh would list all the models anew as each region is added.
        with nullcontext() if doc is None else doc.models.freeze():
            return super()._init_doc(doc, *given, **named)


def page(store: Store) -> pn.Template:
    """One visitor's page."""
    return frame(
        stage=Stage(store),
        headline=headline(store),
        outcomes=pn.Column(outcomes(store), outcomes_downloads(store), sizing_mode="stretch_width", margin=0),
        settings=Settings(store),
        actions=actions(store),
        flags=pn.Row(_flags(store), AddressBar(store), PageSwitch(store), Saver(store), margin=0),
        data=data_region(store),
    )


def frame(**regions: pn.viewable.Viewable | pn.viewable.Viewer) -> pn.Template:
    """The masthead, sidebar and cards, with one part in each region that ``page.html`` names."""
    template = _Template(parse_template((WEB / "page.html").read_text(encoding="utf-8")), items=regions)
    template.add_variable("app_favicon", web_url("logo.svg"))
    template.add_variable("page_css", web_url("page.css"))
    template.add_variable("late_children_js", web_url("late_children.js"))
    return template


def _flags(store: Store) -> PageFlags:
    flags = PageFlags(margin=0)

    def refresh() -> None:
        flags.flags = {
            "result": "stale" if store.problem else "solving" if store.solving else "current",
            "theme": "dark" if store.theme.dark else "light",
            "size": "large" if store.theme.large else "usual",
        }

    store.on_change(refresh, "problem", "solving", "theme")
    return flags
