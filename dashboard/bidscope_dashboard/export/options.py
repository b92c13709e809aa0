"""How a figure is set on paper."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PrintOptions:
    """The look of an exported figure.

    Attributes
    ----------
    width
        In inches. The default is the text width of a journal page; type keeps its size at any width.
    grey, serif
        Whether to do without colour, and to use a serif face.
    dpi
        Dots per inch of a PNG file.
    """

    width: float = 6.5
    grey: bool = False
    serif: bool = False
    dpi: int = 300
