"""A scenario file, link or unfinished sweep saved with a release opens, whole, in every later one."""

import base64
import json
import shutil
import tomllib
import zlib
from pathlib import Path

import pytest

import bidscope as bs
from bidscope_dashboard.state.link import Link
from bidscope_dashboard.views.stage import VIEWS

SAVED = Path(__file__).parent / "version-1"
SCENARIOS = {"scenario": "families.toml", "origin": "grid.toml", "baseline": "units.toml"}


def written(name):
    return tomllib.loads((SAVED / name).read_text(encoding="utf-8"))


def leaves(data, path=()):
    if not isinstance(data, dict | list | tuple):
        return {path: data}
    parts = data.items() if isinstance(data, dict) else enumerate(data)
    return {place: leaf for key, part in parts for place, leaf in leaves(part, (*path, key)).items()}


def lost(saved, opened):
    """What was saved and did not come back. A later release may add settings of its own."""
    found = leaves(opened)
    return {path: leaf for path, leaf in leaves(saved).items() if path != ("version",) and found.get(path) != leaf}


@pytest.mark.parametrize("name", SCENARIOS.values())
def test_a_scenario_opens_whole_and_survives_saving(name, tmp_path):
    bs.save(bs.load(SAVED / name), tmp_path / name)
    for path in (SAVED / name, tmp_path / name):
        assert lost(written(name), bs.load(path).to_dict()) == {}


def test_what_a_file_leaves_out_keeps_its_meaning():
    units, families = bs.load(SAVED / "units.toml"), bs.load(SAVED / "families.toml")
    assert (units.side, units.reserve, units.bid_step, units.bidders[1].quota) == ("sale", None, None, None)
    assert (families.bidders[3].count, families.bidders[3].risk_aversion) == (1, 0)
    assert units.value_range() == pytest.approx((0, 27.631021))  # −2 log(1e-6)


def test_a_link_opens_whole():
    fragment = (SAVED / "link.txt").read_text(encoding="utf-8").strip()
    saved = json.loads(zlib.decompress(base64.urlsafe_b64decode(fragment.removeprefix("v1.") + "==")))
    link = Link.read(fragment)
    for key, name in SCENARIOS.items():
        draft = dict(link.baselines)["Baseline"] if key == "baseline" else getattr(link, key)
        assert lost(written(name), draft.get()) == {}
    looks = {key: value for key, value in saved.items() if key not in SCENARIOS}
    assert {key: getattr(link, key) for key in looks} == looks
    assert {link.view, *link.choices} <= set(VIEWS)


def test_an_unfinished_sweep_resumes_and_gains_its_totals(tmp_path):
    shutil.copy(SAVED / "sweep.csv.resume", tmp_path)
    auction = bs.Auction(side="procurement", outside_option=0.9, bidders=[bs.Bidder(name="U", count=2)])
    told = []
    rows = bs.sweep(
        auction, {"reserve": "0.2:0.8:4"}, output=tmp_path / "sweep.csv", progress=lambda done, _: told.append(done)
    )
    assert (min(told) >= 2, len(rows)) == (True, 12)
    assert list(rows["total_cost"]) == pytest.approx(list(rows["cost"] + 0.9 * rows["unsold"]))
