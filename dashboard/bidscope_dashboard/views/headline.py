"""Above the figure: the title and the sentence about the view or, during a lesson, its question and answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape

import panel as pn

from bidscope_dashboard.state.examples import is_edited
from bidscope_dashboard.state.presenter import ANSWER, QUESTION, REASON, Presenter, lesson_of
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, button, markup, put
from bidscope_dashboard.views.fields import WidgetField

_LONGEST_TITLE, _LONGEST_DESCRIPTION = 200, 5000


class Headline(pn.viewable.Viewer):
    """Its buttons edit the title and the description, and step through a lesson."""

    def __init__(self, store: Store, presenter: Presenter) -> None:
        super().__init__()
        self._store, self._presenter = store, presenter
        self._notices = markup(visible=False)
        self._title = markup(sizing_mode=None, css_classes=["title"])
        self._edit = button("Edit", self._toggle_editor, "quiet", "edit-title", align="center")
        self._sentence = markup()
        self._steps: list[pn.widgets.Button] = []
        self._fields: list[WidgetField] = []
        self._row = pn.Row(self._title, self._edit, sizing_mode="stretch_width", css_classes=["title-row"])
        self._editor = pn.Column(visible=False, css_classes=["describe", "export-dialog"])
        self._layout = pn.Column(
            self._notices,
            self._row,
            self._sentence,
            self._editor,
            sizing_mode="stretch_width",
            css_classes=["headline"],
        )
        presenter.param.watch(lambda *_: self._refresh(), ["place", "animating"])
        store.on_change(
            self._refresh, "draft", "result", "problem", "sentence", "notice", "link_limit", "theme", "aside"
        )
        store.param.watch(lambda *_: self._toggle_editor() if self._fields else None, ["dismissed", "page"])

    def __panel__(self) -> pn.Column:
        return self._layout

    def _refresh(self) -> None:
        store, presenter = self._store, self._presenter
        notices = "".join(f'<p class="notice">{escape(text)}</p>' for text in (store.notice, store.link_limit) if text)
        put(self._notices, object=notices, visible=bool(notices))
        title, sentence = _usual_words(store) if presenter.place is None else _lesson_words(presenter)
        if store.problem is not None:
            lead = "No result." if store.result is None else "Out of date."
            sentence = f'<p class="sentence problem"><b>{lead}</b> {escape(store.problem.message)}</p>'
        put(self._title, object=f"<h1>{title}</h1>")
        put(self._sentence, object=sentence)
        put(self._row, objects=[self._title, *self._buttons()])
        for field in self._fields:
            field.refresh()

    def _buttons(self) -> list[pn.widgets.Button]:
        presenter = self._presenter
        if presenter.place is None and self._store.aside is not None:
            return []  # While steps are recorded, the title is that of the scenario set aside.
        if presenter.place is None and not (self._store.theme.large and lesson_of(self._store.sound)[1]):
            return [self._edit]
        if not self._steps:
            actions: dict[str, Callable[[], None]] = {
                "Start the lesson": presenter.start,
                "Back": partial(presenter.advance, -1),
                "Next": partial(presenter.advance, 1),
                "End": presenter.stop,
            }
            self._steps = [
                button(label, action, "lesson-step", *["primary"] * (label == "Next"), align="center")
                for label, action in actions.items()
            ]
        return [self._edit, self._steps[0]] if presenter.place is None else self._steps[1:]

    def _toggle_editor(self) -> None:
        if self._fields:
            self._fields = []
            self._editor.param.update(objects=[], visible=False)
            return
        store = self._store
        boxes = {
            "title": pn.widgets.TextInput(label="Title", max_length=_LONGEST_TITLE, **WIDE),
            "description": pn.widgets.TextAreaInput(
                label="Description", rows=4, max_length=_LONGEST_DESCRIPTION, **WIDE
            ),
        }
        self._fields = [
            WidgetField(box, partial(_text, store, key), partial(_describe, store, key)) for key, box in boxes.items()
        ]
        done = button("Done", self._toggle_editor, "primary", align="end", margin=(6, 0, 0, 0))
        self._editor.param.update(objects=[*boxes.values(), done], visible=True)


def _text(store: Store, key: str) -> str:
    return str(store.draft.get(key, default=""))


def _describe(store: Store, key: str, text: str) -> None:
    store.set((key,), text.strip() or None)


def _usual_words(store: Store) -> tuple[str, str]:
    title = escape(store.draft.get("title") or "Your scenario")
    edited = '<span class="edited">edited</span>' * is_edited(store.draft, store.origin)
    text, out_of_date = store.sentence
    if store.result is None:
        text = "Solving…"
    elif not (text or out_of_date):
        text = store.result.summary()
    return title + edited, f'<p class="sentence{" out-of-date" * out_of_date}">{escape(text) or "&nbsp;"}</p>'


def _lesson_words(presenter: Presenter) -> tuple[str, str]:
    number, phase = presenter.position
    step = presenter.steps[number]
    count = f'<span class="step-count">{number + 1} of {len(presenter.steps)}</span>'
    lines = []
    if phase == QUESTION:
        lines.append('<p class="sentence note">Press → for the answer.</p>')
    if phase >= ANSWER and not presenter.animating:
        lines.append(f'<p class="sentence answer">{escape(step.answer)}</p>')
    if phase == REASON:
        lines.append(f'<p class="sentence reason"><b>Why:</b> {escape(step.reason)}</p>')
    if phase != QUESTION and presenter.strayed:
        lines.append('<p class="note caveat">This held before your edits.</p>')
    return count + escape(step.question), f'<div class="lesson-words">{"".join(lines)}</div>'
