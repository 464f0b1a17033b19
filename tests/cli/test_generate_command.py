import json
from pathlib import Path

import pytest


def test_generate_then_info_and_lookup(run):
    assert run(
        "generate dickey-fuller --nobs 25 50 --trend ct --out mine.h5 --replications 1e4 --seed 7"
    )[:2] == (0, "")
    held = json.loads(run("info mine.h5 --json")[1])["distributions"]["dickey-fuller"]
    assert (held["nobs"], held["provenance"]["seed"], held["provenance"]["replications"]) == (
        [25, 50],
        7,
        10_000,
    )
    assert held["provenance"]["command"] in run("info mine.h5")[1]
    assert float(
        run("pvalue dickey-fuller -3.5 --trend ct --nobs 50 --tables mine.h5")[1]
    ) == pytest.approx(0.05, abs=0.01)


def test_a_dry_run_writes_nothing(run):
    code, out, _ = run(
        "generate kpss --trend c --nobs 50 100 250 --replications 1e6 --out mine.h5 --dry-run"
    )
    assert (code, out.split()[:6]) == (
        0,
        ["cells", "3", "replications", "1,000,000", "steps", "4e+08"],
    )
    assert "estimated time" in out
    assert not list(Path().iterdir())
