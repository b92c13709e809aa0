"""An auction and its result as Param values, which the dashboard's controls edit."""

from __future__ import annotations

from functools import cache
from typing import Any

import panel as pn
import param
from param.parameterized import batch_call_watchers, edit_constant

from bidscope.errors import InputError
from bidscope.formats.comparison import Comparison
from bidscope.model.auction import Auction
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.notebook.frame import Frame
from bidscope_dashboard.notebook.mailbox import Mailbox
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.store import Store


def explore(auction: Auction) -> Explorer:
    """The dashboard's controls, views and outcomes for an auction, as a Panel object.

    Show it in a notebook's cell, put it in a layout of your own, or call its ``servable()`` under ``panel serve``.

    Parameters
    ----------
    auction
        What it opens on. The controls never change this object.

    Raises
    ------
    InputError
        If that is not a valid auction.

    Examples
    --------
    >>> import bidscope as bs
    >>> explorer = explore(bs.Auction(bidders=[bs.Bidder(count=2)]))
    >>> explorer.auction = explorer.auction.replace({"reserve": 0.5})
    >>> round(explorer.result.first_price.revenue, 4)
    0.4167
    """
    return Explorer(auction)


class Explorer(pn.viewable.Viewer):
    """What `explore` returns. Its two values change together, once the controls' settings have been solved."""

    auction: Any = param.ClassSelector(
        class_=Auction,
        doc="The last valid settings of the controls. Setting it moves them, and returns once it is solved.",
    )
    result = param.ClassSelector(
        class_=Comparison, constant=True, doc="The auction under each format; None if no equilibrium passed its check."
    )

    def __init__(self, auction: Auction) -> None:
        super().__init__(auction=_checked(auction))
        self._draft, self._published = Draft.of(auction), None
        self._mailbox = Mailbox(self._report)
        with self._mailbox.settling():
            self._store = Store(self._mailbox.worker, self._draft)
        with self._mailbox.settling():
            self._store.theme = Theme(dark=pn.config.theme == "dark")
            self._frame = Frame(self._store)
        # After the views' own watchers, so that a user's failing one cannot leave them out of date.
        self._store.on_change(self._follow_controls, "result", "problem", "solving")
        self.param.watch(self._move_controls, "auction")

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, _checked(value) if name == "auction" else value)

    def __panel__(self) -> Frame:
        return self._frame

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        _load_panel_into_notebook()
        return super()._repr_mimebundle_(include, exclude)

    def _follow_controls(self) -> None:
        store = self._store
        if store.solving or store.draft != store.sound:
            return
        changes: dict[str, Any] = {}
        if store.draft != self._draft:
            self._draft, changes["auction"] = store.draft, store.draft.auction()
            self._published = changes["auction"]
        if (result := None if store.problem else store.result) is not self.result:
            changes["result"] = result
        with batch_call_watchers(self), edit_constant(self):
            self.param.update(**changes)

    def _move_controls(self, event: param.parameterized.Event) -> None:
        if event.new is self._published:
            self._published = None
            return
        with self._mailbox.settling():
            self._draft = Draft.of(self.auction)
            self._store.load(self._draft)

    def _report(self, error: Exception) -> None:
        self._store.alert(f"The explorer may be out of date, after a failure: {type(error).__name__}: {error}")


def _checked(auction: object) -> Auction:
    if not isinstance(auction, Auction):
        raise InputError(
            f"The explorer needs an Auction, not {type(auction).__name__}. Make one with bidscope.Auction, "
            "bidscope.load or bidscope.example, or take that of a comparison from its first_price.auction.",
            "auction",
        )
    auction.validate()
    return auction


@cache
def _load_panel_into_notebook() -> None:
    """Without Panel's scripts the cell would stay empty. A notebook that has them already keeps its settings."""
    pn.extension()
