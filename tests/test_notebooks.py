"""The notebooks in docs/notebooks/ hold no output, run in a real kernel, and bear out what their text says."""

import os
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "docs" / "notebooks"
CLAIMS = {
    "1-first-equilibrium.ipynb": """
assert abs(equilibrium.highest_bid - 2 / 3) < 1e-6
assert equilibrium.bid("weak", 1.0) > equilibrium.bid("strong", 1.0)
assert explorer.result.first_price.revenue > equilibrium.revenue""",
    "2-what-if.ipynb": """
assert max(results, key=lambda name: results[name].first_price.revenue) == "One more bidder"
assert open("revenue-by-reserve.pdf", "rb").read(4) == b"%PDF" """,
    "3-bids-to-reserve.ipynb": """
assert bs.solve(truth.replace({"reserve": reserve})).revenue > 0.99 * 53.125  # the most, at a reserve of 50""",
}


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One for all, since loading the libraries takes longer than running a notebook."""
    folder, manager = tmp_path_factory.mktemp("kernel"), AsyncKernelManager()
    run_sync(manager.start_kernel)(cwd=folder, env=os.environ | {"IPYTHONDIR": str(folder)})
    yield manager
    run_sync(manager.shutdown_kernel)()


@pytest.mark.xdist_group("notebooks")
@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_cleanly(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    forget, check = map(nbformat.v4.new_code_cell, ("%reset -f", CLAIMS[path.name]))
    notebook.cells = [forget, *notebook.cells, check]
    client = NotebookClient(notebook, km=kernel, timeout=120)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()

    assert [output.text for cell in code for output in cell.outputs if output.get("name") == "stderr"] == []
    drawing = [cell for cell in code if "bd." in cell.source]
    assert drawing
    for cell in drawing:
        [shown] = [output.data for output in cell.outputs if output.output_type == "execute_result"]
        assert {"text/html", "image/png"} & set(shown), cell.source
