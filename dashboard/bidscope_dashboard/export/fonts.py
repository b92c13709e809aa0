"""Fonts that can draw every name in a figure."""

from __future__ import annotations

from functools import cache

from matplotlib import font_manager


def families_for(text: str, serif: bool) -> list[str]:
    """A face that comes with Matplotlib, then any installed ones that have the characters it lacks."""
    families = ["STIXGeneral", "DejaVu Sans"] if serif else ["DejaVu Sans"]
    missing = {ord(character) for character in text if character.isprintable()}
    for family in families:
        missing -= _characters(family)
    installed = {font.name for font in font_manager.fontManager.ttflist if font.style == "normal"}
    for family in sorted(installed, key=lambda name: (("Serif" in name) != serif, name)):
        if not missing:
            break
        # This one has a placeholder for every character.
        if not family.startswith("Last Resort") and missing & _characters(family):
            families.append(family)
            missing -= _characters(family)
    return families


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):  # A font that is damaged, or holds only pictures.
        return frozenset()
