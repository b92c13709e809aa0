"""A Matplotlib figure that saves the same file whatever Matplotlib's settings are by then."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bidscope.writing import write_whole
from bidscope_dashboard.export.lettering import Lettering
from bidscope_dashboard.export.maths import MATPLOTLIB_LOCK
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.figures.style import Theme

TYPE_SIZE = 8.0  # points
_SCREEN_DPI = 96  # CSS pixels in an inch
# No dates, so that the same figure makes the same file.
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_COLOURS = {
    Collection: ("facecolor", "edgecolor"),
    Patch: ("facecolor", "edgecolor"),
    Line2D: ("color", "markerfacecolor", "markeredgecolor"),
}


class PaperFigure(Figure):
    """An ordinary figure, whose `savefig` embeds fonts, leaves out dates, and writes PGF without LaTeX."""

    def __init__(self, title: str, options: PrintOptions, lettering: Lettering, height: float) -> None:
        self.title, self.options, self.lettering = title, options, lettering
        with self.settings():
            super().__init__((options.width, height), dpi=144)
        FigureCanvasAgg(self)

    @contextmanager
    def settings(self) -> Iterator[None]:
        """Within the block, Matplotlib's settings are this figure's."""
        theme, size = Theme(grey=self.options.grey), TYPE_SIZE + self.options.serif  # The serif face is small.
        own = {
            "pdf.fonttype": 42,
            "ps.fonttype": 42,
            "ps.papersize": "figure",
            "svg.hashsalt": "bidscope",
            "text.parse_math": False,
            "mathtext.fontset": "stix" if self.options.serif else "dejavusans",
            "font.family": self.lettering.families,
            "font.size": size,
            "axes.labelsize": size + 1,
            "axes.titlesize": size + 0.5,
            "legend.fontsize": size + 0.5,
            "text.color": theme.colour("text"),
            "axes.labelcolor": theme.colour("text"),
            "axes.edgecolor": theme.colour("muted"),
            "axes.linewidth": 0.6,
            "hatch.linewidth": 0.5,
        }
        with MATPLOTLIB_LOCK, matplotlib.style.context(["default", own]):
            yield

    def savefig(self, fname: Any, *, format: str | None = None, **more: Any) -> None:  # type: ignore[override]
        """As `matplotlib.figure.Figure.savefig`. A file that is named is written whole or not at all."""
        named = isinstance(fname, str | os.PathLike)
        ending = os.path.splitext(fname)[1][1:] if named else ""
        content = self.file(format := (format or ending or "png").lower(), **more)
        if named:
            write_whole(fname if ending else f"{os.fspath(fname)}.{format}", content)
        else:
            fname.write(content.decode() if isinstance(fname, io.TextIOBase) else content)

    def file(self, format: str, **more: Any) -> bytes:
        """The bytes that `savefig` writes."""
        file, usual = io.BytesIO(), dict[str, Any](dpi=self.options.dpi)
        if format in _UNDATED:
            usual["metadata"] = {"Title": self.title, **_UNDATED[format]}
        with self.settings(), ExitStack() as stack:
            if format == "pgf":
                from bidscope_dashboard.export.pgf import pgf_text

                return pgf_text(self, self.lettering.as_typed, self.options.serif).encode()
            if format in ("eps", "ps"):
                self._make_opaque(stack)
            super().savefig(file, format=format, **usual | more)
        return re.sub(rb"%%CreationDate:.*\n", b"", file.getvalue()) if format == "eps" else file.getvalue()

    def _make_opaque(self, undo: ExitStack) -> None:
        """PostScript has no transparency, so each faint colour becomes what it looks like on white."""
        for kind, names in _COLOURS.items():
            for artist in self.findobj(kind):
                for name in names:
                    before = getattr(artist, f"get_{name}")()
                    inks = to_rgba_array(before).copy()
                    faint = (inks[:, 3] > 0) & (inks[:, 3] < 1)
                    if faint.any():
                        inks[faint] = 1 - inks[faint, 3:] * (1 - inks[faint])
                        inks[faint, 3] = 1
                        undo.callback(artist.set, **{name: before})
                        artist.set(**{name: inks if kind is Collection else tuple(inks[0])})

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """For a notebook: the figure at its printed size."""
        return self.file("png", dpi=2 * _SCREEN_DPI), {"width": round(self.get_figwidth() * _SCREEN_DPI)}
