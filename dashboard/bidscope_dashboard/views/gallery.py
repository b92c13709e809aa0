"""Picking an example, from a menu or the gallery, and its teaching note with the slider to try."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import param

from bidscope_assets import Lesson, data_lessons, lessons
from bidscope_dashboard.figures.scales import Track
from bidscope_dashboard.state.draft import Address, Draft
from bidscope_dashboard.state.examples import example_behind, examples, slider_address
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WEB, WIDE, Scripted, button, markup, script, set_class
from bidscope_dashboard.views.fields import NumberField, WidgetField

_STYLE = [(WEB / "gallery.css").read_text(encoding="utf-8")]


class Gallery(Scripted):
    """A button that opens every example's card, by topic."""

    cards = param.List()
    current = param.String(doc="The name of the example on show.")

    _esm = script("gallery.js")

    def __init__(self, on_pick: Callable[[str], None]) -> None:
        cards = [
            {
                "name": name,
                "title": draft.get("title"),
                "topic": lessons()[name].topic if name in lessons() else "More",
                "question": lessons()[name].question if name in lessons() else draft.get("description", default=""),
            }
            for name, draft in examples().items()
        ]
        cards += [
            {"name": name, "title": lesson.title, "topic": lesson.topic, "question": lesson.question}
            for name, lesson in data_lessons().items()
        ]
        super().__init__(cards=cards, margin=0, align="center", stylesheets=_STYLE)
        self._on_pick = on_pick

    def receive(self, data: Any) -> None:
        if isinstance(data, str) and (data in examples() or data in data_lessons()):
            self._on_pick(data)


class LessonNote:
    """The example's question, which unfolds into the slider to try and what to notice."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.is_open = False
        self._name = next(iter(examples()))
        self._question = button("", self._toggle, "question", sizing_mode="stretch_width", stylesheets=_STYLE)
        self._notice = markup(margin=(0, 10), stylesheets=_STYLE)
        self._slider: NumberField | None = None
        self._built: object = None
        self.widget = pn.Column(self._question, css_classes=["lesson"], stylesheets=_STYLE, **WIDE)

    def refresh(self) -> None:
        draft = self._store.draft
        name = example_behind(draft)
        lesson = lessons().get(name or "")
        # During a lesson the note would give its answers away.
        self.widget.visible = lesson is not None and self._store.aside is None and not draft.get("lesson")
        if name is None or lesson is None or not self.widget.visible:
            return
        # The first screen stays simple. Whoever comes to another example, by any route, wants its note.
        if name != self._name:
            self._name, self.is_open = name, True
        self._question.label = lesson.question
        set_class(self._question, "open", self.is_open)
        address = slider_address(draft, lesson.slider.path)
        if self._built != (wanted := self.is_open and (name, address)):
            self._built = wanted
            self._slider = self._build_slider(lesson, address) if self.is_open and address else None
            sliders = [self._slider.widget] if self._slider else []
            self.widget.objects = [self._question, *([*sliders, self._notice] if self.is_open else [])]
        if self._slider is not None:
            self._slider.refresh()
        if self.is_open:
            self._notice.object = self._notice_html(lesson, examples()[name], address)

    def _notice_html(self, lesson: Lesson, original: Draft, address: Address) -> str:
        lines = "".join(f"<li>{escape(line)}</li>" for line in lesson.notice)
        draft = self._store.draft
        as_loaded = draft.set(address, original.get(*address)) if address else draft
        caveat = '<p class="note caveat">This held before your other edits.</p>' * (
            as_loaded.untitled() != original.untitled()
        )
        return f'<ul class="claims">{lines}</ul>{caveat}'

    def _build_slider(self, lesson: Lesson, address: Address) -> NumberField:
        slider = lesson.slider
        kind = param.Integer if isinstance(slider.step, int) else param.Number
        # A type that has sent nobody to a coalition is left out of its members.
        unset = 0 if "members" in address else None
        return NumberField(
            self._store,
            address,
            kind(unset, allow_None=True, label=f"Try: {slider.label[0].lower()}{slider.label[1:]}"),
            lambda: Track(slider.start, slider.end, slider.step),
            css_classes=["try"],
            placeholder="none",
            margin=(4, 10, 6, 10),
            stylesheets=_STYLE,
        )

    def _toggle(self) -> None:
        self.is_open = not self.is_open
        with pn.io.hold():
            self.refresh()


class ScenarioMenu:
    """The examples, any other scenario that this visitor has loaded, and a way back from edits."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._drafts = list(examples().values())
        self._reset = button("Reset", lambda: self._load(store.origin), "quiet", align="center")
        self._gallery = Gallery(self._pick_card)
        menu = pn.widgets.Select(
            label="Example",
            options=self._options(),
            css_classes=["example", "unlabelled"],
            sizing_mode="stretch_width",
            margin=0,
        )
        self._menu = WidgetField(
            menu, lambda: self._drafts.index(store.origin), lambda place: self._pick(self._drafts[place])
        )
        self.widget = pn.Row(menu, self._gallery, self._reset, sizing_mode="stretch_width")
        store.on_change(self.refresh, "draft", "origin")

    def refresh(self) -> None:
        self._reset.disabled = self._store.draft == self._store.origin
        self._menu.refresh(**({} if self._store.origin in self._drafts else {"options": self._options()}))
        self._gallery.current = example_behind(self._store.draft) or ""

    def _options(self) -> dict[str, int]:
        if self._store.origin not in self._drafts:
            self._drafts.append(self._store.origin)
        options: dict[str, int] = {}
        for place, draft in enumerate(self._drafts):
            title = draft.get("title") or "Your scenario"
            while title in options:
                title += " (yours)"
            options[title] = place
        return options

    def _pick_card(self, name: str) -> None:
        if name in data_lessons():
            self._store.param.update(data_lesson=name, page="data")
        else:
            self._pick(examples()[name])

    def _pick(self, draft: Draft) -> None:
        """Load a scenario and, if it has a lesson, turn to the view that shows it best."""
        lesson = lessons().get(example_behind(draft) or "")
        with pn.io.hold():
            self._store.load(draft)
            # Someone in the middle of playing is choosing the next game.
            if lesson is not None and self._store.view != "play":
                self._store.view = lesson.view

    def _load(self, draft: Draft) -> None:
        with pn.io.hold():
            self._store.load(draft)
