"""The words of a figure: turned to suit procurement, and marked where they hold mathematics."""

from __future__ import annotations

import re


def in_words_of(side: str, text: str) -> str:
    """A label or hint that speaks of values, made to speak of costs in procurement."""
    return text if side == "sale" or "cost" in text else text.replace("value", "cost").replace("Value", "Cost")


def in_sentence(label: str) -> str:
    """A format's label within a sentence."""
    return label.lower().replace("english", "English")


class Maths(str):
    """An author's text in which what stands between dollar signs is mathematics. Any other text is drawn as typed."""

    __slots__ = ()

    def parts(self) -> list[str]:
        """Words and formulas by turns, starting with words. In the words, ``\\$`` has become a dollar sign."""
        parts = re.split(r"(?<!\\)\$", self)
        return [part if place % 2 else part.replace(r"\$", "$") for place, part in enumerate(parts)]


def joined(pattern: str, text: str) -> str:
    """The text in place of the pattern's ``{}``, as mathematics still if it was."""
    whole = pattern.replace("{}", text)
    return Maths(whole) if isinstance(text, Maths) else whole


def printed_length(text: str) -> int:
    """About how many letters wide the text is drawn."""
    if not isinstance(text, Maths):
        return len(text)
    parts = text.parts()
    return sum(map(len, parts[::2])) + sum(
        len(re.sub(r"\\[a-zA-Z]+|([=+<>-])|[\s^_{}]", _room, one)) for one in parts[1::2]
    )


def _room(match: re.Match[str]) -> str:
    return "xx" if match[1] else "x" * match[0].startswith("\\")


def for_bokeh(text: str) -> str:
    """The text as a title or an axis of Bokeh's needs it, to be drawn as typed or, if it is `Maths`, by MathJax."""
    if not isinstance(text, Maths):
        # A character of no width breaks Bokeh's marks for mathematics.
        return re.sub(r"\$(?=\$)|\\(?=[\[(])", "\\g<0>\u200b", text)
    parts = (part if place % 2 else _in_mathjax(part) for place, part in enumerate(text.parts()))
    return f"$${''.join(parts)}$$"


def _in_mathjax(words: str) -> str:
    return r"\textsf{" + re.sub(r"[\\{}$]", r"\\\g<0>", words) + "}" if words else ""
