"""The recipes in architecture.md work as they are written."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bidscope as bs
from bidscope.model.distributions import families
from bidscope.model.distributions.base import FAMILIES
from bidscope.model.distributions.conversion import as_distribution
from bidscope_dashboard.figures import FIGURES, FigureKind
from bidscope_dashboard.figures.scales import family_over

GUIDE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
DISTRIBUTION, VIEW = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)


@pytest.fixture
def kumaraswamy(monkeypatch):
    monkeypatch.setitem(FAMILIES, "kumaraswamy", None)  # so that it is taken out again afterwards
    exec(DISTRIBUTION, dict(vars(families)))


def against_uniform(**distribution):
    bidders = [bs.Bidder(name="K", distribution={**distribution, "high": 2}), bs.Bidder(name="U")]
    return bs.Auction(bidders=bidders)


@pytest.mark.usefixtures("kumaraswamy")
@pytest.mark.parametrize(("a", "b"), [(1, 3), (2.5, 1)])
def test_a_new_family_is_saved_and_solved_like_the_beta_that_it_equals(a, b, tmp_path):
    bs.save(against_uniform(family="kumaraswamy", a=a, b=b), tmp_path / "new.toml")
    twin = bs.solve(against_uniform(family="beta", a=a, b=b))
    assert bs.solve(bs.load(tmp_path / "new.toml")).revenue == pytest.approx(twin.revenue, abs=1e-7)


@pytest.mark.usefixtures("kumaraswamy")
def test_the_page_can_choose_a_new_family():
    law = as_distribution(family_over("kumaraswamy", (10, 20))).law()
    assert law.quantile(np.array([7 / 16])) == pytest.approx([15])


def test_a_new_figure_is_drawn_and_exported(command, monkeypatch, tmp_path):
    module = {}
    exec(VIEW, module)
    monkeypatch.setitem(FIGURES, "chances", FigureKind("chances", "Chances", module["chances_chart"]))
    bs.save(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]), tmp_path / "pair.toml")
    for name in "chances.pdf", "chances.csv":
        assert command("plot", tmp_path / "pair.toml", "chances", "-o", tmp_path / name).status == 0
    rows = pd.read_csv(tmp_path / "chances.csv")
    assert list(rows["chance"]) == pytest.approx(list(2 * rows["bid"]), abs=1e-6)
