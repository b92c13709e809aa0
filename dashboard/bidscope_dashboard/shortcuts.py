"""Work that Bokeh and Panel repeat for every model of every page, done once or not at all. None changes a result."""

from __future__ import annotations

from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
from panel.io import document as panel_document

_PLAIN = (type(None), bool, int, float, str)


@cache
def take_shortcuts() -> None:
    """Apply them to the whole process, which must be the dashboard's own."""
    # Or Bokeh inspects each callback's signature, and looks for a near spelling whenever Panel probes for an attribute.
    if hasattr(settings, "perform_error_diagnostics"):
        settings.perform_error_diagnostics = False
    # A model without a theme lacks the attribute, and Bokeh finds that out by an exception for each property read.
    HasProps.themed_values = lambda self: self.__dict__.get("__themed_values__")  # type: ignore
    # Panel collects garbage after each visitor. `upkeep` does so once for all who leave together.
    panel_document._garbage_collect = lambda: None
    _remember_defaults()


def _remember_defaults() -> None:
    """Bokeh works out the same facts about its classes anew for each property of each model that it makes."""
    if hasattr(HasProps, "_overridden_defaults"):
        HasProps._overridden_defaults = classmethod(cache(HasProps._overridden_defaults.__func__))  # type: ignore
    is_unstable, work_out = PropertyDescriptor.has_unstable_default, PropertyDescriptor.instance_default

    def has_unstable_default(self: Any, model: HasProps) -> bool:
        known = self.__dict__.setdefault("_unstable_in", {})
        if (kind := type(model)) not in known:
            known[kind] = is_unstable(self, model)
        return known[kind]

    def instance_default(self: Any, model: HasProps) -> Any:
        if model.themed_values():
            return work_out(self, model)
        known = self.__dict__.setdefault("_default_in", {})
        if (kind := type(model)) in known:
            return known[kind]
        default = work_out(self, model)
        if type(default) in _PLAIN and not has_unstable_default(self, model):
            known[kind] = default
        return default

    PropertyDescriptor.has_unstable_default = has_unstable_default  # type: ignore
    PropertyDescriptor.instance_default = instance_default  # type: ignore
