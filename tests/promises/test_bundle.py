"""The script in a bundle that a release wrote remakes its files in every later one."""

import runpy
import shutil
from pathlib import Path

import pandas as pd

SAVED = Path(__file__).parent / "version-1" / "bundle"
VIEWS = ("bids", "shading", "values", "best-response", "wins", "revenue")


def test_a_released_bundles_script_remakes_its_files(tmp_path, monkeypatch):
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)  # The script changes folder, which this undoes afterwards.
    runpy.run_path(str(tmp_path / "remake.py.txt"), run_name="__main__")  # so named that no formatter rewrites it

    for view in VIEWS:
        assert (tmp_path / "figures" / f"{view}.pdf").read_bytes().startswith(b"%PDF")
        assert set(pd.read_csv(tmp_path / "tables" / f"{view}.csv")["scenario"]) == {"current", "baseline"}
    for name in ("outcomes", *VIEWS):
        assert "\\toprule" in (tmp_path / "tables" / f"{name}.tex").read_text(encoding="utf-8")
    # A later release may add rows and columns, and bound its own error differently.
    saved = pd.read_csv(SAVED / "outcomes.csv", index_col=0).drop(["regret", "bid_error"])
    remade = pd.read_csv(tmp_path / "tables" / "outcomes.csv", index_col=0)
    pd.testing.assert_frame_equal(remade.loc[saved.index, saved.columns], saved, rtol=0, atol=1e-6)
