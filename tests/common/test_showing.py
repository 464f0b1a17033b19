from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOK = Path(__file__).parents[2] / "docs" / "example.ipynb"


@pytest.mark.filterwarnings("ignore")  # the notebook kernel's own
def test_the_example_notebook_shows_text_tables_and_a_plot(tmp_path):
    notebook = nbclient.execute(nbformat.read(NOTEBOOK, 4), tmp_path, timeout=120)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    shown = [output["data"] for cell in cells for output in cell.outputs if output.get("data")]
    result, plot, several, table, check = shown
    assert "rejects a unit root" in result["text/plain"]
    assert len(plot["image/png"]) > 10_000
    assert "statistic" in several["text/html"]
    assert "<table" in table["text/html"]
    assert "PASSED" in check["text/plain"]
