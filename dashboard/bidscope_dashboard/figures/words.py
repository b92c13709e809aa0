"""Labels are written for a sale, and turned to suit procurement."""

from __future__ import annotations


def in_words_of(side: str, text: str) -> str:
    """A label or hint that speaks of values, made to speak of costs in procurement."""
    return text if side == "sale" or "cost" in text else text.replace("value", "cost").replace("Value", "Cost")
