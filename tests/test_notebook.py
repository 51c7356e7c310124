"""The notebook runs, and its saved tables are those that it gives today."""

from copy import deepcopy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parent.parent / "docs" / "examples" / "from_chip_to_verilog.ipynb"


def tables(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output["data"] for output in outputs if "text/html" in output.get("data", ())]
    # The last words of a verdict are the simulator's version.
    return [data["text/plain"].partition(", in ")[0] for data in shown]


@pytest.mark.parametrize(
    ("end", "count"), [("## 3.", 2), pytest.param(None, 5, marks=pytest.mark.slow)]
)
def test_the_notebook_runs(end, count, tmp_path):
    saved = nbformat.read(NOTEBOOK, as_version=4)
    if end:
        del saved.cells[[cell.source.startswith(end) for cell in saved.cells].index(True) :]
    fresh = deepcopy(saved)
    NotebookClient(fresh, timeout=None, resources={"metadata": {"path": tmp_path}}).execute()
    assert len(tables(saved)) == count
    assert tables(fresh) == tables(saved)
