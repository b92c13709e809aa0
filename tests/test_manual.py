"""The manual covers what the code declares, and its examples run."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import bidscope as bs
import bidscope_dashboard as bd
import gallery
from bidscope.model.distributions.base import FAMILIES
from bidscope.model.scenario import loads
from bidscope_dashboard.cli import _COMMANDS
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.plotting import LOOK

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def missing(words, text):
    return [word for word in words if not re.search(rf"`{re.escape(word)}[`( ]", text)]


@pytest.mark.parametrize(
    ("kind", "heading"), [(bs.Auction, "The auction"), (bs.Bidder, "Bidders"), (bs.Coalition, "Coalitions")]
)
def test_the_scenario_page_names_every_setting(kind, heading):
    section = page("scenarios.md").split(f"## {heading}\n")[1].split("\n## ")[0]
    assert missing(kind.settings(), section) == []


@pytest.mark.parametrize("family", FAMILIES)
def test_the_scenario_page_names_every_parameter(family):
    [row] = [line for line in page("scenarios.md").splitlines() if line.startswith(f"| `{family}`")]
    assert missing(set(FAMILIES[family].settings()) - {"low", "high"}, row) == []


def test_the_scenario_pages_example_loads():
    [text] = re.findall(r"```toml\n(.*?)```", page("scenarios.md"), re.DOTALL)
    assert loads(text).coalitions[0].members == {"H": 2, "L": 1}


@pytest.mark.parametrize("name", _COMMANDS)
def test_the_command_page_names_every_option(command, name):
    section = page("command.md").split(f"## {name}\n")[1].split("\n## ")[0]
    assert missing(set(re.findall(r"--[a-z-]+", command(name, "--help").out)) - {"--help"}, section) == []


def test_the_library_page_names_everything_public():
    assert missing(bs.__all__, page("library.md")) == []


def test_the_figures_page_names_every_option():
    assert missing([*bd.__all__, *LOOK], page("figures.md")) == []


def test_the_gallery_is_remade_from_its_own_lines(tmp_path):
    made = gallery.remake(tmp_path, dpi=50)
    assert sorted(path.name for path in made) == sorted(path.name for path in DOCS.glob("gallery/*.png"))


@pytest.mark.parametrize("name", ["library.md", "figures.md", "entry.md"])
def test_a_pages_examples_run(name):
    results = doctest.testfile(str(DOCS / name), module_relative=False, encoding="utf-8")
    assert results.attempted and not results.failed


def test_the_docstrings_examples_run():
    names = ["bidscope", *(module.name for module in pkgutil.walk_packages(bs.__path__, "bidscope."))]
    results = {name: doctest.testmod(importlib.import_module(name)) for name in names}
    assert any(result.attempted for result in results.values())
    assert [name for name, result in results.items() if result.failed] == []


@pytest.mark.parametrize("name", ["dashboard.md", "command.md"])
def test_the_manual_names_every_view(name):
    assert missing(FIGURES, page(name)) == []


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    dead = []
    for path in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", path.read_text(encoding="utf-8")):
            target = path.parent / file if file else path
            if not target.exists() or (anchor and anchor not in anchors(target)):
                dead.append(f"{path.name}: {file}#{anchor}")
    assert dead == []
