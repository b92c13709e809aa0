"""The whole page: a template whose regions each hold one part."""

from __future__ import annotations

import hashlib
from functools import cache

import panel as pn

from bidscope_dashboard.state.presenter import Presenter
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.address import AddressBar
from bidscope_dashboard.views.components import WEB, Reveal
from bidscope_dashboard.views.downloads import Saver
from bidscope_dashboard.views.exports import outcomes_downloads
from bidscope_dashboard.views.gallery import ScenarioMenu
from bidscope_dashboard.views.header import actions
from bidscope_dashboard.views.headline import Headline
from bidscope_dashboard.views.pages import data_region, page_switch
from bidscope_dashboard.views.play import BidForm
from bidscope_dashboard.views.results import outcomes
from bidscope_dashboard.views.settings import Settings
from bidscope_dashboard.views.stage import Stage
from bidscope_dashboard.views.status import PageStatus

WEB_ROUTE = "web"


@cache
def web_url(name: str) -> str:
    """The address of a style sheet, script or image. It changes with the content, so browsers may keep the file."""
    return f"{WEB_ROUTE}/{name}?v={hashlib.sha256((WEB / name).read_bytes()).hexdigest()[:12]}"


def page(store: Store, door: pn.viewable.Viewable, hosting: pn.viewable.Viewable) -> pn.Template:
    """One visitor's page, with the ``door`` to a class in its masthead, and a place for ``hosting`` one."""
    presenter = Presenter(store)
    return frame(
        stage=Stage(store),
        headline=Headline(store, presenter),
        examples=ScenarioMenu(store).widget,
        outcomes=outcomes_card(store),
        settings=Settings(store),
        actions=actions(store, presenter, door),
        flags=pn.Row(
            page_switch(store),
            PageStatus(store, presenter),
            AddressBar(store, presenter),
            Saver(store).widget,
            *early_scripts(),
            margin=0,
        ),
        data=data_region(store),
        hosting=hosting,
    )


def outcomes_card(store: Store) -> pn.Column:
    """The table of outcomes over its downloads."""
    return pn.Column(outcomes(store), outcomes_downloads(store), sizing_mode="stretch_width", margin=0)


def frame(**regions: pn.viewable.Viewable | pn.viewable.Viewer) -> pn.Template:
    """The masthead, sidebar and cards, with one part in each region that ``page.html`` names."""
    parts = {name: pn.panel(region) for name, region in regions.items()}
    # Panel describes all that a template holds as each region is added, which would be a third of a visitor's wait.
    contents = [(part, part.objects) for part in parts.values() if isinstance(part, pn.layout.ListPanel)]
    for part, _ in contents:
        part.objects = []
    template = pn.Template((WEB / "page.html").read_text(encoding="utf-8"), items=parts)
    for part, objects in contents:
        part.objects = objects
    template.add_variable("app_favicon", web_url("logo.svg"))
    template.add_variable("sheets", [web_url("colours.css"), web_url("page.css")])
    template.add_variable("scripts", [web_url("alerts.js"), web_url("reserve_line.js")])
    return template


def early_scripts() -> list[pn.viewable.Viewable]:
    """A hidden one of each scripted component that the first screen lacks.

    Bokeh builds a part of the page in one go unless it must wait for a script. A change that arrives during such a
    wait is lost, or breaks a widget that is half built. So every script is loaded with the page.
    """
    return [Reveal(visible=False), BidForm(lambda *_: None, blank=True, visible=False)]
