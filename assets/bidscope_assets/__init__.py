"""The files that come with Bidscope: example scenarios, styles and images."""

from __future__ import annotations

from importlib.resources import files

__all__ = ["example_names", "example_text"]

_EXAMPLES = files(__name__) / "examples"
_FIRST = "gayle-richard-"


def example_names() -> list[str]:
    """The names of the example scenarios. The dashboard opens on the first."""
    names = [file.name.removesuffix(".toml") for file in _EXAMPLES.iterdir() if file.name.endswith(".toml")]
    return sorted(names, key=lambda name: (not name.startswith(_FIRST), name))


def example_text(name: str) -> str:
    """The scenario file of an example. Raises `KeyError` for a name that `example_names` does not list."""
    if name not in example_names():
        raise KeyError(name)
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
