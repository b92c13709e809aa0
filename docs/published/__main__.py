"""Compute the tables of published.md again: ``make published``."""

from published import PAGE, regenerated

PAGE.write_text(regenerated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
