"""The few components that Panel lacks, and helpers that give its own the page's look.

Everything here shows text as text. `markup` alone takes HTML, so its callers escape what a user wrote.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from importlib.resources import files
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from bidscope_dashboard.state.history import gesture
from bidscope_dashboard.state.work import Worker

WEB = Path(str(files("bidscope_assets") / "web"))
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (4, 0)}
# Said outright, or an explorer's parts would take the `pn.config.sizing_mode` of its host.
SNUG: dict[str, Any] = {"sizing_mode": None}


def script(name: str) -> str:
    """The text of one of the page's scripts."""
    return (WEB / name).read_text(encoding="utf-8")


def markup(html: str = "", **layout: Any) -> pn.pane.HTML:
    """A pane of trusted HTML, in which a dollar sign is never read as mathematics."""
    return pn.pane.HTML(html, disable_math=True, **{"sizing_mode": "stretch_width", "margin": 0, **layout})


def button(label: str, on_click: Callable[[], None], *classes: str, **layout: Any) -> pn.widgets.Button:
    """A button with these CSS classes. The changes that a click leads to reach the browser together."""

    def click(_: object) -> None:
        with pn.io.hold():
            on_click()

    return pn.widgets.Button(label=label, on_click=click, css_classes=list(classes), **{**SNUG, "margin": 0, **layout})


def put(component: param.Parameterized, **settings: Any) -> None:
    """Set those parameters that differ. Param takes as long to set one to what it is as to change it."""
    if changed := {name: value for name, value in settings.items() if getattr(component, name) != value}:
        component.param.update(**changed)


def grid_part(name: str, *parts: Any, tall: bool = False, **settings: Any) -> pn.Column:
    """A column, of this CSS class, that a style sheet's grid sizes. A size of Bokeh's own would overrule it."""
    styles = {"width": "auto", "height": "100%" if tall else "auto", "min-width": "0", "align-self": "stretch"}
    return pn.Column(*parts, css_classes=[name], styles=styles, margin=0, **settings)


def set_class(component: pn.viewable.Viewable, name: str, present: bool) -> None:
    """Add or remove one CSS class."""
    if present != (name in component.css_classes):
        component.css_classes = [other for other in component.css_classes if other != name] + [name] * present


class Scripted(JSComponent):
    """A component whose script sends messages. The changes that one message leads to reach the browser together."""

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self.on_msg(self._relay)

    def receive(self, data: Any) -> None:
        """Act on what the script passed to ``model.send_msg``."""
        raise NotImplementedError

    def _relay(self, event: Any) -> None:
        with pn.io.hold():
            self.receive(event.data)


class NumberSlider(Scripted):
    """A slider, a box for an exact number and a place for a message, in one model.

    Panel's own sliders send every position and are then debounced. This one sends the next position once the last
    has been painted, so a drag is as live as the machine allows and leaves no backlog.

    Parameters
    ----------
    worker
        Whose quick work must end before the next position is wanted.
    on_entry
        Called with the text that the user typed or slid to.
    on_motion
        Called with a name for a drag or an animation, and for the latter the text at which it will end; then with None.
    """

    label = param.String()
    hint = param.String()
    placeholder = param.String(doc="Shown while the box is empty.")
    message = param.String(doc="What is wrong with the value.")
    text = param.String(doc="The value, as the box shows it.")
    position = param.Number(0, doc="The value, as the slider shows it.")
    start = param.Number(0)
    end = param.Number(1)
    step = param.Number(0.01)
    logarithmic = param.Boolean(False, doc="Whether a position is the power of ten of its value.")
    follows_line = param.Boolean(False, doc="Whether a drag of the reserve's line in a figure moves it.")
    answered = param.Integer(0, doc="The serial number of the last entry whose effects have been painted.")

    _esm = script("number_slider.js")

    def __init__(
        self,
        worker: Worker,
        on_entry: Callable[[str], None],
        on_motion: Callable[[Hashable, str | None], None] = lambda name, end: None,
        **params: Any,
    ) -> None:
        super().__init__(**{**WIDE, **params})
        self._worker, self._on_entry, self._on_motion, self._received = worker, on_entry, on_motion, 0

    def receive(self, data: Any) -> None:
        name = id(self), data.get("gesture", data.get("serial"))
        self._on_motion(name if data.get("moving") else None, data.get("toward"))
        if "text" not in data:
            return
        self._received = int(data["serial"])
        with gesture(name):
            try:
                self._on_entry(str(data["text"]))
            finally:
                self._worker.when_idle(self._answer)

    def _answer(self) -> None:
        self.answered = self._received


class Reveal(JSComponent):
    """Scrolls the fold that holds it into sight when it appears."""

    _esm = script("reveal.js")


def progress_html(done: int, count: int, things: str) -> str:
    """A bar, and words such as "3 of 12 rings"."""
    return f'<progress value="{done}" max="{count}"></progress> {done:,} of {count:,} {things}'
