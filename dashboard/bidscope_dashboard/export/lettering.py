"""A figure's words as Matplotlib sets them: as typed or as mathematics, broken to fit, in fonts that have them."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from matplotlib import font_manager

from bidscope_dashboard.figures.chart import Chart, Note
from bidscope_dashboard.figures.words import Maths, printed_length

if TYPE_CHECKING:
    from matplotlib.text import Text

_BOX = "□"
_REGULAR = "normal", 400
_FORMULA = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")
_HELD = "\ufffc"  # holds a formula's place while lines are broken


class Lettering:
    """The fonts for one chart.

    Attributes
    ----------
    families
        A face that comes with Matplotlib, then any installed ones that have the characters it lacks.
    missing
        The characters that none of them has. Each is drawn as a box.
    as_typed
        For each line that was drawn with a box, the line as it should be.
    """

    def __init__(self, chart: Chart, heading: str, serif: bool) -> None:
        texts = [heading, *_texts(chart)]
        self.families = ["STIXGeneral", "DejaVu Sans"] if serif else ["DejaVu Sans"]
        lacking = {letter for letter in "".join(texts) if letter.isprintable()}
        for family in self.families:
            lacking -= _characters(family)
        installed = {one.name for one in font_manager.fontManager.ttflist if (one.style, one.weight) == _REGULAR}
        for family in sorted(installed, key=lambda name: (("Serif" in name) != serif, name)):
            if not lacking:
                break
            # This one has a placeholder for every character.
            if not family.startswith("Last Resort") and lacking & _characters(family):
                self.families.append(family)
                lacking -= _characters(family)
        self._lacking = lacking
        self.missing = list(dict.fromkeys(letter for text in texts for letter in text if self._lacks(letter, text)))
        self.as_typed: dict[str, str] = {}

    def note(self) -> str:
        """One sentence on the missing characters, or ``""``."""
        if not self.missing:
            return ""
        some = " ".join(self.missing[:8]) + " …" * (len(self.missing) > 8)
        return (
            f"No installed font has {some} for this text, so a box stands for each. Install a font that has them, such "
            "as one of Noto's, and keep them out of texts with mathematics; or save as HTML or PGF."
        )

    def write(self, text: Text, words: str, pixels: float = math.inf) -> None:
        """Set the words in a Matplotlib text, in lines that are no longer than ``pixels`` if that can be done."""
        text.set_parse_math(isinstance(words, Maths))
        lines, letters = words, printed_length(words)
        while True:
            drawn = "".join(_BOX if self._lacks(letter, words) else letter for letter in lines)
            self.as_typed.update(zip(drawn.split("\n"), lines.split("\n"), strict=True))
            text.set_text(drawn)
            if letters <= 8 or pixels == math.inf:
                return
            if (length := text.get_window_extent().size[int(text.get_rotation() == 90)]) <= pixels:
                return
            letters = max(8, min(letters - 1, math.ceil(letters * pixels / length)))
            lines = broken(words, letters)

    def _lacks(self, letter: str, words: str) -> bool:
        if isinstance(words, Maths):  # Mathtext takes no letter from a second font.
            return letter.isprintable() and letter not in _characters(self.families[0])
        return letter in self._lacking


def broken(words: str, letters: int) -> str:
    """The words in lines of about so many letters. A formula stays whole."""
    if not isinstance(words, Maths):
        return textwrap.fill(words, letters)
    formulas = _FORMULA.findall(words)
    held = _FORMULA.sub(lambda formula: f"\0{_HELD * printed_length(Maths(formula[0]))}", words)
    lines = textwrap.fill(held, letters, break_long_words=False)
    return Maths(re.sub(f"\0{_HELD}*", lambda _: formulas.pop(0), lines))


def _texts(chart: Chart) -> Iterator[str]:
    yield from (key.label for key in chart.legend)
    for plot in (part for stack in chart.plots for part in (stack, *stack.beneath)):
        yield from (plot.title, plot.x.label, plot.y.label, *plot.y.rows)
        yield from (text for axis in (plot.x, plot.y) for _, text in axis.ticks)
        yield from (layer.text for layer in plot.layers if isinstance(layer, Note))


@cache
def _characters(family: str) -> frozenset[str]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError, ValueError):  # A font that is damaged, or holds only pictures.
        return frozenset()
