"""The six laboratory samples of Paarsch and Robert (2003)."""

from __future__ import annotations

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

CREDIT = "Laboratory data and theory from Paarsch and Robert (2003), Tables 7 and 8."
STEP, TOP_VALUE = 10.0, 100.0


@cache
def samples() -> dict[str, dict[str, Any]]:
    """Each sample by name. ``laboratory.toml`` describes the fields."""
    return tomllib.loads((files("bidscope_assets") / "laboratory.toml").read_text(encoding="utf-8"))
