"""The tab of sweeps: which settings move, over what range, and which outcome is drawn."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.sweep import Run, formats, measures
from bidscope_dashboard.figures.sweepable import Sweepable, sweepable
from bidscope_dashboard.state.choices import LONGEST_NUMBER
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, markup, progress_html
from bidscope_dashboard.views.fields import WidgetField, read_number
from bidscope_dashboard.views.figure import FigureView

_SLICE_SECONDS = 0.4  # Between slices the bar moves, and other visitors' work gets its turn.
_MOST_SECONDS = 120.0  # Then it pauses, in case nobody is watching.
_POINTS = {1: 41, 2: 11}  # along each setting, by the number of settings
_BOXES = {"start": "from", "end": "to", "points": "points"}
_BOX_WIDTHS = {"start": 100, "end": 84, "points": 96}


@dataclass
class _Range:
    """What the visitor chose for one axis. An empty box follows the auction."""

    path: str = ""
    start: str = ""
    end: str = ""
    points: str = ""


class SweepView(FigureView):
    """Solves the points in slices, with progress, and then draws them as any figure is drawn."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._ranges = _Range("reserve"), _Range()
        self._choices = {"outcome": "", "format": ""}
        self._options: dict[str, Any] = {}
        self._run: Run | None = None
        self._running = False
        self._began = 0.0
        self._axes = [self._axis_fields(place, label) for place, label in enumerate(("Vary", "and"))]
        self._menus = {
            key: WidgetField(_menu(label, f"sweep-{key}"), partial(self._choices.get, key), partial(self._choose, key))
            for key, label in (("outcome", "Show"), ("format", "under"))
        }
        self._status = markup(css_classes=["sweep-status"], align="center")
        self._button = button("Cancel", self._toggle, visible=False, align="center")
        super().__init__(store, kind)
        rows = [[field.widget for field in fields.values()] for fields in (*self._axes, self._menus)]
        self._form = pn.Column(
            *(pn.Row(*row, sizing_mode="stretch_width", margin=(2, 0), styles={"flex-wrap": "wrap"}) for row in rows),
            pn.Row(self._status, self._button, sizing_mode="stretch_width", min_height=32),
            css_classes=["sweep-form"],
            sizing_mode="stretch_width",
        )

    def __panel__(self) -> pn.Column:
        return pn.Column(self._form, super().__panel__(), sizing_mode="stretch_both")

    def options(self) -> dict[str, Any]:
        return self._options

    def refresh(self) -> None:
        result = self.store.result
        if result is None:
            return
        auction = result.first_price.auction
        self._choices.update({key: self.chosen(key) for key in self._choices})
        for axis, chosen in zip("xy", self._ranges, strict=True):
            vars(chosen).update({key: self.chosen(f"{axis}_{key}") for key in vars(chosen)})
        vary = self._vary(sweepable(auction))
        outcomes = {measure.label: key for key, measure in measures(result, vary).items()}
        if self._choices["outcome"] not in outcomes.values():
            self._choices["outcome"] = next(iter(outcomes.values()))
        drawn = {label: key for key, label in formats(auction).items()}
        drawn = {"Every format": "", **drawn} if len(vary) == 1 else drawn
        if self._choices["format"] not in drawn.values():
            self._choices["format"] = "difference"
        self._menus["outcome"].refresh(options=outcomes)
        self._menus["format"].refresh(options=drawn)
        self._options = {"vary": vary, **{key: choice for key, choice in self._choices.items() if choice}}
        self._began = time.monotonic()
        self._wait(True)
        self._request(lambda: Run.of(auction, vary).advance(_SLICE_SECONDS))

    def _axis_fields(self, place: int, label: str) -> dict[str, WidgetField]:
        name = f"sweep-{'xy'[place]}"
        widgets: dict[str, pn.widgets.Widget] = {"path": _menu(label, name)}
        for key, word in _BOXES.items():
            widgets[key] = pn.widgets.TextInput(
                label=word,
                width=_BOX_WIDTHS[key],
                max_length=LONGEST_NUMBER,
                margin=(0, 0, 0, 8),
                css_classes=["inline", f"{name}-{key}"],
            )
        return {
            key: WidgetField(widget, partial(getattr, self._ranges[place], key), partial(self._edit, place, key))
            for key, widget in widgets.items()
        }

    def _vary(self, settings: dict[str, Sweepable]) -> dict[str, str]:
        """Fit the choices to this auction, show them, and give them as `bidscope.sweep` reads them."""
        first, second = self._ranges
        if first.path not in settings:
            vars(first).update(vars(_Range("reserve")))
        if second.path not in settings or second.path == first.path:
            vars(second).update(vars(_Range()))
        vary = {}
        for chosen, fields in zip(self._ranges, self._axes, strict=True):
            offered = {
                setting.label: path for path, setting in settings.items() if chosen is first or path != first.path
            }
            fields["path"].refresh(options=offered if chosen is first else {"Nothing else": "", **offered})
            usual = dict.fromkeys(_BOXES, "")
            if chosen.path:
                setting, points = settings[chosen.path], _POINTS[1 + bool(second.path)]
                usual = dict(zip(_BOXES, setting.span(points).split(":"), strict=True))
                start, end = (read_number(getattr(chosen, key) or usual[key]) for key in ("start", "end"))
                if setting.whole and isinstance(start, int | float) and isinstance(end, int | float):
                    usual["points"] = f"{abs(end - start) + 1:.0f}"
                vary[chosen.path] = f"{start}:{end}:{read_number(chosen.points or usual['points'])}"
            for key in _BOXES:
                fields[key].refresh(placeholder=usual[key], visible=bool(chosen.path))
        return vary

    def _edit(self, place: int, key: str, text: str) -> None:
        vars(self._ranges[place]).update(vars(_Range(text)) if key == "path" else {key: text.strip()[:LONGEST_NUMBER]})
        ranges = zip("xy", self._ranges, strict=True)
        self.choose(**{f"{axis}_{name}": entry for axis, chosen in ranges for name, entry in vars(chosen).items()})

    def _choose(self, key: str, choice: str) -> None:
        self.choose(**{key: choice})

    def _request(self, job: Callable[[], Run]) -> None:
        self._running = True
        self._button.label = "Cancel"
        self.store.worker.request(self.lane, job, self._progress, self._refuse, slow=True)

    def _progress(self, run: Run) -> None:
        self._run = run
        if run.finished:
            failures = list(run.failures().values())
            failed = f" {len(failures)} failed. The first: {escape(failures[0])}" if failures else ""
            self._report(f"{run.plan.size} points.{failed}", stoppable=False)
            super().refresh()
        elif time.monotonic() - self._began > _MOST_SECONDS:
            self._pause()
        else:
            done, size = len(run.solved), run.plan.size
            self._report(progress_html(done, size, "points"), stoppable=True)
            self._request(partial(run.advance, _SLICE_SECONDS))

    def _toggle(self) -> None:
        if not self._button.visible:
            return  # The sweep ended while the click was on its way.
        if self._running:
            self._pause()
        else:
            self.refresh()

    def _pause(self) -> None:
        self.store.worker.cancel(self.lane)
        self._running = False
        self._button.label = "Resume"
        if self._run is not None:
            self._report(f"Stopped at {len(self._run.solved)} of {self._run.plan.size} points.", stoppable=True)

    def _refuse(self, error: BidscopeError) -> None:
        self._report("", stoppable=False)
        self._fail(error)

    def _report(self, html: str, *, stoppable: bool) -> None:
        self._status.object = f'<p class="note" role="status">{html}</p>'
        self._button.visible = stoppable


def _menu(label: str, name: str) -> pn.widgets.Select:
    return pn.widgets.Select(
        label=label,
        options=[""],
        sizing_mode="stretch_width",
        min_width=120,
        margin=(0, 0, 0, 8),
        css_classes=["inline", name],
    )
