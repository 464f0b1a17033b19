import csv
import io
import json
from pathlib import Path

import cvgen


def test_export_formats_hold_the_same_value(run):
    command = "export zivot-andrews --model B --nobs 62 none --alpha 0.05 --format"
    value = cvgen.critical_value("zivot-andrews", 0.05, model="B", nobs=62)
    rows = list(csv.DictReader(io.StringIO(run(command, "csv")[1])))
    assert ([row["nobs"] for row in rows], float(rows[0]["critical_value"])) == (
        ["62", "Inf"],
        value,
    )
    assert json.loads(run(command, "json")[1])[0]["critical_value"] == value
    assert f"| 62 | {value:.4f} (" in run(command, "markdown")[1]
    assert f"& 62 & $-${-value:.4f} (" in run(command, "latex")[1]
    run("export perron --out table.tex")
    assert r"break\_fraction" in Path("table.tex").read_text()
