"""An author's settings for exported figures, as the browser's tab remembers them.

The look is shared by all figures. Words, limits and panels belong to one, under keys that start with its name.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bidscope_dashboard.export.options import WIDTHS, PrintOptions, read_limits
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.panels import MOST_PANELS

if TYPE_CHECKING:
    from bidscope_dashboard.state.store import Store

_FORMATS = {
    "PDF": "pdf",
    "SVG": "svg",
    "PNG": "png",
    "EPS": "eps",
    "PGF, for LaTeX": "pgf",
    "HTML, with tooltips": "html",
}
# For each setting of the look: its label, its usual value, and the choices by their labels.
MENUS = {
    "format": ("Format", "pdf", _FORMATS),
    "dpi": ("Resolution", "300", {f"{dpi} dpi": str(dpi) for dpi in (100, 150, 300, 600, 1200)}),
    "width": ("Width", "page", {f"{name.capitalize()}, {inches:g} in": name for name, inches in WIDTHS.items()}),
    "ink": ("Ink", "colour", {"Colour": "colour", "Greyscale": "grey"}),
    "face": ("Type", "sans", {"Sans serif": "sans", "Serif": "serif"}),
    "names": ("Names of curves", "legend", {"In the legend": "legend", "On the curves": "curves"}),
}


def saved(store: Store) -> dict[str, str]:
    """Every setting that is not blank."""
    kept = store.memory.get("export")
    return {key: text for key, text in kept.items() if isinstance(text, str)} if isinstance(kept, dict) else {}


def save(store: Store, key: str, text: str) -> None:
    """Change one setting."""
    store.remember("export", {name: kept for name, kept in {**saved(store), key: text}.items() if kept})


def chosen(store: Store, setting: str) -> str:
    """One of the `MENUS`."""
    _, usual, choices = MENUS[setting]
    choice = saved(store).get(setting, usual)
    return choice if choice in choices.values() else usual


def further_views(store: Store, figure: str) -> list[str]:
    """The views that stand beside this one, as further panels."""
    return [view for view in saved(store).get(f"{figure} views", "").split(",") if view in FIGURES]


def baselines_beside(store: Store, figure: str) -> bool:
    """Whether each baseline has a panel of its own, instead of lying behind the figure."""
    return bool(store.pinned and saved(store).get(f"{figure} beside"))


def layout_name(store: Store, figure: str) -> str:
    """The name under which a figure's words are kept. With other panels it has other plots, and so other words."""
    return "+".join([figure, *further_views(store, figure), *["baselines"] * baselines_beside(store, figure)])


def print_options(store: Store, figure: str) -> PrintOptions:
    """The look, with the author's words and limits for this figure. Some may be for plots that it no longer has."""
    kept, name = saved(store), layout_name(store, figure)

    def in_turn(setting: str) -> tuple[str, ...]:
        texts = [kept.get(f"{name} {setting} {place}", "") for place in range(MOST_PANELS)]
        return tuple(texts[: max((place + 1 for place, text in enumerate(texts) if text), default=0)])

    entry = f"{name} entry "
    return PrintOptions(
        width=WIDTHS[chosen(store, "width")],
        grey=chosen(store, "ink") == "grey",
        serif=chosen(store, "face") == "serif",
        dpi=int(chosen(store, "dpi")),
        title=kept.get(f"{name} title", ""),
        x_labels=in_turn("x"),
        y_labels=in_turn("y"),
        panel_titles=in_turn("panel"),
        x_limits=tuple(map(read_limits, in_turn("x-limits"))),
        y_limits=tuple(map(read_limits, in_turn("y-limits"))),
        legend={key.removeprefix(entry): text for key, text in kept.items() if key.startswith(entry)},
        math=bool(kept.get("math")),
        curve_labels=chosen(store, "names") == "curves",
    )
