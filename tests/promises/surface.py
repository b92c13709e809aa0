"""The public surface as lines of text, one for each thing that a user's script may rely on.

`python tests/promises/surface.py` adds what is new to the record. It never takes a line out.
"""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

import bidscope as bs
import bidscope_dashboard as bd
from bidscope.formats import FORMATS
from bidscope.formats.first_price import METHODS
from bidscope.inference.values.estimate import MODELS
from bidscope.model.declared import Declared
from bidscope.model.distributions.base import FAMILIES
from bidscope_dashboard.cli import command_parser
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.results import own_options
from bidscope_dashboard.notebook.explorer import Explorer
from bidscope_dashboard.plotting import LOOK
from bidscope_dashboard.views.stage import VIEWS

RECORD = Path(__file__).with_name("surface.txt")
MANUAL = Path(__file__).parents[2] / "docs" / "library.md"


def documented():
    """By class, the attributes that the manual's table makes public."""
    section = MANUAL.read_text(encoding="utf-8").split("## What is public\n")[1].split("\n## ")[0]
    attributes = {}
    for classes, names in re.findall(r"^\| (`.*?) \| (.*) \|$", section, re.MULTILINE):
        for name in re.findall(r"`(\w+)`", classes):
            attributes.setdefault(name, set()).update(re.findall(r"`(\w+)", names))
    return attributes


def attributes(kind):
    names = set(dir(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if kind is bs.Equilibrium:  # It answers for its outcome.
        for side in ("sale", "procurement"):
            names |= set(dir(bs.solve(bs.Auction(side=side, bidders=[bs.Bidder(count=2)]))))
    if kind is bs.Comparison:  # It answers for each of its formats.
        names |= set(FORMATS)
    if kind is bs.InputError:
        names |= set(vars(bs.InputError("")))
    return names


def call_lines(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    named = [each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    # A new argument without a default would break every call, and so changes this line.
    yield f"{name}({', '.join(each.name for each in named if each.default is each.empty)})"
    for place, each in enumerate(parameters):
        if each.kind is each.VAR_KEYWORD:
            yield f"{name} takes further keywords"
        elif each.default is not each.empty:
            yield f"{name} takes {each.name}={each.default!r}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {each.name} in place {place + 1}"


def class_lines(name, kind, public):
    yield f"class {name}"
    for base in kind.__mro__[1:]:
        if base.__name__ in bs.__all__ or base is ValueError:
            yield f"{name} is a {base.__name__}"
    if issubclass(kind, Declared):
        for key, declaration in kind.settings().items():
            simple = key != "name" and isinstance(declaration.default, int | float | str)
            yield f"{name} takes {key}" + f"={declaration.default!r}" * simple
    for attribute in attributes(kind) & public:
        member = getattr(kind, attribute, None)
        if inspect.isroutine(member) and callable(member):
            yield from call_lines(f"{name}.{attribute}", member)
        else:
            yield f"{name}.{attribute}"


def command_lines(name, parser):
    yield name
    places = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                yield from command_lines(f"{name} {command}", own)
        elif action in places:
            yield f"{name} takes {action.metavar} in place {places.index(action) + 1}"
        elif action.dest != "help":
            for flag in action.option_strings:
                yield f"{name} {flag}" + " VALUE" * (action.nargs != 0)
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def surface():
    """Every line that holds of the code as it stands."""
    lines, public = set(command_lines("bidscope", command_parser())), documented()
    for name in bs.__all__:
        member = getattr(bs, name)
        own = (
            class_lines(name, member, public.get(name, set())) if inspect.isclass(member) else call_lines(name, member)
        )
        lines.update(own)
    for name in bd.__all__:
        lines.update(call_lines(f"dashboard {name}", getattr(bd, name)))
    lines.update(f"dashboard figure takes {option}" for option in LOOK)
    lines.update(f"explorer has {name}" for name in ("auction", "result") if name in Explorer.param)
    lines.update(f"figure {key} takes {name}" for key, kind in FIGURES.items() for name in own_options(kind.build))
    registries = {"family": FAMILIES, "method": METHODS, "model": MODELS, "figure": FIGURES, "tab": VIEWS}
    return lines | {f"{kind} {key}" for kind, registry in registries.items() for key in registry}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | surface())), encoding="utf-8")
