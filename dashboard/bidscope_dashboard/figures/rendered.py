"""Bokeh figures as HoloViews renders them. Rendering is slow, so each structure is rendered once and then copied."""

from __future__ import annotations

from typing import Any

from bokeh.core.serialization import Deserializer, Serializer
from bokeh.document import Document
from bokeh.util.serialization import make_id
from holoviews.plotting.bokeh import BokehRenderer

from bidscope_dashboard.figures.elements import HOLOVIEWS_LOCK, Table, overlay

_originals: dict[tuple[str, ...], tuple[Any, list[str]]] = {}


def rendered_figure(by_kind: dict[str, Table]) -> Any:
    """A new figure with one renderer for each kind of layer. The caller must replace the data in all of them."""
    kinds = tuple(by_kind)
    if kinds not in _originals:
        with HOLOVIEWS_LOCK:
            # A document of its own, or HoloViews would set its theme on the visitor's.
            figure = (
                BokehRenderer.instance()
                .get_plot(
                    overlay(by_kind), doc=Document(), responsive=True, show_legend=False, toolbar=None, default_tools=[]
                )
                .state
            )
        figure.tools = []
        for renderer in figure.renderers:
            # The original serves every visitor, so it keeps nothing of the first one's.
            renderer.data_source.data = {}
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
        _originals[kinds] = Serializer(deferred=False).encode(figure), [model.id for model in figure.references()]
    encoded, ids = _originals[kinds]
    return Deserializer().deserialize(_with_ids(encoded, {old: make_id() for old in ids}))


def _with_ids(encoded: Any, new_ids: dict[str, Any]) -> Any:
    if isinstance(encoded, dict):
        return {key: new_ids[part] if key == "id" else _with_ids(part, new_ids) for key, part in encoded.items()}
    if isinstance(encoded, list | tuple):
        return [_with_ids(part, new_ids) for part in encoded]
    return encoded
