"""The frame of a group of the auction's rules, folded to two lines until it is asked for."""

from __future__ import annotations

import panel as pn

from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, Reveal, button, set_class
from bidscope_dashboard.views.fields import NumberField


class RulesFold:
    """A title that opens some fields. ``name`` is its CSS class."""

    def __init__(self, store: Store, name: str) -> None:
        self._store = store
        self._title = button(
            "", self.toggle, "fold-title", "one-line", sizing_mode="stretch_width", styles={"--ink": "var(--line)"}
        )
        self.widget = pn.Column(self._title, css_classes=["fold", name], **{**WIDE, "margin": (3, 0)})
        self._fields: list[NumberField] = []
        self.refresh()

    def toggle(self) -> None:
        """Open the editor, or close it and let its controls go."""
        with pn.io.hold():
            self._lay_out([] if self._fields else self._build(), Reveal(margin=0))
            set_class(self._title, "open", bool(self._fields))

    def refresh(self) -> None:
        """Bring the title and any open fields up to date with the draft."""
        raise NotImplementedError

    def _build(self) -> list[NumberField]:
        raise NotImplementedError

    def _beneath(self) -> list[pn.viewable.Viewable]:
        """What follows the fields."""
        raise NotImplementedError

    def _lay_out(self, fields: list[NumberField], *more: pn.viewable.Viewable) -> None:
        self._fields = fields
        self.widget.objects = [self._title]
        if fields:
            rows = [*(field.widget for field in fields), *self._beneath(), *more]
            self.widget.append(pn.Column(*rows, sizing_mode="stretch_width", margin=(0, 10, 6, 10)))
