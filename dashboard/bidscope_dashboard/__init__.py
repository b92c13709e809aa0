"""Bidscope's figures, dashboard and command. The numerics are all in `bidscope`.

`plot` gives a result as a HoloViews object, `figure` as a Matplotlib figure for print, and `explore` puts an auction's
controls in a notebook or a Panel app. Those three are public, and the subpackages are not.

Each package uses only those before it: `figures` (a result as a chart), `export` (a chart as a file), `state` (one
visitor's scenario and background work), `views` (the page), `server` and `notebook` (where it is shown), `plotting`
and `cli`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bidscope_dashboard.notebook import explore
    from bidscope_dashboard.plotting import figure, plot

# Each is imported on first use, since most commands draw nothing.
_DEFERRED = {"explore": "notebook", "figure": "plotting", "plot": "plotting"}

__all__ = ["explore", "figure", "plot"]


def __getattr__(name: str) -> Any:
    if name not in _DEFERRED:
        raise AttributeError(f"module 'bidscope_dashboard' has no attribute '{name}'")
    return getattr(import_module(f"bidscope_dashboard.{_DEFERRED[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_DEFERRED})
