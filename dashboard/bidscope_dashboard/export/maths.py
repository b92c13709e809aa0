"""Mathematics in an author's words: checked, and written for LaTeX or a web page. Matplotlib sets it elsewhere."""

from __future__ import annotations

import base64
import io
import re
import threading
from html import escape

import matplotlib.style
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser, math_to_image

from bidscope.errors import InputError
from bidscope_dashboard.export.latex import escaped
from bidscope_dashboard.figures.words import Maths

# Matplotlib's settings are global, and its parser of mathematics is one object for all threads.
MATPLOTLIB_LOCK = threading.RLock()


def check_maths(text: Maths) -> Maths:
    """The text, if all its formulas are in the part of TeX that mathtext knows. That part can open no file."""
    parts = text.parts()
    if len(parts) % 2 == 0:
        raise InputError(rf"A formula in '{text}' has no closing $. For a dollar sign, write \$.", "math")
    for formula in parts[1::2]:
        try:
            with MATPLOTLIB_LOCK:
                MathTextParser("path").parse(f"${formula}$")
            # TeX reads ^^ as the code of another character, even where mathtext sees plain letters.
            readable = "^^" not in formula
        except (ValueError, RecursionError):
            readable = False
        if not readable:
            raise InputError(
                rf"Cannot read the formula ${formula}$. Check its braces and commands: those of plain TeX, such as "
                r"\alpha, \frac{a}{b} and v_i, are known, and no macros are. For a dollar sign, write \$.",
                "math",
            )
    return text


def as_picture(formula: str, size: float) -> str:
    """HTML for a formula that stands in a line of type of ``size`` pixels."""
    file = io.BytesIO()
    own = {"svg.hashsalt": "bidscope", "figure.facecolor": "none", "savefig.transparent": True}
    with MATPLOTLIB_LOCK, matplotlib.style.context(["default", own]):
        depth = math_to_image(f"${formula}$", file, FontProperties(size=0.75 * size), format="svg")
    picture = base64.b64encode(re.sub(rb"<dc:date>.*</dc:date>", b"", file.getvalue())).decode()
    source = f"data:image/svg+xml;base64,{picture}"
    return f'<img alt="{escape(formula)}" style="vertical-align:{-depth:g}pt" src="{source}">'


def in_latex(text: str) -> str:
    """LaTeX that prints the text: as typed, but for the formulas of `Maths`."""
    parts = text.parts() if isinstance(text, Maths) else [text]
    return "".join(f"${_formula(part)}$" if place % 2 else escaped(part) for place, part in enumerate(parts))


def _formula(formula: str) -> str:
    formula = re.sub(r"(?<!\\)[%#&]", r"\\\g<0>", formula)
    return re.sub(r"[^\x00-\x7f]", lambda letter: rf"\mbox{{{escaped(letter[0])}}}", formula)
