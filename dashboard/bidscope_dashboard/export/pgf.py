"""A figure as PGF, which LaTeX sets in the document's own fonts.

Matplotlib's PGF backend runs LaTeX to measure each text. Here its own fonts do the measuring, so that LaTeX need not be
installed, and nobody's words are ever run.
"""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pgf import RendererPgf

from bidscope_dashboard.export.maths import in_latex
from bidscope_dashboard.figures.words import Maths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The serif face that measures is narrow, and set a point larger for that. A document's is often wider.
_SERIF_SCALE = 8 / 9


def pgf_text(figure: Figure, as_typed: Mapping[str, str], serif: bool) -> str:
    """A picture to ``\\input``. ``as_typed`` is as in `Lettering`."""
    body = io.StringIO()
    figure.draw(_Renderer(figure, body, as_typed, serif))
    width, height = figure.get_size_inches()
    lines = [
        r"% Needs \usepackage{pgf}, and amsmath or amssymb if a formula uses their commands",
        r"\begingroup\makeatletter",
        r"\begin{pgfpicture}",
        rf"\pgfpathrectangle{{\pgfpointorigin}}{{\pgfqpoint{{{width:f}in}}{{{height:f}in}}}}",
        r"\pgfusepath{use as bounding box, clip}",
        body.getvalue() + r"\end{pgfpicture}",
        r"\makeatother\endgroup",
    ]
    return "".join(f"{line}%\n" for line in lines)


class _Renderer(RendererPgf):
    def __init__(self, figure: Figure, file: io.StringIO, as_typed: Mapping[str, str], serif: bool) -> None:
        super().__init__(figure, file)
        self._as_typed, self._serif = as_typed, serif

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        width, height, descent = RendererBase.get_text_width_height_descent(self, s, prop, ismath)
        return width, height, descent

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        # The words go in a box as wide as was measured, on the side that they are aligned to.
        width = self.get_text_width_height_descent(s, prop, ismath)[0] / self.dpi
        side = mtext.get_horizontalalignment()[0] if mtext else "c"
        words = self._as_typed.get(s, s)
        size = prop.get_size_in_points() * (_SERIF_SCALE if self._serif else 1)
        face = rf"\{'rm' if self._serif else 'sf'}family\fontsize{{{size:.2f}}}{{{1.2 * size:.2f}}}\selectfont"
        colour = ",".join(f"{share:.3f}" for share in gc.get_rgb()[:3])
        box = rf"\makebox[{width:f}in][{side}]{{{in_latex(Maths(words) if ismath else words)}}}"
        place = f"x={x / self.dpi:f}in,y={y / self.dpi:f}in,left,base,rotate={angle:g}"
        self.fh.write(rf"\pgftext[{place}]{{\color[rgb]{{{colour}}}{face}{box}}}" + "%\n")
