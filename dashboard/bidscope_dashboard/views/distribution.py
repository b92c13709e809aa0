"""The editor of one distribution. That of a mixture holds another for each component."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import panel as pn
import param

from bidscope.errors import InputError
from bidscope.model.distributions.base import FAMILIES, Distribution
from bidscope.model.distributions.conversion import as_distribution
from bidscope.results.display import far_quantile_text
from bidscope_dashboard.figures.scales import Interval, Track, distribution_track, family_over
from bidscope_dashboard.figures.words import in_words_of
from bidscope_dashboard.state.draft import Address, Draft
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, button, markup
from bidscope_dashboard.views.fields import Control, Fixed, Note, NumberField, WidgetField, read_number
from bidscope_dashboard.views.table_entry import TableField

_WEIGHT = param.Number(1, softbounds=(0, 1), step=0.01, label="Weight", doc="Only its share of all weights matters.")


class DistributionEditor:
    """The family's menu and its controls, which are rebuilt only when the family or its number of parts changes."""

    def __init__(self, store: Store, address: Address) -> None:
        self._store, self._address = store, address
        # The page offers no mixture of mixtures, but edits one that a file brings.
        nested = "components" in address and self._get("family") != "mixture"
        menu = pn.widgets.Select(
            label="Distribution",
            options={name.capitalize(): name for name in FAMILIES if not (nested and name == "mixture")},
            css_classes=["family", "inline", "labelled-left"],
            **WIDE,
        )
        self._menu = WidgetField(menu, partial(self._get, "family"), self._choose_family)
        self._fields: list[Control] = []
        self._built: object = None
        self._box = pn.Column(sizing_mode="stretch_width")
        self.widget = pn.Column(menu, self._box, sizing_mode="stretch_width")
        self.refresh()

    def refresh(self) -> None:
        if self._get() is None:
            return  # Its owner has just been removed.
        layout = self._get("family"), [part["family"] == "mixture" for part in self._get("components") or ()]
        if layout != self._built:
            self._built, self._fields = layout, self._build()
            self._box.objects = [field.widget for field in self._fields]
        for field in (self._menu, *self._fields):
            field.refresh()

    def addresses(self) -> Iterator[Address]:
        """The settings whose controls show their own messages."""
        for field in self._fields:
            if isinstance(field, NumberField | TableField):
                yield field.address
            elif isinstance(field, _Component):
                yield field.weight.address
                yield from field.editor.addresses()

    def _get(self, *keys: str) -> Any:
        return self._store.draft.get(*self._address, *keys)

    def _build(self) -> list[Control]:
        family = FAMILIES[self._get("family")]
        if family.family == "mixture":
            parts = [_Component(self._store, self._address, place) for place in range(len(self._get("components")))]
            return [*parts, Fixed(button("+ Add component", self._add_component, "quiet"))]
        declared = sorted(family.settings().items(), key=lambda item: {"low": 1, "high": 2}.get(item[0], 0))
        sliders = [
            NumberField(
                self._store,
                (*self._address, key),
                declaration,
                partial(self._track, family, key),
                partial(self._resting_place, key),
                placeholder="auto" if declaration.default is None else "",
            )
            for key, declaration in declared
            if isinstance(declaration, param.Number)
        ]
        entry = [TableField(self._store, self._address)] if "values" in family.settings() else []
        return [*entry, *sliders, Note(self._far_quantiles, "far-quantile")]

    def _track(self, family: type[Distribution], key: str) -> Track:
        return distribution_track(family, key, self._range())

    def _resting_place(self, key: str) -> float:
        low, high = self._support()
        return {"low": low, "high": high}.get(key, (low + high) / 2)

    def _distribution(self) -> Distribution | None:
        try:
            return as_distribution(self._get())
        except InputError:
            return None

    def _support(self) -> Interval:
        distribution = self._distribution()
        return distribution.support() if distribution else self._range()

    def _range(self) -> Interval:
        return self._store.draw_ranges[str(self._address[0])]

    def _far_quantiles(self) -> str:
        distribution = self._distribution()
        cuts = distribution.far_quantiles() if distribution else {}
        return in_words_of(self._store.side, f"Values are {far_quantile_text(cuts)}.") if cuts else ""

    def _choose_family(self, name: str) -> None:
        if self._get() is not None:
            self._store.set(self._address, family_over(name, self._support()))

    def _add_component(self) -> None:
        added = family_over("uniform", self._support())
        with pn.io.hold():
            self._store.edit(lambda draft: draft.add_component(self._address, added), self._address)


class _Component:
    """One part of a mixture: its weight and its distribution."""

    def __init__(self, store: Store, mixture: Address, place: int) -> None:
        self._store, self._mixture, self._place = store, mixture, place
        self.weight = _WeightField(store, (*mixture, "weights", place), _WEIGHT, css_classes=["weight"])
        self.editor = DistributionEditor(store, (*mixture, "components", place))
        head = pn.Row(
            markup(f"<h2>Component {place + 1}</h2>", align="center"),
            button("Drop", self._drop, "quiet", "danger"),
            sizing_mode="stretch_width",
        )
        self.widget = pn.Column(head, self.weight.widget, self.editor.widget, css_classes=["component"], **WIDE)

    def refresh(self) -> None:
        self.weight.refresh()
        self.editor.refresh()

    def _drop(self) -> None:
        with pn.io.hold():
            self._store.edit(lambda draft: draft.remove_component(self._mixture, self._place), self._mixture)


class _WeightField(NumberField):
    """A weight, labelled with its share of them all."""

    def label(self) -> str:
        weights = self.store.draft.weights(self.address[:-2])
        if all(isinstance(weight, int | float) and weight >= 0 for weight in weights) and sum(weights) > 0:
            return f"Weight ({self.value() / sum(weights):.0%} of draws)"
        return "Weight"

    def _enter(self, text: str) -> None:
        def reweighted(draft: Draft) -> Draft:
            weights = enumerate(draft.weights(self.address[:-2]))
            changed = [(read_number(text) or 0) if place == self.address[-1] else old for place, old in weights]
            return draft.set(self.address[:-1], changed) if changed else draft

        self.store.edit(reweighted, self.address)
