"""The notebook for a GPU, run on the CPU with a small table."""

import re
from pathlib import Path

import nbformat

NOTEBOOK = Path(__file__).parents[1] / "docs" / "gpu.ipynb"
SMALL = {"BACKEND": "cpu", "KERNELS": "path", "CELLS": "kpss --nobs 50", "REPLICATIONS": 20_000}


def test_it_self_tests_generates_checks_and_times(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(NOTEBOOK, 4)
    nbformat.validate(notebook)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", []):
            names.update(SMALL)
    in_order = r"Philox known answers.*PASSED.*Wrote mine\.h5.*PASSED.*cpu: [\d.]+ s"
    assert re.search(in_order, capsys.readouterr().out, re.DOTALL)
